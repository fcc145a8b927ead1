"""Rate and κ against one setting, filled in point by point."""

from __future__ import annotations

from html import escape
from typing import Any, ClassVar

import panel as pn

from explorer.charts import studies
from explorer.charts.figure import Figure
from explorer.labels import label_of
from explorer.live.studies import MAX_SWEEP_POINTS
from explorer.units import Units
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.files import download, opener
from explorer.views.parts import Text, box, button, widget

_LABELS = {"temperature": "Temperature (Arrhenius)"}
_REDUCED = {"beads": "4:20:4,24:64:8", "temperature": "0.5,0.6,0.75,1,1.25,1.5", "friction": "0.1:12.8:x2"}
_REAL = {"beads": "1:8", "temperature": "260:360:20", "friction": "10:10240:x4"}


class SweepView(View):
    shows = ("sweep", "lesson", "dna")
    height = 520
    varied: ClassVar[tuple[str, ...]] = tuple(_REDUCED)
    """The settings on offer. `suggestion` has values for each."""
    kappa_help: ClassVar[str] = "κ falls wherever the chain lingers on the barrier."

    def build(self) -> Any:
        state = self.state
        name, values = self.varied[0], self.suggestion(self.varied[0])
        options = {_LABELS.get(one) or label_of(one): one for one in self.varied}
        help = "The setting to vary. The others, and the method, are the page's."
        self._name = widget(
            pn.widgets.Select, label="Vary", options=options, value=name, description=help, width=190
        )
        help = f"Up to {MAX_SWEEP_POINTS} values: a list, 8:64:8 with a step, or 0.1:10:x2 with a factor."
        self._values = widget(pn.widgets.TextInput, label="Values", value=values, description=help, width=200)
        self.on(self._name, lambda name: self._values.param.update(value=self.suggestion(name)), quiet=True)
        start = button(
            "Start the sweep",
            "Each point runs to 3%. Together they get one run's time.",
            color="primary",
            width=130,
        )
        self.on(start, lambda _: state.start_sweep(self._name.value, self._values.value), "clicks")
        self._save = download(
            "Download sweep", "sweep.nc", lambda: state.sweep and state.sweep.dataset, width=130
        )
        self._rate = Figure("sweep rate", studies.sweep(None, "rate", state.units))
        self._kappa = Figure("sweep kappa", studies.sweep(None, "kappa", state.units))
        self._progress = Text(classes="across")
        toolbar = box(
            "box toolbar across",
            self._name,
            self._values,
            start,
            self._save,
            opener(self, width=270),
            row=True,
        )
        return box(
            "study",
            toolbar if self.live else Text(classes="across"),
            card("Rate", "Points have 95% bars. The gap below TST is the recrossing.", self._rate),
            card("Recrossing factor", self.kappa_help, self._kappa),
            self._progress,
            styles={"--columns": "repeat(2, minmax(0, 1fr))"},
        )

    def refresh(self, changed: set[str]) -> None:
        sweep, lesson = self.state.sweep, self.state.lesson
        if "lesson" in changed and lesson and lesson.sweep:
            self._name.value, self._values.value = lesson.sweep
        dataset = sweep and sweep.dataset
        units = Units.of_sweep(dataset) if sweep and not sweep.name else self.state.units
        self._rate.show(studies.sweep(dataset, "rate", units, sweep and sweep.harmonic))
        self._kappa.show(studies.sweep(dataset, "kappa", units))
        self._save.disabled = dataset is None
        words = (
            f"{sweep.done} of {sweep.total} points done{' in the opened file' * (not sweep.name)}."
            if sweep
            else ""
        )
        if dataset is not None:
            short = dataset["message"].values[dataset["status"].isin(["failed", "bound", "budget"]).values]
            words += f" {len(short)} fell short. The first: {short[0]}" if len(short) else ""
        self._progress.write(f"<p>{escape(words)}&nbsp;</p>")

    def suggestion(self, name: str) -> str:
        return (_REAL if self.state.settings.energy_unit else _REDUCED)[name]
