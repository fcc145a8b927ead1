"""The bar under the map: the search for the best plane, each plane's angle and offset, and the committor."""

from __future__ import annotations

from collections.abc import Callable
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

_FIELDS = {
    "angle": "The direction of the plane's normal, from A to B, in degrees from the x axis. Empty is automatic.",
    "offset": "The plane is the line x·cos(angle) + y·sin(angle) = offset. Empty is automatic.",
}
# A notebook echoes every value that the server sets, which would pass for the user's. So the controls are not
# synchronised: they report a value themselves, unless it is the one that the server has put in their tags.
_REPORT = """const value = cb_obj.value ?? cb_obj.active
if (value !== cb_obj.tags[0]) requests.tags = [{control, value, id: Date.now()}]"""


def _control(kind: Any, help: str, classes: str = "", syncable: bool = False, **options: Any) -> Any:
    style = {"css_classes": classes.split(), "stylesheets": [asset("widgets.css"), asset("surface_bar.css")]}
    return kind(html_attributes={"title": help}, syncable=syncable, **style, **options)


def _value_name(control: Any) -> str:
    return "active" if isinstance(control, widgets.Toggle) else "value"


def _put(control: Any, value: Any) -> None:
    control.tags = [value]
    setattr(control, _value_name(control), value)


class PlaneBar(View):
    """Of Bokeh's own widgets, so that it stays with the map when that is enlarged."""

    shows = ("settings", "placement", "committor")
    height = None

    def build(self) -> Any:
        self._refused: tuple[str, Any] | None = None
        help = "Search for the plane with the least TST rate, and place the others anew."
        self._find = _control(widgets.Button, help, syncable=True, button_type="primary")
        self._find.on_click(lambda _: self.attempt(self.state.find_best_plane))
        help = "The chance to reach B before A from each point, at high friction."
        self.overlay = _control(widgets.Toggle, help, "overlay", label="Committor")
        help = "The plane that the two fields are for."
        self._plane = _control(widgets.Select, help, "beside unlabelled", title="Plane")
        self._controls = {"overlay": self.overlay, "plane": self._plane} | {
            name: _control(widgets.TextInput, help, "beside", title=name.capitalize())
            for name, help in _FIELDS.items()
        }
        sheets: list[Any] = [asset("text.css"), asset("surface_bar.css")]
        self._note = widgets.Div(css_classes=["note"], stylesheets=sheets, disable_math=True, syncable=False)
        children = [self._find, *self._controls.values(), self._note] if self.live else [self.overlay]
        return pn.pane.Bokeh(models.Row(children=children, css_classes=["plane-bar"], stylesheets=sheets[1:]))

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        settings, placed = state.settings, state.placement
        in_well = starts_in_well(settings.method)
        self._find.label = "Reset the planes" if in_well else "Find the best plane"
        _put(self.overlay, state.committor)
        if self._refused and self._refused[1] is not settings:
            self._withdraw_refusal()
        if placed is None:
            return
        names = [plane_name(index) for index in range(len(placed.lines))]
        if self._plane.value not in names:
            self.select(0)
        self._plane.options = names
        given, index = given_lines(settings), self._index
        for name in _FIELDS:
            value = getattr(placed.lines[index], name)
            chosen = given.later_offsets if index or in_well else getattr(given, name)
            # What was chosen automatically shows as a hint, so that nothing is overwritten while one types.
            self._controls[name].placeholder = f"{value:.{4 if name == 'angle' else 3}g}"
            if not (self._refused and self._refused[0] == name):
                _put(self._controls[name], "" if chosen is None else as_text(value))

    def report_to(self, requests: Any) -> None:
        """Have the controls write to that model's tags. Its owner hands them on to `receive`."""
        for name, control in self._controls.items():
            script = models.CustomJS(args={"requests": requests, "control": name}, code=_REPORT)
            control.js_on_change(_value_name(control), script)

    def receive(self, name: str, value: Any) -> None:
        _put(self._controls[name], value)
        if name in _FIELDS:
            self.attempt(lambda: self._type(name, value), name)
        elif name == "overlay":
            self.act(lambda: self.state.param.update(committor=value))
        else:
            self.attempt(lambda: None)

    def select(self, index: int) -> None:
        _put(self._plane, plane_name(index))

    def attempt(self, action: Callable[[], Any], field: str = "") -> None:
        """Do what the map or this bar asks for. A refusal shows here, and what was typed stays."""

        def guarded() -> None:
            self._withdraw_refusal()
            try:
                action()
            except InputError as error:
                self._refused = field, self.state.settings
                self._note.text = refusal(str(error))

        self.act(guarded)

    @property
    def _index(self) -> int:
        return self._plane.options.index(self._plane.value) if self._plane.options else 0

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
