"""What `profile` takes, what it asks for, and what it warns of."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flatbarrier as fb
from tests.engine.profiles.shapes import REDUCED, bump

CASES = Path(__file__).parent / "cases"
X = np.linspace(-1.8, 1.8, 121)
WELLS = 10 * (X * X - 1) ** 2 + X
MORSE_X = np.linspace(0.4, 2, 121)
MORSE = 10 * (1 - np.exp(-8 * (MORSE_X - 0.5))) ** 2


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_every_kind_of_source_gives_the_same_result():
    path, options = CASES / "butane.csv", {"temperature": 300, "diffusion": 800}
    first, frame = fb.profile(path, **options), pd.read_csv(path)
    x, energy = frame.to_numpy().T
    units = {"energy_unit": "kcal/mol", "length_unit": "deg"}
    others = [
        fb.profile(str(path), **options),
        fb.profile(path.read_bytes(), name="upload.csv", **options),
        fb.profile(frame, **options),
        fb.profile(first.profile, **options),
        fb.profile(fb.read_profile(path), **options),
        fb.profile(x, energy, **options, **units),
        fb.profile([x[::-1].tolist(), energy[::-1].tolist()], **options, **units),
        fb.profile(frame.to_numpy(), **options, **units),
    ]
    assert [other.rate for other in others] == pytest.approx([first.rate] * len(others), rel=1e-9)


def test_a_profile_that_is_read_once_follows_its_options():
    read = fb.read_profile(CASES / "torsion_fes.dat")
    for options in (
        {"temperature": 300},
        {"temperature": 400, "periodic": False},
        {"temperature": 300, "smoothing": 0.4},
    ):
        fresh = fb.profile(CASES / "torsion_fes.dat", diffusion=0.25, **options)
        assert fb.profile(read, diffusion=0.25, **options).rate == fresh.rate


def test_all_that_is_missing_is_listed_at_once_and_the_picture_is_there():
    result = fb.profile(CASES / "wham.out", diffusion="1e-5 cm2/s", partial=True)
    assert {entry.option for entry in result.missing} == {"energy_unit", "length_unit", "temperature"}
    assert (result.status, result.rate, result.interval) == ("incomplete", None, None)
    assert [well.position for well in result.wells] == pytest.approx([3.39, 6.59], abs=0.01)
    assert result.controlling[0].low < 5 < result.controlling[0].high
    assert np.interp([3.4, 6.6], result.arrays["x"], result.arrays["committor"]) == pytest.approx(
        [0, 1], abs=1e-3
    )
    assert all(hop.rate is None for hop in result.transitions)
    with pytest.raises(fb.MissingInput) as caught:
        fb.profile(CASES / "wham.out", diffusion="1e-5 cm2/s")
    assert caught.value.missing == result.missing


def test_wells_are_drawn_whatever_the_unknown_energy_unit_is():
    assert len(fb.profile(X, WELLS / 40, partial=True).wells) == 2


@pytest.mark.parametrize(
    ("name", "options", "option", "unit"),
    [
        ("butane.csv", {}, "diffusion", "deg²/ps"),
        ("pair.dat", {"diffusion": 1}, "target", "nm"),
        ("neb.dat", {"method": "tst"}, "mass", "amu"),
        ("torsion_fes.dat", {"method": "ffs", "diffusion": 1}, "mass", "amu·Å²"),
    ],
)
def test_a_missing_input_names_its_unit(name, options, option, unit):
    (missing,) = fb.profile(CASES / name, temperature=300, partial=True, **options).missing
    assert (missing.option, missing.unit) == (option, unit)
    assert missing.flag in missing.reason


def test_the_suggested_target_is_on_the_plateau():
    (missing,) = fb.profile(MORSE_X, MORSE, partial=True, **REDUCED).missing
    assert fb.profile(MORSE_X, MORSE, target=missing.suggestion, **REDUCED).targets == (missing.suggestion,)


def test_wells_between_the_flat_edges_of_metadynamics_are_no_membrane():
    one = -12 * bump(X, -0.5, 0.3)
    assert [entry.option for entry in fb.profile(X, one, partial=True, **REDUCED).missing] == ["target"]
    result = fb.profile(X, one - 2 * bump(X, 0.6, 0.2), **REDUCED)
    assert result.targets == pytest.approx((0.6,), abs=0.01) and result.permeability is None


def test_each_unit_says_where_it_came_from():
    def sources(name, **options):
        result = fb.profile(CASES / name, temperature=300, diffusion=0.01, **options)
        return result.units["energy"].source, result.units["length"].source, warned(result, "header says")

    assert sources("butane.csv") == ("header", "header", False)
    assert sources("butane.csv", energy_unit="kcal") == ("option", "header", False)
    assert sources("butane.csv", energy_unit="kJ/mol") == ("option", "header", True)
    assert sources("torsion_fes.dat") == ("convention", "convention", False)
    assert sources("wham.out", energy_unit="kcal") == ("option", "unknown", False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": 9}, "outside the profile"),
        ({"start": -1, "target": -0.9}, "where the escape starts"),
        ({"start": -1, "target": -1.7}, "where the escape starts"),
        ({"start": "1,2,3"}, "one position"),
        ({"diffusion": -1}, "above zero"),
        ({"diffusion": "1 rad2/ps"}, "nm²/ps"),
        ({"diffusion": [1, 2]}, "with its positions"),
        ({"diffusion": ([5, 6, 7, 8, 9], [1, 1, 1, 1, 1])}, "same origin"),
        ({"method": "magic"}, "smoluchowski, tst"),
        ({"radius": 0.3}, "two variables"),
        ({"mirror": True}, "half a profile"),
        ({"periodic": 360}, "True or False"),
        ({"to": 1}, "Did you mean target"),
        ({"temperature": 0}, "above 0"),
        ({"rel_error": "lots"}, "rel_error"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, words):
    with pytest.raises(fb.InputError, match=words):
        fb.profile(X, WELLS, **REDUCED | options)


@pytest.mark.parametrize(("index", "height"), [(60, 5), (27, -5)])
def test_a_spike_that_decides_the_rate_is_pointed_out(index, height):
    spiked = WELLS + height * (np.arange(len(X)) == index)
    result = fb.profile(X, spiked, **REDUCED)
    assert warned(result, f"spiked point decides the rate: at x = {X[index]:.5g}")
    assert len(result.wells) == 2


def test_a_spike_that_does_not_matter_is_no_well_and_no_warning():
    result = fb.profile(X, WELLS - 3 * (np.arange(len(X)) == 78), **REDUCED)
    assert (len(result.wells), result.warnings) == (2, ())


@pytest.mark.parametrize(
    ("x", "energy", "options", "words"),
    [
        (X, WELLS / 5, {}, "not rare"),
        (X, WELLS - 2.5 * bump(X, 0, 0.12), {}, "many that reach it fall back"),
        (X, WELLS, {"target": 0}, "near the top"),
        (X[20:], WELLS[20:], {}, "reflecting wall"),
        (MORSE_X[::9], MORSE[::9], {"target": 1.6}, "far apart"),
        (X[abs(X) > 0.1], WELLS[abs(X) > 0.1], {}, "no points from"),
        (X, WELLS + np.random.default_rng(0).normal(0, 0.4, len(X)), {}, "--smoothing"),
        (X, WELLS + 4 * bump(X, 0, 0.15), {"smoothing": 1}, "smaller width"),
        (X, WELLS, {"diffusion": (X[:50], np.ones(50))}, "Extend the table of D"),
        (X, WELLS, {"mass": 100, "temperature": 300}, "damping is not strong"),
        (MORSE_X, MORSE, {"start": 1.6, "target": 0.5}, "in no well"),
        (X, 1.5 * bump(X, 0, 0.2), {}, "depends on the range"),
        (X, 8 * bump(X, 0, 0.3) + np.tanh(3 * X), {}, "plateaus differ"),
    ],
)
def test_what_may_make_the_number_wrong_is_said(x, energy, options, words):
    assert warned(fb.profile(x, energy, **REDUCED | options), words)


def test_a_name_stays_text_in_every_display():
    result = fb.profile(X, WELLS, name="<b>$x$\x1b[2J", **REDUCED)
    assert "<b>" not in result._repr_html_() and "\x1b" not in result.summary()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["rate"] == result.rate


@pytest.mark.parametrize("points", range(9, 25, 3))
def test_few_points_give_the_right_rate_or_a_warning(points):
    def rate(x):
        energy = 14 * np.exp(-((x / 0.35) ** 2)) + 6 * (x**2 - 1) ** 2
        return fb.profile(x, energy, diffusion=1, energy_unit="kT", length_unit="nm", start=-1)

    coarse, fine = rate(np.linspace(-1.5, 1.45, points)), rate(np.linspace(-1.5, 1.45, 2000))
    assert coarse.rate == pytest.approx(fine.rate, rel=0.1) or "far apart" in " ".join(coarse.warnings)
