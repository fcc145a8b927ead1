"""Write three PLUMED files beside this one, like independent runs on one dihedral. Each is a formula plus noise."""

from pathlib import Path

import numpy as np

HEADER = """#! FIELDS phi file.free
#! SET min_phi -pi
#! SET max_phi pi
#! SET nbins_phi  100
#! SET periodic_phi true
# Synthetic example, written by make_dihedral.py from a formula. Not simulation data."""


def main() -> None:
    phi, rng = np.linspace(-np.pi, np.pi, 100, endpoint=False), np.random.default_rng(1)
    exact = 10 * np.cos(2 * phi + 0.3) + 2 * np.cos(phi) + 3 * np.sin(phi) - 70
    for run in (1, 2, 3):
        slow = sum(
            rng.normal(0, 0.25) * np.cos(wave * phi + rng.uniform(0, 2 * np.pi)) for wave in range(1, 5)
        )
        rows = np.column_stack([phi, exact + slow + rng.normal(0, 0.08, phi.size)])
        np.savetxt(
            Path(__file__).with_name(f"dihedral_{run}.dat"), rows, fmt="%14.9f", header=HEADER, comments=""
        )


if __name__ == "__main__":
    main()
