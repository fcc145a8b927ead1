"""The rate with its error, its two factors, its status, and what it means."""

from __future__ import annotations

import math
from collections.abc import Callable
from html import escape
from typing import Any

from engine import Result
from engine.methods import REGISTRY
from engine.running import duration_in_words
from explorer.units import Unit, number, waiting_time, with_error
from explorer.views.base import View
from explorer.views.parts import Text

STATUS = {
    "running": "Running",
    "converged": "Converged",
    "budget": "Out of time",
    "stopped": "Stopped",
    "bound": "No escape seen",
    "failed": "Failed",
}
_NOTHING = "…"
_MOMENT = 2  # Seconds.
_ROUGH = "<em>rough</em>: a guess from theory, not yet measured"


def headline_cell(classes: str, label: str, value: str, note: str = "") -> str:
    """A number between two small lines, all HTML. The class ``rate`` makes it the large one."""
    return f'<div class="{classes}"><small>{label}</small><b>{value}</b><small>{note}</small></div>'


def headline_sheet(*cells: str) -> str:
    return f'<div class="sheet headline">{"".join(cells)}</div>'


class Headline(View):
    """For a `RunState`. Another state writes its own from `headline_sheet`."""

    shows = ("settings", "result", "brute_force", "shortcut", "mode", "pinned", "previous", "dna")
    height = None

    def build(self) -> Any:
        text = Text()
        text.object.name = "headline"
        return text

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        unit = state.units.rate
        rate = headline_cell(
            "rate",
            f"{unit.label('Escape rate')} · {escape(state.summary)}",
            rate_text(state.result, unit),
            _ROUGH
            if is_rough(state.result)
            else self._change(lambda run: run.rate) or "from A to B, with its standard error",
        )
        self.panel.write(
            headline_sheet(rate, *self._factors(), self._status(), self._meaning(), self._shortcut())
        )

    def _factors(self) -> list[str]:
        result, method = self.state.result, self.state.method
        if not (method.samples and method.starts_at_top):
            return [headline_cell("method", "Method", escape(method.title))]
        tst = result and _tst(result)
        harmonic = method.is_harmonic and not (tst and result.htst_rate is None)
        paper = harmonic and method.is_paper_recipe
        return [
            "<i>=</i>",
            headline_cell(
                "crossings",
                "Harmonic transition state theory" if harmonic else "Transition state theory (TST)",
                number(tst * self.state.units.rate.factor) if tst else _NOTHING,
                self._change(_tst) or "counts all crossings",
            ),
            "<i>×</i>",
            headline_cell(
                "kappa" + " paper" * paper,
                "The paper's κ" if paper else "Recrossing factor κ",
                with_error(result.kappa, result.kappa_error) if result and result.kappa else _NOTHING,
                self._change(lambda run: run.kappa) or "the share that escapes",
            ),
        ]

    def _change(self, quantity: Callable[[Result], float | None]) -> str:
        """The ratio to the pinned run, or to the one before a plane was moved."""
        state = self.state
        result, reference = state.result, state.pinned or state.previous
        now, then = (quantity(run) if run else None for run in (result, reference))
        if (
            not (now and then)
            or reference is result
            or reference.settings.rate_unit != state.settings.rate_unit
        ):
            return ""
        # A difference that the two error bars explain is no change.
        noise = 3 * math.hypot(result.rel_error or 0, reference.rel_error or 0) * (quantity is not _tst)
        arrow = "≈" if abs(math.log(now / then)) < max(noise, 0.05) else "↑" if now > then else "↓"
        return f"<em>{arrow} {number(now / then)} × {'pinned' if state.pinned else 'before'}</em>"

    def _status(self) -> str:
        result, mode = self.state.result, self.state.mode
        target = self.state.settings.rel_error
        word, detail, cost, progress = "Starting", "", "", 0.0
        if result:
            word = STATUS[result.status]
            if result.rel_error:
                detail = f"error {100 * result.rel_error:.2g}%, target {100 * target:.3g}%"
                progress = min(target / result.rel_error, 1)
            elif result.status in ("running", "converged"):
                detail = result.message
            progress = 1 if result.status == "converged" else progress
            if result.force_evaluations:
                cost = f"{number(result.force_evaluations, 2)} force evaluations in {result.seconds:.2f} s"
            if result.method_used not in (None, result.method):
                cost = f"{escape(self.state.method.title)}: {cost}"
        if mode == "cleared":
            word, detail = "Ready", "press Run or Step"
        elif mode != "playing" and (result is None or result.status == "running"):
            word = "Paused" if mode == "paused" else "Stepping"
        return (
            f'<div class="status"><b>{word} <span>{escape(detail and "· " + detail)}</span></b>'
            f'<div class="meter"><div style="width: {100 * progress:.0f}%"></div></div><small>{cost}</small></div>'
        )

    def _meaning(self) -> str:
        state, sentences = self.state, []
        if state.result and state.result.rate:
            wait = waiting_time(state.result.rate, state.units.rate)
            sentences.append(f"The mean wait for an escape is <em>{wait}</em>.")
        if forecast := state.brute_force:
            duration = _duration(forecast.seconds)
            sentences.append(
                f"Brute force (simulating the wait) needs <em>{duration}</em> here "
                f"for {100 * state.settings.rel_error:.3g}%."
            )
        return f'<p class="meaning">{" ".join(sentences)}</p>'

    def _shortcut(self) -> str:
        state, shortcut = self.state, self.state.shortcut
        if not shortcut:
            return ""
        result, quick = state.result, shortcut.result
        words = f"{escape(state.method.title)} is slow here"
        if (result is None or result.status == "running") and shortcut.forecast.seconds >= _MOMENT:
            words += f", and needs {_duration(shortcut.forecast.seconds)}"
        words += "."
        if quick and quick.method_used and (quick.rate or quick.status == "running"):
            chosen = f"{REGISTRY[quick.method].title} method ({REGISTRY[quick.method_used].title})"
            answer = f"gives <em>{rate_text(quick, state.units.rate)}</em>" if quick.rate else "is under way"
            words += f" The {escape(chosen)} {answer}."
            words += "".join(f" {escape(line)}" for line in quick.warnings if line not in state.warnings())
        return f'<p class="meaning shortcut">{words}</p>'


def rate_text(result: Result | None, unit: Unit) -> str:
    if result and result.rate is not None:
        return with_error(result.rate * unit.factor, (result.rate_error or 0) * unit.factor)
    if result and result.upper_bound:
        return f"under {number(result.upper_bound * unit.factor, 2)}"
    if result and result.rough_rate and is_rough(result):
        return f"about {number(result.rough_rate * unit.factor, 1)}"
    return _NOTHING if result is None or result.status == "running" else "no estimate"


def is_rough(result: Result | None) -> bool:
    """Whether all that there is of the rate is a guess."""
    return bool(result and result.rate is None and not result.upper_bound and result.rough_rate)


def _duration(seconds: float) -> str:
    if not _MOMENT <= seconds < math.inf:
        return "only a moment" if seconds < _MOMENT else "for ever"
    count, unit = duration_in_words(seconds).split()
    return f"about {number(float(count), 2) if 'e' in count else count} {unit}"


def _tst(result: Result) -> float | None:
    """The TST rate that κ multiplies."""
    return (REGISTRY[result.method_used or result.method].is_harmonic and result.htst_rate) or result.tst_rate
