"""The profiles that the page offers before a file is dropped. Each is a formula, written out as a program would."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np


@dataclass(frozen=True)
class Example:
    title: str
    story: str
    """What moves, and what the answer means."""
    file_name: str
    write: Callable[[], bytes]
    options: Mapping[str, str]


def _table(header: str, *columns: np.ndarray, separator: str = " ") -> bytes:
    rows = (separator.join(f"{value:.7g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""]).encode()


def _bump(x: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * np.square((x - centre) / width))


def _plumed_header(*angles: str, bins: int) -> str:
    lines = [f"#! FIELDS {' '.join(angles)} file.free"]
    for name in angles:
        entries = {"min": "-pi", "max": "pi", "nbins": bins, "periodic": "true"}
        lines += [f"#! SET {key}_{name} {value}" for key, value in entries.items()]
    return "\n".join(lines)


def _channel() -> bytes:
    z = np.linspace(-1.4, 1.4, 71).round(2)
    energy = 27 * _bump(z, -0.45, 0.2) + 23 * _bump(z, 0.45, 0.2) + 8 * _bump(z, 0, 0.3) + 3 * z + 3.5 * z**8
    error = 0.15 + 0.25 * _bump(z, 0, 0.6)
    return _table("z (nm),F (kJ/mol),error (kJ/mol)", z, energy - energy.min(), error, separator=",")


def _torsion() -> bytes:
    phi = np.linspace(-np.pi, np.pi, 72, endpoint=False)
    energy = 7 * (1 + np.cos(3 * phi)) + 2.5 * (1 + np.cos(phi))
    return _table(_plumed_header("phi", bins=72), phi, energy)


def _unbinding() -> bytes:
    r = np.linspace(0.36, 2, 83).round(2)
    energy = 32 * np.square(1 - np.exp(-6 * (r - 0.5))) + 6 * _bump(r, 0.95, 0.12)
    header = (
        '# A formula, laid out as gmx wham does\n@ xaxis label "r (nm)"\n@ yaxis label "E (kJ mol\\S-1\\N)"'
    )
    return _table(header, r, energy)


def _membrane() -> bytes:
    z = np.linspace(-4, 4, 81).round(1)
    energy = 26 * np.exp(-((z / 1.3) ** 4)) - 2 * _bump(np.abs(z), 2, 0.25)
    diffusion = 2.5e-5 - 2e-5 * np.exp(-((z / 2.4) ** 8))
    return _table("z (nm),F (kJ/mol),D (cm2/s)", z, energy.round(5), diffusion, separator=",")


def _two_angles() -> bytes:
    turn = np.linspace(-np.pi, np.pi, 40, endpoint=False)
    phi, psi = (angle.ravel() for angle in np.meshgrid(turn, turn))

    def well(x: float, y: float, sharpness: float) -> np.ndarray:
        return np.exp(sharpness * (np.cos(phi - x) + np.cos(psi - y) - 2))

    energy = 7 * well(2.6, 2.6, 1) - 30 * well(-1.4, 1.3, 1.5) - 25 * well(1.2, -0.9, 1.5)
    return _table(_plumed_header("phi", "psi", bins=40), phi, psi, energy - energy.min())


EXAMPLES: Mapping[str, Example] = MappingProxyType(
    {
        "channel": Example(
            "An ion in a channel",
            "An ion rests at three sites along a channel, and heat now and then kicks it over a barrier.",
            "channel.csv",
            _channel,
            {"temperature": "300", "diffusion": "0.5e-5 cm2/s", "target": "0.95"},
        ),
        "torsion": Example(
            "A bond that turns",
            "A molecule twists about one bond. The angle is periodic, so the plot's two edges are one place.",
            "torsion_fes.dat",
            _torsion,
            {"temperature": "300", "diffusion": "0.25 rad2/ps"},
        ),
        "unbinding": Example(
            "A drug that unbinds",
            "A drug leaves its pocket in a protein. There is one well, so the target is a point on the plateau.",
            "unbinding.xvg",
            _unbinding,
            {"temperature": "300", "diffusion": "0.5e-5 cm2/s", "target": "1.6"},
        ),
        "membrane": Example(
            "A membrane",
            "A small molecule crosses from water to water. It has no well to wait in, so the answer is a permeability.",
            "membrane.csv",
            _membrane,
            {"temperature": "300"},
        ),
        "two-angles": Example(
            "Two angles",
            "A molecule changes its shape by turning two bonds at once. Both angles are periodic.",
            "two_angles_fes.dat",
            _two_angles,
            {"temperature": "300", "diffusion": "0.25 rad2/ps"},
        ),
    }
)
