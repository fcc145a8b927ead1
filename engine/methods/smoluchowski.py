"""The rate without inertia, from the Smoluchowski equation on a grid."""

from __future__ import annotations

from typing import Any

from engine.methods.base import Method
from engine.methods.ffdc import Ffdc

_TOLERATED = 0.05


class Smoluchowski(Method):
    """The overdamped rate, from the committor q, which is 0 on A and 1 on B:

        ∇·(D exp(-V/T) ∇q) = 0,        k = ∫ D |∇q|² exp(-V/T) / ∫ (1 - q) exp(-V/T),        D = T/γ.

    Nothing is sampled, and the mass plays no part. It is the limit of the other methods at high friction.

    Examples:
        >>> import flatbarrier as fb
        >>> f"{fb.rate(surface='bend', temperature=0.18, friction=2, radius=0.15, method='smoluchowski').rate:.2e}"
        '1.38e-03'
    """

    name = "smoluchowski"
    title = "Smoluchowski"
    help = "the overdamped rate and the committor on a grid, for a surface"
    citation = "W. E and E. Vanden-Eijnden (2006)"
    needs = ("overdamped",)
    rank = 90

    def known_fields(self) -> dict[str, Any]:
        return super().known_fields() | {"rate": self.system.overdamped(), "rate_error": 0.0}

    def caveats(self) -> list[str]:
        found = super().caveats()
        # In Kramers' theory inertia lowers the rate by (k/k_TST)², at first order.
        tst = self.system.known_fields().get("tst_rate")
        if tst and (ratio := self.system.overdamped() / tst) ** 2 > _TOLERATED:
            found.append(
                f"This rate leaves out inertia, which matters at this mass and friction: it is {ratio:.2g} times "
                f"the TST rate, and the true rate is lower. {Ffdc.name} includes inertia."
            )
        return found
