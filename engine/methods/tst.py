"""Transition state theory (TST) on its own: every crossing of the dividing plane counts as an escape."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

from engine.core.errors import TooLarge
from engine.core.geometry import Plane
from engine.methods.base import Method
from engine.systems import Equilibrium, HarmonicRate


class FromTransitionState(Method):
    """A method that starts from a TST rate at λ₀."""

    needs: ClassVar[tuple[str, ...]] = ("equilibrium",)
    starts_at_top = True

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return self.system.equilibrium()

    @cached_property
    def first_plane(self) -> Plane:
        return self.equilibrium.planes()[0]

    @property
    def planes(self) -> Sequence[Plane]:
        return (self.first_plane,)

    @cached_property
    def exact_rate(self) -> float:
        return self.equilibrium.tst_rate(self.first_plane)

    @cached_property
    def harmonic(self) -> HarmonicRate | None:
        return self.system.harmonic() if self.is_harmonic else None

    @property
    def harmonic_rate(self) -> float | None:
        return self.harmonic.rate if self.harmonic else None

    def known_fields(self) -> dict[str, Any]:
        return super().known_fields() | {"tst_rate": self.exact_rate, "htst_rate": self.harmonic_rate}

    def caveats(self) -> list[str]:
        found = super().caveats()
        if self.harmonic and self.harmonic_rate is None:
            found.append(
                f"Harmonic TST is undefined here, so exact TST stands in for it. {self.harmonic.reason}"
            )
        elif self.harmonic_rate and not 0.75 < (ratio := self.harmonic_rate / self.exact_rate) < 1.33:
            found.append(
                f"Harmonic TST is {ratio:.2g} times exact TST at λ₀, and the error bar leaves that out. "
                "The methods that start with tst have no such error."
            )
        return found


class ExactTst(FromTransitionState):
    """The equilibrium flux through λ₀ over the population behind it, an upper bound on the rate:

        k_TST = p(λ₀) / P(behind λ₀) · √(T / 2πM),

    where p is the probability density along the plane's normal, and M the mass that moves along it (mN for a
    chain). Nothing is sampled, so there is no statistical error.

    Examples:
        >>> import flatbarrier as fb
        >>> f"{fb.rate(beads=64, method='tst').rate:.1e}"
        '4.2e-06'
    """

    name = "tst"
    title = "Exact TST"
    help = "exact transition state theory, no recrossing correction"
    citation = "H. Eyring (1935) and E. Wigner (1938)"
    rank = 70

    def known_fields(self) -> dict[str, Any]:
        return super().known_fields() | {"rate": self.harmonic_rate or self.exact_rate, "rate_error": 0.0}


class HarmonicTst(ExactTst):
    """TST with the energy expanded to second order about the minimum and about the saddle:

        k_HTST = (1 / 2π√m) · √(Π λ_minimum / Π λ_saddle) · exp(-ΔE / T),

    where the λ are the Hessians' eigenvalues, without the saddle's negative one. Where the system has an exact
    TST rate, that is reported beside it, and stands in if the harmonic rate is undefined.

    Examples:
        >>> import flatbarrier as fb
        >>> round(fb.rate(beads=64, method="htst").barrier, 4)
        13.4107
    """

    name = "htst"
    title = "Harmonic TST"
    help = "harmonic transition state theory, no recrossing correction"
    citation = "G. H. Vineyard (1957); the soft mode after N. Berglund and B. Gentz (2010)"
    needs = ("harmonic",)
    rank = 80
    is_harmonic = True

    @cached_property
    def _stands_alone(self) -> bool:
        if self.harmonic_rate is None:
            return False
        try:
            return not (self.system.offers("equilibrium") and self.equilibrium)
        except TooLarge:
            return True

    def known_fields(self) -> dict[str, Any]:
        if not self._stands_alone:
            return super().known_fields()
        rate = self.harmonic_rate
        return self.system.known_fields() | {
            "htst_rate": rate,
            "rate": rate,
            "rate_error": 0.0,
            "method_used": self.name,
        }

    def caveats(self) -> list[str]:
        return list(self.system.caveats()) if self._stands_alone else super().caveats()
