"""Every number in every lesson's answer is computed afresh."""

import functools
import re

import pytest

import engine
from explorer.lessons import LESSONS
from explorer.live.host import Host
from explorer.opening import session_from
from explorer.systems import systems
from tests.explorer.lessons import check_figure, every_figure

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


@pytest.mark.slow
@every_figure("chain")
def test_the_engine_bears_out_the_answer(lesson, name):
    check_figure(lesson, name, measure)


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=list(LESSONS))
def test_a_lesson_is_whole_and_fits_a_default_server(lesson):
    assert lesson.figures and not re.search(r"\[\w+\]", lesson.answer)
    assert all(
        text.count("$") % 2 == 0 for text in (lesson.text, lesson.prediction, lesson.task, lesson.answer)
    )
    assert lesson.correct in lesson.choices and len(set(lesson.choices)) >= 2
    assert lesson.tab in ("", *systems()[lesson.system].tabs)
    assert [other.order for other in LESSONS.values()].count(lesson.order) == 1
    session = session_from({"lesson": lesson.name}, Host(1))
    session.close()
    assert (session.system, session.state.lesson, session.state.notice) == (lesson.system, lesson, "")
