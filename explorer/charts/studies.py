"""Drawings of many runs: the race of the methods, and sweeps."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine import PARAMETERS
from explorer import theme
from explorer.charts.drawing import Axis, Drawing, Series, extent, interval
from explorer.charts.estimates import EFFORT, history
from explorer.labels import label_of
from explorer.live.work import Racer
from explorer.units import Units

TARGET = 0.03
"""The error at which costs are compared, as in the paper."""
MAX_CURVES = len(theme.CURVE_STYLES)


def race(racers: Mapping[str, Racer], units: Units) -> Drawing:
    tracks = {method: history(racer.result, "rate", units.rate.factor) for method, racer in racers.items()}
    series = []
    for method, track in tracks.items():
        colour, marker = theme.method_style(method)
        end = {name: values[-1:] for name, values in track.items()}
        series += [
            Series(method, "line", colour, **track),
            Series(
                f"{method} now",
                "points",
                colour,
                **end,
                label=theme.method_name(method),
                marker=marker,
                width=3,
            ),
        ]
    top = extent(*(track["y"][-1:] for track in tracks.values()))
    return Drawing(
        Axis(EFFORT, extent(*(track["x"] for track in tracks.values()), log=True), log=True),
        Axis(units.rate.label("escape rate"), (0, 1.5 * top[1]) if top else None),
        tuple(series),
        "" if racers else "Choose methods and start the race",
    )


def cost(racer: Racer) -> tuple[float | None, str]:
    """Force evaluations for `TARGET`, and how that is known. The error falls as one over √effort."""
    result = racer.result
    if racer.forecast and not (result.rel_error and result.rel_error < 0.3):
        return racer.forecast * (result.settings.rel_error / TARGET) ** 2, "forecast"
    if not result.rel_error:
        return None, ""
    scaled = result.force_evaluations * (result.rel_error / TARGET) ** 2
    return scaled, "measured" if result.rel_error <= TARGET else "extrapolated"


def costs(racers: Mapping[str, Racer]) -> Drawing:
    series, values = [], []
    for row, (method, racer) in enumerate(racers.items()):
        value, basis = cost(racer)
        colour, marker = theme.method_style(method)
        if value:
            values.append(value)
            hollow = basis != "measured"
            name = f"{method}{' projected' * hollow}"
            series.append(
                Series(name, "points", colour, [value], [-row], marker=marker, hollow=hollow, width=5)
            )
    ticks = {-row: theme.method_name(method) for row, method in enumerate(racers)}
    span = extent(values, log=True)
    return Drawing(
        Axis(f"{EFFORT} for {TARGET:.0%}", span and (span[0] / 1.3, span[1] * 1.3), log=True),
        Axis("method", (0.4 - max(len(racers), 1), 0.6), exact=True, ticks=ticks),
        tuple(series),
    )


def sweep(dataset: Any, quantity: str, units: Units, harmonic: Mapping[float, Any] | None = None) -> Drawing:
    """``rate`` or ``kappa`` against the first numeric setting swept, one curve for each value of the rest."""
    is_rate = quantity == "rate"
    factor = units.rate.factor if is_rate else 1.0
    y_label = units.rate.label("escape rate") if is_rate else "recrossing factor κ"
    dimensions = [] if dataset is None else list(dataset["status"].dims)
    numeric = [name for name in dimensions if dataset[name].dtype.kind in "iuf"]
    if not numeric:
        note = "Start a sweep, or open a saved one" if dataset is None else "This sweep has no numeric axis"
        return Drawing(Axis("swept setting"), Axis(y_label, log=is_rate), (), note)
    name = max(numeric, key=lambda name: dataset.sizes[name])
    dataset = dataset.sortby(name)
    x = dataset[name].values.astype(float)
    x = 1 / x if name == "temperature" else x
    others = [other for other in dimensions if other != name]
    choices = itertools.product(*(range(dataset.sizes[other]) for other in others))
    fixed_method = json.loads(dataset.attrs["settings"]).get("method") or PARAMETERS["method"].default
    series = []
    for index, choice in enumerate(itertools.islice(choices, MAX_CURVES)):
        line = dataset.isel(dict(zip(others, choice, strict=True)))
        method = str(line["method"].item()) if "method" in others else fixed_method
        label = ", ".join(f"{label_of(other)} {line[other].item()}" for other in others if other != "method")
        style = theme.CURVE_STYLES[index] if label else theme.method_style(method)
        label = ", ".join(filter(None, [theme.method_name(method), label]))
        # A series keeps its first style, so another style needs another name.
        name_of_curve = f"curve {index + 1} ({style[1]})"
        points = interval(line[quantity].values * factor, line[quantity + "_error"].values * factor)
        series += [
            Series(f"trend of {name_of_curve}", "line", style[0], x, points["y"], width=1.2),
            Series(
                name_of_curve,
                "points",
                style[0],
                x,
                **points,
                label=label,
                marker=style[1],
                width=3,
            ),
        ]
        if is_rate and not others:
            series += [
                Series(
                    "tst_rate",
                    "line",
                    theme.FREE_ENERGY,
                    x,
                    line["tst_rate"].values * factor,
                    label="exact TST",
                    dash="dashed",
                ),
                Series(
                    "bound",
                    "points",
                    style[0],
                    x,
                    line["upper_bound"].values * factor,
                    label="upper bound",
                    marker="inverted_triangle",
                    hollow=True,
                    width=3,
                ),
            ]
    if harmonic:
        for attribute, label, dash in (
            ("bare_rate", "bare harmonic TST", "dotted"),
            ("rate", "harmonic TST", "solid"),
        ):
            rates = np.array(
                [getattr(harmonic.get(value), attribute, None) for value in dataset[name].values], dtype=float
            )
            series.insert(
                0, Series(label, "line", theme.ENERGY, x, rates * factor, label=label, dash=dash, width=1.4)
            )
    log = name == "friction" or bool(x.min() > 0 and x.max() > 200 * x.min())
    heights = extent(*(entry.y for entry in series), log=is_rate)
    if heights:
        heights = (heights[0] / 1.15, 1.15 * heights[1]) if is_rate else (0, 1.1 * heights[1])
    return Drawing(
        Axis(
            "1 / temperature" if name == "temperature" else label_of(name),
            _padded(x, log),
            exact=True,
            log=log,
        ),
        Axis(y_label, heights, log=is_rate),
        tuple(series),
        "This method has no κ"
        if not heights and not (dataset["status"] == "pending").any() and not is_rate
        else "",
    )


def _padded(x: np.ndarray, log: bool) -> tuple[float, float]:
    low, high = (math.log(value) if log else value for value in (x.min(), x.max()))
    margin = 0.05 * (high - low) or 0.5
    return (math.exp(low - margin), math.exp(high + margin)) if log else (low - margin, high + margin)
