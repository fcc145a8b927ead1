"""A sweep's files: what is taken over from an earlier attempt, and when each may be replaced."""

from __future__ import annotations

import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.running.result import Result
from engine.running.run_file import LOG
from engine.running.single import CHECKPOINT_SECONDS
from engine.storage import saving, tables
from engine.storage.autosave import Autosave, checkpoints_beside
from engine.storage.files import SaveError, is_in_use, is_occupied, locked, write_atomically
from engine.storage.sweep_format import PENDING, UNFINISHED, SweepTable, from_dataset
from engine.study.grid import Grid
from engine.study.record import Record
from engine.study.settings import Settings

SAVE_SECONDS = 1.0


def blank_table(grid: Grid, seed: int | None = None) -> SweepTable:
    """With every point pending. A sweep that has no seed takes ``seed``, or draws one."""
    if grid.needs_seed:
        grid = grid.with_seed(secrets.randbits(32) if seed is None else seed)
    return SweepTable(grid, (PENDING,) * len(grid.points))


class SweepFile:
    """Saves the table, and each long point that is under way to a checkpoint beside it.

    A file that holds this sweep only ever gains points. One that is to be overwritten stays until the sweep ends
    or is stopped with an estimate, and the table is kept beside it until then.
    """

    def __init__(self, path: Path, grid: Grid, overwrite: bool) -> None:
        self.path = path
        self._file = Autosave(path, SAVE_SECONDS, self._check)
        self._replaces = overwrite and self._file.existed
        saved = None if overwrite else saving.occupant(path)
        table = None if saved is None else _with_saved(grid, None, saved, path)
        self._held = 0 if table is None else _finished(table)
        found = checkpoints_beside(path)
        for name, study in found.items():
            with suppress(InputError):  # It is a point's, or another sweep's.
                table, self._file.beside = _with_saved(grid, table, study, name), name
                break
        self.table = table or blank_table(grid)
        """The points that earlier attempts have finished."""
        self.unfinished: dict[int, Result] = {}
        """Those that they were in the middle of, by index."""
        self._point_files: dict[int, Autosave] = {}
        self._unsaved_points: dict[int, Result] = {}
        self._saved: SweepTable | None = None
        self._has_warned = False
        self._find_unfinished({name: study for name, study in found.items() if isinstance(study, Record)})

    def _find_unfinished(self, runs: dict[Path, Record]) -> None:
        for name, run in runs.items():
            for index, point in enumerate(self.table.grid.points):
                if point["seed"] == run.seed and index not in self.unfinished and _is_point(run, point):
                    self.unfinished[index] = Result.of(run)
                    self._point_file(index).beside = name
                    break

    def _point_file(self, index: int) -> Autosave:
        if index not in self._point_files:
            self._point_files[index] = Autosave(self.path, CHECKPOINT_SECONDS)
        return self._point_files[index]

    def _check(self, _: object) -> None:
        if (saved := saving.occupant(self.path)) is not None:
            _with_saved(self.table.grid, None, saved, self.path)

    def note_snapshot(self, index: int, snapshot: Result) -> None:
        """Save a point's checkpoint if it is due."""
        if snapshot.status not in ("running", "stopped") or not snapshot.checkpoint:
            return
        self._unsaved_points[index] = snapshot
        file = self._point_file(index)
        if file.due or (file.beside is None and snapshot.seconds >= CHECKPOINT_SECONDS):
            self._save_point(index)

    def _save_point(self, index: int) -> None:
        with suppress(SaveError):  # Saving the table will report a full disk.
            self._point_files[index].save_beside(self._unsaved_points.pop(index), len(self._point_files))

    def note(self, table: SweepTable, *, now: bool = False) -> None:
        """Save the table if it is due."""
        if table is self._saved or not (now or self._file.due):
            return
        try:
            if self._replaces:
                self._save(table, beside=True)
            elif not self._file.existed or _finished(table) > self._held:
                self._save(table)
        except SaveError as error:
            if not is_in_use(error.__cause__):
                raise
            if not self._has_warned:
                LOG.warning("%s is in use by another program. The sweep goes on: close it.", self.path)
            self._has_warned = True

    def close(self, table: SweepTable, *, has_ended: bool) -> bool:
        """Save all that is left, and tell whether the file holds the table's results.

        ``has_ended`` is true if the sweep is done or was stopped, and false if it has raised.
        """
        for index in [index for index in self._unsaved_points if table.rows[index]["status"] == "pending"]:
            self._save_point(index)
        is_complete = table.done == len(table.rows)
        if self._replaces:
            is_wanted = (has_ended or is_complete) and _has_answer(table)
        else:
            is_wanted = not self._file.existed or _finished(table) > self._held
            is_wanted |= is_complete and table is not self.table and _has_answer(table)
        if is_wanted:
            if self._replaces or table is not self._saved:
                self._save(table)
            return True
        self._remove_point_checkpoints(table)
        if not self._replaces:
            self._file.remove_checkpoint()  # It has nothing that the file lacks.
        elif not is_complete and (
            _finished(table) or any(file.beside for file in self._point_files.values())
        ):
            self._save(table, beside=True)
        else:
            self._file.remove_checkpoint()
        if has_ended and self._replaces:
            LOG.warning("%s is left as it was, because no point has an estimate.", self.path)
        return not self._replaces

    def _save(self, table: SweepTable, beside: bool = False) -> None:
        (self._file.save_beside if beside else self._file.save)(table.dataset)
        self._saved = table
        self._remove_point_checkpoints(table)

    def _remove_point_checkpoints(self, table: SweepTable) -> None:
        for index in [index for index in self._point_files if table.rows[index]["status"] != "pending"]:
            self._point_files.pop(index).remove_checkpoint()
            self._unsaved_points.pop(index, None)


