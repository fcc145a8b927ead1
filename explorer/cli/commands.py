"""What each subcommand does. Each returns the exit status."""

from __future__ import annotations

import json
import math
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from typing import Any

import engine
from engine import InputError, Result, Settings
from engine.runs import single
from engine.runs.files import SaveError, is_occupied, writable_path
from engine.runs.interrupts import stop_on_interrupt
from explorer.cli.progress import Progress, estimate_text, fraction_done

SUCCESS, NO_ESTIMATE = 0, 1


def rate(options: Namespace) -> int:
    given = _given_settings(options)
    if options.potential_file is not None:
        if "potential" in given:
            raise InputError("Give --potential or --potential-file, not both.")
        given["potential"] = _read_table(options.potential_file, options)
    return _run(Settings.from_dict(given), None, options)


def sweep(options: Namespace) -> int:
    from explorer.cli.sweep import run_sweep

    given = _given_settings(options)
    if options.potential_file:
        tables = [_read_table(name, options) for name in options.potential_file]
        given["potential"] = given.get("potential", []) + tables
    for name, values in given.items():
        if engine.PARAMETERS[name].kind in ("numbers", "potential"):  # Commas belong to their values.
            given[name] = values if len(values) > 1 else values[0]
        else:
            given[name] = ",".join(values)
    return SUCCESS if run_sweep(given, options, out=options.out, csv=options.csv) else NO_ESTIMATE


def resume(options: Namespace) -> int:
    saved, effort = engine.load(options.file), _given_settings(options)
    if isinstance(saved, Result):
        if options.out is None:
            options.out = options.file
        return _run(single.extended(saved, effort), saved, options)

    from engine.runs.sweep_format import saved_options
    from explorer.cli.sweep import run_sweep

    if set(effort) - {"threads"} or options.out or options.json or options.overwrite:
        raise InputError(
            f"{options.file} holds a sweep, which goes on as it was: only --threads and --scheduler apply."
        )
    return SUCCESS if run_sweep(saved_options(saved) | effort, options, out=options.file) else NO_ESTIMATE


def serve(options: Namespace) -> int:
    from explorer.server import serve as serve_dashboard

    given = {
        name: getattr(options, name) for name in ("port", "address", "workers", "max_beads", "max_seconds")
    }
    given |= {"allow_origins": options.allow_origin, "open_browser": not options.no_browser}
    try:
        serve_dashboard(**{name: value for name, value in given.items() if value is not None})
    except KeyboardInterrupt:
        pass
    except OSError as error:
        raise InputError(f"Cannot listen there ({error}). Choose another --port or --address.") from None
    return SUCCESS


def reproduce(options: Namespace) -> int:
    from explorer.reproduce import DEFAULT, FULL, write_report

    with stop_on_interrupt(terminate=True) as stop, Progress() as progress:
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
    if is_occupied(path) and not options.overwrite:
        raise InputError(f"{path} exists. Choose another name with --out, or replace it with --overwrite.")

    from explorer.export import export_lesson

    export_lesson(options.lesson, path)
    print(path)
    return SUCCESS


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    command.__name__: command for command in (serve, rate, sweep, resume, reproduce, export)
}


def _given_settings(options: Namespace) -> dict[str, Any]:
    given = {name: value for name, value in vars(options).items() if value is not None}
    if ("columns" in given or "smoothing" in given) and "potential_file" not in given:
        raise InputError("--columns and --smoothing describe a table: give one with --potential-file.")
    return {name: value for name, value in given.items() if name in engine.PARAMETERS}


def _read_table(name: str, options: Namespace) -> Any:
    return engine.read_potential(name, columns=options.columns, smoothing=options.smoothing)


def _run(settings: Settings, earlier: Result | None, options: Namespace) -> int:
    try:
        with stop_on_interrupt(terminate=True) as stop, Progress() as progress:
            snapshots = single.follow(
                settings,
                earlier,
                out=options.out,
                overwrite=options.overwrite,
                scheduler=options.scheduler,
                stop=stop,
            )
            with closing(snapshots):
                for count, result in enumerate(snapshots):
                    if count == 0 and result.force_evaluations and options.out:
                        progress.say(f"Going on from {result.force_evaluations:.2g} saved force evaluations.")
                    if result.status == "running" or options.json:  # The summary lists the last warnings.
                        progress.announce(result)
                    if result.status == "running":
                        progress.show(fraction_done(result), estimate_text(result))
    except SaveError as error:
        _print_result(error.result, options.json)  # The file is lost, but the numbers need not be.
        raise
    _print_result(result, options.json)
    if options.out:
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
