"""Scrub along the minimum energy path, to see the chain's shape and its Hessian spectrum."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.models import widgets

from explorer import theme
from explorer.chain import drawings
from explorer.chain.landscape import SPECTRUM_MODES
from explorer.charts.drawing import Axis, Drawing, extent, thinned
from explorer.charts.figure import Figure
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.parts import box, local_source, run_script, scrubber

_MAX_IMAGES = 120


class PathView(View):
    shows = ("landscape", "dna")

    def build(self) -> Any:
        blank = Drawing(Axis(""), Axis(""))
        self._energy = Figure("path", drawings.profile(None, self.state.units, free_energy=False))
        self._shape, self._spectrum = Figure("shape", blank), Figure("spectrum", blank)
        shown = {
            "marker": local_source("path.shown"),
            "shape": local_source("shape.beads"),
            "stable": local_source("spectrum.stable"),
            "unstable": local_source("spectrum.unstable"),
        }
        self._energy.draw("Scatter", shown["marker"], theme.CHAIN, size=13)
        self._shape.draw("Line", shown["shape"], theme.CHAIN, line_width=1.5)
        self._shape.draw("Scatter", shown["shape"], theme.CHAIN, size=5)
        for name, colour in (("stable", theme.ENERGY), ("unstable", theme.FAILURE)):
            self._spectrum.draw("VBar", shown[name], colour, width=0.12, top="y")
            self._spectrum.add_legend(name, self._spectrum.draw("Scatter", shown[name], colour, size=9))
        self._slider = scrubber("image", "Move along the path", end=1, step=1, css_classes=["footer"])
        caption = widgets.Div(syncable=False, stylesheets=[theme.asset("caption.css")], disable_math=True)
        self._images = local_source()
        self._shapes, self._spectra = (local_source(columns=["values"]) for _ in range(2))
        sources = {"images": self._images, "shapes": self._shapes, "spectra": self._spectra}
        arguments = sources | shown | {"slider": self._slider, "caption": caption}
        self._slider.js_on_change(
            "value", run_script(self._energy.plot, theme.asset("path.js"), arguments, list(sources.values()))
        )
        return box(
            "strip",
            card(
                "Minimum energy path",
                "The easiest way over. Slide along it.",
                self._energy,
                footer=self._slider,
            ),
            card(
                "The chain's shape there", "Short chains cross as a coil, long ones stretched.", self._shape
            ),
            card(
                "Its Hessian spectrum",
                "The softest modes. A saddle has one below zero.",
                self._spectrum,
                footer=caption,
            ),
            styles={"--columns": "repeat(3, minmax(0, 1fr))"},
        )

    def refresh(self, changed: set[str]) -> None:
        landscape, units = self.state.landscape, self.state.units
        length, energy = units.length.factor, units.energy.factor
        drawing = drawings.profile(landscape, units, free_energy=False)
        self._energy.show(
            replace(drawing, note="No saddle was found") if landscape and landscape.problem else drawing
        )
        centres = energies = shapes = spectra = np.empty(0)
        if landscape and (path := landscape.path):
            top = int(np.argmin(np.abs(path.centres - path.saddle.configuration.mean())))
            kept = np.union1d(thinned(len(path.centres), _MAX_IMAGES), [top])
            centres, energies = path.centres[kept] * length, path.energies[kept] * energy
            shapes, spectra = path.configurations[kept] * length, landscape.spectra[kept] * energy / length**2
            self._slider.update(end=len(kept) - 1, value=int(np.searchsorted(kept, top)))
        self._images.data = {"x": centres, "y": energies}
        self._shapes.data = {"values": shapes.astype(np.float32).ravel()}
        self._spectra.data = {"values": spectra.ravel()}

        beads = self.state.settings.chain.beads
        low, high = drawings.bead_span(self.state.settings)
        self._shape.show(
            Drawing(
                drawings.bead_axis(beads),
                Axis(units.length.label("position x"), (low * length, high * length), True),
            )
        )
        modes = min(beads, SPECTRUM_MODES)
        span = extent(spectra, [0]) if spectra.size else None
        span = span and (span[0] - 0.08 * (span[1] - span[0]), span[1] + 0.2 * (span[1] - span[0]))
        numbers = {mode: str(mode) for mode in range(1, modes + 1)}
        self._spectrum.show(
            Drawing(Axis("mode", (0.5, modes + 0.5), True, ticks=numbers), Axis("eigenvalue", span, True))
        )
