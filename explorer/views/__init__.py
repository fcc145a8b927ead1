"""One file per view. `VIEWS` names those that can be displayed alone, and `TABS` lays them out."""

from __future__ import annotations

from explorer.views.base import View
from explorer.views.chain import ChainView
from explorer.views.compare import CompareView
from explorer.views.controls import Controls
from explorer.views.escape import EscapeView
from explorer.views.files import FilesView
from explorer.views.headline import Headline
from explorer.views.kappa import KappaView
from explorer.views.landscape import LandscapeView
from explorer.views.lesson import LessonView
from explorer.views.path import PathView
from explorer.views.planes import PlanesView
from explorer.views.potential import PotentialView
from explorer.views.share import ShareView
from explorer.views.stages import StagesView
from explorer.views.sweep import SweepView

VIEWS: dict[str, type[View]] = {
    "controls": Controls,
    "rate": Headline,
    "lesson": LessonView,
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
}

TABS: dict[str, tuple[str, ...]] = {
    "run": ("landscape", "planes", "stages", "kappa", "chain"),
    "mechanism": ("escape", "path"),
    "compare": ("compare",),
    "sweep": ("sweep",),
    "potential": ("potential",),
    "save": ("files", "share"),
}
