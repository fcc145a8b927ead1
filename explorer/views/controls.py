"""What the controls of any sampled system are made of: the run's buttons, fields, sliders and a fold."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any, ClassVar

import panel as pn
from bokeh.models import Row, widgets

from engine import InputError
from engine.methods import methods_for
from explorer.labels import in_words, method_in_words
from explorer.live.changes import as_text
from explorer.theme import asset
from explorer.views.base import View
from explorer.views.parts import Text, box, field, set_hidden, typed, widget


@dataclass(frozen=True)
class Track:
    """The part of a setting's range that its slider covers. The field beside it takes the rest."""

    low: float
    high: float
    step: float
    log: bool = False

    def position(self, value: float) -> float:
        return self.place(min(max(value, self.low), self.high))

    def place(self, value: float) -> float:
        return math.log10(value) if self.log else value

    def value(self, position: float) -> float:
        return float(f"{10 ** min(position, 99):.2g}") if self.log else round(position, 6)


def refusal(message: str) -> str:
    """As HTML."""
    return f'<div class="notice refusal" role="alert">{escape(in_words(message))}</div>'


class RunControls(View):
    """For a `RunState`. A subclass writes `build` from the pieces here, and `track` for its sliders."""

    shows: ClassVar[tuple[str, ...]] = ("settings", "pinned")
    height = None
    keeps_refused_text: ClassVar[bool] = True
    """If so a refusal shows in its control's `group`, as suits a long formula. If not the control springs back."""

    def __init__(self, state: Any, live: bool = True) -> None:
        self._fields: dict[str, Any] = {}
        self._sliders: dict[str, Any] = {}
        self._notes: dict[Any, Text] = {}
        self._refused: tuple[Any, Any] | None = None
        super().__init__(state, live)

    def track(self, name: str) -> Track:
        raise NotImplementedError

    def value(self, name: str) -> Any:
        return self.state.value(name)

    def change(self, name: str, text: str) -> None:
        self.state.change(**typed(name, text))

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        self._pin.label = "Unpin" if state.pinned else "Pin this run"
        if "settings" not in changed:
            return
        if self._refused and self._refused[1] is not state.settings:
            self._withdraw_refusal()
        for name, entry in self._fields.items():
            if not (self._refused and self._refused[0] is entry and isinstance(entry, pn.widgets.TextInput)):
                entry.value = as_text(self.value(name))
        for name, slider in self._sliders.items():
            track = self.track(name)
            ends = {"start": track.place(track.low), "end": track.place(track.high)}
            slider.param.update(**ends, step=track.step, value=track.position(self.value(name)))
        self._meaning.write(f"<p>{method_in_words(state.settings.method)}</p>")

    def run_buttons(self, *more: Any) -> Any:
        """``more`` come from `button`."""
        state = self.state
        run = self.button("Run", "Go on, or run again with a new seed. Key: R.", state.run)
        run.button_type = "primary"
        pause = self.button("Pause", "Pause the run and its animation. Key: P.", state.pause)
        step = self.button("Step", "Run one stage of the first batch of trials. Key: S.", state.step)
        reset = self.button("Reset", "Stop and clear the run. The settings stay.", state.reset)
        help = "Keep this run in view, to compare the next with it."
        self._pin = self.button("Pin this run", help, self._toggle_pin)
        buttons = [run, pause, step, reset, self._pin, *more]
        return pn.pane.Bokeh(
            Row(children=buttons, css_classes=["buttons"], stylesheets=[asset("layout.css")]), margin=0
        )

    def button(self, label: str, help: str, action: Callable[[], Any]) -> Any:
        """Bokeh's own, which costs each tab a third of what Panel's does."""
        made = widgets.Button(
            label=label, html_attributes={"title": help}, stylesheets=[asset("widgets.css")]
        )
        made.on_click(lambda _event: self.act(action))
        return made

    def group(self, *parts: Any, classes: str = "") -> Any:
        """Some controls, and under them the place for a refusal of any of them."""
        if not self.keeps_refused_text:
            return box(f"group {classes}", *parts)
        note = Text(classes="hidden")
        group = box(f"group {classes}", *parts, note)
        self._notes[group] = note
        return group

    def entry(self, name: str, control: Any) -> Any:
        """Have a widget show the `value` of that name, and `change` it."""
        self._fields[name] = control
        control.value = as_text(self.value(name))
        return self.on(control, partial(self._attempt, control, partial(self.change, name)))

    def field(self, name: str, classes: str = "", **options: Any) -> Any:
        return self.entry(name, field(name, classes=classes, **options))

    def slider(self, name: str) -> Any:
        """Goes with the entry of that name, which shows its value."""
        label = f"Slider for {self._fields[name].label.split()[-1]}"
        slider = self._sliders[name] = widget(
            pn.widgets.FloatSlider, "untitled", label=label, show_value=False, tooltips=False
        )

        def text(position: float) -> str:
            return as_text(float(self.track(name).value(position)))

        self.on(
            slider, partial(self._attempt, slider, lambda at: self.change(name, text(at))), "value_throttled"
        )
        return self.on(slider, lambda at: self._fields[name].param.update(value=text(at)), quiet=True)

    def method_group(self) -> Any:
        self._meaning = Text()
        choices = methods_for(self.state.settings.system_kind)
        return self.group(self.field("method", choices=choices), self._meaning)

    def fold(self, names: Sequence[str], help: str) -> Any:
        """More fields, made on demand because every widget slows the page's first load."""
        folded = box("pairs")

        def unfold() -> None:
            opening = switch.label.startswith("▸")
            if not len(folded):
                folded.objects = [self.field(name) for name in names]
                group.insert(1, folded)
            set_hidden(folded, not opening)
            switch.label = ("▾" if opening else "▸") + switch.label[1:]

        switch = self.button("▸ More settings", help, unfold)
        switch.css_classes = ["fold"]
        group = self.group(pn.pane.Bokeh(switch, margin=0))
        return group

    def _toggle_pin(self) -> None:
        if self.state.pinned:
            self.state.pinned = None
        else:
            self.state.pin()

    def _attempt(self, control: Any, action: Callable[[Any], None], value: Any) -> None:
        self._withdraw_refusal()
        try:
            action(value)
        except InputError as error:
            if not self.keeps_refused_text:
                raise
            self._refused = control, self.state.settings
            note = next(note for group, note in self._notes.items() if control in group.select())
            note.write(refusal(str(error)))
            set_hidden(note, False)

    def _withdraw_refusal(self) -> None:
        if self._refused:
            self._refused = None
            for note in self._notes.values():
                note.write("")
                set_hidden(note, True)
