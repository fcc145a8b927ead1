"""The dashboard, plots and command line of flatbarrier.

Panel and HoloViews load on first use, so that the command line starts quickly.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explorer.plotting import plot
    from explorer.shell import Explorer

__all__ = ["Explorer", "plot"]

_HOMES = {"Explorer": "explorer.shell", "plot": "explorer.plotting"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'explorer' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
