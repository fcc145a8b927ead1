"""What one change of a surface's settings carries with it, so that a single control never meets a dead end."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import engine
from engine import InputError, Settings
from engine.potentials import Line, SurfaceKind
from engine.study import read_lines
from explorer.live import changes as common

PLANES = ("angle", "offset", "planes", "plane_angles")
STATES = ("start", "target", "radius")


def kind_of(surface: Any) -> SurfaceKind | None:
    """The built-in that a surface, or its text, belongs to. ``None`` for any other."""
    if isinstance(surface, str | Mapping):
        surface = engine.as_surface(surface)
    return getattr(surface, "kind", None)


def suggested(given: Mapping[str, Any]) -> dict[str, Any]:
    """For a built-in that comes without a temperature, the settings that show it well."""
    kind = kind_of(given.get("surface"))
    if kind is None or "temperature" in given or given.get("energy_unit"):
        return {}
    friction = {} if given.get("diffusion") else {"friction": kind.friction}
    return {"temperature": kind.temperature, "radius": kind.radius, **friction}


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """``settings`` with ``changes``. Planes and states that were set by hand stay for as long as they fit."""
    if changes.get("surface", settings.surface) is None:
        raise InputError("This page needs a surface: choose one, or type a formula in x and y.")
    of_planes = {name: value for name, value in changes.items() if name in (*PLANES, "stages")}
    others = {name: value for name, value in changes.items() if name not in of_planes}
    settings = _with_others(settings, others) if others else settings
    return _with_planes(settings, of_planes) if of_planes else settings


def _with_others(settings: Settings, changes: dict[str, Any]) -> Settings:
    if "surface" in changes and kind_of(changes["surface"]) is not kind_of(settings.surface):
        advice = suggested({"energy_unit": settings.energy_unit} | changes)
        changes = dict.fromkeys((*PLANES, *STATES)) | advice | changes
    method = engine.PARAMETERS["method"].check(changes.get("method", settings.method))
    if changes.keys() & {"start", "target"} or (
        common.starts_in_well(method) != common.starts_in_well(settings.method)
    ):
        changes = dict.fromkeys(PLANES) | changes
    for dropped in ((), PLANES):
        with suppress(InputError):
            return common.changed(settings, dict.fromkeys(dropped) | changes)
    return common.changed(settings, dict.fromkeys(PLANES + STATES * ("surface" in changes)) | changes)


def _with_planes(settings: Settings, changes: dict[str, Any]) -> Settings:
    if "planes" in changes:  # Its first entry is λ₀'s offset.
        return common.changed(settings, {"offset": None, "plane_angles": None} | changes)
    old = given_lines(settings)
    # An angle alone takes its best offset, as it does everywhere else.
    first = {"angle": old.angle, "offset": None if "angle" in changes else old.offset}
    alone = settings.replace(**first | changes | {"planes": None, "plane_angles": None})
    angles = changes.get("plane_angles", old.later_angles)
    if old.later_offsets is None or alone.stages:
        return alone.replace(plane_angles=changes.get("plane_angles"))
    offset = landscape_of(alone).line.offset
    return alone.replace(offset=offset, planes=(offset, *old.later_offsets), plane_angles=angles)


def given_lines(settings: Settings) -> Any:
    """λ₀'s ``angle`` and ``offset``, and ``later_offsets`` and ``later_angles``. ``None`` is automatic."""
    return read_lines(
        settings.angle, settings.offset, settings.planes, settings.plane_angles, settings.stages
    )


def listed(lines: Sequence[Line]) -> dict[str, Any]:
    """The settings that fix every plane."""
    angles, offsets = zip(*lines, strict=True)
    first = {"angle": angles[0], "offset": offsets[0]}
    return first | {"planes": offsets, "plane_angles": angles[1:] or None, "stages": None}


def landscape_of(settings: Settings) -> Any:
    """The engine's `SurfaceLandscape`."""
    return engine.free_energy(settings)
