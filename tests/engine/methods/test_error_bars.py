import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import engine
from benchmarks.error_bars import study
from engine.methods import staging
from engine.methods.allocation import children_per_arrival
from engine.methods.statistics import Ratio, moments
from tests.agreement import SIGMAS, distance
from tests.reference import row, true_rate


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "entry", "options"),
    [
        ("tst+ffdc", row(8), {}),
        ("tst+ffdc", row(8), {"planes": [-0.8, -0.6, -0.4, -0.2, 0], "splitting": "equal"}),
        ("tst+ffdc", row(32), {}),
        ("tst+vddc", row(8), {}),
        ("ffs", row(8), {}),
        ("direct", row(8), {}),
    ],
)
def test_intervals_cover_the_reference_and_stopping_leaves_no_bias(method, entry, options):
    found = study(method, entry, seeds=120, rel_error=0.1, threads=1, **options)
    assert stats.binomtest(found.covered, 120, 0.95).pvalue > 1e-3
    assert found.scatter_over_error == pytest.approx(1, abs=SIGMAS / np.sqrt(2 * 120))
    assert abs(found.bias) < SIGMAS * found.bias_error


def test_shared_ancestors_widen_the_error_beyond_the_binomial_one():
    result = engine.rate(beads=16, method="ffs", rel_error=0.05, seed=1)
    p, successes = np.array(result.stage_probabilities), np.array(result.stage_successes)
    assert result.rel_error > 1.2 * np.sqrt(((1 - p) / successes).sum())


@pytest.mark.slow
def test_thinning_a_population_leaves_the_rate_alone(monkeypatch):
    monkeypatch.setattr(staging, "_MOST_COORDINATES", 6000)
    result = engine.rate(method="ffs", rel_error=0.02, seed=1)
    assert distance(result.rate, result.rate_error, *true_rate(row(8))) < SIGMAS


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=2, max_size=40))
def test_equal_exposures_give_the_standard_error_of_the_mean_and_never_zero(scores):
    ratio = Ratio.of(moments(np.array(scores)))
    assert ratio.value == pytest.approx(np.mean(scores))
    assert ratio.error > 0
    if len(set(scores)) > 1:
        assert ratio.error == pytest.approx(stats.sem(scores))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.floats(0.01, 0.99), st.floats(1, 1e4)), min_size=1, max_size=12))
def test_automatic_splitting_never_costs_more_than_none(stages):
    p, cost = np.array(stages).T

    def work_times_variance(splitting):
        children = children_per_arrival(list(p), list(cost), splitting)
        assert children[0] == 1 and (children >= 1).all()
        trials = np.cumprod(children * np.r_[1, p[:-1]])
        return (trials @ cost) * ((1 - p) / (p * trials)).sum()

    assert work_times_variance("auto") <= work_times_variance("none") * (1 + 1e-9)
