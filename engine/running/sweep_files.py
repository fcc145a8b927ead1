"""A sweep's files: what is taken over from an earlier attempt, and when progress is saved."""

from __future__ import annotations

import secrets
from contextlib import suppress
from pathlib import Path

from engine.core.errors import InputError
from engine.running.result import Result, load
from engine.running.single import CHECKPOINT_SECONDS
from engine.storage import saving
from engine.storage.files import SaveError
from engine.storage.sweep_format import PENDING, SweepTable, from_dataset
from engine.study.grid import Grid
from engine.study.record import Record

SAVE_SECONDS = 1.0


def starting_table(grid: Grid, path: Path | None) -> SweepTable:
    """With the points that ``path`` has already. It must hold no point that this sweep would drop."""
    saved = None if path is None else saving.occupant(path)
    if isinstance(saved, Record):
        raise InputError(f"{path} holds a different study: a single run. {saving.KEEP_OR_OVERWRITE}")
    before = None if saved is None else from_dataset(saved)
    if grid.needs_seed:
        seed = None if before is None else before.grid.fixed.get("seed")
        grid = grid.with_seed(secrets.randbits(32) if seed is None else seed)
    rows = dict.fromkeys(map(grid.identity, grid.points), PENDING)
    if before is not None:
        for point, row in zip(before.grid.points, before.rows, strict=True):
            if (identity := grid.identity(point)) not in rows:
                difference = _difference(before.grid, grid)
                raise InputError(f"{path} holds a different study: {difference}. {saving.KEEP_OR_OVERWRITE}")
            # A failure may have been the machine's, so it gets another try.
            rows[identity] = PENDING if row["status"] in ("failed", "pending") else row
    return SweepTable(grid, tuple(rows.values()))


def _difference(before: Grid, now: Grid) -> str:
    """The settings of which ``before`` has values that ``now`` lacks."""
    saved, wanted = {}, {}
    for name in (*now.axes, *now.fixed):
        old, new = (grid.axes.get(name) or (grid.fixed[name],) for grid in (before, now))
        if not set(old) <= set(new) and (name != "threads" or name in now.axes):
            saved[name], wanted[name] = (",".join(map(repr, values)) for values in (old, new))
    return saving.describe_difference(saved, wanted) or "its points have other seeds"


class SweepKeeper:
    """Saves the table to ``path``, and a long point that is under way to a checkpoint beside it."""

    def __init__(self, path: Path | None, grid: Grid, afresh: bool) -> None:
        self.unfinished: Result | None = None
        """The point that an earlier attempt was in the middle of."""
        self._active = path is not None
        self._saved: SweepTable | None = None
        if path is None:
            return
        self._table_file = saving.Autosave(path, SAVE_SECONDS, lambda: starting_table(grid, path))
        beside = path.with_name(path.name + ".checkpoint")
        self._point_file = saving.Autosave(beside, CHECKPOINT_SECONDS, lambda: None)
        if not afresh and beside.exists():
            with suppress(InputError):  # Without it, the point merely starts again.
                found = load(beside)
                self.unfinished = found if isinstance(found, Result) else None

    def note(self, table: SweepTable, snapshot: Result | None) -> None:
        """Save whatever is due."""
        if not self._active:
            return
        if self._table_file.due:
            self.save(table)
        if snapshot is None:
            return
        if snapshot.status not in ("running", "stopped"):
            self._point_file.postpone()
        elif snapshot.force_evaluations and (snapshot.status == "stopped" or self._point_file.due):
            with suppress(SaveError):  # Saving the table will report a full disk.
                self._point_file.save(snapshot)

    def save(self, table: SweepTable) -> None:
        if not self._active or table is self._saved:
            return
        self._saved = table
        self._table_file.save(table.dataset)
        if table.done == len(table.rows):
            with suppress(OSError):
                self._point_file.path.unlink()
