"""Write the example potentials beside this file. Each is a formula, not the output of a simulation."""

from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
ORIGIN = "Synthetic example, written by make.py from a formula. Not simulation data."


def ion_pair(r: np.ndarray) -> np.ndarray:
    """kJ/mol against nm, shaped like two ions in water: in contact, or one solvent shell apart."""
    bumps = ((-14, 0.27, 0.035), (9, 0.37, 0.04), (-7, 0.51, 0.06))
    smooth = 6 * (0.24 / r) ** 12 + 900 * np.maximum(r - 0.55, 0) ** 2
    return smooth + sum(
        height * np.exp(-0.5 * ((r - centre) / width) ** 2) for height, centre, width in bumps
    )


def write(name: str, header: str, row: str, *columns: np.ndarray) -> None:
    rows = "".join(row.format(*values) + "\n" for values in zip(*columns, strict=True))
    (HERE / name).write_text(f"{header}\n{rows}", encoding="utf-8")


def main() -> None:
    x = np.linspace(-2.5, 2.5, 101)
    write("quartic.csv", f"# {ORIGIN}\nx,V", "{:.2f},{:.10f}", x, x**4 / 4 - 0.75 * x**2)

    r = np.linspace(0.16, 0.80, 129)
    energy = ion_pair(r) - ion_pair(r).min()
    slope = (ion_pair(r + 1e-6) - ion_pair(r - 1e-6)) / 2e-6
    unsampled = energy > 45
    energy[unsampled], slope[unsampled] = np.inf, np.nan
    plumed = (
        "#! FIELDS d1 file.free der_d1\n#! SET min_d1 0.16\n#! SET max_d1 0.8\n#! SET nbins_d1  129\n"
        f"#! SET periodic_d1 false\n# {ORIGIN} Units: nm and kJ/mol."
    )
    write("fes.dat", plumed, "{:14.9f} {:14.9f} {:14.9f}", r, energy, slope)

    z = np.linspace(-2.6, 2.6, 200)
    membrane = 16 / (1 + (z / 1.1) ** 8) + 25 * np.maximum(np.abs(z) - 1.7, 0) ** 2 - 0.6 * z
    noise = np.random.default_rng(1).normal(0, 0.25, z.size)
    grace = (
        f'# {ORIGIN}\n@    title "Umbrella potential"\n@    xaxis  label "z (nm)"\n'
        '@    yaxis  label "E (kJ mol\\S-1\\N)"\n@TYPE xy'
    )
    write("noisy_profile.xvg", grace, "{:e}\t{:e}", z, membrane + noise)


if __name__ == "__main__":
    main()
