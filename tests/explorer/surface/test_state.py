"""The surface's page without a browser: its numbers are the library's, and no change is a dead end."""

import random
import shlex
from urllib.parse import parse_qsl

import numpy as np
import pytest

import engine
import explorer
from engine.potentials import Line
from engine.storage import to_bytes
from explorer.cli import main
from explorer.live import link, snippets
from explorer.live.host import Host
from explorer.opening import session_from
from explorer.surface.state import SurfaceState
from explorer.systems import systems
from tests.explorer.support import polled, running, settled
from tests.surfaces import SURFACES


@pytest.fixture
def no_trials(monkeypatch):
    """Leaves out the replay and the runs at other angles."""
    monkeypatch.setattr(SurfaceState, "illustrate", lambda self: None)


@pytest.fixture
def state(no_trials):
    with running(system="surface", method="tst") as state:
        yield placed(state)


def placed(state):
    polled(state, lambda: state.placement and state.landscape and "result" not in state.jobs)
    return state


@pytest.mark.slow
def test_the_run_is_the_librarys_and_the_product_is_flat_against_the_angle():
    row = SURFACES["skew"]
    with running(system="surface") as state:
        settled(state)
        same = engine.rate(surface="skew", temperature=0.2, radius=0.15, seed=1, rel_error=0.05)
        assert state.result.rate == same.rate
        assert state.placement.lines == tuple(
            zip(same.plane_angles, map(pytest.approx, same.planes), strict=True)
        )
        assert state.placement.tst_rate == pytest.approx(row.tst, rel=1e-3)
        scan = state.scan
        assert len(scan) >= 7 and max(run.tst_rate for run in scan) > 10 * row.tst
        for run in scan:
            error = np.hypot(run.rate_error, row.direct_rate * row.direct_rel_error)
            assert run.rate == pytest.approx(row.direct_rate, abs=4 * error)

        state.move_plane(0, Line(60, 0.1))
        turned = settled(state).result
        assert (turned.angle, turned.offset) == (60, 0.1) and state.previous.rate == same.rate
        assert state.scan is scan and [run.rate for run in state.tried] == [same.rate]
        state.change(friction=2)
        assert state.scan == state.tried == ()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["muller_brown", "bend"])
def test_a_built_in_comes_with_settings_that_show_it(state, name):
    state.move_plane(0, Line(50, 0.1))
    state.change(surface=name)
    row, result = SURFACES[name], placed(state).result
    assert (state.settings.temperature, state.settings.friction) == (row.temperature, row.friction)
    assert result.tst_rate == pytest.approx(row.tst, rel=2e-3) == state.landscape.tst_rates.min()


@pytest.mark.slow
def test_a_given_temperature_leaves_every_default_to_the_library(no_trials):
    app = explorer.Explorer(surface="bend", temperature=0.25, method="smoluchowski")
    assert app.wait().rate == engine.rate(surface="bend", temperature=0.25, method="smoluchowski").rate
    again = explorer.Explorer(app.result)
    assert again.system == "surface" and again.settings == app.settings
    assert list(systems()["surface"].drawings(app.result)) == ["map", "landscape"]
    again.close()


def test_later_planes_follow_the_first_until_one_is_moved(state):
    state.move_plane(0, Line(40, -0.1))
    before = placed(state).lines
    assert {line.angle for line in before} == {40}
    state.move_plane(2, Line(-10, 0.3))
    placed(state).change(angle=25)
    after = placed(state).lines
    assert after[0] == engine.free_energy(surface="skew", temperature=0.2, angle=25).line
    assert after[2] == (-10, 0.3) and after[1] == pytest.approx(before[1], abs=1e-3)
    state.remove_plane(1)
    assert placed(state).lines == (after[0], *after[2:])
    state.change(stages=3)
    assert [line.angle for line in placed(state).lines] == [25] * 3


