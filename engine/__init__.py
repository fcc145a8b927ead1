"""Escape rates of a bead chain over a flat barrier: physics and statistics, with no user interface."""

from engine.core.errors import InputError
from engine.core.parameters import METHODS, PARAMETERS
from engine.core.version import __version__
from engine.potentials import POTENTIALS, as_potential, read_potential
from engine.running.forecasting import forecast
from engine.running.loop import stream
from engine.running.replay import replay
from engine.running.result import Result, load
from engine.running.single import rate, resume
from engine.running.sweeps import stream_sweep, sweep
from engine.study.settings import Settings
from engine.systems.chain.free_energy import free_energy
from engine.systems.chain.model import Chain
from engine.systems.chain.paths.harmonic import harmonic_tst
from engine.systems.chain.paths.hessian import hessian_spectrum
from engine.systems.chain.paths.path import minimum_energy_path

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
