import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.study.grid import MAX_POINTS, Grid, _fingerprint, parse_values

quick = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("beads", "8, 16,32", [8, 16, 32]),
        ("beads", "1:3,8:64:x2", [1, 2, 3, 8, 16, 32, 64]),
        ("beads", "8:1:-3", [8, 5, 2]),
        ("temperature", "0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("friction", "0.1:10:x10", [0.1, 1, 10]),
        ("friction", "4:1:x0.5", [4, 2, 1]),
        ("state_a", "-1:-0.5:0.25", [-1, -0.75, -0.5]),
        ("method", "ffs,tst+ffdc", ["ffs", "tst+ffdc"]),
    ],
)
def test_lists_and_ranges(name, text, values):
    assert parse_values(name, text) == values


@pytest.mark.parametrize(
    "text", ["8:1", "1:8:0", "1:8:x1", "0:8:x2", "1:2:3:4", "1:nan", "1:4:0.5", "8,,9", "0,8", "1:1e99", ":"]
)
def test_bad_ranges_are_refused(text):
    with pytest.raises(engine.InputError, match="beads"):
        parse_values("beads", text)


@quick
@given(st.integers(1, 500), st.integers(0, 500), st.integers(1, 50))
def test_a_range_is_pythons_with_its_end(start, length, step):
    end = start + length
    assert parse_values("beads", f"{start}:{end}:{step}") == list(range(start, end + 1, step))


@quick
@given(st.lists(st.sampled_from([*"0129:::,x.-e ", "inf", "nan", "e999999"]), max_size=10).map("".join))
def test_any_text_gives_allowed_values_or_a_message(text):
    try:
        values = parse_values("temperature", text)
    except engine.InputError as error:
        assert "temperature" in str(error)
    else:
        assert 0 < len(values) <= MAX_POINTS
        assert all(0 < value <= 1e6 for value in values)


def test_what_is_an_axis():
    x = np.linspace(-2, 2, 30)
    table = [x, (x**2 - 1) ** 2]
    assert Grid.build(engine.Chain(beads=3), {"planes": [0, 0.2], "potential": table}).axes == {}
    assert Grid.build(engine.Settings(temperature=2), {}).fixed["temperature"] == 2
    grid = Grid.build(
        None,
        {
            "planes": [[0], "0,0.2"],
            "potential": [None, table],
            "beads": np.array([4, 2, 4]),
            "dt": [None, 0.01],
        },
    )
    assert grid.shape == (2, 2, 2, 2)
    assert grid.labels("beads") == [4, 2]
    assert grid.labels("planes") == ["[0.0]", "[0.0, 0.2]"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beads": []}, "got none"),
        ({"seed": itertools.count()}, "got more"),
        ({"beads": range(1, 1001), "seed": range(11)}, "11,000 points"),
        ({"bead": [1]}, "Did you mean beads"),
    ],
)
def test_limits(options, message):
    with pytest.raises(engine.InputError, match=message):
        Grid.build(None, options)


def seeds(**options):
    return {(p["beads"], p["method"]): p["seed"] for p in Grid.build(None, {"seed": 1} | options).points}


@quick
@given(st.permutations(range(1, 9)), st.integers(1, 8))
def test_a_points_seed_depends_on_no_other_point(order, count):
    everything = seeds(beads=range(1, 9), method=["ffs", "direct"])
    assert len(set(everything.values())) == 16
    assert seeds(beads=order[:count], method="direct", threads=2).items() <= everything.items()
    assert not set(seeds(beads=order, method="ffs", seed=2).values()) & set(everything.values())


def test_a_renamed_table_keeps_its_seeds():
    content = "".join(f"{x} {(x**2 - 1) ** 2}\n" for x in np.linspace(-2, 2, 30)).encode()
    found = []
    for name in ("first.dat", "second.dat"):
        _fingerprint.cache_clear()  # As in another process.
        found.append(seeds(potential=engine.read_potential(content, name=name)))
    assert found[0] == found[1] != seeds()
