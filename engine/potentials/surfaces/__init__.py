"""Surfaces V(x, y), and what follows from one without any dynamics."""

from engine.potentials.surfaces.base import Surface
from engine.potentials.surfaces.builtin import SURFACES, SurfaceKind
from engine.potentials.surfaces.lines import Line
from engine.potentials.surfaces.paths import SurfacePath
from engine.potentials.surfaces.sources import as_surface

__all__ = ["SURFACES", "Line", "Surface", "SurfaceKind", "SurfacePath", "as_surface"]
