"""Sweeps: many runs over lists of settings, saved as they go."""

from __future__ import annotations

import sys
import threading
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.core.errors import InputError
from engine.running import cluster
from engine.running.interrupts import stop_on_interrupt
from engine.running.loop import stream
from engine.running.result import Result
from engine.running.sweep_files import SweepKeeper, starting_table
from engine.storage import tables
from engine.storage.files import PathLike, SaveError, writable_path, write_atomically
from engine.storage.sweep_format import Row, SweepTable, failed_row, result_row
from engine.study.grid import Grid, Point
from engine.study.settings import Settings
from engine.systems.chain.model import Chain

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class SweepProgress:
    """A sweep at one moment."""

    _table: SweepTable
    point: Mapping[str, Any] | None = None
    """The swept settings of the point being run on this machine."""
    snapshot: Result | None = None
    """That point's latest snapshot."""

    @property
    def done(self) -> int:
        return self._table.done

    @property
    def total(self) -> int:
        return len(self._table.rows)

    @property
    def dataset(self) -> xr.Dataset:
        """What `sweep` would return now. It is the same object until another point ends."""
        return self._table.dataset


def sweep(
    system: Chain | Settings | None = None,
    *,
    out: PathLike | None = None,
    csv: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: bool | None = None,
    stop: threading.Event | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Run every combination of the settings given as lists: ``sweep(beads=[8, 16], method=["ffs", "tst"])``.

    The Dataset has one dimension for each list, and the variables of ``Result.to_dict``. A point that fails
    has the status ``failed`` and its reason in ``message``; after Ctrl-C, those not done are ``pending``.

    ``out`` is saved as points end, and the same call goes on from it, with the same numbers. ``csv`` gets a
    tidy table at the end. Files of another study are refused unless ``overwrite`` is set, which starts
    afresh. ``scheduler``, a Dask address or client, sends the points to a cluster. ``progress`` shows a bar;
    by default there is one in a terminal or a notebook.
    """
    from tqdm import tqdm

    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    with stop_on_interrupt(stop) as stop:
        states = stream_sweep(
            system, out=out, csv=csv, overwrite=overwrite, scheduler=scheduler, stop=stop, **settings
        )
        with closing(states):
            state = next(states)
            with tqdm(total=state.total, initial=state.done, unit="point", disable=not progress) as bar:
                for state in states:
                    bar.update(state.done - bar.n)
    return state.dataset


def stream_sweep(
    system: Chain | Settings | None = None,
    *,
    out: PathLike | None = None,
    csv: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    stop: threading.Event | None = None,
    **settings: Any,
) -> Generator[SweepProgress, None, None]:
    """`sweep` as a stream: a state at once, one per snapshot of each point, and one when all is saved."""
    grid = Grid.build(system, settings)
    _check_some_point(grid)
    path, csv_path = (None if name is None else writable_path(name) for name in (out, csv))
    if path and csv_path and path.resolve() == csv_path.resolve():
        raise InputError(f"out and csv are both {path}: give them different names.")
    table = starting_table(grid, None if overwrite else path)
    if csv_path and not overwrite:
        tables.check_replaceable(csv_path, table)
    return _run(table, path, csv_path, overwrite, scheduler, stop or threading.Event())


def _check_some_point(grid: Grid) -> None:
    """Where no point at all can run, the fault is in the input."""
    if None in grid.axes.get("seed", ()):
        raise InputError("A list of seeds holds whole numbers only. Leave seed out to have one drawn.")
    errors = []
    for point in grid.points:
        try:
            Settings.from_dict(point)
            return
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _run(
    table: SweepTable,
    path: Path | None,
    csv: Path | None,
    afresh: bool,
    scheduler: Any,
    stop: threading.Event,
) -> Generator[SweepProgress, None, None]:
    grid = table.grid
    points = {index: grid.points[index] for index, row in enumerate(table.rows) if row["status"] == "pending"}
    with ExitStack() as stack:
        keeper = SweepKeeper(path, grid, afresh)
        events: Iterator[tuple[int, Result | Row] | None]
        if scheduler is None:
            events = stack.enter_context(closing(_run_here(points, keeper.unfinished, stop)))
        else:
            client = stack.enter_context(cluster.connect(scheduler, stop))
            events = stack.enter_context(closing(cluster.run_points(client, points, stop)))
        if points:
            keeper.save(table)  # Before any work, so that a drawn seed is never lost.
        try:
            yield SweepProgress(table)
            for event in events:
                point, snapshot = None, None
                if event is not None:
                    index, outcome = event
                    if not isinstance(outcome, Result):
                        table = table.with_row(index, outcome)
                    else:
                        point, snapshot = {name: points[index][name] for name in grid.axes}, outcome
                        if snapshot.status not in ("running", "stopped"):
                            table = table.with_row(index, result_row(snapshot))
                keeper.note(table, snapshot)
                yield SweepProgress(table, point, snapshot)
        finally:
            if points:
                keeper.save(table)
    if csv is not None:
        try:
            write_atomically(csv, tables.csv_text(tables.tidy_rows(table)).encode())
        except SaveError as error:
            error.result = table.dataset
            raise
    yield SweepProgress(table)


def _run_here(
    points: Mapping[int, Point], unfinished: Result | None, stop: threading.Event
) -> Generator[tuple[int, Result | Row], None, None]:
    for index, point in points.items():
        try:
            settings = Settings.from_dict(point)
            earlier = unfinished if unfinished and _continues(settings, unfinished) else None
            with closing(stream(settings, stop=stop, resume=earlier)) as snapshots:
                for snapshot in snapshots:
                    yield index, snapshot
            if snapshot.status == "stopped":
                return
        except Exception as error:  # Whatever is wrong with one point, the others go on.
            yield index, failed_row(error)
        if stop.is_set():
            return


def _continues(settings: Settings, unfinished: Result) -> bool:
    return unfinished.settings.replace(threads=None) == settings.replace(threads=None)
