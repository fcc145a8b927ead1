"""Settling the units, the temperature and the mass from the options, the file's header and its format's conventions."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.readers import FileUnit
from engine.profiles.fit import Fit
from engine.profiles.options import ProfileOptions
from engine.profiles.record import Missing, UnitUsed
from engine.profiles.sources import Profile

STAND_IN_KELVIN, STAND_IN_ENERGY = 300.0, "kJ/mol"
"""What the wells and the committor are drawn with until the temperature and the energy unit are known."""

_CHOICES = {"energy": ("kJ/mol", "kcal/mol", "eV", "kT"), "length": ("nm", "Å", "deg", "rad")}
_INERTIA = "amu·Å²"


@dataclass
class Findings:
    """What there is to tell the user, gathered on the way."""

    missing: list[Missing] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    units: dict[str, UnitUsed] = field(default_factory=dict)

    def lacks(self, option: str) -> bool:
        return any(entry.option == option for entry in self.missing)

    def need_unit(self, kind: Literal["energy", "length"], why: str = "") -> None:
        if not self.lacks(f"{kind}_unit"):
            what = "its energies are" if kind == "energy" else "its coordinate is"
            reason = f"The file does not say what unit {what} in{why}. Add --{kind}-unit with one of "
            self.missing.append(
                Missing(f"{kind}_unit", f"{reason}{', '.join(_CHOICES[kind])}.", choices=_CHOICES[kind])
            )


def resolve_unit(
    kind: Literal["energy", "length"], given: Any, stated: FileUnit, findings: Findings
) -> UnitUsed:
    """The option wins over the file, with a warning if it contradicts the header."""
    if given is None:
        return UnitUsed(stated.name, stated.source, stated.reason)
    unit = units.energy_unit(given) if kind == "energy" else units.coordinate_unit(given)
    if stated.source == "header" and stated.name != unit:
        findings.warnings.append(
            f"The file's header says {stated.name}, but --{kind}-unit says {unit}, which is used."
        )
    return UnitUsed(unit, "option", f"--{kind}-unit")


def resolve_temperature(options: ProfileOptions, energy_unit: str | None, findings: Findings) -> float | None:
    """In kelvin. Energies in kT need none, unless there is a mass."""
    if options.temperature is not None:
        findings.units["temperature"] = UnitUsed("K", "option", "--temperature")
        kelvin = units.kelvin(options.temperature)
        if not 1e-3 <= kelvin <= 1e6:
            raise InputError(f"temperature must be from 0.001 to 1,000,000 K; got {kelvin:g} K.")
        return kelvin
    if energy_unit != "kT" or options.mass is not None:
        reason = (
            "The temperature is missing. Add --temperature, such as 300K: the one at which the profile was "
            "computed."
        )
        findings.missing.append(Missing("temperature", reason, "K", suggestion=STAND_IN_KELVIN))
    return None


@dataclass(frozen=True, eq=False)
class Conditions:
    """A profile in known units, at a temperature."""

    fit: Fit
    kelvin: float | None
    thermal_energy: float
    energy_unit: str | None
    length_unit: str | None


def resolve_conditions(profile: Profile, options: ProfileOptions, findings: Findings) -> Conditions:
    energies = [
        resolve_unit("energy", options.energy_unit, data.energy_unit, findings) for data in profile.replicas
    ]
    lengths = [
        resolve_unit("length", options.length_unit, data.variable.unit, findings) for data in profile.replicas
    ]
    # One replica of unknown units leaves them all in doubt.
    energy, length = (next((used for used in each if not used.unit), each[0]) for each in (energies, lengths))
    findings.units |= {"energy": energy, "length": length}
    if energy.unit is None:
        findings.need_unit("energy")
    kelvin = resolve_temperature(options, energy.unit, findings)
    scales = tuple(
        (
            units.coordinate_factor(its_length.unit, length.unit) if its_length.unit and length.unit else 1.0,
            units.energy_factor(its_energy.unit, energy.unit, kelvin or STAND_IN_KELVIN)
            if its_energy.unit and energy.unit
            else 1.0,
        )
        for its_energy, its_length in zip(energies, lengths, strict=True)
    )
    fit = profile.fit(options, length.unit, scales)
    # Until the energy's unit is known, draw with the first usual one in which something stands out of kT.
    candidates = [
        units.thermal_energy(unit, kelvin or STAND_IN_KELVIN)
        for unit in ([energy.unit] if energy.unit else (STAND_IN_ENERGY, "kcal/mol", "eV"))
    ]
    bulk = np.ptp(np.quantile(fit.data.energy, [0, 0.8]))
    thermal_energy = next((value for value in candidates if bulk >= 3 * value), candidates[-1])
    findings.warnings += fit.data.warnings
    findings.notes += fit.data.notes
    return Conditions(fit, kelvin, thermal_energy, energy.unit, length.unit)


def resolve_mass(
    conditions: Conditions, options: ProfileOptions, findings: Findings, method: str | None
) -> tuple[float | None, float | None]:
    """The mass in amu (for an angle, amu·Å²) and in kT·ps²/x². ``method`` names a method that needs it."""
    length = conditions.length_unit
    is_length = length is None or units.metres(length) is not None
    unit = "amu" if is_length else _INERTIA
    if options.mass is None:
        if method:
            what = "the mass that moves along x" if is_length else "the moment of inertia"
            findings.missing.append(
                Missing("mass", f"The method {method} needs {what}. Add --mass, in {unit}.", unit)
            )
        return None, None
    if length is None:
        findings.need_unit("length", ", so the mass cannot be turned into a speed")
        return None, None
    if is_length:
        mass, angstroms = units.amu(options.mass), units.coordinate_factor(length, "Å")
    else:
        mass = units.converted(
            options.mass, "amu*Å^2", "For this coordinate, mass is a moment of inertia, and"
        )
        angstroms = units.coordinate_factor(length, "rad") if units.is_angle(length) else 1.0
        if not units.split_quantity(options.mass)[1]:
            findings.warnings.append(
                f"The coordinate is no length, so --mass is read as a moment of inertia: {mass:g} {unit}."
            )
    if not 1e-9 <= mass <= 1e15:
        raise InputError(f"mass must be from 1e-9 to 1e15 {unit}; got {mass:g}.")
    findings.units["mass"] = UnitUsed(unit, "option", "--mass")
    return mass, mass * angstroms**2 * units.amu_in_working_units(
        "kT", "Å", conditions.kelvin or STAND_IN_KELVIN
    )
