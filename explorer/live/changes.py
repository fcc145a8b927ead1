"""How one change of a setting carries others with it, so that a single control never meets a dead end."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from engine import PARAMETERS, Settings
from engine.methods import REGISTRY
from engine.study import SUPERSEDED_BY, in_working_units

PAGE_DEFAULTS = {"rel_error": 0.01}
"""Where the page departs from the engine's defaults: it has the time for a third digit."""
ROOM_TEMPERATURE = 300.0


def page_default(name: str) -> Any:
    return PAGE_DEFAULTS.get(name, PARAMETERS[name].default)


def left_out(name: str) -> Any:
    """The value that puts a setting back to its default, without counting as given."""
    return None if name in SUPERSEDED_BY or name not in PARAMETERS else page_default(name)


def starts_in_well(method: str) -> bool:
    """Whether its planes begin at A, as forward flux sampling's do, and not on the barrier."""
    return REGISTRY[method].staged and not REGISTRY[method].starts_at_top


def changed(settings: Settings, changes: dict[str, Any]) -> Settings:
    """``settings`` with ``changes`` and their `consequences`."""
    return settings.replace(**consequences(settings, changes) | changes)


def consequences(settings: Settings, changes: dict[str, Any]) -> dict[str, Any]:
    """What ``changes`` carry along: whatever they contradict or outdate goes back to its default."""
    around = {name: getattr(settings, name) for name in ("energy_unit", "length_unit", "temperature")}
    converted = in_working_units(around | changes)
    changes = {
        name: PARAMETERS[name].check(converted[name])
        if name in PARAMETERS and converted[name] is not left_out(name)
        else converted[name]
        for name in changes
    }
    outdated: list[str] = []
    implied: dict[str, Any] = {}
    if changes.keys() & {"potential", "omega2", "a02"}:
        outdated += ["planes", "state_a", "state_b"]
        outdated += ["omega2", "a02"] if changes.get("potential") is not None else ["potential"]
    if starts_in_well(changes.get("method", settings.method)) != starts_in_well(settings.method):
        outdated += ["planes", "stages"]
    if len(changes.get("planes") or ()) > 1:
        outdated.append("stages")
    if changes.get("stages") and settings.planes and "planes" not in outdated:
        implied["planes"] = settings.planes[:1]
    if changes.get("friction"):
        outdated.append("diffusion")
    if changes.get("diffusion"):
        outdated.append("friction")
    if bool(changes.get("energy_unit", settings.energy_unit)) != bool(settings.energy_unit):
        outdated += ["temperature", "length_unit", "dt"]
        if changes["energy_unit"]:
            implied["temperature"] = ROOM_TEMPERATURE
    return {name: left_out(name) for name in outdated} | implied


def given_by(settings: Settings, names: Iterable[str]) -> dict[str, Any]:
    """The values of ``names``, to override a lesson's with, whether they are at their defaults or not."""
    values = {name: value_of(settings, name) for name in names}
    return values | {name: None for name in SUPERSEDED_BY if values.get(name) == PARAMETERS[name].default}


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
