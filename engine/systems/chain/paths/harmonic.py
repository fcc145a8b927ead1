"""Harmonic transition state theory: the paper's Eq. 9, and that with both saddles and the soft mode mended.

Where the chain starts to stretch, one saddle splits into two and an eigenvalue λ passes through zero. That
mode is integrated with its quartic term, λq²/2 + Cq⁴, as in N. Berglund and B. Gentz, "The Eyring-Kramers
law for potentials with nonquadratic saddles".
"""

from __future__ import annotations

import math

import numpy as np

from engine.core.errors import NoEstimate
from engine.systems.base import HarmonicRate
from engine.systems.chain.model import Chain
from engine.systems.chain.paths.hessian import hessian_spectrum
from engine.systems.chain.paths.route import lowest_route
from engine.systems.chain.paths.saddle import Saddle, barrier_scales, find_saddle, is_flat
from engine.systems.chain.scales import Scales


def harmonic_rate(scales: Scales) -> HarmonicRate:
    """The harmonic TST rate of a chain, in the unit of the results."""
    chain, temperature = scales.chain, scales.temperature
    try:
        saddle = find_saddle(chain)
    except NoEstimate as error:
        return HarmonicRate(None, None, None, None, str(error))
    well = hessian_spectrum(chain, np.full(chain.beads, chain.bead_potential.wells.left))

    def rate(spectrum: np.ndarray, energy: float, soft_width: float | None) -> float:
        """``soft_width`` replaces √(2πT/λ), the Gaussian integral over the softest stable mode."""
        logarithm = 0.5 * (np.log(well).sum() - np.log(spectrum[2:]).sum()) - energy / temperature
        if soft_width is not None:
            logarithm += math.log(soft_width / math.sqrt(2 * math.pi * temperature))
        elif chain.beads > 1:
            logarithm -= 0.5 * math.log(spectrum[1])
        return math.exp(logarithm) / (2 * math.pi * math.sqrt(scales.mass)) * scales.rate_factor

    spectrum = hessian_spectrum(chain, saddle.configuration)
    if reason := _why_undefined(chain, saddle, well, spectrum):
        return HarmonicRate(None, None, saddle.count, saddle.energy, reason)
    bare = rate(spectrum, saddle.energy, None) if (spectrum[1:] > 0).all() else None
    if pitchfork := _pitchfork(chain, saddle, spectrum):
        spectrum, energy, quadratic, quartic = pitchfork
        corrected = rate(spectrum, energy, quartic_width(quadratic, quartic, temperature))
    elif bare is None:
        reason = "The saddle has a second direction without curvature."
        return HarmonicRate(None, None, saddle.count, saddle.energy, reason)
    else:
        corrected = saddle.count * bare
    return HarmonicRate(corrected, bare, saddle.count, saddle.energy)


def quartic_width(quadratic: float, quartic: float, temperature: float) -> float:
    """∫exp(-U/T)dq for U = quadratic·q²/2 + quartic·q⁴, with U measured from its lowest point."""
    from scipy.special import ive, kve

    z = quadratic**2 / (32 * quartic * temperature)
    if z < 1e-20:
        return 2 * math.gamma(1.25) * (temperature / quartic) ** 0.25
    if z > 1e8:
        return math.sqrt(2 * math.pi * temperature / (quadratic if quadratic > 0 else -quadratic / 2))
    scale = math.sqrt(abs(quadratic) / (8 * quartic))
    if quadratic > 0:
        return scale * float(kve(0.25, z))
    return scale * math.pi / math.sqrt(2) * float(ive(-0.25, z) + ive(0.25, z))


def _why_undefined(chain: Chain, saddle: Saddle, well: np.ndarray, spectrum: np.ndarray) -> str:
    if is_flat(chain, well[0]):
        return "The bottom of the first well is flat: it has no curvature to give a frequency."
    if saddle.count == 1 and is_flat(chain, -spectrum[0]):
        return "The top of the barrier is flat: it has no curvature, and so no saddle point to expand about."
    if (spectrum[2:] <= 0).any():
        return "The saddle has several directions without curvature."
    return ""


def _pitchfork(
    chain: Chain, saddle: Saddle, spectrum: np.ndarray
) -> tuple[np.ndarray, float, float, float] | None:
    """The spectrum and energy to expand about, and the soft mode's λ and C; None if it is no pitchfork."""
    if chain.beads == 1:
        return None
    potential = chain.bead_potential
    top = float(saddle.configuration[0])
    if saddle.count == 2:
        top = max(lowest_route(chain), key=lambda transition: transition.energy).top
    collapsed = hessian_spectrum(chain, np.full(chain.beads, top))
    ridge = chain.beads * float(potential.energy(top) - potential.energy(potential.wells.left))
    if saddle.count == 2 and collapsed[1] > 0:
        return None
    if (depth := ridge - saddle.energy) > 1e-9 * ridge and spectrum[1] > 0:
        # The double well that has the two saddles' curvature, and their depth below the ridge between them.
        return spectrum, saddle.energy, -spectrum[1] / 2, spectrum[1] ** 2 / (64 * depth)
    quartic = _quartic_term(chain, top, collapsed)
    return (collapsed, saddle.energy, collapsed[1], quartic) if quartic > 0 else None


def _quartic_term(chain: Chain, top: float, spectrum: np.ndarray) -> float:
    """C for the chain collapsed at ``top``, with the other modes following the soft one."""
    step = 0.03 * barrier_scales(chain)[0]
    before, middle, after = chain.bead_potential.curvature([top - step, top, top + step])
    third, fourth = (after - before) / (2 * step), (after - 2 * middle + before) / step**2
    # The square of the soft mode, a half cosine, drives the rigid mode and, from N = 3, the full one.
    if chain.beads == 2:
        return float(fourth / 24 - third**2 / (8 * spectrum[0])) / 2
    return float(fourth / 16 - third**2 / 8 * (1 / spectrum[0] + 0.5 / spectrum[2])) / chain.beads
