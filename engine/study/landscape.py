"""The public functions that need no sampling."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.potentials.surfaces import SurfacePath
from engine.study.settings import Subject, as_settings
from engine.systems import Chain, FreeEnergy, HarmonicRate, Path, SurfaceLandscape, System
from engine.systems.chain.paths import hessian
from engine.systems.chain.paths.path import find_path
from engine.systems.chain.system import ChainSystem
from engine.systems.surface.system import SurfaceSystem


def _chain_system(function: str, built: System) -> ChainSystem:
    if not isinstance(built, ChainSystem):
        raise InputError(f"{function} takes a chain, and not a system of this kind: {built.label}.")
    return built


def _system(system: Subject, settings: dict[str, Any]) -> System:
    """Whatever the method, which plays no part here."""
    return (
        system
        if isinstance(system, System) and not settings
        else as_settings(system, settings).build_system()
    )


def free_energy(system: Subject = None, **settings: Any) -> FreeEnergy | SurfaceLandscape:
    """The exact free energy along the centre of mass, F(X₀) = -T ln p(X₀).

    Args:
        system: A `Chain`, a `Settings`, or nothing.
        **settings: Any of `PARAMETERS`, as for `rate`.

    Returns:
        The curve in the potential's energy unit, with the states and exact TST at any plane. On a surface it is a
        `SurfaceLandscape`: the curve along λ₀'s normal, with the map, TST at any line, the path and the committor.

    Examples:
        >>> import flatbarrier as fb
        >>> curve = fb.free_energy(beads=64)
        >>> f"{curve.tst_rate():.1e}", bool(abs(curve.at(0.2) - curve.at(0.0)) < 0.05)  # The top is flat.
        ('4.2e-06', True)
    """
    built = _system(system, settings)
    if isinstance(built, SurfaceSystem):
        return built.landscape
    return _chain_system("free_energy", built).free_energy()


def harmonic_tst(system: Subject = None, **options: Any) -> HarmonicRate:
    """Harmonic transition state theory, k = (1 / 2π√m) · √(Π λ_minimum / Π λ_saddle) · exp(-ΔE / T).

    Args:
        system: A `Chain`, a `Settings`, or nothing.
        **options: Any of `PARAMETERS`, as for `rate`.

    Returns:
        The rate in the unit of `Result.rate`, with and without its corrections, and the barrier ΔE.

    Examples:
        >>> import flatbarrier as fb
        >>> found = fb.harmonic_tst(beads=64)
        >>> found.saddles, round(found.barrier, 2)
        (2, 13.41)
    """
    built = _system(system, options)
    if not built.offers("harmonic"):
        raise InputError(
            f"harmonic_tst needs a saddle point, which this system does not have: {built.label}."
        )
    return built.harmonic()


def minimum_energy_path(chain: Subject = None, **settings: Any) -> Path | SurfacePath:
    """The path from well to well over the lowest saddle. Everywhere on it, the force points along it.

    Args:
        chain: A `Chain`, a `Settings`, or nothing.
        **settings: Any of `PARAMETERS`, as for `rate`.

    Returns:
        P images: (P, N) ``configurations``, and their (P,) ``centres`` and ``energies`` above the first well. On a
        surface ``distances`` along the path take the place of ``centres``, and ``saddles`` lists every saddle on it.

    Examples:
        >>> import flatbarrier as fb
        >>> round(fb.minimum_energy_path(beads=8).saddle.energy, 3)
        4.5
    """
    if settings.get("surface", getattr(chain, "surface", None)) is not None:
        built = _system(chain, settings)
        assert isinstance(built, SurfaceSystem)
        return built.landscape.path
    return find_path(_chain(chain, settings, "minimum_energy_path"))


def hessian_spectrum(chain: Subject, configuration: ArrayLike, **settings: Any) -> np.ndarray:
    """The eigenvalues of the Hessian ∂²U/∂xᵢ∂xⱼ. A saddle point has exactly one negative one.

    Args:
        chain: A `Chain`, a `Settings`, or ``None``.
        configuration: (N,) positions of the beads.
        **settings: Any of `PARAMETERS`, as for `rate`.

    Returns:
        (N,) eigenvalues in increasing order, in energy per length squared.

    Examples:
        >>> import flatbarrier as fb
        >>> fb.hessian_spectrum(fb.Chain(beads=2), [0, 0]).round(1).tolist()
        [-1.5, 118.5]
    """
    return hessian.hessian_spectrum(_chain(chain, settings, "hessian_spectrum"), configuration)


def _chain(system: Subject, settings: dict[str, Any], function: str) -> Chain:
    """A bare chain has no temperature, so no barrier is too high for it."""
    if isinstance(system, Chain) and not settings:
        return system
    return _chain_system(function, _system(system, settings)).chain
