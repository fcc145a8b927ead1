import numpy as np
import pytest

from engine import Chain, InputError, Settings, read_potential
from engine.study import in_working_units

REAL = {"energy_unit": "kcal/mol", "length_unit": "Å", "beads": 1, "temperature": 300}
X = np.linspace(-2, 2, 41)


def table(header):
    return read_potential("\n".join([header, *(f"{x},{5 * (x * x - 1) ** 2}" for x in X)]).encode())


@pytest.mark.parametrize(
    ("name", "typed", "bare"),
    [
        ("temperature", "310 K", 310),
        ("temperature", "36,85°C", 310),
        ("energy_unit", "kcal", "kcal/mol"),
        ("length_unit", "A", "Å"),
        ("rel_error", "2%", 0.02),
        ("rel_error", "0,02", 0.02),
        ("max_seconds", "2 min", 120),
        ("diffusion", "5e-10 m2/s", 0.05),
        ("mass", "14 g/mol", 14),
        ("friction", "3 amu/fs", 3000),
        ("dt", "2fs", 0.002),
        ("spring", "41840 kJ/mol/nm^2", 100),
        ("state_b", "0.1 nm", 1),
        ("planes", "0 nm, 0.02 nm", (0, 0.2)),
        ("planes", "0; 0,2", (0, 0.2)),
        ("method", "FFS", "ffs"),
    ],
)
def test_a_setting_with_its_unit_equals_the_bare_number(name, typed, bare):
    expected = Settings.from_dict(REAL | {name: bare})
    assert Settings.from_dict(REAL | {name: typed}) == expected
    assert Settings.from_dict(REAL).replace(**{name: typed}) == expected


def test_settings_that_are_built_directly_take_units_too():
    settings = Settings(Chain(beads=1), temperature="300K", energy_unit="kJ", diffusion="1e-5 cm2/s")
    assert (settings.temperature, settings.energy_unit, settings.diffusion) == (300, "kJ/mol", 0.001)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"temperature": "300K"}, "reduced units.*--energy-unit"),
        ({"diffusion": "5e-10 m2/s"}, "reduced units"),
        ({"mass": "7 amu"}, "reduced units"),
        ({"beads": "8 nm"}, "no unit"),
        ({"max_evaluations": "1,000"}, "thousands"),
        (REAL | {"temperature": "3%"}, "K or °C"),
        (REAL | {"diffusion": "0.25 rad2/ps"}, "Å²/ps"),
        (REAL | {"friction": "5 /ps"}, "amu/ps"),
        (REAL | {"length_unit": "deg"}, "one of nm"),
    ],
)
def test_a_unit_is_never_dropped(values, cause):
    with pytest.raises(InputError, match=cause):
        Settings.from_dict(values)


def test_lists_and_ranges_of_a_sweep():
    typed = {"temperature": "0C:20C:10C,300K", "diffusion": ["1e-5 cm2/s", 0.3], "dt": "1fs:8fs:x2"}
    found = in_working_units(REAL | typed, is_sweep=True)
    assert [found[name] for name in typed] == ["273.15:293.15:10.0,300.0", [0.1, 0.3], "0.001:0.008:x2"]
    assert in_working_units(REAL | {"temperature": "280,300K"}, is_sweep=True)["temperature"] == "280,300.0"
    with pytest.raises(InputError, match="every number"):
        in_working_units(REAL | {"diffusion": "1,5e-5 cm2/s"}, is_sweep=True)
    with pytest.raises(InputError, match="length_unit is swept"):
        in_working_units(REAL | {"diffusion": "1e-5 cm2/s", "length_unit": "nm,A"}, is_sweep=True)


def test_a_file_supplies_the_units_that_are_left_out_and_a_contradiction_warns():
    given = {"potential": table("r (Å),F (kcal/mol)"), "beads": 1, "temperature": "300K"}
    settings = Settings.from_dict(given)
    assert (settings.energy_unit, settings.length_unit, settings.caveats()) == ("kcal/mol", "Å", [])
    assert "is in kcal/mol, and it is read in eV" in settings.replace(energy_unit="eV").caveats()[0]
    assert "is in Å, and it is read in nm" in settings.replace(length_unit=None).caveats()[0]
    with pytest.raises(InputError, match="flatbarrier profile"):
        Settings.from_dict(given | {"potential": table("x (deg),F (kT)")})
