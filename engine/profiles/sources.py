"""A profile as read, and what the options make of its coordinate."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.noise import as_smoothing
from engine.potentials.readers import (
    DiffusionData,
    GridData,
    ProfileData,
    read_free_energy,
    with_period,
    with_unit,
)
from engine.profiles.fit import Fit, fit_replicas
from engine.profiles.options import ProfileOptions

MAX_REPLICAS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """One or more files as read, in their own units. `profile` takes it in place of the files."""

    replicas: tuple[Any, ...]
    _fits: dict[Any, Fit] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.replicas[0].name

    @property
    def variables(self) -> int:
        return 2 if isinstance(self.replicas[0], GridData) else 1

    def __repr__(self) -> str:
        return f"<Profile {', '.join(data.name for data in self.replicas)}>"

    def fit(
        self, options: ProfileOptions, length_unit: str | None, scales: tuple[tuple[float, float], ...]
    ) -> Fit:
        """The curve through the points. ``scales`` turn each replica's x and F into the units of the first."""
        period = None if options.period is None else units.position(options.period, length_unit)
        if period is not None and (period <= 0 or options.periodic is False):
            raise InputError("--period must be above zero, and cannot go with --no-periodic.")
        smoothing = options.smoothing
        if isinstance(smoothing, str) and smoothing.strip().lower() != "auto":
            smoothing = units.converted(smoothing, length_unit or "1", "smoothing")
        smoothing = as_smoothing(smoothing)
        key = (length_unit, scales, options.periodic, period, options.mirror, smoothing)
        if (fit := self._fits.get(key)) is None:
            replicas = [_scaled(data, *scale) for data, scale in zip(self.replicas, scales, strict=True)]
            fit = fit_replicas(
                [_arranged(data, length_unit, options, period) for data in replicas], smoothing
            )
            self._fits.clear()
            self._fits[key] = fit
        return fit


def read_profile(source: Any, *, name: str | Sequence[str] | None = None, columns: Any = None) -> Profile:
    """Read a free-energy profile once, for several calls of `profile`.

    Args:
        source: A path, a file's bytes, ``(x, F)`` or ``(x, F, D)`` arrays, a DataFrame, or a list of replicas.
        name: What to call bytes or arrays; one name for each replica. Its ending helps to tell the format.
        columns: The columns to use, as in ``"1,3"`` or ``"x=1,F=2,D=3,error=4"``.

    Examples:
        >>> import flatbarrier as fb
        >>> fb.read_profile(([0, 1, 2, 3, 4], [0, 5, 9, 6, 1]), name="hop")
        <Profile hop>
    """
    if isinstance(source, Profile):
        if columns is not None:
            raise InputError("columns applies when a file is read: give it to read_profile.")
        return source
    sources = list(source) if _is_replica_list(source) else [source]
    if len(sources) > MAX_REPLICAS:
        raise InputError(f"At most {MAX_REPLICAS} files can be replicas; got {len(sources)}.")
    names = [name] * len(sources) if name is None or isinstance(name, str) else list(name)
    if len(names) != len(sources):
        raise InputError(f"There are {len(sources)} profiles and {len(names)} names: give one name for each.")
    replicas: list[Any] = []
    for entry, label in zip(sources, names, strict=True):
        replicas += (
            entry.replicas
            if isinstance(entry, Profile)
            else [read_free_energy(entry, name=label, columns=columns)]
        )
    if len(replicas) > 1 and any(isinstance(data, GridData) for data in replicas):
        raise InputError("Only profiles of one variable can be replicas: give a file of two variables alone.")
    return Profile(tuple(replicas))


def _is_replica_list(source: Any) -> bool:
    """Whether each item is a whole profile, and not a column or a row of one."""

    def is_whole(item: Any) -> bool:
        if isinstance(item, list | tuple):
            return len(item) > 0 and hasattr(item[0], "__len__") and not isinstance(item[0], str)
        kinds = str | bytes | bytearray | os.PathLike | Mapping | Profile | ProfileData | GridData
        return isinstance(item, kinds) or getattr(item, "ndim", 0) == 2

    return isinstance(source, list | tuple) and len(source) > 0 and all(map(is_whole, source))


def _scaled(data: ProfileData, length: float, energy: float) -> ProfileData:
    if length == energy == 1:
        return data
    period = data.variable.period
    return replace(
        data,
        x=data.x * length,
        energy=data.energy * energy,
        slope=None if data.slope is None else data.slope * energy / length,
        variable=replace(data.variable, period=period and period * length),
        diffusion=data.diffusion and replace(data.diffusion, x=data.diffusion.x * length),
    )


def _arranged(
    data: ProfileData, unit: str | None, options: ProfileOptions, period: float | None
) -> ProfileData:
    """``data`` as periodic, or as mirrored, as the options say."""
    if unit and unit != data.variable.unit.name:
        data = with_unit(data, unit)
    if options.mirror:
        data = _mirrored(data)
    if options.periodic is False and data.variable.period:
        warning = "The file is periodic, but --no-periodic was given: nothing crosses the seam."
        return replace(data, variable=replace(data.variable, period=None), warnings=(*data.warnings, warning))
    if period or (options.periodic and not data.variable.period):
        return with_period(data, period)
    return data


def _mirrored(data: ProfileData) -> ProfileData:
    """Half of a symmetric profile, and its mirror image about x = 0."""
    step = float(np.median(np.diff(data.x)))
    if data.x[0] * data.x[-1] < -1e-9 * step or np.abs(data.x).min() > 2 * step or data.variable.period:
        raise InputError(
            f"--mirror needs half a profile that starts or ends at x = 0; this runs from {data.x[0]:g} to "
            f"{data.x[-1]:g}."
        )

    def whole(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        both, index = np.unique(np.concatenate([x, -x]).round(12), return_index=True)
        return both, index

    x, index = whole(data.x)
    diffusion: DiffusionData | None = data.diffusion
    if diffusion:
        along, which = whole(diffusion.x)
        diffusion = replace(diffusion, x=along, values=np.tile(diffusion.values, 2)[which])
    return replace(
        data,
        x=x,
        energy=np.tile(data.energy, 2)[index],
        error=None if data.error is None else np.tile(data.error, 2)[index],
        slope=None if data.slope is None else np.concatenate([data.slope, -data.slope])[index] * (x != 0),
        diffusion=diffusion,
        notes=(*data.notes, "The profile is completed by its mirror image about x = 0."),
    )
