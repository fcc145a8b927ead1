"""How one change of a setting carries others with it, so that a single control never meets a dead end."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from engine import PARAMETERS, Settings
from engine.study import in_working_units

PAGE_DEFAULTS = {"rel_error": 0.01}
"""Where the page departs from the engine's defaults: it has the time for a third digit."""
ROOM_TEMPERATURE = 300.0


def page_default(name: str) -> Any:
    return PAGE_DEFAULTS.get(name, PARAMETERS[name].default)


def changed(settings: Settings, changes: dict[str, Any]) -> Settings:
    """``settings`` with ``changes`` and their `consequences`."""
    return settings.replace(**consequences(settings, changes) | changes)


def consequences(settings: Settings, changes: dict[str, Any]) -> dict[str, Any]:
    """What ``changes`` carry along: whatever they contradict or outdate goes back to its default."""
    around = {name: getattr(settings, name) for name in ("energy_unit", "length_unit", "temperature")}
    converted = in_working_units(around | changes)
    changes = {
        name: PARAMETERS[name].check(converted[name]) if name in PARAMETERS else converted[name]
        for name in changes
    }
    outdated: list[str] = []
    implied: dict[str, Any] = {}
    if changes.keys() & {"potential", "omega2", "a02"}:
        outdated += ["planes", "state_a", "state_b"]
        outdated += ["omega2", "a02"] if changes.get("potential") is not None else ["potential"]
    if (changes.get("method", settings.method) == "ffs") != (settings.method == "ffs"):
        outdated += ["planes", "stages"]  # Forward flux starts at A, and the others on the barrier.
    if len(changes.get("planes") or ()) > 1:
        outdated.append("stages")
    if changes.get("stages") and settings.planes and "planes" not in outdated:
        implied["planes"] = settings.planes[:1]
    if "friction" in changes:
        outdated.append("diffusion")
    if changes.get("diffusion"):
        outdated.append("friction")
    if bool(changes.get("energy_unit", settings.energy_unit)) != bool(settings.energy_unit):
        outdated += ["temperature", "length_unit", "dt"]
        if changes["energy_unit"]:
            implied["temperature"] = ROOM_TEMPERATURE
    return {name: page_default(name) for name in outdated} | implied


def given_by(settings: Settings, names: Iterable[str]) -> dict[str, Any]:
    """The values of ``names``, at their defaults or not, without those that another one stands in for."""
    replaced = {"omega2", "a02"} if settings.chain.potential is not None else set()
    replaced |= {"friction"} if settings.diffusion else set()
    return {name: value_of(settings, name) for name in names if name not in replaced}


def departures(settings: Settings) -> dict[str, Any]:
    """The settings that differ from the engine's defaults. The potential is the object itself."""
    values = {name: value_of(settings, name) for name in PARAMETERS if name != "threads"}
    return {name: value for name, value in values.items() if value != PARAMETERS[name].default}


def differences(one: Settings, other: Settings) -> set[str]:
    return {name for name in PARAMETERS if value_of(one, name) != value_of(other, name)}


def value_of(settings: Settings, name: str) -> Any:
    return getattr(settings.chain if hasattr(settings.chain, name) else settings, name)


def as_text(value: Any) -> str:
    """A setting as one would type it, without losing a digit. Automatic is empty."""
    if isinstance(value, tuple):
        return ",".join(map(as_text, value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
