"""Files of one variable, written from formulas in the layouts of the programs that people use."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.potentials.readers import read_diffusion, read_free_energy, with_period, with_unit

X = np.linspace(2, 8, 61)
F = 3 * ((X - 5) ** 2 / 4 - 1) ** 2 + 0.2 * X
SLOPE = 3 * ((X - 5) ** 2 / 4 - 1) * (X - 5) + 0.2
D = 0.2 + 0.01 * X
ERROR = 0.05 + 0.001 * X
PHI = np.arange(-180, 180, 5.0)
TORSION = 2 * np.cos(np.radians(2 * PHI)) + np.sin(np.radians(PHI))


def text(header, *columns, separator=" "):
    rows = [separator.join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows, ""]).encode()


def units_of(data):
    return data.variable.unit.name, data.energy_unit.name


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("z (Å),PMF (kcal/mol)", ("Å", "kcal/mol")),
        ("# r [nm]  free energy [kJ mol^-1]", ("nm", "kJ/mol")),
        ("distance / A,F(r) / kT", ("Å", "kT")),
        ("dist_nm,dG_kJmol", ("nm", "kJ/mol")),
        ("r_A,F_kcal_per_mol", ("Å", "kcal/mol")),
        ("r in bohr,E in Hartree", ("bohr", "hartree")),
        ("x,F\nAngstrom,eV", ("Å", "eV")),
        ("# Column 1: z (nm)\n# Column 2: W (k_BT)", ("nm", "kT")),
        ("# distances in Angstrom, energies in kcal/mol", ("Å", "kcal/mol")),
        ("# units: nm, kJ/mol", ("nm", "kJ/mol")),
        ("r (nm),F (kT) of run 2", ("nm", "kT")),
        ("r (nm),βF", ("nm", "kT")),
        ("# spring 1000 kJ/mol/nm^2, chain A\nx(a),F (a.u.)", (None, None)),
        ("# made in a hurry", (None, None)),
        ('@ xaxis label "r (\\cE\\C)"\n@ yaxis label "\\xD\\f{}G (kCal mol\\S-1\\N)"', ("Å", "kcal/mol")),
        ('# gmx wham\n@ xaxis label "z"\n@ yaxis label "E (kT)"', ("nm", "kT")),
        ("#! FIELDS d1 file.free\n#! SET min_d1 2", ("nm", "kJ/mol")),
        ("#! FIELDS cn projection\n#! SET min_cn 2", ("1", "kJ/mol")),
        ("# 1\n# 1.95 0.1 61 0\n", (None, None)),
    ],
)
def test_units_come_from_the_header_or_the_format_and_are_never_guessed(header, expected):
    data = read_free_energy(text(header, X, F, separator=","))
    assert (units_of(data), data.energy) == (expected, pytest.approx(F))


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (text("r (A),F (kT),std,D (A^2/ps),D error", X, F, ERROR, D, D / 9, separator=","), None),
        (text("D(r)  r  PMF  +/-  count", D, X, F, ERROR, 9 * D, separator="  "), None),
        (text("# r F dF diffusion coefficient", X, F, ERROR, D), None),
        (text("bin f df D", X, F, ERROR, D), None),
        (text("r,F,err,D", X, F, ERROR, D, separator=","), "r,F"),
        (text("", X, D, F, ERROR), "x=1,F=3,D=2,error=4"),
        (text("", X, D, F, ERROR), "x,D,F,error"),
        (pd.DataFrame({"F": F, "F_err": ERROR, "D": D, "label": "a"}, index=pd.Index(X, name="r")), None),
        (np.column_stack([X, F, D, ERROR])[::-1], {"x": 1, "F": 2, "D": 3, "error": 4}),
    ],
)
def test_errors_and_d_are_found_by_label_or_by_columns(content, columns):
    data = read_free_energy(content, columns=columns)
    assert np.array([data.x, data.energy, data.error, data.diffusion.values]) == pytest.approx(
        np.array([X, F, ERROR, D])
    )


@pytest.mark.parametrize("label", ["D (10^-5 cm2/s)", "D × 10⁵ (cm²/s)", "D [1e-5 cm^2 s^-1]"])
def test_a_power_of_ten_in_the_label_of_d_is_part_of_its_unit(label):
    table = read_diffusion(text(f"z (nm);{label}", X, D, separator=";"))
    assert (table.unit.name[:5], table.x_unit.name, table.values) == ("1e-5 ", "nm", pytest.approx(D))


@pytest.mark.parametrize(
    ("header", "factor", "expected"),
    [
        ("r (Å)  mean force (kcal/mol/Å)", -1, ("Å", "kcal/mol")),
        ("# r dA/dr", 1, (None, None)),
        ("r  -dF/dr (kT/nm)", -1, ("nm", "kT")),
        ("r (Å)  gradient (kJ mol-1 nm-1)", 10, ("Å", "kJ/mol")),
        ("r (nm)  force (pN)", -1.660539, ("nm", "kJ/mol")),
    ],
)
def test_a_force_or_a_gradient_is_integrated(header, factor, expected):
    data = read_free_energy(text(header, X, factor * SLOPE))
    assert (units_of(data), data.energy) == (expected, pytest.approx(F - F[0], abs=2e-4))


def test_an_unlabelled_column_of_small_numbers_is_left_out_with_a_warning():
    data = read_free_energy(text("", X, (X - 4) ** 2, ERROR))
    assert (data.energy, data.error) == (pytest.approx((X - 4) ** 2), None)
    assert "Column 1 was taken for x and 2" in data.warnings[0]


def test_a_periodic_gradient_from_colvars_loses_its_drift():
    means = (np.roll(TORSION, -1) - TORSION) / 5
    data = read_free_energy(text("# 1\n# -180 5 72 1\n", PHI + 2.5, means + 0.001), name="run.czar.grad")
    assert (data.variable.period, data.variable.unit.name, data.x) == (360, "deg", pytest.approx(PHI))
    assert data.energy == pytest.approx(TORSION - TORSION[0], abs=1e-7)
    assert "tilt is removed" in data.warnings[0]


def test_gmx_wham_with_bootstrap_errors_and_gmx_awh():
    wham = read_free_energy(
        text('@ title "Average and stddev from bootstrapping"\n@TYPE xy\n@TYPE xydy', X, F, ERROR)
    )
    legends = "\n".join(
        f'@ s{i} legend "{name}"' for i, name in enumerate(["PMF", "Coord bias", "Coord distr"])
    )
    header = '@ title "AWH"\n@ xaxis label "(nm, deg or lambda state)"\n@ yaxis label "(k\\sB\\NT), (-)"\n'
    awh = read_free_energy(text(header + legends, X, F, -F, D))
    assert (units_of(wham), wham.error) == (("nm", "kJ/mol"), pytest.approx(ERROR))
    assert (units_of(awh), awh.energy, awh.diffusion) == (("nm", "kT"), pytest.approx(F), None)
    assert read_free_energy(text(header + legends, PHI, TORSION, -TORSION, PHI**2)).variable.period == 360


def test_a_restarted_plumed_file_gives_its_last_whole_grid():
    header = "#! FIELDS d file.free der_d\n#! SET min_d 2\n#! SET nbins_d 61"
    data = read_free_energy(
        text(header, X, F / 2, SLOPE / 2) + text(header, X, F, SLOPE) + text(header, X[:9], F[:9], F[:9])
    )
    assert (data.energy, data.slope, data.warnings) == (pytest.approx(F), pytest.approx(SLOPE, abs=1e-8), ())
    cut = read_free_energy(text(header, X[:50], F[:50], -SLOPE[:50]))
    assert (cut.slope, "cut short" in cut.warnings[0]) == (None, True)


def test_paths_from_vtst_and_from_ase():
    image, s = np.arange(5), np.array([0, 0.7, 1.4, 2.2, 3])
    energy, force = np.sin(np.pi * s / 3) ** 2, -np.pi / 3 * np.sin(2 * np.pi * s / 3)
    vtst, ase = (
        read_free_energy(text("", image, s, energy, force, image)),
        read_free_energy(text("# from ASE", s, energy - 7)),
    )
    assert (vtst.is_path, units_of(vtst), vtst.slope) == (True, ("Å", "eV"), pytest.approx(-force, abs=1e-9))
    assert (ase.is_path, units_of(ase), ase.x) == (True, ("Å", "eV"), pytest.approx(s))
    numbered = read_free_energy(text("image,path (Å),energy (eV)", image, s, energy, separator=","))
    assert (numbered.is_path, numbered.x) == (True, pytest.approx(s))
    assert "counts images" in read_free_energy(text("image energy", image, energy)).warnings[0]


@pytest.mark.parametrize(
    ("header", "x", "period"),
    [
        ("angle (deg) F", np.arange(0, 361, 5.0), 360),
        ("angle (deg) F", np.arange(-192.5, 195, 5), 360),
        ("", np.arange(-177.5, 180, 5), 360),
        ("# phi F", np.linspace(0, 6.2832, 50), 2 * np.pi),
        ("angle (deg) F", np.arange(0, 181, 5.0), None),
        ("r (A) F", np.arange(0, 361, 5.0), None),
    ],
)
def test_an_angle_that_covers_a_full_turn_is_periodic(header, x, period):
    data = read_free_energy(text(header, x, np.cos(x * 2 * np.pi / (period or 360))))
    assert (data.variable.period, data.warnings) == (period, ())
    assert len(data.x) == (round(period / (x[1] - x[0])) if period else len(x))


def test_a_period_or_a_unit_from_an_option():
    for count in (40, 41):
        x = np.arange(count) / 10
        assert with_period(read_free_energy((x, np.sin(np.pi * x / 2)))).variable.period == pytest.approx(4)
    assert with_unit(read_free_energy((PHI + 250, TORSION)), "deg").variable.period == 360


@pytest.mark.parametrize("middle", [0, 180])
def test_an_unsampled_stretch_of_a_circle_is_a_wall(middle):
    unsampled = np.abs((PHI - middle + 180) % 360 - 180) < 30
    data = read_free_energy(
        {"phi (deg)": PHI, "F": np.where(unsampled, np.inf, TORSION), "err": 2 + PHI / 360}
    )
    on_grid = np.interp(PHI, data.x, data.energy, period=360)
    assert on_grid[~unsampled] == pytest.approx(TORSION[~unsampled])
    assert np.interp(PHI, data.x, data.error, period=360)[~unsampled] == pytest.approx(
        2 + PHI[~unsampled] / 360
    )
    assert np.interp(middle, data.x, data.energy, period=360) > TORSION.max() + 4
    assert "A wall closes" in data.warnings[0]


@pytest.mark.parametrize("constant", [0, -37.5, 2.0, 999])
@pytest.mark.parametrize("empty", [slice(-9, None), slice(3), [0, 1, 30, -2, -1]])
def test_empty_bins_that_hold_a_constant_are_dropped(constant, empty):
    x = np.linspace(-2, 2, 161)
    energy = 4 * (x**2 - 1) ** 2 + 8
    energy[empty] = constant
    assert read_free_energy((x, energy)).x.tolist() == np.delete(x, empty).tolist()


def test_the_ragged_edge_of_what_was_sampled_leaves_no_well():
    x = np.linspace(-2, 2, 161)
    energy = 4 * (x**2 - 1) ** 2
    energy[[-1, -2, -3, -5, -6, -9]] = -30
    data = read_free_energy((x, energy))
    assert (data.energy.min(), data.x[-1] > 1.7) == (pytest.approx(0), True)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: np.exp(-4 * x * x).round(3),
        lambda x: np.minimum((x * x - 1) ** 2, 2),
        lambda x: 1 / (x + 2.1) ** 12,
        lambda x: np.maximum(1 - abs(x), 0),
    ],
)
def test_real_plateaus_and_steep_walls_are_kept(shape):
    x = np.linspace(-2, 2, 41)
    assert len(read_free_energy((x, shape(x))).x) == 41


def workbook(rows):
    def cell(place, value):
        content = f't="inlineStr"><is><t>{value}</t></is>' if isinstance(value, str) else f"><v>{value}</v>"
        return f'<c r="{place}" {content}</c>'

    body = "".join(
        f'<row r="{line}">{"".join(cell(f"{column}{line}", value) for column, value in row.items())}</row>'
        for line, row in rows.items()
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        link = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
        archive.writestr("_rels/.rels", link.format(kinds + "officeDocument", "xl/workbook.xml"))
        archive.writestr(
            "xl/_rels/workbook.xml.rels", link.format(kinds + "worksheet", "worksheets/sheet1.xml")
        )
        archive.writestr(
            "xl/workbook.xml",
            '<workbook xmlns:r="r"><sheets><sheet name="PMF" r:id="a"/></sheets></workbook>',
        )
        archive.writestr("xl/worksheets/sheet1.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>")
    return buffer.getvalue()


def test_a_workbook_with_a_title_a_margin_and_numbers_as_text():
    rows = {1: {"A": "Run 3"}, 3: {"B": "r", "C": "F"}, 4: {"B": "nm", "C": "kJ/mol"}}
    rows |= {5 + i: {"B": X[i], "C": f"{F[i]:.9f}".replace(".", ",") if i % 2 else F[i]} for i in range(61)}
    data = read_free_energy(workbook(rows))
    assert (units_of(data), data.energy) == (("nm", "kJ/mol"), pytest.approx(F))
    with pytest.raises(InputError, match="may span"):
        read_free_energy(workbook(rows | {1048576: {"XFD": 1}}))


REFUSED = {
    "mean force, -dF/dx, or a gradient": text("r,F (kJ/mol/nm)", X, SLOPE, separator=","),
    "-kT ln p": text("r probability", X, np.exp(-F)),
    "speaks of 'Mean force'": text("# Mean force from 20 windows", X, -SLOPE),
    "is a bias": text("#! FIELDS d metad.bias\n#! SET min_d 2", X, -F),
    "time series": text("#! FIELDS time d", X, F),
    "nebef.dat": text("", range(5), [0, 0.1, 0.2, 0.1, 0], [-7, -6.5, -6, -6.4, -7], [0, 0.5, 1, 0.6, 0]),
    "Line 2: D is -0.22": text("r F D", X, F, -D),
    "D, the label 'D .furlongs.' names no known unit": text("r,F,D (furlongs)", X, F, D, separator=","),
    "gap": text("", X, np.where(abs(X - 5) < 0.4, np.nan, F)),
    "20,000 points": (np.arange(20_001), np.ones(20_001)),
    "got int": 3,
    "real numbers": (X, ["a"] * 61),
    "60 and 61 values": (X, F[1:]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_no_free_energy_is_refused(cause):
    with pytest.raises(InputError, match=cause):
        read_free_energy(REFUSED[cause])


@pytest.mark.slow
def test_a_long_file_is_read_like_a_short_one():
    x = np.linspace(2, 8, 6000)
    content = text("r;F", x, np.cos(x), separator=";")
    for variant in (content, content.replace(b".", b","), content + b"Total;3\n"):
        assert read_free_energy(variant).energy == pytest.approx(np.cos(x), abs=1e-9)
    with pytest.raises(InputError, match="Line 6002: "):
        read_free_energy(content + b"9;1.O\n")


SAMPLES = [
    text(
        "#! FIELDS phi file.free der_phi\n#! SET min_phi -pi\n#! SET max_phi pi\n#! SET periodic_phi true",
        np.radians(PHI[::4]),
        TORSION[::4],
        TORSION[::4],
    ),
    text("# 1\n# -180 20 18 1", PHI[::4], TORSION[::4]),
    text('@ xaxis label "r (nm)"\n@TYPE xydy', X[::4], F[::4], ERROR[::4]),
    text("r (A),force (kT/A),D (A2/ps)", X[::4], SLOPE[::4], D[::4], separator=","),
]


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.sampled_from(SAMPLES), st.integers(0, 200), st.integers(0, 20), st.text("019.,;e-#\n (n)", max_size=5)
)
def test_a_damaged_file_gives_a_profile_or_a_message(content, place, lost, junk):
    try:
        data = read_free_energy(content[:place] + junk.encode() + content[place + lost :], name="damaged")
    except InputError as error:
        assert str(error).startswith("damaged: ")
    else:
        assert (np.diff(data.x) > 0).all() and np.isfinite(data.energy).all()
