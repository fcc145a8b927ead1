"""Formulas in x as people type them. The text is parsed into arithmetic steps, and never executed."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from engine.core.errors import InputError

MAX_LENGTH = 1000
MAX_NESTING = 30

_Step = float | str | np.ufunc
"""A number, the variable, or an operation on the values before it."""

_FUNCTIONS: dict[str, np.ufunc] = {
    **{
        name: getattr(np, name)
        for name in [
            "exp",
            "log",
            "log10",
            "log2",
            "sqrt",
            "abs",
            "sin",
            "cos",
            "tan",
            "sinh",
            "cosh",
            "tanh",
        ]
    },
    **{prefix + name: getattr(np, "arc" + name) for name in ("sin", "cos", "tan") for prefix in ("a", "arc")},
    "ln": np.log,
    "min": np.minimum,
    "max": np.maximum,
    "pow": np.power,
}
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
_NAMES = "|".join(sorted([*_FUNCTIONS, *_CONSTANTS, "x"], key=len, reverse=True))
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_SIGNS = str.maketrans("−–×·⋅÷⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "--***/0123456789-")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+−]?[0-9]+)?)"
    rf"|(?:(?:np|numpy|math)\.)?(?P<name>{_NAMES})"
    r"|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<sign>\*\*|[-+*/^,()\[\]{}|−–×·⋅÷])",
    re.IGNORECASE | re.ASCII,
)
_LEFT_SIDE = re.compile(r"\s*(?:[a-wyzA-WYZ]\s*\(\s*[xX]\s*\)|[a-wyzA-Z])?\s*=")


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse_formula(text: str) -> Callable[[np.ndarray], np.ndarray]:
    """The function of x that ``text`` spells. It gives nan or inf where the formula has no value."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"A formula may have {MAX_LENGTH} characters; got {len(text)}. Shorten it, or give a table."
        )
    steps = _Parser(text).formula()

    def evaluate(x: np.ndarray) -> np.ndarray:
        stack: list[np.ndarray | float] = []
        with np.errstate(all="ignore"):
            for step in steps:
                if isinstance(step, np.ufunc):
                    stack[-step.nin :] = [step(*stack[-step.nin :])]
                else:
                    stack.append(x if isinstance(step, str) else step)
        return np.broadcast_to(stack[0], np.shape(x))

    return evaluate


class _Parser:
    """Recursive descent. Powers bind tightest and from the right; an implied product is like any other."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = self._scan()[::-1]
        self.steps: list[_Step] = []
        self.nesting = 0
        self.closers = [""]

    def _scan(self) -> list[_Token]:
        tokens = []
        at = left_side.end() if (left_side := _LEFT_SIDE.match(self.text)) else 0
        while at < len(self.text):
            if self.text[at].isspace():
                at += 1
                continue
            if not (match := _TOKEN.match(self.text, at)):
                self._unknown(at)
            kind = str(match.lastgroup)
            word = match[kind].translate(_SIGNS).lower().replace("**", "^")
            tokens += [_Token("sign", "^", at)] * (kind == "raised")
            tokens.append(_Token("number" if kind == "raised" else kind, word, at))
            at = match.end()
        return [*tokens, _Token("end", "", at)]

    def _unknown(self, at: int) -> NoReturn:
        for word in re.finditer(r"[^\W\d]\w*", self.text):
            if word.start() <= at < word.end():
                self._fail(
                    word.start(),
                    f"{word[0][:30]!r} is unknown. Use numbers, x, pi, e and {', '.join(_FUNCTIONS)}",
                )
        self._fail(at, f"{self.text[at]!r} is not arithmetic. Use + - * / ^ and parentheses")

    def _fail(self, column: int, problem: str) -> NoReturn:
        raise InputError(f"Cannot read the formula at character {column + 1}: {problem}.")

    def _take(self, *texts: str) -> str:
        return self.tokens.pop().text if self.tokens[-1].text in texts else ""

    def _expect(self, text: str) -> None:
        token = self.tokens.pop()
        if token.text == text:
            return
        if token.text == ",":
            self._fail(token.column, "a comma does not belong here. Write decimals with a point, as in 0.5")
        self._fail(token.column, f"add the missing {text!r}" if text else f"remove the extra {token.text!r}")

    def formula(self) -> list[_Step]:
        self._sum()
        self._expect("")
        return self.steps

    def _sum(self) -> None:
        self._product()
        while sign := self._take("+", "-"):
            self._product()
            self.steps.append(np.add if sign == "+" else np.subtract)

    def _product(self) -> None:
        self._factor()
        while True:
            token = self.tokens[-1]
            if token.kind == "number":
                self._fail(token.column, f"put an operator before {token.text}, as in x^2 or x*2")
            implied = token.kind == "name" or (token.text in _CLOSING and token.text != self.closers[-1])
            if not (sign := self._take("*", "/")) and not implied:
                return
            self._factor()
            self.steps.append(np.divide if sign == "/" else np.multiply)

    def _factor(self) -> None:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            self._fail(self.tokens[-1].column, f"it nests more than {MAX_NESTING} deep. Simplify it")
        if sign := self._take("+", "-"):
            self._factor()
            self.steps.append(np.negative if sign == "-" else np.positive)
        else:
            self._value()
            if self._take("^"):
                self._factor()
                self.steps.append(np.power)
        self.nesting -= 1

    def _value(self) -> None:
        token = self.tokens.pop()
        if token.kind == "number":
            self.steps.append(float(token.text))
        elif token.text in _FUNCTIONS:
            if not (opener := self._take("(", "[", "{")):
                self._fail(token.column, f"put the argument in parentheses, as in {token.text}(x)")
            self._enclosed(opener, _FUNCTIONS[token.text].nin)
            self.steps.append(_FUNCTIONS[token.text])
        elif token.kind == "name":
            self.steps.append(_CONSTANTS.get(token.text, "x"))
        elif token.text in _CLOSING:
            self._enclosed(token.text, 1)
            self.steps += [np.abs] * (token.text == "|")
        else:
            self._fail(token.column, "a number, x or '(' is missing. A whole formula looks like x^4 - 2x^2")

    def _enclosed(self, opener: str, count: int) -> None:
        self.closers.append(_CLOSING[opener])
        for separator in [","] * (count - 1) + [_CLOSING[opener]]:
            self._sum()
            self._expect(separator)
        self.closers.pop()
