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
from engine.core.stopping import as_event
from engine.running import cluster
from engine.running.interrupts import stop_on_interrupt
from engine.running.points import Event, run_here, run_on_cluster
from engine.running.result import Result
from engine.running.sweep_files import SweepFile, blank_table, write_csv
from engine.storage import tables
from engine.storage.files import PathLike, writable_path
from engine.storage.sweep_format import SweepTable, result_row
from engine.study.grid import Grid
from engine.study.settings import Settings
from engine.systems import Chain

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class SweepProgress:
    """A sweep at one moment."""

    _table: SweepTable
    point: Mapping[str, Any] | None = None
    """The swept settings of the point that has just reported progress."""
    snapshot: Result | None = None
    """That point's latest snapshot."""
    saved_to: tuple[Path, ...] = ()
    """In the last state: those of ``out`` and ``csv`` that hold these results."""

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
    """Compute a rate for every combination of the settings that are given as lists.

    Args:
        system: A `Chain`, whole `Settings`, or nothing for the default chain.
        out: A file that is saved as points end. The same call goes on from it, with the same numbers.
        csv: A file that gets a table with one line for each point, at the end.
        overwrite: Start afresh, and replace files of another study once the sweep has ended with an estimate.
        scheduler: A Dask address or client. The points run on its workers.
        progress: Whether to show a bar. By default there is one in a terminal or a notebook.
        stop: Setting this event, like Ctrl-C, ends the sweep. Points that are not done have the status ``pending``.
        **settings: Any of the names in `PARAMETERS`, each with one value or with a list, range or array of them.

    Returns:
        A Dataset with one dimension for each list, and the variables of ``Result.to_dict`` in the same units.
        A point that fails has the status ``failed`` and its reason in ``message``.

    Examples:
        >>> import flatbarrier as fb
        >>> data = fb.sweep(beads=[2, 4, 8], temperature=[0.5, 1.0], method="tst", progress=False)
        >>> data.rate.shape
        (3, 2)
        >>> round(data.rate.sel(beads=8, temperature=1.0).item(), 3)
        0.004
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
    """`sweep` as a stream of its progress. It takes the same arguments but ``progress``.

    Returns:
        A generator of states: one at once, one for each snapshot of each point, and one when all is saved. Each
        has ``done``, ``total``, the ``dataset`` so far, and the running ``point`` with its ``snapshot``.

    Examples:
        >>> import flatbarrier as fb
        >>> states = fb.stream_sweep(beads=[2, 4], method="tst")
        >>> sorted({(state.done, state.total) for state in states})
        [(0, 2), (1, 2), (2, 2)]
    """
    grid = Grid.build(system, settings)
    _check_some_point(grid)
    path, csv_path = (None if name is None else writable_path(name) for name in (out, csv))
    if path and csv_path and path.resolve() == csv_path.resolve():
        raise InputError(f"out and csv are both {path}: give them different names.")
    file = None if path is None else SweepFile(path, grid, overwrite)
    table = blank_table(grid) if file is None else file.table
    if csv_path and not overwrite:
        tables.check_replaceable(csv_path, table)
    return _run(table, file, csv_path, overwrite, scheduler, as_event(stop))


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
    file: SweepFile | None,
    csv: Path | None,
    overwrite: bool,
    scheduler: Any,
    stop: threading.Event,
) -> Generator[SweepProgress, None, None]:
    grid, unfinished = table.grid, {} if file is None else file.unfinished
    points = {index: grid.points[index] for index, row in enumerate(table.rows) if row["status"] == "pending"}
    saved_to: list[Path] = []
    with ExitStack() as stack:
        events: Iterator[Event | None]
        if scheduler is None:
            events = stack.enter_context(closing(run_here(points, unfinished, stop)))
        else:
            client = stack.enter_context(cluster.connect(scheduler, stop))
            events = stack.enter_context(closing(run_on_cluster(client, points, unfinished, stop)))
        if file is not None:
            file.note(table, now=True)  # Before any work, so that a drawn seed is never lost.
        has_ended = False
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
                        if file is not None:
                            file.note_snapshot(index, snapshot)
                if file is not None:
                    file.note(table)
                yield SweepProgress(table, point, snapshot)
            has_ended = True
        finally:
            if file is not None and file.close(table, has_ended=has_ended):
                saved_to.append(file.path)
    if csv is not None and write_csv(csv, table, overwrite):
        saved_to.append(csv)
    yield SweepProgress(table, saved_to=tuple(saved_to))
