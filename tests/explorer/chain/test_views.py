"""The views, driven through their widgets as the browser would."""

import base64
import io
import logging
import random
import re
from pathlib import Path

import numpy as np
import panel as pn
import pytest
import scipy.signal
from bokeh.document import Document
from bokeh.models import Button

import engine
from engine.storage.saving import to_bytes
from explorer.frame import Frame
from explorer.lessons import LESSONS
from explorer.live.host import Host
from explorer.page import Page
from explorer.systems import systems
from explorer.units import DNA_LENGTH
from tests import reference
from tests.explorer.support import click, polled, running, series, settled

EXAMPLES = Path(__file__).parents[3] / "assets" / "potentials"


class Tab:
    def __init__(self, state, tab="run"):
        self.state = state
        state.tab = tab
        self.frame = Frame(state.session, [Page(state.session)])
        self.document = Document()
        self.document.add_root(root := self.frame.get_root(self.document))
        self.root = root

    def widget(self, label):
        return next(widget for widget in self.frame.select(pn.widgets.Widget) if widget.label == label)

    def click(self, label):
        click(self.root.select_one({"type": Button, "label": label}))

    def model(self, name):
        return self.root.select_one({"name": name})

    def upload(self, label, name, content):
        next(iter(self.root.select({"name": label}))).tags = [name, base64.b64encode(content).decode()]
        settled(self.state)

    @property
    def text(self):
        return " ".join(
            getattr(model, "text", "") for model in self.root.references() if model.__view_model__ == "Div"
        )


HOST = Host(2)
"""For all tests that start from the same run, which is then computed once."""


@pytest.fixture
def tab():
    with running(HOST) as state:
        yield Tab(state)


@pytest.mark.slow
def test_bad_input_gives_the_cause_and_the_range_and_keeps_the_run(tab):
    result = settled(tab.state).result
    tab.click("▸ More settings")
    for label, typed, cause in [
        ("Beads N", "0", "from 1 to"),
        ("Beads N", "1e9", "from 1 to"),
        ("Temperature T", "-1", "temperature must be a number from"),
        ("Temperature T", "nan", "temperature must be a number from"),
        ("Friction γ", "0", "friction must be a number from"),
        ("Curvature ω²", "-1", "curvature ω² must be"),
        ("Target error", "7", "target error must be"),
        ("Time step", "0.5", "unstable"),
        ("Plane positions in X₀", "0.3, 0.1", "increasing order"),
        ("Plane positions in X₀", "0, 0.9", "below state B"),
        ("Beads N", "<img src=x>", "&lt;img src=x&gt;"),
    ]:
        field = tab.widget(label)
        before, field.value = field.value, typed
        assert cause in tab.text and "<img" not in tab.text
        assert field.value == before and tab.state.result is result
    tab.widget("Beads N").value = "4"
    assert "refusal" not in tab.text


@pytest.mark.slow
def test_moving_the_dividing_plane_trades_tst_for_kappa(tab):
    tab.state.change(rel_error=0.01)
    before = settled(tab.state).result
    planes = tab.model("planes.planes")
    planes.data = {**planes.data, "x": [-0.4, *planes.data["x"][1:]]}
    after = settled(tab.state).result
    assert after.planes[0] == -0.4 and after.tst_rate > 2 * before.tst_rate and after.kappa < before.kappa / 2
    assert after.rate == pytest.approx(before.rate, abs=4 * np.hypot(after.rate_error, before.rate_error))
    assert all(sign in tab.text for sign in ("↑ 2.41 × before", "↓ 0.", "≈ "))


@pytest.mark.slow
@pytest.mark.parametrize(("dropped", "cause"), [([0, 0.9], "below state B"), ([], "One plane must stay")])
def test_a_plane_that_cannot_go_there_springs_back(tab, dropped, cause):
    settled(tab.state)
    planes = tab.model("planes.planes")
    before = planes.data["x"]
    planes.data = {"x": dropped, "y": dropped, "name": [""] * len(dropped)}
    assert planes.data["x"] == before and cause in tab.text


