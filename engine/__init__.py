"""Escape rates of a bead chain over a flat barrier: physics and statistics, with no user interface."""

from engine.errors import InputError
from engine.forecasting import forecast
from engine.landscape.free_energy import free_energy
from engine.landscape.harmonic import harmonic_tst
from engine.landscape.hessian import hessian_spectrum
from engine.landscape.path import minimum_energy_path
from engine.model.chain import Chain
from engine.model.parameters import METHODS, PARAMETERS
from engine.model.potentials import POTENTIALS, as_potential, read_potential
from engine.model.settings import Settings
from engine.result import Result
from engine.run import stream
from engine.runs.single import rate, resume
from engine.runs.storage import load
from engine.runs.sweeps import stream_sweep, sweep
from engine.slow_motion import replay
from engine.version import __version__

__all__ = [
    "METHODS",
    "PARAMETERS",
    "POTENTIALS",
    "Chain",
    "InputError",
    "Result",
    "Settings",
    "__version__",
    "as_potential",
    "forecast",
    "free_energy",
    "harmonic_tst",
    "hessian_spectrum",
    "load",
    "minimum_energy_path",
    "rate",
    "read_potential",
    "replay",
    "resume",
    "stream",
    "stream_sweep",
    "sweep",
]
