import dataclasses

import numpy as np
import pytest
from scipy import stats

import engine
from engine.methods.resistances import Resistances
from engine.methods.windows import DEPTH, Windows
from engine.systems import Work
from engine.systems.chain import kinks
from tests.agreement import SIGMAS, agree, distance, system_of
from tests.reference import label, row, true_rate

METHOD = {"method": "partial-paths", "seed": 1}


def numbers(result):
    return {name: value for name, value in result.to_dict().items() if name not in ("seconds", "threads")}


@pytest.mark.parametrize(
    ("entry", "has_windows"),
    [(row(64), True), (row(64, 0.5), True), (row(8), False), (row(8, 0.7, 0.1), False)],
    ids=lambda value: label(value) if isinstance(value, dict) else None,
)
def test_it_gives_the_reference_rates(entry, has_windows):
    result = engine.rate(**system_of(entry), **METHOD, rel_error=0.015)
    assert distance(result.rate, result.rate_error, *true_rate(entry)) < SIGMAS
    assert bool(result.depth_rates) == has_windows
    assert sum(result.stretch_resistances) == pytest.approx(1 / result.rate)
    assert np.linalg.norm(result.stretch_errors) * result.rate == pytest.approx(result.rel_error, rel=0.05)
    assert len(result.stretch_edges) == len(result.stretch_resistances) + 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"beads": 1},
        {"beads": 48, "temperature": 0.3, "state_b": 1.1},
        {"beads": 48, "temperature": 0.3, "state_b": -0.1, "integrator": "baoab"},
        {"beads": 48, "potential": "tilted:tilt=0.1", "friction": 3},
        {"beads": 48, "potential": "tilted:tilt=-0.1", "temperature": 0.5, "planes": [-0.6]},
    ],
    ids=str,
)
def test_it_agrees_with_ffdc_off_the_defaults(options):
    partial = engine.rate(**options, **METHOD)
    assert agree(partial, engine.rate(**{"integrator": "cayley"} | options, seed=2))
    assert partial.kappa * partial.tst_rate == pytest.approx(partial.rate)


@pytest.mark.slow
def test_the_resistance_past_the_edge_of_the_top_is_reached_and_sampled():
    """F(X₀) falls once a chain with no kink outweighs one with, but that kink still has a way to go."""
    options = {"beads": 256, "temperature": 0.4, "friction": 4}
    result = engine.rate(**options, **METHOD)
    assert result.stretch_edges[0] < -1.15
    shares, variances = result.rate * np.array(result.stretch_resistances), np.square(result.stretch_errors)
    assert variances[:2].sum() / variances.sum() < 3 * shares[:2].sum()


@pytest.mark.slow
def test_windows_that_are_too_short_are_found_out_and_lengthened(monkeypatch):
    """The first ones would make the rate half as high again. The reference is from a separate program."""
    monkeypatch.setattr(kinks, "_JITTERS", 2.0)
    monkeypatch.setattr(kinks, "_PAUSES", 1.0)
    *snapshots, result = engine.stream(beads=64, friction=20, **METHOD, rel_error=0.01)
    restarts = [snapshot for snapshot in snapshots if "started over" in snapshot.message]
    assert restarts and restarts[0].rate is None
    assert result.history.rate[0] > 1.15 * 2.329e-8
    assert distance(result.rate, result.rate_error, 2.329e-8, 2.3e-10) < SIGMAS
    *_, resumed = engine.stream(resume=restarts[-1], threads=3)
    assert numbers(resumed) == numbers(result)


def test_a_damaged_window_is_refused():
    result = engine.rate(beads=64, **METHOD, rel_error=0.2)
    for column, value in ((0, 40.0), (-1, 1e9), (-2, 1e9), (DEPTH, -5.0)):
        windows = result.checkpoint["windows"].copy()
        windows[0, column] = value
        with pytest.raises(engine.InputError, match="damaged"):
            list(
                engine.stream(
                    resume=dataclasses.replace(result, checkpoint=result.checkpoint | {"windows": windows})
                )
            )


def test_draws_on_many_planes_feel_the_slope_of_the_free_energy():
    settings = engine.Settings(engine.Chain(beads=31, potential="tilted"), temperature=0.6)
    equilibrium = settings.build_system().equilibrium()
    offsets = equilibrium.drawable(np.array([-0.9, -0.4, 0.1, 0.7]))
    x = equilibrium.draw_on(offsets, np.full(4, 5000), Work(np.random.default_rng(0))).reshape(4, 5000, 31)
    np.testing.assert_allclose(x.mean(axis=2) - offsets[:, None], 0, atol=1e-12)
    slopes = 0.6 * (equilibrium.free_energy(offsets + 1e-4) - equilibrium.free_energy(offsets - 1e-4)) / 2e-4
    forces = settings.chain.force(x).sum(axis=2)
    assert (np.abs(forces.mean(axis=1) + slopes) < 4 * stats.sem(forces, axis=1)).all()


def test_few_successes_neither_bias_the_sum_nor_its_error():
    """Twenty windows of a random walk, which gets m stretches far once in 4 + 10m trials."""
    rng, windows, families = np.random.default_rng(0), 21, 500
    goals = np.arange(windows)[:, None] + np.arange(1.0, DEPTH + 1)
    layout = Windows(np.arange(windows), goals, -1.0, np.full(windows, 1 / windows), 1)
    chances = 1 / (4 + 10 * np.arange(DEPTH + 1))
    chances[0] = 1
    totals = []
    for _ in range(400):
        scores = (rng.random((windows, families, 1)) < chances).astype(float)
        if found := Resistances.of(layout, scores.transpose(0, 2, 1) @ scores, np.ones(windows)):
            totals.append([found.total(found.at_depth(depth)) for depth in (DEPTH, 2, 1)])
    values, errors = np.array(totals).transpose(2, 0, 1)
    # At depth 1 the constant 4 is counted again in each stretch but the last three.
    assert (np.abs(values.mean(axis=0) - (244, 244, 244 + 4 * 17)) < SIGMAS * stats.sem(values)).all()
    assert np.sqrt(np.mean(errors[:, 0] ** 2)) == pytest.approx(values[:, 0].std(), rel=0.2)
