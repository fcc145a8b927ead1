"""The buttons and settings beside the plots."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn

from engine import PARAMETERS
from engine.methods import methods_for
from explorer.labels import label_of, method_in_words
from explorer.live.changes import as_text, value_of
from explorer.views.base import View
from explorer.views.parts import Text, box, button, field, set_hidden, typed, widget

_MAIN = ("beads", "temperature", "friction")
_FOLDED = (
    *("spring", "mass", "omega2", "a02", "state_a", "state_b"),
    *("integrator", "dt", "splitting", "seed", "rel_error", "max_seconds"),
)


@dataclass(frozen=True)
class _Track:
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


_REDUCED = {"temperature": _Track(0.1, 2.5, 0.05), "friction": _Track(0.05, 20, 0.05, log=True)}
_REAL = {"temperature": _Track(100, 600, 5), "friction": _Track(1, 1e5, 0.1, log=True)}


class Controls(View):
    shows = ("settings", "result", "stages", "pinned", "dna")
    height = None

    def build(self) -> Any:
        state = self.state
        self._fields: dict[str, Any] = {}
        self._sliders: dict[str, Any] = {}
        run = self._button("Run", "Go on, or run again with a new seed. Key: R.", state.run)
        run.color = "primary"
        pause = self._button("Pause", "Pause the run and its animation. Key: P.", state.pause)
        step = self._button("Step", "Run one stage of the first batch of trials. Key: S.", state.step)
        reset = self._button("Reset", "Stop and clear the run. The settings stay.", state.reset)
        self._pin = self._button(
            "Pin this run", "Keep this run in view, to compare the next with it.", self._toggle_pin
        )
        self._dna = widget(
            pn.widgets.Button,
            label="DNA units",
            description="Show results in the paper's units for DNA: 1.02 nm, 27.9 ps and kT at 300 K.",
        )
        self.on(self._dna, lambda _: state.param.update(dna=not state.dna), "clicks")

        system = []
        for name in _MAIN:
            slider = self._sliders[name] = widget(
                pn.widgets.FloatSlider,
                "untitled",
                label=f"Slider for {label_of(name)[-1]}",
                show_value=False,
                tooltips=False,
            )
            self.on(slider, partial(self._slide, name), "value_throttled")
            self.on(slider, partial(self._preview, name), quiet=True)
            system += [self._field(name, "inline"), slider]

        method = self._field("method", choices=methods_for(state.settings.system_kind))
        self._meaning = Text()
        self._automatic = widget(pn.widgets.Checkbox, label="Place the planes automatically")
        self.on(self._automatic, self._place_planes)
        self._fold = widget(
            pn.widgets.Button,
            "fold",
            label="▸ More settings",
            description="The chain, the states, the integrator and the effort.",
        )
        self.on(self._fold, self._unfold, "clicks")
        self._folded = box("pairs hidden", Text())
        return box(
            "controls",
            box(
                "stack",
                box("line", run, pause, step, reset, row=True),
                box("line", self._pin, self._dna, row=True),
            ),
            box("group tall", *system),
            box("group", method, self._meaning),
            box(
                "group",
                self._automatic,
                self._field("stages", "inline"),
                self._field("planes", label="Plane positions in X₀"),
            ),
            box("group", self._fold, self._folded),
        )

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        settings = state.settings
        self._pin.label = "Unpin" if state.pinned else "Pin this run"
        self._dna.param.update(
            label="Reduced units" if state.dna else "DNA units", disabled=bool(settings.energy_unit)
        )
        # What was chosen shows as a hint, so that nothing is overwritten while one types.
        self._fields["stages"].placeholder = str(len(state.planes) or "auto")
        self._fields["planes"].placeholder = ", ".join(f"{plane:.2g}" for plane in state.planes) or "auto"
        if "settings" not in changed:
            return
        for name, entry in self._fields.items():
            entry.value = as_text(value_of(settings, name))
        for name, slider in self._sliders.items():
            track = self._track(name)
            position = track.position(value_of(settings, name))
            slider.param.update(
                start=track.place(track.low), end=track.place(track.high), step=track.step, value=position
            )
        self._automatic.value = not (settings.planes or settings.stages)
        self._meaning.write(f"<p>{method_in_words(settings.method)}</p>")

    def _button(self, label: str, help: str, action: Any) -> Any:
        return self.on(button(label, help), lambda _: action(), "clicks")

    def _field(self, name: str, classes: str = "", **options: Any) -> Any:
        entry = self._fields[name] = field(name, classes=classes, **options)
        entry.value = as_text(value_of(self.state.settings, name))
        return self.on(entry, lambda value: self.state.change(**typed(name, value)))

    def _track(self, name: str) -> _Track:
        if name == "beads":
            return _Track(PARAMETERS[name].low, max(2, min(128, self.state.host.max_beads)), 1)
        return (_REAL if self.state.settings.energy_unit else _REDUCED)[name]

    def _slide(self, name: str, position: float) -> None:
        self.state.change(**{name: self._track(name).value(position)})

    def _preview(self, name: str, position: float) -> None:
        self._fields[name].value = as_text(float(self._track(name).value(position)))

    def _toggle_pin(self) -> None:
        if self.state.pinned:
            self.state.pinned = None
        else:
            self.state.pin()

    def _place_planes(self, automatic: bool) -> None:
        chosen = None if automatic else tuple(sorted({float(f"{plane:.4g}") for plane in self.state.planes}))
        self.state.change(planes=chosen or None, stages=None if automatic or chosen else 5)

    def _unfold(self, clicks: int) -> None:
        # Made on demand, because every widget slows the page's first load.
        if len(self._folded) < len(_FOLDED):
            self._folded.objects = [self._field(name) for name in _FOLDED]
        opening = "hidden" in self._folded.css_classes
        set_hidden(self._folded, not opening)
        self._fold.label = ("▾" if opening else "▸") + self._fold.label[1:]
