"""What a process does once, kept off a run's clock."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from engine.core.stopping import Check
from engine.kernels.compiler import load_kernels, must_compile

_READY: set[type] = set()
"""The kinds of system whose kernels this process has loaded."""


def start_up(kind: type, check: Check) -> None:
    """Load the kernels that have been imported. Compiling cannot be cut short, so a stop leaves it behind."""
    if kind in _READY and not must_compile():
        return
    loading = ThreadPoolExecutor(1)
    loaded = loading.submit(_load)
    loading.shutdown(wait=False)
    while not wait([loaded], timeout=0.02).done:
        check()
    loaded.result()
    _READY.add(kind)


def _load() -> None:
    import scipy.interpolate  # noqa: F401

    load_kernels()
    # Having freed one large block, glibc keeps that much memory at hand, instead of returning each batch's
    # arrays to the system and faulting them in again. That is a tenth of a run's time.
    np.empty(30_000_000, np.uint8)
