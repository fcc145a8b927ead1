"""A profile's result in words, for a terminal and for a notebook."""

from __future__ import annotations

import html
import math
import textwrap
from typing import Any

import numpy as np

from engine.core.console import printable
from engine.profiles.record import ProfileRecord
from engine.storage.outcome import plain_text
from engine.study.summary import with_error

_LISTED = 12
_TIME_UNITS = (
    (3.156e7, "years"),
    (86400, "days"),
    (3600, "h"),
    (1, "s"),
    (1e-3, "ms"),
    (1e-6, "µs"),
    (1e-9, "ns"),
)


def headline(result: ProfileRecord) -> str:
    if result.missing:
        return "needs " + ", ".join(entry.flag for entry in result.missing)
    if result.rate is not None:
        return f"rate {_rate(result.rate, result.rate_error)}"
    if result.permeability is not None:
        return f"permeability {result.permeability:.4g} cm/s"
    if result.upper_bound is not None:
        return f"rate below {result.upper_bound:.2g} 1/s (95% confidence)"
    return "no estimate" if result.log10_rate is None else f"rate 10^{result.log10_rate:.1f} 1/s"


def duration(seconds: float) -> str:
    size, name = next((entry for entry in _TIME_UNITS if seconds >= entry[0]), (1e-12, "ps"))
    return f"{seconds / size:.3g} {name}"


def unit_of(result: ProfileRecord, kind: str) -> str:
    """A unit with a space before it, or nothing."""
    used = result.units.get(kind)
    return f" {used.unit}" if used and used.unit not in (None, "1") else ""


def _rate(value: float, error: float | None = None) -> str:
    return f"{with_error(value, error) if error else format(value, '.4g')} 1/s"


def _place(position: Any) -> str:
    if isinstance(position, tuple | list):
        return f"({', '.join(map(_place, position))})"
    return f"{position:.4g}"


def _listed(lines: list[str], separator: str) -> str:
    more = [f"and {len(lines) - _LISTED} more"] if len(lines) > _LISTED else []
    return separator.join(lines[:_LISTED] + more)


def _answer_rows(result: ProfileRecord) -> list[tuple[str, str]]:
    length, energy = unit_of(result, "length"), unit_of(result, "energy")
    way = (
        f"from {_place(result.start)} to {' or '.join(map(_place, result.targets))}{length}"
        if result.targets
        else ""
    )

    def height(value: float | None) -> str:
        if value is None:
            return ""
        in_kt = result.thermal_energy and energy != " kT"
        return f"{value:.4g}{energy}" + (f" ({value / (result.thermal_energy or 1):.3g} kT)" if in_kt else "")

    name, _, answer = headline(result).partition(" ")
    rows = (
        [(name, f"{answer}, {way}" if way else answer)]
        if name in ("rate", "permeability")
        else [("rate", headline(result))]
    )
    if interval := result.interval:
        unit = "1/s" if result.rate else "cm/s"
        limits = f"{interval.low:.3g} to {interval.high:.3g} {unit}"
        rows.append(
            ("95% interval", f"{limits}, from the {interval.source}. It assumes that {interval.assumes}.")
        )
    elif result.thermal_energy and (result.rate or result.permeability):
        step = 10.0 ** math.floor(math.log10(result.thermal_energy) + 0.3)
        factor = math.exp(step / result.thermal_energy)
        rows.append(
            (
                "interval",
                f"none: the file shows no errors. {step:g}{energy} more on the barrier would divide the "
                f"{name} by {factor:.2g}.",
            )
        )
    rows += [
        ("mean time", duration(result.mean_time) if result.mean_time else ""),
        (
            "reverse rate",
            _rate(result.reverse_rate, result.reverse_rate_error) if result.reverse_rate else "",
        ),
        ("permeability", f"{result.permeability:.4g} cm/s" if result.permeability and result.rate else ""),
    ]
    if result.reverse_permeability and not math.isclose(
        result.reverse_permeability, result.permeability or 0, rel_tol=0.01
    ):
        rows.append(("the other way", f"{result.reverse_permeability:.4g} cm/s"))
    parts = [
        (f"{part.low:.4g}" if part.low == part.high else f"{part.low:.4g} to {part.high:.4g}")
        + length
        + (", across the seam" if part.low > part.high else "")
        + (f" ({part.share:.0%})" if len(result.controlling) > 1 else "")
        for part in result.controlling
    ]
    return [
        *rows,
        ("barrier", height(result.barrier)),
        ("reverse barrier", height(result.reverse_barrier)),
        ("ΔF", height(result.delta_f)),
        ("controlled by", _listed(parts, "; ")),
        ("TST rate", _rate(result.tst_rate) if result.tst_rate and result.tst_rate != result.rate else ""),
        ("κ", with_error(result.kappa, result.kappa_error) if result.kappa else ""),
        *result.extra_rows,
    ]


