"""Everything that defines a run, frozen and checked."""

from __future__ import annotations

import dataclasses
import difflib
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from engine.core import units
from engine.core.errors import InputError
from engine.core.parameters import PARAMETERS, default
from engine.systems.chain.model import Chain
from engine.systems.chain.scales import Scales
from engine.systems.chain.states import check_geometry

_CHAIN_NAMES = tuple(entry.name for entry in fields(Chain))

EFFORT = ("rel_error", "max_seconds", "max_evaluations", "threads")
"""The settings that say how far a run goes, not what it samples. A resumed run may change them."""


@dataclass(frozen=True)
class Settings:
    """A chain, its bath, a method and a budget. `PARAMETERS` has each field's meaning and limits."""

    chain: Chain = field(default_factory=Chain)
    _: dataclasses.KW_ONLY
    temperature: float = default("temperature")
    friction: float = default("friction")
    state_a: float | None = None
    state_b: float | None = None
    method: str = default("method")
    planes: tuple[float, ...] | None = None
    stages: int | None = None
    splitting: str = default("splitting")
    integrator: str = default("integrator")
    dt: float | None = None
    rel_error: float = default("rel_error")
    max_seconds: float = default("max_seconds")
    max_evaluations: float | None = None
    seed: int | None = None
    threads: int | None = None
    energy_unit: str | None = None
    length_unit: str | None = None
    diffusion: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.chain, Chain):
            raise InputError(
                f"chain must be a Chain, such as Chain(beads=64); got {type(self.chain).__name__}."
            )
        for entry in fields(self)[1:]:
            object.__setattr__(self, entry.name, PARAMETERS[entry.name].check(getattr(self, entry.name)))
        if self.length_unit and not self.energy_unit:
            raise InputError(f"length_unit needs an energy_unit too: {PARAMETERS['energy_unit'].allowed}.")
        if self.diffusion is not None and self.friction != default("friction"):
            raise InputError("friction and diffusion say the same thing (γ = kT/D): give one of them.")
        if self.planes and self.stages and len(self.planes) > 1:
            raise InputError("Give planes or stages, not both. With stages, planes may hold λ₀ alone.")
        check_geometry(self.chain, self.state_a, self.state_b, self.planes)
        self.scales.check(self.dt)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Settings:
        """Build from one flat mapping of the names in `PARAMETERS`. Values may be text."""
        for name in values:
            if name not in PARAMETERS:
                close = difflib.get_close_matches(str(name), PARAMETERS, n=1)
                advice = (
                    f"Did you mean {close[0]}?" if close else f"The settings are {', '.join(PARAMETERS)}."
                )
                raise InputError(f"There is no setting called {str(name)[:40]!r}. {advice}")
        chain = Chain(**{name: value for name, value in values.items() if name in _CHAIN_NAMES})
        return cls(chain, **{name: value for name, value in values.items() if name not in _CHAIN_NAMES})

    def _flat(self) -> dict[str, Any]:
        return {name: getattr(self.chain if name in _CHAIN_NAMES else self, name) for name in PARAMETERS}

    def to_dict(self) -> dict[str, Any]:
        """One flat mapping of plain JSON data, which `from_dict` reads back."""
        potential = self.chain.potential
        return self._flat() | {
            "potential": None if potential is None else potential.describe(),
            "planes": None if self.planes is None else list(self.planes),
        }

    def replace(self, **changes: Any) -> Settings:
        """A checked copy with some settings changed, the chain's included: ``replace(beads=64)``."""
        return self.from_dict(self._flat() | changes)

    def same_study(self, other: Settings) -> bool:
        """Whether both sample the same random numbers for the same system, and differ at most in effort."""
        mine, theirs = self._flat(), other._flat()
        return all(mine[name] == theirs[name] for name in PARAMETERS if name not in EFFORT)

    @property
    def thermal_energy(self) -> float:
        """k_B·T in the potential's energy unit."""
        if self.energy_unit is None:
            return self.temperature
        return units.thermal_energy(self.energy_unit, self.temperature)

    @property
    def rate_unit(self) -> str:
        """``1/s`` with real units, and empty with reduced ones."""
        return "1/s" if self.energy_unit else ""

    @cached_property
    def scales(self) -> Scales:
        """The system in one consistent set of units, with its time scales. Internal to the engine."""
        amu, per_time = 1.0, 1.0
        if self.energy_unit:
            amu = units.amu_in_working_units(self.energy_unit, self.length_unit or "nm", self.temperature)
            per_time = 1 / units.PICOSECOND
        friction = self.thermal_energy / self.diffusion if self.diffusion else self.friction * amu
        return Scales(self.chain, self.chain.mass * amu, self.thermal_energy, friction, per_time)


def as_settings(system: Chain | Settings | None, options: dict[str, Any]) -> Settings:
    """The settings that the arguments of `rate` and its relatives stand for."""
    if system is None:
        return Settings.from_dict(options)
    if isinstance(system, Settings):
        return system.replace(**options) if options else system
    if not isinstance(system, Chain):
        raise InputError(
            f"The first argument must be a Chain, such as Chain(beads=64); got {str(system)[:40]}."
        )
    return Settings.from_dict({name: getattr(system, name) for name in _CHAIN_NAMES} | options)
