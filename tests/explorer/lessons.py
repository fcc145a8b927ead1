"""Holding a lesson's numbers to the engine."""

import math
from decimal import Decimal

import pytest

from explorer.lessons import LESSONS


def every_figure(system):
    """Runs a test for each ``lesson`` of the system and the ``name`` of each figure in it."""
    pairs = [
        (lesson, name) for lesson in LESSONS.values() if lesson.system == system for name in lesson.figures
    ]
    return pytest.mark.parametrize(
        ("lesson", "name"), pairs, ids=[f"{one.name}-{name}" for one, name in pairs]
    )


def check_figure(lesson, name, measure):
    """``measure(lesson, figure)`` gives a figure's value and its relative standard error."""
    figure = lesson.figures[name]
    value, error = measure(lesson, figure)
    if "over" in figure:
        divisor, other_error = measure(lesson, figure["over"])
        value, error = value / divisor, math.hypot(error, other_error)
    stated = Decimal(figure["value"])
    assert figure["value"].partition("e")[0] in lesson.answer
    if "factor" in figure:
        assert 1 / figure["factor"] < value / float(stated) < figure["factor"]
    else:
        rounding = 0.5 * 10.0 ** stated.as_tuple().exponent
        assert value == pytest.approx(float(stated), abs=rounding + 3.5 * error * value)
