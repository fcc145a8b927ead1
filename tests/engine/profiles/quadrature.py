"""Right answers from formulas, by ways that share nothing with the engine. Energies are in kT, and times in ps."""

import numpy as np
from scipy.integrate import cumulative_simpson, simpson
from scipy.linalg import solve_banded
from scipy.optimize import minimize_scalar

PER_SECOND = 1e12


def unit_diffusion(x):
    return np.ones_like(x)


def bottom(energy, low, high):
    return minimize_scalar(energy, bounds=(low, high), method="bounded", options={"xatol": 1e-9}).x


def one_way(energy, wall, start, target, diffusion=unit_diffusion):
    """1/τ in 1/s from the textbook's double integral, with a reflecting ``wall`` behind the start."""
    behind, ahead = np.linspace(wall, start, 4001), np.linspace(start, target, 4001)
    step = abs(ahead[1] - ahead[0])
    population = abs(simpson(np.exp(-energy(behind)), dx=behind[1] - behind[0]))
    population += cumulative_simpson(np.exp(-energy(ahead)), dx=step, initial=0)
    return PER_SECOND / simpson(np.exp(energy(ahead)) / diffusion(ahead) * population, dx=step)


def two_ways(energy, low, start, high, diffusion=unit_diffusion):
    """1/τ in 1/s with both ends absorbing, from a birth-and-death chain. Good to about 20 kT."""
    x = np.linspace(low, high, 3001)
    step, u = x[1] - x[0], energy(x)
    up = diffusion(x[1:-1] + step / 2) * np.exp((u[1:-1] - u[2:]) / 2) / step**2
    down = diffusion(x[1:-1] - step / 2) * np.exp((u[1:-1] - u[:-2]) / 2) / step**2
    times = solve_banded((1, 1), [np.roll(-up, 1), up + down, np.roll(-down, -1)], np.ones(len(up)))
    return PER_SECOND / np.interp(start, x[1:-1], times)


def permeability(energy, low, high, bulk, diffusion=unit_diffusion):
    """In cm/s, for x in nm."""
    x = np.linspace(low, high, 4001)
    return 1e-7 * PER_SECOND / simpson(np.exp(energy(x) - bulk) / diffusion(x), x=x)
