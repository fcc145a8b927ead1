"""Round ranges and ticks, for axes that should stand still while their data changes."""

from __future__ import annotations

import math


def settle(
    current: tuple[float, float] | None, wanted: tuple[float, float], log: bool
) -> tuple[float, float]:
    """Keep the current range while it holds ``wanted`` and is not mostly empty. Else take a round one."""
    low, high = wanted
    if log:
        first = math.floor(2 * math.log10(low)) / 2
        rounded = 10.0**first, 10.0 ** max(math.ceil(2 * math.log10(high)) / 2, first + 1)
        roomy = current and current[1] / current[0] > 11 * rounded[1] / rounded[0]
    else:
        width = high - low or abs(high) or 1.0
        step = 10 ** math.floor(math.log10(width)) / 4
        rounded = step * math.floor(low / step), step * math.ceil((low + 1.08 * width) / step)
        roomy = current and current[1] - current[0] > 2.2 * width
    return current if current and current[0] <= low and high <= current[1] and not roomy else rounded


def decades(low: float, high: float) -> list[float]:
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    multiples = (1, 3) if high / low < 99 else (1,)
    return [m * 10.0**power for power in range(first, last + 1, 1 + (last - first) // 8) for m in multiples]
