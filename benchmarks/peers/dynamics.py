"""Each maker returns a function that does some dynamics: → (bead-steps done, final mean square velocity)."""

from __future__ import annotations

import ctypes
import math
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

import engine
from engine.kernels import noise
from engine.systems import Work
from engine.systems.chain.dynamics import ChainDynamics

Runner = Callable[[], tuple[int, float]]
BEADS, DT = 64, 0.05
DAMP = math.exp(-DT)
SHAKE = math.sqrt(1 - DAMP**2)


def ours(beads: int = BEADS, potential: str | None = None) -> Runner:
    system = ChainDynamics(
        engine.Settings(engine.Chain(beads=beads, potential=potential)).scales, "baoab", DT, -1.2
    )

    def run() -> tuple[int, float]:
        work = Work(np.random.default_rng())
        walkers = system.start(16, work)
        system.advance(walkers, work, max_steps=20_000_000 // beads)
        return work.evaluations, float(np.mean(walkers.velocities**2))

    return run


def _array_step(xp, x, v, xi):
    """One step of (beads, walkers) arrays, in NumPy or JAX."""
    padded = xp.concatenate([x[:1], x, x[-1:]])
    kicked = v + DT * (60 * (padded[2:] + padded[:-2] - 2 * x) + x * (1.5 - x * x))
    v = DAMP * kicked + SHAKE * xi
    return x + 0.5 * DT * (kicked + v), v


def plain_numpy() -> Runner:
    rng = np.random.default_rng()

    def run() -> tuple[int, float]:
        x, v = np.full((BEADS, 128), -1.2), np.zeros((BEADS, 128))
        for _ in range(1000):
            x, v = _array_step(np, x, v, rng.standard_normal(x.shape))
        return 1000 * x.size, float(np.mean(v**2))

    return run


def scalar_numba() -> Runner:
    @numba.njit(fastmath=True)
    def loop(rng: np.random.Generator, steps: int) -> float:
        x, v, total = np.full(BEADS + 1, -1.2), np.zeros(BEADS), 0.0
        for _ in range(steps):
            x[BEADS], behind = x[BEADS - 1], 0.0
            for i in range(BEADS):
                ahead = x[i + 1] - x[i]
                kicked = v[i] + DT * (60 * (ahead - behind) + x[i] * (1.5 - x[i] * x[i]))
                v[i] = DAMP * kicked + SHAKE * rng.standard_normal()
                x[i] += 0.5 * DT * (kicked + v[i])
                behind = ahead
            total += v[0] * v[0]
        return total / steps

    return lambda: (400_000 * BEADS, loop(np.random.default_rng(), 400_000))


def jax_float32() -> Runner:
    import jax
    import jax.numpy as jnp

    shape, steps = (BEADS, 256), 2000

    @jax.jit
    def loop(key):
        def step(state, key):
            return _array_step(jnp, *state, jax.random.normal(key, shape)), None

        (_, v), _ = jax.lax.scan(
            step, (jnp.full(shape, -1.2), jnp.zeros(shape)), jax.random.split(key, steps)
        )
        return jnp.mean(v**2)

    return lambda: (steps * math.prod(shape), float(loop(jax.random.key(0))))


def compiled_c(*flags: str, name: str = "chain") -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, f"{name}.so"), Path(__file__).with_name(f"{name}.c")
        # -ffast-math, which unlocks the vector functions, stays off the link: there it would change the whole process.
        build = [
            "cc",
            "-O3",
            "-march=native",
            "-ffast-math",
            "-fPIC",
            *flags,
            "-c",
            source,
            "-o",
            f"{library}.o",
        ]
        subprocess.run(build, check=True)
        subprocess.run(["cc", "-shared", f"{library}.o", "-o", library, "-lm"], check=True)
        loaded = ctypes.CDLL(str(library))
    loaded.run.restype = ctypes.c_float
    return loaded


def c_loop(*flags: str) -> Runner:
    library, steps = compiled_c(*flags), 150_000
    seeds = noise.random_words(np.random.default_rng(), 4, 16)
    coefficients = np.array([*noise._MINUS_TWO_LOG, *noise._SINE, *noise._COSINE], np.float32)
    arguments = (
        ctypes.c_long(steps),
        *map(ctypes.c_float, (DT, DAMP, SHAKE)),
        seeds.ctypes,
        coefficients.ctypes,
    )
    return lambda: (steps * BEADS * 16, library.run(*arguments))


def arithmetic_limit() -> Runner:
    """As many bead-steps as the core's arithmetic units could serve if nothing ever waited."""
    # Counted in the source, per bead: random word 9, Box-Muller 17 (half of a pair), forces and step 13.
    library, rounds, operations = compiled_c(), 50_000_000, 39

    def run() -> tuple[int, float]:
        library.saturate(ctypes.c_long(rounds), ctypes.c_float(0.5))
        return int(rounds * 16 * 16 / operations), 1.0

    return run


def openmm_cpu() -> Runner:
    """OpenMM has three dimensions; a bead counts once. LangevinMiddle is BAOAB."""
    import openmm

    chains, system = 16, openmm.System()
    well, bonds = openmm.CustomExternalForce("x^4/4 - 0.75*x^2"), openmm.HarmonicBondForce()
    for bead in range(chains * BEADS):
        system.addParticle(1.0)
        well.addParticle(bead, [])
        if bead % BEADS:
            bonds.addBond(bead - 1, bead, 0.0, 60.0)
    system.addForce(well)
    system.addForce(bonds)
    kelvin = 1 / 0.008314462618  # k_B·T = 1 kJ/mol.
    integrator = openmm.LangevinMiddleIntegrator(kelvin, 1.0, DT)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("CPU"), {"Threads": "1"})
    context.setPositions(np.random.default_rng().normal([-1.2, 0, 0], 0.01, (chains * BEADS, 3)))

    def run() -> tuple[int, float]:
        integrator.step(1000)
        velocities = context.getState(getVelocities=True).getVelocities(asNumpy=True)._value
        return 1000 * chains * BEADS, float(np.mean(velocities**2))

    return run
