"""One real, whole escape, stitched from the stages."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from bokeh import models
from bokeh.models import widgets
from bokeh.palettes import interp_palette

from explorer import theme
from explorer.chain.drawings import bead_axis
from explorer.chain.views.film import Film, escape_of
from explorer.charts.drawing import Axis, Drawing
from explorer.charts.figure import Figure
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.parts import box, local_source, scrubber

_LEFT_TO_RIGHT = interp_palette(("#12365f", theme.FREE_ENERGY, "#ffffff", "#4cc3a1", "#00684c"), 64)


class EscapeView(View):
    shows = ("settings", "stages", "mode", "dna")

    def build(self) -> Any:
        play = widgets.Toggle(
            label="Play",
            active=True,
            syncable=False,
            stylesheets=[theme.asset("widgets.css")],
            html_attributes={"title": "Play or hold the escape"},
        )
        slider = scrubber(
            "moment", "Move through the escape", end=100, step=0.1, syncable=False, align="center"
        )
        cursor = local_source(columns="x")
        self._film = Film("escape", self.state, slider, play, cursor)
        self._map = Figure("map", self._frame(None))
        self._image = local_source("map.positions", ("image", "dw", "dh"))
        self._colours = models.LinearColorMapper(palette=_LEFT_TO_RIGHT, syncable=False)
        draw = self._map.draw
        draw(
            "Image",
            self._image,
            None,
            image="image",
            x=0,
            y=0.5,
            dw="dw",
            dh="dh",
            color_mapper=self._colours,
        )
        draw("VSpan", cursor, theme.PLANE, line_width=2.5)
        nowhere = models.ColumnDataSource({"x": [np.nan], "y": [np.nan]})
        for label, shade in (("in the left well", 8), ("on the barrier", 32), ("in the right well", -9)):
            swatch = draw(
                "Scatter", nowhere, theme.NEUTRAL, marker="square", size=11, fill_color=_LEFT_TO_RIGHT[shade]
            )
            self._map.add_legend(label, swatch)
        footer = models.Row(
            children=[play, slider], spacing=12, sizing_mode="stretch_width", margin=(2, 10, 4, 10)
        )
        return box(
            "strip",
            card(
                "One whole escape",
                "A real trajectory. The dashed line is its X₀.",
                self._film.figure,
                footer=footer,
            ),
            card(
                "Every bead over time",
                "The same escape. In a long chain the white line is the kink, wandering along it.",
                self._map,
            ),
            styles={"--columns": "calc((100% - 16px) / 3) minmax(0, 1fr)"},
        )

    def refresh(self, changed: set[str]) -> None:
        state, units = self.state, self.state.units
        self._film.refresh(state, changed)
        escape = escape_of(state)
        self._map.show(self._frame(escape))
        wells = state.settings.chain.bead_potential.wells
        reach = 1.2 * max(wells.right - wells.top, wells.top - wells.left)
        self._colours.update(
            low=(wells.top - reach) * units.length.factor, high=(wells.top + reach) * units.length.factor
        )
        self._image.data = {"image": [], "dw": [], "dh": []}
        if escape:
            positions = np.ascontiguousarray(escape.configurations.T * units.length.factor, dtype=np.float32)
            self._image.data = {
                "image": [positions],
                "dw": [escape.times[-1] * units.time.factor],
                "dh": [len(positions)],
            }

    def _frame(self, escape: Any) -> Drawing:
        state = self.state
        time, beads = state.units.time, state.settings.chain.beads
        span = (0, float(escape.times[-1] * time.factor)) if escape and escape.times[-1] else None
        drawing = Drawing(Axis(time.label("time"), span, exact=True), bead_axis(beads))
        if escape:
            return drawing
        complete = state.stages and len(state.stages) == len(state.stages[0].planes)
        return replace(
            drawing,
            note="No trial of the first batch escaped: run again"
            if complete
            else "Waiting for the last stage",
        )
