import threading

import pytest

import engine
from engine.systems.chain.dynamics import ChainDynamics
from tests.engine.support import assert_same_run


@pytest.mark.parametrize("threads", [1, 3])
def test_work_that_a_stop_drops_is_counted_until_the_run_goes_on(threads, monkeypatch):
    options = {"beads": 8, "method": "ffs", "rel_error": 0.05, "seed": 1}
    whole, stop, steps, advance = engine.rate(**options), threading.Event(), [], ChainDynamics.advance
    armed = threading.Event()

    def counting(self, walkers, *arguments, **keywords):
        before = walkers.steps.sum()
        try:
            return advance(self, walkers, *arguments, **keywords)
        finally:
            steps.append(walkers.steps.sum() - before)
            if armed.is_set():
                stop.set()

    with monkeypatch.context() as patch:
        patch.setattr(ChainDynamics, "advance", counting)
        for stopped in engine.stream(**options, threads=threads, stop=stop):
            if stopped.checkpoint:
                armed.set()
    assert stopped.status == "stopped" and stopped.dropped_evaluations > 0
    assert stopped.force_evaluations == 8 * sum(steps)
    *_, resumed = engine.stream(resume=stopped)
    assert_same_run(resumed, whole)


def test_a_run_that_ends_before_any_estimate_keeps_its_guess_apart():
    result = engine.rate(beads=64, max_evaluations=1, seed=1)
    assert (result.status, result.rate) == ("budget", None)
    assert result.rough_rate == pytest.approx(4e-7, rel=0.5)
    assert "no estimate; a rough guess" in result.summary()
