"""Families of profiles, each drawn at random with its right answers. Energies are in kT, x in nm, and D is 1 nm²/ps."""

from dataclasses import dataclass, field

import numpy as np

from tests.engine.profiles.quadrature import bottom, one_way, permeability, two_ways

REDUCED = {"energy_unit": "kT", "length_unit": "nm", "diffusion": 1}


@dataclass
class Case:
    energy: object
    low: float
    high: float
    want: dict
    options: dict = field(default_factory=dict)

    def points(self, count):
        return np.linspace(self.low, self.high, count, endpoint=not self.options.get("periodic"))


def bump(x, centre, width):
    return np.exp(-(((x - centre) / width) ** 2))


def two_wells(rng):
    height = rng.choice([4, 8, 15, 40, 100])
    tilt = rng.uniform(-0.15, 0.15) * height

    def energy(x):
        return height * (x * x - 1) ** 2 + tilt * x

    low, high = -rng.uniform(1.6, 2), rng.uniform(1.6, 2)
    left, right = bottom(energy, -1.5, -0.3), bottom(energy, 0.3, 1.5)
    want = {"rate": one_way(energy, low, left, right), "reverse_rate": one_way(energy, high, right, left)}
    return Case(energy, low, high, want | {"permeability": None}, {"start": -0.7, "target": 1.3})


def plateau(rng):
    depth, steepness, wall = rng.uniform(5, 25), rng.uniform(4, 9), rng.choice([0, 300])

    def energy(x):
        return depth * (1 - np.exp(-steepness * (x - 0.5))) ** 2 + wall * np.maximum(x - 2, 0) ** 2

    low, target = 0.5 - 0.8 / steepness, rng.uniform(1.6, 1.95)
    want = {"rate": one_way(energy, low, 0.5, target), "reverse_rate": None, "permeability": None}
    return Case(energy, low, 2.3, want, {"target": target})


def ion_pair(rng):
    depth, height = rng.uniform(2, 8), rng.uniform(3, 9)

    def energy(x):
        return (
            12 * (0.25 / x) ** 12 - depth * bump(x, 0.3, 0.04) + height * bump(x, 0.42, 0.06) - 2 * np.log(x)
        )

    high = rng.uniform(0.8, 1.3)
    target = rng.uniform(0.62, high)
    want = {"rate": one_way(energy, 0.245, bottom(energy, 0.27, 0.38), target), "reverse_rate": None}
    return Case(energy, 0.245, high, want, {"target": target})


def past_a_second_well(rng):
    depth = rng.uniform(6, 12)

    def energy(x):
        return (
            12 * (0.25 / x) ** 12
            - depth * bump(x, 0.3, 0.04)
            + 2 * bump(x, 0.42, 0.05)
            - 3 * bump(x, 0.55, 0.06)
        )

    target = rng.uniform(0.75, 1.2)
    want = {"rate": one_way(energy, 0.245, bottom(energy, 0.27, 0.38), target), "reverse_rate": None}
    return Case(energy, 0.245, 1.2, want, {"target": target})


def steep_tail(rng):
    height, target = rng.uniform(5, 20), rng.uniform(1.35, 1.8)

    def energy(x):
        return height * (3 * x * x - 2 * x**3)

    return Case(energy, -0.7, 1.8, {"rate": one_way(energy, -0.7, 0, target)}, {"target": target})


def membrane(rng):
    height, width, dip = rng.uniform(3, 20), rng.uniform(0.5, 1), rng.choice([0, 0.5, 1, 2])
    step, power = rng.choice([0, 0, 1.5]), rng.choice([2, 4])

    def energy(x):
        core = height * np.exp(-0.5 * np.abs(x / width) ** power)
        return core - dip * bump(abs(x), 2.5 * width, 0.3) + step * (1 + np.tanh(2 * x)) / 2

    end = max(rng.uniform(4, 7) * width, 2.5 * width + 1)
    want = {
        "rate": None,
        "permeability": permeability(energy, -end, end, energy(-end)),
        "reverse_permeability": permeability(energy, -end, end, energy(end)),
    }
    return Case(energy, -end, end, want, {"start": -end} if step else {})


def circle(rng):
    wells, height, phase = rng.integers(2, 5), rng.uniform(2.5, 6), rng.uniform(0, 7)

    def energy(x):
        return -height * np.cos(wells * (x - phase)) - 1.5 * np.cos(x - phase - 0.3)

    near = [bottom(energy, *(phase + (k + np.array([-0.4, 0.4])) * 2 * np.pi / wells)) for k in (-1, 0, 1)]
    seam = rng.choice([-np.pi, 0, near[1], near[2]])
    return Case(energy, seam, seam + 2 * np.pi, {"rate": two_ways(energy, *near)}, {"periodic": True})


def three_wells(rng):
    height = rng.uniform(2.5, 6)

    def energy(x):
        return -height * np.cos(2 * np.pi * x) + 1.5 * x * x + 0.2 * x + 30 * np.maximum(abs(x) - 1.2, 0) ** 2

    wells = [bottom(energy, k - 0.3, k + 0.3) for k in (-1, 0, 1)]
    if rng.random() < 0.5:
        return Case(energy, -1.6, 1.6, {"rate": two_ways(energy, *wells), "reverse_rate": None})
    want = {
        "rate": one_way(energy, -1.6, wells[0], wells[2]),
        "reverse_rate": one_way(energy, 1.6, wells[2], wells[0]),
    }
    return Case(energy, -1.6, 1.6, want, {"start": -1.1, "target": 0.8})


FAMILIES = (two_wells, plateau, ion_pair, past_a_second_well, steep_tail, membrane, circle, three_wells)
