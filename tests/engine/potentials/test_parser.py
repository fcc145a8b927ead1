import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.potentials.formulas import parse_formula

x = np.array([0.3, 0.9, 1.7])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^4 - 2x^2 + 0.1*x", x**4 - 2 * x**2 + 0.1 * x),
        ("x**4-2 x**2", x**4 - 2 * x**2),
        ("V(x) = x⁴ − 2·x²", x**4 - 2 * x**2),
        ("-x^2", -(x**2)),
        ("2^-x^2", 2 ** -(x**2)),
        ("2^3^x", 2 ** (3**x)),
        ("1/2x^2", x**2 / 2),
        ("8/x/2 - 1 - x", 4 / x - 1 - x),
        ("(x-1)(x+1)x", (x - 1) * (x + 1) * x),
        ("x(x+1)^2", x * (x + 1) ** 2),
        ("2e-1x + 2e^x + 2exp(x) + .5E1", 0.2 * x + 4 * np.exp(x) + 5),
        ("xsin(2pix)", x * np.sin(2 * np.pi * x)),
        (
            "Cos(πX)^2 + np.sqrt(x) - ln(x) + log10(x)",
            np.cos(np.pi * x) ** 2 + x**0.5 - np.log(x) + np.log10(x),
        ),
        ("2|x - 1| + ||x| - 2|", 2 * abs(x - 1) + abs(x - 2)),
        ("max(x, 1)[x + 1] + e^{-x}", np.maximum(x, 1) * (x + 1) + np.exp(-x)),
        ("x⁻¹²", x**-12.0),
        ("a*(r^2-1)^2; a=5", 5 * (x**2 - 1) ** 2),
        ("F(z) = z⁴ - 2z²", x**4 - 2 * x**2),
        ("cos(φ) + 2φ", np.cos(x) + 2 * x),
        ("aq^4 - bq^2; a = 2, b = 1e-1;", 2 * x**4 - 0.1 * x**2),
        ("a*eta^2; a=0,5", 0.5 * x**2),
        ("cos(2pir)", np.cos(2 * np.pi * x)),
        ("xi^2 + exp(xi)", x**2 + np.exp(x)),
        ("d1^2 - d1", x**2 - x),
        ("D_e*(1-exp(-a*(R-r0)))^2; D_e=4; a=2*r0; r0=0.5", 4 * (1 - np.exp(0.5 - x)) ** 2),
        ("A*x + a + E*e; A=2; a=3; E=4", 2 * x + 3 + 4 * np.e),
        ("s^2 + s; s = x - 1", (x - 1) * x),
    ],
)
def test_formulas_are_read_as_people_mean_them(text, expected):
    assert parse_formula(text)(x) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is missing"),
        ("x^4 -", "character 6"),
        ("(x", r"missing '\)'"),
        ("x)", r"extra '\)'"),
        ("x4 - 2x2", "put an operator before 4"),
        ("0,5x", "decimals with a point"),
        ("a*x^2", "'a' is unknown"),
        ("a*r^2", "'a' is unknown"),
        ("x*y", "'y' is unknown"),
        ("r4 - 2r2", "put an operator before 4"),
        ("asin(x); a=2", "a has a value but is not used"),
        ("a*x; a=1; a=2", "a has two values"),
        ("a*x; a=b; b=a", "depends on itself"),
        ("a*x; a=", "character 8"),
        ("expm1(x)", "'expm1' is unknown"),
        ("sin x", r"as in sin\(x\)"),
        ("max(x)", "missing ','"),
        ("__import__('os').getcwd()", "'__import__' is unknown"),
        ("x.real", "not arithmetic"),
        ("x if x else 1", "'if' is unknown"),
        ("(" * 31 + "x" + ")" * 31, "nests more than 30"),
        ("-" * 900 + "x", "nests more than 30"),
        ("x+" * 500 + "x", "1000 characters"),
    ],
)
def test_anything_else_is_refused_with_its_place(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text)


@pytest.mark.parametrize("text", ["x^2 + kxy; k=3", "V(X, Y) = X² + 3 X Y", "U(r,s) = r^2 + 3rs"])
def test_a_surface_has_two_variables(text):
    y = np.array([[1.0], [2.0]])
    assert parse_formula(text, ("x", "y"))(x, y) == pytest.approx(x**2 + 3 * x * y)


def test_towers_of_powers_overflow_instead_of_taking_for_ever():
    assert np.isinf(parse_formula("9^9^9^9^9")(x)).all()


OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "": np.multiply, "/": np.divide, "^": np.power}
BINDING = {"+": 1, "-": 1, "*": 2, "": 2, "/": 2, "^": 3}


def joined(sign, left, right):
    """Terms are (text, how tightly it binds, values). The text has only the parentheses that it needs."""
    binding = BINDING[sign]
    first = left[0] if left[1] >= binding + (sign == "^") else f"({left[0]})"
    bare = right[1] >= binding + (sign != "^") and (sign or not right[0][0].isdigit())
    with np.errstate(all="ignore"):
        values = OPERATIONS[sign](left[2], right[2])
    return f"{first} {sign} {right[0] if bare else f'({right[0]})'}", binding, values


def applied(name, term):
    with np.errstate(all="ignore"):
        return f"{name}({term[0]})", 4, getattr(np, name)(term[2])


TERMS = st.recursive(
    st.just(("x", 4, x)) | st.floats(1e-9, 9).map(lambda number: (repr(number), 4, number)),
    lambda terms: (
        st.builds(joined, st.sampled_from(list(OPERATIONS)), terms, terms)
        | st.builds(applied, st.sampled_from(["exp", "sin", "tanh", "abs", "sqrt"]), terms)
    ),
    max_leaves=10,
)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(TERMS, st.sampled_from(["^", "**"]), st.sampled_from(["", " "]))
def test_a_written_out_expression_has_the_value_of_its_tree(term, power, space):
    text = term[0].replace("^", power).replace(" ", space)
    np.testing.assert_array_equal(parse_formula(text)(x), np.broadcast_to(term[2], x.shape))


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("x12.e+-*/^(),| sinmaxπ²=[];", max_size=10) | st.text(max_size=10))
def test_any_text_gives_numbers_or_a_message(text):
    try:
        values = parse_formula(text)(x)
    except InputError as error:
        assert "character" in str(error)
    else:
        assert (values.shape, values.dtype) == (x.shape, float)
