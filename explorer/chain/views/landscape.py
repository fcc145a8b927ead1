"""The energy along the minimum energy path, and the free energy."""

from __future__ import annotations

from typing import Any

from explorer.chain import drawings
from explorer.charts.figure import Figure
from explorer.views.base import View
from explorer.views.card import card


class LandscapeView(View):
    shows = ("landscape", "dna")

    def build(self) -> Any:
        self._figure = Figure("landscape", drawings.profile(None, self.state.units))
        return card("1 · The barrier", "Free energy, and the minimum energy path.", self._figure)

    def refresh(self, changed: set[str]) -> None:
        self._figure.show(drawings.profile(self.state.landscape, self.state.units))
