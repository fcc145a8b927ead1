"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs


def _cache_folder() -> Path | None:
    """A writable folder named after this package's sources: Numba misses changes in a callee's file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("flatbarrier"))):
        folder = Path(root, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


_FOLDER = _cache_folder()
_KERNELS: list[Any] = []


def kernel(signature: str, *, reassociate: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """Mark a function that Python calls. It releases the GIL, and is compiled or loaded by `load_kernels`."""

    def decorate(function: Callable[..., Any]) -> Any:
        fastmath: Any = {"reassoc", "contract"} if reassociate else False
        dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
        if _FOLDER is not None:
            # Numba reads the folder from its global configuration, at this moment only.
            config: Any = numba.config
            previous, config.CACHE_DIR = config.CACHE_DIR, str(_FOLDER)
            try:
                dispatcher.enable_caching()
            finally:
                config.CACHE_DIR = previous
        _KERNELS.append((dispatcher, signature))
        return dispatcher

    return decorate


def inlined(function: Callable[..., Any]) -> Any:
    """Mark a helper that only kernels call."""
    # Without a Python wrapper it compiles sooner, and without reference counts it runs faster.
    internal: dict[str, Any] = {"no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(forceinline=True, error_model="numpy", **internal)(function)


def must_compile() -> bool:
    """Whether `load_kernels` will compile, which takes seconds, rather than read the cache."""
    waiting = [dispatcher for dispatcher, _ in _KERNELS if not dispatcher.signatures]
    return any(
        not (_FOLDER and any(Path(dispatcher.stats.cache_path).glob(f"*.{dispatcher.__name__}-*.nbi")))
        for dispatcher in waiting
    )


def load_kernels() -> None:
    for dispatcher, signature in _KERNELS:
        if not dispatcher.signatures:
            dispatcher.compile(signature)
