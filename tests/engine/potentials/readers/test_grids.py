import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.potentials.readers import read_free_energy

X, Y = np.arange(-180, 180, 30.0), np.linspace(1, 3, 9)
F = (np.cos(np.radians(X + 20))[:, None] + (Y - 1.9) ** 2).round(6)
POINTS = [(x, y, F[i, j]) for i, x in enumerate(X) for j, y in enumerate(Y)]


def rows(header, pattern="{x} {y} {f}", points=POINTS):
    return "\n".join(
        [header, *(pattern.format(x=x, y=y, f=f, i=i) for i, (x, y, f) in enumerate(points))]
    ).encode()


def matrix(corner, separator, x=X, y=Y, energy=F):
    lines = [[corner, *y], *([value, *row] for value, row in zip(x, energy, strict=True))]
    return "\n".join(separator.join(map(str, line)) for line in lines).encode()


FORMS = {
    "three columns": rows(""),
    "any order": rows("", points=[POINTS[i] for i in np.random.default_rng(0).permutation(len(POINTS))]),
    "row numbers, energy first": rows(",PMF (kT),phi,r", "{i},{f},{x},{y}"),
    "plumed": rows("#! FIELDS phi d file.free der_phi der_d", "{x} {y} {f} 0.{i} 1.{i}"),
    "colvars": rows("# 2\n# -195 30 12 1\n# 0.875 0.25 9 0\n"),
    "wham-2d, padded": rows(
        "#X\t\tY\t\tFree\t\tPro", "{x}\t{y}\t{f}\t0.{i}", POINTS + [(180, y, f) for _, y, f in POINTS[:9]]
    ),
    "awh": rows('@ s0 legend "dim1"\n@ s1 legend "PMF"\n@ s2 legend "Coord bias"', "{x} {y} {f} 0.{i}"),
    "matrix": matrix("", ","),
    "matrix without a corner": matrix("", " "),
    "matrix of gnuplot": matrix(9, " "),
    "matrix with y down": matrix("y\\x", "\t", Y[::-1], X, F.T[::-1]),
    "arrays": (X, Y, F),
    "flat arrays": tuple(np.transpose(POINTS)),
    "meshgrid": (*np.meshgrid(X, Y), F.T),
    "DataFrame": pd.DataFrame(POINTS, columns=["phi", "r", "F"]),
}


@pytest.mark.parametrize("source", FORMS.values(), ids=FORMS)
def test_every_layout_gives_the_same_grid(source):
    data = read_free_energy(source)
    assert (data.x.tolist(), data.y.tolist(), data.energy.tolist()) == (X.tolist(), Y.tolist(), F.tolist())
    assert [variable.period for variable in data.variables] == [360, None]


def test_a_bare_matrix_needs_its_ranges():
    content = "\n".join(" ".join(map(str, row)) for row in F).encode()
    with pytest.raises(InputError, match="without its axes"):
        read_free_energy(content)
    data = read_free_energy(content, columns="x=-180:150,y=1:3")
    assert (data.x.tolist(), data.y.tolist(), data.energy.tolist()) == (X.tolist(), Y.tolist(), F.tolist())


def test_rows_that_are_left_out_are_unsampled():
    data = read_free_energy(rows("", points=[point for point in POINTS if point[0] != 0 and point[2] < 1.5]))
    assert np.array_equal(data.energy, np.where((X != 0)[:, None] & (F < 1.5), F, np.nan), equal_nan=True)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (rows("", points=[*POINTS, (0, 1, 7)]), "two values"),
        (rows("#! FIELDS a b c file.free", "{x} {y} {i} {f}"), "3 variables"),
        (rows("#! FIELDS a b file.free", "{i}.5 0.{i} {f}"), "on a grid"),
        (b"1 2 3\n" * 1_200_000, "1,100,000"),
        ((X, Y, F.T), r"shape \(12, 9\)"),
    ],
    ids=range(5),
)
def test_what_is_no_grid_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        read_free_energy(source)
