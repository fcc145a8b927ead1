"""The potentials that a bead can feel."""

from engine.potentials.base import Potential, Wells
from engine.potentials.builtin import POTENTIALS, Quartic
from engine.potentials.readers import MAX_BYTES, DiffusionData, read_diffusion, read_potential
from engine.potentials.sources import as_potential
from engine.potentials.surfaces import SURFACES, Line, Surface, SurfaceKind, SurfacePath, as_surface

__all__ = [
    "MAX_BYTES",
    "POTENTIALS",
    "SURFACES",
    "DiffusionData",
    "Line",
    "Potential",
    "Quartic",
    "Surface",
    "SurfaceKind",
    "SurfacePath",
    "Wells",
    "as_potential",
    "as_surface",
    "read_diffusion",
    "read_potential",
]
