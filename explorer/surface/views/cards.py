"""The cards around the map, and the tab that holds them all."""

from __future__ import annotations

from typing import Any

from explorer.charts import estimates
from explorer.charts.figure import Figure
from explorer.live.changes import starts_in_well
from explorer.surface import drawings
from explorer.surface.turning import measured
from explorer.surface.views.map import MapView
from explorer.theme import asset
from explorer.views import kappa
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.parts import box, run_script
from explorer.views.stages import StagesView


class AngleView(View):
    shows = ("settings", "landscape", "placement", "scan", "tried", "result")
    height = 440

    def build(self) -> Any:
        upper, lower = drawings.turning(None, None, (), (), None, None, self.state.units)
        self._figures = Figure("turn", upper), Figure("turn kappa", lower)
        for figure in self._figures:
            figure.plot.min_border_left = 56
        self._figures[0].plot.min_border_bottom = 4
        return card(
            "2 · Turning the plane",
            "Away from the best angle TST rises and κ falls. Their product, the rate, stays. Each dot is a run.",
            *self._figures,
            rows="minmax(0, 4fr) minmax(0, 3fr)",
        )

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        placed = state.placement
        if (
            placed is None and state.landscape
        ):  # A moment after a drag: the mark stays where the hand left it.
            return
        divides = placed and not starts_in_well(state.settings.method)
        line = (placed.dividing.angle, placed.tst_rate) if divides else None
        runs, now = (state.scan, state.tried), measured(state.result)
        pictures = drawings.turning(state.landscape, line, *runs, state.result, now, state.units)
        for figure, drawing in zip(self._figures, pictures, strict=True):
            figure.show(drawing)


class KappaView(kappa.KappaView):
    """A method without a κ implies one for λ₀ as it stands, and not for the best plane."""

    shows = ("result", "companion", "pinned", "placement")

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        tst_rate = state.placement and state.placement.tst_rate
        self._figure.show(estimates.kappa(state.result, state.companion, state.pinned, tst_rate))


class ArrivalsView(View):
    shows = ("landscape", "result", "stages", "mode")

    def build(self) -> Any:
        self._figure = Figure("arrivals", drawings.arrivals(None, (), None, self.state.units))
        self._figure.tell(inked=["arrivals.states"])
        self._shown: Any = None
        fit = "function draw(seconds, facts) { fitFrame(cb_context.index.get_one(plot), facts) }"
        run_script(self._figure.plot, asset("player.js", "surface_frame.js") + fit, {}, [])
        return card("5 · Configurations", "Where trials met each plane.", self._figure)

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        landscape, result = state.landscape, state.result
        # The first batch's arrivals would do, and every snapshot's would be much to send.
        if changed == {"result"} and (result is None or (result.status == "running" and self._shown)):
            return
        self._shown = result and state.mode != "stepping" and result.ensembles
        ensembles = self._shown or [stage.configurations for stage in state.stages]
        escape = state.stages[-1].escape if state.stages else None
        self._figure.show(
            drawings.arrivals(landscape, ensembles, escape and escape.configurations, state.units)
        )
        self._figure.tell(corners=landscape and landscape.relief.corners)


class BarrierView(View):
    shows = ("landscape", "placement")

    def build(self) -> Any:
        self._figure = Figure("barrier", drawings.barrier(None, None, self.state.units))
        return card("6 · The barrier", "Seen along λ₀'s normal.", self._figure)

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        if state.placement or not state.landscape:
            self._figure.show(drawings.barrier(state.landscape, state.placement, state.units))


class Board(View):
    shows = ("lesson",)
    height = None

    def build(self) -> Any:
        kinds = (MapView, AngleView, StagesView, KappaView, ArrivalsView, BarrierView)
        board = box("board", *(self.part(kind) for kind in kinds))
        board.stylesheets = [*board.stylesheets, asset("surface_board.css")]
        return board

    def refresh(self, changed: set[str]) -> None:
        self.panel.css_classes = ["board", *["under-lesson"] * bool(self.state.lesson)]
