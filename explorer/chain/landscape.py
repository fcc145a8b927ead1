"""All that is known of a chain without dynamics, computed on a worker."""

from __future__ import annotations

import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

import engine
from engine import Chain, InputError, Settings
from engine.core import Interrupted, NoEstimate, SharedCache
from engine.systems import FreeEnergy, HarmonicRate, Path
from explorer.live import work
from explorer.live.pool import Rest

SPECTRUM_MODES = 6
_MAP_POINTS = 240

PHYSICS = {
    *(entry.name for entry in fields(Chain)),
    "temperature",
    "state_a",
    "state_b",
    "energy_unit",
    "length_unit",
}
"""The settings on which a `Landscape` depends."""

_PATHS: SharedCache[tuple[Path, np.ndarray]] = SharedCache(64)


@dataclass(frozen=True, eq=False)
class Landscape:
    """All that is known without dynamics. The free energy comes first, and the rest a moment later."""

    settings: Settings
    free: FreeEnergy
    path: Path | None = None
    spectra: np.ndarray | None = None
    """(P, modes) lowest Hessian eigenvalues along the path."""
    harmonic: HarmonicRate | None = None
    problem: str = ""
    """Why there is no path."""

    @property
    def tst_rate(self) -> float:
        return self.free.tst_rate()


@dataclass(frozen=True, eq=False)
class Map:
    """(S, P) ``values`` of F(X₀, last bead) at (P,) even ``centres`` and (S,) even ``ends``, cut to what shows."""

    centres: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    ceiling: float
    """The highest free energy worth a colour."""


def end_bead_map(known: Landscape, stop: threading.Event) -> Generator[Map]:
    limit = work.TimeLimit(stop, max(known.settings.max_seconds, work.SIDE_SECONDS))
    try:
        exact = known.free.end_bead_map(limit.check)
    except Interrupted:
        raise InputError("The map takes too long to compute here: use fewer beads.") from None
    ceiling = known.free.barrier + max(0.8 * known.free.barrier, 5 * known.settings.thermal_energy)
    low = exact.values < ceiling
    rows, columns = (_even_part(np.flatnonzero(low.any(axis=axis))) for axis in (1, 0))
    yield Map(
        exact.centres[columns],
        exact.ends[rows],
        np.minimum(exact.values[rows, columns], 2 * ceiling),
        ceiling,
    )


def _even_part(indices: np.ndarray) -> slice:
    return slice(max(indices[0] - 1, 0), indices[-1] + 2, 1 + len(indices) // _MAP_POINTS)


def landscape(settings: Settings, stop: threading.Event) -> Generator[Landscape]:
    limit = work.TimeLimit(stop, max(settings.max_seconds, work.SIDE_SECONDS))
    system: Any = settings.build_system(limit.check)
    try:
        known = Landscape(settings, system.free_energy())
    except Interrupted:
        raise InputError("The free energy takes too long to compute here: use fewer beads.") from None
    yield known
    try:
        path, spectra = _PATHS.get(settings.chain, partial(_path_and_spectra, settings.chain))
        known = replace(known, path=path, spectra=spectra)
    except NoEstimate as error:
        known = replace(known, problem=str(error))
    yield replace(known, harmonic=engine.harmonic_tst(settings))


def _path_and_spectra(chain: Chain) -> tuple[Path, np.ndarray]:
    path = engine.minimum_energy_path(chain)
    assert isinstance(path, Path)
    return path, np.array(
        [engine.hessian_spectrum(chain, image)[:SPECTRUM_MODES] for image in path.configurations]
    )


def sweep_with_harmonic(
    settings: Settings, name: str, values: Sequence[float], stop: threading.Event
) -> Generator[work.Sweep | Rest]:
    """A sweep, with harmonic TST at each of its points to compare with."""
    common, harmonic = work.sweep_settings(settings, name, len(values)), {}
    for value in values:
        with suppress(InputError):  # The sweep records why this point cannot be run.
            harmonic[value] = engine.harmonic_tst(common, **{name: value})
        yield Rest(0)
    yield from work.sweep(settings, name, values, stop, harmonic)
