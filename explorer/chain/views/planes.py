"""The planes on the barrier, to drag, with real trials running between them."""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import Any

import numpy as np
from bokeh import models
from bokeh.models import widgets

from engine import InputError
from explorer import theme
from explorer.chain import drawings
from explorer.charts.figure import LETTERS, Figure, new_axis, set_data, settle
from explorer.units import plane_name
from explorer.views.base import View
from explorer.views.parts import card, local_source, run_script

_MAX_NAMES = 9
_HANDLE = 0.9
"""Height of the planes' handles, as a share of the plot's."""

_replays = itertools.count()


class PlanesView(View):
    shows = ("settings", "landscape", "result", "stages", "mode", "dna")

    def build(self) -> Any:
        self._figure = Figure("planes", drawings.barrier_top(None, None, self.state.units))
        self._first_stage: Any = None
        self._replay = 0
        self._shown: list[float] | None = None
        self._planes = models.ColumnDataSource({"x": [], "y": [], "name": []}, name="planes.planes")
        self._add_trials(self._figure.plot)
        self._add_planes(self._figure.plot)
        help = "Drag a plane. Click adds one, Backspace removes."
        help = help if self.live else "Real trials run from each plane to the next, or fall back."
        return card("2 · Planes and trials", help, self._figure, footer=self._caption, extra=[self._trials])

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        planes, units = state.planes, state.units
        from_a = state.settings.method == "ffs"
        first = -math.inf if from_a else planes[0] if planes else None
        self._figure.show(drawings.barrier_top(state.landscape, first, units))
        x = [plane * units.length.factor for plane in planes]
        # Not while nothing has changed, or a snapshot would pull a plane out of the hand that drags it.
        if x != self._shown or "settings" in changed:
            self._shown = x
            named = len(x) <= _MAX_NAMES
            self._handles.glyph.size = 20 if named else 9
            names = [plane_name(index) if named else "" for index in range(len(x))]
            self._planes.data = {"x": list(x), "y": [0.0] * len(x), "name": names}
            self._planes.selected.indices = []
        set_data(self._control, {"mode": [state.mode]})
        if changed & {"stages", "dna"}:
            self._send_trials()

    def _add_planes(self, plot: Any) -> None:
        plot.extra_y_ranges["frame"] = models.Range1d(start=0, end=1)
        draw = partial(self._figure.draw, source=self._planes, colour=theme.PLANE, y_range="frame")
        draw("Segment", x0="x", y0=0, x1="x", y1=_HANDLE, line_width=1.6)
        self._handles: Any = draw("Scatter", y=_HANDLE)
        draw(
            "Text",
            y=_HANDLE,
            text="name",
            text_baseline="middle",
            text_align="center",
            colour="#1b2430",
            **LETTERS,
        )
        if not self.live:
            return
        # An unseen strip as tall as the plot, so that a plane can be taken anywhere along its line.
        grip = draw(
            "Rect",
            width=14,
            height=4000,
            width_units="screen",
            height_units="screen",
            fill_alpha=0,
            line_alpha=0,
        )
        grip.selection_glyph = grip.glyph.clone(fill_alpha=0.3)
        tool = models.PointDrawTool(renderers=[grip], empty_value="")
        plot.add_tools(tool)
        plot.toolbar.update(active_drag=tool, active_tap=tool)
        self._planes.on_change("data", self._edited)

    def _edited(self, _attribute: str, _old: Any, data: dict[str, Any]) -> None:
        if not self._refreshing and list(data.get("x", ())) != self._shown:
            self.act(lambda: self._move_planes(data.get("x", ())))

    def _move_planes(self, positions: Any) -> None:
        state = self.state
        wells = state.settings.chain.bead_potential.wells
        decimals = 3 - math.floor(math.log10(wells.right - wells.left))
        if not len(positions):
            raise InputError("One plane must stay: λ₀, where the trials start.")
        planes = {round(float(x) / state.units.length.factor, decimals) + 0.0 for x in positions}
        state.change(planes=sorted(planes), stages=None)

    def _add_trials(self, plot: Any) -> None:
        self._time: Any = models.Range1d(start=0, end=1)
        # Heights go as √t, or the long trials of late stages would squash the short ones of the first.
        self._time_axis = new_axis("return `${+(tick ** 2).toPrecision(3)}`", y_range_name="time")
        plot.extra_y_ranges["time"] = self._time
        plot.add_layout(self._time_axis, "right")
        band = local_source(columns=("x0", "x1"))
        draw = self._figure.draw
        draw("VStrip", band, theme.PLANE, fill_alpha=0.1, line_alpha=0)
        shown = {}
        for name, colour, alpha, marker, label in (
            ("earlier", theme.SUCCESS, 0.22, None, ""),
            ("fell", theme.FAILURE, 0.75, "x", "fell back"),
            ("arrived", theme.SUCCESS, 0.85, "circle", "got through"),
            ("running", theme.CHAIN, 0.9, "circle", "under way"),
        ):
            shown[name] = local_source(f"shown {name}")
            draw("Line", shown[name], colour, "time", line_alpha=alpha, line_width=1.2)
            if marker:
                ends = shown[f"{name}_ends"] = local_source()
                dots = draw(
                    "Scatter",
                    ends,
                    colour,
                    "time",
                    marker=marker,
                    size=5 + 2 * (marker == "x"),
                    line_width=1.5,
                )
                self._figure.add_legend(label, dots)
        caption = widgets.Div(syncable=False, stylesheets=[theme.asset("caption.css")], disable_math=True)
        self._caption = caption
        self._trials = models.ColumnDataSource(_trial_columns([], 1, 1), name="planes.trials")
        self._stages = models.ColumnDataSource(
            {name: [] for name in ("start", "goal", "duration", "caption", "replay")}, name="replayed stages"
        )
        self._control = models.ColumnDataSource({"mode": [self.state.mode]}, name="mode")
        sources = {"trials": self._trials, "stages": self._stages, "control": self._control}
        arguments = sources | {"shown": shown, "band": band, "caption": caption}
        run_script(plot, theme.asset("player.js", "trials.js"), arguments, list(sources.values()))

    def _send_trials(self) -> None:
        stages, units = self.state.stages, self.state.units
        if stages and stages[0] is not self._first_stage:
            self._first_stage, self._replay = stages[0], next(_replays)
        length, time = units.length.factor, units.time.factor
        set_data(self._trials, _trial_columns(stages, length, time))
        durations = [time * _shown_duration(stage) for stage in stages]
        self._stages.data = {
            "start": [stage.start * length for stage in stages],
            "goal": [stage.goal * length for stage in stages],
            "duration": durations,
            "caption": [self._describe(stage) for stage in stages],
            "replay": [self._replay] * len(stages),
        }
        self._time_axis.axis_label = units.time.label("time in trial")
        if any(durations):
            self._time.end = settle(
                (0, self._time.end), (0, math.sqrt(max(durations)) / (_HANDLE - 0.05)), log=False
            )[1]

    def _describe(self, stage: Any) -> str:
        count = len(stage.planes)
        goal = "B" if stage.index == count - 1 else plane_name(stage.index + 1)
        method = self.state.settings.method
        whose = "Stage" if method == "ffs" or method.endswith("ffdc") else "FFDC stage"
        return f"{whose} {stage.index + 1} of {count}: <b>{stage.successes} of {stage.trials}</b> trials reach {goal}"


def _shown_duration(stage: Any) -> float:
    """One long straggler should not squash all the others."""
    return float(np.quantile([trace.times[-1] for trace in stage.traces], 0.93)) if stage.traces else 0.0


def _trial_columns(stages: Any, length: float, time: float) -> dict[str, np.ndarray]:
    """All traces end to end, each followed by a NaN."""
    blocks = [np.empty((0, 4))]
    for stage in stages:
        for trace in stage.traces:
            columns = np.broadcast_arrays(
                trace.centres * length, trace.times * time, stage.index, trace.succeeded
            )
            blocks += [np.column_stack(columns), np.full((1, 4), np.nan)]
    table = np.concatenate(blocks).astype(np.float32)
    return {name: table[:, column].copy() for column, name in enumerate(("x", "time", "stage", "succeeded"))}
