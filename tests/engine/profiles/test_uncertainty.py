"""Intervals, against the spread of many noisy copies. benchmarks/profile_validation.py measures their coverage."""

import math

import numpy as np
import pytest
from scipy import stats

import flatbarrier as fb
from tests.engine.profiles.shapes import REDUCED

X = np.linspace(-1.7, 1.7, 100)
ENERGY = 10 * (X * X - 1) ** 2 + X


def deviation(result):
    """The standard deviation of ln k that an interval stands for."""
    return math.log(result.rate / result.interval.low) / 1.96


def test_a_clean_profile_has_no_interval():
    assert fb.profile(X, ENERGY, **REDUCED).interval is None


@pytest.mark.slow
@pytest.mark.parametrize("column", ["energy", "mean force"])
def test_the_interval_from_noise_matches_the_spread_of_copies(column):
    rng, copies = np.random.default_rng(1), 60
    exact, noise = (ENERGY, 0.1) if column == "energy" else (-40 * X * (X * X - 1) - 1, 1.0)
    results = [
        fb.profile({"x": X, column: exact + rng.normal(0, noise, len(X))}, **REDUCED) for _ in range(copies)
    ]
    ratio = np.std(np.log([result.rate for result in results])) / np.mean(list(map(deviation, results)))
    assert {result.interval.source for result in results} == {"noise"}
    assert abs(math.log(ratio)) < 3.5 / math.sqrt(2 * copies)


def test_an_error_column_moves_the_well_and_the_barrier_as_wholes():
    error = np.where(abs(X) < 0.6, 0.4, 0.3)
    result = fb.profile({"x": X, "F": ENERGY, "error": error}, **REDUCED)
    assert result.interval.source == "error column"
    assert deviation(result) == pytest.approx(0.5, rel=0.01)


def test_replicas_give_students_interval_whatever_their_grids_units_and_zeros():
    heights, other = [9.7, 10.0, 10.5], np.linspace(-1.8, 1.6, 77)

    def table(x, height, unit, scale, zero):
        return {f"x ({unit})": x * scale, "F (kT)": height * (x * x - 1) ** 2 + x + zero}

    tables = [table(X, 9.7, "nm", 1, 0), table(other, 10, "Å", 10, 40), table(X, 10.5, "nm", 1, -3)]
    result = fb.profile(tables, diffusion=1)
    alone = [fb.profile(table(X, height, "nm", 1, 0), diffusion=1).rate for height in heights]
    limits = np.exp(stats.t.interval(0.95, 2, np.mean(np.log(alone)), stats.sem(np.log(alone))))
    assert result.replica_values == pytest.approx(alone, rel=2e-3)
    assert (result.interval.low, result.interval.high) == pytest.approx(tuple(limits), rel=0.01)


def test_files_that_are_no_replicas_are_pointed_out():
    same = fb.profile([(X, ENERGY), (X, ENERGY)], **REDUCED)
    assert same.interval is None and "no independent replicas" in same.warnings[0]
    with pytest.raises(fb.InputError, match="umbrella windows"):
        fb.profile([(X[:55], ENERGY[:55]), (X[45:], ENERGY[45:])], **REDUCED)
