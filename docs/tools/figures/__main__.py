"""Draw every figure, or those named: ``python -m docs.tools.figures [NAME ...]``."""

import argparse

import matplotlib

from . import chain, dashboard, profiles, surfaces
from .style import FOLDER, STYLE

FIGURES = {
    "waiting.svg": chain.waiting,
    "recrossing.svg": chain.recrossing,
    "flat.svg": chain.flat,
    "stages.svg": chain.stages,
    "lengths.svg": chain.lengths,
    "cost.svg": chain.cost,
    "turnover.svg": chain.turnover,
    "channels.svg": chain.channels,
    "wall.svg": chain.wall,
    "turning.gif": surfaces.turning,
    "valley.svg": surfaces.valley,
    "surfaces.svg": surfaces.built_in,
    "dihedral.png": profiles.dihedral,
    "membrane.png": profiles.membrane,
    "two-angles.png": profiles.two_angles,
    "dashboard.webp": dashboard.screenshot,
    "profile-page.webp": dashboard.profile_page,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(FIGURES))
names = parser.parse_args().names or FIGURES
if unknown := set(names) - set(FIGURES):
    parser.error(f"there is no figure {', '.join(unknown)}: choose from {', '.join(FIGURES)}")
for name in names:
    with matplotlib.rc_context(STYLE):
        size = (FOLDER / name).write_bytes(FIGURES[name]())
    print(f"{name}: {size / 1000:.0f} kB")
