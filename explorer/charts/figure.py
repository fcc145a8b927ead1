"""A Bokeh plot that follows a changing Drawing.

Each Bokeh model costs the server over a millisecond for every tab, and axes, legend and series are some sixty
a plot. So the server holds a bare plot and sends the drawing as one text, from which figure.js makes them.
"""

from __future__ import annotations

import base64
import json
from typing import Any

import numpy as np
from bokeh.core.validation import silence
from bokeh.core.validation.warnings import MISSING_RENDERERS
from bokeh.models import ColumnDataSource, CustomJS, LinearScale, LogScale, Plot, Range1d, Toolbar, glyphs
from bokeh.models.annotations import LegendItem

from explorer.charts.drawing import Axis, Drawing, Series
from explorer.charts.ranges import decades, settle
from explorer.theme import asset

FONT = "system-ui, Segoe UI, Helvetica, Arial, sans-serif"
LETTERS: dict[str, Any] = {"text_font": {"value": FONT}, "text_font_size": "11.5px"}

_SHORT = 100

Glyph = tuple[str, dict[str, Any]]


def glyph(kind: str, colour: Any, **style: Any) -> Glyph:
    """One of Bokeh's glyphs as plain data. Write a column's name as ``column("name")``."""
    colours = getattr(glyphs, kind).properties() & {"line_color", "fill_color", "text_color"}
    return kind, dict.fromkeys(sorted(colours), colour) | style


def allow_bare_plots() -> None:
    """Bokeh checks a page that is served or saved, and would warn of each plot that the browser has yet to fill."""
    silence(MISSING_RENDERERS)


def column(name: str) -> dict[str, str]:
    return {"field": name}


class Figure:
    """Colours of text, grid and ground come from the page's style sheet, so they follow its theme.

    ``plot`` has the ranges, and takes tools and glyphs of one's own through `draw`. The legend is above the
    plot in that many ``columns``, or with 0 inside its top left corner.
    """

    def __init__(self, name: str, drawing: Drawing, columns: int = 4) -> None:
        self.name = name
        self.plot: Any = Plot(
            name=name,
            title=None,
            toolbar=Toolbar(syncable=False),
            toolbar_location=None,
            x_range=Range1d(start=0, end=1, syncable=False),
            y_range=Range1d(start=0, end=1, syncable=False),
            sizing_mode="stretch_both",
            outline_line_color=None,
            min_border_left=48,
            min_border_top=6,
            min_border_right=8,
            context_menu=None,
            syncable=False,  # What the browser adds to it stays there.
        )
        arguments = {"font": FONT, "ticks": asset("ticks.js"), "legend_columns": columns, "legend_items": []}
        self._script = CustomJS(args=arguments, code=asset("figure.js"))
        self.plot.js_on_change("inner_width", self._script)
        self.plot.js_on_change("tags", self._script)
        self._shown: dict[str, Axis] = {}
        self._drawing: dict[str, Any] = {}
        self._own_layers: dict[str, dict[str, Any]] = {}
        self._facts: dict[str, Any] = {}
        self.show(drawing)

    def show(self, drawing: Drawing) -> None:
        axes = {"x": self._axis("x", drawing.x), "y": self._axis("y", drawing.y)}
        self._drawing = axes | {"note": drawing.note, "layers": [*map(self._layer, drawing.series)]}
        self._send()

    def layer(self, name: str, *parts: Glyph, label: str = "") -> None:
        """Glyphs above the series, for a script to fill through ``plot.figure.sources[name]``."""
        self._own_layers[name] = {"name": name, "glyphs": parts, "label": label}
        self._send()

    def tell(self, **facts: Any) -> None:
        """Plain data for a script, which finds it in ``plot.figure.facts``."""
        self._facts |= facts
        self._send()

    def draw(
        self, kind: str, source: ColumnDataSource, colour: Any, y_range: str = "default", **style: Any
    ) -> Any:
        """Add a glyph that the server holds, as a tool needs. An image goes under the series, others above."""
        return self.plot.add_glyph(
            source,
            getattr(glyphs, kind)(**glyph(kind, colour, **style)[1]),
            y_range_name=y_range,
            nonselection_glyph=None,
            level="underlay" if kind.startswith("Image") else "glyph",
        )

    def add_legend(self, label: str, renderer: Any) -> LegendItem:
        """For a glyph from `draw`."""
        item, arguments = LegendItem(label={"value": label}, renderers=[renderer]), self._script.args
        self._script.args = {**arguments, "legend_items": [*arguments["legend_items"], item]}
        return item

    def _send(self) -> None:
        layers = [*self._drawing["layers"], *self._own_layers.values()]
        self.plot.tags = [json.dumps(self._drawing | {"layers": layers, "facts": self._facts})]

    def _layer(self, series: Series) -> dict[str, Any]:
        columns = series.columns()
        if series.kind == "rules":
            columns["y"] = np.full(len(columns["x"]), self.plot.y_range.end, dtype=float)
        return {
            "name": f"{self.name}.{series.name}",
            "glyphs": _glyphs(series),
            "label": series.label if np.isfinite(columns["y"]).any() else "",
            "columns": {
                name: values if name == "text" else base64.b64encode(values.astype("<f8").tobytes()).decode()
                for name, values in columns.items()
            },
        }

    def _axis(self, name: str, wanted: Axis) -> dict[str, Any]:
        before, limits = self._shown.get(name), getattr(self.plot, name + "_range")
        span = (limits.start, limits.end)
        if wanted != before:
            self._shown[name] = wanted
            fresh = before is None or (before.log, before.label) != (wanted.log, wanted.label)
            if wanted.span:
                span = (
                    wanted.span if wanted.exact else settle(None if fresh else span, wanted.span, wanted.log)
                )
            elif fresh:
                span = (1, 1000) if wanted.log else (0, 1)
            limits.update(start=span[0], end=span[1])
            if wanted.log != bool(before and before.log):
                setattr(self.plot, name + "_scale", LogScale() if wanted.log else LinearScale())
        ticks = decades(*span) if wanted.log else wanted.ticks
        return {
            "label": wanted.label,
            "shown": wanted.shown,
            "ticks": None if ticks is None else [*map(float, ticks)],
            "names": [(float(tick), text) for tick, text in (wanted.ticks or {}).items()],
        }


