"""Which settings belong to a surface and which to a chain, and how a surface's planes are given."""

from __future__ import annotations

from collections.abc import Iterable

from engine.core.errors import InputError
from engine.systems.surface.planes import GivenLines

SURFACE_ONLY = ("surface", "start", "target", "radius", "angle", "offset", "plane_angles")
CHAIN_ONLY = ("beads", "spring", "omega2", "a02", "potential", "state_a", "state_b")


def refuse_misplaced(given: Iterable[str], on_surface: bool) -> None:
    """Raise InputError if one of the settings that were ``given`` belongs to the other kind of system."""
    for name in given:
        if on_surface and name in CHAIN_ONLY:
            advice = " Its states are set by start, target and radius." if name.startswith("state") else ""
            raise InputError(f"{name} is for a chain, and a surface has one particle: leave it out.{advice}")
        if not on_surface and name in SURFACE_ONLY:
            raise InputError(f"{name} applies only to a surface. Give a surface, or leave {name} out.")


def read_lines(
    angle: float | None,
    offset: float | None,
    planes: tuple[float, ...] | None,
    plane_angles: tuple[float, ...] | None,
    stages: int | None,
) -> GivenLines:
    """As for a chain, ``planes`` begins with λ₀; unless ``offset`` gives another, and they all come after it."""
    if planes is None:
        if plane_angles is not None:
            raise InputError(
                "plane_angles turns the planes that are listed in planes: give their offsets too."
            )
        return GivenLines(angle, offset, stages=stages)
    later = planes[1:] if offset in (None, planes[0]) else planes
    if plane_angles is not None and len(plane_angles) not in (len(later), len(planes)):
        raise InputError(
            f"plane_angles needs one angle for each of the {len(later)} planes after λ₀; got {len(plane_angles)}."
        )
    if plane_angles is not None and len(plane_angles) > len(later):
        if angle not in (None, plane_angles[0]):
            raise InputError(
                f"λ₀ has two angles: {angle:g} from angle and {plane_angles[0]:g} from plane_angles."
            )
        angle, plane_angles = plane_angles[0], plane_angles[1:]
    if later and stages:
        raise InputError("Give planes or stages, not both. With stages, planes may hold λ₀ alone.")
    if later and plane_angles is None and offset is not None and later[0] < offset:
        raise InputError(f"planes must lie beyond λ₀, whose offset is {offset:g}; got {later[0]:g}.")
    first = planes[0] if offset is None else offset
    return GivenLines(angle, first, None if stages else later, plane_angles or None, stages)