def write_csv(path: Path, table: SweepTable, overwrite: bool) -> bool:
    """Write the table, unless that would lose results or put none in their place. Tells whether it did."""
    try:
        with locked(path):
            if overwrite:
                is_wanted = not is_occupied(path) or _has_answer(table)
            else:
                is_wanted = tables.check_replaceable(path, table) and (
                    not is_occupied(path) or _finished(table) > 0
                )
            if is_wanted:
                write_atomically(path, tables.csv_text(tables.tidy_rows(table)).encode())
    except (InputError, SaveError) as error:
        failure = error if isinstance(error, SaveError) else SaveError(f"The table was not written. {error}")
        failure.result = table.dataset
        raise failure from error.__cause__
    if not is_wanted:
        LOG.warning("%s is left as it was, because this sweep lacks the results to replace it.", path)
    return is_wanted


def _finished(table: SweepTable) -> int:
    return sum(row["status"] not in UNFINISHED for row in table.rows)


def _has_answer(table: SweepTable) -> bool:
    return any(row["rate"] is not None for row in table.rows)


def _is_point(run: Record, point: dict[str, Any]) -> bool:
    try:
        return run.settings.replace(threads=None) == Settings.from_dict(point | {"threads": None})
    except InputError:
        return False


def _with_saved(grid: Grid, table: SweepTable | None, saved: Any, path: Path) -> SweepTable:
    """``table`` with the finished points of ``saved``, which must hold no point that this sweep would drop."""
    if not saving.is_sweep(saved):
        raise InputError(
            f"{path} holds a different study: {saving.kind_of(saved)}. {saving.KEEP_OR_OVERWRITE}"
        )
    before = from_dataset(saved)
    table = table or blank_table(grid, before.grid.fixed.get("seed"))
    grid = table.grid
    rows = dict(zip(map(grid.identity, grid.points), table.rows, strict=True))
    for point, row in zip(before.grid.points, before.rows, strict=True):
        if (identity := grid.identity(point)) not in rows:
            difference = _difference(before.grid, grid)
            raise InputError(f"{path} holds a different study: {difference}. {saving.KEEP_OR_OVERWRITE}")
        if row["status"] not in UNFINISHED:
            rows[identity] = row
    return SweepTable(grid, tuple(rows.values()))


def _difference(before: Grid, now: Grid) -> str:
    """The settings of which ``before`` has values that ``now`` lacks."""
    saved, wanted = {}, {}
    for name in (*now.axes, *now.fixed):
        old, new = (grid.axes.get(name) or (grid.fixed[name],) for grid in (before, now))
        if not set(old) <= set(new) and (name != "threads" or name in now.axes):
            saved[name], wanted[name] = (",".join(map(repr, values)) for values in (old, new))
    return saving.describe_difference(saved, wanted) or "its points have other seeds"
