"""Formulas as people type them: in any one variable or in x and y, with named constants after semicolons."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.potentials.parser import BUILT_IN, WORD, Step, parse

MAX_LENGTH = 1000

_LEFT_SIDE = re.compile(rf"\s*(?:{WORD}\s*\(\s*({WORD})\s*(?:,\s*({WORD})\s*)?\)|[a-wyzA-Z])?\s*=")
_DEFINITION = re.compile(rf"[;,]\s*({WORD})\s*=")
_USUAL_LETTERS = "rzqφϕθξψsyd"
_SPELLED_OUT = ("phi", "psi", "theta", "xi", "chi", "eta", "zeta", "rho", "lambda", "omega", "alpha", "beta")

_Program = dict[str, list[Step]]
"""The steps of each constant, in an order in which they can be computed. The formula comes last, under ""."""


def parse_formula(text: str, variables: Sequence[str] | None = None) -> Callable[..., np.ndarray]:
    """The function that ``text`` spells. It gives nan or inf where the formula has no value.

    Args:
        text: Such as ``"a*(r^2-1)^2; a=5"``. A constant may be written in terms of others, or of a variable.
        variables: The names of the function's arguments, such as ``("x", "y")``. By default there is one,
            and it is the name that has no value. A left side, as in ``V(r, s) =``, renames them.

    Returns:
        A function of one array for each variable. The arrays are broadcast against each other.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"A formula may have {MAX_LENGTH} characters; got {len(text)}. Shorten it, or give a table."
        )
    text = re.sub(
        r"(=\s*[-+−]?[0-9]+),(?=[0-9]+(?:[eE][-+]?[0-9]+)?\s*(?:;|$))", r"\1.", text.rstrip("; \t\n")
    )
    left_side = _LEFT_SIDE.match(text)
    spans = _spans(text, left_side.end() if left_side else 0)
    declared = (
        [name.replace("X", "x").replace("Y", "y") for name in left_side.groups() if name] if left_side else []
    )
    if len(set(declared)) == len(variables or "x"):
        choices = [declared]
    else:
        choices = [list(variables)] if variables else [[name] for name in _possible_variables(text, spans)]
    failures = []
    for names in choices:
        try:
            return _function(_program(text, spans, names), names)
        except InputError as error:
            failures.append(error)
    raise failures[0]


def _spans(text: str, start: int) -> dict[str, tuple[int, int]]:
    """Where the formula stands in the text, under "", and where the value of each constant does."""
    spans, name = {}, ""
    for definition in _DEFINITION.finditer(text, start):
        spans[name] = start, definition.start()
        name, start = definition[1], definition.end()
        if name in spans:
            raise InputError(
                f"Cannot read the formula at character {start}: {name} has two values. Keep one."
            )
    return spans | {name: (start, len(text))}


def _possible_variables(text: str, spans: dict[str, tuple[int, int]]) -> list[str]:
    """The names that may be the variable, the likeliest first. In "2pir" it is r, and in "eta" it is not t."""
    bodies = " ".join(text[start:end] for start, end in spans.values())
    bodies = re.sub(r"(?<=[0-9.])[eE][-+−]?[0-9]|\b(np|numpy|math)\.", " ", bodies)
    words = [word for word in re.findall(WORD, bodies) if word.lower() not in BUILT_IN and word not in spans]
    letters = re.sub("|".join(name for name in BUILT_IN if len(name) > 1), "", "".join(words))
    names = [word for word in words if word.lower() in _SPELLED_OUT]
    names += ["x"] * ("x" in letters.lower()) + [letter for letter in _USUAL_LETTERS if letter in letters]
    names += [letter for letter in letters if letter.isalpha() and letter.lower() not in BUILT_IN] + words
    return [name for name in dict.fromkeys(names) if name not in spans][:12] or ["x"]


def _program(text: str, spans: dict[str, tuple[int, int]], variables: list[str]) -> _Program:
    constants = [name for name in spans if name]
    steps = {name: parse(text, *span, variables + constants) for name, span in spans.items()}
    needs = {name: {step for step in steps[name] if isinstance(step, str)} - {*variables} for name in steps}
    for name in constants:
        if not any(name in needed for needed in needs.values()):
            problem = (
                "is a variable, and takes no value" if name in variables else "has a value but is not used"
            )
            raise InputError(
                f"Cannot read the formula at character {spans[name][0]}: {name} {problem}. Check the names, "
                "and write each product with *."
            )
    try:
        return {name: steps[name] for name in TopologicalSorter(needs).static_order()}
    except CycleError as error:
        name = error.args[1][0]
        raise InputError(
            f"Cannot read the formula at character {spans[name][0]}: {name} depends on itself. Give it a number."
        ) from None


def _function(program: _Program, variables: list[str]) -> Callable[..., np.ndarray]:
    def evaluate(*arguments: ArrayLike) -> np.ndarray:
        values = dict(zip(variables, arguments, strict=True))
        with np.errstate(all="ignore"):
            for name, steps in program.items():
                stack: list[ArrayLike] = []
                for step in steps:
                    if isinstance(step, np.ufunc):
                        stack[-step.nin :] = [step(*stack[-step.nin :])]
                    else:
                        stack.append(values[step] if isinstance(step, str) else step)
                values[name] = stack[0]
        return np.broadcast_to(values[""], np.broadcast_shapes(*map(np.shape, arguments)))

    return evaluate
