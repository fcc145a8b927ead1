"""Minimum energy paths: VTST's neb.dat and spline.dat, and tables of images such as people write from ASE."""

from __future__ import annotations

import re

import numpy as np

from engine.potentials.readers.data import FileUnit, Variable
from engine.potentials.readers.labels import role
from engine.potentials.readers.sheet import Columns, Layout, Sheet

_SAYS_PATH = re.compile(
    r"(?i)(?<![a-z])(c?i?neb|mep|images?|ase|(energy|reaction) path|path length)(?![a-z])"
)


def recognise(sheet: Sheet) -> Layout | None:
    """VTST's columns are the image, the distance, the energy, the force along the path and the image's folder."""
    values, count = sheet.values, sheet.values.shape[1]
    if re.search(r"\bASE\b", sheet.header):
        return _in_ev_and_angstrom("ASE", sheet.names, None, sheet.numeric)
    labelled = any(role(name) for name in sheet.names)
    if count not in (4, 5) or labelled or len(values) < 3 or not np.isfinite(values).all():
        return None
    image, distance, energy, force = values[np.argsort(values[:, 0])].T[:4]
    if image[0] != 0 or not (np.diff(image) > 0).all():
        return None
    if count == 4 and energy[0] != 0 and np.allclose(force, energy - energy[0], atol=1e-4):
        doubt = "This is VTST's nebef.dat, which has no distances. Give neb.dat."
        return Layout("VTST", [""] * count, doubt=doubt)
    numbered = (np.diff(image) == 1).all() and count == 5 and (values[:, 4] % 1 == 0).all()
    opposed = (force[1:] + force[:-1]) @ np.diff(energy) < 0 and energy[0] == 0 and image[-1] % 1 == 0
    if distance[0] != 0 or not (np.diff(distance) > 0).all() or not (numbered or opposed):
        return None
    names = ["image", "distance", "energy", "force", "folder"][:count]
    return _in_ev_and_angstrom("VTST", names, Columns(1, 2, force=3), [1])


def _in_ev_and_angstrom(
    program: str, names: list[str], columns: Columns | None, distances: list[int]
) -> Layout:
    reason = f"{program}'s convention"
    variables = {
        index: Variable("distance", FileUnit("Å", "convention", reason))
        for index in distances
        if not counts_images(names[index])
    }
    return Layout(
        program, names, columns, variables, FileUnit("eV", "convention", reason), is_path=bool(columns)
    )


def counts_images(label: str) -> bool:
    return bool(re.match(r"(?i)(image|img|index|i|n)\b", label.replace("_", " ")))


def is_path(words: str, energy: np.ndarray, unit: FileUnit) -> bool:
    """Whether a table climbs from its first point and falls to its last, and says or shows that it is a path."""
    if not (energy[1] > energy[0] and energy[-2] > energy[-1]):
        return False
    like_images = len(energy) <= 25 and unit.name in ("eV", "meV", "hartree")
    return like_images or bool(_SAYS_PATH.search(words))
