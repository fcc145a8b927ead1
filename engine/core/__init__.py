"""What every layer shares: errors, parameters, units, planes and regions."""

from engine.core.cache import SharedCache
from engine.core.console import printable
from engine.core.errors import InputError, Interrupted, NoEstimate, TooLarge
from engine.core.stopping import Check, never_stop, stop_when
from engine.core.units import amu_in_working_units, metres, split_quantity, thermal_energy

__all__ = [
    "Check",
    "InputError",
    "Interrupted",
    "NoEstimate",
    "SharedCache",
    "TooLarge",
    "amu_in_working_units",
    "metres",
    "never_stop",
    "printable",
    "split_quantity",
    "stop_when",
    "thermal_energy",
]
