"""One run, from start to file: blocking, with checkpoints, resumed, or on a cluster."""

from __future__ import annotations

import dataclasses
import threading
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.core.parameters import PARAMETERS, default
from engine.running.interrupts import stop_on_interrupt
from engine.running.loop import stream
from engine.running.result import Result, load
from engine.storage import saving
from engine.storage.files import PathLike, SaveError, as_path, writable_path
from engine.study.settings import EFFORT, Settings, as_settings
from engine.systems.chain.model import Chain

CHECKPOINT_SECONDS = 5.0


def rate(
    system: Chain | Settings | None = None,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    stop: threading.Event | None = None,
    **settings: Any,
) -> Result:
    """Compute an escape rate: ``rate(Chain(beads=64), temperature=1.0, rel_error=0.03, seed=1)``.

    ``settings`` are the names in `PARAMETERS`. Ctrl-C, or setting ``stop``, returns what has been computed,
    with the status ``stopped``.

    ``out`` names a file that receives checkpoints and the result. If it holds this study already, the run
    goes on from there; any other content is refused. ``overwrite`` starts afresh and replaces the file.
    ``scheduler``, a Dask address or client, sends the batches to a cluster; the numbers stay the same.
    """
    wanted = as_settings(system, settings)
    with stop_on_interrupt(stop) as stop:
        return _last(follow(wanted, out=out, overwrite=overwrite, scheduler=scheduler, stop=stop))


def resume(
    result: Result | PathLike,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    stop: threading.Event | None = None,
    **effort: Any,
) -> Result:
    """Go on with a run: ``resume(result, rel_error=0.01)``. It ends as if it had never been interrupted.

    ``result`` may be the name of a saved run, which is then also the default for ``out``. ``effort`` may hold
    ``rel_error``, ``threads``, ``max_evaluations`` (in all) and ``max_seconds`` (extra time). The other
    arguments are those of `rate`.
    """
    earlier = result if isinstance(result, Result) else load(result)
    if not isinstance(earlier, Result):
        raise InputError("That file holds a sweep. Repeat the call of sweep that made it, and it goes on.")
    if out is None and not isinstance(result, Result | bytes):
        out, overwrite = as_path(result), True  # It has just been read, and holds this very run.
    wanted = extended(earlier, effort)
    with stop_on_interrupt(stop) as stop:
        return _last(follow(wanted, earlier, out=out, overwrite=overwrite, scheduler=scheduler, stop=stop))


def extended(earlier: Result, effort: dict[str, Any]) -> Settings:
    """The settings under which ``earlier`` goes on. A budget that is spent is renewed."""
    if others := [name for name in effort if name not in EFFORT]:
        raise InputError(
            f"A resumed run can change only {', '.join(EFFORT)}. For {others[0]}, start a new run."
        )
    before, limit = earlier.settings, PARAMETERS["max_seconds"]
    if "max_seconds" in effort:
        total = earlier.seconds + limit.check(effort["max_seconds"])
    else:
        total = max(before.max_seconds, earlier.seconds + default("max_seconds"))
    # The threads that suited the earlier machine say nothing about this one.
    changes: dict[str, Any] = {"threads": None}
    if before.max_evaluations is not None and earlier.force_evaluations >= before.max_evaluations:
        changes["max_evaluations"] = None
    return before.replace(**changes | effort | {"max_seconds": min(total, limit.high)})


def follow(
    settings: Settings,
    earlier: Result | None = None,
    *,
    out: PathLike | None,
    overwrite: bool,
    scheduler: Any,
    stop: threading.Event,
) -> Generator[Result, None, None]:
    """The snapshots of `rate` and `resume`. The last one is saved before it is yielded."""
    path = None if out is None else writable_path(out)
    if path is not None and not overwrite and (saved := saving.saved_run(path, settings)) is not None:
        settings = settings.replace(seed=saved.seed)
        if earlier is None or saved.force_evaluations > earlier.force_evaluations:
            earlier = Result.of(saved)
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            from engine.running import cluster

            client = stack.enter_context(cluster.connect(scheduler, stop))
            executor = client.get_executor(pure=False)
            if settings.threads is None:
                settings = settings.replace(
                    threads=min(cluster.worker_threads(client), PARAMETERS["threads"].high)
                )
        snapshots = stack.enter_context(
            closing(stream(settings, stop=stop, resume=earlier, executor=executor))
        )
        try:
            if path is None:
                yield from snapshots
            else:
                yield from _checkpointed(snapshots, path, 0 if earlier is None else earlier.force_evaluations)
        except CancelledError as error:
            raise cluster.connection_lost() from error
        except (ValueError, LookupError, TypeError) as error:
            if earlier is None or isinstance(error, InputError):
                raise
            raise InputError(
                f"The checkpoint, from flatbarrier {earlier.version:.20}, does not fit this run, which "
                "therefore cannot go on. Start a new run."
            ) from error


def _checkpointed(snapshots: Iterator[Result], path: Path, inherited: int) -> Iterator[Result]:
    latest: Result | None = None
    autosave = saving.Autosave(
        path, CHECKPOINT_SECONDS, lambda: latest and saving.saved_run(path, latest.settings)
    )
    trouble: tuple[str, ...] = ()
    try:
        for latest in snapshots:
            if latest.status != "running":
                break
            if autosave.due and latest.force_evaluations > inherited:
                try:
                    autosave.save(latest)
                    trouble = ()
                except SaveError as error:  # The run itself is sound, and space may be found before it ends.
                    trouble = (f"A checkpoint was not saved. {error}",)
            yield dataclasses.replace(latest, warnings=latest.warnings + trouble) if trouble else latest
    finally:
        # Also when the stream has raised; but never less than the file may hold already.
        if latest is not None and latest.force_evaluations >= inherited:
            autosave.save(latest)
    if latest is not None:
        yield latest


def _last(snapshots: Iterator[Result]) -> Result:
    return deque(snapshots, maxlen=1)[0]
