"""A result in words, for a terminal and for a notebook."""

from __future__ import annotations

import html
import math
import textwrap

from engine.study.record import Record


def with_error(value: float, error: float | None) -> str:
    """``(3.97 ± 0.12)e-07``: two digits of the error, and as many of the value as go with them."""
    if not error or not value:
        return f"{value:.6g}"
    exponent = math.floor(math.log10(abs(value)))
    exponent = 0 if -3 < exponent < 3 else exponent
    scale = 10.0**exponent
    decimals = max(0, 1 - math.floor(math.log10(error / scale)))
    digits = f"{value / scale:.{decimals}f} ± {error / scale:.{decimals}f}"
    return f"({digits})e{exponent:+03d}" if exponent else digits


def headline(result: Record) -> str:
    unit = f" {result.settings.rate_unit}".rstrip()
    if result.rate is not None:
        return with_error(result.rate, result.rate_error) + unit
    if result.upper_bound is not None:
        return f"below {result.upper_bound:.2g}{unit} (95% confidence)"
    if result.rough_rate is not None:
        return f"no estimate; a rough guess from theory is {result.rough_rate:.0e}{unit}"
    return "no estimate"


def _system(result: Record) -> str:
    settings = result.settings
    if settings.system is not None:
        return settings.system.label
    real = settings.energy_unit is not None
    drag = f"γ = {settings.friction:g}{' amu/ps' * real}"
    if settings.diffusion:
        drag = f"D = {settings.diffusion:g}" + f" {settings.length_unit or 'nm'}²/ps" * real
    subject = f"N = {settings.chain.beads}" if settings.surface is None else settings.surface.label
    parts = [subject, f"T = {settings.temperature:g}{' K' * real}", drag]
    if settings.chain.potential is not None:
        parts.append(settings.chain.potential.label)
    return ", ".join(parts)


def _states(result: Record) -> str:
    if result.radius is not None:
        a, b = (f"({x:.4g}, {y:.4g})" for x, y in (result.start, result.target))
        return f"discs of radius {result.radius:g}: A at {a}, B at {b}"
    return "" if result.state_b is None else f"A: X₀ ≤ {result.state_a:.4g}, B: X₀ ≥ {result.state_b:.4g}"


def _dividing_line(result: Record) -> str:
    if result.angle is None:
        return ""
    settings = result.settings
    chosen = settings.angle is None and settings.offset is None and settings.planes is None
    return f"normal at {result.angle:.4g}°, offset {result.offset:.4g}" + " (the least flux)" * chosen


def _planes(result: Record) -> str:
    if set(result.plane_angles) <= {result.angle}:
        return ", ".join(f"{plane:.4g}" for plane in result.planes)
    return ", ".join(
        f"{c:.4g} at {angle:.0f}°" for c, angle in zip(result.planes, result.plane_angles, strict=False)
    )


def _rows(result: Record) -> list[tuple[str, str]]:
    settings, used = result.settings, result.method_used

    def number(value: float | None, unit: str | None = None) -> str:
        return "" if value is None else f"{value:.6g} {unit or ''}".rstrip()

    def estimate(value: float | None, error: float | None) -> str:
        return "" if value is None else with_error(value, error)

    rows = [
        ("rate", headline(result) + (f"  ({100 * result.rel_error:.2g}%)" if result.rel_error else "")),
        ("status", f"{result.status}. {result.message}"),
        ("system", _system(result)),
        ("potential", settings.chain.potential.summary if settings.chain.potential else ""),
        ("method", result.method + (f", which chose {used}" if used and used != result.method else "")),
        ("κ", estimate(result.kappa, result.kappa_error)),
        ("by depth", ", ".join(map(with_error, result.depth_rates, result.depth_errors))),
        ("linear fit", estimate(result.linear_fit_rate, result.linear_fit_error)),
        ("exact TST", number(result.tst_rate, settings.rate_unit)),
        ("harmonic TST", number(result.htst_rate, settings.rate_unit)),
        ("energy barrier", number(result.barrier, settings.energy_unit)),
        ("free energy barrier", number(result.free_energy_barrier, settings.energy_unit)),
        ("states", _states(result)),
        ("dividing line", _dividing_line(result)),
        ("planes", _planes(result)),
        ("stages", ", ".join("untried" if p is None else f"{p:.3g}" for p in result.stage_probabilities)),
        ("backward leg", estimate(result.backward_probability, result.backward_error)),
        ("time step", number(result.dt, result.integrator_used and f"({result.integrator_used})")),
        ("cost", f"{result.force_evaluations:.3g} force evaluations in {result.seconds:.2g} s"),
        ("seed", str(result.seed)),
    ]
    return [(name, text) for name, text in rows if text]


def as_text(result: Record) -> str:
    rows = _rows(result) + [("warning", warning) for warning in result.warnings]
    return "\n".join(
        textwrap.fill(text, 100, initial_indent=f"{name:<21}", subsequent_indent=" " * 21)
        for name, text in rows
    )


def as_html(result: Record) -> str:
    rows = _rows(result) + [("warning", warning) for warning in result.warnings]
    cells = "".join(
        f'<tr><th style="text-align:right">{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
        for name, text in rows
    )
    # These classes keep MathJax from reading a user's text as a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore">{cells}</table>'
