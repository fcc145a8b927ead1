"""The points of a sweep: lists and ranges of settings, and a seed for each combination."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.parameters import is_given
from engine.methods import REGISTRY
from engine.potentials import Potential, as_potential
from engine.potentials.surfaces import Surface, as_surface
from engine.study.given import SUPERSEDED_BY, check_names, is_complete
from engine.study.parameters import EFFORT, PARAMETERS
from engine.study.quantities import in_working_units
from engine.study.settings import Settings, as_settings
from engine.study.surface_settings import CHAIN_ONLY, refuse_misplaced
from engine.systems import Chain, System

MAX_POINTS = 10_000
MAX_POTENTIALS = 200

Point = dict[str, Any]
"""Every setting, by name."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Every combination of the values on ``axes``, the last axis running fastest."""

    fixed: Mapping[str, Any]
    axes: Mapping[str, tuple[Any, ...]]

    @classmethod
    def build(cls, system: Chain | Settings | None, options: Mapping[str, Any]) -> Grid:
        """Each value is checked alone. Whether the values of a point fit together shows when it is run."""
        check_names(options)
        given = in_working_units(_values_of(system) | dict(options), is_sweep=True)
        given |= {name: PARAMETERS[name].default for name in SUPERSEDED_BY if given.get(name) is None}
        surfaces = _as_axis("surface", given.get("surface")) or [given.get("surface")]
        on_surface = all(surface is not None for surface in surfaces)
        if not is_complete(options) and (on_surface or all(surface is None for surface in surfaces)):
            refuse_misplaced((name for name in options if options[name] is not None), on_surface)
        if any(map(callable, surfaces)):
            given["surface"] = _sampled(given)
        fixed: dict[str, Any] = {}
        axes = {}
        for name in PARAMETERS:
            value = given.get(name, PARAMETERS[name].default)
            if on_surface and name in CHAIN_ONLY:
                fixed[name] = None
            elif (values := _as_axis(name, value)) is None:
                fixed[name] = _checked(name, value)
            else:
                axes[name] = tuple(dict.fromkeys(_checked(name, item) for item in values))
        methods = axes.get("method") or (fixed["method"],)
        left_out = "integrator" not in options and not is_given(getattr(system, "integrator", None))
        if left_out and any(REGISTRY[name].picks_integrator for name in methods):
            fixed["integrator"] = "auto"
        for name, rival in SUPERSEDED_BY.items():
            has_rival = None not in axes.get(rival, (fixed.get(rival),))
            if has_rival and options.get(name) is not None and not is_complete(options):
                raise InputError(f"{rival} takes the place of {name}: give one of them.")
        if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
            raise InputError(
                f"That is {count:,} points, and a sweep holds up to {MAX_POINTS:,}. Split it up."
            )
        return cls(fixed, axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def needs_seed(self) -> bool:
        return "seed" in self.fixed and self.fixed["seed"] is None

    def with_seed(self, seed: int | None) -> Grid:
        return Grid({**self.fixed, "seed": seed}, self.axes)

    @cached_property
    def points(self) -> tuple[Point, ...]:
        """With their own seeds, unless the seed is itself swept."""
        combinations = itertools.product(*self.axes.values())
        points = ({**self.fixed, **dict(zip(self.axes, values, strict=True))} for values in combinations)
        return tuple(point if "seed" in self.axes else point | {"seed": _seed(point)} for point in points)

    def identity(self, point: Point) -> tuple[Any, ...]:
        """Equal for points, of any two sweeps, that give the same result."""
        return tuple(point[name] for name in PARAMETERS if name != "threads" or name in self.axes)

    def labels(self, name: str) -> list[Any]:
        """The coordinate of an axis: numbers where they can be, and otherwise distinct texts."""
        values = self.axes[name]
        if PARAMETERS[name].kind in ("integer", "number"):
            return [math.nan if value is None else value for value in values]
        texts = [label(name, value) for value in values]
        return [text if texts.count(text) == 1 else f"{text} ({i + 1})" for i, text in enumerate(texts)]


def plain(value: Any) -> Any:
    """A setting's value as JSON data."""
    return value.describe() if isinstance(value, Potential | Surface) else value


def label(name: str, value: Any) -> str:
    """A value that is no number, as short text."""
    if isinstance(value, Potential | Surface):
        return value.text or value.label
    if value is None:
        return "quartic" if name == "potential" else "default"
    return value if isinstance(value, str) else json.dumps(value)


def parse_values(name: str, text: str) -> list[Any]:
    """The checked values in ``8,16,32``, ``8:64:8`` (a step) or ``0.1:10:x2`` (a factor), or a mix of these.

    A range includes its end if a step lands on it.
    """
    items = (item.strip() for item in text.split(","))
    values = itertools.chain.from_iterable(_range(name, item) if ":" in item else [item] for item in items)
    return [PARAMETERS[name].check(value) for value in _limited(name, values, MAX_POINTS)]


def _range(name: str, text: str) -> Iterable[float]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) == 2 and PARAMETERS[name].kind == "integer":
        parts.append("1")
    try:
        # Decimals, so that 0.1:0.3:0.1 ends on exactly the 0.3 that one would type.
        start, end, step = (Decimal(part) for part in (*parts[:-1], parts[-1].removeprefix("x")))
        by_factor = parts[-1].startswith("x")
        steps = (end / start).ln() / step.ln() if by_factor else (end - start) / step
        if steps < 0 or not step.is_finite() or (by_factor and step <= 0):
            raise ValueError
        count = int(min(steps + Decimal("1e-9"), Decimal(MAX_POINTS))) + 1
        return [float(start * step**i if by_factor else start + step * i) for i in range(count)]
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{name}: {text[:60]!r} is not a range that leads from its start to its end. Write "
            "START:END:STEP such as 8:64:8, or START:END:xFACTOR such as 0.1:10:x2."
        ) from None


