import dataclasses
import json
import re
import subprocess
import sys
import threading

import numpy as np
import pytest

import engine
from engine.core.curves import History
from engine.running.history import extended
from engine.study.summary import with_error
from engine.systems.chain.dynamics import ChainDynamics
from tests.agreement import SIGMAS, distance
from tests.engine.support import CHAIN_METHODS
from tests.reference import row, true_rate

SAMPLED = ["tst+ffdc", "htst+ffdc", "tst+vddc", "htst+vddc", "ffs", "direct"]


def numbers(result):
    return {name: value for name, value in result.to_dict().items() if name not in ("seconds", "threads")}


@pytest.mark.slow
@pytest.mark.parametrize("method", SAMPLED)
def test_one_seed_gives_one_result_on_any_number_of_threads(method):
    one, three, other = (
        engine.rate(method=method, threads=threads, seed=seed) for threads, seed in ((1, 5), (3, 5), (1, 6))
    )
    assert numbers(one) == numbers(three)
    assert one.rate != other.rate


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = engine.rate()
    assert numbers(engine.rate(seed=first.seed)) == numbers(first)


@pytest.mark.slow
@pytest.mark.parametrize("method", SAMPLED)
def test_going_on_from_any_snapshot_equals_not_stopping(method):
    *snapshots, whole = engine.stream(method=method, seed=2, rel_error=0.02)
    assert {snapshot.status for snapshot in snapshots} == {"running"}
    for snapshot in (snapshots[0], snapshots[2], snapshots[-3], snapshots[-1]):
        *_, resumed = engine.stream(resume=snapshot)
        assert numbers(resumed) == numbers(whole)
        np.testing.assert_array_equal(resumed.history.rate, whole.history.rate)


def test_going_on_with_other_physics_or_a_damaged_checkpoint_is_refused():
    result = engine.rate(seed=1)
    with pytest.raises(engine.InputError, match="its own settings"):
        engine.stream(resume=result, temperature=2)
    for name, values in result.checkpoint.items():
        with pytest.raises(engine.InputError, match="damaged"):
            list(
                engine.stream(
                    resume=dataclasses.replace(result, checkpoint=result.checkpoint | {name: values[:-1]})
                )
            )


@pytest.mark.parametrize("threads", [1, 2])
def test_stopping_returns_what_there_is_and_leaves_no_thread(threads):
    stop, before = threading.Event(), set(threading.enumerate())
    for snapshot in engine.stream(beads=32, rel_error=1e-5, stop=stop, threads=threads):
        if snapshot.rate:
            stop.set()
    assert snapshot.status == "stopped" and snapshot.rate_error > 0
    assert not [new for new in set(threading.enumerate()) - before if new.name.startswith("flatbarrier_")]


def test_a_stop_reaches_into_a_batch_that_would_not_end():
    stop = threading.Event()
    snapshots = engine.stream(beads=1, friction=1e8, stop=stop, max_seconds=600)
    next(snapshot for snapshot in snapshots if snapshot.warnings)
    threading.Timer(0.3, stop.set).start()
    *_, result = snapshots
    assert (result.status, result.rate) == ("stopped", None)
    assert "before there was an estimate" in result.message
    assert any("would take about" in warning for warning in result.warnings)


def test_budgets_end_a_run_with_its_estimate():
    by_work = engine.rate(rel_error=1e-5, max_evaluations=2e6, seed=1)
    assert by_work.status == "budget" and 2e6 <= by_work.force_evaluations < 3e6
    assert distance(by_work.rate, by_work.rate_error, *true_rate(row(8))) < SIGMAS
    assert "needs about" in by_work.message
    assert engine.rate(rel_error=1e-5, max_seconds=0.2).status == "budget"


def test_every_force_evaluation_is_counted(monkeypatch):
    steps, advance = [], ChainDynamics.advance

    def counting(self, walkers, *args, **options):
        before = walkers.steps.sum()
        outcomes = advance(self, walkers, *args, **options)
        steps.append(walkers.steps.sum() - before)
        return outcomes

    monkeypatch.setattr(ChainDynamics, "advance", counting)
    assert engine.rate(method="ffs", threads=1, seed=1).force_evaluations == 8 * sum(steps)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"method": "ffs", "stages": 2}, {"planes": [-1.0], "splitting": "none"}])
def test_a_stage_without_success_gives_a_true_bound_and_advice(options):
    result = engine.rate(beads=32, temperature=0.5, max_evaluations=3e8, seed=1, **options)
    assert (result.status, result.rate) == ("bound", None)
    assert result.upper_bound > true_rate(row(32, 0.5))[0]
    assert "add planes" in result.message
    json.dumps(result.to_dict(), allow_nan=False)


