"""Everything that defines a run, frozen and checked."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from engine.core import units
from engine.core.errors import InputError
from engine.core.geometry import Region
from engine.core.parameters import Default, DefaultChoice, default, is_given
from engine.core.stopping import Check, never_stop
from engine.methods import DEFAULT_METHOD, REGISTRY, Method
from engine.methods.base import Sampling
from engine.methods.registry import check_needs
from engine.potentials.surfaces import Surface, as_surface
from engine.study.given import CHAIN_NAMES, SUPERSEDED_BY, check_names, defaults_left_out, is_complete
from engine.study.parameters import EFFORT, PARAMETERS, SAMPLING
from engine.study.quantities import header_caveats, in_working_units
from engine.study.surface_settings import CHAIN_ONLY, SURFACE_ONLY, read_lines, refuse_misplaced
from engine.systems import Chain, System, Timescales
from engine.systems.chain.scales import Scales
from engine.systems.chain.states import check_geometry
from engine.systems.chain.system import ChainSystem
from engine.systems.surface.particle import Particle
from engine.systems.surface.system import SurfaceSystem


@dataclass(frozen=True)
class Settings:
    """What escapes, its bath, a method and a budget. `PARAMETERS` has each field's meaning and limits.

    ``surface`` puts one particle, with the chain's ``mass``, on V(x, y) in place of the chain.
    ``system`` is a `System` of your own, in place of the chain. It brings its own bath, states and planes.

    Examples:
        >>> import flatbarrier as fb
        >>> settings = fb.Settings(fb.Chain(beads=64), temperature=0.5)
        >>> settings.replace(beads=32).chain.beads
        32
    """

    chain: Chain = field(default_factory=Chain)
    _: dataclasses.KW_ONLY
    temperature: float = default("temperature")
    friction: float = default("friction")
    state_a: float | None = None
    state_b: float | None = None
    method: str = DEFAULT_METHOD
    planes: tuple[float, ...] | None = None
    stages: int | None = None
    splitting: str = default("splitting")
    integrator: str = DefaultChoice(default("integrator"))
    dt: float | None = None
    rel_error: float = default("rel_error")
    max_seconds: float = default("max_seconds")
    max_evaluations: float | None = None
    seed: int | None = None
    threads: int | None = None
    energy_unit: str | None = None
    length_unit: str | None = None
    diffusion: float | None = None
    surface: Surface | None = None
    start: tuple[float, float] | None = None
    target: tuple[float, float] | None = None
    radius: float | None = None
    angle: float | None = None
    offset: float | None = None
    plane_angles: tuple[float, ...] | None = None
    system: System | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.chain, Chain):
            raise InputError(
                f"chain must be a Chain, such as Chain(beads=64); got {type(self.chain).__name__}."
            )
        for name, value in in_working_units(self._flat()).items():
            if name not in CHAIN_NAMES:
                object.__setattr__(self, name, PARAMETERS[name].check(value))
        if not is_given(self.integrator):
            picks = REGISTRY[self.method].picks_integrator and self.system is None
            object.__setattr__(self, "integrator", DefaultChoice("auto" if picks else default("integrator")))
        if self.system is not None:
            self._check_own_system()
        else:
            self._check_common()
            (self._check_chain if self.surface is None else self._check_surface)()
        check_needs(self.method, self.system_kind)

    @property
    def _integrator(self) -> str:
        """What the system is told: ``auto`` only if the method wants the cheapest."""
        if self.integrator == "auto" and not REGISTRY[self.method].picks_integrator:
            return str(default("integrator"))
        return self.integrator

    def _check_common(self) -> None:
        refuse_misplaced(filter(self._is_set, (*CHAIN_ONLY, *SURFACE_ONLY)), self.surface is not None)
        if self.planes and not self.plane_angles and list(self.planes) != sorted(set(self.planes)):
            raise InputError(
                f"planes must be in increasing order, such as 0,0.2,0.4; got {self.planes!s:.80}."
            )
        if self.length_unit and not self.energy_unit:
            raise InputError(f"length_unit needs an energy_unit too: {PARAMETERS['energy_unit'].allowed}.")
        if self.diffusion is not None and is_given(self.friction):
            raise InputError("friction and diffusion say the same thing (γ = kT/D): give one of them.")

    def _check_surface(self) -> None:
        surface = as_surface(
            self.surface, start=self.start, target=self.target, temperature=self.thermal_energy
        )
        object.__setattr__(self, "surface", surface)
        self._surface_system(never_stop).validate()

    def _check_chain(self) -> None:
        if self.planes and self.stages and len(self.planes) > 1:
            raise InputError("Give planes or stages, not both. With stages, planes may hold λ₀ alone.")
        check_geometry(self.chain, self.state_a, self.state_b, self.planes)
        self.scales.check(self.dt, self._integrator)

    def _check_own_system(self) -> None:
        if not isinstance(self.system, System):
            raise InputError(f"system must be an instance of System; got {self.system!r:.60}.")
        for name, kind in (("state_a", Region), ("state_b", Region), ("timescales", Timescales)):
            if not isinstance(getattr(self.system, name, None), kind):
                raise InputError(
                    f"{type(self.system).__name__} needs the attribute {name}, a {kind.__name__}."
                )
        for name in PARAMETERS:
            if self._is_set(name) and name not in SAMPLING:
                raise InputError(
                    f"{name} does not apply to a system of your own, which brings its own bath, states and planes. "
                    f"Leave it out: only {', '.join(SAMPLING)} apply."
                )

    def _is_set(self, name: str) -> bool:
        value, unset = getattr(self.chain if name in CHAIN_NAMES else self, name), PARAMETERS[name].default
        if unset is None:
            return value is not None
        return is_given(value) if isinstance(value, float) else value != unset

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Settings:
        """Build from one flat mapping of the names in `PARAMETERS`. Values may be text."""
        if not isinstance(values, Mapping):
            raise InputError(f"from_dict takes a mapping of settings; got {type(values).__name__}.")
        return cls._build(defaults_left_out(values) if is_complete(values) else values, None)

    @classmethod
    def _build(cls, values: Mapping[str, Any], system: System | None) -> Settings:
        check_names(values)
        values = {
            name: value
            for name, value in in_working_units(values).items()
            if value is not None or name not in SUPERSEDED_BY
        }
        if values.get("surface") is not None:
            values = {
                name: value for name, value in values.items() if value is not None or name not in CHAIN_ONLY
            }
            refuse_misplaced(values, on_surface=True)
        chain = Chain(**{name: value for name, value in values.items() if name in CHAIN_NAMES})
        rest = {name: value for name, value in values.items() if name not in CHAIN_NAMES}
        return cls(chain, **rest, system=system)

    def _flat(self) -> dict[str, Any]:
        return {name: getattr(self.chain if name in CHAIN_NAMES else self, name) for name in PARAMETERS}

    def to_dict(self) -> dict[str, Any]:
        """One flat mapping of plain JSON data, which `from_dict` reads back, unless the system is your own."""
        values = {
            name: float(value) if isinstance(value, Default) else value
            for name, value in self._flat().items()
        }
        if self.system is not None:
            return {name: value if name in SAMPLING else None for name, value in values.items()}
        potential = self.chain.potential
        values = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        values["integrator"] = str(self.integrator)
        if self.surface is not None:
            return values | dict.fromkeys(CHAIN_ONLY) | {"surface": self.surface.describe()}
        return values | {"potential": None if potential is None else potential.describe()}

    def replace(self, **changes: Any) -> Settings:
        """A checked copy with some settings changed, the chain's included: ``replace(beads=64)``."""
        before = defaults_left_out(self._flat())
        # Putting a changed value back to its default leaves it out again.
        undone = changes if is_complete(changes) else {n: v for n, v in changes.items() if n in before}
        rest = {name: value for name, value in changes.items() if name not in undone}
        return self._build(defaults_left_out(before | undone) | rest, self.system)

    def same_study(self, other: Settings) -> bool:
        """Whether both sample the same random numbers for the same system, and differ at most in effort."""
        if not isinstance(other, Settings):
            raise InputError(f"same_study compares two Settings; got {type(other).__name__}.")
        mine, theirs = self._flat(), other._flat()
        same = all(mine[name] == theirs[name] for name in PARAMETERS if name not in EFFORT)
        return same and self.system == other.system

    @property
    def thermal_energy(self) -> float:
        """k_B·T in the potential's energy unit."""
        if self.energy_unit is None:
            return float(self.temperature)
        return units.thermal_energy(self.energy_unit, self.temperature)

    @property
    def rate_unit(self) -> str:
        """``1/s`` with real units, and empty with reduced ones."""
        if self.system is not None:
            return self.system.rate_unit
        return "1/s" if self.energy_unit else ""

    @cached_property
    def scales(self) -> Scales:
        """The chain, or the particle, in one consistent set of units. Internal to the engine."""
        amu, per_time = 1.0, 1.0
        if self.energy_unit:
            amu = units.amu_in_working_units(self.energy_unit, self.length_unit or "nm", self.temperature)
            per_time = 1 / units.PICOSECOND
        friction = self.thermal_energy / self.diffusion if self.diffusion else self.friction * amu
        return Scales(self.chain, self.chain.mass * amu, self.thermal_energy, friction, per_time)

    def caveats(self) -> list[str]:
        """Warnings about what was asked for."""
        found = header_caveats(self.chain.potential, self.energy_unit, self.length_unit)
        if self.energy_unit and self.temperature < 10:
            found += [
                f"With real units the temperature is in kelvin, and {self.temperature:g} K is very cold."
            ]
        return found

    @property
    def system_kind(self) -> type[System]:
        """The class of what `build_system` returns."""
        if self.system is not None:
            return type(self.system)
        return ChainSystem if self.surface is None else SurfaceSystem

    def build_system(self, check: Check = never_stop) -> System:
        """What methods see. This is quick: a system computes on demand, and calls ``check`` while it does."""
        if self.system is not None:
            return self.system
        if self.surface is not None:
            return self._surface_system(check)
        return ChainSystem(
            self.scales,
            self.state_a,
            self.state_b,
            self.planes,
            self.stages,
            self._integrator,
            self.dt,
            check,
        )

    def _surface_system(self, check: Check) -> SurfaceSystem:
        assert self.surface is not None
        bath = self.scales
        particle = Particle(bath.mass, bath.temperature, bath.friction, bath.rate_factor, bath.time_unit)
        lines = read_lines(self.angle, self.offset, self.planes, self.plane_angles, self.stages)
        integrator = default("integrator") if self.integrator == "auto" else str(self.integrator)
        return SurfaceSystem(
            self.surface, particle, self.start, self.target, self.radius, lines, integrator, self.dt, check
        )

    def build_method(self, check: Check = never_stop) -> Method:
        """The method, on its system. Internal to the engine."""
        return REGISTRY[self.method].build(self.build_system(check), Sampling(self.rel_error, self.splitting))


Subject = Chain | Settings | System | None
"""The first argument of `rate` and its relatives."""


def as_settings(system: Subject, options: dict[str, Any]) -> Settings:
    """The settings that the arguments of `rate` and its relatives stand for."""
    if system is None:
        return Settings.from_dict(options)
    if isinstance(system, Settings):
        return system.replace(**options) if options else system
    if isinstance(system, System):
        return Settings._build(options, system)
    if not isinstance(system, Chain):
        raise InputError(
            "The first argument must be a Chain, such as Chain(beads=64), a Settings or a System; "
            f"got {system!r:.40}."
        )
    own = defaults_left_out({name: getattr(system, name) for name in CHAIN_NAMES})
    return Settings.from_dict(own | options)
