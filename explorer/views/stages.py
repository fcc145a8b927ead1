"""Each method's own picture: stage probabilities, the escape curve, or κ(t)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from explorer.charts import estimates
from explorer.charts.drawing import Drawing
from explorer.charts.figure import Figure
from explorer.views.base import View
from explorer.views.card import card, retitle

_STAGES = "3 · Stage probabilities", "The share that gets on, with 95% bars."
_ESCAPES = "3 · Escape curve", "The share that has reached B, with 95% band."
_STRETCHES = "3 · Resistances", "Each stretch's area is its share of the wait."
_PLATEAU = "3 · κ(t) and its plateau", "Whole trajectories: κ is where this levels off."


class StagesView(View):
    shows = ("settings", "result", "stages", "mode", "pinned", "dna")

    def build(self) -> Any:
        self._figure = Figure("stages", self._picture()[1])
        return card(*_STAGES, self._figure)

    def refresh(self, changed: set[str]) -> None:
        words, drawing = self._picture()
        retitle(self.panel, *words)
        self._figure.show(drawing)

    def _picture(self) -> tuple[tuple[str, str], Drawing]:
        state = self.state
        method = state.method
        if state.mode == "stepping":
            return _STAGES, estimates.replayed_stages(state.stages)
        if method.has_stretches:
            return _STRETCHES, estimates.stretches(state.result, state.units)
        if method.curve:
            words = _ESCAPES if estimates.is_escape_curve(method.name) else _PLATEAU
            return words, estimates.curve(state.result, state.units, method.name)
        drawing = estimates.stages(state.result, state.pinned)
        return _STAGES, drawing if method.samples else replace(drawing, note="This method runs no trials")
