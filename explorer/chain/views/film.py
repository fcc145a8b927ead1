"""The chain moving in its well. The frames are sent once and played in the browser."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from explorer import theme
from explorer.chain import drawings
from explorer.chain.state import ChainState
from explorer.charts.drawing import thinned
from explorer.charts.figure import Figure, glyph
from explorer.views.parts import local_source, run_script

_MAX_POSITIONS = 40_000

_films = itertools.count()


class Film:
    """``slider`` and ``play`` are Bokeh widgets that take over from the page's Run and Pause."""

    def __init__(
        self, name: str, state: ChainState, slider: Any = None, play: Any = None, cursor: Any = None
    ) -> None:
        self.figure = Figure(name, drawings.well(state.settings, state.units))
        self.figure.layer("centre", glyph("VSpan", theme.PLANE, line_width=1.5, line_dash="dashed"))
        self._frames: Any = None
        self._film = local_source(f"{name} film", "x")
        arguments = {"film": self._film, "slider": slider, "play": play, "cursor": cursor}
        run_script(self.figure.plot, theme.asset("player.js", "chain.js"), arguments, [self._film])

    def refresh(self, state: ChainState, changed: set[str]) -> None:
        """Play the replay's whole escape, or until there is one, the arrivals at its latest plane."""
        units, beads = state.units, state.settings.chain.beads
        if changed & {"settings", "dna"}:
            self.figure.show(drawings.well(state.settings, units))
            size = 13 if beads <= 4 else 10 if beads <= 32 else 8
            self.figure.layer(
                f"{self.figure.name}.beads",
                glyph("Line", theme.CHAIN, line_alpha=0.5, line_width=1.5),
                glyph("Scatter", theme.CHAIN, size=size, fill_alpha=0.65, line_color=theme.FREE_ENERGY),
            )
        self.figure.tell(mode=state.mode)
        escape = escape_of(state)
        frames = (
            escape.configurations if escape else state.stages[-1].configurations if state.stages else None
        )
        if frames is self._frames and not changed & {"settings", "dna"}:
            return
        self._frames = frames
        if frames is None:
            frames = np.full((1, beads), state.settings.chain.bead_potential.wells.left)
        frames = frames[thinned(len(frames), max(_MAX_POSITIONS // beads, 60))]
        self._film.data = {"x": (frames * units.length.factor).astype(np.float32).ravel()}
        duration = float(escape.times[-1] * units.time.factor) if escape else 0
        self.figure.tell(beads=beads, duration=duration, film=next(_films))


def escape_of(state: ChainState) -> Any:
    return state.stages[-1].escape if state.stages else None
