"""A Bokeh figure that follows a changing Drawing through its data sources, which is the cheap way."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    CustomJSTickFormatter,
    FixedTicker,
    Grid,
    LinearAxis,
    LinearScale,
    LogScale,
    Node,
    Plot,
    Range1d,
    glyphs,
)
from bokeh.models.annotations import Label, Legend, LegendItem

from explorer.charts.drawing import Axis, Drawing, Series
from explorer.theme import asset

FONT = "system-ui, Segoe UI, Helvetica, Arial, sans-serif"
LETTERS: dict[str, Any] = {"text_font": {"value": FONT}, "text_font_size": "11.5px"}

_SHORT = 100
_LEGEND_CSS = (
    ".bk-label { color: var(--ink) !important; } :host { pointer-events: none; background: none !important; }"
)
_AXIS_STYLE: dict[str, Any] = {
    "axis_label_text_font": FONT,
    "axis_label_text_font_style": "normal",
    "axis_label_text_font_size": "12px",
    "axis_label_standoff": 4,
    "major_label_text_font": FONT,
    "major_label_text_font_size": "11px",
    "major_tick_in": 0,
    "major_tick_out": 3,
    "minor_tick_line_color": None,
}


class Figure:
    """Colours of text, grid and ground come from the page's style sheet, so they follow its theme."""

    def __init__(self, name: str, drawing: Drawing, columns: int = 4) -> None:
        self.name = name
        self.plot: Any = Plot(
            name=name,
            title=None,
            toolbar_location=None,
            x_range=Range1d(start=0, end=1),
            y_range=Range1d(start=0, end=1),
            sizing_mode="stretch_both",
            outline_line_color=None,
            min_border_left=48,
            min_border_top=6,
            min_border_right=8,
            context_menu=None,
        )
        self._legend: Any = Legend(
            location="top_left",
            orientation="horizontal",
            ncols=columns,
            label_text_font=FONT,
            label_text_font_size="11px",
            label_height=14,
            glyph_height=14,
            glyph_width=16,
            label_standoff=4,
            spacing=6,
            margin=0,
            border_line_alpha=0,
            background_fill_alpha=0,
            stylesheets=[_LEGEND_CSS],
        )
        self._note = Label(
            x=Node(target="frame", symbol="center"),
            y=Node(target="frame", symbol="center"),
            text_align="center",
            text_baseline="middle",
            text_font=FONT,
            text_font_size="13px",
        )
        self._legend.update(padding=2)
        self.plot.add_layout(self._legend, "above")
        self.plot.add_layout(self._note)
        across, up = new_axis(), new_axis()
        self.plot.update(below=[across], left=[up])
        self.plot.center.extend([Grid(dimension=0, axis=across), Grid(dimension=1, axis=up)])
        self._shown: dict[str, Axis] = {}
        self._sources: dict[str, ColumnDataSource] = {}
        self._items: dict[str, Any] = {}
        self.show(drawing)

    def show(self, drawing: Drawing) -> None:
        self._set_axis("x", drawing.x)
        self._set_axis("y", drawing.y)
        self._note.text = drawing.note
        for series in drawing.series:
            columns = series.columns()
            if series.kind == "rules":
                limits = self.plot.y_range
                columns["y"] = np.full(len(columns["x"]), limits.end)
            if series.name not in self._sources:
                self._add(series, columns)
            else:
                set_data(self._sources[series.name], columns)
            if item := self._items.get(series.name):
                item.visible = bool(np.isfinite(columns["y"]).any())
                if item.label.value != series.label:
                    item.label = {"value": series.label}
        for name in self._sources.keys() - {series.name for series in drawing.series}:
            set_data(self._sources[name], dict.fromkeys(self._sources[name].data, np.empty(0)))
            if name in self._items:
                self._items[name].visible = False

    def source(self, series: str) -> ColumnDataSource:
        return self._sources[series]

    def add_legend(self, label: str, renderer: Any) -> LegendItem:
        item = LegendItem(label={"value": label}, renderers=[renderer])
        self._legend.items.append(item)
        return item

    def draw(
        self, kind: str, source: ColumnDataSource, colour: Any, y_range: str = "default", **style: Any
    ) -> Any:
        """Add one of Bokeh's glyphs. Its own plotting methods make five of each, which slows every new tab."""
        glyph = getattr(glyphs, kind)
        colours = dict.fromkeys(glyph.properties() & {"line_color", "fill_color", "text_color"}, colour)
        return self.plot.add_glyph(
            source, glyph(**colours | style), y_range_name=y_range, nonselection_glyph=None
        )

    def _add(self, series: Series, columns: dict[str, Any]) -> None:
        source = self._sources[series.name] = ColumnDataSource(columns, name=f"{self.name}.{series.name}")

        def draw(kind: str, **style: Any) -> Any:
            return self.draw(kind, source, series.colour, **style)

        stroke = {"line_width": series.width, "line_alpha": series.alpha, "line_dash": series.dash}
        if series.kind == "rules":
            main = draw("VSpan", **stroke)
            draw("Text", x_offset=4, y_offset=15, text_font_style="bold", **LETTERS)
        elif series.kind == "points":
            size = 3 + 2 * series.width if series.width > 1 else 3.5
            fill, outline = (0, 1.5) if series.hollow else (series.alpha, 0)
            main = draw("Scatter", marker=series.marker, size=size, line_width=outline, fill_alpha=fill)
        elif series.kind == "bars":
            main = draw("VBar", width=0.66, top="y", fill_alpha=0.1 if series.hollow else 0.5)
        else:
            if series.kind == "area":
                draw("VArea", y1=0, y2="y", fill_alpha=0.1)
            elif series.low is not None:
                draw("VArea", y1="low", y2="high", fill_alpha=0.2)
            main = draw("Line", line_join="round", **stroke)
        if series.low is not None and series.kind in ("points", "bars"):
            draw(
                "Segment", x0="x", y0="low", x1="x", y1="high", line_width=2 if series.kind == "points" else 4
            )
        if series.label:
            self._items[series.name] = self.add_legend(series.label, main)

    def _set_axis(self, name: str, wanted: Axis) -> None:
        before = self._shown.get(name)
        if wanted == before:
            return
        self._shown[name] = wanted
        axis, limits = getattr(self.plot, name + "axis")[0], getattr(self.plot, name + "_range")
        axis.axis_label = wanted.label
        fresh = before is None or (before.log, before.label) != (wanted.log, wanted.label)
        span = (limits.start, limits.end)
        if wanted.span:
            span = wanted.span if wanted.exact else settle(None if fresh else span, wanted.span, wanted.log)
        elif fresh:
            span = (1, 1000) if wanted.log else (0, 1)
        limits.update(start=span[0], end=span[1])
        if wanted.log != isinstance(getattr(self.plot, name + "_scale"), LogScale):
            setattr(self.plot, name + "_scale", LogScale() if wanted.log else LinearScale())
        ticks = _decades(*span) if wanted.log else wanted.ticks
        if (ticks is None) == isinstance(axis.ticker, FixedTicker):
            axis.ticker = _even_ticker() if ticks is None else FixedTicker()
        if ticks is not None:
            axis.ticker.ticks = list(ticks)
        names = {float(tick): text for tick, text in (wanted.ticks or {}).items()}
        if names.keys() or axis.major_label_overrides:
            axis.major_label_overrides = names