def test_a_notebooks_late_echo_of_the_planes_moves_nothing(tab):
    planes = tab.model("planes.planes")
    tab.state.change(planes=[0.1, 0.2])
    old = dict(planes.data)
    tab.state.change(planes=[-0.1])
    planes.data = old
    assert tab.state.settings.planes == (-0.1,) and planes.data["x"] == [-0.1]


def test_dna_units_change_what_is_shown_and_not_the_run(tab):
    result = settled(tab.state).result
    tab.click("DNA units")
    assert tab.state.result is result and "Escape rate (1/s)" in tab.text and "× 10⁷" in tab.text
    assert tab.model("planes.planes").data["x"] == pytest.approx(np.array(result.planes) * DNA_LENGTH)
    tab.model("planes.planes").data = {"x": [0.204], "y": [0], "name": [""]}
    assert tab.state.settings.planes == (0.2,)


def test_a_pinned_run_stays_in_the_plots(tab):
    pinned = settled(tab.state).result
    tab.click("Pin this run")
    tab.widget("Friction γ").value = "5"
    settled(tab.state)
    assert series(tab.root, "kappa.pinned")["y"][-1] == pinned.kappa and "× pinned" in tab.text
    tab.click("Unpin")
    assert not len(series(tab.root, "kappa.pinned")["y"])


@pytest.mark.slow
def test_each_method_shows_its_own_picture(tab):
    for method, title, name in [
        ("direct", "Escape curve", "direct"),
        ("tst+vddc", "κ(t)", "tst+vddc"),
        ("ffs", "Stage probabilities", "stages"),
    ]:
        tab.state.change(method=method, rel_error=0.2)
        settled(tab.state)
        assert title in tab.text and max(series(tab.root, f"stages.{name}")["y"]) > 0.1
    assert not len(series(tab.root, "stages.direct")["y"]) and tab.model("planes.planes").data["x"][0] < -1


@pytest.mark.slow
def test_a_hopeless_run_says_how_long_it_would_take(tab):
    tab.state.change(beads=64, temperature=0.5, method="direct")
    polled(tab.state, lambda: "would take about" in tab.text)
    assert "years" in tab.text


@pytest.mark.slow
def test_the_mechanism_shows_a_whole_escape_and_the_path():
    with running(beads=32) as state:
        tab, result = Tab(state, "mechanism"), settled(state).result
        centres = tab.model("map.positions").data["image"][0].mean(axis=0)
        assert centres[0] < -1 and centres[-1] >= result.state_b
        assert max(series(tab.root, "path.path")["y"]) == pytest.approx(
            reference.row(32)["barrier"], abs=1e-5
        )


@pytest.mark.slow
def test_a_table_goes_from_upload_to_a_rate_per_second():
    with running() as state:
        tab = Tab(state, "potential")
        tab.widget("Potential").value = "table"
        tab.upload("Table of x and energy", "<b>.csv", b"no numbers\n")
        assert "&lt;b&gt;.csv" in tab.text and state.settings.chain.potential is None
        tab.upload("Table of x and energy", "noisy.xvg", (EXAMPLES / "noisy_profile.xvg").read_bytes())
        tab.widget("Smoothing").value = "auto"
        settled(state)
        tab.widget("Energy unit").value = "kJ/mol"
        table = engine.read_potential(EXAMPLES / "noisy_profile.xvg", smoothing="auto")
        expected = engine.free_energy(
            beads=1, potential=table, energy_unit="kJ/mol", temperature=300
        ).tst_rate()
        assert settled(state).result.tst_rate == expected and "(1/s)" in tab.text
        assert list(series(tab.root, "potential.table")["x"]) == list(table.points[0])


