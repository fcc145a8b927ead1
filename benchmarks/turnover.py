"""One bead against the Kramers-Mel'nikov turnover curve. Run with ``python -m benchmarks.turnover``."""

from __future__ import annotations

import math

from scipy.integrate import quad

import engine

CURVATURE, BARRIER = 1.5, 0.5625


def kramers_melnikov(temperature: float, friction: float) -> float:
    """The rate out of one well of the default quartic: Kramers' rate times Mel'nikov's depopulation factor."""
    action = 16 * BARRIER / (3 * math.sqrt(CURVATURE))
    loss = friction * action / temperature
    logarithm = quad(lambda x: math.log1p(-math.exp(-loss * (x * x + 0.25))) / (x * x + 0.25), 0, math.inf)[0]
    half = friction / (2 * math.sqrt(CURVATURE))
    tst = math.sqrt(2 * CURVATURE) / (2 * math.pi) * math.exp(-BARRIER / temperature)
    return tst * (math.hypot(1, half) - half) * math.exp(logarithm / math.pi)


def main() -> None:
    temperature = 0.07
    print("| γ | Kramers-Mel'nikov | `tst+ffdc` / theory | `direct` / theory |\n|---|---|---|---|")
    for friction in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20):
        theory = kramers_melnikov(temperature, friction)
        cells = []
        for method, target in (("tst+ffdc", 0.003), ("direct", 0.01)):
            result = engine.rate(
                beads=1, temperature=temperature, friction=friction, method=method, rel_error=target, seed=1
            )
            cells.append(
                f"{(result.rate or math.nan) / theory:.3f} ± {(result.rate_error or math.nan) / theory:.3f}"
            )
        print(f"| {friction:g} | {theory:.3e} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