def new_axis(labels: str | None = None, **options: Any) -> Any:
    """``labels`` is JavaScript that writes a ``tick``."""
    formatter: Any = CustomJSTickFormatter(code=labels or asset("ticks.js"))
    return LinearAxis(**_AXIS_STYLE, ticker=_even_ticker(), formatter=formatter, **options)


def set_data(source: ColumnDataSource, columns: dict[str, Any]) -> None:
    """Send only what has changed."""
    old = source.data
    if old.keys() != columns.keys() or not all(_same(old[name], columns[name]) for name in columns):
        # Each array travels as two frames of its own, which is slower than text for a short one.
        short = len(next(iter(columns.values()))) <= _SHORT
        source.data = (
            {name: np.asarray(values).tolist() for name, values in columns.items()} if short else columns
        )


def settle(
    current: tuple[float, float] | None, wanted: tuple[float, float], log: bool
) -> tuple[float, float]:
    """Keep the current range while it holds ``wanted`` and is not mostly empty. Else take a round one."""
    low, high = wanted
    if log:
        first = math.floor(2 * math.log10(low)) / 2
        rounded = 10.0**first, 10.0 ** max(math.ceil(2 * math.log10(high)) / 2, first + 1)
        roomy = current and current[1] / current[0] > 11 * rounded[1] / rounded[0]
    else:
        width = high - low or abs(high) or 1.0
        step = 10 ** math.floor(math.log10(width)) / 4
        rounded = step * math.floor(low / step), step * math.ceil((low + 1.08 * width) / step)
        roomy = current and current[1] - current[0] > 2.2 * width
    return current if current and current[0] <= low and high <= current[1] and not roomy else rounded


def _even_ticker() -> BasicTicker:
    return BasicTicker(desired_num_ticks=5, num_minor_ticks=0)


def _decades(low: float, high: float) -> list[float]:
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    multiples = (1, 3) if high / low < 99 else (1,)
    return [m * 10.0**power for power in range(first, last + 1, 1 + (last - first) // 8) for m in multiples]


def _same(old: Any, new: Any) -> bool:
    return np.array_equal(old, new, equal_nan=np.asarray(old).dtype.kind == np.asarray(new).dtype.kind == "f")
