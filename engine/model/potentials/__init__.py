"""The potentials that a bead can feel."""

from engine.model.potentials.base import Potential, Wells
from engine.model.potentials.builtin import POTENTIALS, Quartic
from engine.model.potentials.reader import MAX_BYTES, read_potential
from engine.model.potentials.sources import as_potential

__all__ = ["MAX_BYTES", "POTENTIALS", "Potential", "Quartic", "Wells", "as_potential", "read_potential"]
