import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.core import units

SPELLINGS = {
    "kcal/mol": [
        "kcal",
        "kcal mol^-1",
        "kcal mol-1",
        "Kcal/Mol",
        "kcal·mol⁻¹",
        "kcal per mole",
        "kcal.mol-1",
    ],
    "kJ/mol": ["kj/mol", "kJ", "KJ / mol", "kJ mol^{-1}", "kJ*mol**-1", "kilojoule/mole", "kJ mol−1"],
    "eV": ["ev", "electron_volt"],
    "kT": ["kt", "kBT", "k_BT", "k_B T", "RT"],
    "hartree": ["Ha", "Eh"],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_energy_units_have_one_spelling(name):
    assert {units.energy_unit(text) for text in SPELLINGS[name]} == {name}


def test_coordinate_units_have_one_spelling():
    assert {units.coordinate_unit(text) for text in ["A", "Å", "\u212b", "Angstrom", "angstroms"]} == {"Å"}
    assert [units.coordinate_unit(text) for text in ["°", "Radians", "NM", "none"]] == [
        "deg",
        "rad",
        "nm",
        "1",
    ]
    assert (units.full_turn("deg"), units.full_turn("rad"), units.full_turn("nm")) == (360, math.tau, None)


@pytest.mark.parametrize(
    "text",
    [
        *("5e-10 m2/s", "0.5e-5 cm2/s", "0,5e-5cm²/s", "5×10⁻⁶ cm² s⁻¹", "5*10^-6 cm**2/s", "0.05 A^2/ps"),
        *("0.05 Å2/ps", "0.5 nm^2/ns", "500 µm²/s", "500 um2/s", "0.0005", 0.0005, "5D-5 Ang^2/fs"),
    ],
)
def test_one_diffusion_coefficient_in_many_spellings(text):
    assert units.diffusion(text, "nm") == 0.0005


def test_other_quantities():
    assert units.diffusion("0.25 rad2/ps", "deg") == pytest.approx(0.25 * (180 / math.pi) ** 2)
    assert (
        units.diffusion("2 /ns", "1")
        == units.diffusion("2 1/ns", "1")
        == units.diffusion("2 ns^-1", "rad")
        == 0.002
    )
    assert units.diffusion_factor("10^-5 cm^2/s", "Å") == pytest.approx(0.1)
    assert {units.kelvin(text) for text in (298.15, "298.15K", "298,15 kelvin", "25 °C", "25C", "77 F")} == {
        298.15
    }
    assert {units.amu(text) for text in (7, "7 amu", "7Da", "7 g/mol")} == {7}
    assert [units.position(text, "deg") for text in ("-pi/2", "-90°", "-90")] == pytest.approx([-90] * 3)
    assert units.position("16 A", "nm") == 1.6
    assert units.unit_factor("pN", "kJ/mol/nm") == pytest.approx(0.602214)
    assert units.unit_factor("kT/A", "kJ/(mol nm)", 300) == pytest.approx(24.9434, rel=1e-5)
    assert units.energy_factor("eV", "kcal/mol", 300) == pytest.approx(23.0605, rel=1e-5)


def test_the_factors_of_saved_runs_are_exactly_as_they_were():
    kT, mole = 1.380649e-23 * 300, 6.02214076e23
    for name, joules in {
        "kJ/mol": 1e3 / mole,
        "kcal/mol": 4184 / mole,
        "eV": 1.602176634e-19,
        "kT": kT,
    }.items():
        assert units.thermal_energy(name, 300) == kT / joules
        for length, size in {"nm": 1e-9, "angstrom": 1e-10, "Å": 1e-10}.items():
            assert (
                units.amu_in_working_units(name, length, 300)
                == 1.66053906660e-27 * (size / 1e-12) ** 2 / joules
            )


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (units.diffusion, ("1e-5 cm2/s", "deg"), "deg²/ps"),
        (units.diffusion, ("1 /ps", "deg"), "deg²/ps"),
        (units.diffusion, ("1 cm/s", "nm"), "nm²/ps"),
        (units.diffusion, ("1 m^9^9^9/s", "nm"), "nm²/ps"),
        (units.diffusion, ("1 cm2/s", None), "not known"),
        (units.diffusion, ("-1", "nm"), "above zero"),
        (units.kelvin, ("300 nm",), "K or °C"),
        (units.kelvin, ("1,200",), "thousands"),
        (units.kelvin, ("3 00",), "must be a number"),
        (units.kelvin, (True,), "must be a number"),
        (units.energy_unit, ("a.u.",), "not a unit of energy"),
        (units.coordinate_unit, ("au",), "not a unit of length"),
        (units.position, ("3 deg", "nm"), "like nm"),
    ],
)
def test_what_does_not_fit_is_refused(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function(*arguments)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.text("0159.,e-+*/^() cmnpskJTÅ²⁻_°", max_size=14) | st.text(max_size=8))
def test_any_text_gives_a_positive_number_or_a_message(text):
    try:
        assert 0 < units.diffusion(f"1{text}", "nm") < math.inf
    except InputError as error:
        assert "diffusion" in str(error)


@pytest.mark.slow
def test_the_usual_spellings_do_not_load_pint():
    code = (
        "import sys; from engine.core import units as u; u.diffusion('1 cm2/s', 'Å'); u.energy_unit('kcal')"
    )
    subprocess.run([sys.executable, "-c", f"{code}; assert 'pint' not in sys.modules"], check=True)
