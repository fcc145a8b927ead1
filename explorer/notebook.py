"""Loads the browser libraries, into the notebook itself where there is one, so that it works offline."""

from __future__ import annotations

import panel as pn

_loaded: set[str] = set()


def load_extensions(holoviews: bool = False) -> None:
    if holoviews and "holoviews" not in _loaded:
        import holoviews as hv

        hv.extension("bokeh", inline=True, logo=False)
        _loaded.add("holoviews")
    elif not holoviews:
        # Every time: running the cell again clears the output that held the libraries.
        pn.extension("katex", inline=True)
