import gc

import pytest

import engine
from explorer.live.host import Host
from explorer.live.session import Session
from explorer.systems import open_system
from tests import reference
from tests.explorer.support import polled, running, settled, until

ENDLESS = {"rel_error": 1e-4}


@pytest.mark.slow
def test_the_page_gives_the_engines_own_result_for_the_seed():
    with running(beads=64) as state:
        result = settled(state).result
    assert result.rate == engine.rate(beads=64, seed=1, rel_error=0.05).rate
    expected = reference.row(64)
    assert result.kappa == pytest.approx(expected["kappa"], abs=4 * result.kappa_error)
    assert state.companion.kappa == pytest.approx(
        expected["kappa_paper"], abs=4 * state.companion.kappa_error
    )
    assert state.stages[0].planes == result.planes


def test_nothing_of_a_cancelled_run_appears_afterwards():
    with running(beads=16, **ENDLESS) as state:
        polled(state, lambda: state.result and state.result.rate)
        seen = []
        state.param.watch(lambda *events: seen.extend(event.new for event in events), ["result", "companion"])
        state.change(beads=4, rel_error=0.05)
        assert state.result is None and state.stages == ()
        settled(state)
        assert {run.settings.chain.beads for run in seen if run} == {4}
        assert state.stages[-1].configurations.shape[1] == 4
        until(lambda: not len(state.host.dynamics))


def test_pause_holds_the_run_and_run_takes_it_up_again():
    with running(**ENDLESS) as state:
        polled(state, lambda: state.result and state.result.rate)
        state.pause()
        until(lambda: not state.host.dynamics._threads)
        state.poll()
        held = state.result
        assert held.status == "running"
        state.run()
        polled(state, lambda: state.result.force_evaluations > held.force_evaluations)
        assert state.result.seed == held.seed


def test_step_runs_one_stage_at_a_time_and_then_begins_again():
    with running(stages=3) as state:
        state.reset()
        counts = []
        for _ in range(4):
            state.step()
            counts.append(len(settled(state).stages))
        assert counts == [1, 2, 3, 1] and state.result is None
        state.run()
        assert settled(state).result.status == "converged"


def test_run_after_the_end_draws_a_new_seed():
    with running(seed=2**40) as state:
        settled(state).run()
        assert settled(state).result.seed != 2**40


def test_planes_that_only_the_free_energy_shows_to_be_wrong_are_taken_back():
    with running(potential="tilted") as state:
        good, beyond_b = settled(state).settings, state.result.state_b + 0.05
        state.change(planes=[0, beyond_b])
        assert settled(state).settings == good
        assert "below state B" in state.notice and state.result.status == "converged"


@pytest.mark.parametrize(
    "ask",
    [
        lambda state: state.change(beads=33),
        lambda state: state.change(max_seconds=6),
        lambda state: state.start_sweep("beads", "8,64"),
        lambda state: state.start_sweep("temperature", "1:2:0.001"),
        lambda state: state.open_run(engine.rate(beads=40, method="tst")),
    ],
)
def test_the_servers_limits_hold_on_every_way_in(ask):
    with running(Host(1, max_beads=32, max_seconds=5)) as state:
        before = state.settings
        with state.request():
            ask(state)
        assert "allows" in state.notice or "up to" in state.notice
        assert state.settings == before and state.sweep is None


def test_a_run_ends_at_the_servers_time_limit():
    with running(Host(1, max_seconds=0.3), **ENDLESS) as state:
        assert settled(state).result.status == "budget"


def test_a_saved_run_continues_to_what_one_long_run_gives():
    saved = engine.rate(beads=12, seed=5, rel_error=0.05, max_seconds=1e5)
    with running() as state:
        state.open_run(saved)
        assert settled(state).result is saved and state.settings.chain.beads == 12
        with pytest.raises(engine.InputError, match="already"):
            state.go_on(0.2)
        state.go_on("0.01")
        assert settled(state).result.rate == engine.rate(beads=12, seed=5, rel_error=0.01).rate


@pytest.mark.slow
def test_racers_agree_and_a_new_system_clears_the_race():
    with running(rel_error=0.1) as state:
        state.start_race(["direct", "tst+ffdc", "ffs", "partial-paths"])
        rate, _ = reference.true_rate(reference.row(8))
        assert len(settled(state).race) == 4
        for racer in state.race.values():
            assert racer.result.rate == pytest.approx(rate, abs=4 * racer.result.rate_error)
        state.change(seed=2)
        assert state.race
        state.change(friction=2)
        assert state.race is None


def test_a_sweep_outlasts_a_change_of_only_what_it_sweeps():
    with running() as state:
        state.start_sweep("beads", "4,8")
        tst = settled(state).sweep.dataset["tst_rate"].values
        assert tst == pytest.approx([reference.row(4)["tst"], reference.row(8)["tst"]], rel=1e-4)
        state.change(beads=5)
        assert state.sweep.done == 2
        state.change(temperature=0.9)
        assert state.sweep is None


def test_the_work_of_a_forgotten_page_stops():
    host = Host(1)
    state = open_system(Session(host), "chain", None, ENDLESS)
    assert len(host.dynamics)
    del state
    until(lambda: gc.collect() >= 0 and not len(host.dynamics))


def test_tabs_that_ask_for_one_landscape_compute_it_once(monkeypatch):
    import importlib

    module, calls = importlib.import_module("engine.systems.chain.landscape"), []
    original = module.transfer_sums
    monkeypatch.setattr(module, "transfer_sums", lambda *given: calls.append(1) or original(*given))
    host, unusual = Host(2), {"beads": 11, "spring": 57.3, "method": "tst"}
    with running(host, **unusual) as one, running(host, seed=2, **unusual) as other:
        assert settled(one).landscape.path is settled(other).landscape.path
    assert len(calls) == 1