def test_hopeless_direct_dynamics_is_forecast_before_it_runs_and_ends_in_a_bound():
    snapshots = list(engine.stream(beads=64, temperature=0.5, method="direct", max_evaluations=1, seed=1))
    warned = next(snapshot for snapshot in snapshots if snapshot.warnings)
    assert warned.force_evaluations == 0 and "years" in warned.warnings[0]
    assert snapshots[-1].status == "bound" and snapshots[-1].upper_bound > 0
    needed = 64 / (true_rate(row(64, 0.5))[0] * snapshots[-1].dt * 0.03**2)
    assert engine.forecast(beads=64, temperature=0.5).force_evaluations == pytest.approx(needed, rel=0.5)


@pytest.mark.slow
def test_forward_flux_finishes_the_cold_flat_barrier_and_owns_up_to_its_ancestors():
    stop = threading.Event()
    for result in engine.stream(beads=64, temperature=0.5, method="ffs", max_seconds=600, seed=1, stop=stop):
        if result.rate:
            stop.set()
    assert result.rate > 0 and len(result.planes) > 10
    assert any("ancestors carry" in warning for warning in result.warnings)


def test_a_walker_that_blows_up_fails_the_run_with_the_cause():
    result = engine.rate(beads=1, dt=0.54, method="direct", seed=1, rel_error=0.001)
    assert (result.status, result.rate) == ("failed", None)
    assert "blew up" in result.message and "smaller dt" in result.message


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"beads": 1}, {"temperature": 200}])
@pytest.mark.parametrize("method", CHAIN_METHODS)
def test_only_a_low_barrier_gives_that_warning(method, options):
    assert any("barrier is only" in w for w in engine.rate(method=method, seed=1, **options).warnings)
    assert not any("barrier is only" in w for w in engine.rate(method=method, seed=1).warnings)


@pytest.mark.slow
def test_the_escape_curve_is_exponential_and_the_linear_fit_is_its_early_slope():
    result = engine.rate(temperature=0.7, method="direct", rel_error=0.015, seed=1)
    curve = result.curve
    assert (np.abs(curve.value - (1 - np.exp(-result.rate * curve.time))) <= SIGMAS * curve.error).all()
    # The fit is centred where 6% have escaped, so that only 94% are left to do so.
    assert distance(result.linear_fit_rate, result.linear_fit_error, 0.94 * result.rate) < SIGMAS


def test_kappa_of_t_falls_from_one_to_its_plateau():
    result = engine.rate(beads=32, method="tst+vddc", seed=1)
    curve = result.curve
    assert curve.value[0] > 0.95
    assert distance(curve.value[-1], curve.error[-1], row(32)["kappa"]) < SIGMAS


def test_ensembles_lie_just_past_their_planes():
    result = engine.rate(beads=32, seed=1)
    for plane, ensemble in zip((*result.planes, result.state_b), result.ensembles, strict=True):
        assert ensemble.shape == (24, 32)
        assert ((ensemble.mean(axis=1) - plane > -1e-3) & (ensemble.mean(axis=1) - plane < 0.1)).all()


def test_a_long_history_stays_small_and_keeps_its_ends():
    history = History()
    for step in range(1, 3000):
        history = extended(history, step, {"rate": 1, "rate_error": 1, "kappa": None, "kappa_error": None})
    assert len(history.rate) <= 512
    assert tuple(history.force_evaluations[[0, -1]]) == (1, 2999)


def test_a_result_reads_well_as_text_html_and_tables():
    result = engine.rate(seed=1)
    assert with_error(3.9712e-7, 1.23e-8) == "(3.97 ± 0.12)e-07"
    for text in (repr(result), result.summary(), result._repr_html_()):
        assert with_error(result.rate, result.rate_error) in text
    assert "<b>" not in dataclasses.replace(result, warnings=("<b>",))._repr_html_()
    assert result.to_frame()["rate"].item() == result.to_frame("history")["rate"].iloc[-1] == result.rate
    assert tuple(result.to_frame("stages")["start"]) == result.planes


@pytest.mark.slow
def test_the_engine_loads_no_user_interface():
    script = "import sys, engine; engine.rate(); print({'explorer', 'panel', 'bokeh', 'holoviews'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.slow
def test_a_deep_intermediate_well_is_reported_with_about_the_time_that_it_adds():
    system = {"potential": "8x^2(x^2-1)^2", "beads": 1, "temperature": 0.25, "seed": 1}
    staged, direct = (engine.rate(**system, method=method) for method in ("tst+ffdc", "direct"))
    lingering = float(re.search(r"linger.* about ([\d.]+) times", " ".join(staged.warnings))[1])
    assert staged.rate / direct.rate == pytest.approx(1 + lingering, rel=0.25)


def test_a_driven_chain_whose_barrier_the_centre_of_mass_hides_says_so():
    result = engine.rate(potential="tilted:tilt=-0.5", beads=256, temperature=0.3, method="tst")
    assert any("use ffs or direct" in warning for warning in result.warnings)
