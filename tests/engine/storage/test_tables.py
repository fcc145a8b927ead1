import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.storage.tables import csv_text, sweep_csv

STUDY = {"beads": [2, 4], "potential": "-x^2+x^4", "rel_error": 0.1, "seed": 1}


def read(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_the_table_has_the_names_and_values_of_a_single_run(tmp_path):
    dataset = engine.sweep(**STUDY, csv=tmp_path / "table.csv")
    text = (tmp_path / "table.csv").read_bytes().decode()
    assert text == sweep_csv(dataset)
    _, row = read(text)
    alone = engine.rate(**STUDY | {"beads": 4, "seed": row["seed"]}).to_dict()
    assert set(row) == set(alone)
    for name in set(row) - {"seconds", "potential", "warnings"}:
        assert row[name] == ("" if alone[name] is None else str(alone[name])), name
    assert row["potential"] == "'-x^2+x^4"
    assert float(row["state_a"]) < 0


@settings(derandomize=True, database=None)
@given(st.text('=+-@ \t\r\n",;aκ1', min_size=1), st.floats(allow_nan=False))
def test_text_never_reads_as_a_formula_and_numbers_stay_exact(text, number):
    (row,) = read(csv_text([{"text": text, "number": number, "none": None}]))
    assert row["text"] in (text, "'" + text)
    assert not row["text"].lstrip().startswith(tuple("=+-@"))
    assert (float(row["number"]), row["none"]) == (number, "")


def test_only_this_sweeps_own_table_is_replaced_unasked(tmp_path):
    path = tmp_path / "table.csv"
    engine.sweep(**STUDY, csv=path)
    engine.sweep(**STUDY | {"beads": [2, 3, 4]}, csv=path)
    annotated = path.read_bytes().replace(b"\r\n", b",note\r\n")
    for content, change in [
        (path.read_bytes(), {"temperature": 0.9}),
        (annotated, {"beads": [2, 3, 4]}),
        (b"x,V\n0,1\n", {}),
        (b"\xff\xfe\0", {}),
    ]:
        path.write_bytes(content)
        with pytest.raises(engine.InputError, match="other than this sweep's table"):
            engine.sweep(**STUDY | change, csv=path)
        assert path.read_bytes() == content
    engine.sweep(**STUDY, csv=path, overwrite=True)
    assert len(read(path.read_text())) == 2
    with pytest.raises(engine.InputError, match="different names"):
        engine.sweep(**STUDY, out=path, csv=path, overwrite=True)
