"""Keeps one screening process for all the files that are opened, and replaces it after any trouble."""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import subprocess
import sys
import threading
from typing import Any

from engine.storage import screening

START_SECONDS = 120


class _Process:
    def __init__(self) -> None:
        search_path = os.pathsep.join(filter(None, map(str, sys.path)))
        self.child = subprocess.Popen(
            [sys.executable, "-P", screening.__file__],
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,  # Or a forked copy of this program could flush half a request into the pipe.
            start_new_session=True,  # Or Ctrl-C would end it, and the file would seem damaged.
        )

    def ask(self, request: bytes, seconds: float) -> Any:
        """The next line of JSON after ``request``; None if the process ends first."""
        assert self.child.stdin and self.child.stdout
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.child.kill()

        timer = threading.Timer(seconds, expire)
        timer.start()
        try:
            rest = memoryview(request)
            while rest:
                rest = rest[self.child.stdin.write(rest) :]
            while line := self.child.stdout.readline():
                with contextlib.suppress(ValueError):  # A site's start-up script may print a greeting.
                    return json.loads(line)
        except OSError:
            pass
        finally:
            timer.cancel()
        if expired.is_set():
            raise TimeoutError
        return None

    def close(self) -> None:
        with self.child:
            self.child.kill()


_lock = threading.Lock()
_idle: list[_Process] = []


def screen(content: bytes, seconds: float) -> dict[str, Any] | None:
    """`screening.verdict` on a file, or None if it crashes the library. Raises TimeoutError after ``seconds``."""
    with _lock:
        # A used process may have been ended, or spoiled by an earlier file, so only a new one can condemn this.
        if _idle and (verdict := _screen_with(_idle.pop(), content, seconds)) is not None:
            return verdict
        return _screen_with(_start(), content, seconds)


def _screen_with(process: _Process, content: bytes, seconds: float) -> dict[str, Any] | None:
    verdict = None
    try:
        verdict = process.ask(len(content).to_bytes(8, "big") + content, seconds)
    finally:
        if verdict is None or verdict["problem"]:
            process.close()
        else:
            _idle.append(process)
    return verdict


def _start() -> _Process:
    process, answer = _Process(), None
    try:
        with contextlib.suppress(TimeoutError):
            answer = process.ask(b"", START_SECONDS)
    finally:
        if answer != "ready":
            process.close()
    if answer != "ready":
        raise OSError(
            f"The library h5py, which reads saved files, does not start ({answer or 'it gives no reason'}). "
            "The file is not at fault. Run: pip install --upgrade h5py"
        )
    return process


@atexit.register
def close() -> None:
    while _idle:
        _idle.pop().close()


def _forget() -> None:
    """A forked copy of this program must not talk to its parent's process."""
    global _lock
    _lock = threading.Lock()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
