"""Wrote the files in this folder: python tests/runs/format_1/write.py

Once a release has shipped, they are never written again: a new format gets a folder of its own.
"""

import json
from pathlib import Path

import engine

HERE = Path(__file__).parent


def write():
    run = engine.rate(beads=4, temperature=0.7, potential="x^4/4 - 0.75x^2", seed=1, threads=1)
    run.save(HERE / "run.nc", overwrite=True)
    sweep = engine.sweep(
        beads=[4, 8],
        method=["tst", "tst+vddc"],
        dt=[0.05, 0.135],
        seed=1,
        out=HERE / "sweep.nc",
        overwrite=True,
    )
    expected = {
        "run": run.to_dict(),
        "sweep": {name: sweep[name].values.tolist() for name in ("seed", "status", "force_evaluations")},
    }
    (HERE / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    write()
