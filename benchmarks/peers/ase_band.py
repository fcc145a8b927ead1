"""The chain's climbing-image NEB in ASE."""

from __future__ import annotations

import numpy as np
from ase import Atoms
from ase.calculators.calculator import Calculator
from ase.mep import NEB
from ase.optimize import FIRE

import engine


class _ChainCalculator(Calculator):
    implemented_properties = ("energy", "forces")

    def __init__(self, chain: engine.Chain) -> None:
        super().__init__()
        self.chain = chain

    def calculate(self, atoms=None, properties=None, system_changes=None) -> None:
        super().calculate(atoms)
        x = atoms.positions[:, 0]
        self.results = {
            "energy": float(self.chain.energy(x)),
            "forces": np.outer(self.chain.force(x), [1, 0, 0]),
        }


def barrier(chain: engine.Chain, images: int = 19) -> float:
    """From a band of kinks, to a largest force of 0.001."""
    a0, beads, band = chain.a02**0.5, np.arange(chain.beads), []
    for place in np.linspace(-25, chain.beads + 24, images):
        band.append(Atoms(positions=np.outer(a0 * np.tanh((place - beads) / 8), [1, 0, 0])))
        band[-1].calc = _ChainCalculator(chain)
    band[0].positions[:, 0], band[-1].positions[:, 0] = -a0, a0
    FIRE(NEB(band, k=8.2, climb=True, method="improvedtangent"), logfile=None).run(fmax=1e-3, steps=5000)
    energies = [image.get_potential_energy() for image in band]
    return max(energies) - energies[0]
