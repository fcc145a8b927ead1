"""The planes on the barrier, to drag, with real trials running between them."""

from __future__ import annotations

import math
from typing import Any

from bokeh import models

from engine import InputError
from explorer import theme
from explorer.chain import drawings
from explorer.charts.figure import Figure, glyph
from explorer.live.changes import starts_in_well
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.parts import run_script
from explorer.views.trials import Trials, shown_duration

_MAX_NAMES = 9


class PlanesView(View):
    """A strip of free energy with the planes' handles, over a plot of the trials in time."""

    shows = ("settings", "landscape", "result", "stages", "mode", "dna")
    height = 380

    def build(self) -> Any:
        top = drawings.barrier_top(None, None, self.state.units)
        self._strip = Figure("top", top, columns=0)
        self._figure = Figure("planes", drawings.trial_frame(top, 0, self.state.units), columns=0)
        self._shown: list[float] | None = None
        self._planes = models.ColumnDataSource({"x": []}, name="planes.planes")
        self._planes.on_change("data", self._edited)
        self._add_layers()
        self._trials = trials = Trials(
            self._figure, "x", lambda trace: trace.centres[:, None] * self.state.units.length.factor
        )
        arguments = {
            "strip": self._strip.plot,
            "planes": self._planes,
            "trials": trials.source,
            "caption": trials.caption,
            "editable": self.live,
        }
        code = theme.asset("player.js", "planes.js", "trials.js")
        run_script(self._figure.plot, code, arguments, [trials.source, self._planes])
        help = "Real trials, under the free energy F." + " Drag a plane." * self.live
        return card(
            "2 · Planes and trials",
            help,
            self._strip,
            self._figure,
            rows="minmax(46px, 1fr) minmax(0, 3.2fr)",
            footer=trials.caption,
            extra=[trials.source],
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
            self._send_planes()
            self._add_handles(len(x))
        from_a = starts_in_well(state.settings.method)
        top = drawings.barrier_top(
            state.landscape, -math.inf if from_a else planes[0] if planes else None, units
        )
        durations = [units.time.factor * shown_duration(stage) for stage in state.stages]
        self._strip.show(top)
        self._figure.show(drawings.trial_frame(top, max(durations, default=0), units))
        self._figure.tell(mode=state.mode)
        if changed & {"stages", "dna"}:
            self._trials.send(state)

    def _add_layers(self) -> None:
        figure, line = self._figure, glyph("VSpan", theme.PLANE, line_width=1.6)
        self._strip.plot.update(min_border_bottom=3, min_border_top=2)
        figure.plot.min_border_top = 5
        figure.layer("band", glyph("VStrip", theme.PLANE, fill_alpha=0.1, line_alpha=0))
        for plot in (self._strip, figure):
            plot.layer(f"{plot.name}.lines", line)

    def _add_handles(self, count: int) -> None:
        named = count <= _MAX_NAMES
        centred = {"text_baseline": "middle", "text_align": "center", "text_font_size": "11.5px"}
        name = [glyph("Text", "#1b2430", **centred)] if named else []
        self._strip.layer("handles", glyph("Scatter", theme.PLANE, size=20 if named else 9), *name)

    def _send_planes(self) -> None:
        self._planes.data = {"x": list(self._shown or ()), "sent": list(self._shown or ())}

    def _edited(self, _attribute: str, _old: Any, _new: Any) -> None:
        data = self._planes.data
        positions = list(data.get("x", ()))
        if self._refreshing or positions == self._shown:
            return
        # A notebook echoes what was sent to it, and late. That is no move by the user.
        if "sent" in data and positions == list(data["sent"]):
            self._send_planes()
        else:
            self.act(lambda: self._move_planes(positions))

    def _move_planes(self, positions: Any) -> None:
        state = self.state
        wells = state.settings.chain.bead_potential.wells
        decimals = 3 - math.floor(math.log10(wells.right - wells.left))
        if not len(positions):
            raise InputError("One plane must stay: λ₀, where the trials start.")
        planes = {round(float(x) / state.units.length.factor, decimals) + 0.0 for x in positions}
        state.change(planes=sorted(planes), stages=None)
