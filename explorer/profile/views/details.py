"""How sure the answer is, what controls it, the wells and their rates, and where each unit came from."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from engine.methods import ExactTst
from engine.profiles import ProfileResult, UnitUsed, unit_of
from explorer.labels import capitalised
from explorer.profile.drawings import zero_of
from explorer.profile.views.parts import Sheet
from explorer.profile.words import (
    answer_name,
    in_page_words,
    is_map,
    limits,
    place,
    plain,
    well_number,
    with_unit,
)
from explorer.units import number
from explorer.views.base import View

_MOST_ROWS = 24


class DetailsView(View):
    shows = ("result",)
    height = None

    def build(self) -> Any:
        return Sheet(classes="details")

    def refresh(self, changed: set[str]) -> None:
        result = self.state.result
        sections = {
            "How sure is it?": _certainty(result),
            f"What controls the {answer_name(result)}": _control(result),
            "Rates between neighbours": _neighbours(result),
            "Wells": _wells(result),
            "Units, and where they came from": _units(result),
            "The file": _paragraphs(_file(result), *map(in_page_words, result.notes)),
        }
        body = "".join(f"<h2>{title}</h2>{html}" for title, html in sections.items() if html)
        self.panel.write(f'<div class="sheet" tabindex="0" role="region" aria-label="Details">{body}</div>')


def _paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts if text)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], count: int) -> str:
    """Only as many of ``rows`` are taken as are shown."""
    lines = ["".join(f"<th>{escape(name)}</th>" for name in header)]
    for _, row in zip(range(_MOST_ROWS), rows, strict=False):
        lines.append("".join(f"<td>{escape(cell)}</td>" for cell in row))
    more = f"<p>The other {count - _MOST_ROWS} are in the files of the tab Save.</p>" * (count > _MOST_ROWS)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>{more}"


def _certainty(result: ProfileResult) -> str:
    if not (result.has_answer and result.thermal_energy):
        return ""
    if interval := result.interval:
        span = f"{limits(interval)} {'1/s' if result.rate else 'cm/s'}"
        source = f"The 95% interval, {span}, is from the {interval.source}."
        alone = ", ".join(number(value, 2) for value in result.replica_values[:_MOST_ROWS] if value)
        return _paragraphs(
            f"{source} It assumes that {interval.assumes}.", alone and f"Each file alone gives {alone}."
        )
    step = 10.0 ** math.floor(math.log10(result.thermal_energy) + 0.3)
    return _paragraphs(
        f"The file shows no errors, so there is no interval. A barrier {plain(step)}{unit_of(result, 'energy')} "
        f"higher would divide the {answer_name(result)} by {math.exp(step / result.thermal_energy):.2g}."
    )


def _control(result: ProfileResult) -> str:
    length, parts = unit_of(result, "length"), result.controlling
    if is_map(result):
        passes = [f"The lowest pass is at {place(top.position, result)}." for top in result.barriers]
        return _paragraphs(*passes, *map(_alone, result.extra.get("along", ())))
    lines = (
        " to ".join(place(end, result) for end in dict.fromkeys((part.low, part.high)))
        + length
        + ", across the edge" * (part.low > part.high)
        + f" ({part.share:.0%})" * (len(parts) > 1)
        for part in parts[:6]
    )
    stretches = "".join(f'<p class="fact control">{escape(line)}</p>' for line in lines)
    if not parts or result.method == ExactTst.name:
        return stretches
    return stretches + _paragraphs("This is the bottleneck: D matters here, and hardly anywhere else.")


def _alone(along: Mapping[str, Any]) -> str:
    name, ratio = along["variable"][:20], along["ratio"]
    if not ratio:
        return f"{name} alone does not tell the start from the target."
    return f"A profile of {name} alone would give {plain(ratio, 2)} times the rate."


def _neighbours(result: ProfileResult) -> str:
    if not result.transitions:
        return ""
    rows = (
        (
            f"{well_number(hop.start, result)} → {well_number(hop.target, result)}",
            place(hop.via, result),
            plain(hop.barrier),
            number(hop.rate) if hop.rate else "…",
        )
        for hop in result.transitions
    )
    header = ("wells", "top at", with_unit("barrier", result, "energy"), "rate (1/s)")
    return _table(header, rows, len(result.transitions))


def _wells(result: ProfileResult) -> str:
    if not result.wells:
        return ""
    zero = min(well.energy for well in result.wells) if is_map(result) else zero_of(result)
    decimals = 2 - math.floor(
        math.log10(max(result.barrier or 0, *(well.depth or 0 for well in result.wells)) or 1)
    )
    rows = (
        (
            str(count),
            place(well.position, result),
            plain(round(well.energy - zero, decimals), 4),
            "…" if not result.thermal_energy or well.population is None else _share(well.population),
        )
        for count, well in enumerate(result.wells, 1)
    )
    where = "position" if is_map(result) else with_unit("at", result, "length")
    header = ("well", where, with_unit("F", result, "energy"), "population")[: 3 + (len(result.wells) > 1)]
    return _table(header, (row[: len(header)] for row in rows), len(result.wells))


def _share(share: float) -> str:
    return f"{plain(100 * share, 3 if share > 0.1 else 2)}%"


def _units(result: ProfileResult) -> str:
    first, second = result.variable if is_map(result) else (result.variable, "")
    names = {"energy": "F", "length": first[:20], "length_y": second[:20], "diffusion": "D", "mass": "m"}
    rows = [
        (name, {None: "unknown", "1": "none"}.get(used.unit, used.unit or ""), _origin(used))
        for kind, name in names.items()
        if (used := result.units.get(kind))
    ]
    return _table(("of", "unit", "from"), rows, len(rows))


def _origin(used: UnitUsed) -> str:
    if used.reason == "a bare --diffusion":
        return "your number has no unit, so it is read in this one"
    if found := re.fullmatch(r"--[a-z-]+(?:, given( in .*))?", used.reason):
        return "your entry" + (found[1] or "")
    return in_page_words(used.reason)


def _file(result: ProfileResult) -> str:
    data = result.profile.replicas[0]
    size = " × ".join(str(length) for length in data.energy.shape)
    facts = [f"{capitalised(result.format)} format", f"{size} points"]
    facts += [f"{result.replicas} replicas"] * (result.replicas > 1)
    if is_map(result):
        facts += [
            f"{name[:20]} is periodic"
            for name, period in zip(result.variable, result.period, strict=True)
            if period
        ]
    elif result.period:
        facts.append("periodic")
    if result.smoothing:
        facts.append(f"smoothed over {plain(result.smoothing)}{unit_of(result, 'length')}")
    return ", ".join(facts) + "."
