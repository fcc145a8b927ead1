"""A run: frozen settings → plan → batches → a stream of snapshots that ends in the result."""

from __future__ import annotations

import contextlib
import dataclasses
import secrets
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from engine.core.errors import InputError, Interrupted, NoEstimate
from engine.kernels.compiler import load_kernels, must_compile
from engine.methods import IMPLEMENTATIONS
from engine.methods.base import Method, Plan, SampledMethod
from engine.methods.statistics import FEW_ANCESTORS, Tally, add
from engine.running import checkpoint
from engine.running.batches import PILOT, batches, work_for
from engine.running.forecasting import duration_in_words, forecast_for
from engine.running.result import Result
from engine.study.record import Status
from engine.study.settings import Settings, as_settings
from engine.systems.chain.model import Chain

_READY = threading.Event()


def _load() -> None:
    import scipy.interpolate  # noqa: F401

    load_kernels()
    # Having freed one large block, glibc keeps that much memory at hand, instead of returning each batch's
    # arrays to the system and faulting them in again. That is a tenth of a run's time.
    np.empty(30_000_000, np.uint8)
    _READY.set()


def with_seed(settings: Settings) -> Settings:
    return settings if settings.seed is not None else settings.replace(seed=secrets.randbelow(2**31))


def stream(
    system: Chain | Settings | None = None,
    *,
    stop: threading.Event | None = None,
    resume: Result | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Generator[Result, None, None]:
    """Compute a rate, yielding a snapshot after each short piece of work. The last one is the result.

    ``settings`` are any of `PARAMETERS`. Setting ``stop`` ends the run with what it has. Not asking for the
    next snapshot pauses it. ``resume`` is an earlier snapshot of the same study to go on from, and budgets
    then cover both parts. ``executor`` runs the batches in other processes.
    """
    chosen = as_settings(resume.settings if resume and system is None else system, settings)
    if resume and chosen.seed is None:
        chosen = chosen.replace(seed=resume.seed)
    if resume and not chosen.same_study(resume.settings):
        raise InputError(
            "A run can go on only with its own settings: change rel_error, max_seconds, max_evaluations or "
            "threads alone, or start a new run."
        )
    return _Run(with_seed(chosen), stop or threading.Event(), resume, executor).snapshots()


class _Run:
    def __init__(
        self, settings: Settings, stop: threading.Event, earlier: Result | None, executor: Executor | None
    ) -> None:
        self.settings, self.stop, self.executor = settings, stop, executor
        self.saved = checkpoint.unpack(earlier.checkpoint, len(earlier.planes)) if earlier else None
        self.result = Result(settings)
        if earlier and self.saved:
            self.result = dataclasses.replace(
                earlier, settings=settings, status="running", version=self.result.version
            )
        self.seconds = self.result.seconds
        self.clock_started: float | None = None
        self.caveats: list[str] = list(self.result.warnings)
        self.outlook: list[str] = []
        self.advice = ""
        self.method: Method | None = None

    def elapsed(self) -> float:
        started = self.clock_started
        return self.seconds + (0.0 if started is None else time.perf_counter() - started)

    def check(self) -> None:
        if self.stop.is_set() or self.elapsed() > self.settings.max_seconds:
            raise Interrupted

    def update(self, **fields: Any) -> None:
        self.result = dataclasses.replace(self.result, **fields)

    def snapshots(self) -> Generator[Result, None, None]:
        self.update(message="Compiling the kernels, once: a few seconds." if must_compile() else "Starting.")
        yield self.result
        status: Status
        try:
            self._start_up()
            with contextlib.closing(self._work()) as work:
                while self._timed_step(work):
                    self.update(seconds=self.seconds, warnings=(*self.caveats, *self.outlook))
                    yield self.result
            status = "converged" if self._converged() else "budget"
        except Interrupted:
            status = "stopped" if self.stop.is_set() else "budget"
        except KeyboardInterrupt:
            status = "stopped"
        except NoEstimate as cause:
            status, self.advice = "failed", str(cause)
            self.update(rate=None, rate_error=None, kappa=None, kappa_error=None, upper_bound=None)
        yield self._finish(status)

    def _start_up(self) -> None:
        """What a process does once, kept off the run's clock. Compiling cannot be cut short, so it is left behind."""
        if not _READY.is_set():
            loading = ThreadPoolExecutor(1)
            loaded = loading.submit(_load)
            loading.shutdown(wait=False)
            while not wait([loaded], timeout=0.02).done:
                self._check_stop()
            loaded.result()

    def _timed_step(self, work: Iterator[None]) -> bool:
        self.clock_started = time.perf_counter()
        try:
            return next(work, False) is None
        finally:
            elapsed, self.clock_started = self.elapsed(), None
            self.seconds = elapsed

    def _work(self) -> Generator[None, None, None]:
        """Does the run, and yields whenever ``self.result`` has news."""
        # What was saved is worth reading back even when no budget is left.
        method = IMPLEMENTATIONS[self.settings.method](
            self.settings, self._check_stop if self.saved else self.check
        )
        self.method, self.caveats = method, method.caveats()
        self.update(**method.opening(), message="Planning.")
        if not isinstance(method, SampledMethod):
            return
        plan, tally, done = self.saved or (Plan(), {}, 0)
        if not self.saved:
            self._look_ahead(method)
            yield
            plan = yield from self._plan(method)
        self.update(planes=tuple(plan.planes.tolist()))
        if tally:
            self.update(**self._estimate(method, plan, tally))
        with contextlib.closing(batches(method, plan, done, self.check, self.executor)) as source:
            while not self._converged() and not self._spent():
                self.check()
                batch, evaluations = next(source)
                tally, done = add(tally, batch.tally), done + 1
                fields = self._estimate(method, plan, tally)
                evaluations += self.result.force_evaluations
                older = self.result.ensembles or batch.ensembles
                self.update(
                    **fields,
                    force_evaluations=evaluations,
                    history=checkpoint.extended(self.result.history, evaluations, fields),
                    ensembles=tuple(
                        new if len(new) else old for new, old in zip(batch.ensembles, older, strict=True)
                    ),
                    checkpoint=checkpoint.pack(plan, tally, done),
                )
                yield

    def _check_stop(self) -> None:
        if self.stop.is_set():
            raise Interrupted

    def _look_ahead(self, method: SampledMethod) -> None:
        evaluations = method.expected_cost(self.check)
        if evaluations is None or evaluations < 1e9:
            return
        expected = forecast_for(self.settings, evaluations)
        if expected.seconds > self.settings.max_seconds:
            self.outlook = [
                f"{expected.message} This run stops after {duration_in_words(self.settings.max_seconds)}."
            ]

    def _plan(self, method: SampledMethod) -> Generator[None, None, Plan]:
        work = work_for(self.settings, PILOT, self.check)
        try:
            for plan in method.plan(work):  # noqa: B007
                self.update(force_evaluations=work.evaluations)
                if self._spent():
                    raise Interrupted
                yield
        finally:
            self.update(force_evaluations=work.evaluations)
        return plan

    def _estimate(self, method: SampledMethod, plan: Plan, tally: Tally) -> dict[str, Any]:
        blank: dict[str, Any] = dict.fromkeys(
            ("rate", "rate_error", "kappa", "kappa_error", "upper_bound", "effective_ancestors")
        )
        fields = blank | method.estimate(plan, tally)
        self.advice = fields.get("message", "")
        return fields | {"message": self.advice or "Sampling."}

    def _spent(self) -> bool:
        return self.result.force_evaluations >= (self.settings.max_evaluations or np.inf)

    def _converged(self) -> bool:
        error, ancestors = self.result.rel_error, self.result.effective_ancestors
        enough = ancestors is None or ancestors >= FEW_ANCESTORS
        return error is not None and error <= self.settings.rel_error and enough

    def _finish(self, status: Status) -> Result:
        result = self.result
        warnings = self.caveats + (self.outlook if result.rate is None else [])
        if result.effective_ancestors is not None and result.effective_ancestors < FEW_ANCESTORS:
            warnings.append(
                f"Only about {result.effective_ancestors:.2g} independent ancestors carry this result. Its error "
                "bar is rough, and the true rate is more likely above it than below: run for longer."
            )
        if status == "budget" and result.upper_bound is not None:
            status = "bound"
        if status != "stopped" and self.method:
            self.update(barrier=self.method.saddle_energy())
        self.update(
            status=status, seconds=self.seconds, warnings=tuple(warnings), message=self._verdict(status)
        )
        return self.result

    def _verdict(self, status: Status) -> str:
        result, target = self.result, f"{100 * self.settings.rel_error:.3g}%"
        if status == "converged":
            return (
                f"Reached the target error of {target}."
                if result.dt
                else "No sampling, so no statistical error."
            )
        if status in ("failed", "bound"):
            return self.advice
        ended = "Stopped" if status == "stopped" else "The budget ran out"
        if result.rel_error is None:
            return f"{ended} before there was an estimate. {self.advice or 'Allow more time or evaluations.'}"
        needed = self.seconds * (result.rel_error / self.settings.rel_error) ** 2
        outlook = (
            f"; {target} needs about {duration_in_words(needed)} in all" if needed > self.seconds else ""
        )
        return f"{ended} at an error of {100 * result.rel_error:.2g}%{outlook}."
