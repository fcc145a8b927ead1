"""What can escape. `base.py` is the interface that methods see, and each folder implements it."""

from engine.kernels.scheduler import ARRIVED, RETURNED, SKIPPED, TIMED_OUT
from engine.systems.base import OPTIONAL_PARTS, Dynamics, Equilibrium, HarmonicRate, System, Timescales
from engine.systems.chain.free_energy import EndBeadMap, FreeEnergy
from engine.systems.chain.model import Chain
from engine.systems.chain.paths.path import Path
from engine.systems.diffusion import Diffusion
from engine.systems.numpy_dynamics import NumpyDynamics
from engine.systems.surface.landscape import SurfaceLandscape
from engine.systems.walkers import Crossings, Walkers, Work

__all__ = [
    "ARRIVED",
    "OPTIONAL_PARTS",
    "RETURNED",
    "SKIPPED",
    "TIMED_OUT",
    "Chain",
    "Crossings",
    "Diffusion",
    "Dynamics",
    "EndBeadMap",
    "Equilibrium",
    "FreeEnergy",
    "HarmonicRate",
    "NumpyDynamics",
    "Path",
    "SurfaceLandscape",
    "System",
    "Timescales",
    "Walkers",
    "Work",
]
