"""Real units. The engine works in the user's energy and length units, with time in picoseconds."""

from __future__ import annotations

# Exact SI values, and the CODATA 2018 atomic mass unit.
BOLTZMANN = 1.380649e-23
AVOGADRO = 6.02214076e23
ELECTRON_VOLT = 1.602176634e-19
AMU = 1.66053906660e-27
PICOSECOND = 1e-12

# Joules per unit; kT depends on the temperature.
ENERGY_UNITS = {"kJ/mol": 1e3 / AVOGADRO, "kcal/mol": 4184 / AVOGADRO, "eV": ELECTRON_VOLT, "kT": None}
LENGTH_UNITS = {"nm": 1e-9, "angstrom": 1e-10, "Å": 1e-10}


def _joules(energy_unit: str, kelvin: float) -> float:
    return ENERGY_UNITS[energy_unit] or BOLTZMANN * kelvin


def thermal_energy(energy_unit: str, kelvin: float) -> float:
    """k_B·T in ``energy_unit``."""
    return BOLTZMANN * kelvin / _joules(energy_unit, kelvin)


def amu_in_working_units(energy_unit: str, length_unit: str, kelvin: float) -> float:
    """One amu in energy·ps²/length²."""
    return AMU * (LENGTH_UNITS[length_unit] / PICOSECOND) ** 2 / _joules(energy_unit, kelvin)
