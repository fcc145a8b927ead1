"""The sampled methods on a profile: against the overdamped rate, Kramers' factor, and plain dynamics."""

import math
import threading

import numpy as np
import pytest
from scipy import constants

import flatbarrier as fb
from tests.agreement import SIGMAS, distance
from tests.engine.profiles.quadrature import bottom, one_way, permeability, two_ways
from tests.engine.profiles.shapes import bump

# With this mass in amu the thermal speed at 300 K is 1 nm/ps, so the friction is 1/D per ps.
UNIT_MASS = constants.k * 300 / constants.u / 1e6
COMMON = {"temperature": 300, "energy_unit": "kT", "length_unit": "nm", "mass": UNIT_MASS, "threads": 1}

pytestmark = pytest.mark.slow


def ring(x):
    return -2.2 * np.cos(2 * x) - 0.6 * np.sin(x) - 0.5 * np.cos(x)


def ring_diffusion(x):
    return 0.02 * np.exp(0.8 * np.sin(x))


def morse(x):
    return 6 * (1 - np.exp(-2 * x)) ** 2


def terrace(x):
    return -2.5 * np.cos(math.pi * x) + 1.2 * x * x + 0.3 * x


RING = np.linspace(-math.pi, math.pi, 90, endpoint=False)
FAR = bottom(ring, 2, 4)
RING_RATE = two_ways(ring, FAR - math.tau, bottom(ring, -1, 1), FAR, ring_diffusion)
STEPS = [bottom(terrace, centre - 0.6, centre + 0.6) for centre in (-2, 0, 2)]


def sampled(x, energy, method="tst+ffdc", **options):
    result = fb.profile(x, energy(x), method=method, **COMMON | {"seed": 1} | options)
    assert result.status == "converged"
    return result


@pytest.mark.parametrize("method", ["tst+ffdc", "tst+vddc", "ffs", "direct"])
def test_every_method_agrees_on_a_circle_with_varying_diffusion(method):
    result = sampled(RING, ring, method, diffusion=ring_diffusion, periodic=True, rel_error=0.04)
    assert distance(result.rate, result.rate_error, RING_RATE) < SIGMAS


@pytest.mark.parametrize("method", ["tst+ffdc", "ffs"])
@pytest.mark.parametrize(
    ("x", "energy", "options", "rate"),
    [
        (np.linspace(-0.5, 4, 120), morse, {"target": 3}, one_way(morse, -0.5, 0, 3)),
        (np.linspace(-4, 0.5, 120), lambda x: morse(-x), {"target": -3}, one_way(morse, -0.5, 0, 3)),
        (np.linspace(-3, 3, 120), terrace, {}, two_ways(terrace, *STEPS)),
        (np.linspace(-3, 3, 120), terrace, {"start": 0, "target": 2}, one_way(terrace, -3, *STEPS[1:])),
    ],
    ids=["plateau", "to the left", "two targets", "a well behind"],
)
def test_strong_damping_gives_the_overdamped_rate(x, energy, options, rate, method):
    result = sampled(x, energy, method, diffusion=0.01, rel_error=0.03, **options)
    assert distance(result.rate, result.rate_error, 0.01 * rate) < SIGMAS


def test_a_permeability_with_inertia():
    def energy(x):
        return 7 * bump(x, 0, 0.6)

    result = sampled(np.linspace(-2.5, 2.5, 101), energy, diffusion=0.02)
    wanted = 0.02 * permeability(energy, -2.5, 2.5, 0)
    assert result.rate is None
    assert distance(result.permeability, result.permeability_error, wanted) < SIGMAS


def test_moderate_damping_gives_kramers_factor():
    # At 100 kT the top is a parabola to a part in 300. Its frequency is 20/ps, and so is the friction.
    x = np.linspace(-1.6, 1.6, 161)
    result = sampled(x, lambda x: 100 * (x * x - 1) ** 2, diffusion=1 / 20, rel_error=0.01)
    assert distance(result.kappa, result.kappa_error, math.sqrt(1.25) - 0.5) < SIGMAS
    assert result.reverse_rate == pytest.approx(result.rate, rel=1e-3)


def test_weak_damping_on_a_circle_matches_direct_dynamics():
    # Here the two ways out are not independent: a walker with the energy for one soon meets the other.
    options = {"diffusion": lambda x: 500 * ring_diffusion(x), "periodic": True, "rel_error": 0.02}
    staged, direct = (
        sampled(RING, lambda x: 1.4 * ring(x), method, **options) for method in ("tst+ffdc", "direct")
    )
    assert staged.kappa < 0.8
    assert distance(staged.rate, staged.rate_error, direct.rate, direct.rate_error) < SIGMAS


def test_one_seed_gives_one_result_and_a_run_can_be_stopped():
    options = {"diffusion": 0.05, "periodic": True}
    assert sampled(RING, ring, **options).rate == sampled(RING, ring, threads=2, **options).rate
    stop = threading.Event()
    options |= COMMON | {"method": "tst+ffdc", "rel_error": 1e-4, "stop": stop}
    result = fb.profile(RING, ring(RING), watch=lambda snapshot: snapshot.rate and stop.set(), **options)
    assert result.status == "stopped" and result.interval.low < result.rate < result.interval.high


def test_an_unstable_step_is_refused():
    with pytest.raises(fb.InputError, match="unstable"):
        sampled(RING, ring, diffusion=0.05, periodic=True, dt="5 ps")
