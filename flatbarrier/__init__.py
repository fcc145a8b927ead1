"""See, teach and compute rare-event rates. This package re-exports `engine` and `explorer`.

Panel and HoloViews load only when `Explorer` or `plot` is first used.
"""

from typing import TYPE_CHECKING, Any

import engine
import explorer
from engine import *  # noqa: F403

if TYPE_CHECKING:
    from explorer import *  # noqa: F403

__all__ = [*engine.__all__, *explorer.__all__]


def __getattr__(name: str) -> Any:
    if name not in explorer.__all__:
        raise AttributeError(f"module 'flatbarrier' has no attribute {name!r}")
    return getattr(explorer, name)


def __dir__() -> list[str]:
    return sorted(__all__)
