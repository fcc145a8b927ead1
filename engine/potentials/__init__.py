"""The potentials that a bead can feel."""

from engine.potentials.base import Potential, Wells
from engine.potentials.builtin import POTENTIALS, Quartic
from engine.potentials.readers import MAX_BYTES, read_potential
from engine.potentials.sources import as_potential

__all__ = ["MAX_BYTES", "POTENTIALS", "Potential", "Quartic", "Wells", "as_potential", "read_potential"]
