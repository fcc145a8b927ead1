"""Bring your own barrier: a built-in with sliders, a formula or a table, in reduced or real units."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any

import panel as pn

import engine
from engine import POTENTIALS
from explorer.chain import drawings
from explorer.charts.figure import Figure
from explorer.labels import label_of
from explorer.live.changes import as_text, value_of
from explorer.units import number
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.parts import Text, box, field, heading, set_hidden, typed, upload, widget

_OWN = {
    "formula": "Type V(x) and press Enter.",
    "table": "CSV, TSV, .xvg or fes.dat. It starts as one particle.",
}
_UNITS = ("energy_unit", "length_unit", "mass", "diffusion", "state_a", "state_b")
_UNSET = {"energy_unit": {"unset": "reduced"}, "length_unit": {"unset": "default"}}


class PotentialView(View):
    shows = ("settings", "landscape", "dna")
    height = 620

    def build(self) -> Any:
        state = self.state
        self._file: tuple[bytes, str] | None = None
        self._file_in_use = False
        self._potential: Any = None
        options = {kind.replace("_", " ").capitalize(): kind for kind in (*POTENTIALS, *_OWN)}
        self._kind = widget(
            pn.widgets.Select,
            label="Potential",
            options=options,
            description="The potential that each bead feels.",
        )
        self.on(self._kind, self._choose)
        self._help, self._sliders = Text(), box("stack", Text())

        def entry(label: str, example: str, help: str, action: Any) -> Any:
            return self.on(
                widget(pn.widgets.TextInput, label=label, placeholder=example, description=help), action
            )

        self._formula = entry(
            "V(x)",
            "x^4 - 2x^2 + 0.1*x",
            "Arithmetic in x with the usual functions. It is parsed, never executed.",
            self._use_formula,
        )
        self._table_options = {
            name: entry(label, example, help, lambda _: self._use_table())
            for name, label, example, help in (
                ("columns", "Columns", "1,2", "Those of x and the energy, by number or by name."),
                ("smoothing", "Smoothing", "none", "For a noisy profile: a width in x, or auto."),
                ("wells", "Wells", "auto", "Rough positions of the well to leave and the one to reach."),
            )
        }
        chooser = upload(self, "Table of x and energy", "A text file with a column for each.", self._receive)
        self._table = box("stack", chooser, box("line", *self._table_options.values(), row=True))
        self._fields = {name: field(name, **_UNSET.get(name, {})) for name in _UNITS}
        for name, entry_widget in self._fields.items():
            self.on(entry_widget, partial(self._set, name))
        self._plane = entry(
            "Dividing plane λ₀", "auto", "Where TST counts crossings and the trials start.", self._move_plane
        )
        self._figure = Figure("potential", drawings.well(state.settings, state.units, details=True))
        self._facts = Text()
        units = Text(heading("Units and states", "With an energy unit: kelvin, amu, ps, and rates in 1/s."))
        form = box(
            "box form",
            self._kind,
            self._help,
            self._sliders,
            self._formula,
            self._table,
            box("group", units, box("pairs", *self._fields.values(), self._plane)),
        )
        picture = card(
            "One bead's potential",
            "The curve that the engine uses. For a table, with the points it was fitted to.",
            self._figure,
        )
        return box(
            "strip", form, box("above", picture, self._facts), styles={"--columns": "330px minmax(0, 1fr)"}
        )

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        settings, landscape = state.settings, state.landscape
        potential = settings.chain.bead_potential
        if potential != self._potential:
            self._potential = potential
            name = getattr(potential, "name", "")
            built_in = type(potential) is POTENTIALS.get(name)
            self._kind.value = name if built_in else "formula" if potential.text else "table"
            if self._kind.value == "formula":
                self._formula.value = potential.text
        self._show_form()
        for name, entry in self._fields.items():
            entry.value = as_text(value_of(settings, name))
        self._plane.value = as_text(settings.planes and settings.planes[0])
        if landscape:
            for entry, value in (
                (self._fields["state_a"], landscape.free.state_a),
                (self._fields["state_b"], landscape.free.state_b),
                (self._plane, landscape.free.dividing_plane),
            ):
                entry.placeholder = f"{value:.4g}"
        self._fields["diffusion"].placeholder = "from γ"
        self._figure.show(drawings.well(settings, state.units, details=True, landscape=landscape))
        rows = "".join(f"<tr><th>{name}</th><td>{escape(fact)}</td></tr>" for name, fact in self._findings())
        self._facts.write(f'<div class="sheet"><table class="facts">{rows}</table></div>')

    def _findings(self) -> list[tuple[str, str]]:
        settings, landscape, units = self.state.settings, self.state.landscape, self.state.units
        facts = [("Found", settings.chain.bead_potential.summary)]
        if not landscape:
            return [*facts, ("States", "…"), ("Exact TST", "…"), ("Harmonic TST", "…")]
        free, harmonic = landscape.free, landscape.harmonic
        a, plane, b = (
            f"{x * units.length.factor:.4g} {units.length.name}".strip()
            for x in (free.state_a, free.dividing_plane, free.state_b)
        )
        height = f"{number(free.barrier / settings.thermal_energy)} kT"
        exact, approximate = f"{number(free.tst_rate() * units.rate.factor)} {units.rate.name}", "…"
        if harmonic:
            approximate = (
                f"{number(harmonic.rate * units.rate.factor)} {units.rate.name}"
                if harmonic.rate
                else f"Undefined. {harmonic.reason} The exact rate does not need it."
            )
        return [
            *facts,
            ("States", f"A is X₀ ≤ {a}, B is X₀ ≥ {b}, and the barrier's middle is at {plane}."),
            (
                "Exact TST",
                f"{exact} over a free energy barrier of {height}",
            ),
            ("Harmonic TST", approximate),
        ]

    def _show_form(self) -> None:
        kind = self._kind.value
        self._help.write(f"<p>{escape(_OWN.get(kind) or POTENTIALS[kind].help)}</p>")
        for part, shown in (
            (self._sliders, kind in POTENTIALS),
            (self._formula, kind == "formula"),
            (self._table, kind == "table"),
        ):
            set_hidden(part, not shown)
        if type(self._potential) is not POTENTIALS.get(kind):
            self._sliders.param.update(objects=[Text()], tags=[])
            return
        specs = POTENTIALS[kind].sliders
        if self._sliders.tags != [kind]:
            rows = []
            for spec in specs:
                slider = widget(
                    pn.widgets.FloatSlider,
                    label=label_of(spec.name),
                    start=spec.low,
                    end=spec.high,
                    step=0.01,
                    tooltips=False,
                )
                self.on(slider, partial(self._slide, POTENTIALS[kind], spec.name), "value_throttled")
                rows += [slider, Text(f"<p>{escape(spec.help)}</p>", "hint")]
            self._sliders.param.update(objects=rows, tags=[kind])
        for slider, spec in zip(self._sliders.objects[::2], specs, strict=True):
            slider.value = min(max(getattr(self._potential, spec.name), spec.low), spec.high)

    def _choose(self, kind: str) -> None:
        if kind in POTENTIALS:
            self._potential = None  # So that a refusal puts the menu back.
            self.state.change(potential=None if kind == "quartic" else kind)
        elif kind == "formula":
            self._use_formula(self._formula.value)
        else:
            self._use_table()

    def _slide(self, kind: Any, name: str, value: float) -> None:
        values = {spec.name: getattr(self._potential, spec.name, spec.default) for spec in kind.sliders} | {
            name: round(value, 6)
        }
        self.state.change(**values if kind.name == "quartic" else {"potential": kind(**values)})

    def _use_formula(self, formula: str) -> None:
        if formula.strip():
            self.state.fetch(
                partial(engine.as_potential, formula), lambda found: self.state.change(potential=found)
            )

    def _receive(self, content: bytes, name: str) -> None:
        self._file, self._file_in_use = (content, name), False
        self._use_table()

    def _use_table(self) -> None:
        options = {name: entry.value.strip() or None for name, entry in self._table_options.items()}
        current = self.state.settings.chain.bead_potential
        if self._file:
            content, name = self._file
            self.state.fetch(partial(engine.read_potential, content, name=name, **options), self._adopt_table)
        elif current.points is not None:  # It came with a saved run, or from code.
            remake = partial(
                engine.as_potential, current, smoothing=options["smoothing"], wells=options["wells"]
            )
            self.state.fetch(remake, lambda found: self.state.change(potential=found))

    def _adopt_table(self, table: Any) -> None:
        self.state.change(potential=table, **{} if self._file_in_use else {"beads": 1})
        self._file_in_use = True

    def _set(self, name: str, value: str) -> None:
        self.state.change(**typed(name, value))
        if self._file and not self._file_in_use and self._kind.value == "table":
            self._use_table()  # It may have been refused only for want of these units.

    def _move_plane(self, position: str) -> None:
        self.state.change(**typed("planes", position), stages=5 if position.strip() else None)
