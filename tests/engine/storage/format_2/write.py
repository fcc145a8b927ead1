"""Wrote the files in this folder: python tests/engine/storage/format_2/write.py

Once a release has shipped, they are never written again: a new format gets a folder of its own.
"""

import json
from pathlib import Path

import numpy as np

import engine

HERE = Path(__file__).parent
BATH = {"temperature": 0.2, "friction": 2, "radius": 0.15, "seed": 1, "threads": 1}
PROFILE = {"temperature": 300, "diffusion": 0.002, "energy_unit": "kJ/mol", "length_unit": "nm"}


def write():
    x, y = np.linspace(-2, 2, 21), np.linspace(-2, 2, 17)
    energy = (x[:, None] ** 2 - 1) ** 2 + 2 * (y - 0.5 * x[:, None]) ** 2
    runs = {
        "surface": engine.rate(
            surface="skew:slope=0.5", angle=30, planes=(0.05, 0.3, 0.2), plane_angles=(10, 60), **BATH
        ),
        "grid": engine.rate(surface=(x, y, np.where(energy < 12, energy, np.nan)), method="tst+vddc", **BATH),
        "partial_paths": engine.rate(beads=64, friction=20, method="auto", rel_error=0.1, seed=1, threads=1),
        "no_estimate": engine.rate(beads=64, max_evaluations=1e3, seed=1, threads=1),
        "cut_short": engine.rate(beads=64, method="direct", max_seconds=0.2, seed=1, threads=1),
    }
    for name, run in runs.items():
        run.save(HERE / f"{name}.nc", overwrite=True)
    sweep = engine.sweep(
        surface=["bend", "(x^2-1)^2 + y^2"],
        angle=[0, 20],
        method=["tst+ffdc", "smoluchowski"],
        out=HERE / "sweep.nc",
        overwrite=True,
        **BATH,
    )
    profile = engine.profile(x, 15 * (x**2 - 1) ** 2, **PROFILE, out=HERE / "profile.nc", overwrite=True)
    expected = {name: run.to_dict() for name, run in runs.items()}
    expected["sweep"] = {name: sweep[name].values.tolist() for name in ("seed", "rate", "offset", "start")}
    expected["profile"] = profile.to_dict()
    (HERE / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    write()
