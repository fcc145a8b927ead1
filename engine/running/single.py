"""One run, from start to file: blocking, with checkpoints, resumed, or on a cluster."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from typing import Any

from engine.core.errors import InputError
from engine.running import cluster
from engine.running.interrupts import stop_on_interrupt
from engine.running.loop import stream
from engine.running.result import Result, load
from engine.running.run_file import RunFile
from engine.storage import saving
from engine.storage.files import PathLike, as_path, writable_path
from engine.study.parameters import PARAMETERS
from engine.study.settings import EFFORT, Settings, as_settings
from engine.systems import Chain, System

CHECKPOINT_SECONDS = 5.0


def rate(
    system: Chain | Settings | System | None = None,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    stop: threading.Event | None = None,
    **settings: Any,
) -> Result:
    """Compute the rate k of escape from state A to state B, with its standard error.

    For a system equilibrated in A, the probability of not yet having reached B falls as exp(-k·t). The default
    method finds k = κ·k_TST: the exact rate of transition state theory times the recrossing factor.

    Args:
        system: A `Chain`, whole `Settings`, a `System` of your own, or nothing for the default chain.
        out: A file that receives checkpoints and the result. If it holds this study already, the run goes on
            from there. Any other content is refused.
        overwrite: Start afresh, and replace ``out`` once the run has ended with an estimate.
        scheduler: A Dask address or client. The batches run on its workers, and the numbers stay the same.
        stop: Setting this event, like Ctrl-C, returns what has been computed, with the status ``stopped``.
        **settings: Any of the names in `PARAMETERS`, such as ``temperature``, ``method`` or ``rel_error``.

    Returns:
        The `Result`. Its rates are per unit of time in reduced units, and in 1/s with an ``energy_unit``.

    Raises:
        InputError: A setting or the file cannot be used. No existing file has been changed.

    Examples:
        >>> import flatbarrier as fb
        >>> result = fb.rate(fb.Chain(beads=8), temperature=1.0, rel_error=0.03, seed=1)
        >>> result.status, round(result.rate, 3)
        ('converged', 0.003)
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
    """Go on with a run. It ends with the same numbers as if it had never been interrupted.

    The error falls as one over the root of the effort, so half the error takes four times as long in all.

    Args:
        result: A `Result`, or the name of a saved run, which is then also the default for ``out``.
        out: As for `rate`, and so are ``overwrite``, ``scheduler`` and ``stop``.
        **effort: Any of ``rel_error``, ``threads``, ``max_evaluations`` (in all) and ``max_seconds`` (extra time,
            in seconds).

    Returns:
        The `Result` of both parts together.

    Examples:
        >>> import flatbarrier as fb
        >>> rough = fb.rate(beads=4, rel_error=0.1, seed=1)
        >>> fb.resume(rough, rel_error=0.02).rate == fb.rate(beads=4, rel_error=0.02, seed=1).rate
        True
    """
    earlier = result if isinstance(result, Result) else load(result)
    if not isinstance(earlier, Result):
        raise InputError(
            f"That file holds {saving.kind_of(earlier)}, and resume takes a single run. "
            "Repeat the call that made it: a sweep then goes on."
        )
    if out is None and not isinstance(result, Result | bytes | bytearray | memoryview):
        out, overwrite = as_path(result), False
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
        total = max(before.max_seconds, earlier.seconds + PARAMETERS["max_seconds"].default)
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
    on_saved: Callable[[], object] = lambda: None,
) -> Generator[Result, None, None]:
    """The snapshots of `rate` and `resume`. ``on_saved`` is called at the end, if ``out`` holds the last one."""
    file = None
    if out is not None:
        file = RunFile(writable_path(out), settings, earlier, overwrite, CHECKPOINT_SECONDS)
        settings, earlier = file.settings, file.earlier
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            cluster.check_sendable(settings)
            client = stack.enter_context(cluster.connect(scheduler, stop))
            executor = cluster.ClusterExecutor(client)
            if settings.threads is None:
                settings = settings.replace(
                    threads=min(cluster.worker_threads(client), PARAMETERS["threads"].high)
                )
        snapshots = stack.enter_context(
            closing(stream(settings, stop=stop, resume=earlier, executor=executor))
        )
        try:
            yield from snapshots if file is None else file.saving(snapshots)
        except (ValueError, LookupError, TypeError) as error:
            if earlier is None or isinstance(error, InputError):
                raise
            raise InputError(
                f"The checkpoint, from flatbarrier {earlier.version:.20}, does not fit this run, which "
                "therefore cannot go on. Start a new run."
            ) from error
    if file is not None and file.holds_result:
        on_saved()


def _last(snapshots: Iterator[Result]) -> Result:
    return deque(snapshots, maxlen=1)[0]
