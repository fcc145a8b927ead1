"""The map's handles in real Chromium, by mouse, key and finger."""

import math
import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe

import engine
from explorer.units import number
from tests.explorer.support import model
from tests.surfaces import SURFACES

pytestmark = pytest.mark.browser

ROW = SURFACES["skew"]
QUERY = "?system=surface&seed=1&rel_error=0.03"


@pytest.fixture(scope="module")
def server(browser, launch):
    with launch("explorer", "serve", "--port", 0, "--no-browser") as (address, log):
        yield address
        assert not re.search("ERROR|Traceback", log.read_text()), log.read_text()


def on_map(page, x, y):
    return page.evaluate(
        f"""([x, y]) => {{
            const {{canvas_view, frame}} = Bokeh.index.get_one({model("surface")})
            const {{left, top}} = canvas_view.el.getBoundingClientRect()
            return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)]
        }}""",
        [x, y],
    )


def handle(page, name):
    box = page.get_by_role("slider", name=name).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def in_link(page, name):
    return float(dict(parse_qsl(urlsplit(page.url).query))[name])


def test_tst_follows_a_turn_and_kappa_the_release(server, visit):
    page = visit(server + QUERY)
    page.get_by_text("Converged").wait_for()
    page.locator(".readout output").wait_for()
    (x, y), (right, up) = on_map(page, 0, 0), on_map(page, 1, 1)
    assert right - x == pytest.approx(y - up, rel=0.005)

    page.mouse.move(*handle(page, "Turn plane λ₀"))
    page.mouse.down()
    page.mouse.move(x - 150 * math.sin(math.radians(75)), y - 150 * math.cos(math.radians(75)), steps=3)
    in_hand = float(page.locator(".readout output").inner_text())
    assert in_hand == float(page.locator(".crossings b").inner_text()) and "angle" not in page.url
    page.mouse.up()
    page.wait_for_url("**angle=**")
    angle, offset = in_link(page, "angle"), in_link(page, "offset")
    assert (angle, offset) == (pytest.approx(75, abs=1), 0)
    tst = engine.free_energy(**ROW.settings).tst_rate(offset, angle=angle)
    assert in_hand == pytest.approx(tst, rel=0.01)
    page.locator(".kappa em").wait_for()
    page.get_by_text("Converged").wait_for()
    kappa, error = map(float, page.locator(".kappa b").inner_text().split("±"))
    assert page.locator(".crossings b").inner_text() == number(tst)
    assert kappa == pytest.approx(ROW.direct_rate / tst, abs=4 * error)

    page.get_by_role("slider", name="Turn plane λ₀").press("ArrowLeft")
    page.wait_for_url(f"**angle={angle - 5:g}**")
    page.get_by_label("Angle", exact=True).fill("-10")
    page.keyboard.press("Enter")
    page.wait_for_url("**angle=-10")
    page.get_by_role("button", name="Find the best plane").click()
    page.locator(".readout", has_text=f"{ROW.angle}°").wait_for()
    page.get_by_role("button", name="Committor").click()
    page.wait_for_url("**overlay=committor")


def test_on_a_phone_a_finger_moves_the_plane_as_far_as_it_may_go(server, visit):
    page = visit(server + QUERY + "&theme=dark&method=tst", 390, 844, has_touch=True, is_mobile=True)
    page.get_by_role("slider", name="Move plane λ₀").wait_for()
    frame = page.evaluate(f"Bokeh.index.get_one({model('surface')}).el.getBoundingClientRect().toJSON()")
    assert frame["bottom"] <= 844 and page.evaluate("document.documentElement.scrollWidth") <= 390

    touches = page.context.new_cdp_session(page)
    x, y = handle(page, "Move plane λ₀")
    for kind, points in (("touchStart", [x]), ("touchMove", [x - 40]), ("touchMove", [5])):
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": points[0], "y": y}]})
    page.get_by_text("It stops here").wait_for()
    touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_url("**offset=**")
    lowest = engine.free_energy(**ROW.settings).offset_range()[0]
    assert lowest < in_link(page, "offset") < 0.9 * lowest
    assert [found["id"] for found in Axe().run(page).response["violations"]] == []
