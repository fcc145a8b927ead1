"""Loads the browser libraries, into the notebook itself where there is one, so that it works offline."""

from __future__ import annotations

from functools import cache
from typing import Any

import panel as pn
from bokeh.models import UIElement
from panel.io.notebook import patch_inline_stylesheets


def load_panel() -> None:
    """Call it for every new explorer: running a cell again clears the output that held the libraries."""
    pn.extension("katex", **{} if pn.state.served else {"inline": True})


@cache
def load_holoviews() -> None:
    import holoviews as hv

    hv.extension("bokeh", inline=True, logo=False)
    pn.viewable.Viewable._preprocessing_hooks.append(_inline_in_notebooks)


def _inline_in_notebooks(_viewable: Any, root: Any) -> None:
    """HoloViews inlines its scripts when asked to, but still fetches Panel's style sheets from a CDN."""
    if pn.config.inline and not (pn.state.curdoc and pn.state.curdoc.session_context):
        inline_styles(root)


def inline_styles(root: Any) -> None:
    for model in root.select({"type": UIElement}):
        patch_inline_stylesheets(model)
