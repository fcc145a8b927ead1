"""The profile's page: its state, its views and their tabs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from engine.profiles import Profile
from explorer.charts.drawing import Axis, Drawing
from explorer.profile import drawings
from explorer.profile.state import ProfileState
from explorer.profile.views.answer import AnswerView
from explorer.profile.views.controls import Controls
from explorer.profile.views.details import DetailsView
from explorer.profile.views.plots import PlotView
from explorer.profile.views.save import DownloadsView, ProfileShareView
from explorer.profile.words import is_map
from explorer.systems import System
from explorer.views.base import View
from explorer.views.parts import box


class Overview(View):
    """The plot, with the details beside it."""

    height = 500

    def build(self) -> Any:
        columns = {"--columns": "minmax(0, 1fr) minmax(310px, 0.52fr)"}
        return box("strip", self.part(PlotView), self.part(DetailsView), styles=columns)


def _preview(state: ProfileState) -> Drawing:
    if is_map(state.result):
        return Drawing(Axis("", (0, 1)), Axis("", (0, 1)))
    drawing = drawings.free_energy(state.result)
    return replace(drawing, series=drawing.series[:1])


SYSTEM = System(
    title="Profile",
    state=ProfileState,
    views={
        "controls": Controls,
        "rate": AnswerView,
        "overview": Overview,
        "profile": PlotView,
        "details": DetailsView,
        "files": DownloadsView,
        "share": ProfileShareView,
    },
    tabs={"profile": ("overview",), "save": ("files", "share")},
    settings_of=lambda source: {"profile": source} if isinstance(source, Profile) else None,
    open_files=ProfileState.open_files,
    preview=_preview,
)
