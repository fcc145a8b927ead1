import subprocess
import sys

import panel as pn
import pytest

import engine
import explorer
from explorer.live.host import private_host
from explorer.server import serve
from explorer.systems import systems
from tests.explorer.support import PATIENCE, until


@pytest.mark.slow
def test_importing_explorer_does_not_load_panel():
    code = "import sys, explorer; sys.exit(bool({'panel', 'bokeh', 'holoviews'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_code_and_widgets_are_linked_both_ways():
    app = explorer.Explorer(engine.Chain(beads=3), rel_error=0.05, method="tst")
    fields = {widget.label: widget for widget in pn.panel(app.view("controls")).select(pn.widgets.TextInput)}
    app.beads = 5
    assert fields["Beads N"].value == "5"
    fields["Temperature T"].value = "0.5"
    assert app.temperature == 0.5
    with pytest.raises(engine.InputError, match="beads"):
        app.beads = 0
    assert app.wait(PATIENCE).rate == engine.rate(beads=5, temperature=0.5, method="tst").rate
    app.close()


@pytest.mark.parametrize(
    ("first", "given"),
    [(engine.Chain(beads=8), {}), (engine.Settings(), {}), (None, {"beads": 8}), ("chain", {"beads": 8})],
)
def test_what_is_given_overrides_a_lesson_even_at_its_default_value(first, given):
    app = explorer.Explorer(first, lesson="too-cold", method="tst", **given)
    app.close()
    assert app.beads == 8
    assert app.temperature == (1 if isinstance(first, engine.Settings) else 0.5)


@pytest.mark.parametrize(
    "arguments",
    [
        {"system": 64},
        {"system": "ring"},
        {"lesson": ["race"]},
        {"lesson": 3},
        {"bead": 3},
        {"friction": 1, "diffusion": 0.1},
    ],
)
def test_a_wrong_argument_is_an_input_error(arguments):
    with pytest.raises(engine.InputError):
        explorer.Explorer(**arguments)


@pytest.mark.slow
def test_every_view_displays_alone():
    app = explorer.Explorer(lesson="recrossing", method="tst")
    assert app.beads == 1
    for name in (*systems()["chain"].views, "lesson"):
        assert pn.panel(app.view(name)).get_root().children
    with pytest.raises(engine.InputError, match="choose from"):
        app.view("nothing")
    app.close()


def test_close_stops_the_work_and_keeps_the_result():
    app = explorer.Explorer(rel_error=1e-4, max_seconds=1e4)
    until(lambda: app.result and app.result.rate)
    app.close()
    until(lambda: not len(private_host().dynamics))
    assert app.result.rate
    with pytest.raises(engine.InputError, match="closed"):
        app.beads = 2
    assert app.beads == 8


def test_serving_on_a_port_in_use_says_so():
    import socket

    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(engine.InputError, match="in use"):
        serve(port=taken.getsockname()[1], address="127.0.0.1", open_browser=False)
