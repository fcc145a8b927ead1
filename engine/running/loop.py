"""A run: frozen settings → plan → batches → a stream of snapshots that ends in the result."""

from __future__ import annotations

import contextlib
import dataclasses
import secrets
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from engine.core.errors import InputError, Interrupted, NoEstimate
from engine.core.stopping import as_event, stop_when
from engine.core.version import __version__
from engine.kernels.compiler import must_compile
from engine.methods.base import Method, Plan, SampledMethod
from engine.methods.statistics import FEW_ANCESTORS, Tally, add
from engine.running import checkpoint, history, resuming
from engine.running.batches import PILOT, Batches, work_for
from engine.running.forecasting import outlook, outlook_so_far
from engine.running.result import Result
from engine.running.start_up import start_up
from engine.running.verdict import closing_warnings, verdict
from engine.study.record import Status
from engine.study.settings import Settings, Subject, as_settings


def with_seed(settings: Settings) -> Settings:
    return settings if settings.seed is not None else settings.replace(seed=secrets.randbelow(2**31))


def stream(
    system: Subject = None,
    *,
    stop: threading.Event | None = None,
    resume: Result | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Generator[Result, None, None]:
    """Compute a rate, yielding a snapshot after each short piece of work. The last one is the result.

    Not asking for the next snapshot pauses the run.

    Args:
        system: A `Chain`, a `Settings`, a `System`, or nothing.
        stop: Setting this event ends the run with what it has.
        resume: An earlier snapshot of the same study to go on from. Budgets then cover both parts.
        executor: Runs the batches in other processes.
        **settings: Any of `PARAMETERS`, as for `rate`.

    Examples:
        >>> import flatbarrier as fb
        >>> snapshots = list(fb.stream(beads=8, seed=1))
        >>> snapshots[0].status, snapshots[-1].status
        ('running', 'converged')
    """
    for name, value, kind in (("resume", resume, Result), ("executor", executor, Executor)):
        if value is not None and not isinstance(value, kind):
            raise InputError(f"{name} must be of the type {kind.__name__}; got {value!r:.40}.")
    chosen = as_settings(resume.settings if resume and system is None else system, settings)
    if resume and chosen.seed is None:
        chosen = chosen.replace(seed=resume.seed)
    if resume and not chosen.same_study(resume.settings):
        raise InputError(
            "A run can go on only with its own settings: change rel_error, max_seconds, max_evaluations or "
            "threads alone, or start a new run."
        )
    return _Run(with_seed(chosen), as_event(stop), resume, executor).snapshots()


class _Run:
    def __init__(
        self, settings: Settings, stop: threading.Event, earlier: Result | None, executor: Executor | None
    ) -> None:
        self.settings, self.stop, self.executor = settings, stop, executor
        self.saved = checkpoint.unpack(earlier.checkpoint, len(earlier.planes)) if earlier else None
        self.check_stop = stop_when(stop)
        self.earlier = earlier if self.saved else None
        self.result = Result(settings)
        self.origin: list[str] = []
        if self.earlier:
            self.result = dataclasses.replace(self.earlier, settings=settings, status="running")
            self.origin = resuming.origin_notes(self.earlier, extended=False)
        self.seconds = self.result.seconds
        self.clock_started: float | None = None
        self.caveats: list[str] = [text for text in self.result.warnings if text not in self.origin]
        self.outlook: list[str] = []
        self.advice = ""
        self.method: Method | None = None
        self.source: Batches | None = None
        self.rough_rate: float | None = None

    def elapsed(self) -> float:
        started = self.clock_started
        return self.seconds + (0.0 if started is None else time.perf_counter() - started)

    def check(self) -> None:
        if self.stop.is_set() or self.elapsed() > self.settings.max_seconds:
            raise Interrupted

    def update(self, **fields: Any) -> None:
        self.result = dataclasses.replace(self.result, **fields)

    def snapshots(self) -> Generator[Result, None, None]:
        self.settings.build_system().import_kernels()
        self.update(message="Compiling the kernels, once: a few seconds." if must_compile() else "Starting.")
        yield self.result
        status: Status
        try:
            start_up(self.settings.system_kind, self.check_stop)
            with contextlib.closing(self._work()) as work:
                while self._timed_step(work):
                    self.update(seconds=self.seconds)
                    self.update(warnings=(*self.caveats, *self._outlook(), *self.origin))
                    yield self.result
            status = "converged" if self._converged() else "budget"
            self._count_dropped(0)  # Such a run's count depends neither on threads nor on interruptions.
        except (Interrupted, KeyboardInterrupt) as cause:
            status = "stopped" if self.stop.is_set() or isinstance(cause, KeyboardInterrupt) else "budget"
            self._count_dropped(self.result.dropped_evaluations + (self.source.dropped if self.source else 0))
        except NoEstimate as cause:
            status, self.advice = "failed", str(cause)
            self.update(
                rate=None, rate_error=None, kappa=None, kappa_error=None, upper_bound=None, rough_rate=None
            )
        yield self._finish(status)

    def _timed_step(self, work: Iterator[None]) -> bool:
        self.clock_started = time.perf_counter()
        try:
            return next(work, False) is None
        finally:
            elapsed, self.clock_started = self.elapsed(), None
            self.seconds = elapsed

    def _work(self) -> Generator[None, None, None]:
        """Does the run, and yields whenever ``self.result`` has news."""
        settings = resuming.as_recorded(self.settings, self.earlier) if self.earlier else self.settings
        # What was saved is worth reading back even when no budget is left.
        method = settings.build_method(self.check_stop if self.earlier else self.check)
        if self.earlier:
            resuming.check_unchanged(method, self.earlier)
        self.update(**method.known_fields(), message="Planning.")
        self.method, self.caveats = method, method.caveats() + settings.caveats()
        if not isinstance(method, SampledMethod):
            return
        plan, tally, done = self.saved or (Plan(), {}, 0)
        if self.saved and not method.can_follow(plan, tally):
            raise InputError(checkpoint.DAMAGED)
        self.rough_rate = method.rough_rate()
        if not self.saved:
            self.update(rough_rate=self.rough_rate)
            self.outlook = outlook(settings, method, self.check)
            yield
            plan = yield from self._plan(method)
        self.update(planes=tuple(plan.planes.tolist()))
        self.source = Batches(settings, method, self.check, self.executor)
        if tally:
            self.update(**self._estimate(method, plan, tally))
        while not self._is_done():
            plan, done = yield from self._sample(method, self.source, plan, tally, done)
            tally = {}

    def _sample(
        self, method: SampledMethod, source: Batches, plan: Plan, tally: Tally, done: int
    ) -> Generator[None, None, tuple[Plan, int]]:
        """Add batches until the run is done, or the method wants to start over with another plan."""
        revised = None
        with contextlib.closing(source.following(plan, done)) as batches:
            while not revised and not self._is_done():
                self.check()
                batch, evaluations = next(batches)
                tally, done = add(tally, batch.tally), done + 1
                if revised := method.revised(plan, tally):
                    plan, tally = revised, {}
                fields = self._estimate(method, plan, tally)
                evaluations += self._counted()
                older = self.result.ensembles or batch.ensembles
                self.update(
                    **fields,
                    force_evaluations=evaluations,
                    dropped_evaluations=0,
                    history=history.extended(self.result.history, evaluations, fields),
                    ensembles=tuple(
                        new if len(new) else old for new, old in zip(batch.ensembles, older, strict=True)
                    ),
                    checkpoint=checkpoint.pack(plan, tally, done),
                    version=__version__,
                )
                if self.earlier:
                    self.origin = resuming.origin_notes(self.earlier, extended=True)
                yield
        return plan, done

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
        return fields | {
            "message": self.advice or "Sampling.",
            "rough_rate": None if fields["rate"] else self.rough_rate,
        }

    def _outlook(self) -> list[str]:
        if self.outlook or not isinstance(self.method, SampledMethod):
            return self.outlook
        return outlook_so_far(self.method, self.result)

    def _counted(self) -> int:
        """The force evaluations behind the estimate."""
        return self.result.force_evaluations - self.result.dropped_evaluations

    def _count_dropped(self, dropped: int) -> None:
        self.update(force_evaluations=self._counted() + dropped, dropped_evaluations=dropped)

    def _spent(self) -> bool:
        return self._counted() >= (self.settings.max_evaluations or np.inf)

    def _is_done(self) -> bool:
        return self._converged() or self._spent()

    def _converged(self) -> bool:
        error, ancestors = self.result.rel_error, self.result.effective_ancestors
        enough = ancestors is None or ancestors >= FEW_ANCESTORS
        return error is not None and error <= self.settings.rel_error and enough

    def _finish(self, status: Status) -> Result:
        result = self.result
        is_rough = result.rate is None or bool(closing_warnings(result))
        warnings = self.caveats + (self._outlook() if is_rough else []) + closing_warnings(result)
        if status == "budget" and result.upper_bound is not None:
            status = "bound"
        if status != "stopped" and self.method:
            self.update(barrier=self.method.system.saddle_energy())
        self.update(status=status, seconds=self.seconds, warnings=(*warnings, *self.origin))
        self.update(message=verdict(self.result, status, self.advice))
        return self.result
