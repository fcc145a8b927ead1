"""What the paper reports, and the sweeps that redo it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import engine

SEED = 1
PATH_BEADS = (8, 32, 64)

SETUPS: dict[str, dict[str, Any]] = {"paper": {"integrator": "bbk", "dt": 0.005}, "ours": {}}
"""The integrator and step: the paper's, and this program's defaults."""

RECIPES: dict[str, tuple[str, dict[str, Any]]] = {
    "direct": ("Direct dynamics", {"method": "direct"}),
    **{
        f"ffs-{count}": (f"FFS, {count} planes", {"method": "ffs", "stages": count, "splitting": "equal"})
        for count in (10, 16, 20)
    },
    "ffs": ("FFS, automatic planes", {"method": "ffs"}),
    "vddc": ("HTST + Voter-Doll", {"method": "htst+vddc"}),
    "ffdc": ("HTST + FFDC", {"method": "htst+ffdc", "splitting": "equal"}),
    "unstaged": ("HTST + FFDC, never split", {"method": "htst+ffdc", "splitting": "none"}),
    "unbiased-unstaged": ("TST + FFDC, never split", {"method": "tst+ffdc", "splitting": "none"}),
    "unbiased": ("TST + FFDC, the default", {"method": "tst+ffdc"}),
}


@dataclass(frozen=True)
class Case:
    """A line of a cost table. Those with a ``published`` count of force evaluations are the paper's."""

    beads: int
    temperature: float
    recipe: str
    rel_error: float
    published: float | None = None

    @property
    def label(self) -> str:
        return RECIPES[self.recipe][0]

    @property
    def settings(self) -> dict[str, Any]:
        return {"beads": self.beads, "temperature": self.temperature, **RECIPES[self.recipe][1]}

    @property
    def from_the_well(self) -> bool:
        """Whether trajectories must climb the barrier, which is what makes a case expensive."""
        return self.settings["method"] in ("direct", "ffs")

    def study(self, setup: str) -> str:
        return f"cost-N{self.beads}-T{self.temperature:g}-{self.recipe}-{setup}"


CASES = (
    Case(8, 1.0, "direct", 0.06, 6.4e9),
    Case(8, 1.0, "ffs-10", 0.06, 5.0e8),
    Case(8, 1.0, "vddc", 0.03, 8.0e7),
    Case(8, 1.0, "ffdc", 0.04, 8.0e6),
    Case(8, 1.0, "unstaged", 0.04),
    Case(8, 1.0, "unbiased-unstaged", 0.04),
    Case(8, 1.0, "unbiased", 0.04),
    Case(64, 1.0, "direct", 0.10, 3.0e13),
    Case(64, 1.0, "ffs-10", 0.17, 9.0e11),
    Case(64, 1.0, "ffs-16", 0.10, 7.0e11),
    Case(64, 1.0, "vddc", 0.09, 2.6e11),
    Case(64, 1.0, "ffdc", 0.03, 2.88e10),
    Case(64, 1.0, "ffs", 0.10),
    Case(64, 1.0, "unstaged", 0.03),
    Case(64, 1.0, "unbiased-unstaged", 0.03),
    Case(64, 1.0, "unbiased", 0.03),
    Case(64, 0.5, "ffs-20", 0.20, 9.3e11),
    Case(64, 0.5, "ffdc", 0.03, 6.0e10),
    Case(64, 0.5, "ffs", 0.20),
    Case(64, 0.5, "unbiased", 0.03),
)


@dataclass(frozen=True)
class Effort:
    """How much is run. Budgets are in force evaluations, so the machine's speed changes no number."""

    name: str
    beads: tuple[int, ...]
    """Chain lengths for the recrossing corrections, `PATH_BEADS` among them."""
    tst_beads: tuple[int, ...]
    ffs_beads: tuple[int, ...]
    direct_beads: tuple[int, ...]
    rel_error: float
    """The target in the figure of rates. Direct dynamics and FFS aim for twice this."""
    repeats: int
    """Seeds for each recrossing correction in the tables; their spread gives the cost's own error."""
    budget: float
    """For one run of a recrossing correction."""
    uphill_budget: float
    """For one run of direct dynamics or FFS."""
    uphill_setups: tuple[str, ...]
    """With which steps FFS is run at N = 64. The other is extrapolated."""
    direct_setups: tuple[str, ...]
    """The same for direct dynamics at N = 64."""

    def runs(self, case: Case, setup: str) -> bool:
        if case.beads == 8 or not case.from_the_well:
            return True
        if case.temperature < 1 and setup == "paper":
            return False  # Several times 10¹² evaluations for each line.
        return setup in (self.direct_setups if case.recipe == "direct" else self.uphill_setups)


DEFAULT = Effort(
    name="default",
    beads=(1, 2, 4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64),
    tst_beads=tuple(range(1, 65)),
    ffs_beads=(1, 4, 8, 16, 20, 24, 32, 48, 64),
    direct_beads=(1, 4, 8, 12, 16, 20, 24, 32),
    rel_error=0.025,
    repeats=3,
    budget=3e9,
    uphill_budget=1.5e10,
    uphill_setups=("ours",),
    direct_setups=(),
)

FULL = Effort(
    name="full",
    beads=(1, 2, 4, 8, 12, 16, 18, 20, 22, 24, 28, 32, 40, 48, 56, 64),
    tst_beads=DEFAULT.tst_beads,
    ffs_beads=DEFAULT.ffs_beads,
    direct_beads=DEFAULT.direct_beads,
    rel_error=0.015,
    repeats=6,
    budget=3e10,
    uphill_budget=3.5e11,
    uphill_setups=("paper", "ours"),
    direct_setups=("ours",),
)


def studies(effort: Effort) -> dict[str, dict[str, Any]]:
    """The arguments of `engine.sweep` for each study, by name."""
    corrected = [method for method in engine.METHODS if "+" in method]
    uphill = {"rel_error": min(2 * effort.rel_error, 0.5), "max_evaluations": effort.uphill_budget}
    plan: dict[str, dict[str, Any]] = {
        "rates-tst": {"beads": effort.tst_beads, "method": ["tst", "htst"]},
        "rates-corrected": {
            "beads": effort.beads,
            "method": corrected,
            "rel_error": effort.rel_error,
            "max_evaluations": effort.budget,
        },
        "rates-ffs": {"beads": effort.ffs_beads, "method": "ffs", **uphill},
        "rates-direct": {"beads": effort.direct_beads, "method": "direct", **uphill},
    }
    for case in CASES:
        for setup, step in SETUPS.items():
            if effort.runs(case, setup):
                repeats = 1 if case.from_the_well and case.beads > 8 else effort.repeats
                plan[case.study(setup)] = (
                    case.settings
                    | step
                    | {
                        "rel_error": case.rel_error,
                        "max_evaluations": effort.uphill_budget if case.from_the_well else effort.budget,
                        # Each study has seeds of its own, so that their ratios have independent errors.
                        "seed": [
                            SEED + 100 * (2 * CASES.index(case) + (setup == "ours")) + i
                            for i in range(repeats)
                        ],
                    }
                )
    no_time_limit = engine.PARAMETERS["max_seconds"].high
    return {name: {"seed": SEED, "max_seconds": no_time_limit} | study for name, study in plan.items()}
