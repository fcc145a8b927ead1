"""The planes on the barrier, to drag, with real trials running between them."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np
from bokeh import models
from bokeh.models import widgets

from engine import InputError
from engine.methods import DEFAULT_METHOD, REGISTRY
from explorer import theme
from explorer.chain import drawings
from explorer.charts.figure import Figure, glyph, set_data
from explorer.live.changes import starts_in_well
from explorer.units import plane_name
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.parts import run_script

_MAX_NAMES = 9

_replays = itertools.count()


class PlanesView(View):
    """A strip of free energy with the planes' handles, over a plot of the trials in time."""

    shows = ("settings", "landscape", "result", "stages", "mode", "dna")
    height = 380

    def build(self) -> Any:
        top = drawings.barrier_top(None, None, self.state.units)
        self._strip = Figure("top", top, columns=0)
        self._figure = Figure("planes", drawings.trial_frame(top, 0, self.state.units), columns=0)
        self._first_stage: Any = None
        self._shown: list[float] | None = None
        self._planes = models.ColumnDataSource({"x": []}, name="planes.planes")
        self._planes.on_change("data", self._edited)
        self._trials = models.ColumnDataSource(_trial_columns([], 1, 1), name="planes.trials")
        self._add_layers()
        caption = widgets.Div(syncable=False, stylesheets=[theme.asset("caption.css")], disable_math=True)
        arguments = {
            "strip": self._strip.plot,
            "planes": self._planes,
            "trials": self._trials,
            "caption": caption,
            "editable": self.live,
        }
        code = theme.asset("player.js", "planes.js", "trials.js")
        run_script(self._figure.plot, code, arguments, [self._trials, self._planes])
        help = "Real trials, under the free energy F." + " Drag a plane." * self.live
        return card(
            "2 · Planes and trials",
            help,
            self._strip,
            self._figure,
            rows="minmax(46px, 1fr) minmax(0, 3.2fr)",
            footer=caption,
            extra=[self._planes, self._trials],
        )

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        planes, units = state.planes, state.units
        x = [plane * units.length.factor for plane in planes]
        if changed == {"result"} and x == self._shown:
            return
        # Not while nothing has changed, or a snapshot would pull a plane out of the hand that drags it.
        if x != self._shown or "settings" in changed:
            self._shown = x
            self._planes.data = {"x": list(x)}
            self._add_handles(len(x))
        from_a = starts_in_well(state.settings.method)
        top = drawings.barrier_top(
            state.landscape, -math.inf if from_a else planes[0] if planes else None, units
        )
        durations = [units.time.factor * _shown_duration(stage) for stage in state.stages]
        self._strip.show(top)
        self._figure.show(drawings.trial_frame(top, max(durations, default=0), units))
        self._figure.tell(mode=state.mode)
        if changed & {"stages", "dna"}:
            self._send_trials(durations)

    def _add_layers(self) -> None:
        figure, line = self._figure, glyph("VSpan", theme.PLANE, line_width=1.6)
        self._strip.plot.update(min_border_bottom=3, min_border_top=2)
        figure.plot.min_border_top = 5
        figure.layer("band", glyph("VStrip", theme.PLANE, fill_alpha=0.1, line_alpha=0))
        for plot in (self._strip, figure):
            plot.layer("lines", line)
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

    def _add_handles(self, count: int) -> None:
        named = count <= _MAX_NAMES
        centred = {"text_baseline": "middle", "text_align": "center", "text_font_size": "11.5px"}
        name = [glyph("Text", "#1b2430", **centred)] if named else []
        self._strip.layer("handles", glyph("Scatter", theme.PLANE, size=20 if named else 9), *name)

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

    def _send_trials(self, durations: list[float]) -> None:
        stages, units = self.state.stages, self.state.units
        if stages and stages[0] is not self._first_stage:
            self._first_stage = stages[0]
            self._figure.tell(replay=next(_replays))
        length = units.length.factor
        set_data(self._trials, _trial_columns(stages, length, units.time.factor))
        self._figure.tell(
            stages=[
                {
                    "start": stage.start * length,
                    "goal": stage.goal * length,
                    "duration": duration,
                    "caption": self._describe(stage),
                }
                for stage, duration in zip(stages, durations, strict=True)
            ]
        )

    def _describe(self, stage: Any) -> str:
        count = len(stage.planes)
        goal = "B" if stage.index == count - 1 else plane_name(stage.index + 1)
        # Other methods show the trials of the default one.
        whose = "Stage" if self.state.method.staged else f"{REGISTRY[DEFAULT_METHOD].title}, stage"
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
