"""The report as one HTML page that needs no other file."""

from __future__ import annotations

import base64
import itertools
import re
from collections.abc import Mapping
from html import escape
from importlib.resources import files

import engine
from explorer.reproduce.costs import ROUGH_ERROR, Cost, Costs, Rows
from explorer.reproduce.figures import Picture
from explorer.reproduce.findings import Finding
from explorer.reproduce.plan import CASES, SETUPS, Effort

FIGURES = ("figure1-potential", "figure2-rates", "figure3-paths")
TABLES = {"table1-costs": 1.0, "table2-costs-cold": 0.5}
"""Each table's temperature."""

_FIGURE_TEXTS = (
    ("The potential", "The double well that every bead feels."),
    (
        "Rate against chain length at T = 1",
        "Every point was run, with our integrator and step; bars are one standard error. The inset shows "
        "the paper's κ (squares) beside the unbiased one. Bare harmonic TST has one saddle and no correction "
        "of the soft mode. The lower panel divides each rate by that of TST + FFDC.",
    ),
    (
        "Minimum energy paths and planes",
        "Energy above the left minimum. Each set of planes ends at state B. The paper gives no positions "
        "for its FFDC planes or its added FFS planes, so those shown are placed by this program.",
    ),
)


def render(
    effort: Effort,
    results: Mapping[str, Rows],
    findings: list[Finding],
    pictures: tuple[Picture, ...],
    costs: Costs,
) -> str:
    runs = [row for rows in results.values() for row in rows]
    command = "flatbarrier reproduce" + " --full" * (effort.name == "full")
    items = "".join(
        f"<li><strong>{_text(one.headline)}</strong> {_text(one.evidence)}</li>" for one in findings
    )
    figures = "".join(_figure(number, picture) for number, picture in enumerate(pictures))
    tables = "".join(_table(number, name, costs) for number, name in enumerate(TABLES, start=1))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>The flat barrier paper, reproduced</title><link rel="icon" href="data:,">
<style>{(files("explorer.reproduce") / "report.css").read_text(encoding="utf-8")}</style></head><body>
<h1>The flat barrier paper, reproduced</h1>
<p>The three figures and two tables of H. Mökkönen, T. Ala-Nissila and H. Jónsson, <cite>Efficient dynamical
correction of the transition state theory rate estimate for a flat energy barrier</cite>, computed again. The
paper gives no spring constant; K = {engine.Chain().spring:g} is inferred from the position of its peak.</p>
<p class="note">Made by <code>{command}</code>, version {engine.__version__}: {len(runs)} runs,
{_text(f"{sum(row['force_evaluations'] for row in runs):.1e}")} force evaluations,
{sum(row["seconds"] or 0 for row in runs):.0f} s of computing.</p>
<h2>Findings</h2><ol class="findings">{items}</ol>
{figures}{tables}
<h2>How costs are counted</h2>
<p>A force evaluation is one step of one bead. Counts include sampling, equilibration, pilots and backward
legs. A run seldom stops on the listed error exactly, so its count is scaled by the square of the error
reached over the error listed. Where several seeds were run, the entry is their mean with its standard error.
FFS has heavy tails, so the cost from a single run of it can be off by a factor of two or more.</p>
<p>An entry is <em>run</em> if its runs together reached the listed error. <span class="not-run">Shaded
entries</span> did not. They are <em>extrapolated</em> from a shorter run, from the other step or from the
rate, or are a <em>lower bound</em> where no estimate came within the budget. A <em>rough</em> one comes from
a run whose error was above {ROUGH_ERROR:.0%}, and gives the order of magnitude at best. Point at an entry, or
see the CSV file, for its basis.</p>
<p>Lines with a published count follow the paper's recipe, with equal trials in every stage, under both
integrators. Our 16 and 20 FFS planes are equally spaced, whereas the paper added its extra planes on the
slope, as the line with automatic planes does. The saved sweeps are in
<code>sweeps/{escape(effort.name)}</code>.</p>
{_failures(results)}</body></html>
"""


def _text(text: str) -> str:
    """Escaped, with 1.2e+09 set as a power of ten."""
    return re.sub(r"(\d)e\+?(-?)0*(\d+)", r"\1×10<sup>\2\3</sup>", escape(text))


def _figure(number: int, picture: Picture) -> str:
    title, caption = _FIGURE_TEXTS[number]
    links = " · ".join(
        f'<a href="{FIGURES[number]}.{kind}">{kind.upper()}</a>' for kind in ("csv", "png", "svg")
    )
    source = "data:image/svg+xml;base64," + base64.b64encode(picture.svg).decode()
    return (
        f'<h2>Figure {number + 1}. {title}</h2><figure><img alt="{title}" src="{source}">'
        f"<figcaption>{escape(caption)} {links}</figcaption></figure>\n"
    )


def _table(number: int, name: str, costs: Costs) -> str:
    cases = [case for case in CASES if case.temperature == TABLES[name]]
    body = ""
    for beads, group in itertools.groupby(cases, lambda case: case.beads):
        body += f'<tbody><tr><th scope="rowgroup" colspan="5">N = {beads}</th></tr>'
        for case in group:
            published = _text(f"{case.published:.2e}".replace("0e", "e")) if case.published else "–"
            cells = "".join(_cell(costs[case, setup]) for setup in SETUPS)
            body += f"<tr><td>{escape(case.label)}</td><td>{case.rel_error:.0%}</td><td>{published}</td>{cells}</tr>"
        body += "</tbody>"
    return (
        f"<h2>Table {number}. Force evaluations for a given error at T = {TABLES[name]:g}</h2>"
        '<div class="scroll"><table><thead><tr><th>Method</th><th>Error</th><th>Published</th>'
        f"<th>Paper's step<br>BBK, Δt = {SETUPS['paper']['dt']}</th><th>Our step<br>BAOAB, automatic Δt</th>"
        f'</tr></thead>{body}</table></div><p class="note"><a href="{name}.csv">CSV</a></p>\n'
    )


def _cell(cost: Cost) -> str:
    value = "–" if cost.evaluations is None else f"{'' if cost.is_estimate else '> '}{cost.evaluations:.1e}"
    details = [cost.basis + ", rough" * cost.rough]
    if cost.spread:
        details.append(f"±{max(cost.spread, 0.01):.0%}")
    shade = "" if cost.basis == "run" else ' class="not-run"'
    title = escape(cost.note + (f"; Δt = {cost.dt:g}" if cost.dt else ""))
    return f'<td{shade} title="{title}">{_text(value)}<small>{", ".join(details)}</small></td>'


def _failures(results: Mapping[str, Rows]) -> str:
    items = "".join(
        f"<li>{escape(name)}, {escape(row['method'])}, N = {row['beads']}: {escape(row['message'])}</li>"
        for name, rows in results.items()
        for row in rows
        if row["rate"] is None
    )
    return f'<h2>Runs without an estimate</h2><ul class="note">{items}</ul>' if items else ""
