"""A replay's trials, handed to the browser for trials.js to play."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, widgets

from engine.methods import DEFAULT_METHOD, REGISTRY
from explorer import theme
from explorer.charts.figure import Figure, glyph, set_data
from explorer.units import plane_name

_replays = itertools.count()


class Trials:
    """``place`` gives a trace's (points, axes) positions on the plot. With ``axes="x"``, the other one is time."""

    def __init__(self, figure: Figure, axes: str, place: Callable[[Any], np.ndarray]) -> None:
        self._figure, self._place = figure, place
        self._names = (*axes, "time", "stage", "succeeded")
        self._first_stage: Any = None
        self.source = ColumnDataSource(self._columns((), 1), name=f"{figure.name}.trials", syncable=False)
        self.caption = widgets.Div(
            syncable=False, stylesheets=[theme.asset("caption.css")], disable_math=True
        )
        for name, colour, alpha, marker, label in (
            ("earlier", theme.SUCCESS, 0.2, "", ""),
            ("fell", theme.FAILURE, 0.75, "x", "fell back"),
            ("arrived", theme.SUCCESS, 0.85, "circle", "got through"),
            ("running", theme.CHAIN, 0.9, "circle", "under way"),
        ):
            ends = glyph("Scatter", colour, marker=marker, size=7 if marker == "x" else 5, line_width=1.5)
            figure.layer(f"shown {name}", glyph("Line", colour, line_alpha=alpha, line_width=1.2))
            if marker:
                figure.layer(f"shown {name}_ends", ends, label=label)

    def send(self, state: Any) -> None:
        """The `RunState`'s stages so far."""
        stages, length, time = state.stages, state.units.length.factor, state.units.time.factor
        if stages and stages[0] is not self._first_stage:
            self._first_stage = stages[0]
            self._figure.tell(replay=next(_replays))
        set_data(self.source, self._columns(stages, time))
        self._figure.tell(
            stages=[
                {
                    "start": stage.start * length,
                    "goal": stage.goal * length,
                    "duration": time * shown_duration(stage),
                    "caption": _describe(stage, state.method.staged),
                }
                for stage in stages
            ]
        )

    def _columns(self, stages: Sequence[Any], time: float) -> dict[str, np.ndarray]:
        """All traces end to end, each followed by a NaN."""
        blocks = [np.empty((0, len(self._names)))]
        for stage in stages:
            for trace in stage.traces:
                facts = np.broadcast_arrays(trace.times * time, stage.index, trace.succeeded)
                blocks += [
                    np.column_stack([self._place(trace), *facts]),
                    np.full((1, len(self._names)), np.nan),
                ]
        table = np.concatenate(blocks).astype(np.float32)
        return {name: table[:, column].copy() for column, name in enumerate(self._names)}


def shown_duration(stage: Any) -> float:
    """One long straggler should not squash all the others."""
    return float(np.quantile([trace.times[-1] for trace in stage.traces], 0.93)) if stage.traces else 0.0


def _describe(stage: Any, is_own: bool) -> str:
    """A method without stages shows the trials of the default one."""
    count = len(stage.planes)
    goal = "B" if stage.index == count - 1 else plane_name(stage.index + 1)
    whose = "Stage" if is_own else f"{REGISTRY[DEFAULT_METHOD].title}, stage"
    return f"{whose} {stage.index + 1} of {count}: <b>{stage.successes} of {stage.trials}</b> trials reach {goal}"
