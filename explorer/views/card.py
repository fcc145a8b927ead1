"""Plots under a title and a line of help, with buttons that save and enlarge them."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import panel as pn
from bokeh import models
from bokeh.models import widgets

from explorer.charts.figure import Figure
from explorer.theme import asset

_BUTTONS = (
    '<button data-action="csv" title="Download this plot\'s data">CSV</button>'
    '<button data-action="png" title="Download this plot\'s picture">PNG</button>'
    '<button data-action="enlarge" aria-label="Enlarge" title="Fill the window with this plot, or go back">'
    '<svg viewBox="0 0 12 12" aria-hidden="true"><path class="outward" d="M7 1h4v4M11 1 7 5M5 11H1V7M1 11l4-4"/>'
    '<path class="inward" d="M1 1l10 10M11 1 1 11"/></svg></button>'
)


def card(
    title: str,
    help: str,
    *figures: Figure,
    rows: str = "minmax(0, 1fr)",
    classes: str = "",
    footer: Any = None,
    extra: Sequence[models.ColumnDataSource] = (),
) -> Any:
    """``rows`` are the figures' heights in a CSS grid. ``extra`` is more data to save."""
    plots = [figure.plot for figure in figures]
    arguments = {"plots": plots, "extra": list(extra)}
    script = models.CustomJS(args=arguments, code=asset("repaint.js", "names.js", "save.js", "card.js"))
    plots[-1].js_on_change("inner_width", script)
    header = widgets.Div(
        text=_heading(title, help), disable_math=True, syncable=False, stylesheets=[asset("heading.css")]
    )
    layout = models.Column(
        children=[header, *plots, *([] if footer is None else [footer])],
        sizing_mode="stretch_both",
        stylesheets=[asset("card.css")],
        styles={"--rows": rows},
        css_classes=classes.split(),
        name=f"{figures[0].name} card",
    )
    return pn.pane.Bokeh(layout, margin=0)


def retitle(panel: Any, title: str, help: str) -> None:
    """Change the words on a `card`."""
    panel.object.children[0].text = _heading(title, help)


def _heading(title: str, help: str) -> str:
    top = f'<h2 title="{escape(help)}">{escape(title)}</h2>{_BUTTONS}'
    return f'<div class="top">{top}</div><p>{escape(help)}</p>'
