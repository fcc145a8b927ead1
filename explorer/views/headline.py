"""The rate with its error, its two factors, its status and its cost."""

from __future__ import annotations

from html import escape
from typing import Any

from engine import Result
from explorer.theme import method_name
from explorer.units import Unit, number, with_error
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


def headline_cell(classes: str, label: str, value: str, note: str = "") -> str:
    """A number between two small lines, all HTML. The class ``rate`` makes it the large one."""
    return f'<div class="{classes}"><small>{label}</small><b>{value}</b><small>{note}</small></div>'


def headline_sheet(*cells: str) -> str:
    return f'<div class="sheet headline">{"".join(cells)}</div>'


class Headline(View):
    """For a `RunState`. Another state writes its own from `headline_sheet`."""

    shows = ("settings", "result", "mode", "pinned", "previous", "dna")
    height = None

    def build(self) -> Any:
        return Text()

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        settings, result, unit = state.settings, state.result, state.units.rate
        reference = state.pinned or state.previous
        against = "pinned" if state.pinned else "before"

        def cell(classes: str, label: str, value: str, quantity: Any, meaning: str) -> str:
            now, then = (quantity(run) if run else None for run in (result, reference))
            change = meaning
            if (
                now
                and then
                and reference is not result
                and reference.settings.rate_unit == settings.rate_unit
            ):
                arrow = "≈" if abs(now / then - 1) < 0.05 else "↑" if now > then else "↓"
                change = f"<em>{arrow} {number(now / then)} × {against}</em>"
            return headline_cell(classes, label, value, change)

        cells = [
            cell(
                "rate",
                f"{unit.label('Escape rate')} · {escape(state.summary)}",
                rate_text(result, unit),
                lambda run: run.rate,
                "from A to B, with its standard error",
            )
        ]
        if "+" in settings.method:
            tst = result and _tst(result)
            harmonic = settings.method.startswith("htst") and not (
                result and tst and result.htst_rate is None
            )
            paper = harmonic and settings.method == "htst+ffdc"
            kappa = with_error(result.kappa, result.kappa_error) if result and result.kappa else _NOTHING
            cells += [
                "<i>=</i>",
                cell(
                    "tst",
                    "Harmonic TST" if harmonic else "Exact TST",
                    number(tst * unit.factor) if tst else _NOTHING,
                    _tst,
                    "counts all crossings",
                ),
                "<i>×</i>",
                cell(
                    "kappa" + " paper" * paper,
                    "The paper's κ" if paper else "Recrossing factor κ",
                    kappa,
                    lambda run: run.kappa,
                    "the share that escapes",
                ),
            ]
        else:
            cells.append(f"<div><small>Method</small><b>{escape(method_name(settings.method))}</b></div>")
        self.panel.write(headline_sheet(*cells, self._status()))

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
        if mode == "cleared":
            word, detail = "Ready", "press Run or Step"
        elif mode != "playing" and (result is None or result.status == "running"):
            word = "Paused" if mode == "paused" else "Stepping"
        return (
            f'<div class="status"><b>{word} <span>{escape(detail and "· " + detail)}</span></b>'
            f'<div class="meter"><div style="width: {100 * progress:.0f}%"></div></div><small>{cost}</small></div>'
        )


def rate_text(result: Result | None, unit: Unit) -> str:
    if result and result.rate is not None:
        return with_error(result.rate * unit.factor, (result.rate_error or 0) * unit.factor)
    if result and result.upper_bound:
        return f"under {number(result.upper_bound * unit.factor, 2)}"
    return _NOTHING if result is None or result.status == "running" else "no estimate"


def _tst(result: Result) -> float | None:
    """The TST rate that κ multiplies."""
    return (result.method.startswith("htst") and result.htst_rate) or result.tst_rate
