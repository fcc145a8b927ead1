"""One colour per concept, and the style sheets and scripts that ship with the page.

The colours are Okabe and Ito's, which stay apart under colour blindness and on light and dark grounds.
Methods need three more, so each method has a marker of its own as well.
"""

from __future__ import annotations

from functools import cache
from importlib.resources import files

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

METHOD_STYLES = {
    "tst+ffdc": (SUCCESS, "circle"),
    "htst+ffdc": (PAPER, "square"),
    "tst+vddc": ("#8672e0", "triangle"),
    "htst+vddc": ("#999933", "inverted_triangle"),
    "ffs": ("#c0509f", "diamond"),
    "direct": ("#a8704a", "star"),
    "tst": (FREE_ENERGY, "plus"),
    "htst": (ENERGY, "hex"),
}

METHOD_NAMES = {
    "tst+ffdc": "TST + FFDC",
    "htst+ffdc": "HTST + FFDC",
    "tst+vddc": "TST + Voter-Doll",
    "htst+vddc": "HTST + Voter-Doll",
    "ffs": "Forward flux",
    "direct": "Direct dynamics",
    "tst": "Exact TST",
    "htst": "Harmonic TST",
}


def method_style(method: str) -> tuple[str, str]:
    """Its colour and marker. A method that is new to the engine gets plain ones."""
    return METHOD_STYLES.get(method, (NEUTRAL, "circle"))


def method_name(method: str) -> str:
    return METHOD_NAMES.get(method, method)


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
