"""The chain's page: its state, its views and their tabs."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from engine import PARAMETERS, Chain, Settings
from explorer.chain import drawings
from explorer.chain.state import ChainState
from explorer.chain.views.chain import ChainView
from explorer.chain.views.controls import Controls
from explorer.chain.views.escape import EscapeView
from explorer.chain.views.landscape import LandscapeView
from explorer.chain.views.path import PathView
from explorer.chain.views.planes import PlanesView
from explorer.chain.views.potential import PotentialView
from explorer.charts.drawing import Drawing
from explorer.live.changes import given_by
from explorer.systems import System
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
    return given_by(source, PARAMETERS) if isinstance(source, Settings) else None


def _preview(state: ChainState) -> Drawing:
    if state.landscape:
        return drawings.profile(state.landscape, state.units)
    return drawings.well(state.settings, state.units)


SYSTEM = System(
    title="Chain",
    state=ChainState,
    views={
        "controls": Controls,
        "rate": Headline,
        "landscape": LandscapeView,
        "planes": PlanesView,
        "stages": StagesView,
        "kappa": KappaView,
        "chain": ChainView,
        "escape": EscapeView,
        "path": PathView,
        "compare": CompareView,
        "sweep": SweepView,
        "potential": PotentialView,
        "files": FilesView,
        "share": ShareView,
    },
    tabs={
        "run": ("landscape", "planes", "stages", "kappa", "chain"),
        "mechanism": ("escape", "path"),
        "compare": ("compare",),
        "sweep": ("sweep",),
        "potential": ("potential",),
        "save": ("files", "share"),
    },
    exported_tabs=("run", "mechanism"),
    settings_of=_settings_of,
    preview=_preview,
)