def test_the_search_runs_downhill_to_the_best_plane(state):
    for start in (
        Line(70, 0.2),
        None,
    ):  # The second time λ₀ is the best already, and there is still a search.
        if start:
            state.move_plane(0, start)
        state.find_best_plane()
        rates = [state.landscape.known.tst_rate(line.offset, angle=line.angle) for line in state.search]
        assert rates[0] > 1.5 * rates[-1] and state.search[0] == (start or state.search[0])
        assert state.search[-1] == placed(state).lines[0] and state.settings.angle is None
        assert state.result.angle == pytest.approx(SURFACES["skew"].angle, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"offset": 2}, "does not part"),
        ({"angle": 170}, "does not point from A to B"),
        ({"surface": "x^2 + y^2"}, "well"),
        ({"surface": None}, "needs a surface"),
        ({"radius": 3}, "overlap"),
        ({"beads": 4}, "for a chain"),
        ({"overlay": "on"}, "must be committor"),
    ],
)
def test_a_refused_change_loses_nothing(state, changes, words):
    state.move_plane(0, Line(40, 0.1))
    settings, result = state.settings, placed(state).result
    with pytest.raises(engine.InputError, match=words):
        state.change(**changes)
    assert state.settings is settings and state.result is result


@pytest.mark.slow
def test_a_plane_stays_while_it_parts_the_minima_and_then_goes_back_to_the_best(state):
    state.move_plane(0, Line(80, 0.4))
    state.change(surface="skew:slope=0.7", temperature=0.15)
    assert placed(state).lines[0] == (80, 0.4)
    state.change(surface="skew:slope=-0.6")
    assert placed(state).result.angle == pytest.approx(-SURFACES["skew"].angle, abs=0.5)


def test_choosing_the_other_well_swaps_the_states(state):
    row = SURFACES["skew"]
    state.choose_state("start", (0.8, 0.6))
    result = placed(state).result
    assert [*result.start, *result.target] == pytest.approx([*row.target, *row.start], abs=1e-3)
    angles = state.landscape.angles
    assert angles[0] < state.landscape.unwrapped(result.angle) < angles[-1]


@pytest.mark.slow
def test_after_any_changes_the_link_the_code_and_the_file_repeat_the_page(state, capsys):
    rng = random.Random(1)
    moves = [
        lambda: state.move_plane(0, Line(rng.uniform(-20, 50), rng.uniform(-0.2, 0.2))),
        lambda: state.turn_plane(len(state.lines) - 1, rng.uniform(-20, 50)),
        lambda: state.change(temperature=rng.choice([0.2, 0.25]), friction=rng.choice([1, 2])),
        lambda: state.change(surface=rng.choice(["bend", "skew:slope=0.5", "(x^2-1)^2 + 2*y^2"])),
        lambda: state.change(radius=None, overlay="committor"),
    ]
    for move in rng.sample(moves, 5):
        move()
        result = placed(state).result
        assert result.tst_rate == state.placement.tst_rate
        query = dict(parse_qsl(link.query_of(state.session)[1:], keep_blank_values=True))
        reopened = session_from(query, Host(1))
        reopened.close()
        assert (reopened.state.settings, reopened.state.committor) == (state.settings, state.committor)
        main([*shlex.split(snippets.command_line(state.settings))[1:], "--json"])
        assert f'"tst_rate": {result.tst_rate!r}' in capsys.readouterr().out
    state.change(surface="two_channels")
    state.open_run(engine.load(to_bytes(result)))
    assert placed(state).placement.tst_rate == result.tst_rate


@pytest.mark.slow
def test_a_race_and_a_sweep_choose_their_own_planes(state):
    row = SURFACES["skew"]
    state.move_plane(1, Line(30, 0.3))
    placed(state).start_sweep("angle", "0,60")
    state.start_race(["tst+ffdc", "ffs"])
    settled(state)
    known = engine.free_energy(**row.settings)
    assert state.sweep.dataset["tst_rate"].values == pytest.approx([known.tst_rate(angle=a) for a in (0, 60)])
    for racer in state.race.values():
        assert racer.result.rate == pytest.approx(row.direct_rate, abs=4 * racer.result.rate_error)
