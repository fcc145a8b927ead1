"""The paper's three figures, each with the table of what it draws."""

from __future__ import annotations

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import engine
from engine.systems import Path
from explorer import theme
from explorer.reproduce.costs import Rows
from explorer.reproduce.findings import by_beads
from explorer.reproduce.plan import PATH_BEADS

_STYLE: Any = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555c66",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "figure.constrained_layout.use": True,
    "svg.hashsalt": "flatbarrier",
}
_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "inverted_triangle": "v",
    "diamond": "D",
    "star": "*",
}
_SAMPLED = ("tst+ffdc", "htst+ffdc", "tst+vddc", "htst+vddc", "ffs", "direct")
_RATE_COLUMNS = (
    *("beads", "method", "rate", "rate_error", "upper_bound", "kappa", "kappa_error", "bare_htst_rate"),
    *("force_evaluations", "status", "seed"),
)


@dataclass(frozen=True)
class Picture:
    svg: bytes
    png: bytes
    rows: Rows


def draw_all(rates: Rows) -> tuple[Picture, ...]:
    with matplotlib.rc_context(_STYLE):
        drawn = (_potential(), _rates(rates), _paths(rates))
        return tuple(Picture(_render(figure, "svg"), _render(figure, "png"), rows) for figure, rows in drawn)


def _render(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def _potential() -> tuple[Figure, Rows]:
    potential = engine.Chain().bead_potential
    wells = potential.wells
    x = np.linspace(-2, 2, 201)
    energy, bottom = potential.energy(x), float(potential.energy(wells.left))
    figure = Figure(figsize=(8.4, 3.2))
    axes = figure.subplots()
    axes.plot(x, energy, color=theme.FREE_ENERGY, linewidth=2.2)
    axes.hlines(bottom, wells.left, wells.right, color=theme.NEUTRAL, linewidth=0.8, linestyle=":")
    axes.annotate("", (0, 0), (0, bottom), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})
    axes.text(0.05, 0.6 * bottom, f"ΔV = {-bottom:.4g}", va="center")
    for well, name in ((wells.left, "initial well"), (wells.right, "final well")):
        axes.plot(well, bottom, "o", color=theme.FREE_ENERGY)
        axes.text(well, bottom - 0.08, f"{name}, x = {well:.3f}".replace("-", "−"), ha="center", va="top")
    axes.set(xlabel="position of a bead, $x$", ylabel="potential, $V(x)$", xlim=(-2, 2), ylim=(-0.85, 0.7))
    return figure, [{"x": a, "energy": b} for a, b in zip(x.tolist(), energy.tolist(), strict=True)]


def _rates(rates: Rows) -> tuple[Figure, Rows]:
    figure = Figure(figsize=(8.4, 8))
    main, ratios = figure.subplots(2, sharex=True, height_ratios=(3, 1.1))
    inset = main.inset_axes((0.56, 0.56, 0.42, 0.42))
    for method, column, name, dashes in (
        ("tst", "rate", theme.method_name("tst"), "-"),
        ("htst", "rate", theme.method_name("htst"), "-"),
        ("htst", "bare_htst_rate", "Bare harmonic TST", ":"),
    ):
        points = by_beads(rates, method)
        values = np.array([row[column] for row in points.values()], dtype=float)
        main.plot(
            list(points), values, dashes, color=theme.method_style(method)[0], linewidth=1.4, label=name
        )
    reference = by_beads(rates, "tst+ffdc")
    for order, method in enumerate(_SAMPLED):
        points = by_beads(rates, method)
        _scatter(main, method, [(n, row["rate"], row["rate_error"]) for n, row in points.items()])
        shift = 0.3 * (order - 2.5)  # Side by side, or the markers would hide one another.
        relative = [
            (n + shift, row["rate"] / reference[n]["rate"], row["rate_error"] / reference[n]["rate"])
            for n, row in points.items()
            if n in reference
        ]
        _scatter(ratios, method, relative, size=4.5)
        if method in ("tst+ffdc", "htst+ffdc", "tst+vddc"):
            kappas = [(n, row["kappa"], row["kappa_error"]) for n, row in points.items()]
            _scatter(inset, method, kappas, size=4, line="-" if "ffdc" in method else "")
    if bounds := [row for row in rates if row["rate"] is None and row["upper_bound"]]:
        main.scatter(
            [row["beads"] for row in bounds],
            [row["upper_bound"] for row in bounds],
            c=[theme.method_style(row["method"])[0] for row in bounds],
            marker=r"$\downarrow$",
            label="Upper bound only",
        )
    main.set(yscale="log", ylabel="escape rate")
    main.legend(loc="lower left", ncols=1)
    inset.set(xlabel="$N$", ylabel="recrossing factor, $κ$", ylim=(0, 0.75), xlim=(0, 66))
    ratios.axhline(1, color=theme.SUCCESS, linewidth=0.8, zorder=0)
    ratios.set(xlabel="beads, $N$", ylabel="rate ÷ TST + FFDC", xlim=(-0.5, 66))
    ratios.set_xticks(range(0, 65, 8))
    return figure, [{name: row.get(name) for name in _RATE_COLUMNS} for row in rates]


