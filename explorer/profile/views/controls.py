"""The file, the conditions and the states, beside the plot."""

from __future__ import annotations

import math
from html import escape
from typing import Any

import numpy as np
import panel as pn

from engine import InputError
from engine.core import split_quantity
from engine.profiles import unit_of
from explorer.profile.drawings import has_diffusion_curve
from explorer.profile.examples import EXAMPLES
from explorer.profile.settings import Source, as_typed
from explorer.profile.views.parts import Sheet, option_field, styled
from explorer.profile.words import FIELDS, is_map, place
from explorer.views.base import View
from explorer.views.chooser import Files, file_chooser
from explorer.views.parts import box, button, set_hidden, widget

_FOLDED = (
    *("mass", "radius", "energy_unit", "length_unit", "columns", "smoothing"),
    *("periodic", "period", "mirror"),
)
_ONE_VARIABLE_ONLY = ("smoothing", "mirror", "mass", "method")
_KELVIN = (200, 500)
_DECADES = 2
"""The slider of D reaches this far to each side of the value that was typed."""


def _slider(name: str, **track: float) -> Any:
    options = {"label": f"Slider of {FIELDS[name][0]}", "show_value": False, "tooltips": False}
    return styled(widget(pn.widgets.FloatSlider, "untitled", **options, **track))


class Controls(View):
    shows = ("settings", "wanted", "result")
    height = None

    def build(self) -> Any:
        state = self.state
        self._fields: dict[str, Any] = {}
        chooser = file_chooser(
            self, "large", "Open your own file", "or drop it on the page", state.open_files
        )
        self._examples = {example.title: name for name, example in EXAMPLES.items()}
        help = "Profiles made from formulas, to try the page on. The tab Save has their files."
        self._example = widget(pn.widgets.Select, label="Example", options=self._examples, description=help)
        self.on(self._example, lambda name: name and state.open_example(name))

        self._warmth = _slider("temperature", start=_KELVIN[0], end=_KELVIN[1], step=5, value=300)
        self.on(self._warmth, lambda kelvin: state.ask(temperature=as_typed(round(kelvin))))
        self._mobility = _slider("diffusion", start=-_DECADES, end=_DECADES, step=0.05, value=0)
        self.on(self._mobility, lambda position: state.ask(diffusion=self._diffusion_at(position)))
        self._diffusion_unit = ""

        self._swap = button("⇄", "Swap the start and the target.", width=34)
        self.on(self._swap, lambda _: state.swap(), "clicks")
        help = "Units, columns, smoothing, periodicity, a mass, and a second file of D(x)."
        self._fold = widget(pn.widgets.Button, "fold", label="▸ More settings", description=help)
        self.on(self._fold, self._unfold, "clicks")
        self._folded = box("stack hidden", Sheet())
        self._table: Any = None
        return box(
            "controls",
            box("stack", chooser, self._example),
            box(
                "group tall",
                self._field("temperature", "inline wide"),
                self._warmth,
                self._field("diffusion", "inline wide"),
                self._mobility,
            ),
            box("group", box("line", self._field("start"), self._swap, self._field("target"), row=True)),
            box("group", self._fold, self._folded),
        )

    def refresh(self, changed: set[str]) -> None:
        wanted, result = self.state.wanted, self.state.result
        example = wanted.source.example or ""
        self._example.param.update(
            options=self._examples | ({} if example else {"Choose…": ""}), value=example
        )
        for name, entry in self._fields.items():
            self._write(entry, as_typed(wanted.options.get(name)))
            entry.disabled = name in _ONE_VARIABLE_ONLY if is_map(result) else name == "radius"
        for name, hint in self._hints().items():
            if name in self._fields:
                self._fields[name].placeholder = hint
        if wanted is self.state.settings and result.temperature:
            self._warmth.value = min(max(result.temperature, _KELVIN[0]), _KELVIN[1])
        self._follow_diffusion(as_typed(wanted.options.get("diffusion")))
        self._swap.disabled = len(result.targets) != 1
        if self._table:
            table = wanted.diffusion_file
            self._table.write(f"<p>D(x) is from {escape(table.label)}.</p>" if table else "")
            set_hidden(self._table_line, not table)

    def _hints(self) -> dict[str, str]:
        """What an empty field stands for."""
        result = self.state.result
        start, *targets = (
            "" if end is None else place(end, result).strip("()") for end in (result.start, *result.targets)
        )
        hints = {
            "temperature": "not needed",
            "diffusion": "from the file" if has_diffusion_curve(result) else "not needed",
            "start": start,
            "target": targets[0] if len(targets) == 1 else "any other",
            "columns": "auto",
            "smoothing": "none",
            "period": "auto",
            "radius": as_typed(list(dict.fromkeys(result.extra.get("radius", ())))) or "auto",
            "mass": unit_of(result, "mass").strip() or "amu",
        }
        return hints | {entry.option: "needed" for entry in result.missing if entry.option in hints}

    def _field(self, name: str, classes: str = "") -> Any:
        self._fields[name] = option_field(name, classes)
        return self.on(self._fields[name], lambda text: self.state.ask(**{name: text}))

    @staticmethod
    def _write(entry: Any, text: str) -> None:
        """A link or code may spell a unit in a way that the menu lacks."""
        if isinstance(entry, pn.widgets.Select) and text not in entry.values:
            entry.options = entry.options | {text[:20]: text}
        entry.value = text

    def _diffusion_at(self, position: float) -> str:
        value = f"{10 ** np.clip(position, -300, 300):.2g}"
        return f"{float(value):g} {self._diffusion_unit}".replace("e-0", "e-").strip()

    def _follow_diffusion(self, text: str) -> None:
        """The slider moves a single number, in the unit that was typed with it."""
        slider = self._mobility
        if text == self._diffusion_at(slider.value) and not slider.disabled:
            return  # It is the slider's own value, and the slider may still be in somebody's hand.
        try:
            value, unit = split_quantity(text)
        except InputError:
            value, unit = 0, ""
        is_pair = is_map(self.state.result) and any(mark in text for mark in ",;")
        slider.disabled = value <= 0 or is_pair
        if not slider.disabled:
            self._diffusion_unit = unit
            middle = round(20 * math.log10(value)) / 20
            slider.param.update(start=middle - _DECADES, end=middle + _DECADES, value=middle)

    def _use_table(self, files: Files) -> None:
        self.state.ask(diffusion_file=Source.uploaded(files[:1]))

    def _unfold(self, _clicks: int) -> None:
        # Made on demand, because every widget slows the page's first load.
        if self._table is None:
            self._table = Sheet(classes="centred")
            remove = button("Remove", "Go back to a constant D, or to the profile's own.", width=70)
            self.on(remove, lambda _: self.state.ask(diffusion_file=None), "clicks")
            self._table_line = box("line", self._table, remove, row=True)
            self._folded.objects = [
                file_chooser(
                    self, "small", FIELDS["diffusion_file"][0], "with columns x and D", self._use_table
                ),
                self._table_line,
                self._field("method"),
                box("pairs", *map(self._field, _FOLDED)),
            ]
        opening = "hidden" in self._folded.css_classes
        set_hidden(self._folded, not opening)
        self._fold.label = ("▾" if opening else "▸") + self._fold.label[1:]
