"""The chain moving in the double well, and the ensemble at each plane."""

from __future__ import annotations

from typing import Any

from explorer.chain import drawings
from explorer.chain.views.film import Film
from explorer.charts.figure import Figure
from explorer.units import plane_name
from explorer.views.base import View
from explorer.views.card import card


class ChainView(View):
    shows = ("settings", "result", "stages", "mode", "dna")
    height = 560

    def build(self) -> Any:
        state = self.state
        self._film = Film("chain", state)
        self._ensembles = Figure("ensembles", drawings.ensembles(state.settings, (), (), state.units))
        self._drawn_at = 0
        help = "Above, one real escape. Below, chains caught on each plane, first bead lowest."
        rows = "minmax(0, 2fr) minmax(0, 3fr)"
        return card(
            "5 · The chain", help, self._film.figure, self._ensembles, rows=rows, classes="chain-tile"
        )

    def refresh(self, changed: set[str]) -> None:
        state, result = self.state, self.state.result
        self._film.refresh(state, changed)
        effort = 0
        if state.mode != "stepping" and result and result.ensembles:
            effort = result.force_evaluations
            # New chains at every snapshot would only flicker.
            if changed == {"result"} and result.status == "running" and effort < 2 * self._drawn_at:
                return
            groups, names = result.ensembles, drawings.ensemble_names(result.method, len(result.ensembles))
        else:
            count = len(state.stages[0].planes) if state.stages else 0
            names = [*map(plane_name, range(1, count)), "B"][:count]
            groups = [stage.configurations for stage in state.stages] + [()] * (count - len(state.stages))
        self._drawn_at = effort
        self._ensembles.show(drawings.ensembles(state.settings, groups, names, state.units))
