"""Results as ordinary HoloViews objects."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import holoviews as hv

import engine
from engine import InputError, Result
from explorer.charts import estimates, studies
from explorer.charts.drawing import Drawing, Series
from explorer.notebook import load_holoviews
from explorer.systems import systems
from explorer.units import Units


def plot(result: Any, kind: str | None = None) -> Any:
    """Plots of a run or a sweep, as ordinary HoloViews objects that are styled for Bokeh.

    Args:
        result: A `Result`, a sweep's Dataset, or the file of either. A `Chain` or `Settings` gives its landscape.
        kind: One plot's name. A result has ``landscape``, and as its method allows ``convergence``, ``stages``,
            ``stretches``, ``curve`` and ``ensembles``. A sweep has ``rate`` and ``kappa``.

    Returns:
        A Layout of all the plots, or the Overlay of one ``kind``. HoloViews' backend stays as it was.

    Examples:
        >>> import flatbarrier as fb
        >>> [one.label for one in fb.plot(fb.rate(method="tst"))]
        ['landscape']
    """
    drawings = _drawings(engine.load(result) if isinstance(result, str | bytes | os.PathLike) else result)
    if kind is not None and (not isinstance(kind, str) or kind not in drawings):
        raise InputError(f"This result has no plot called {kind!r}: choose from {', '.join(drawings)}.")
    load_holoviews()
    if kind is not None:
        return _overlay(drawings[kind])
    overlays = [_overlay(drawing).relabel(name) for name, drawing in drawings.items()]
    return hv.Layout(overlays).cols(2).opts(shared_axes=False, backend="bokeh")


def _drawings(source: Any) -> Mapping[str, Drawing]:
    if hasattr(source, "data_vars") and "rate" in source and "settings" in source.attrs:
        return {name: studies.sweep(source, name, Units.of_sweep(source)) for name in ("rate", "kappa")}
    drawings = {name: one for system in systems().values() for name, one in system.drawings(source).items()}
    if isinstance(source, Result):
        units = Units.of(source.settings)
        if not drawings or (source.rate and len(source.history.rate)):
            drawings["convergence"] = estimates.convergence(source, units)
        if source.stage_probabilities:
            drawings["stages"] = estimates.stages(source)
        if source.stretch_edges:
            drawings["stretches"] = estimates.stretches(source, units)
        if source.curve:
            drawings["curve"] = estimates.curve(source, units, source.method_used or source.method)
    if not drawings:
        raise InputError(
            f"plot takes a Result, a sweep's Dataset, a saved file, a Chain or Settings; got {type(source).__name__}."
        )
    return drawings


def _overlay(drawing: Drawing) -> Any:
    x, y = hv.Dimension("x", label=drawing.x.label), hv.Dimension("y", label=drawing.y.label)
    elements = [element for series in drawing.series if len(series.x) for element in _elements(series, x, y)]
    options: dict[str, Any] = {"width": 440, "height": 320, "show_grid": True, "legend_position": "top"}
    if drawing.equal_scales and drawing.x.span and drawing.y.span:
        across, up = (high - low for low, high in (drawing.x.span, drawing.y.span))
        scale = min(360 / across, 260 / up)
        options |= {"frame_width": round(scale * across), "frame_height": round(scale * up)}
        del options["width"], options["height"]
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
