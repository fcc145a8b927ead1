"""From one expression to arithmetic steps. The text is parsed, and never executed."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import NamedTuple, NoReturn

import numpy as np

from engine.core.errors import InputError

MAX_NESTING = 30

Step = float | str | np.ufunc
"""A number, the name of a variable or a constant, or an operation on the values before it."""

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
BUILT_IN = frozenset([*_FUNCTIONS, *_CONSTANTS])
WORD = r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*"
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_SIGNS = str.maketrans("−–×·⋅÷⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "--***/0123456789-")


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse(text: str, start: int, end: int, names: Collection[str]) -> list[Step]:
    """The steps of ``text[start:end]``, which may use ``names``. Messages count characters in all of ``text``."""
    return _Parser(text[:end], start, names).formula()


def _token_pattern(names: Collection[str]) -> re.Pattern[str]:
    # The longest name wins, so that "xsin(2pix)" needs no signs. Only a user's own names mind their case.
    spellings = {name: f"(?i:{name})" for name in BUILT_IN} | {name: re.escape(name) for name in names}
    spellings |= {name: f"(?i:{name})" for name in ("x", "y") if name in names}
    choices = "|".join(spellings[name] for name in sorted(spellings, key=len, reverse=True))
    return re.compile(
        r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
        rf"|(?i:(?:np|numpy|math)\.)?(?P<name>{choices})"
        r"|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
        r"|(?P<sign>\*\*|[-+*/^,()\[\]{}|−–×·⋅÷])",
        re.ASCII,
    )


class _Parser:
    """Recursive descent. Powers bind tightest and from the right; an implied product is like any other."""

    def __init__(self, text: str, start: int, names: Collection[str]) -> None:
        self.text, self.names = text, names
        self.tokens = self._scan(start)[::-1]
        self.steps: list[Step] = []
        self.nesting = 0
        self.closers = [""]

    def _scan(self, at: int) -> list[_Token]:
        tokens, pattern = [], _token_pattern(self.names)
        while at < len(self.text):
            if self.text[at].isspace():
                at += 1
                continue
            if not (match := pattern.match(self.text, at)):
                self._unknown(at)
            kind = str(match.lastgroup)
            word = match[kind]
            if word not in self.names:
                word = word.translate(_SIGNS).lower().replace("**", "^")
            tokens += [_Token("sign", "^", at)] * (kind == "raised")
            tokens.append(_Token("number" if kind == "raised" else kind, word, at))
            at = match.end()
        return [*tokens, _Token("end", "", at)]

    def _unknown(self, at: int) -> NoReturn:
        for word in re.finditer(WORD, self.text):
            if word.start() <= at < word.end():
                self._fail(
                    word.start(),
                    f"{word[0][:30]!r} is unknown. Use numbers, {', '.join(self.names)}, pi, e and "
                    f"{', '.join(_FUNCTIONS)}. A constant gets its value after a semicolon, as in a*x^2; a=5",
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

    def formula(self) -> list[Step]:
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
        elif token.text in self.names:
            self.steps.append(token.text)
        elif token.text in _FUNCTIONS:
            if not (opener := self._take("(", "[", "{")):
                self._fail(token.column, f"put the argument in parentheses, as in {token.text}(x)")
            self._enclosed(opener, _FUNCTIONS[token.text].nin)
            self.steps.append(_FUNCTIONS[token.text])
        elif token.kind == "name":
            self.steps.append(_CONSTANTS[token.text])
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
