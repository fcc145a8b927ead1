"""Shared by the tests of saved runs, sweeps and the command line."""

import contextlib
import dataclasses
import socket
import subprocess
import sys
import time

import numpy as np
import xarray as xr

import engine
from engine.methods import methods_for

COMMAND = [sys.executable, "-m", "explorer"]
CHAIN_METHODS = methods_for(engine.Settings().system_kind)


def assert_identical(first, second, ignore=()):
    """Field by field and bit for bit, types included."""
    assert type(first) is type(second) or isinstance(first, np.generic | float | int)
    if isinstance(first, engine.Settings):
        assert first == second
    elif dataclasses.is_dataclass(first):
        for field in dataclasses.fields(first):
            if field.name not in ignore:
                assert_identical(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, dict):
        assert list(first) == list(second)
        assert_identical(tuple(first.values()), tuple(second.values()))
    elif isinstance(first, tuple):
        for mine, theirs in zip(first, second, strict=True):
            assert_identical(mine, theirs)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    else:
        assert first == second


def assert_same_run(first, second):
    assert first.settings.same_study(second.settings)
    # A message may forecast the time still needed.
    assert_identical(first, second, ignore=("seconds", "settings", "message"))


def assert_same_sweep(first, second):
    xr.testing.assert_equal(first.drop_vars("seconds"), second.drop_vars("seconds"))


def wait_until(condition, seconds=120, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return found


@contextlib.contextmanager
def running(command, **options):
    """A child process that does not outlive the block."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def closed_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def full_disk(*_, **__):
    raise OSError(28, "No space left on device")
