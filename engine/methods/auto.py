"""The choice of a method for the system at hand."""

from __future__ import annotations

from engine.core.errors import TooLarge
from engine.core.stopping import never_stop
from engine.methods.base import USUAL_ERROR, Method, Sampling
from engine.methods.direct import DirectDynamics
from engine.methods.ffdc import Ffdc
from engine.methods.ffs import ForwardFlux
from engine.methods.partial_paths import PartialPaths
from engine.systems import System

_WORTHWHILE = 1.3  # FFDC assumes nothing, so partial paths must save at least this factor.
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
        if not system.offers("as_diffusion"):
            return exact
        partial = PartialPaths(system, sampling)
        saves = _WORTHWHILE * partial.expected_cost(never_stop) < exact.expected_cost(never_stop)
        return partial if saves else exact


def _has_equilibrium(system: System) -> bool:
    try:
        return system.offers("equilibrium") and system.equilibrium().shows_barrier
    except TooLarge:
        return False
