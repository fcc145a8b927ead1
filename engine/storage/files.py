"""Writing files so that a crash or a full disk never leaves half of one."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from pathlib import Path
from typing import Any

from engine.core.errors import InputError

PathLike = str | os.PathLike[str]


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


def write_atomically(path: Path, content: bytes) -> None:
    """Afterwards ``path`` holds either what it held before or all of ``content``."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        failure = SaveError(
            f"Could not write {path}: {error.strerror or error}. What it held before is intact. "
            "Free some space or mend the cause, then run the same again to go on from there."
        )
        failure.errno = error.errno
        raise failure from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
