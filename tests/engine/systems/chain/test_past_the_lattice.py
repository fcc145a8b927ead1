"""Methods that need no equilibrium work where the exact free energy is too large to compute."""

import pytest

import engine
from engine.systems.chain import landscape, transfer
from tests import reference
from tests.agreement import SIGMAS, distance

HUGE = {"beads": 1024, "spring": 1e5, "temperature": 5}


def test_harmonic_tst_stands_alone():
    result = engine.rate(**HUGE, method="htst")
    assert result.rate == engine.harmonic_tst(**HUGE).rate > 0
    assert result.tst_rate is None and result.status == "converged"


def test_methods_that_start_from_exact_tst_are_refused_with_advice():
    with pytest.raises(engine.InputError, match="does not start from exact TST"):
        engine.rate(**HUGE)


@pytest.mark.parametrize("method", ["direct", "ffs"])
def test_a_huge_chain_starts(method):
    for snapshot in engine.stream(**HUGE, method=method, seed=1):
        if snapshot.dt:
            break
    assert snapshot.status == "running" and snapshot.tst_rate is None


@pytest.mark.parametrize("method", ["direct", "ffs"])
def test_the_outline_leads_to_the_reference_rate(method, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_SITES", 0)
    transfer._SUMS.clear()
    landscape._EXACT.clear()
    result = engine.rate(beads=8, method=method, seed=1)
    assert result.free_energy_barrier is None
    assert distance(result.rate, result.rate_error, *reference.true_rate(reference.row(8))) < SIGMAS
