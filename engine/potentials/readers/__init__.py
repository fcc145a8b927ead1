"""Free energies from the files that simulation programs and spreadsheets write. One file a format."""

from engine.potentials.readers.data import DiffusionData, FileUnit, GridData, ProfileData, Variable

__all__ = ["DiffusionData", "FileUnit", "GridData", "ProfileData", "Variable"]
