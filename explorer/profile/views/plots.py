"""The profile, or the map, to click on."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh import events, models
from bokeh.models import widgets

from engine.profiles import ProfileResult
from explorer import theme
from explorer.charts.drawing import Axis, Drawing
from explorer.charts.figure import LETTERS, Figure, column
from explorer.profile import drawings, maps
from explorer.profile.views.parts import styled
from explorer.profile.words import is_map
from explorer.views.base import View
from explorer.views.card import card, retitle
from explorer.views.parts import box, set_hidden

_EMPTY = Drawing(Axis(""), Axis(""))
_ON_MARK = "#10151c"
_PICKS = {"start": "A click sets the start", "target": "A click sets the target"}
_ROWS = {
    False: "minmax(0, 3fr) minmax(108px, 1.25fr)",
    True: "minmax(0, 3fr) minmax(56px, 0.9fr) minmax(108px, 1.3fr)",
}


def _heading(result: ProfileResult) -> tuple[str, str]:
    help = "The committor is the chance of reaching the target before the start."
    if is_map(result):
        return "The map", f"Wells are blue. {help}"
    return "The profile", help + " The two edges are one place." * bool(result.period)


def _set_picture(source: models.ColumnDataSource, columns: dict[str, Any]) -> None:
    if not all(np.array_equal(source.data[name], columns[name]) for name in columns):
        source.data = columns


class PlotView(View):
    """One card for a file of one variable, and one for a file of two. Each is made when it is first needed."""

    shows = ("result", "picking")
    height = 460

    def build(self) -> Any:
        self._cards: dict[bool, Any] = {}
        self._pickers: list[Any] = []
        self._marks: dict[bool, models.ColumnDataSource] = {}
        self._add_card(is_map(self.state.result))
        return styled(box("lone plots", *self._cards.values()))

    def refresh(self, changed: set[str]) -> None:
        result = self.state.result
        if (two := is_map(result)) not in self._cards:
            self.panel.append(self._add_card(two))
        for picker in self._pickers:
            picker.active = list(_PICKS).index(self.state.picking)
        if "result" not in changed:
            return
        for kind, shown in self._cards.items():
            set_hidden(shown, kind != two)
        retitle(self._cards[two], *_heading(result))
        self._marks[two].data = drawings.marks(result)
        if two:
            self._map.show(maps.drawing(result))
            _set_picture(self._energy_picture, maps.energy_picture(result))
            _set_picture(self._control_picture, maps.control_picture(result))
            return
        self._energy.show(drawings.free_energy(result))
        self._committor.show(drawings.committor(result))
        varies = self._diffusion.plot.visible = drawings.has_diffusion_curve(result)
        self._diffusion.show(drawings.diffusion(result) if varies else _EMPTY)
        layout = self._cards[False].object
        layout.styles = {**layout.styles, "--rows": _ROWS[varies]}

    def _add_card(self, two: bool) -> Any:
        if two:
            self._map = Figure("map", _EMPTY, columns=2)
            figures = [self._map]
            self._energy_picture = self._add_picture(theme.FREE_ENERGY, 0.6, 2)
            self._control_picture = self._add_picture(drawings.CONTROL, 0.85, 1)
        else:
            self._energy = Figure("profile", _EMPTY)
            self._diffusion = Figure("diffusion", _EMPTY, columns=0)
            self._committor = Figure("committor", _EMPTY, columns=0)
            figures = [self._energy, self._diffusion, self._committor]
            for figure in figures:
                figure.plot.update(min_border_left=58, min_border_bottom=3)
        self._add_marks(figures[0], two)
        for figure in figures if self.live else ():
            figure.plot.on_event(events.Tap, self._clicked)
        made = self._cards[two] = card("", "", *figures, footer=self._picker() if self.live else None)
        styled(made.object)
        return made

    def _add_marks(self, figure: Figure, two: bool) -> None:
        source = self._marks[two] = models.ColumnDataSource(
            drawings.marks(self.state.result), name=f"{figure.name} marks"
        )
        style: dict[str, Any] = LETTERS | {"text_font_style": "bold", "text_baseline": "middle"}
        figure.draw("Scatter", source, column("colour"), size=19, line_width=0)
        figure.draw("Text", source, _ON_MARK, text_align="center", y_offset=1, **style)
        tag: dict[str, Any] = {
            "background_fill_color": column("colour"),
            "padding": (5, 1),
            "border_radius": 4,
            "y_offset": 21,
        }
        figure.draw(
            "Text", source, _ON_MARK, text="role", y="role_y", text_align=column("align"), **style | tag
        )

    def _add_picture(self, colour: str, opacity: float, power: float) -> models.ColumnDataSource:
        """One colour that fades out, which suits the light and the dark ground alike."""
        alphas = (opacity * (shade / maps.DEEPEST) ** power for shade in range(maps.DEEPEST + 1))
        palette = [*(f"{colour}{round(255 * alpha):02x}" for alpha in alphas), f"{theme.NEUTRAL}55"]
        source = models.ColumnDataSource({name: [] for name in ("image", "x", "y", "dw", "dh")})
        shades = models.LinearColorMapper(palette=palette, low=0, high=maps.UNSAMPLED + 1)
        self._map.draw("Image", source, None, color_mapper=shades)
        return source

    def _picker(self) -> Any:
        picker = widgets.RadioButtonGroup(
            labels=list(_PICKS.values()),
            active=0,
            css_classes=["segments", "picker"],
            stylesheets=[theme.asset("widgets.css", "profile.css")],
        )
        picker.on_change("active", self._picked)
        self._pickers.append(picker)
        return picker

    def _picked(self, _attribute: str, _old: int, new: int) -> None:
        if not self._refreshing:
            self.state.picking = list(_PICKS)[new]

    def _clicked(self, tap: Any) -> None:
        if tap.x is not None and tap.y is not None:
            self.act(lambda: self.state.pick(tap.x, tap.y))
