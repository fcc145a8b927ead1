"""Rates go down to 1e-300, so a comparison with a hidden absolute tolerance could never fail."""

import ast
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
# NumPy's and xarray's default is atol=1e-8. Only np.testing.assert_allclose and math.isclose have none.
NEEDS_ATOL = ("allclose", "isclose", "assert_allclose")
SAFE = ("np.testing.assert_allclose", "math.isclose")
FIXED_DECIMALS = ("assert_almost_equal", "assert_array_almost_equal", "assertAlmostEqual")


def hidden_tolerances(source):
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        function = ast.unparse(call.func)
        name, has_atol = function.rpartition(".")[2], any(word.arg == "atol" for word in call.keywords)
        if name in FIXED_DECIMALS or (name in NEEDS_ATOL and function not in SAFE and not has_atol):
            yield call.lineno


def test_approx_tells_small_numbers_apart():
    assert pytest.approx(1e-20) != 2e-20
    assert pytest.approx([1e-20], rel=0.1) != [0.0]
    assert pytest.approx(1e-20) == 1.0000001e-20
    assert pytest.approx(0, abs=1e-12) == 1e-13


def test_no_test_relies_on_a_default_absolute_tolerance():
    assert list(
        hidden_tolerances("np.allclose(a, b)\nnp.isclose(a, b, atol=0)\nxr.testing.assert_allclose(a, b)")
    ) == [1, 3]
    found = [
        f"{path.relative_to(TESTS)}:{line}"
        for path in TESTS.rglob("*.py")
        for line in hidden_tolerances(path.read_text(encoding="utf-8"))
    ]
    assert found == [], "Give these an atol, or use np.testing.assert_allclose."
