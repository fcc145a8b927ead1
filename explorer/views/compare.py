"""A race of the methods on the current system."""

from __future__ import annotations

from html import escape
from typing import Any

import panel as pn

from engine.methods import REGISTRY, Auto, methods_for
from explorer import theme
from explorer.charts import studies
from explorer.charts.figure import Figure
from explorer.live.work import RACE_SECONDS, Racer
from explorer.units import number
from explorer.views.base import View
from explorer.views.card import card
from explorer.views.headline import STATUS, is_rough, rate_text
from explorer.views.parts import Text, box, button, set_hidden, widget


class CompareView(View):
    shows = ("race", "lesson", "dna")
    height = 600

    def build(self) -> Any:
        state = self.state
        racers = [
            REGISTRY[name] for name in methods_for(state.settings.system_kind) if REGISTRY[name].samples
        ]
        options = {method.title: method.name for method in racers}
        help = "The methods that take part. Each chooses its own planes."
        self._methods = methods = widget(
            pn.widgets.CheckButtonGroup,
            "chips",
            options=options,
            value=[method.name for method in racers if not method.is_harmonic and method is not Auto],
            description=help,
        )
        help = f"All get the same effort, until they reach the target error or {RACE_SECONDS:g} s are spent in all."
        start = button("Start the race", help, color="primary", width=130)
        self.on(start, lambda _: state.start_race(methods.value), "clicks")
        self._rates = Figure("race", studies.race({}, state.units))
        self._costs = Figure("costs", studies.costs({}))
        self._table = Text(classes="across")
        toolbar = box("box toolbar across", start, methods, row=True)
        return box(
            "study",
            toolbar if self.live else Text(classes="across"),
            card(
                "The race",
                "Each method's rate as effort grows, with its 95% band. They should meet.",
                self._rates,
            ),
            card(
                "The cost of 3%",
                "Further left is cheaper. Hollow marks are projected.",
                self._costs,
            ),
            self._table,
            styles={"--columns": "minmax(0, 3fr) minmax(0, 2fr)"},
        )

    def refresh(self, changed: set[str]) -> None:
        racers, lesson = self.state.race or {}, self.state.lesson
        if "lesson" in changed and lesson and lesson.race:
            self._methods.value = list(lesson.race)
        self._rates.show(studies.race(racers, self.state.units))
        self._costs.show(studies.costs(racers))
        titles = (
            "Method",
            self.state.units.rate.label("Rate"),
            "Force evaluations",
            "Needed for 3%",
            "Status",
        )
        header = "".join(f"<th>{title}</th>" for title in titles)
        rows = "".join(self._row(method, racer) for method, racer in racers.items())
        self._table.write(
            f'<div class="sheet"><table style="table-layout: fixed"><tr>{header}</tr>{rows}</table></div>'
        )
        set_hidden(self._table, not racers)

    def _row(self, method: str, racer: Racer) -> str:
        result = racer.result
        needed, basis = studies.cost(racer)
        swatch = f'<span class="swatch" style="background: {theme.method_style(method)[0]}"></span>'
        cells = (
            swatch + escape(theme.method_name(method)),
            rate_text(result, self.state.units.rate) + " (rough)" * is_rough(result),
            number(result.force_evaluations, 2) if result.force_evaluations else "",
            f"{number(needed, 2)} ({basis})" if needed else "",
            escape(result.message if result.status == "failed" else STATUS[result.status]),
        )
        return (
            f'<tr title="{escape(" ".join((result.message, *result.warnings)))}">'
            + "".join(f"<td>{cell}</td>" for cell in cells)
            + "</tr>"
        )