@pytest.mark.slow
def test_built_ins_formulas_and_states():
    with running(beads=1, temperature=0.15) as state:
        tab = Tab(state, "potential")
        tab.widget("Potential").value = "flat_top"
        with pn.param.param.parameterized.edit_constant(slider := tab.widget("Width")):
            slider.value_throttled = 2.0
        assert (
            settled(state).settings.chain.potential.width == 2
            and "Undefined." in tab.text
            and state.result.rate
        )
        tab.widget("Potential").value = "formula"
        tab.widget("V(x)").value = "x^2"
        assert "well" in settled(state).notice and state.settings.chain.potential.width == 2
        tab.widget("V(x)").value = "x^4 - 2x^2"
        assert settled(state).result.state_a == pytest.approx(-1)
        tab.widget("State B").value = "0.8"
        tab.widget("Dividing plane λ₀").value = "0.1"
        assert (settled(state).result.state_b, state.result.planes[0]) == (0.8, 0.1)


@pytest.mark.slow
def test_runs_and_sweeps_are_downloaded_and_opened():
    with running(beads=5) as state:
        tab, first = Tab(state, "save"), settled(state).result
        content: io.BytesIO = tab.widget("Download this run").callback()
        state.change(beads=3)
        tab.upload("Open a saved run or sweep", "run.nc", content.getvalue())
        assert state.result.rate == first.rate and tab.widget("Beads N").value == "5"
        tab.upload("Open a saved run or sweep", "cut.nc", content.getvalue()[:500])
        assert state.notice and state.result.rate == first.rate
        sweep = engine.sweep(beads=[2, 4], method="tst")
        tab.upload("Open a saved run or sweep", "sweep.nc", to_bytes(sweep))
        assert state.tab == "sweep" and list(series(tab.root, "sweep rate.tst_rate")["y"]) == list(
            sweep["rate"].values
        )


@pytest.mark.slow
def test_every_control_has_a_line_of_help(tab):
    tab.click("▸ More settings")
    for tab.state.tab in systems()["chain"].tabs:
        widgets = tab.frame.select(pn.widgets.Widget)
    described = [
        widget
        for widget in widgets
        if "description" in widget.param and not {"tabs", "segments"} & {*widget.css_classes}
    ]
    helped = [one.label for one in tab.root.select({"type": Button}) if one.html_attributes.get("title")]
    assert {"Run", "Pause", "Step", "Reset", "Pin this run", "DNA units"} <= {*helped}
    assert (
        len(described) + len(helped) > 40
        and [widget.label for widget in described if not widget.description] == []
    )


@pytest.mark.slow
def test_no_name_from_the_code_shows_on_the_page(tab):
    tab.click("▸ More settings")
    tab.state.tab = "potential"
    tab.widget("Width a₀²").value = "0"
    labels = " ".join(widget.label for widget in tab.frame.select(pn.widgets.Widget))
    assert "width a₀² must be" in tab.text and not re.search(r"omega2|a02|[a-z]_[a-z]", labels + tab.text)
    assert "FFDC is forward flux dynamical correction" in tab.text


@pytest.mark.slow
def test_the_headline_says_what_the_rate_means():
    with running(beads=64, temperature=0.5, rel_error=0.3) as state:
        tab, rate = Tab(state), settled(state).result.rate
        wait = re.search(r"mean wait for an escape is <em>(\S+) × 10¹² time units", tab.text)
        assert float(wait[1]) == pytest.approx(1e-12 / rate, abs=0.05)
        assert re.search(r"Brute force.*about \S+ (days|years)", tab.text)


@pytest.mark.slow
def test_a_slow_run_shows_a_rough_guess_first_and_a_quicker_answer_beside_it():
    with running(beads=64, friction=20, rel_error=0.01) as state:
        tab, seen = Tab(state), []
        state.param.watch(lambda _: seen.append(tab.text), "result")
        polled(state, lambda: state.shortcut and state.shortcut.result and state.shortcut.result.rate)
        quick = state.shortcut.result
        assert "TST + FFDC is slow here" in tab.text and "Automatic method (Partial paths) gives" in tab.text
        assert quick.rate == pytest.approx(2.329e-8, abs=4 * quick.rate_error)  # By a separate program.
        assert any(re.search(r"<b>about \d × 10⁻⁸</b><small><em>rough", text) for text in seen)
        state.change(friction=1, rel_error=0.2)
        assert settled(state).shortcut is None and "slow here" not in tab.text and "rough<" not in tab.text


