"""The chain's page: its state, its views and their tabs."""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import fields
from typing import Any

from engine import PARAMETERS, Chain, Result, Settings
from engine.core import TooLarge
from explorer.chain import drawings
from explorer.chain.landscape import landscape
from explorer.chain.state import ChainState
from explorer.chain.views.chain import ChainView
from explorer.chain.views.controls import Controls
from explorer.chain.views.escape import EscapeView
from explorer.chain.views.intro import Intro
from explorer.chain.views.landscape import LandscapeView
from explorer.chain.views.map import MapView
from explorer.chain.views.path import PathView
from explorer.chain.views.planes import PlanesView
from explorer.chain.views.potential import PotentialView
from explorer.charts.drawing import Drawing
from explorer.live.changes import given_by
from explorer.systems import System
from explorer.units import Units
from explorer.views.compare import CompareView
from explorer.views.files import FilesView
from explorer.views.headline import Headline
from explorer.views.kappa import KappaView
from explorer.views.share import ShareView
from explorer.views.stages import StagesView
from explorer.views.sweep import SweepView


def _settings_of(source: Any) -> dict[str, Any] | None:
    if isinstance(source, Chain):
        return given_by(Settings(source), [entry.name for entry in fields(Chain)])
    return given_by(source, PARAMETERS) if _is_of_chain(source) else None


def _is_of_chain(settings: Any) -> bool:
    return isinstance(settings, Settings) and settings.system_kind is Settings().system_kind


def _drawings(source: Any) -> dict[str, Drawing]:
    result = source if isinstance(source, Result) else None
    settings = result.settings if result else Settings(source) if isinstance(source, Chain) else source
    if not _is_of_chain(settings):
        return {}
    found, units = {}, Units.of(settings)
    with suppress(
        *[TooLarge] if result else []
    ):  # Some methods run chains whose free energy is out of reach.
        *_, known = landscape(settings, threading.Event())
        found["landscape"] = drawings.profile(known, units, planes=result.planes if result else ())
    if result and result.ensembles:
        names = drawings.ensemble_names(result.method, len(result.ensembles))
        found["ensembles"] = drawings.ensembles(settings, result.ensembles, names, units)
    return found


def _preview(state: ChainState) -> Drawing:
    if state.landscape:
        return drawings.profile(state.landscape, state.units)
    return drawings.well(state.settings, state.units)


SYSTEM = System(
    title="Chain",
    state=ChainState,
    views={
        "controls": Controls,
        "intro": Intro,
        "rate": Headline,
        "landscape": LandscapeView,
        "planes": PlanesView,
        "stages": StagesView,
        "kappa": KappaView,
        "chain": ChainView,
        "escape": EscapeView,
        "path": PathView,
        "map": MapView,
        "compare": CompareView,
        "sweep": SweepView,
        "potential": PotentialView,
        "files": FilesView,
        "share": ShareView,
    },
    tabs={
        "run": ("landscape", "planes", "stages", "kappa", "chain"),
        "mechanism": ("escape", "path"),
        "map": ("map",),
        "compare": ("compare",),
        "sweep": ("sweep",),
        "potential": ("potential",),
        "save": ("files", "share"),
    },
    exported_tabs=("run", "mechanism"),
    settings_of=_settings_of,
    drawings=_drawings,
    preview=_preview,
)
