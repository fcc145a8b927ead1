"""How fast surfaces are, on one core. Run with ``python -m benchmarks.surfaces``; it needs a C compiler."""

from __future__ import annotations

import ctypes
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import engine
from benchmarks.peers.dynamics import compiled_c
from engine.kernels.noise import random_words
from engine.potentials.surfaces.committor import overdamped_rate
from engine.systems import ARRIVED, Work
from tests.surfaces import FUNCTIONS, SURFACES

STEPS = 30_000_000


def seconds(action: Callable[[], Any]) -> float:
    """Processor time, which on one core of an idle machine is the wait."""
    started = time.process_time()
    action()
    return time.process_time() - started


def waits(row: Any) -> list[float]:
    """The best of three. A temperature that differs in its last digits keeps the caches out of it."""
    found = []
    for repeat in range(1, 4):
        fresh = [
            row.settings | {"temperature": row.temperature * (1 + 1e-9 * (repeat + k / 2))} for k in (0, 1)
        ]
        whole = seconds(lambda: engine.rate(**fresh[0], rel_error=0.01, seed=repeat, threads=1))  # noqa: B023
        line = seconds(lambda: engine.free_energy(**fresh[1]).line)  # noqa: B023
        landscape = engine.free_energy(**fresh[1])
        drag = seconds(lambda: landscape.tst_rate(row.offset + 0.1, angle=row.angle + 20))  # noqa: B023
        found.append([whole, line, drag, seconds(landscape.committor)])
    return list(np.min(found, axis=0))


def ours(row: Any) -> tuple[float, float, float]:
    """Nanoseconds a step, the rate that those steps give, and dt."""
    system = engine.Settings.from_dict(row.settings).build_system()
    dynamics, work = system.dynamics(), Work(np.random.default_rng(1))
    count = round(STEPS * dynamics.dt * row.direct_rate)
    walkers, outcomes = dynamics.start(count, work), []
    taken = seconds(lambda: outcomes.append(dynamics.advance(walkers, work, goal=system.state_b)))
    steps = int(walkers.steps.sum())
    return 1e9 * taken / steps, (outcomes[0] == ARRIVED).sum() / (steps * dynamics.dt), dynamics.dt


def in_c(row: Any, dt: float, walkers: int) -> tuple[float, float]:
    library = compiled_c(f"-D{row.name}", f"-DWALKERS={walkers}", name="surface")
    damp = (2 - row.friction * dt) / (2 + row.friction * dt)
    noise = math.sqrt(row.temperature * (1 - damp**2))
    constants = np.array([dt, damp, noise, *row.start, *row.target, row.radius], np.float32)
    seeds, arrivals = random_words(np.random.default_rng(1), walkers, 4), []
    taken = seconds(
        lambda: arrivals.append(library.run(ctypes.c_long(STEPS // walkers), constants.ctypes, seeds.ctypes))
    )
    return 1e9 * taken / STEPS, arrivals[0] / (STEPS * dt)


def grids() -> None:
    row = SURFACES["muller_brown"]
    print("\n| grid | committor and rate | against the reference |\n|---|---|---|")
    for points in (200, 2000):
        x, found = np.linspace(-2.2, 2.2, points), []
        energy = FUNCTIONS[row.name](x[:, None], x) / row.temperature
        states = row.start, row.target, row.radius, row.temperature / row.friction
        taken = seconds(lambda: found.append(overdamped_rate(x, x, energy, *states)))  # noqa: B023
        print(f"| {points} × {points} | {taken:.2f} s | {found[0].rate / row.overdamped_rate:.4f} |")


def main() -> None:
    engine.rate(surface="skew", temperature=0.25, threads=1)  # Compiles, and imports.
    print("| surface | rate to 1% | box and best line | TST of a line | committor |\n|---|---|---|---|---|")
    for row in SURFACES.values():
        whole, line, drag, committor = waits(row)
        print(f"| {row.name} | {whole:.2f} s | {line:.2f} s | {1e3 * drag:.1f} ms | {committor:.2f} s |")
    print("\nNanoseconds a step, and in brackets the rate from those steps over the reference.\n")
    print("| surface | flatbarrier | plain C | C on 16 walkers, vectorised |\n|---|---|---|---|")
    for row in SURFACES.values():
        *own, dt = ours(row)
        cells = [
            f"{ns:.2f} ({rate / row.direct_rate:.2f})"
            for ns, rate in (own, in_c(row, dt, 1), in_c(row, dt, 16))
        ]
        print(f"| {row.name} | {' | '.join(cells)} |")
    grids()


if __name__ == "__main__":
    main()
