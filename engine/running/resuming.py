"""Going on from a saved run just as it was recorded, whatever this version would choose by itself."""

from __future__ import annotations

import math
from typing import Any

from engine.core.errors import InputError
from engine.core.geometry import HalfSpace
from engine.core.version import __version__
from engine.methods import Method
from engine.study.record import Record
from engine.study.settings import Settings

_BEGUN_BY = "This run was begun by flatbarrier "


def as_recorded(settings: Settings, earlier: Record) -> Settings:
    """``settings`` with the earlier run's method, integrator and time step in place of automatic ones."""
    choices: dict[str, Any] = {"method": earlier.method_used or earlier.method}
    if settings.system is None:
        choices |= {"integrator": earlier.integrator_used or settings.integrator, "dt": earlier.dt}
    return settings.replace(**choices)


def check_unchanged(method: Method, earlier: Record) -> None:
    """Refuse to add trajectories between other states or from another plane to the earlier ones."""
    now = method.known_fields()
    pairs: dict[str, tuple[Any, Any]] = {
        "the time step": (earlier.dt, now["dt"]),
        "state A": (earlier.state_a, now.get("state_a")),
        "state B": (earlier.state_b, now.get("state_b")),
        "the number of planes": (len(earlier.planes), len(now["planes"])),
        "the first plane": (next(iter(earlier.planes), None), next(iter(now["planes"]), None)),
    }
    a = method.system.state_a
    if earlier.version == "0.1.0" and isinstance(a, HalfSpace) and earlier.state_a is not None:
        # That version counted a trajectory as back in A even where A reached up the barrier.
        pairs["the edge at which a trajectory is back in A"] = (
            earlier.state_a,
            min(earlier.state_a, a.plane.offset),
        )
    for name, (then, value) in pairs.items():
        if then != value and (
            None in (then, value) or not math.isclose(then, value, rel_tol=1e-6, abs_tol=1e-9)
        ):
            raise InputError(
                f"This run, from flatbarrier {earlier.version:.20}, cannot go on: {name} was {then}, and is now "
                f"{value}. It is left as it is. Start a new run."
            )


def origin_notes(earlier: Record, extended: bool) -> list[str]:
    """Which other versions have a part in the run, once this one has ``extended`` it or before."""
    notes = [warning for warning in earlier.warnings if warning.startswith(_BEGUN_BY)]
    if extended and earlier.version != __version__ and not notes:
        return [
            f"{_BEGUN_BY}{earlier.version:.20}, and went on with the time step and planes that it recorded."
        ]
    return notes
