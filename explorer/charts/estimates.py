"""Drawings of what a run has measured."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from engine import Result
from engine.methods import REGISTRY
from explorer import theme
from explorer.charts.drawing import CONFIDENCE, Axis, Drawing, Series, extent, interval, thinned
from explorer.units import Units, plane_name

if TYPE_CHECKING:
    from engine.running import StageReplay

EFFORT = "force evaluations"


def stages(result: Result | None, pinned: Result | None = None) -> Drawing:
    if result is None:
        return _stage_bars((), (), 0)
    backward = (result.backward_probability, result.backward_error)
    count = len(result.stage_probabilities)
    # Stage by stage, runs compare only if they have the same stages.
    earlier = pinned.stage_probabilities if pinned and len(pinned.stage_probabilities) == count else ()
    return _stage_bars(result.stage_probabilities, result.stage_errors, count, backward, earlier)


def replayed_stages(replays: Sequence[StageReplay]) -> Drawing:
    """The counts of the first batch alone."""
    trials = np.array([max(stage.trials, 1) for stage in replays], dtype=float)
    shares = np.array([stage.successes for stage in replays]) / trials
    count = len(replays[0].planes) if replays else 0
    return _stage_bars(shares, np.sqrt(shares * (1 - shares) / trials), count)


def _stage_bars(
    shares: Any, errors: Any, count: int, backward: tuple[Any, Any] = (None, None), pinned: Any = ()
) -> Drawing:
    stride = 1 + count // 9
    names = {index: plane_name(index + 1) for index in range(count - 1)[::-1][stride - 1 :: stride]}
    names |= {count - 1: "B"} if count else {}
    past = [] if backward[0] is None else [count]
    return Drawing(
        Axis(
            "plane reached",
            (-0.6, max(count + len(past), 1) - 0.4),
            True,
            ticks=names | dict.fromkeys(past, "A"),
        ),
        Axis("probability", (0, 1.05), exact=True, ticks={p: f"{p:g}" for p in (0, 0.25, 0.5, 0.75, 1)}),
        (
            Series(
                "stages",
                "bars",
                theme.SUCCESS,
                range(len(shares)),
                **interval(shares, errors),
                label="forward",
            ),
            Series(
                "backward",
                "bars",
                theme.SUCCESS,
                past,
                **interval(backward[: len(past)], backward[1:][: len(past)]),
                label="came from A",
                hollow=True,
            ),
            Series(
                "pinned",
                "points",
                theme.NEUTRAL,
                range(len(pinned)),
                pinned,
                label="pinned",
                marker="diamond",
                width=3,
            ),
        ),
    )


def stretches(result: Result | None, units: Units) -> Drawing:
    """Partial paths: the stretches' resistances add up to the mean wait, as those of a wire's pieces do."""
    edges = density = error = np.empty(0)
    if result and result.rate and result.stretch_edges:
        edges = np.array(result.stretch_edges) * units.length.factor
        density, error = (
            np.array(times, dtype=float) * result.rate / np.diff(edges)
            for times in (result.stretch_resistances, result.stretch_errors)
        )
    # Each stretch is a box of its own. Noise can put a small one below zero.
    walls = np.column_stack([edges[:-1], edges[:-1], edges[1:], edges[1:]]).ravel()
    low, high = density - CONFIDENCE * error, density + CONFIDENCE * error
    return Drawing(
        Axis(units.length.label("centre of mass X₀"), extent(edges)),
        Axis("share per length", extent([0], density, high) if len(density) else None),
        (
            Series(
                "stretches", "area", theme.SUCCESS, walls, np.outer(density, [0, 1, 1, 0]).ravel(), width=1.2
            ),
            Series(
                "resistances",
                "points",
                theme.SUCCESS,
                (edges[:-1] + edges[1:]) / 2,
                density,
                low,
                high,
                width=1,
            ),
        ),
    )


def is_escape_curve(method: str) -> bool:
    """Whether the method just waits for escapes."""
    return REGISTRY[method].curve == "escape_probability"


def curve(result: Result | None, units: Units, method: str) -> Drawing:
    """The escape curve of direct dynamics with its fits, or Voter and Doll's κ(t) with its plateau."""
    direct = is_escape_curve(method)
    time = value = error = np.empty(0)
    if result and result.curve:
        shown = thinned(len(result.curve.time), 200)
        time, value, error = (
            array[shown] for array in (result.curve.time, result.curve.value, result.curve.error)
        )
    band = interval(value, error)
    x = time * units.time.factor
    fit = slope = np.empty(0)
    if result and direct:
        elapsed = time / result.settings.scales.rate_factor
        fit = -np.expm1(-result.rate * elapsed) if result.rate else fit
        slope = result.linear_fit_rate * elapsed if result.linear_fit_rate else slope
    elif result and result.kappa:
        fit = np.full(len(time), result.kappa)
    top = max(band["high"], default=0)
    colour = theme.method_style(method)[0]
    return Drawing(
        Axis(units.time.label("time t"), extent(x, [0]) if len(x) else None),
        Axis(
            "escape probability" if direct else "κ(t)",
            (0, 1.05 * top) if direct and top else (0, 1.05),
            not direct,
        ),
        (
            Series(method, "line", colour, x, **band, label="data"),
            Series(
                "fit",
                "line",
                theme.SUCCESS,
                x[: len(fit)],
                fit,
                label="likelihood" if direct else "plateau",
                dash="dashed",
            ),
            Series(
                "slope",
                "line",
                theme.PAPER,
                x[: len(slope)],
                slope,
                label="linear fit",
                dash="dotted",
            ),
        ),
    )


