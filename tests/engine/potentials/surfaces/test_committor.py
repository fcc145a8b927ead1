import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from engine.core.errors import InputError
from engine.potentials.surfaces.committor import overdamped_rate
from tests.surfaces import FUNCTIONS, SURFACES


def rate_along_a_line(energy, low, rim_a, rim_b):
    """1 over the mean first-passage time in one dimension, with D = 1."""
    x = np.linspace(low, rim_b, 200_001)
    behind = cumulative_trapezoid(np.exp(-energy(x)), x, initial=0)
    return 1 / np.trapezoid((np.exp(energy(x)) * behind)[x >= rim_a], x[x >= rim_a])


@pytest.mark.slow
@pytest.mark.parametrize("name", SURFACES)
def test_a_coarse_grid_gives_the_reference_rate(name):
    row = SURFACES[name]
    x, y = np.linspace(-2, 2, 45), np.linspace(-2.5, 2.5, 50)
    energy = FUNCTIONS[name](x[:, None], y) / row.temperature
    found = overdamped_rate(x, y, energy, row.start, row.target, row.radius, row.temperature / row.friction)
    assert found.rate == pytest.approx(row.overdamped_rate, rel=0.01, abs=0)


@pytest.mark.parametrize("height", [12, pytest.param(55, marks=pytest.mark.slow)])
def test_a_deep_well_between_high_barriers_costs_no_accuracy(height):
    def profile(x):
        return height * (6.75 * x**2 * (x**2 - 1) ** 2 + 0.02 * x)

    x, y = np.linspace(-1.2, 1.2, 64), np.linspace(-0.3, 0.3, 64)
    found = overdamped_rate(x, y, lambda x, y: profile(x) + 200 * y**2, (-1, 0), (1, 0), 0.05, (3, 0.5))
    assert found.rate == pytest.approx(3 * rate_along_a_line(profile, -1.2, -0.95, 0.95), rel=0.005, abs=0)


def test_small_discs_on_a_flat_torus_follow_the_logarithmic_law():
    # On a unit square torus, G(r) - G(½, ½) = -(ln r + 1.31053)/2π + ln 2/4π.
    x, radius = np.arange(20) / 20, 0.002
    found = overdamped_rate(x, x, np.zeros((20, 20)), (0, 0.99), (0.5, 0.49), radius, periods=(1, 1))
    resistance = 2 * (-(np.log(radius) + 1.31053) / (2 * np.pi) + np.log(2) / (4 * np.pi))
    assert found.rate == pytest.approx(2 / resistance, rel=0.005, abs=0)


def test_unsampled_cells_close_one_way_round_a_circle():
    x, y = np.linspace(-np.pi, np.pi, 41), np.linspace(-1, 1, 21)
    energy = 6 * np.cos(2 * x)[:, None] + 10 * y**2
    states = (-np.pi / 2, 0), (np.pi / 2, 0), 0.2
    both = overdamped_rate(x, y, energy, *states, periods=(2 * np.pi, None))
    energy[20] = np.nan
    one = overdamped_rate(x, y, energy, *states, periods=(2 * np.pi, None))
    assert one.rate == pytest.approx(both.rate / 2, rel=0.002, abs=0)
    with pytest.raises(InputError, match="No sampled path"):
        overdamped_rate(x, y, energy, *states)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"radius": 1.1}, "overlap"), ({"start": (-3, 0)}, "outside"), ({"diffusion": (1, 0)}, "positive")],
)
def test_bad_input_is_named(change, message):
    x = np.linspace(-2, 2, 9)
    with pytest.raises(InputError, match=message):
        overdamped_rate(
            x, x, np.zeros((9, 9)), **{"start": (-1, 0), "target": (1, 0), "radius": 0.2} | change
        )
