from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, as_potential, read_potential

EXAMPLES = Path(__file__).parents[4] / "assets" / "potentials"
X = np.round(np.linspace(-2, 2, 33), 3)
V = np.round((X**2 - 1) ** 2 + 0.1 * X, 6)
CLEAN = as_potential((X, V))


def lines(pattern="{x},{v}"):
    return "".join(
        pattern.format(x=x, v=v, i=i, other=2 * v) + "\n" for i, (x, v) in enumerate(zip(X, V, strict=True))
    )


PLUMED = "#! FIELDS d1 file.free der_d1\n#! SET min_d1 -2\n#! SET periodic_d1 false\n"
FORMS = {
    "title and units": "Run 3 at 300 K\nT,300\n\nx,F\nnm,kJ/mol\n" + lines(),
    "title of numbers and words": "300 K run 2\n33\n" + lines("{x} {v}"),
    "footer": lines() + "Total,12.5\nExported by a spreadsheet\n",
    "comments": "% made today\n" + lines("{x} {v}  # bin {i}") + "// end\n",
    "excel": 'sep=;\n"x";"V";\n' + lines('"{x}";"{v}";').replace(".", ",") + ";;\n",
    "quoted decimal commas": lines('"{x}","{v}"').replace(".", ","),
    "fortran": lines("  {x:.8E}  {v:.8E}").replace("E", "D") + "  2.5D+00  ********\n",
    "minus signs": lines().replace("-", "−"),
    "row numbers": ",x,V\n" + lines("{i},{x},{v}"),
    "row numbers, no header": lines("{i},{x},{v}"),
    "named among others": "time,error,Free energy (kJ/mol),distance (nm),label\n"
    + lines("{i}.5,0.{i},{v},{x},w{i}"),
    "units in spaced header": "z (nm)  F [kT]  std (kT)\n" + lines("{x} {v} {other}"),
    "energy first": "V,x\n" + lines("{v},{x}"),
    "unnamed error column": lines("{x} {v} 0.1{i}"),
    "wham": "#Coor\t\tFree\t+/-\t\tProb\t\t+/-\n".replace("\t\t", "\t")
    + lines("{x}\t{v}\t0.{i}\t{other}\t0"),
    "xvg": '# gmx wham\n@ title "PMF"\n@TYPE xydy\n' + lines("{x:e}\t{v:e}\t{other:e}") + "&\n",
    "plumed": PLUMED + "-2.2 inf nan\n-2.1 inf -nan\n" + lines("{x} {v} {other}") + "2.1 inf nan\n",
    "stray visit": "-2.3,30\n-2.2,inf\n" + lines() + "2.1,\n2.2,#N/A\n",
    "joined copies": 2 * ("x,V\n" + lines()),
    "markdown": "| x | V |\n|---|---|\n" + lines("| {x} | {v} |"),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_files_as_people_save_them_equal_the_clean_table(text):
    assert read_potential(text.encode()) == CLEAN


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=120)
@given(
    order=st.permutations(range(len(X))),
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   "]),
    comma=st.booleans(),
    style=st.sampled_from(["{}", "{:.8f}", "{:+.8e}"]),
    head=st.lists(st.sampled_from(["", "# Å, 2 runs", "Résumé of the profile", "! 1 2"]), max_size=3),
    header=st.booleans(),
    blank=st.integers(0, len(X)),
    unsampled=st.sampled_from(["inf", "nan", "Infinity", "-nan", "NA"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
)
def test_any_mix_of_habits_equals_the_clean_table(
    order, separator, comma, style, head, header, blank, unsampled, ending, encoding
):
    rows = [[style.format(X[i]), style.format(V[i])] for i in order]
    rows.insert(blank, ["-3.5", unsampled])
    text = [separator.join(row) for row in [["x", "V"]] * header + rows]
    if comma and "," not in separator:
        text = [line.replace(".", ",") for line in text]
    text.insert(blank, "")
    assert read_potential(ending.join(head + text).encode(encoding)) == CLEAN


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.integers(0, 400),
    st.integers(0, 30),
    st.binary(max_size=6) | st.text('019.,;e-"#\n ', max_size=6).map(str.encode),
)
def test_a_damaged_file_gives_a_potential_or_a_message(place, lost, junk):
    content = ("x,V\n" + lines()).encode()
    try:
        wells = read_potential(content[:place] + junk + content[place + lost :], name="damaged").wells
    except InputError as error:
        assert str(error).startswith("damaged: ")
    else:
        assert wells.left < wells.top < wells.right


@pytest.mark.parametrize("columns", ["1,3", "a,c", "A, c", (1, 3), ("a", 3)])
def test_columns_are_named_by_number_or_by_header(columns):
    assert read_potential(("a,b,c\n" + lines("{x},{other},{v}")).encode(), columns=columns) == CLEAN


def with_line(number, text):
    rows = lines().splitlines()
    rows[number - 1] = text
    return "\n".join(rows)


REFUSED = {
    r"Line 2 .* 1 \(a\), 2 \(b\), 3 \(c\).*--columns": "a,b,c\n" + lines("{x},{other},{v}"),
    "Line 1 .*--columns": lines("{x} {v} {other}"),
    "gap.* x = 0, line 17": with_line(17, "0,inf"),
    "x = 0 has two values, 1 at line 17 and 2 at line 34": lines() + "0,2",
    "Line 9: '1.O' is not a number": with_line(9, "-1,1.O"),
    "Line 1: 'about -2.0'": with_line(1, "about -2.0,8.8"),
    "Line 33: '9.2x'": with_line(33, "2,9.2x"),
    "Line 5 has more commas": with_line(5, "-1.5,1,4125"),
    "Line 34: '1,250' may have": lines("{x};{v}") + "3;1,250",
    "no lines with two numbers": lines("{x}"),
    "more than one variable": "#! FIELDS phi psi file.free\n" + lines("{x} 0.{i} {v}"),
    "not a text table": "PK\x03\x04" + lines(),
    "20,000 points": "1,2\n" * 30_000,
    "may have 4 MB": " " * 4_000_001,
    "Line 1 is over": "1," * 3000,
}


@pytest.mark.slow
@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_ambiguous_or_broken_is_refused_with_its_line(cause):
    with pytest.raises(InputError, match=cause):
        read_potential(REFUSED[cause].encode())


@pytest.mark.parametrize("columns", ["0,1", "1,3", "1,1", "x", "x,W", 2])
def test_columns_that_do_not_exist_are_refused(columns):
    with pytest.raises(InputError, match="--columns 1,2"):
        read_potential(("x,V\n" + lines()).encode(), columns=columns)


def test_a_path_that_cannot_be_read_is_named(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=f"{path.name}: The file cannot be read"):
            read_potential(path)


def test_a_guess_at_the_columns_and_a_periodic_variable_are_noted():
    assert "Column 1 was taken for x and 2" in read_potential(FORMS["unnamed error column"].encode()).notes[0]
    assert "periodic" in read_potential(FORMS["plumed"].replace("false", "true").encode()).notes[0]


@pytest.mark.parametrize(
    ("name", "wells"),
    [("quartic.csv", (-1.225, 1.225)), ("fes.dat", (0.27, 0.51)), ("noisy_profile.xvg", (-1.7, 1.7))],
)
def test_the_examples_have_the_wells_that_they_were_made_with(name, wells):
    well = read_potential(EXAMPLES / name, smoothing="auto")
    assert (well.wells.left, well.wells.right) == pytest.approx(wells, rel=0.03)
    assert well.label == name
