"""One look for all figures, and small files."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

ROOT = Path(__file__).parents[3]
FOLDER = ROOT / "docs/figures"

INK, GROUND = "#222a35", "#ffffff"
_IN_THE_DARK = {INK: "#dde2ea", GROUND: "#1e2129"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

STYLE: Any = {
    **dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    "font.size": 11,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.titlesize": 11,
    "axes.facecolor": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "path.simplify_threshold": 0.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "flatbarrier",
}


def panels(rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(6.6, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def powers_of_ten(axes: Axes) -> None:
    """A logarithmic y axis, labelled in plain text so that any font will do."""
    axes.set_yscale("log")
    label = FuncFormatter(lambda value, _: "10" + f"{np.log10(value):.0f}".translate(_SUPERSCRIPTS))
    axes.yaxis.set(major_formatter=label, minor_formatter=NullFormatter())


def log_x(axes: Axes, ticks: list[float]) -> None:
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xticks([], minor=True)


def as_svg(figure: Figure) -> bytes:
    """The figure on its own background, which turns dark where the page around it is."""
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    dark = "".join(
        f'[style*="{paint}: {light}"]{{{paint}:{colour}!important}}'
        for light, colour in _IN_THE_DARK.items()
        for paint in ("fill", "stroke")
    )
    text = buffer.getvalue().replace("</style>", f"@media (prefers-color-scheme: dark){{{dark}}}</style>", 1)
    text = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d)\d+", r"\1", path[0]), text)
    return re.sub(r"\s+", " ", text).encode() + b"\n"
