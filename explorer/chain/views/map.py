"""The exact free energy of the centre of mass and the last bead, with the path, the planes and the trials."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh import models
from bokeh.models.annotations import ColorBar

from explorer import theme
from explorer.chain import map_drawings
from explorer.charts.figure import FONT, Figure
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.parts import box, local_source

# From deep blue at the bottom of the wells to clear, so that it suits both themes.
_PALETTE = [f"{theme.FREE_ENERGY}{round(225 * share**0.75):02x}" for share in np.linspace(1, 0, 64)]


class MapView(View):
    shows = ("landscape", "end_bead_map", "stages", "result", "dna")
    height = 520

    def build(self) -> Any:
        blank = map_drawings.blank(self.state.units, "")
        self._map, self._along, self._across = (
            Figure(name, blank, 5) for name in ("channels", "along", "across")
        )
        self._image = local_source(columns=("image", "x", "y", "dw", "dh"))
        self._colours = models.LinearColorMapper(palette=_PALETTE, low=0, high=1, syncable=False)
        self._map.draw("Image", self._image, None, image="image", color_mapper=self._colours)
        self._bar = ColorBar(
            color_mapper=self._colours,
            width=10,
            padding=4,
            background_fill_alpha=0,
            title_text_font=FONT,
            title_text_font_style="normal",
            major_label_text_font=FONT,
        )
        self._map.plot.add_layout(self._bar, "right")
        self._drawn: Any = None
        return box(
            "strip",
            card(
                "The barrier from above",
                "Exact free energy. A long chain has two valleys to B: its last bead goes over first, or last.",
                self._map,
            ),
            card(
                "Along the valley, and across",
                "Above, the valley's floor: level where only the kink moves. Below, the cut at λ₀.",
                self._along,
                self._across,
                rows="repeat(2, minmax(0, 1fr))",
            ),
            styles={"--columns": "minmax(0, 2fr) minmax(0, 1fr)"},
        )

    def refresh(self, changed: set[str]) -> None:
        state, units = self.state, self.state.units
        if self._drawn == (drawn := (state.landscape, state.end_bead_map, state.stages, state.planes, units)):
            return
        self._drawn = drawn
        if self.live:
            state.ask_for_map()
        found = state.end_bead_map
        if found is None or state.landscape is None:
            single = state.settings.chain.beads == 1
            blank = map_drawings.blank(
                units, "One bead has no map: choose N of 2 or more" if single else "Computing…"
            )
            for figure in (self._map, self._along, self._across):
                figure.show(blank)
            self._image.data = {name: [] for name in self._image.data}
            return
        self._map.show(map_drawings.overview(found, state.landscape, state.planes, state.stages, units))
        self._along.show(map_drawings.along(found, units))
        self._across.show(
            map_drawings.across(found, (*state.planes, state.landscape.free.dividing_plane)[0], units)
        )
        if changed & {"end_bead_map", "dna"} or not len(self._image.data["x"]):
            self._show_image(found)

    def _show_image(self, found: Any) -> None:
        length, energy = self.state.units.length.factor, self.state.units.energy
        (x, dw), (y, dh) = (
            ((axis[0] - (axis[1] - axis[0]) / 2) * length, len(axis) * (axis[1] - axis[0]) * length)
            for axis in (found.centres, found.ends)
        )
        image = (found.values * energy.factor).astype(np.float32)
        self._image.data = {"image": [image], "x": [x], "y": [y], "dw": [dw], "dh": [dh]}
        self._colours.high, self._bar.title = found.ceiling * energy.factor, energy.label("free energy")
