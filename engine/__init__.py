"""Rare-event rates: physics and statistics, with no user interface."""

from engine.core.errors import InputError
from engine.core.geometry import Disc, Plane, Region
from engine.core.version import __version__
from engine.methods import METHODS
from engine.potentials import POTENTIALS, as_potential, read_potential
from engine.potentials.surfaces import SURFACES, as_surface
from engine.profiles import MissingInput, Profile, ProfileResult, profile, read_profile
from engine.running.forecasting import forecast
from engine.running.loop import stream
from engine.running.replay import replay
from engine.running.result import Result, load
from engine.running.single import rate, resume
from engine.running.sweeps import stream_sweep, sweep
from engine.study.landscape import free_energy, harmonic_tst, hessian_spectrum, minimum_energy_path
from engine.study.parameters import PARAMETERS
from engine.study.settings import Settings
from engine.systems import Chain, Dynamics, Equilibrium, NumpyDynamics, System, Timescales

__all__ = [
    "METHODS",
    "PARAMETERS",
    "POTENTIALS",
    "SURFACES",
    "Chain",
    "Disc",
    "Dynamics",
    "Equilibrium",
    "InputError",
    "MissingInput",
    "NumpyDynamics",
    "Plane",
    "Profile",
    "ProfileResult",
    "Region",
    "Result",
    "Settings",
    "System",
    "Timescales",
    "__version__",
    "as_potential",
    "as_surface",
    "forecast",
    "free_energy",
    "harmonic_tst",
    "hessian_spectrum",
    "load",
    "minimum_energy_path",
    "profile",
    "rate",
    "read_potential",
    "read_profile",
    "replay",
    "resume",
    "stream",
    "stream_sweep",
    "sweep",
]