def _limited(name: str, values: Iterable[Any], limit: int) -> list[Any]:
    items = list(itertools.islice(values, limit + 1))
    if not 1 <= len(items) <= limit:
        raise InputError(f"A sweep takes 1 to {limit:,} values of {name}; got {'more' if items else 'none'}.")
    return items


def _as_axis(name: str, value: Any) -> list[Any] | None:
    """The values to sweep, or None if ``value`` is a single setting."""
    kind = PARAMETERS[name].kind
    if isinstance(value, str):
        is_list = kind in ("integer", "number", "choice") and ("," in value or ":" in value)
        return parse_values(name, value) if is_list else None
    if isinstance(value, Mapping) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        return None
    if kind == "potential":
        if not isinstance(value, list | tuple) or (len(value) == 2 and _are_numbers(value[0])):
            return None  # A table, (x, V).
        return _limited(name, value, MAX_POTENTIALS)
    if kind == "surface":
        first = next(iter(value), None)
        is_grid = (
            not isinstance(value, list | tuple)
            or isinstance(first, np.ndarray)
            or (isinstance(first, list | tuple | range) and _are_numbers(first))
        )
        return None if is_grid else _limited(name, value, MAX_POTENTIALS)
    return None if kind in ("numbers", "point") and _are_numbers(value) else _limited(name, value, MAX_POINTS)


def _are_numbers(value: Any) -> bool:
    is_sequence = isinstance(value, list | tuple | range) or np.ndim(value) == 1
    return is_sequence and isinstance(next(iter(value), 0), Real)


def _checked(name: str, value: Any) -> Any:
    if name == "potential" and value is not None:
        return as_potential(value)
    if name == "surface" and value is not None:
        return as_surface(value)
    return PARAMETERS[name].check(float(value) if isinstance(value, float) else value)


def _sampled(given: Mapping[str, Any]) -> Any:
    """The surface or surfaces, with each Python function sampled once, widely enough for the hottest point."""
    shared = {}
    for name in ("start", "target", "temperature", "energy_unit"):
        values = _as_axis(name, given.get(name)) or [given.get(name, PARAMETERS[name].default)]
        shared[name] = max(_checked(name, value) for value in values) if name == "temperature" else values[0]
    surfaces = [
        Settings.from_dict(shared | {"surface": surface}).surface if callable(surface) else surface
        for surface in _as_axis("surface", given["surface"]) or [given["surface"]]
    ]
    return surfaces[0] if callable(given["surface"]) else surfaces


def _values_of(system: Chain | Settings | None) -> dict[str, Any]:
    if isinstance(system, Chain):
        return {entry.name: getattr(system, entry.name) for entry in fields(Chain)}
    if isinstance(system, System) or getattr(system, "system", None) is not None:
        raise InputError("A sweep cannot vary or save a system of your own: call rate in a loop.")
    return {} if system is None else as_settings(system, {}).to_dict()


def _seed(point: Point) -> int:
    """Depends on the sweep's seed and on what the point samples, and not on which other points there are."""
    study = {
        name: _fingerprint(value) if isinstance(value, Potential | Surface) else value
        for name, value in point.items()
        if name not in EFFORT
        and value != PARAMETERS[name].default
        and (name, value) != ("integrator", "auto")
    }
    # Four bytes: a spreadsheet would round a longer number.
    return int.from_bytes(hashlib.sha256(json.dumps(study, sort_keys=True).encode()).digest()[:4], "big")


@lru_cache(maxsize=MAX_POTENTIALS)
def _fingerprint(potential: Potential | Surface) -> str:
    """The same for equal potentials, such as a table under two names."""
    content = {key: part for key, part in potential.describe().items() if key not in ("name", "notes")}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
