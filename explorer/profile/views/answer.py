"""The answer in large figures, or the questions that stand in its way."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape
from typing import Any

from engine.methods import ExactTst
from engine.profiles import Missing, ProfileResult, duration, unit_of
from explorer.profile.examples import EXAMPLES
from explorer.profile.settings import as_typed
from explorer.profile.views.parts import Sheet, option_field, styled
from explorer.profile.words import answer_name, in_page_words, limits, plain, route
from explorer.units import number
from explorer.views.base import View
from explorer.views.headline import headline_cell
from explorer.views.parts import box, button, set_hidden

_QUESTIONS = ("columns", "energy_unit", "length_unit", "temperature", "diffusion", "mass", "start", "target")


class AnswerView(View):
    shows = ("result", "wanted", "refused", "lesson")
    height = None

    def build(self) -> Any:
        self._headline = Sheet()
        self._questions = styled(box("questions hidden", Sheet()))
        self._asked: dict[str, _Question] = {}
        return box("stack", self._headline, self._questions)

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        result, refused = state.result, state.refused
        cells = "".join(_cells(result)) if not result.missing else ""
        self._headline.write(f'<div class="sheet headline answer">{self._caption()}{cells}</div>')
        open_questions = {entry.option: entry for entry in result.missing}
        if refused:
            open_questions = {
                "columns": Missing("columns", f"To open {refused.label}, say which to use, as in 1,3.")
            }
        if open_questions and self.live and not self._asked:
            # Made once and then only hidden, so that answering one does not take the cursor out of the next.
            self._asked = {name: _Question(self, name) for name in _QUESTIONS}
            self._questions.objects = [question.panel for question in self._asked.values()]
        for name, question in self._asked.items():
            question.show(open_questions.get(name))
        set_hidden(self._questions, not open_questions)

    def _caption(self) -> str:
        state = self.state
        source, wanted, result = state.settings.source, state.wanted, state.result
        name, words = source.label, ""
        if source.example:
            example = EXAMPLES[source.example]
            name, words = f"Example: {example.title.lower()}", "" if state.lesson else example.story
        if result.missing:
            words = f"To give the {answer_name(result)}, the page needs what the file does not say:"
        if wanted is not state.settings and not wanted.source.is_quick:
            words = "Solving…" if wanted.source is source else f"Reading {wanted.source.label}…"
        if state.lesson and not words:
            return ""
        return f'<p class="caption"><strong>{escape(name)}</strong> <span>{escape(words)}</span></p>'


class _Question:
    """One missing input: its field, a line of help, and a button for the likely answer."""

    def __init__(self, view: View, name: str) -> None:
        self._state, self._name = view.state, name
        self._shortcut: dict[str, str] = {}
        self._field = option_field(name, "question", "Choose…", description=None)
        answer = (
            view.state.open_with_columns if name == "columns" else lambda text: view.state.ask(**{name: text})
        )
        view.on(self._field, answer)
        self._button = button("", "", sizing_mode=None)
        view.on(self._button, lambda _: view.state.ask(**self._shortcut), "clicks")
        self._help = Sheet(classes="help")
        self.panel = box("stack", box("line", self._field, self._button, row=True), self._help)

    def show(self, missing: Missing | None) -> None:
        set_hidden(self.panel, missing is None)
        if missing is None:
            self._field.value = ""
            return
        result, label = self._state.result, ""
        if missing.suggestion is not None:
            label = f"Use {plain(missing.suggestion, 6)} {missing.unit or ''}".strip()
            self._shortcut = {self._name: as_typed(missing.suggestion)}
        elif self._name == "diffusion" and getattr(result.profile.replicas[0], "is_path", False):
            label, self._shortcut = "Use a mass instead", {"method": ExactTst.name}
        self._button.label = label
        set_hidden(self._button, not label)
        self._help.write(f"<p>{escape(_help(missing, result))}</p>")


def _help(missing: Missing, result: ProfileResult) -> str:
    name = missing.option
    if name == "temperature":
        return "The one at which the profile was computed."
    if name == "diffusion":
        example = "0.25 rad2/ps" if result.units["length"].unit in ("deg", "rad") else "0.5e-5 cm2/s"
        return f"In {missing.unit}, or with its unit, as in {example}."
    if name == "mass":
        return f"In {missing.unit}. Transition state theory needs no D."
    if name.endswith("_unit"):
        reason = result.units[name.removesuffix("_unit")].reason
        return f"{reason[:1].upper()}{reason[1:]}."
    return in_page_words(
        re.sub(r"Add --to(, such as --to \S+|=X,Y .*)", "Click there on the plot.", missing.reason)
    )


def _cells(result: ProfileResult) -> Iterator[str]:
    def large(label: str, value: float, unit: str) -> str:
        figure = f"{number(value)} <span>{unit}</span>"
        return headline_cell("rate", label + escape(_conditions(result)), figure, escape(route(result)))

    if result.rate:
        yield large(
            "Upper bound on the rate" if result.method == ExactTst.name else "Rate", result.rate, "1/s"
        )
        yield headline_cell("waiting", "Waiting time", _time(1 / result.rate), "on average")
        if back := result.reverse_rate:
            yield headline_cell(
                "reverse", "Reverse rate", f"{number(back)} 1/s", f"a wait of {_time(1 / back)}"
            )
        if through := result.permeability:
            yield headline_cell("through", "Permeability", f"{number(through)} cm/s", "between the plateaus")
    elif result.permeability:
        yield large("Permeability", result.permeability, "cm/s")
        if (back := result.reverse_permeability) and abs(back / result.permeability - 1) > 0.01:
            yield headline_cell("reverse", "The other way", f"{number(back)} cm/s", "the plateaus differ")
    elif result.log10_rate is not None:
        power = f"10<sup>{plain(round(result.log10_rate, 1), 6)}</sup> <span>1/s</span>"
        yield headline_cell("rate", "Rate", power, escape(route(result)))
    else:
        yield headline_cell("rate", "Answer", "no estimate", escape(result.message))
    if result.barrier is not None and result.thermal_energy:
        height = plain(result.barrier) + escape(unit_of(result, "energy"))
        yield headline_cell(
            "barrier", "Barrier", height, f"{plain(result.barrier / result.thermal_energy)} kT"
        )
    if interval := result.interval:
        yield headline_cell("interval", "95% interval", limits(interval), f"from the {interval.source}")


def _conditions(result: ProfileResult) -> str:
    """The temperature, and how a D that was typed without a unit has been read."""
    words = f" · T = {plain(result.temperature, 5)} K" if result.temperature else ""
    used = result.units.get("diffusion")
    if used and used.source == "default" and isinstance(result.diffusion, float):
        words += f" · D = {plain(result.diffusion)} {used.unit}"
    return words


def _time(seconds: float) -> str:
    value, unit = duration(seconds).split()
    return f"{plain(float(value))} {unit}"
