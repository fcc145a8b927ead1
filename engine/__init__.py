"""Escape rates of a bead chain over a flat barrier: physics and statistics, with no user interface."""

from engine.errors import InputError
from engine.model.chain import Chain
from engine.model.parameters import METHODS, PARAMETERS
from engine.model.settings import Settings
from engine.result import Result
from engine.version import __version__

__all__ = ["METHODS", "PARAMETERS", "Chain", "InputError", "Result", "Settings", "__version__"]
