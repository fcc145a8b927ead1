"""What is asked and what was found: frozen settings, a sweep's grid, and a run's record."""

from engine.study.given import SUPERSEDED_BY
from engine.study.grid import parse_values
from engine.study.parameters import EFFORT
from engine.study.quantities import in_working_units
from engine.study.settings import as_settings
from engine.study.summary import with_error
from engine.study.surface_settings import read_lines

__all__ = [
    "EFFORT",
    "SUPERSEDED_BY",
    "as_settings",
    "in_working_units",
    "parse_values",
    "read_lines",
    "with_error",
]
