"""One real, whole escape, stitched from the stages."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from bokeh import models
from bokeh.palettes import interp_palette

from explorer import theme
from explorer.charts.drawing import Axis, Drawing
from explorer.charts.figure import FONT, Figure
from explorer.charts.landscapes import bead_axis
from explorer.views.base import View
from explorer.views.film import Film, escape_of
from explorer.views.parts import box, card, local_source

_LEFT_TO_RIGHT = interp_palette(["#12365f", theme.FREE_ENERGY, "#ffffff", "#4cc3a1", "#00684c"], 64)


class EscapeView(View):
    shows = ("settings", "stages", "mode", "dna")

    def build(self) -> Any:
        style = [theme.asset("widgets.css")]
        play = models.Toggle(
            label="Play",
            active=True,
            syncable=False,
            stylesheets=style,
            html_attributes={"title": "Play or hold the escape"},
        )
        slider = models.Slider(
            start=0,
            end=100,
            step=0.1,
            value=0,
            show_value=False,
            tooltips=False,
            syncable=False,
            stylesheets=style,
            sizing_mode="stretch_width",
            align="center",
            name="moment",
            html_attributes={"title": "Move through the escape"},
        )
        cursor = local_source(columns="x")
        self._film = Film("escape", self.state, slider, play, cursor)
        self._map = Figure("map", self._frame(None))
        self._image = models.ColumnDataSource({"image": [], "dw": [], "dh": []}, name="map.positions")
        self._colours = models.LinearColorMapper(palette=_LEFT_TO_RIGHT)
        self._bar = models.ColorBar(
            color_mapper=self._colours,
            width=9,
            padding=6,
            title_text_font=FONT,
            title_text_font_style="normal",
            title_text_font_size="12px",
            major_label_text_font=FONT,
            major_tick_line_alpha=0,
            background_fill_alpha=0,
        )
        plot = self._map.plot
        plot.image("image", x=0, y=0.5, dw="dw", dh="dh", source=self._image, color_mapper=self._colours)
        plot.vspan("x", source=cursor, line_color=theme.PLANE, line_width=2.5)
        plot.add_layout(self._bar, "right")
        footer = models.Row(
            children=[play, slider], spacing=12, sizing_mode="stretch_width", margin=(2, 10, 4, 10)
        )
        return box(
            "strip",
            card(
                "One whole escape",
                "A real trajectory from A to B. The dashed line is its X₀.",
                self._film.figure,
                footer=footer,
            ),
            card(
                "Every bead over time",
                "The same escape. A white line between blue and green is the kink, which wanders along a long chain.",
                self._map,
            ),
            styles={"--columns": "minmax(0, 1fr) minmax(0, 2fr)"},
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
        self._bar.title = units.length.label("bead position x")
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