def _profile_rows(result: ProfileRecord) -> list[tuple[str, str]]:
    length, energy = unit_of(result, "length"), unit_of(result, "energy")
    lowest = min((well.energy for well in result.wells), default=0)
    wells = [
        f"at {_place(well.position)}{length}: F = {well.energy - lowest:.3g}{energy}"
        + (
            f", {100 * well.population:.3g}% of the population"
            if well.population and len(result.wells) > 1
            else ""
        )
        for well in result.wells
    ]
    hops = [
        f"{hop.start:.4g} → {hop.target:.4g} over {hop.barrier:.3g}{energy} at {hop.via:.4g}"
        + (f": {_rate(hop.rate)}" if hop.rate else "")
        for hop in result.transitions
    ]
    facts = [f"{result.name} ({result.format})"]
    if "points_x" in result.arrays:
        facts.append(f"{len(result.arrays['points_x'])} points")
    if result.period and np.any(result.period):
        facts.append("periodic")
    elif result.ends:
        low, high = result.ends
        facts.append(f"a {low} at each end" if low == high else f"from a {low} to a {high}")
    facts += [f"smoothed over {result.smoothing:.3g}{length}"] if result.smoothing else []
    given = [f"T = {result.temperature:g} K"] if result.temperature else []
    if "diffusion" in result.units:
        value = "D(x) from a table" if result.diffusion is None else f"D = {_place(result.diffusion)}"
        given.append(value + unit_of(result, "diffusion") * (result.diffusion is not None))
    given += [f"mass {result.mass:g}{unit_of(result, 'mass')}"] if result.mass else []
    sources = [
        f"{name} in {used.unit} ({used.reason})" if used.unit else f"{name}: unknown ({used.reason})"
        for name, used in result.units.items()
        if used.reason != "always" and name not in ("temperature", "mass")
    ]
    method = result.method + (
        f" ({result.method_used})" if result.method_used not in (None, result.method) else ""
    )
    run = f"{result.status}. {result.message}" if result.status != "exact" else ""
    if result.force_evaluations and result.dt:
        run += f" Time step {result.dt:.3g} ps, {result.force_evaluations:.2g} force evaluations, seed {result.seed}."
    return [
        ("wells", _listed(wells, "\n")),
        ("neighbours", _listed(hops, "\n") if len(hops) > 2 else ""),
        ("file", ", ".join(facts)),
        ("method", ", ".join([method, *given])),
        ("units", "\n".join(sources)),
        ("status", run),
        *(("note", note) for note in result.notes),
    ]


def _rows(result: ProfileRecord, warnings: bool) -> list[tuple[str, str]]:
    rows = (
        _answer_rows(result)
        + _profile_rows(result)
        + [("warning", text) for text in result.warnings if warnings]
    )
    # A file's name and headers are not ours: keep them from steering a terminal.
    return [(name, plain_text(text)) for name, text in rows if text]


def as_text(result: ProfileRecord, warnings: bool) -> str:
    lines = (
        textwrap.fill(line, 100, initial_indent=f"{'' if count else name:<16} ", subsequent_indent=" " * 17)
        for name, text in _rows(result, warnings)
        for count, line in enumerate(text.split("\n"))
    )
    return printable("\n".join(lines))


def as_html(result: ProfileRecord) -> str:
    cells = "".join(
        f'<tr><th style="text-align:right;vertical-align:top">{html.escape(name)}</th>'
        f'<td style="text-align:left;white-space:pre-line">{html.escape(text)}</td></tr>'
        for name, text in _rows(result, True)
    )
    # These classes keep MathJax from reading a user's text as a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore">{cells}</table>'
