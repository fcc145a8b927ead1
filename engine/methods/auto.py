"""The choice of a method for the system at hand."""

from __future__ import annotations

from engine.core.errors import TooLarge
from engine.methods.base import USUAL_ERROR, Method, Sampling
from engine.methods.direct import DirectDynamics
from engine.methods.ffdc import Ffdc
from engine.methods.ffs import ForwardFlux
from engine.methods.partial_paths import PartialPaths
from engine.methods.recrossing import CorrectedTst
from engine.systems import System

_WORTHWHILE = 1.3  # FFDC assumes nothing, so partial paths must save at least this factor.
_NEGLIGIBLE = 2e7  # Force evaluations. There is nothing to save on fewer.
_MORE_BATCHES = 25  # FFDC's are smaller, and each pays anew for setting up its draws.
_AFFORDABLE_SECONDS = 5  # For 3% by direct dynamics. While it is that cheap, its sound error bars beat FFS.
_AT_LOW_FRICTION = 10  # FFS is then so much worse.


class Auto(Method):
    """The cheapest method that can be trusted, with the cheapest integrator unless one is given.

    Where the exact equilibrium shows the barrier, that is FFDC, or partial paths if theory says that they cost
    clearly less. Elsewhere it is direct dynamics if escapes are frequent enough, and otherwise forward flux
    sampling. The choice needs no sampling, so it depends neither on the seed nor on the target error.

    Examples:
        >>> import flatbarrier as fb
        >>> result = fb.rate(beads=64, friction=20, method="auto", rel_error=0.1, seed=1)
        >>> result.method_used, result.integrator_used
        ('partial-paths', 'cayley')
    """

    name = "auto"
    title = "Automatic"
    help = "the cheapest method and integrator that can be trusted for these settings"
    citation = ""
    rank = 95
    samples = True
    picks_integrator = True

    @classmethod
    def build(cls, system: System, sampling: Sampling) -> Method:
        if not _has_equilibrium(system):
            direct, times = DirectDynamics(system, sampling), system.timescales
            dynamics, seconds = (
                direct.dynamics,
                _AFFORDABLE_SECONDS * (_AT_LOW_FRICTION if times.damping else 1),
            )
            escapes = times.rate * dynamics.dt * seconds * dynamics.speed / dynamics.coordinates
            return direct if escapes > USUAL_ERROR**-2 else ForwardFlux(system, sampling)
        exact = Ffdc(system, sampling)
        if not system.offers("as_diffusion") or (exact_cost := _usual_cost(exact)) < _NEGLIGIBLE:
            return exact
        partial = PartialPaths(system, sampling)
        exact_cost += _MORE_BATCHES * exact.equilibrium.draw_overhead
        return partial if _WORTHWHILE * _usual_cost(partial) < exact_cost else exact


def _usual_cost(method: CorrectedTst) -> float:
    return method.steps_for_unit_variance() * method.dynamics.coordinates / USUAL_ERROR**2


def _has_equilibrium(system: System) -> bool:
    try:
        return system.offers("equilibrium") and system.equilibrium().shows_barrier
    except TooLarge:
        return False
