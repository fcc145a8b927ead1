"""A sweep in the terminal: its progress, and its table."""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import closing
from typing import Any

import engine
from engine.running import stop_on_interrupt
from engine.storage import SaveError, as_path, from_dataset, tidy_rows
from explorer.cli.progress import Progress

MAX_PRINTED_ROWS = 100


def run_sweep(settings: dict[str, Any], options: Namespace, *, out: str, csv: str | None = None) -> bool:
    """Whether the sweep ran to its end, with an estimate at one point or more."""
    try:
        with stop_on_interrupt(terminate=True) as stop, Progress() as progress:
            states = engine.stream_sweep(
                out=out,
                csv=csv,
                overwrite=options.overwrite,
                scheduler=options.scheduler,
                stop=stop,
                **settings,
            )
            with closing(states):
                state = next(states)
                if state.done:
                    progress.say(f"Going on from {out}, which has {state.done} of {state.total} points.")
                for state in states:
                    progress.show_sweep(state)
    except SaveError as error:
        _print_table(error.result)  # The file is lost, but the numbers need not be.
        raise
    estimates = _print_table(state.dataset)
    words = [f"{estimates} of {state.total} points have an estimate."]
    if state.saved_to:
        words.append(f"Saved to {' and '.join(map(str, state.saved_to))}.")
    if state.done < state.total:
        is_replaced = options.overwrite and as_path(out) in state.saved_to
        command = "the same command without --overwrite" if is_replaced else "the same command"
        words.append(f"Stopped with {state.total - state.done} to go: {command} goes on from here.")
    print(*words, file=sys.stderr)
    return state.done == state.total and estimates > 0


def _print_table(dataset: Any) -> int:
    """Returns the number of points with an estimate."""
    table = from_dataset(dataset)
    rows = tidy_rows(table)
    print(_table_text(list(table.grid.axes), rows))
    return sum(row["rate"] is not None for row in rows)


def _table_text(axes: list[str], rows: list[dict[str, Any]]) -> str:
    unit = f" ({rows[0]['rate_unit']})" if all(row["rate_unit"] for row in rows) else ""
    lines = [[*axes, f"rate{unit}", "error", "kappa", "evaluations", "status"]]
    for row in rows[:MAX_PRINTED_ROWS]:
        rate = _number(row["rate"], ".4e") or _number(row["upper_bound"], ".1e", "< ")
        error = _number(row["rate_error"] / row["rate"], ".1%") if row["rate"] and row["rate_error"] else ""
        status = f"failed: {row['message']}" if row["status"] == "failed" else row["status"]
        numbers = [
            rate,
            error,
            _number(row["kappa"], ".4f"),
            _number(row["force_evaluations"] or None, ".1e"),
        ]
        lines.append(
            [
                *(str(row[name] if row[name] is not None else "default")[:40] for name in axes),
                *numbers,
                status,
            ]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    if len(rows) > MAX_PRINTED_ROWS:
        text.append(f"... and {len(rows) - MAX_PRINTED_ROWS} more points in the file.")
    return "\n".join(text)


def _number(value: float | None, layout: str, prefix: str = "") -> str:
    return "" if value is None else prefix + format(value, layout)
