"""The surface's cards and controls, without a browser."""

import json

import numpy as np
import panel as pn
import pytest
from bokeh.models import Div

from explorer.charts.contours import Contours
from explorer.page import Page
from explorer.surface.state import SurfaceState
from explorer.views.parts import Text
from tests.explorer.support import running, series, settled
from tests.surfaces import SURFACES


@pytest.fixture
def page(monkeypatch):
    monkeypatch.setattr(SurfaceState, "illustrate", lambda self: None)
    with running(system="surface", surface="bend", method="tst") as state:
        panel = Page(state.session).panel
        yield settled(state), panel, panel.get_root()


def control(panel, label):
    return next(one for one in panel.select(pn.widgets.Widget) if one.label == label)


def refusals(part):
    return [text.object.text for text in part.select(Text) if "refusal" in text.object.text]


@pytest.mark.slow
def test_the_plots_show_the_surface_as_it_is(page):
    state, _, root = page
    state.change(overlay="committor")
    saddles, path, tst = (series(root, name) for name in ("surface.saddles", "barrier.path", "turn.tst"))
    assert [saddles["x"][0], saddles["y"][0], path["y"].max()] == pytest.approx([0, 1, 1], abs=1e-4)
    assert tst["y"].min() == pytest.approx(SURFACES["bend"].tst, rel=1e-3)
    even = root.select_one({"name": "surface.committor one half"}).data
    assert np.nanmax(np.abs(even["x"])) < 0.01  # By symmetry.


@pytest.mark.slow
def test_a_built_ins_slider_changes_the_formula_and_the_formula_can_be_taken_over(page):
    state, panel, _ = page
    control(panel, "Bend").value = "0.5"
    assert control(panel, "Formula V(x, y)").value == "1*(x^2-1)^2 + 3*(y+0.5*(x^2-1))^2"
    rate = settled(state).result.rate
    control(panel, "Surface").value = "own"
    assert state.settings.surface.text == control(panel, "Formula V(x, y)").value
    assert settled(state).result.rate == pytest.approx(rate)


def test_a_bad_formula_stays_text_and_is_refused_beside_its_field(page):
    state, panel, _ = page
    formula, result = control(panel, "Formula V(x, y)"), state.result
    formula.value = typed = "x^2 + <b>y"
    group = next(one for one in panel.select(pn.Column) if formula in one.objects)
    assert len(refusals(group)) == len(refusals(panel)) == 1 and "<b>" not in refusals(group)[0]
    assert formula.value == typed and state.result is result
    control(panel, "Temperature T").value = "0.2"
    assert not refusals(panel) and formula.value != typed


@pytest.mark.slow
def test_the_maps_requests_and_fields_move_the_planes_and_a_refusal_is_answered(page):
    state, _, root = page
    requests, offset = root.select_one({"name": "surface requests"}), root.select_one({"title": "Offset"})

    def facts():
        settled(state)
        return json.loads(root.select_one({"name": "surface"}).tags[0])["facts"]

    requests.tags = [{"id": 1, "plane": 0, "angle": 20, "offset": 0.31234}]
    assert facts()["lines"][0] == {"angle": 20, "offset": 0.312} and offset.value == "0.312"
    requests.tags = [{"id": 2, "plane": 0, "angle": 20, "offset": 5}]
    assert facts()["answered"] == 2 and facts()["lines"][0]["offset"] == 0.312
    requests.tags = [{"id": 3, "control": "offset", "value": "7"}]
    assert offset.value == "7" and any("does not part" in div.text for div in root.select({"type": Div}))
    requests.tags = [{"id": 4, "control": "offset", "value": "−0,1"}]
    assert facts()["lines"][0] == {"angle": 20, "offset": -0.1}


def test_contours_of_a_ring_keep_their_radii_and_the_hole():
    x, y = np.linspace(-2, 2, 400), np.linspace(-3, 2, 300)
    contours = Contours(x, y, np.hypot(x[:, None] - 0.2, y))
    (across,), (up,) = contours.between(0.5, 1.5)
    for ring_x, ring_y, radius in zip(across, up, (1.5, 0.5), strict=True):
        assert np.hypot(np.subtract(ring_x, 0.2), ring_y) == pytest.approx(radius, abs=2e-3)
        assert 40 < len(ring_x) <= 165
