"""The automatic step's bias in the rate, against a third of that step. Run with ``python -m benchmarks.time_step``.

The shorter step keeps part of the bias, which is allowed for: a ninth, or a third for the paper's first-order κ.
"""

from __future__ import annotations

import math

import engine

SHORT = [(n, t, friction) for n in (1, 8, 20) for t in (0.1, 1.0, 2.5) for friction in (0.05, 1.0, 20.0)]
LONG = [
    (32, 0.1, 1.0),
    (32, 1.0, 20.0),
    (64, 1.0, 0.05),
    (64, 0.5, 1.0),
    (64, 1.0, 1.0),
    (64, 2.5, 1.0),
    (128, 2.0, 0.3),
]
CASES = [
    *(("tst+ffdc", *case, 0.0015) for case in SHORT),
    *(("tst+ffdc", *case, 0.0025) for case in LONG),
    ("htst+ffdc", 8, 1.0, 1.0, 0.001),
    ("htst+ffdc", 8, 0.7, 5.0, 0.002),
    ("htst+ffdc", 32, 1.0, 1.0, 0.002),
    ("direct", 1, 0.1, 1.0, 0.002),
    ("direct", 8, 1.0, 1.0, 0.002),
]
CAYLEY = [
    (8, 0.1, 0.05, 0.003),
    (8, 1.0, 20.0, 0.003),
    (20, 0.1, 1.0, 0.003),
    (20, 0.1, 20.0, 0.003),
    (20, 1.0, 0.05, 0.003),
    (20, 2.5, 1.0, 0.003),
    (32, 0.1, 20.0, 0.004),
    (32, 1.0, 1.0, 0.003),
    (32, 2.5, 20.0, 0.004),
    (48, 1.0, 5.0, 0.005),
    (48, 1.0, 20.0, 0.005),
]


def bias(
    method: str, beads: int, temperature: float, friction: float, target: float, integrator: str = "baoab"
) -> tuple[float, float, float]:
    """The automatic step, its relative bias, and that figure's standard error."""
    options = {"beads": beads, "temperature": temperature, "friction": friction, "method": method}
    options |= {"rel_error": target, "max_seconds": 120, "integrator": integrator}
    coarse = engine.rate(**options, seed=1)
    fine = engine.rate(**options, seed=2, dt=coarse.dt / 3)
    whole = 3 / 2 if method == "htst+ffdc" else 9 / 8
    return (
        coarse.dt,
        whole * (coarse.rate / fine.rate - 1),
        whole * math.hypot(coarse.rel_error, fine.rel_error),
    )


def main() -> None:
    print("| method | N | T | γ | integrator | dt | bias |\n|---|---|---|---|---|---|---|")
    runs = [(case, "baoab") for case in CASES] + [(("tst+ffdc", *case), "cayley") for case in CAYLEY]
    for case, integrator in runs:
        dt, found, error = bias(*case, integrator)
        print(
            "| `{}` | {} | {:g} | {:g} |".format(*case),
            f"{integrator} |",
            f"{dt} | {100 * found:+.2f} ± {error:.2%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
