"""The buttons and settings beside the surface's plots."""

from __future__ import annotations

import math
import re
from html import escape
from typing import Any

import panel as pn
from bokeh import models
from bokeh.models import widgets

from engine.potentials import SURFACES
from explorer.live.changes import as_text
from explorer.surface.changes import kind_of
from explorer.theme import asset
from explorer.views.base import View
from explorer.views.controls import RunControls, Track
from explorer.views.parts import Text, box, widget

_SENTENCE = (
    "A particle, kicked by heat, now and then escapes from well A to well B. Turn the plane λ₀ between them."
)
_OWN = "own"
_FOLDED = ("stages", "mass", "integrator", "dt", "splitting", "seed", "rel_error", "max_seconds")
_SLIDER = "surface."
"""Before the name of one of a built-in's sliders, to tell it from a setting's."""


class Controls(RunControls):
    shows = (*RunControls.shows, "landscape")

    def build(self) -> Any:
        self._kind: Any = _OWN
        self._middle: dict[str, float] = {}
        titles = {kind.title: name for name, kind in SURFACES.items()} | {"Your own": _OWN}
        help = "A built-in comes with a temperature and a friction that show it well."
        choice = widget(pn.widgets.Select, label="Surface", options=titles, description=help)
        help = "Any formula in x and y with two wells, such as (x^2-1)^2 + 2*y^2. Press Enter to use it."
        formula = widget(pn.widgets.TextInput, label="Formula V(x, y)", description=help, max_length=2000)
        self._about, self._shape = Text(), box("stack", Text(), styles={"gap": "6px"})
        bath = [
            part
            for name in ("temperature", "friction")
            for part in (self.field(name, "inline"), self.slider(name))
        ]
        return box(
            "controls",
            self.run_buttons(),
            self.group(
                self.entry("kind", choice),
                self._about,
                self._shape,
                self.entry("formula", formula),
                classes="tall",
            ),
            self.group(*bath),
            self.method_group(),
            self.group(
                box("pairs", self.field("start", label="State A"), self.field("target", label="State B")),
                self.field("radius", "inline", label="Their radius"),
                Text("<p>Type x, y near a well, or click the well on the map.</p>"),
            ),
            self.fold(_FOLDED, "The number of planes, the mass, the integrator and the effort."),
        )

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        if (kind := kind_of(state.settings.surface)) is not self._kind:
            self._show_kind(kind)
        if state.landscape:
            known = state.landscape.known
            for name, disc in (("start", known.state_a), ("target", known.state_b)):
                self._fields[name].placeholder = ", ".join(f"{at:.3g}" for at in state.rounded(disc.centre))
            self._fields["radius"].placeholder = as_text(known.state_a.radius)
        super().refresh(changed)

    def value(self, name: str) -> Any:
        surface = self.state.settings.surface
        kind = kind_of(surface)
        if name == "kind":
            return kind.name if kind else _OWN
        if name == "formula":
            return _formula(surface)
        return (
            surface.describe()[name.removeprefix(_SLIDER)]
            if name.startswith(_SLIDER)
            else super().value(name)
        )

    def change(self, name: str, text: str) -> None:
        state = self.state
        surface = state.settings.surface
        if name == "kind":
            state.change(surface=(_formula(surface) or surface) if text == _OWN else text)
        elif name == "formula":
            state.change(surface=text.strip() or None)
        elif name.startswith(_SLIDER):
            values, key = surface.describe(), name.removeprefix(_SLIDER)
            del values[key]  # Emptied, it goes back to its default.
            state.change(surface=values | ({key: text} if text.strip() else {}))
        else:
            super().change(name, text)

    def track(self, name: str) -> Track:
        if name.startswith(_SLIDER):
            slider = next(one for one in self._kind.sliders if _SLIDER + one.name == name)
            return Track(
                slider.low, slider.high, 10.0 ** math.floor(math.log10((slider.high - slider.low) / 20))
            )
        # A surface has no scale of its own, so the track lies about the value, and moves only when that leaves it.
        below, above = (4, 2.5) if name == "temperature" else (20, 50)
        value = self.value(name)
        middle = self._middle.setdefault(name, value)
        if not middle / below / 1.1 <= value <= middle * above * 1.1:
            middle = self._middle[name] = value
        return Track(middle / below, middle * above, 0.02, log=True)

    def _show_kind(self, kind: Any) -> None:
        self._kind = kind
        self._middle.clear()
        for controls in (self._fields, self._sliders):
            for name in [name for name in controls if name.startswith(_SLIDER)]:
                del controls[name]
        own = (
            "Type any formula with two wells."
            if self.state.settings.surface.text
            else "A grid of energies, from your code."
        )
        self._about.write(f"<p>{escape(kind.help if kind else own)}</p>")
        parts = []
        for slider in kind.sliders if kind else ():
            help = f"{slider.help} Allowed: {slider.low:g} to {slider.high:g}."
            entry = widget(pn.widgets.TextInput, "inline", label=slider.name.capitalize(), description=help)
            parts += [self.entry(_SLIDER + slider.name, entry), self.slider(_SLIDER + slider.name)]
        self._shape.objects = parts or [Text()]


def _formula(surface: Any) -> str:
    """A built-in's has its numbers written in, as one would type them. A grid has none."""
    if (kind := kind_of(surface)) is None:
        return surface.text or ""
    values = surface.describe()
    return re.sub(r"\{(\w+)\}", lambda name: _number(values[name[1]]), kind.formula)


def _number(value: float) -> str:
    return f"({as_text(value)})" if value < 0 else as_text(value)


class Intro(View):
    height = None

    def build(self) -> Any:
        text = widgets.Div(text=_SENTENCE, css_classes=["sentence"], stylesheets=[asset("tour.css")])
        return pn.pane.Bokeh(
            models.Row(children=[text], css_classes=["intro"], stylesheets=[asset("layout.css")]), margin=0
        )
