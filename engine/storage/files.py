"""Writing files so that a crash or a full disk never leaves half of one."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import platformdirs

from engine.core.errors import InputError

PathLike = str | os.PathLike[str]

RETRY_SECONDS = 3.0
"""How long to keep trying where a file may not be replaced. On Windows that is so while a viewer has it open."""
LOCK_SECONDS = 20.0


class SaveError(OSError):
    """A file could not be written. ``result`` holds what was to be saved, so that nothing is lost."""

    result: Any = None


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise InputError(f"Expected the name of a file; got {path!r:.60}.")
    return Path(os.path.expanduser(path))


def writable_path(name: PathLike) -> Path:
    """``name`` as a path, refused now if saving there would fail after the work is done."""
    path = as_path(name)
    folder = Path(os.path.realpath(path)).parent
    try:
        if (path.exists() and not path.is_file()) or str(name).endswith(("/", os.sep)):
            raise InputError(f"{path} is a folder or a device: give the name of a file.")
        if not folder.is_dir():
            raise InputError(f"The folder {folder} does not exist: create it, or save elsewhere.")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise InputError(f"There is no permission to write {path}: save elsewhere.")
    except OSError as error:
        raise InputError(f"Cannot write {str(path)[:200]}: {error.strerror}. Choose another name.") from None
    return path


def is_occupied(path: Path) -> bool:
    """Whether writing to ``path`` would destroy anything. An empty file, as from mktemp, is free."""
    return path.exists() and path.stat().st_size > 0


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other flatbarrier processes from writing ``path`` between a look at it and a write.

    The lock files are a fixed set in the user's cache folder, so none appears beside a study.
    """
    from filelock import FileLock

    number = zlib.crc32(os.fsencode(os.path.realpath(path))) % 64
    folder = Path(platformdirs.user_cache_dir("flatbarrier"), "locks")
    with contextlib.ExitStack() as stack:
        # A read-only home, or a file system without locks, is no reason to lose a result.
        with contextlib.suppress(OSError, NotImplementedError):
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / f"{number}.lock", timeout=LOCK_SECONDS))
        yield


def write_atomically(path: Path, content: bytes) -> None:
    """Afterwards ``path`` holds either what it held before or all of ``content``."""
    write_together({path: content})


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write each file atomically. None is replaced until the disk has taken them all."""
    drafts: dict[Path, tuple[Path, Path]] = {}
    try:
        for path, content in contents.items():
            target = Path(os.path.realpath(path))
            draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
            drafts[path] = draft, target
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
        for path in drafts:
            _replace(*drafts[path])
    except OSError as error:
        remedy = "Close any program that has it open" if is_in_use(error) else "Free some space"
        failure = SaveError(
            f"Could not write {path}: {error.strerror or error}. What it held before is intact. "
            f"{remedy} or mend the cause, then run the same again to go on from there."
        )
        failure.errno = error.errno
        raise failure from error
    finally:
        for draft, _ in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    deadline, pause = time.monotonic() + RETRY_SECONDS, 0.01
    while True:
        try:
            os.replace(draft, target)
            return
        except OSError as error:
            if not is_in_use(error) or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.25)


def is_in_use(error: BaseException | None) -> bool:
    """Whether this is how Windows, or a share of one, refuses a file that another program has open."""
    return isinstance(error, PermissionError) or getattr(error, "errno", None) in (errno.EBUSY, errno.ETXTBSY)