@pytest.mark.slow
def test_the_automatic_method_shows_the_picture_of_the_one_it_chose():
    with running(beads=64, friction=20, method="auto", rel_error=0.3) as state:
        tab = Tab(state)
        polled(state, lambda: state.result and state.result.rate)
        boxes = series(tab.root, "stages.stretches")
        assert "Resistances" in tab.text and "Partial paths:" in tab.text
        assert np.trapezoid(boxes["y"], boxes["x"]) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(("beads", "channels"), [(8, 1), (40, 2)])
def test_the_map_shows_two_channels_only_for_a_stretched_chain(beads, channels):
    with running(beads=beads, method="tst") as state:
        tab = Tab(state)
        assert settled(state).end_bead_map is None
        state.tab = "map"
        settled(state)
        cut = series(tab.root, "across.cut")
        dips = cut["x"][scipy.signal.argrelmin(cut["y"], order=3)]
        saddles = series(tab.root, "channels.saddles")["y"]
        assert len(dips) == channels and dips[-1] == pytest.approx(saddles.max(), abs=0.15)
        assert np.isfinite(series(tab.root, "channels.got through")["y"]).any()
        state.change(beads=1)
        assert settled(state).end_bead_map is None and "One bead has no map" in tab.model("channels").tags[0]


@pytest.mark.slow
def test_the_sweep_and_the_race_are_set_up_as_the_lesson_has_them():
    with running(method="tst") as state:
        tab = Tab(state, "sweep")
        state.teach(LESSONS["coil-to-stretch"])
        assert (tab.widget("Vary").value, tab.widget("Values").value) == ("beads", "14:26")
        state.teach(LESSONS["race"])
        assert tab.frame.select(pn.widgets.CheckButtonGroup)[0].value == LESSONS["race"].race


@pytest.mark.slow
def test_a_seeded_storm_of_changes_logs_no_error(tab, caplog):
    chance, state = random.Random(5), tab.state
    texts = ["", "0", "-1", "nan", "1", "2", "0.3", "17", "0.05", "1e300", "0,0.2", "x^4-3x^2", "é", "1:4"]
    tab.click("▸ More settings")
    buttons = sorted(
        (one for one in tab.root.select({"type": Button}) if one.html_attributes), key=lambda one: one.label
    )
    for _ in range(200):
        widget = chance.choice([*tab.frame.select(pn.widgets.Widget), *buttons])
        if isinstance(widget, Button):
            click(widget)
        elif isinstance(widget, pn.widgets.Button):
            widget.clicks += 1
        elif isinstance(widget, pn.widgets.TextInput):
            widget.value = chance.choice(texts)
        elif isinstance(widget, pn.widgets.FloatSlider):
            with pn.param.param.parameterized.edit_constant(widget):
                widget.value = widget.value_throttled = chance.uniform(widget.start, widget.end)
        elif isinstance(widget, pn.widgets.Checkbox):
            widget.value = not widget.value
        elif isinstance(widget, pn.widgets.CheckButtonGroup):
            widget.value = chance.sample(widget.values, chance.randint(0, 3))
        elif hasattr(widget, "values"):
            widget.value = chance.choice(widget.values)
        state.poll()
        assert "calculation failed" not in state.notice
    state.teach(LESSONS["planes"])
    rate, _ = reference.true_rate(reference.row(8))
    assert settled(state).result.rate == pytest.approx(rate, abs=4 * state.result.rate_error)
    assert [record.message for record in caplog.records if record.levelno >= logging.ERROR] == []
