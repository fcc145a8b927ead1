"""Running on Dask distributed: the connection, and tasks that check the worker they land on.

Every task is a pure function of its seed, so one that Dask repeats after losing a worker counts once.
"""

from __future__ import annotations

import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from engine.core.errors import InputError
from engine.core.version import __version__
from engine.running.run_file import LOG
from engine.storage.files import SaveError
from engine.study.settings import Settings

CONNECT_SECONDS = 3
WORKER_SECONDS = 30
WATCH_SECONDS = 2.0


@contextmanager
def connect(scheduler: Any, stop: threading.Event) -> Iterator[Any]:
    """A Dask client with working workers, from an address or the caller's own client, which stays open."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In flatbarrier\'s source folder, run: pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
        elif isinstance(scheduler, str) and scheduler.rpartition(":")[2].isdecimal() and ":" in scheduler:
            try:
                client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, RuntimeError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {scheduler[:200]} ({str(error)[:200]}). Check the address "
                    "and that the scheduler runs, or leave it out to compute on this machine."
                ) from None
            stack.callback(client.close)
        else:
            raise InputError(
                "scheduler must be an address such as tcp://127.0.0.1:8786, or a Dask client; "
                f"got {scheduler!r:.80}."
            )
        try:
            _check_workers(client, stop)
            stack.enter_context(_watching(client))
            yield client
        except (InputError, SaveError):
            raise
        except Exception as error:
            if isinstance(error, ImportError) and is_unfit_worker(error):
                raise InputError(
                    f"The worker at {error.path} cannot run flatbarrier {__version__}: {error!s:.200}. Install "
                    "the same version on every worker, then run the same again to go on."
                ) from None
            # What a closed client raises depends on the moment, and on Dask's version.
            if isinstance(error, CancelledError) or client.status != "running":
                raise connection_lost() from error
            raise


def check_sendable(settings: Settings) -> None:
    if settings.system is not None:
        raise InputError(
            "A run of your own System cannot be sent to a Dask scheduler, whose workers lack its code. "
            "Leave out `scheduler`: the run uses this machine's threads."
        )


def as_task(function: Callable[..., Any], *arguments: Any) -> tuple[Callable[..., Any], str, bytes]:
    """A function and its arguments that make this call, on a worker that has this version of flatbarrier.

    The scheduler unpickles every task, and a worker would fail to before it could say why. So the call travels as
    bytes, with a local function, which Dask sends as code. That function must use nothing from this module.
    """

    def flatbarrier(wanted: str, call: bytes) -> Any:
        import pickle

        from distributed import get_worker

        try:
            from engine.core.version import __version__ as found

            if found != wanted:
                raise ImportError(f"it has version {found}")
            function, arguments = pickle.loads(call)  # noqa: S301 (written a few lines below)
        except Exception as error:
            reasons = {"engine": "it is not installed there", "engine.core": "it has an older version"}
            reason = reasons.get(getattr(error, "name", ""), str(error))
            try:
                address = get_worker().address
            except ValueError:  # Outside a task, the caller knows the worker.
                address = None
            raise ImportError(reason, name="flatbarrier", path=address) from None
        return function(*arguments)

    return flatbarrier, __version__, pickle.dumps((function, arguments))


def is_unfit_worker(error: BaseException) -> bool:
    return isinstance(error, ImportError) and error.name == "flatbarrier"


class ClusterExecutor(Executor):
    """Runs a single run's batches on the workers."""

    def __init__(self, client: Any) -> None:
        self._executor = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        return self._executor.submit(*as_task(function, *arguments))


def worker_threads(client: Any) -> int:
    return max(1, sum(client.nthreads().values()))


def check_connection(client: Any) -> None:
    if client.status != "running":
        raise connection_lost()


def connection_lost() -> ConnectionError:
    return ConnectionError(
        "The Dask scheduler went away or cancelled the work. Whatever had arrived is in the output file, "
        "if there is one: run the same again to go on."
    )


def _check_workers(client: Any, stop: threading.Event) -> None:
    if client.status != "running":
        raise InputError("This Dask client is closed. Connect a new one, or give the scheduler's address.")
    if not client.nthreads():
        LOG.warning("The Dask scheduler has no worker yet. Waiting up to %g s for one.", WORKER_SECONDS)
    deadline = time.monotonic() + WORKER_SECONDS
    while not client.nthreads() and not stop.is_set():
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler has had no worker for {WORKER_SECONDS} s. Start some; on a queue, "
                "wait for the first with client.wait_for_workers(1)."
            )
        time.sleep(0.1)
    check, *arguments = as_task(int)

    def problem() -> str | None:
        # An exception would come back from client.run as a plain Exception, with a traceback in the worker's log.
        try:
            check(*arguments)
        except ImportError as error:
            return str(error)
        return None

    for worker, found in client.run(problem, on_error="ignore").items():
        if found:
            raise ImportError(found, name="flatbarrier", path=worker)


@contextmanager
def _watching(client: Any) -> Iterator[None]:
    """Says so when the last worker is gone. The work waits, since a queue may well start others."""
    ended = threading.Event()

    def watch() -> None:
        had_workers = True
        with suppress(Exception):  # The run itself reports a lost scheduler.
            while not ended.wait(WATCH_SECONDS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers and not ended.is_set():
                    LOG.warning(
                        "The Dask scheduler has no worker left. Waiting for one; Ctrl-C keeps what is done."
                    )
                had_workers = has_workers

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
