"""Progress on standard error: a bar in a terminal, and an occasional line in a log."""

from __future__ import annotations

import re
import sys
import time
from collections.abc import Mapping
from typing import Any

from engine import Result

BAR_SECONDS = 0.1
LOG_SECONDS = 10.0


class Progress:
    """Use in a ``with`` block, which removes the bar at the end."""

    def __init__(self, *, warnings: bool = True) -> None:
        self._warnings = warnings
        self._bar: Any = None
        self._in_terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (0 if self._in_terminal else LOG_SECONDS)
        self._said: set[str] = set()

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def say(self, text: str) -> None:
        if self._bar is None:
            print(text, file=sys.stderr, flush=True)
        else:
            self._bar.write(text, file=sys.stderr)

    def announce(self, snapshot: Result, where: str = "") -> None:
        """Say what cannot wait for the end: that kernels are compiling, and each new warning."""
        if "compil" in snapshot.message.lower():
            self._say_once("compiling", snapshot.message)
        for warning in snapshot.warnings if self._warnings else ():
            # With other figures, later in the run or at another point, it is still the same warning.
            gist = re.sub(r"[\d.,e+-]*\d", "", warning)
            self._say_once(gist, f"Warning (first at {where}): {warning}" if where else f"Warning: {warning}")

    def _say_once(self, gist: str, text: str) -> None:
        if gist not in self._said:
            self._said.add(gist)
            self.say(text)

    def show(self, fraction: float, text: str) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + (BAR_SECONDS if self._in_terminal else LOG_SECONDS)
        if not self._in_terminal:
            self.say(f"{fraction:4.0%} {text}")
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"
            self._bar = tqdm(total=1, bar_format=layout, file=sys.stderr, leave=False, dynamic_ncols=True)
        self._bar.n = fraction
        self._bar.set_description_str(text)

    def show_sweep(self, state: Any, title: str = "") -> None:
        """``state`` comes from `engine.stream_sweep`."""
        text = f"{title} {state.done}/{state.total} points".strip()
        done = state.done
        if state.snapshot is not None:
            self.announce(state.snapshot, point_text(state.point))
        if state.snapshot is not None and state.snapshot.status == "running":
            done += fraction_done(state.snapshot)
            text += f"; {point_text(state.point)} {estimate_text(state.snapshot)}"
        self.show(done / state.total, text)


def fraction_done(snapshot: Result) -> float:
    """How far the run is towards the nearest of its ends. The error falls as the root of the effort."""
    settings = snapshot.settings
    shares = [snapshot.seconds / settings.max_seconds]
    if settings.max_evaluations:
        shares.append(snapshot.force_evaluations / settings.max_evaluations)
    if snapshot.rel_error:
        shares.append((settings.rel_error / snapshot.rel_error) ** 2)
    return min(max(shares), 0.99)


def estimate_text(snapshot: Result) -> str:
    if snapshot.rate is None or snapshot.rel_error is None:
        return snapshot.message
    return (
        f"rate {snapshot.rate:.3e} ± {snapshot.rel_error:.1%}, {snapshot.force_evaluations:.1e} evaluations"
    )


def point_text(point: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={getattr(value, 'label', value)}" for name, value in point.items())
