"""What each subcommand does. Each returns the exit status."""

from __future__ import annotations

import json
import math
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import engine
from engine import InputError, Result, Settings
from engine.running import extended, follow, stop_on_interrupt
from engine.storage import (
    SaveError,
    is_occupied,
    is_sweep,
    kind_of,
    locked,
    saved_options,
    writable_path,
    write_atomically,
)
from explorer.cli.progress import Progress, estimate_text, fraction_done

SUCCESS, NO_ESTIMATE = 0, 1


def rate(options: Namespace) -> int:
    given = _given_settings(options)
    if potentials := _potentials(options):
        if len(potentials) > 1:
            raise InputError("Give one --potential or --potential-file. To compare several, use sweep.")
        given["potential"] = potentials[0]
    return _run(Settings.from_dict(given), None, options)


def sweep(options: Namespace) -> int:
    from explorer.cli.sweep import run_sweep

    given = _given_settings(options)
    if potentials := _potentials(options):
        given["potential"] = potentials
    for name, values in given.items():
        if engine.PARAMETERS[name].kind not in (
            "integer",
            "number",
            "choice",
        ):  # Commas belong to their values.
            given[name] = values if len(values) > 1 else values[0]
        else:
            given[name] = ",".join(values)
    return SUCCESS if run_sweep(given, options, out=options.out, csv=options.csv) else NO_ESTIMATE


def resume(options: Namespace) -> int:
    saved, effort = engine.load(options.file), _given_settings(options)
    if isinstance(saved, Result):
        if options.out is None:
            options.out, options.overwrite = options.file, False
        return _run(extended(saved, effort), saved, options)

    from explorer.cli.sweep import run_sweep

    if not is_sweep(saved):
        raise InputError(f"{options.file} holds {kind_of(saved)}, which cannot go on. Run its command again.")
    if set(effort) - {"threads"} or options.out or options.json or options.overwrite:
        raise InputError(
            f"{options.file} holds a sweep, which goes on as it was: only --threads and --scheduler apply."
        )
    return SUCCESS if run_sweep(saved_options(saved) | effort, options, out=options.file) else NO_ESTIMATE


def serve(options: Namespace) -> int:
    from explorer.server import serve as serve_dashboard

    names = ("port", "address", "workers", "max_beads", "max_seconds", "max_tabs")
    given = {name: getattr(options, name, None) for name in names}
    given |= {"allow_origins": options.allow_origin, "open_browser": not options.no_browser}
    serve_dashboard(**{name: value for name, value in given.items() if value is not None})
    return SUCCESS


def reproduce(options: Namespace) -> int:
    from explorer.reproduce import DEFAULT, FULL, write_report

    with stop_on_interrupt(terminate=True) as stop, Progress(warnings=False) as progress:
        page = write_report(
            options.out,
            FULL if options.full else DEFAULT,
            overwrite=options.overwrite,
            scheduler=options.scheduler,
            stop=stop,
            watch=progress.show_sweep,
        )
    if page is None:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        return NO_ESTIMATE
    print(page)
    return SUCCESS


def export(options: Namespace) -> int:
    from explorer.lessons import LESSONS

    if options.lesson not in LESSONS:
        raise InputError(f"--lesson must be one of {', '.join(LESSONS)}.")
    path = writable_path(f"{options.lesson}.html" if options.out is None else options.out)

    def check() -> None:
        if is_occupied(path) and not options.overwrite:
            raise InputError(
                f"{path} exists. Choose another name with --out, or replace it with --overwrite."
            )

    check()

    from explorer.export import export_lesson

    with tempfile.TemporaryDirectory() as folder:
        export_lesson(options.lesson, draft := Path(folder, "page.html"))
        with locked(path):
            check()  # The file may have appeared while the lesson ran.
            write_atomically(path, draft.read_bytes())
    print(path)
    return SUCCESS


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    command.__name__: command for command in (serve, rate, sweep, resume, reproduce, export)
}


def _given_settings(options: Namespace) -> dict[str, Any]:
    return {name: value for name in engine.PARAMETERS if (value := getattr(options, name, None)) is not None}


def _potentials(options: Namespace) -> list[Any]:
    texts, names = options.potential or [], options.potential_file or []
    if not names and (options.columns is not None or options.smoothing is not None):
        raise InputError("--columns and --smoothing describe a table: give one with --potential-file.")
    if options.wells is not None and not (texts or names):
        raise InputError("--wells chooses among the wells of a --potential or --potential-file: give one.")
    if names and options.beads is None:
        print(
            "Warning: without --beads this is a chain of 8 beads that each feel the file's potential, so the barrier "
            "is up to 8 times as high. For one coordinate use flatbarrier profile FILE, or add --beads 1.",
            file=sys.stderr,
        )
    reading = {"columns": options.columns, "smoothing": options.smoothing, "wells": options.wells}
    formulas = [engine.as_potential(text, wells=options.wells) for text in texts]
    return formulas + [engine.read_potential(name, **reading) for name in names]


def _run(settings: Settings, earlier: Result | None, options: Namespace) -> int:
    if settings.chain.potential is not None:  # What was found in it is worth checking before a long wait.
        print(f"Potential: {settings.chain.potential.summary}", file=sys.stderr)
    saved: list[str] = []
    try:
        with stop_on_interrupt(terminate=True) as stop, Progress() as progress:
            snapshots = follow(
                settings,
                earlier,
                out=options.out,
                overwrite=options.overwrite,
                scheduler=options.scheduler,
                stop=stop,
                on_saved=lambda: saved.append(options.out),
            )
            with closing(snapshots):
                for count, result in enumerate(snapshots):
                    if count == 0 and result.force_evaluations and options.out:
                        progress.say(f"Going on from {result.force_evaluations:.2g} saved force evaluations.")
                    progress.announce(result)
                    if result.status == "running":
                        progress.show(fraction_done(result), estimate_text(result))
    except SaveError as error:
        _print_result(error.result, options.json)  # The file is lost, but the numbers need not be.
        raise
    _print_result(result, options.json)
    if saved:
        print(f"Saved to {options.out}.", file=sys.stderr)
    if result.rate is None and options.json:
        print(f"flatbarrier: {result.message}", file=sys.stderr)
    return NO_ESTIMATE if result.rate is None or result.status == "failed" else SUCCESS


def _print_result(result: Result, as_json: bool) -> None:
    print(json.dumps(_finite(result.to_dict()), allow_nan=False) if as_json else result.summary())


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
