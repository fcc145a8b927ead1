"""The contour map, with planes to move and turn, and real trials running between them."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np
from bokeh import models
from bokeh.palettes import interp_palette

from engine.methods import REGISTRY
from engine.potentials import Line
from explorer import theme
from explorer.charts.figure import Figure, column, glyph, set_data
from explorer.live.changes import starts_in_well
from explorer.surface import drawings
from explorer.surface.changes import given_lines
from explorer.surface.landscape import Landscape
from explorer.surface.views.planes import PlaneBar
from explorer.views.base import View
from explorer.views.card import card, retitle
from explorer.views.parts import run_script
from explorer.views.trials import Trials

_TITLE = "1 · Planes and trials"
_SCRIPTS = ("player.js", *(f"surface_{part}.js" for part in ("frame", "tst", "handles", "map")), "trials.js")
_MOST_CELLS = 260
"""A side, in the grid from which the browser has TST."""
_SHADE = 0.075
"""The opacity that each contour adds."""
_BANDS = (-np.inf, *np.arange(1, 10) / 10, np.inf)
_BAND_COLOURS = interp_palette((theme.FAILURE, "#f0e442", theme.SUCCESS), len(_BANDS) - 1)

_searches = itertools.count()


def _source(name: str | None = None, **columns: Any) -> models.ColumnDataSource:
    """The browser only reads it. A notebook would echo its data back, and a late echo would undo the next."""
    return models.ColumnDataSource(columns, name=name, syncable=False)


class MapView(View):
    shows = ("settings", "landscape", "placement", "stages", "mode", "search", "committor")
    height = 560

    def build(self) -> Any:
        self._figure = figure = Figure("surface", drawings.marks(None, self.state.units), 5)
        self._known: Any = None
        self._asked = None
        self._add_relief()
        figure.layer("surface.later planes", glyph("Line", theme.PLANE, line_width=1.2, line_alpha=0.8))
        self._trials = Trials(figure, "xy", lambda trace: trace.configurations)
        figure.layer("surface.dividing plane", glyph("Line", theme.PLANE, line_width=3))
        letters = {"text_align": "center", "text_baseline": "middle", "text_font_style": "bold"}
        figure.layer("names", glyph("Text", theme.ENERGY, text_font_size="15px", **letters))
        figure.tell(inked=["names", "surface.states", "surface.path", "surface.saddles"], stages=[])

        self._grid = _source(energy=[])
        self._requests = models.Spacer(name="surface requests")
        self._requests.on_change("tags", lambda attribute, old, new: self._answer(new[0]))
        self._bar = self.part(PlaneBar)
        self._bar.report_to(self._requests)
        if not self.live:
            for renderer in self._overlay:
                self._bar.overlay.js_link("active", renderer, "visible")
            unshade = f"basins.fill_alpha = {{value: cb_obj.active ? 0 : {_SHADE}}}"
            self._bar.overlay.js_on_change(
                "active", models.CustomJS(args={"basins": self._basins.glyph}, code=unshade)
            )
        arguments = {
            "trials": self._trials.source,
            "caption": self._trials.caption,
            "grid": self._grid,
            "cover": self._overlay[-1].glyph,
            "requests": self._requests,
            "editable": self.live,
        }
        run_script(figure.plot, theme.asset(*_SCRIPTS), arguments, [self._trials.source])
        footer = models.Column(
            children=[self._trials.caption, self._bar.panel.object], sizing_mode="stretch_width"
        )
        panel = card(_TITLE, "", figure, footer=footer, extra=[self._trials.source])
        panel.object.stylesheets = [*panel.object.stylesheets, theme.asset("surface_map.css")]
        return panel

    def refresh(self, changed: set[str]) -> None:
        state, figure = self.state, self._figure
        landscape = state.landscape
        retitle(self.panel, _TITLE, self._help())
        for renderer in self._overlay:
            renderer.visible = state.committor
        self._basins.glyph.fill_alpha = 0 if state.committor else _SHADE
        figure.tell(mode=state.mode)
        if changed & {"stages", "landscape"}:
            self._trials.send(state)
        if "search" in changed and state.search:
            figure.tell(search={"id": next(_searches), "way": [line._asdict() for line in state.search]})
        # While new ones are computed the old map and planes stay, so that a slider does not make them flicker.
        if landscape and landscape.known is not self._known:
            self._show_landscape(landscape)
        if landscape and changed & {"landscape", "committor"} and (state.committor or not self.live):
            self._show_committor(landscape)
        if landscape and (placed := state.placement):
            method = REGISTRY[state.settings.method]
            figure.tell(
                lines=[line._asdict() for line in placed.lines],
                tst=placed.tst_rate,
                divides=not starts_in_well(method.name),
                exact=not method.is_harmonic,
                automatic=given_lines(state.settings).later_offsets is None,
                answered=self._asked,
            )

    def _help(self) -> str:
        if self.state.committor:
            return "The chance to reach B before A at high friction: orange 0, gold line ½, green 1."
        contours = "Bluer is lower."
        if self.state.landscape:
            contours = f"Bluer is lower, in steps of {np.diff(self.state.landscape.relief.levels)[0]:.3g}."
        return f"{contours} Drag λ₀ to move the plane, or ↻ to turn it."

    def _add_relief(self) -> None:
        draw = self._figure.draw
        basins, bands, heights = (_source(xs=[], ys=[], colour=[]) for _ in range(3))
        even = _source("surface.committor one half", x=[], y=[])
        self._overlay = [
            draw("MultiPolygons", bands, column("colour"), fill_alpha=0.3, line_alpha=0.35, line_width=0.6),
            draw("Line", even, theme.PAPER, line_width=2.5),
            # In the card's colour, this ends the committor at the highest contour.
            draw("MultiPolygons", heights, None, line_width=2),
        ]
        self._basins = draw("MultiPolygons", basins, theme.FREE_ENERGY, line_alpha=0.4, line_width=0.8)
        for renderer in (self._basins, *self._overlay):
            renderer.level, renderer.syncable, renderer.glyph.syncable = "underlay", False, False
        self._figure.plot.styles = {"--bk-grid-line-color": "transparent"}

    def _show_committor(self, landscape: Landscape) -> None:
        bands, even, heights = (renderer.data_source for renderer in self._overlay)
        committor, relief = landscape.committor, landscape.relief
        shapes = [committor.between(*edges) for edges in itertools.pairwise(_BANDS)] if committor else []
        xs, ys = ([shape[k] for shape in shapes] for k in (0, 1))
        bands.data = {"xs": xs, "ys": ys, "colour": _BAND_COLOURS[: len(shapes)]}
        set_data(even, dict(zip("xy", committor.lines([0.5]) if committor else ([], []), strict=True)))
        x, y = relief.contours.between(relief.levels[-1], np.inf)
        heights.data = {"xs": [x], "ys": [y]}

    def _show_landscape(self, landscape: Landscape) -> None:
        self._known = landscape.known
        self._basins.data_source.data = dict(landscape.relief.basins)
        self._figure.show(drawings.marks(landscape, self.state.units))
        energy, grid = coarse_grid(landscape, self.state.settings.thermal_energy)
        self._grid.data = {"energy": energy}
        way, best = landscape.way, landscape.best
        self._figure.tell(
            corners=landscape.relief.corners,
            ends=landscape.ends.tolist(),
            radius=landscape.known.state_a.radius,
            heading=sum(landscape.known.angle_range) / 2,
            way=[[float(f"{value:.6g}") for value in point] for point in way],
            top=int(np.abs(way @ best.normal - best.offset).argmin()),
            best=best._asdict() | {"tst": landscape.tst_rate},
            grid=grid,
            lines=None,
        )

    def _answer(self, request: Any) -> None:
        """What the map's handles, its menu and the bar under it ask for."""
        if "control" in request:
            return self._bar.receive(request["control"], request["value"])
        self._asked = request.get("id")
        self._bar.attempt(lambda: self._do(request))
        with self.state.editing():
            self._update({"placement"})

    def _do(self, request: Any) -> None:
        state = self.state
        if "state" in request:
            state.choose_state(
                "start" if request["state"] == "start" else "target", state.rounded(request["point"])
            )
        elif "remove" in request:
            state.remove_plane(int(request["remove"]))
        else:
            self._bar.select(index := int(request["plane"]))
            state.move_plane(index, Line(request["angle"], *state.rounded([request["offset"]])))


def coarse_grid(landscape: Landscape, thermal_energy: float) -> tuple[np.ndarray, dict[str, float]]:
    """V/T as one flat array, x running slowest, and where its points lie. What TST does not count is a high wall."""
    known = landscape.known
    across, up = (slice(None, None, math.ceil(len(axis) / _MOST_CELLS)) for axis in (known.x, known.y))
    x, y, energy = known.x[across], known.y[up], known.energies[across, up] / thermal_energy
    counted = known.visited[across, up]
    energy = np.where(counted, energy, energy[counted].max()).clip(min=-600)
    grid = {"x0": x[0], "y0": y[0], "dx": x[1] - x[0], "dy": y[1] - y[0], "nx": len(x), "ny": len(y)}
    return energy.astype(np.float32).ravel(), grid
