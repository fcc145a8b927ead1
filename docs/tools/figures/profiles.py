"""What ``flatbarrier profile --plot`` draws, with fewer colours."""

import io
from typing import Any

import matplotlib
from PIL import Image

import flatbarrier as fb
from explorer.cli.profile_plot import render

from .style import ROOT


def _picture(path: str, **options: Any) -> bytes:
    result = fb.profile(ROOT / path, temperature=300, **options)
    with matplotlib.rc_context(matplotlib.rcParamsDefault):
        image = Image.open(io.BytesIO(render(result, "png"))).convert("RGB")
    fewer = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    fewer.save(buffer := io.BytesIO(), "PNG", optimize=True)
    return buffer.getvalue()


def dihedral() -> bytes:
    return _picture("assets/profiles/dihedral_1.dat", diffusion="0.25 rad2/ps")


def membrane() -> bytes:
    return _picture("tests/engine/profiles/cases/membrane.csv")


def two_angles() -> bytes:
    states = {"start": "-1.5,2.6", "target": "1.2,-1.1", "radius": 0.3}
    return _picture("tests/engine/profiles/cases/two_angles_fes.dat", diffusion="0.25 rad2/ps", **states)
