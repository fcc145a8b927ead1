import dataclasses
import io
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.core.console import printable


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "utf-8"])
def test_a_result_prints_on_any_console(encoding, monkeypatch):
    result = dataclasses.replace(engine.rate(beads=2, rel_error=0.2, seed=1), warnings=("λ₀ is at 3 Å, 温",))
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    print(result, [result], result.summary(), sep="\n")
    first, _, *summary = console.buffer.getvalue().decode(encoding).splitlines()
    kappa, sign = "κ" if encoding == "utf-8" else "kappa", "+/-" if encoding == "ascii" else "±"
    assert f", {kappa} = 0." in first and sign in first
    assert any(line.startswith(f"{kappa:<21}0.") for line in summary)
    assert ("λ₀ is" if encoding == "utf-8" else "lambda0 is") in summary[-1]


@pytest.mark.slow
@settings(derandomize=True, database=None)
@given(st.text(), st.sampled_from(["ascii", "cp1252", "shift_jis"]))
def test_any_text_can_be_printed_and_plain_text_is_unchanged(text, encoding):
    shown = printable(text, encoding)
    assert shown.encode(encoding, "ignore") == shown.encode(encoding)
    assert shown == text or not text.isascii()
