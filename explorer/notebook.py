"""What a notebook needs: the browser libraries inside it, so that it works offline, and tidying up."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import panel as pn
from bokeh.models.ui import UIElement
from panel.io.notebook import patch_inline_stylesheets

_on_rerun: dict[str, list[Callable[[], None]]] = {}


def load_panel() -> None:
    """Call it for every new explorer: running a cell again clears the output that held the libraries."""
    pn.extension("katex", **{} if pn.state.served else {"inline": True})


@cache
def load_holoviews() -> None:
    import holoviews as hv

    chosen = hv.Store.current_backend if hv.Store.loaded_backends() else "bokeh"
    hv.extension("bokeh", inline=True, logo=False)
    hv.Store.set_current_backend(chosen)  # Loading a backend also makes it the one in use.
    pn.viewable.Viewable._preprocessing_hooks.append(_inline_in_notebooks)


def _inline_in_notebooks(_viewable: Any, root: Any) -> None:
    """HoloViews inlines its scripts when asked to, but still fetches Panel's style sheets from a CDN."""
    if pn.config.inline and not (pn.state.curdoc and pn.state.curdoc.session_context):
        inline_styles(root)


def inline_styles(root: Any) -> None:
    for model in root.select({"type": UIElement}):
        patch_inline_stylesheets(model)


def when_cell_runs_again(callback: Callable[[], None]) -> None:
    """JupyterLab does not reliably tell Panel that an output is gone, but a cell that runs has lost its old one."""
    shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "get_parent") and (cell := shell.get_parent().get("metadata", {}).get("cellId")):
        if _before_cell not in shell.events.callbacks["pre_run_cell"]:
            shell.events.register("pre_run_cell", _before_cell)
        _on_rerun.setdefault(cell, []).append(callback)


def _before_cell(info: Any) -> None:
    for callback in _on_rerun.pop(info.cell_id, ()):
        callback()
