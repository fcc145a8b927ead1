"""The ``flatbarrier`` command. Each subcommand imports what it needs, so that a short run starts quickly."""

from __future__ import annotations

import atexit
import codecs
import gc
import io
import os
import sys
from collections.abc import Sequence

from engine import InputError
from engine.core import NoEstimate, printable
from explorer.cli import profile
from explorer.cli.arguments import parse
from explorer.cli.commands import COMMANDS, NO_ESTIMATE

__all__ = ["main"]

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    # Python's last search for garbage, through all of Numba's objects, would be a fifth of a short run.
    atexit.register(gc.freeze)
    codecs.register_error("spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")  # Not every terminal has κ.
    options = parse(sys.argv[1:] if arguments is None else arguments)
    try:
        status = (COMMANDS | {"profile": profile.run})[options.command](options)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _complain(error, BAD_INPUT)
    except (NoEstimate, OSError) as error:
        _release_output()
        return NO_ESTIMATE if isinstance(error, BrokenPipeError) else _complain(error, NO_ESTIMATE)
    except MemoryError:
        return _complain("Out of memory. Use fewer beads or threads.", NO_ESTIMATE)
    except KeyboardInterrupt:
        return _complain("Interrupted.", NO_ESTIMATE)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return printable(error.object[error.start : error.end], "ascii"), error.end


def _complain(problem: object, status: int) -> int:
    print(f"flatbarrier: {problem}", file=sys.stderr)
    return status


def _release_output() -> None:
    """If standard output cannot be written, keep Python from failing on it again at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