def kappa(
    result: Result | None, companion: Result | None, pinned: Result | None, tst_rate: float | None
) -> Drawing:
    """κ against effort. A method without κ implies one: its rate over ``tst_rate``."""
    runs = [run for run in (result, companion) if run]
    paper = next((run for run in runs if REGISTRY[run.method].is_paper_recipe), None)
    unbiased = next((run for run in runs if run is not paper), None)
    implied = unbiased is not None and not REGISTRY[unbiased.method_used or unbiased.method].starts_at_top
    if unbiased and implied:
        own = history(unbiased, "rate", 1 / tst_rate if tst_rate else np.nan)
    else:
        own = history(unbiased, "kappa")
    tracks = own, history(paper, "kappa"), history(pinned, "kappa")
    top = extent(*(track["y"][len(track["y"]) // 3 :] for track in tracks))
    note = ""
    if result and not (method := REGISTRY[result.method_used or result.method]).samples:
        note = "TST alone takes κ = 1" if method.starts_at_top else "This method runs no trials"
    elif result and result.status != "running" and not top:
        note = "Nothing reached B"
    return Drawing(
        Axis(EFFORT, effort_span(runs, tracks), log=True),
        Axis("factor κ", (0, 1.25 * top[1]) if top and top[1] else None),
        (
            Series(
                "pinned", "line", theme.NEUTRAL, tracks[2]["x"], tracks[2]["y"], label="pinned", dash="dashed"
            ),
            Series("kappa", "line", theme.SUCCESS, **own, label="rate ÷ TST" if implied else "unbiased κ"),
            Series("kappa_paper", "line", theme.PAPER, **tracks[1], label="paper's κ"),
        ),
        note,
    )


def convergence(result: Result, units: Units) -> Drawing:
    track = history(result, "rate", units.rate.factor)
    return Drawing(
        Axis(EFFORT, extent(track["x"], log=True), log=True),
        Axis(units.rate.label("rate"), extent([0], track["high"])),
        (Series("rate", "line", theme.SUCCESS, **track),),
    )


def history(result: Result | None, name: str, factor: float = 1.0) -> dict[str, Any]:
    """A line with its band. A single point is drawn as a short dash, or it would not show."""
    effort = value = error = np.empty(0)
    if result:
        past = result.history
        effort, value, error = past.force_evaluations, getattr(past, name), getattr(past, name + "_error")
        known = np.flatnonzero(np.isfinite(value) & (value > 0) & np.isfinite(error) & (effort > 0))
        known = known[thinned(len(known), 150)]
        effort, value, error = effort[known], value[known], error[known]
        if len(known) == 1:
            effort, value, error = effort * [0.85, 1], value.repeat(2), error.repeat(2)
    return {"x": effort, **interval(value * factor, error * factor)}


def effort_span(runs: Sequence[Result], tracks: Sequence[dict[str, Any]]) -> tuple[float, float] | None:
    """Wide enough for where the runs will end, so that the axis stands still while they get there."""
    ends = [
        run.force_evaluations * min((run.rel_error / run.settings.rel_error) ** 2, 300)
        for run in runs
        if run.rel_error and run.status == "running"
    ]
    return extent(ends, *(track["x"] for track in tracks), log=True)