def _scatter(
    axes: Axes, method: str, points: Sequence[tuple[float, ...]], size: float = 6, line: str = ""
) -> None:
    if not points:
        return
    colour, shape = theme.method_style(method)
    x, y, error = zip(*points, strict=True)
    axes.errorbar(
        x,
        y,
        error,
        fmt=_MARKERS.get(shape, "o") + line,
        color=colour,
        markersize=size * (1.5 if shape == "star" else 1),
        markerfacecolor=colour if method == "tst+ffdc" else "none",
        linewidth=1,
        label=theme.method_name(method),
    )


def _paths(rates: Rows) -> tuple[Figure, Rows]:
    figure = Figure(figsize=(8.4, 7))
    rows: Rows = []
    for axes, beads in zip(
        figure.subplots(len(PATH_BEADS), sharex=True, sharey=True), PATH_BEADS, strict=True
    ):
        path = engine.minimum_energy_path(engine.Chain(beads=beads))
        assert isinstance(path, Path)
        axes.plot(
            path.centres, path.energies, color="#333a44", linewidth=2, label="Minimum energy path", zorder=3
        )
        for centre, energy in zip(path.centres.tolist(), path.energies.tolist(), strict=True):
            rows.append({"beads": beads, "curve": "path", "centre": centre, "energy": energy})
        for name, planes, style in _plane_sets(rates, beads):
            axes.vlines(planes, transform=axes.get_xaxis_transform(), label=name, **style)
            rows += [{"beads": beads, "curve": name, "centre": plane, "energy": None} for plane in planes]
        axes.text(
            0.99,
            0.95,
            f"$N$ = {beads}\nbarrier {path.saddle.energy:.2f}",
            transform=axes.transAxes,
            ha="right",
            va="top",
        )
        axes.set(ylabel="energy", ylim=(-2, 15.5), yticks=range(0, 16, 5))
    axes.set(xlabel="centre of mass, $X_0$")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, columnspacing=1.2)
    return figure, rows


def _plane_sets(rates: Rows, beads: int) -> list[tuple[str, list[float], dict[str, Any]]]:
    """Each set ends with B."""
    runs = {row["method"]: row for row in rates if row["beads"] == beads and row["planes"]}
    ffs_colour = theme.method_style("ffs")[0]
    sets: list[tuple[str, list[float], dict[str, Any]]] = []
    if run := runs.get("htst+ffdc"):
        style = {"ymin": 0, "ymax": 1, "color": theme.PAPER, "linewidth": 1.5}
        sets.append(("FFDC planes", [*json.loads(run["planes"]), run["state_b"]], style))
        style = {"ymin": 0, "ymax": 1, "color": theme.NEUTRAL, "linewidth": 0.8, "linestyle": "--"}
        sets.append(("FFS, 10 equal stages", np.linspace(run["state_a"], run["state_b"], 11).tolist(), style))
    if run := runs.get("ffs"):
        style = {"ymin": 0, "ymax": 0.09, "color": ffs_colour, "linewidth": 2}
        sets.append(("FFS, automatic planes", [*json.loads(run["planes"]), run["state_b"]], style))
    return sets
