"""The workers that every tab of a process shares, and the limits that hold whatever a tab asks for."""

from __future__ import annotations

import os
import secrets
from functools import cache

from engine import PARAMETERS, InputError, Settings
from explorer.live.pool import Pool
from explorer.live.sharing import SharedJobs

MAX_BEADS = 256
MAX_SECONDS = 60.0
MAX_TABS = 150


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


class Host:
    """``workers`` threads for dynamics, by default one per core, and two for landscapes."""

    def __init__(
        self,
        workers: int | None = None,
        max_beads: int | None = None,
        max_seconds: float | None = None,
        max_tabs: int | None = None,
    ) -> None:
        self.dynamics = Pool(PARAMETERS["threads"].check(workers) or _cores())
        # On threads of their own, landscapes are not held up by runs, or while the kernels compile.
        self.landscapes = Pool(2)
        self.shared = SharedJobs()
        self.seed = new_seed()
        """For served tabs whose link has none, so that a class that opens one link shares one run."""
        self.tabs = 0
        self.max_tabs = MAX_TABS if max_tabs is None else max_tabs
        if not isinstance(self.max_tabs, int) or self.max_tabs < 1:
            raise InputError(f"--max-tabs must be a whole number, 1 or more; got {max_tabs!r}.")
        self.max_beads = PARAMETERS["beads"].check(MAX_BEADS if max_beads is None else max_beads)
        self.max_seconds = PARAMETERS["max_seconds"].check(
            MAX_SECONDS if max_seconds is None else max_seconds
        )

    def check(self, settings: Settings) -> Settings:
        self.check_beads(settings.chain.beads)
        if settings.max_seconds > self.max_seconds:
            raise InputError(
                f"This server allows max_seconds up to {self.max_seconds:g}; got {settings.max_seconds:g}. "
                "For a longer run, use the command line or a notebook."
            )
        return settings

    def check_beads(self, beads: int) -> None:
        if beads > self.max_beads:
            raise InputError(
                f"This server allows beads from 1 to {self.max_beads}; got {beads}. "
                "For a longer chain, use the command line or a notebook."
            )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def public_host() -> Host:
    """For pages served without `serve`, as by ``panel serve``."""
    return Host()


@cache
def private_host() -> Host:
    """For notebooks and scripts, where only the engine's own limits apply."""
    return Host(max_beads=int(PARAMETERS["beads"].high), max_seconds=PARAMETERS["max_seconds"].high)
