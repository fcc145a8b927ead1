"""Every number in every lesson's answer is computed afresh."""

import functools
import math
import re
from decimal import Decimal

import pytest

import engine
from explorer.lessons import LESSONS
from explorer.live.host import Host
from explorer.live.state import preset
from explorer.views import TABS

FIGURES = [(lesson, name) for lesson in LESSONS.values() for name in lesson.figures]

run = functools.cache(engine.rate)


def measure(lesson, figure):
    """The value of a figure, and its relative standard error."""
    settings = engine.Settings.from_dict({**lesson.settings, **figure.get("settings", {}), "seed": 1})
    quantity = figure["of"]
    if quantity == "direct_cost":
        return engine.forecast(settings, rel_error=0.03).force_evaluations, 0
    if quantity == "cost":
        result = run(settings.replace(rel_error=0.04, max_seconds=600))
        return result.force_evaluations * (result.rel_error / 0.03) ** 2, 0
    if quantity.endswith("harmonic_rate"):
        return getattr(engine.harmonic_tst(settings), quantity.replace("harmonic_", "")), 0
    if quantity not in ("rate", "kappa"):
        return getattr(run(settings.replace(method="tst")), quantity), 0
    result = run(settings.replace(rel_error=0.02 if settings.chain.beads > 32 else 0.007, max_seconds=600))
    return getattr(result, quantity), result.rel_error


@pytest.mark.parametrize(
    ("lesson", "name"), FIGURES, ids=[f"{lesson.name}-{name}" for lesson, name in FIGURES]
)
def test_the_engine_bears_out_the_answer(lesson, name):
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


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=list(LESSONS))
def test_a_lesson_is_whole_and_fits_a_default_server(lesson):
    assert lesson.figures and not re.search(r"\[\w+\]", lesson.answer)
    assert all(text.count("$") % 2 == 0 for text in (lesson.text, lesson.question, lesson.answer))
    host = Host(1)
    assert lesson.tab in TABS and host.check(preset(host, lesson))
