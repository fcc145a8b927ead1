"""The potentials that a bead can feel."""

from __future__ import annotations

from typing import Any

from engine.errors import InputError
from engine.model.potentials.base import Potential, Wells
from engine.model.potentials.quartic import Quartic

__all__ = ["Potential", "Quartic", "Wells", "as_potential"]


def as_potential(source: Any) -> Potential:
    """The potential that ``source`` stands for."""
    if isinstance(source, Potential):
        return source
    raise InputError(f"potential must be a Potential; got {type(source).__name__}.")
