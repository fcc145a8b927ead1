"""A system written in plain NumPy, outside the engine, runs through the seam."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import flatbarrier as fb
from tests.agreement import SIGMAS

TEMPERATURE = 0.25
ALONG, ACROSS = np.array([0.8, 0.6]), np.array([-0.6, 0.8])


class Brownian(fb.NumpyDynamics):
    """Overdamped motion in V = (u² - 1)² + 2w², where u and w are x and y turned by 37°."""

    dt, coordinates = 0.01, 2

    def initial(self, count, rng):
        return np.tile(-ALONG, (count, 1)), np.zeros((count, 2))

    def step(self, positions, velocities, rng):
        # Leimkuhler and Matthews's scheme: the spare array carries the last step's noise.
        u, w = positions @ ALONG, positions @ ACROSS
        force = np.outer(4 * u * (1 - u * u), ALONG) - np.outer(4 * w, ACROSS)
        noise = rng.standard_normal(positions.shape)
        return positions + self.dt * force + np.sqrt(TEMPERATURE * self.dt / 2) * (noise + velocities), noise


class Valley(fb.System):
    state_a = fb.Disc(-ALONG, 0.2)
    state_b = fb.Plane(ALONG, 0.9).ahead
    timescales = fb.Timescales(relaxation=1.0, crossing=1.0)

    def __init__(self, tilt=0.0):
        self.tilt = tilt

    def planes(self):
        offsets = (-0.85, -0.6, -0.4, -0.2, 0.1)
        return [fb.Plane(ALONG + self.tilt * (-1) ** index * ACROSS, c) for index, c in enumerate(offsets)]

    def dynamics(self):
        return Brownian()


def known_rate():
    """The motion along u is independent of w, so the mean first-passage time is a double integral."""
    u = np.linspace(-2.5, 0.9, 20001)
    energy = (u**2 - 1) ** 2 / TEMPERATURE
    outer = np.exp(energy) * cumulative_trapezoid(np.exp(-energy), u, initial=0) / TEMPERATURE
    return 1 / np.trapezoid(outer[u >= -1], u[u >= -1])


@pytest.mark.slow
@pytest.mark.parametrize(("method", "tilt"), [("direct", 0), ("ffs", 0), ("ffs", 0.3)])
def test_it_streams_to_the_known_rate(method, tilt):
    """With a tilt the planes cross each other. The first one cuts through A either way."""
    *running, result = fb.stream(Valley(tilt), method=method, rel_error=0.03, seed=1, threads=1)
    assert result.status == "converged"
    assert abs(result.rate - known_rate()) < SIGMAS * result.rate_error
    errors = [snapshot.rel_error for snapshot in running if snapshot.rate]
    assert len(errors) > 1 and errors[0] > errors[-1]
    assert result.ensembles[0].shape[1] == 2
    assert "Valley" in result.summary()
    assert result.to_dict()["beads"] is None


@pytest.mark.slow
def test_a_run_goes_on_to_the_same_result_on_any_number_of_threads():
    system = Valley()
    whole = fb.rate(system, method="ffs", rel_error=0.08, seed=1, threads=2)
    begun = fb.rate(system, method="ffs", rel_error=0.3, seed=1, threads=1)
    assert begun.force_evaluations < whole.force_evaluations
    assert fb.resume(begun, rel_error=0.08).rate == whole.rate


def test_a_method_that_needs_more_names_those_that_work():
    with pytest.raises(fb.InputError, match=r"exact equilibrium.*ffs, direct"):
        fb.rate(Valley())


@pytest.mark.parametrize("setting", [{"temperature": 1.0}, {"beads": 4}, {"planes": [0.0]}, {"dt": 0.1}])
def test_a_setting_that_would_be_ignored_is_refused(setting):
    with pytest.raises(fb.InputError, match="does not apply"):
        fb.rate(Valley(), method="ffs", **setting)


def test_mistakes_in_a_system_are_named():
    class Stateless(Valley):
        state_a = -1.0

    class Flat(Brownian):
        def initial(self, count, rng):
            return np.zeros(count), np.zeros(count)

    class Unstable(Brownian):
        dt = 1.0

    with pytest.raises(fb.InputError, match="state_a, a Region"):
        fb.rate(Stateless(), method="direct")
    system = Valley()
    system.dynamics = Flat
    with pytest.raises(fb.InputError, match="shape"):
        fb.rate(system, method="direct")
    system.dynamics, system.timescales = Unstable, fb.Timescales(100, 1)
    with np.errstate(all="ignore"):
        result = fb.rate(system, method="direct", seed=1, threads=1)
    assert result.status == "failed" and "blew up" in result.message
