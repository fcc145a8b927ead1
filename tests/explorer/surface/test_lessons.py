"""Every number in the surface's lessons is computed afresh."""

import functools

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import engine
from tests.explorer.lessons import check_figure, every_figure

run = functools.cache(engine.rate)


def percent_undecided(settings):
    """Of the particles on λ₀, those with a committor between 0.1 and 0.9."""
    known = engine.free_energy(settings)
    solved, normal = known.committor(), known.line.normal
    points = known.line.offset * normal + np.outer(np.linspace(-1.8, 1.8, 2001), [-normal[1], normal[0]])
    committor = RegularGridInterpolator((solved.x, solved.y), solved.committor, bounds_error=False)(points)
    weights = np.exp(-settings.surface.energy(*points.T) / settings.temperature)
    return 100 * weights[np.abs(committor - 0.5) < 0.4].sum() / weights.sum()


def measure(lesson, figure):
    changes = {name: None if value == "best" else value for name, value in figure.get("settings", {}).items()}
    settings = engine.Settings.from_dict({"rel_error": 0.015, **lesson.settings, **changes, "seed": 1})
    if figure["of"] == "percent_undecided":
        return percent_undecided(settings), 0
    result = run(settings if figure["of"] in ("rate", "kappa") else settings.replace(method="tst"))
    return getattr(result, figure["of"]), result.rel_error


@pytest.mark.slow
@every_figure("surface")
def test_the_engine_bears_out_the_answer(lesson, name):
    check_figure(lesson, name, measure)
