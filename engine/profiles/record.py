"""What `profile` finds, as plain data. `ProfileResult` adds saving and display to it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.version import __version__
from engine.profiles.options import flag

Position = Any
"""A number, or a pair of numbers for a file of two variables."""


@dataclass(frozen=True)
class Missing:
    """An input without which there is no rate."""

    option: str
    """The keyword of `profile` that supplies it."""
    reason: str
    """What is missing and how to give it, in a sentence or two."""
    unit: str | None = None
    """The unit in which a bare number would be read."""
    choices: tuple[str, ...] = ()
    suggestion: float | None = None

    @property
    def flag(self) -> str:
        """The option of the command that supplies it."""
        return flag(self.option)


class MissingInput(InputError):
    """The file and the options together do not fix the rate. ``missing`` lists what to add."""

    def __init__(self, missing: tuple[Missing, ...]) -> None:
        super().__init__(missing)
        self.missing = missing

    def __str__(self) -> str:
        return "\n".join(entry.reason for entry in self.missing)


@dataclass(frozen=True)
class UnitUsed:
    """A unit, and where it came from: ``option``, ``header``, ``convention``, ``default`` or ``unknown``."""

    unit: str | None
    source: str
    reason: str


@dataclass(frozen=True)
class Well:
    """A minimum that is more than noise. Energies are in the file's unit."""

    position: Position
    energy: float
    depth: float | None = None
    """The least climb that leads out of it."""
    population: float | None = None
    """Its share of the equilibrium population of all the wells."""


@dataclass(frozen=True)
class Barrier:
    """The highest point between two wells, plateaus or tails."""

    position: Position
    energy: float


@dataclass(frozen=True)
class Transition:
    """The hop from a well to a neighbour, over the barrier at ``via``. A well's hops add up to its escape rate."""

    start: float
    target: float
    via: float
    barrier: float
    rate: float | None


@dataclass(frozen=True)
class Stretch:
    """A part of x that controls the rate, and its share of that control. Across a seam, ``low`` exceeds ``high``."""

    low: float
    high: float
    share: float


@dataclass(frozen=True)
class Interval:
    """Limits on the rate, or on the permeability where there is no rate."""

    low: float
    high: float
    source: str
    """``replicas``, ``error column``, ``noise`` or ``sampling``."""
    assumes: str
    confidence: float = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class ProfileRecord:
    """A rate from a free-energy profile, with all that went into it. What does not apply is ``None``.

    Rates are in 1/s, times in s and permeabilities in cm/s. Positions and energies are in the file's units, which
    ``units`` names. ``status`` is ``exact`` for a method that does not sample, ``incomplete`` while something is
    ``missing``, and otherwise that of the sampled run.
    """

    name: str
    format: str
    variable: Any = "x"
    method: str = "smoluchowski"
    method_used: str | None = None
    """The sampled method that ran, which differs from ``method`` if that was left to choose."""
    status: str = "exact"
    message: str = ""
    rate: float | None = None
    reverse_rate: float | None = None
    permeability: float | None = None
    reverse_permeability: float | None = None
    interval: Interval | None = None
    mean_time: float | None = None
    log10_rate: float | None = None
    """Also given where the rate is too small for a floating-point number."""
    tst_rate: float | None = None
    barrier: float | None = None
    reverse_barrier: float | None = None
    delta_f: float | None = None
    """F at the target less F at the start."""
    start: Position = None
    targets: tuple[Position, ...] = ()
    period: Any = None
    ends: tuple[str, ...] = ()
    """What the profile does at its low and its high end: ``wall``, ``plateau``, ``tail`` or ``well``."""
    wells: tuple[Well, ...] = ()
    barriers: tuple[Barrier, ...] = ()
    transitions: tuple[Transition, ...] = ()
    controlling: tuple[Stretch, ...] = ()
    temperature: float | None = None
    thermal_energy: float | None = None
    """kT in the file's energy unit."""
    diffusion: Any = None
    """D in the unit that ``units`` names, if it is constant."""
    mass: float | None = None
    noise: float | None = None
    """The scatter of the file's points about a smooth curve."""
    smoothing: float | None = None
    replicas: int = 1
    replica_values: tuple[float | None, ...] = ()
    """The rate, or else the permeability, of each replica alone, without inertia."""
    rate_error: float | None = None
    """One standard error of a sampled method's rate, from the sampling alone."""
    reverse_rate_error: float | None = None
    permeability_error: float | None = None
    upper_bound: float | None = None
    kappa: float | None = None
    kappa_error: float | None = None
    dt: float | None = None
    seed: int | None = None
    force_evaluations: int | None = None
    seconds: float | None = None
    progress: float | None = None
    """While a method samples, how far it is from 0 to 1."""
    units: Mapping[str, UnitUsed] = field(default_factory=dict)
    missing: tuple[Missing, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: str = ""
    """A fingerprint of the points and the options. Only a file of the same study is replaced without asking."""
    version: str = __version__
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Further plain data, which `to_dict` merges in."""
    extra_rows: tuple[tuple[str, str], ...] = ()
    """Further lines of the summary."""
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    """``x``, ``energy``, ``committor``, ``control`` and ``diffusion`` on a fine grid, and the file's ``points_x``
    and ``points_energy``. ``control`` is ∂ln(rate)/∂ln D(x), whose integral over x is 1."""
    profile: Any = None
    """The `Profile` as read. Pass it to `profile` again to change an option without reading the file."""

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data: every field but the arrays."""
        hidden = ("extra", "extra_rows", "arrays", "profile")
        values = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.name not in hidden}
        return plain(values | dict(self.extra))

    @property
    def has_answer(self) -> bool:
        """Whether there is a rate, a permeability or a bound."""
        return any(value is not None for value in (self.rate, self.permeability, self.upper_bound))


def plain(value: Any) -> Any:
    """``value`` as JSON holds it, with null for what is not finite."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
