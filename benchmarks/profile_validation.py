"""How often a profile's intervals hold the truth, and the sampled methods' bias.

Run with ``python -m benchmarks.profile_validation``, or name the parts to run: intervals, or a shape.
Energies are in kT and x in nm.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import constants

import flatbarrier as fb

COPIES = 200
UNITS = {"energy_unit": "kT", "length_unit": "nm"}
# With this mass in amu the thermal speed at 300 K is 1 nm/ps, so the friction is 1/D per ps.
INERTIA = UNITS | {"temperature": 300, "mass": constants.k * 300 / constants.u / 1e6, "max_seconds": 3600}

WELLS, PLATEAU = np.linspace(-1.7, 1.7, 100), np.linspace(-0.5, 4, 200)
RING = np.linspace(-math.pi, math.pi, 90, endpoint=False)
SHAPES: dict[str, tuple[np.ndarray, Callable[[np.ndarray], np.ndarray], dict[str, Any]]] = {
    "two wells": (WELLS, lambda x: 7 * (x * x - 1) ** 2 + x, {"start": -1}),
    "plateau": (PLATEAU, lambda x: 7 * (1 - np.exp(-2 * x)) ** 2, {"target": 3}),
    "circle": (
        RING,
        lambda x: -3 * np.cos(2 * x) - 0.6 * np.sin(x) - 0.7 * np.cos(x),
        {"periodic": True, "start": 0},
    ),
}


def slow_noise(rng: np.random.Generator, count: int, length: int) -> np.ndarray:
    """Unit variance, correlated over about ``length`` points."""
    window = np.hanning(2 * length + 1)
    return np.convolve(rng.normal(size=count + 2 * length), window / np.linalg.norm(window), "valid")


def intervals() -> None:
    print("| errors | interval from | " + " | ".join(SHAPES) + " |\n|---|---|" + "---|" * len(SHAPES))
    rng = np.random.default_rng(1)

    def white(x: np.ndarray, energy: Any, size: float) -> dict[str, np.ndarray]:
        return {"x": x, "F": energy(x) + rng.normal(0, size, len(x))}

    def slow(x: np.ndarray, energy: Any) -> dict[str, np.ndarray]:
        return {
            "x": x,
            "F": energy(x) + 0.3 * slow_noise(rng, len(x), len(x) // 4) + rng.normal(0, 0.03, len(x)),
        }

    def forces(x: np.ndarray, energy: Any) -> dict[str, np.ndarray]:
        return {"x": x, "gradient": (energy(x + 1e-6) - energy(x - 1e-6)) / 2e-6 + rng.normal(0, 0.5, len(x))}

    sources: dict[tuple[str, str], Callable[..., Any]] = {
        ("0.1 kT, independent", "noise"): lambda x, f: white(x, f, 0.1),
        ("0.3 kT, independent", "noise"): lambda x, f: white(x, f, 0.3),
        ("in the forces, independent", "noise"): forces,
        ("0.3 kT, slow", "noise"): slow,
        ("0.3 kT, slow", "error column"): lambda x, f: slow(x, f) | {"error": np.full(len(x), 0.3)},
        ("0.3 kT, independent", "error column"): lambda x, f: (
            white(x, f, 0.3) | {"error": np.full(len(x), 0.3)}
        ),
        ("0.3 kT, slow", "3 replicas"): lambda x, f: [slow(x, f) for _ in range(3)],
    }
    for (errors, origin), source in sources.items():
        shares = []
        for x, energy, options in SHAPES.values():
            truth = fb.profile(x, energy(x), diffusion=1, **UNITS, **options).rate
            found = (
                fb.profile(source(x, energy), diffusion=1, **UNITS, **options).interval for _ in range(COPIES)
            )
            shares.append(np.mean([bool(each and each.low < truth < each.high) for each in found]))
        print(f"| {errors} | {origin} | " + " | ".join(f"{share:.0%}" for share in shares) + " |", flush=True)


def plain_dynamics(
    x: np.ndarray, energy: Any, diffusion: Any, result: fb.ProfileResult
) -> tuple[float, float]:
    """The rate on the circle and its relative error, from Euler's scheme with a short step. No engine code is used."""
    rng, count, dt, steps = np.random.default_rng(2), 5000, 0.005, 40_000
    start, high = result.start, result.start + (result.targets[0] - result.start) % math.tau
    position, velocity, escapes = np.full(count, start), rng.normal(size=count), 0
    for step in range(steps):
        friction = 1 / diffusion(position)
        force = (energy(position - 1e-5) - energy(position + 1e-5)) / 2e-5
        damp = np.exp(-friction * dt)
        velocity = damp * (velocity + force * dt) + np.sqrt(1 - damp**2) * rng.normal(size=count)
        position += velocity * dt
        arrived = (position >= high) | (position <= high - math.tau)
        position[arrived], velocity[arrived] = start, rng.normal(size=arrived.sum())
        escapes += int(arrived.sum()) * (step >= steps // 10)
    return 1e12 * escapes / (count * dt * steps * 0.9), 1 / math.sqrt(escapes)


def inertia(name: str) -> None:
    print("| profile | D (nm²/ps) | method | against | difference |\n|---|---|---|---|---|")

    def row(scale: float, method: str, against: str, error: float) -> None:
        x, energy, options = SHAPES[name]

        def diffusion(x: np.ndarray) -> np.ndarray:
            return scale * np.exp(0.8 * np.sin(x))

        def run(method: str, seed: int) -> fb.ProfileResult:
            effort = {} if method == "smoluchowski" else {"rel_error": error, "seed": seed}
            return fb.profile(
                x, energy(x), diffusion=diffusion, method=method, **INERTIA, **options, **effort
            )

        found = run(method, 1)
        if against == "plain NumPy":
            rate, spread = plain_dynamics(x, energy, diffusion, found)
        else:
            other = run(against, 2)
            rate, spread = other.rate, (other.rate_error or 0) / other.rate
        spread = math.hypot(spread, found.rate_error / found.rate)
        print(
            f"| {name} | {scale:g} | {method} | {against} | {found.rate / rate - 1:+.1%} ± {spread:.1%} |",
            flush=True,
        )

    row(0.01, "tst+ffdc", "smoluchowski", 0.007)
    row(0.01, "ffs", "smoluchowski", 0.015)
    row(0.5, "tst+ffdc", "direct", 0.01)
    row(10, "tst+ffdc", "direct", 0.01)
    if name == "circle":
        row(0.0001, "tst+ffdc", "smoluchowski", 0.02)
        row(0.05, "tst+vddc", "tst+ffdc", 0.01)
        row(0.5, "tst+ffdc", "plain NumPy", 0.005)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("intervals", *SHAPES):
        intervals() if part == "intervals" else inertia(part)
