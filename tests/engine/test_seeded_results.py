"""One seed gives the result that it gave in release 0.1.0, which wrote seeded_results.json."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

import engine
from tests.agreement import SIGMAS

CASES = json.loads(Path(__file__).with_name("seeded_results.json").read_text())
# They were recorded with AVX-512. Other CPUs round differently, and trajectories soon part.
SAME_ROUNDING = get_host_cpu_features().get("avx512f", False)


def run(table=False, **settings):
    x = np.linspace(-2.2, 2.2, 61)
    return engine.rate(**settings, potential=(x, x**4 / 4 - 0.75 * x**2 + 0.05 * x) if table else None)


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case["settings"].values())))
def test_a_seed_gives_the_released_result(case):
    got, want = run(**case["settings"]).to_dict(), case["want"]
    if SAME_ROUNDING:
        for name, value in want.items():
            # The last bits of NumPy's and SciPy's functions differ between their versions.
            assert got[name] == (
                pytest.approx(value, rel=1e-12)
                if isinstance(value, float) or (name == "planes" and value)
                else value
            )
    else:
        assert (got["dt"], got["tst_rate"]) == pytest.approx((want["dt"], want["tst_rate"]), rel=1e-9, abs=0)
        if got["rate"] and want["rate"]:
            spread = math.hypot(got["rate_error"], want["rate_error"], 1e-9 * want["rate"])
            assert abs(got["rate"] - want["rate"]) < SIGMAS * spread