def _glyphs(series: Series) -> list[Glyph]:
    """The last one stands for the series in the legend."""
    colour = series.colour
    stroke = {"line_width": series.width, "line_alpha": series.alpha, "line_dash": series.dash}
    x, y, low, high = map(column, ("x", "y", "low", "high"))
    if series.kind == "rules":
        heading = glyph(
            "Text", colour, x_offset=4, y_offset=15, text_font_style="bold", text_font_size="11.5px"
        )
        return [heading, glyph("VSpan", colour, **stroke)]
    if series.kind in ("line", "area"):
        line = glyph("Line", colour, line_join="round", **stroke)
        if series.kind == "area":
            return [glyph("VArea", colour, y1=0, y2=y, fill_alpha=0.1), line]
        return (
            [line] if series.low is None else [glyph("VArea", colour, y1=low, y2=high, fill_alpha=0.2), line]
        )
    if series.kind == "bars":
        main = glyph("VBar", colour, width=0.66, top=y, fill_alpha=0.1 if series.hollow else 0.5)
    else:
        size = 3 + 2 * series.width if series.width > 1 else 3.5
        fill, outline = (0, 1.5) if series.hollow else (series.alpha, 0)
        main = glyph("Scatter", colour, marker=series.marker, size=size, line_width=outline, fill_alpha=fill)
    bars = glyph("Segment", colour, x0=x, y0=low, x1=x, y1=high, line_width=4 if series.kind == "bars" else 2)
    return [main] if series.low is None else [bars, main]


def set_data(source: ColumnDataSource, columns: dict[str, Any]) -> None:
    """Send only what has changed."""
    old = source.data
    if old.keys() != columns.keys() or not all(_same(old[name], columns[name]) for name in columns):
        # Each array travels as two frames of its own, which is slower than text for a short one.
        short = len(next(iter(columns.values()))) <= _SHORT
        source.data = (
            {name: np.asarray(values).tolist() for name, values in columns.items()} if short else columns
        )


def _same(old: Any, new: Any) -> bool:
    return np.array_equal(old, new, equal_nan=np.asarray(old).dtype.kind == np.asarray(new).dtype.kind == "f")
