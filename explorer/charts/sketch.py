"""A drawing's curves as plain SVG, which a browser shows long before Bokeh has loaded."""

from __future__ import annotations

import numpy as np

from explorer.charts.drawing import Drawing

_WIDTH, _HEIGHT = 480, 240


def sketch(drawing: Drawing) -> str:
    assert drawing.x.span and drawing.y.span
    (left, right), (bottom, top) = drawing.x.span, drawing.y.span
    curves = []
    for series in drawing.series:
        if series.kind in ("line", "area"):
            across = _WIDTH * (np.asarray(series.x) - left) / (right - left)
            down = _HEIGHT * np.maximum((top - np.asarray(series.y)) / (top - bottom), -1)
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))
            curves.append(f'<polyline points="{points}" stroke="{series.colour}"/>')
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" fill="none" stroke-width="2.5">{"".join(curves)}</svg>'
