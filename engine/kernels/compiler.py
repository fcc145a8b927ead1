"""How kernels are compiled and cached. The cache only saves time, so no fault in it may end a run."""

from __future__ import annotations

import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from llvmlite import binding

from engine.core.errors import InputError

_CONFIG: Any = numba.config


def _processor() -> str:
    """What machine code is made for.

    Numba's index tells processors apart, but it numbers the files of code without a lock. Two machines that share
    a home folder and compile at once can both pick number 1, and one then loads the other's instructions.
    """
    features = ""
    with suppress(RuntimeError):  # Not every platform reports them.
        features = binding.get_host_cpu_features().flatten()
    chosen = (_CONFIG.CPU_NAME, _CONFIG.CPU_FEATURES, _CONFIG.ENABLE_AVX)
    return repr((binding.get_process_triple(), binding.get_host_cpu_name(), features, chosen))


def _cache_folder() -> Path | None:
    """A writable folder named after the processor and this package's sources: Numba misses changes in a callee."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    name = hashlib.sha256(sources + (numba.__version__ + _processor()).encode()).hexdigest()[:16]
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("flatbarrier"))):
        folder = Path(root, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Where its own subfolder is not writable, Numba would quietly cache beside the sources instead.
            for place in (folder, *filter(Path.is_dir, folder.iterdir())):
                tempfile.TemporaryFile(dir=place).close()
        except OSError:
            continue
        return folder
    return None


_FOLDER = _cache_folder()
_KERNELS: list[tuple[Any, str]] = []
_LOADING = threading.Lock()


def kernel(signature: str, *, reassociate: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """Mark a function that Python calls. It releases the GIL, and is compiled or loaded by `load_kernels`."""

    def decorate(function: Callable[..., Any]) -> Any:
        fastmath: Any = {"reassoc", "contract"} if reassociate else False
        dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
        if not _CONFIG.DISABLE_JIT:
            if _FOLDER is not None:
                with suppress(RuntimeError):  # Numba has found no folder that it can write after all.
                    _cache_in(_FOLDER, dispatcher)
            _KERNELS.append((dispatcher, signature))
        return dispatcher

    return decorate


def _cache_in(folder: Path | str, dispatcher: Any) -> None:
    # Numba reads the folder from its global configuration, at this moment only.
    previous, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        _CONFIG.CACHE_DIR = previous


def inlined(function: Callable[..., Any]) -> Any:
    """Mark a helper that only kernels call."""
    return numba.njit(forceinline=True, error_model="numpy")(function)


def must_compile() -> bool:
    """Whether `load_kernels` will compile, which takes seconds, rather than read the cache."""
    waiting = [dispatcher for dispatcher, _ in _KERNELS if not dispatcher.signatures]
    return any(not any(path.suffix == ".nbc" for path in _cache_files(dispatcher)) for dispatcher in waiting)


def load_kernels() -> None:
    if _CONFIG.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but flatbarrier's kernels use vector instructions and run only when "
            "compiled. Unset it, or set it to 0, and start again."
        )
    for dispatcher, signature in _KERNELS:
        if not dispatcher.signatures:
            with _LOADING:
                _load(dispatcher, signature)


def _load(dispatcher: Any, signature: str) -> None:
    if _try_to_compile(dispatcher, signature):
        return
    for path in _cache_files(dispatcher):
        with suppress(OSError):
            path.unlink()
    if _try_to_compile(dispatcher, signature):
        return
    with (
        tempfile.TemporaryDirectory() as folder
    ):  # The damaged files cannot be removed, so they are passed by.
        _cache_in(folder, dispatcher)
        dispatcher.compile(signature)
    _warn_of_cache("it is damaged, and cannot be cleared")


def _try_to_compile(dispatcher: Any, signature: str) -> bool:
    try:
        dispatcher.compile(signature)
    except numba.NumbaError:
        raise  # The fault is in the kernel's code.
    except Exception as error:  # A damaged file raises nearly every type when it is unpickled.
        if dispatcher.signatures:  # Compiled, but not saved.
            _warn_of_cache(getattr(error, "strerror", None) or "it cannot be written")
    return bool(dispatcher.signatures)


def _cache_files(dispatcher: Any) -> list[Path]:
    folder = dispatcher.stats.cache_path
    return list(Path(folder).glob(f"*.{dispatcher.__name__}-*.nb[ci]")) if folder else []


_WARNED: set[str] = set()


def _warn_of_cache(reason: str) -> None:
    if reason not in _WARNED:
        _WARNED.add(reason)
        logging.getLogger("flatbarrier").warning(
            "The compiled kernels are not kept in %s (%s), so each start takes some seconds more. "
            "Set NUMBA_CACHE_DIR to a folder with room.",
            _FOLDER,
            reason,
        )
