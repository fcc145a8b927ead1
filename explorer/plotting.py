"""Results as ordinary HoloViews objects."""

from __future__ import annotations

import threading
from typing import Any

import holoviews as hv

from engine import InputError, Result
from explorer.chain import drawings as chain_drawings
from explorer.chain.landscape import landscape as compute_landscape
from explorer.charts import estimates, studies
from explorer.charts.drawing import Drawing, Series
from explorer.notebook import load_holoviews
from explorer.units import Units


def plot(result: Any, kind: str | None = None) -> Any:
    """A `Result` or a sweep's Dataset as a HoloViews Layout, or one ``kind`` of its plots as an Overlay.

    A result has ``landscape``, and as its method allows ``convergence``, ``stages``, ``curve`` and
    ``ensembles``. A sweep has ``rate`` and ``kappa``.
    """
    if isinstance(result, Result):
        drawings = _result_drawings(result)
    elif hasattr(result, "data_vars") and "rate" in result and "settings" in result.attrs:
        units = Units.of_sweep(result)
        drawings = {name: studies.sweep(result, name, units) for name in ("rate", "kappa")}
    else:
        raise InputError(f"plot takes a Result or a sweep's Dataset; got {type(result).__name__}.")
    if kind is not None and kind not in drawings:
        raise InputError(f"This result has no plot called {kind!r}: choose from {', '.join(drawings)}.")
    load_holoviews()
    if kind is not None:
        return _overlay(drawings[kind])
    overlays = [_overlay(drawing).relabel(name) for name, drawing in drawings.items()]
    return hv.Layout(overlays).cols(2).opts(shared_axes=False, backend="bokeh")


def _result_drawings(result: Result) -> dict[str, Drawing]:
    settings, units = result.settings, Units.of(result.settings)
    *_, landscape = compute_landscape(settings, threading.Event())
    drawings = {"landscape": chain_drawings.profile(landscape, units, planes=result.planes)}
    if result.rate and len(result.history.rate):
        drawings["convergence"] = estimates.convergence(result, units)
    if result.stage_probabilities:
        drawings["stages"] = estimates.stages(result)
    if result.curve:
        drawings["curve"] = estimates.curve(result, units, result.method)
    if result.ensembles:
        names = chain_drawings.ensemble_names(result.method, len(result.ensembles))
        drawings["ensembles"] = chain_drawings.ensembles(settings, result.ensembles, names, units)
    return drawings


def _overlay(drawing: Drawing) -> Any:
    x, y = hv.Dimension("x", label=drawing.x.label), hv.Dimension("y", label=drawing.y.label)
    elements = [element for series in drawing.series if len(series.x) for element in _elements(series, x, y)]
    options: dict[str, Any] = {"width": 440, "height": 320, "show_grid": True, "legend_position": "top"}
    for name, axis in (("x", drawing.x), ("y", drawing.y)):
        options |= {f"log{name}": axis.log, f"{name}label": axis.label}
        options |= {f"{name}lim": axis.span} if axis.span and axis.exact else {}
        options |= {f"{name}ticks": list(axis.ticks.items())} if axis.ticks else {}
    return hv.Overlay(elements or [hv.Curve([], x, y)]).opts(**options, backend="bokeh")


def _elements(series: Series, x: Any, y: Any) -> list[Any]:
    data = series.columns()

    def styled(element: Any, **style: Any) -> Any:
        return element.opts(color=series.colour, backend="bokeh", **style)

    if series.kind == "rules":
        return [styled(hv.VLines(data["x"], x), line_dash=series.dash, line_width=series.width)]
    pairs = data["x"], data["y"]
    if series.kind in ("line", "area"):
        main = styled(
            hv.Curve(pairs, x, y, label=series.label), line_dash=series.dash, line_width=series.width
        )
    else:
        fill = 0 if series.hollow else series.alpha
        main = styled(
            hv.Scatter(pairs, x, y, label=series.label),
            marker=series.marker,
            size=8 if series.width > 1 else 3,
            fill_alpha=fill,
            line_alpha=series.alpha,
        )
    if series.low is None:
        return [main]
    errors = (*pairs, data["y"] - data["low"], data["high"] - data["y"]), x, [y, "below", "above"]
    if series.kind == "line":
        return [styled(hv.Spread(*errors), alpha=0.2, line_alpha=0), main]
    return [styled(hv.ErrorBars(*errors)), main]
