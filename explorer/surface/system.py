"""The surface's page: its state, its views and their tabs."""

from __future__ import annotations

import threading
from typing import Any, ClassVar

from engine import PARAMETERS, Result, Settings
from engine.potentials import Line, Surface
from explorer.charts.drawing import Drawing
from explorer.live.changes import departures, page_default
from explorer.surface import drawings
from explorer.surface.changes import landscape_of
from explorer.surface.landscape import landscape, placement, without_planes, wrapped
from explorer.surface.state import SurfaceState
from explorer.surface.views import cards
from explorer.surface.views.controls import Controls, Intro
from explorer.surface.views.map import MapView
from explorer.systems import System
from explorer.units import Units
from explorer.views.compare import CompareView
from explorer.views.files import FilesView
from explorer.views.headline import Headline
from explorer.views.share import ShareView
from explorer.views.stages import StagesView
from explorer.views.sweep import SweepView


class SurfaceSweep(SweepView):
    varied: ClassVar[tuple[str, ...]] = ("angle", "temperature", "friction")
    kappa_help = "κ falls wherever the particle crosses the plane in vain."

    def suggestion(self, name: str) -> str:
        """Values about the page's own, since a surface has no scale that could be assumed."""
        settings = self.state.settings
        if name == "angle":
            middle = 5 * round(wrapped(sum(landscape_of(settings).angle_range) / 2) / 5)
            return f"{middle - 50}:{middle + 50}:10"
        factors = (0.5, 0.6, 0.75, 1, 1.25) if name == "temperature" else (0.125, 0.25, 0.5, 1, 2, 4, 8, 16)
        return ",".join(f"{factor * getattr(settings, name):.3g}" for factor in factors)


def _is_of_surface(settings: Any) -> bool:
    return isinstance(settings, Settings) and settings.surface is not None


def _settings_of(source: Any) -> dict[str, Any] | None:
    if isinstance(source, Surface):
        return {"surface": source}
    if not _is_of_surface(source):
        return None
    # Also those at the engine's defaults, where the page would choose otherwise.
    kept = [name for name in PARAMETERS if page_default(name) != PARAMETERS[name].default]
    return {name: getattr(source, name) for name in (*kept, "temperature")} | departures(source)


def _drawings(source: Any) -> dict[str, Drawing]:
    result = source if isinstance(source, Result) else None
    settings = result.settings if result else source
    if not _is_of_surface(settings):
        return {}
    units, never = Units.of(settings), threading.Event()
    known, placed = next(landscape(without_planes(settings), never)), next(placement(settings, never))
    lines = [Line(*pair) for pair in zip(result.plane_angles, result.planes, strict=False)] if result else []
    found = {
        "map": drawings.whole_map(known, units, lines or [placed.dividing]),
        "landscape": drawings.barrier(known, placed, units),
    }
    if result and result.ensembles:
        found["ensembles"] = drawings.arrivals(known, result.ensembles, None, units, spans=True)
    return found


SYSTEM = System(
    title="Surface",
    state=SurfaceState,
    views={
        "controls": Controls,
        "intro": Intro,
        "rate": Headline,
        "plots": cards.Board,
        "map": MapView,
        "angle": cards.AngleView,
        "stages": StagesView,
        "kappa": cards.KappaView,
        "configurations": cards.ArrivalsView,
        "landscape": cards.BarrierView,
        "compare": CompareView,
        "sweep": SurfaceSweep,
        "files": FilesView,
        "share": ShareView,
    },
    tabs={"map": ("plots",), "compare": ("compare",), "sweep": ("sweep",), "save": ("files", "share")},
    exported_tabs=("map",),
    settings_of=_settings_of,
    drawings=_drawings,
)
