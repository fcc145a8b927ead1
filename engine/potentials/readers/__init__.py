"""Free energies from the files that simulation programs and spreadsheets write. One file a format."""

from engine.potentials.readers.data import DiffusionData, FileUnit, GridData, ProfileData, Variable
from engine.potentials.readers.files import (
    MAX_BYTES,
    MAX_GRID_BYTES,
    read_diffusion,
    read_free_energy,
    read_potential,
)
from engine.potentials.readers.periods import grid_with_periods, with_period, with_unit

__all__ = [
    "MAX_BYTES",
    "MAX_GRID_BYTES",
    "DiffusionData",
    "FileUnit",
    "GridData",
    "ProfileData",
    "Variable",
    "grid_with_periods",
    "read_diffusion",
    "read_free_energy",
    "read_potential",
    "with_period",
    "with_unit",
]
