"""The bar under the map: the search for the best plane, each plane's angle and offset, and the committor."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from bokeh import models
from bokeh.models import widgets

from engine import PARAMETERS, InputError
from engine.potentials import Line
from explorer.live.changes import as_text, starts_in_well
from explorer.surface.changes import given_lines
from explorer.theme import asset
from explorer.units import plane_name
from explorer.views.base import View
from explorer.views.controls import refusal

_HELP = {
    "angle": "The direction of the plane's normal, from A to B, in degrees from the x axis. Empty is automatic.",
    "offset": "The plane is the line x·cos(angle) + y·sin(angle) = offset. Empty is automatic.",
}


def _control(kind: Any, help: str, classes: str = "", **options: Any) -> Any:
    sheets = [asset("widgets.css"), asset("surface_bar.css")]
    return kind(css_classes=classes.split(), stylesheets=sheets, html_attributes={"title": help}, **options)


class PlaneBar(View):
    """Of Bokeh's own widgets, so that it stays with the map when that is enlarged."""

    shows = ("settings", "placement", "committor")
    height = None

    def build(self) -> Any:
        state = self.state
        self._refused: tuple[Any, Any] | None = None
        help = "Search for the plane with the least TST rate, and place the others anew."
        self._find = _control(widgets.Button, help, button_type="primary")
        self._find.on_click(lambda _: self.attempt(state.find_best_plane))
        self._plane = _control(
            widgets.Select, "The plane that the two fields are for.", "beside unlabelled", title="Plane"
        )
        self._follow(self._plane, "value", lambda _: None)
        self._fields = {}
        for name, help in _HELP.items():
            self._fields[name] = _control(widgets.TextInput, help, "beside", title=name.capitalize())
            self._follow(self._fields[name], "value", partial(self._type, name))
        help = "The chance to reach B before A from each point, at high friction."
        self.overlay = _control(widgets.Toggle, help, "overlay", label="Committor")
        self._follow(self.overlay, "active", lambda shown: state.param.update(committor=shown))
        self._note = widgets.Div(stylesheets=[asset("text.css"), asset("surface_bar.css")], disable_math=True)
        self._note.css_classes = ["note"]
        controls = [self._find, self.overlay, self._plane, *self._fields.values(), self._note]
        bar = models.Row(
            children=controls if self.live else [self.overlay],
            css_classes=["plane-bar"],
            stylesheets=[asset("surface_bar.css")],
        )
        return pn.pane.Bokeh(bar)

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        settings, placed = state.settings, state.placement
        in_well = starts_in_well(settings.method)
        self._find.label = "Reset the planes" if in_well else "Find the best plane"
        self.overlay.active = state.committor
        if self._refused and self._refused[1] is not settings:
            self._withdraw_refusal()
        if placed is None:
            return
        names = [plane_name(index) for index in range(len(placed.lines))]
        self._plane.update(options=names, value=self._plane.value if self._plane.value in names else names[0])
        given, index = given_lines(settings), self._index
        for name, entry in self._fields.items():
            value = getattr(placed.lines[index], name)
            chosen = given.later_offsets if index or in_well else getattr(given, name)
            # What was chosen automatically shows as a hint, so that nothing is overwritten while one types.
            entry.placeholder = f"{value:.4g}"
            if not (self._refused and self._refused[0] is entry):
                entry.value = "" if chosen is None else as_text(value)

    def select(self, index: int) -> None:
        self._quietly(lambda name: self._plane.update(value=name), plane_name(index))

    def attempt(self, action: Callable[[], Any], control: Any = None) -> None:
        """Do what the map or this bar asks for. A refusal shows here, and what was typed stays."""

        def guarded() -> None:
            self._withdraw_refusal()
            try:
                action()
            except InputError as error:
                self._refused = control, self.state.settings
                self._note.text = refusal(str(error))

        self.act(guarded)

    @property
    def _index(self) -> int:
        return self._plane.options.index(self._plane.value) if self._plane.options else 0

    def _follow(self, control: Any, name: str, action: Callable[[Any], Any]) -> None:
        def handle(attribute: str, old: Any, new: Any) -> None:
            if not self._refreshing:
                self.attempt(lambda: action(new), control)

        control.on_change(name, handle)

    def _type(self, name: str, text: str) -> None:
        state, index = self.state, self._index
        value = text.strip().removesuffix("°").replace("−", "-") or None
        if index == 0 and not starts_in_well(state.settings.method):
            state.change(**{name: value})
        elif value is None:
            state.free_planes()
        elif name == "angle":
            state.turn_plane(index, PARAMETERS[name].check(value))
        else:
            state.move_plane(index, Line(state.lines[index].angle, PARAMETERS[name].check(value)))

    def _withdraw_refusal(self) -> None:
        self._refused, self._note.text = None, ""
