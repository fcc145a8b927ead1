"""For driving a page without a browser."""

import base64
import collections
import contextlib
import json
import time

import numpy as np
from bokeh.events import ButtonClick

from explorer.live.host import Host
from explorer.live.session import Session
from explorer.systems import open_system

PATIENCE = 120


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "It never came to pass."
        time.sleep(0.01)


@contextlib.contextmanager
def running(host=None, system="chain", **settings):
    """A page's state with a quick run under way."""
    session = Session(host or Host(workers=2))
    try:
        yield open_system(session, system, None, {"seed": 1, "rel_error": 0.05} | settings)
    finally:
        session.close()


def settled(state):
    state.wait(PATIENCE)
    return state


def polled(state, condition):
    until(lambda: state.poll() or condition())


def click(button):
    """A Bokeh button, as the browser would."""
    button.document.callbacks.trigger_event(ButtonClick(button))


def series(root, name):
    """The columns of ``plot.series`` as the server last sent them. One that is not drawn has none."""
    plot = root.select_one({"name": name.split(".")[0]})
    columns = next((one["columns"] for one in json.loads(plot.tags[0])["layers"] if one["name"] == name), {})
    decoded = {key: np.frombuffer(base64.b64decode(text)) for key, text in columns.items() if key != "text"}
    return collections.defaultdict(list, decoded)


def column(page, source, name):
    """A column of a named data source, as the browser has it."""
    return page.evaluate(f"Array.from({model(source)}.data[{name!r}])")


def model(name):
    """JavaScript for the model of that name, in the newest document that has one."""
    return f"Bokeh.documents.map((doc) => doc.get_model_by_name({name!r})).findLast(Boolean)"


def place_on_planes(page, x):
    """Where on the screen a value of X₀ lies, half way up the plot of the planes."""
    return page.evaluate(
        f"""(x) => {{
            const view = Bokeh.index.get_one({model("planes")})
            view.el.scrollIntoView({{block: "nearest"}})
            const {{left, top}} = view.canvas_view.el.getBoundingClientRect()
            return [left + view.frame.x_scale.compute(x), top + view.frame.bbox.vcenter]
        }}""",
        x,
    )


def drag_plane(page, start, end):
    page.mouse.move(*place_on_planes(page, start))
    page.mouse.down()
    page.mouse.move(*place_on_planes(page, end), steps=6)
    page.mouse.up()
