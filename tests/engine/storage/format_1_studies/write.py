"""Wrote the files in this folder, run with release 0.1.0: studies left unfinished, and a CSV table.

They are never written again.
"""

import json
import threading
from pathlib import Path

import engine

HERE = Path(__file__).parent
RUN = {"beads": 2, "diffusion": 0.5, "temperature": 0.6, "seed": 4, "threads": 1}
SWEEP = {"beads": [2, 3], "friction": [1, 2], "temperature": 0.6, "rel_error": 0.1, "seed": 4, "threads": 1}


def write():
    engine.rate(**RUN, rel_error=0.1, out=HERE / "diffusion.nc")
    stop = threading.Event()
    for state in engine.stream_sweep(**SWEEP, out=HERE / "half.nc", csv=HERE / "half.csv", stop=stop):
        if state.done == 2:
            stop.set()
    whole = engine.sweep(**SWEEP)
    expected = {
        "run": RUN,
        "resumed": engine.rate(**RUN, rel_error=0.02).rate,
        "sweep": SWEEP,
        "whole": {name: whole[name].values.tolist() for name in ("seed", "rate")},
    }
    (HERE / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    write()
