"""One colour per concept, and the style sheets and scripts that ship with the page.

The colours are Okabe and Ito's, which stay apart under colour blindness and on light and dark grounds.
Methods need more, so each method has a marker of its own as well.
"""

from __future__ import annotations

from functools import cache
from importlib.resources import files

from engine.methods import DEFAULT_METHOD, REGISTRY, Method

FREE_ENERGY = "#1f83c4"
"""Also exact TST, which follows from it."""
ENERGY = "#858f9e"
"""The potential, the minimum energy path and harmonic TST."""
PLANE = "#cc79a7"
SUCCESS = "#009e73"
"""Getting through: trials that do, stage probabilities, κ and the rate."""
FAILURE = "#d55e00"
PAPER = "#e69f00"
CHAIN = "#3fa9e0"
NEUTRAL = "#858f9e"

CURVE_STYLES = (
    ("#8672e0", "triangle"),
    ("#999933", "inverted_triangle"),
    ("#c0509f", "diamond"),
    ("#a8704a", "star"),
    (CHAIN, "square_pin"),
    (FAILURE, "triangle_pin"),
    (PLANE, "circle_x"),
    (NEUTRAL, "circle_cross"),
)
"""Colours and markers for methods, and for the curves of a sweep."""


def _concept_style(method: type[Method]) -> tuple[str, str] | None:
    if method.name == DEFAULT_METHOD:
        return SUCCESS, "circle"
    if method.is_paper_recipe:
        return PAPER, "square"
    if method.starts_at_top and not method.samples:
        return (ENERGY, "hex") if method.is_harmonic else (FREE_ENERGY, "plus")
    return None


def method_style(name: str) -> tuple[str, str]:
    """A method's colour and marker: those of its concept, or else the next free ones."""
    others = [other for other, method in REGISTRY.items() if not _concept_style(method)]
    return _concept_style(REGISTRY[name]) or CURVE_STYLES[others.index(name) % len(CURVE_STYLES)]


def method_name(name: str) -> str:
    return REGISTRY[name].title


@cache
def asset(*names: str) -> str:
    """The text of files in explorer/static, one after the other."""
    return "\n".join((files("explorer") / "static" / name).read_text(encoding="utf-8") for name in names)


@cache
def palette() -> str:
    """Dark when asked for, or left to itself, when the system or JupyterLab is."""
    light, dark = asset("theme.css").split("\nDARK ")
    return (
        f"{light}\n:host(.dark) {dark}"
        f"@media (prefers-color-scheme: dark) {{ :host(.auto:not(.embedded)) {dark} }}\n"
        f':host(.auto):host-context([data-jp-theme-light="false"]) {dark}'
    )
