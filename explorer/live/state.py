"""Everything that one page knows. Views read it and ask it for changes; workers never touch it."""

from __future__ import annotations

import secrets
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import panel as pn
import param
from bokeh.document import Document

from engine import METHODS, PARAMETERS, InputError, Result, Settings
from engine.study.grid import parse_values
from engine.study.settings import EFFORT
from explorer.lessons import Lesson
from explorer.live import work
from explorer.live.changes import PAGE_DEFAULTS, changed, differences
from explorer.live.heartbeat import Heartbeat
from explorer.live.host import Host
from explorer.live.pool import Client, Job, Pool, Work
from explorer.units import Units

MAX_SWEEP_POINTS = 40

_RUN = {"result": None, "companion": None, "stages": ()}
"""The parameters that a run fills, as they are before it does."""


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


def preset(host: Host, lesson: Lesson | None = None) -> Settings:
    seconds = min(PARAMETERS["max_seconds"].default, host.max_seconds)
    own = dict(lesson.settings) if lesson else {}
    return Settings.from_dict(PAGE_DEFAULTS | {"seed": new_seed(), "max_seconds": seconds} | own)


def _cancel_all(jobs: dict[str, tuple[Pool, Job]]) -> None:
    while jobs:
        pool, job = jobs.popitem()[1]
        pool.cancel(job)


class State(param.Parameterized):
    """A job fills the parameter of its name. Cancelling forgets the job, so nothing of it appears later."""

    settings = param.Parameter(doc="The last good Settings.")
    mode: Any = param.Selector(objects=["cleared", "playing", "paused", "stepping"])
    notice = param.String(doc="Why the last request was refused. Plain text.")

    landscape = param.Parameter(doc="A work.Landscape, once known.")
    result = param.Parameter(doc="The run's latest snapshot.")
    companion = param.Parameter(doc="That of the run for the other form of κ.")
    stages = param.Parameter((), doc="The StageReplays of the run's first batch, so far.")
    pinned = param.Parameter(doc="A Result kept for comparison.")
    previous = param.Parameter(doc="The last Result for this system with another dividing plane.")
    race = param.Parameter(doc="work.Racers by method.")
    sweep = param.Parameter(doc="A work.Sweep.")

    dna = param.Boolean(False, doc="Show the paper's DNA units.")
    theme: Any = param.Selector(objects=["auto", "light", "dark"])
    tab = param.String("run")
    lesson = param.Parameter()

    def __init__(self, host: Host, settings: Settings, document: Document | None = None) -> None:
        super().__init__(settings=host.check(settings))
        self.host = host
        self.closed = False
        self.served = document is not None
        self._jobs: dict[str, tuple[Pool, Job]] = {}
        self._errand: Callable[[Any], None] = lambda value: None
        self._fallback: Settings | None = None
        # JupyterLab delivers widget events on a thread of their own.
        self._lock = threading.RLock()
        # The landscape has a client of its own, so that it is computed even while the page still loads.
        self._client, self._surveyor = Client(), Client()
        self._client.notify = self._surveyor.notify = Heartbeat(self, document)
        self._client.away = self.served  # Until the page has loaded, so that it is seen from the start.
        self.displays = 0
        weakref.finalize(self, _cancel_all, self._jobs)

    @property
    def units(self) -> Units:
        return Units.of(self.settings, self.dna)

    @property
    def busy(self) -> bool:
        """Whether more is to come without anyone asking."""
        return any(job.done or not job.waiting for _, job in list(self._jobs.values()))

    @property
    def planes(self) -> tuple[float, ...]:
        """The planes of the trials on show, or while those are being chosen, the ones asked for."""
        if self.stages:
            return tuple(self.stages[0].planes)
        return (self.result and self.result.planes) or self.settings.planes or ()

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Views hear of all changes made inside at once, and the browser gets one message."""
        with (
            self._lock,
            pn.io.hold() if self.served else nullcontext(),
            param.parameterized.batch_call_watchers(self),
        ):
            yield

    @contextmanager
    def request(self) -> Iterator[None]:
        """For whatever a control asks: a refusal becomes the notice, and the settings stay."""
        with self.editing():
            try:
                self.notice = ""
                yield
            except InputError as error:
                self.notice = str(error)

    def change(self, **changes: Any) -> None:
        """Start over with some settings changed, unless they are refused or are no change."""
        if "seed" in changes and changes["seed"] is None:
            changes["seed"] = new_seed()
        with self.editing():
            settings = changed(self.settings, changes)
            if settings != self.settings:
                self.start(settings)

    def start(self, settings: Settings, resume: Result | None = None) -> None:
        """Cancel the run and begin one with ``settings``. A resumed run has been checked by its caller."""
        with self.editing():
            self._adopt(self.host.check(settings))
            self.mode = "playing"
            self.result = resume
            budget = settings.max_seconds + (resume.seconds if resume else 0)
            self._submit("result", partial(work.run, settings.replace(max_seconds=budget), resume))
            self._illustrate()

    def run(self) -> None:
        """Go on, or if the run has ended, run again with a new seed."""
        with self.editing():
            if self.mode == "cleared" or (self.result is None and "result" not in self._jobs):
                self.start(self.settings)
            elif self.mode != "playing":
                self.mode = "playing"
                if "stages" in self._jobs:
                    self._jobs["stages"][1].steps = float("inf")
                self._set_paused(False)
            elif "result" not in self._jobs:
                self.change(seed=None)

    def pause(self) -> None:
        with self.editing():
            if self.mode == "playing":
                self.mode = "paused"
                self._set_paused(True)

    def step(self) -> None:
        """Pause the run and run one stage of its first batch. After the last stage, begin again."""
        with self.editing():
            self._set_paused(True)
            at_end = self.stages and len(self.stages) >= len(self.stages[0].planes)
            if self.mode != "stepping" or at_end or "stages" not in self._jobs:
                self.param.update(mode="stepping", stages=())
                self._submit("stages", partial(work.replay, self.settings), steps=1)
            else:
                pool, job = self._jobs["stages"]
                job.steps += 1
                job.paused = False
                pool.wake()

    def reset(self) -> None:
        """Stop and clear the run. The settings stay."""
        with self.editing():
            self._cancel(*_RUN, "race", "sweep")
            self.param.update(**_RUN, mode="cleared", previous=None, race=None, sweep=None)

    def pin(self) -> None:
        if self.result is None or self.result.rate is None:
            raise InputError("There is no rate to pin yet: let the run go on for a moment.")
        self.pinned = self.result

    def open_run(self, result: Result) -> None:
        """Show a saved run as it is, under its own settings."""
        seconds = min(result.settings.max_seconds, self.host.max_seconds)
        with self.editing():
            self._adopt(self.host.check(result.settings.replace(max_seconds=seconds, threads=None)))
            self.param.update(result=result, mode="playing")
            self._illustrate()

    def go_on(self, rel_error: Any) -> None:
        """Continue the run to a smaller error, with a fresh allowance of time."""
        result = self.result
        if result is None or result.status == "failed":
            raise InputError("There is no run to continue: run one, or open a saved one.")
        settings = self.settings.replace(rel_error=rel_error, max_evaluations=None)
        if result.rel_error is not None and result.rel_error <= settings.rel_error:
            raise InputError(f"The error is {result.rel_error:.2g} already: ask for a smaller one.")
        self.start(settings, resume=result)

    def teach(self, lesson: Lesson | None) -> None:
        """Start afresh with a lesson's preset, or with the page's defaults."""
        with self.editing():
            self.start(preset(self.host, lesson))
            self.param.update(lesson=lesson, tab=lesson.tab if lesson else "run", pinned=None, previous=None)
            self.start_studies()

    def start_studies(self) -> None:
        """The race or the sweep that the lesson is about."""
        if self.lesson and self.lesson.race:
            self.start_race(self.lesson.race)
        if self.lesson and self.lesson.sweep:
            self.start_sweep(*self.lesson.sweep)

    def start_race(self, methods: Sequence[str]) -> None:
        chosen = [method for method in METHODS if method in methods]
        if not chosen:
            raise InputError("Choose at least one method to race.")
        with self.editing():
            self.race = {}
            self._submit("race", partial(work.race, self.settings, chosen))

    def start_sweep(self, name: str, text: str) -> None:
        values = parse_values(name, text)
        if len(values) > MAX_SWEEP_POINTS:
            raise InputError(
                f"The page sweeps up to {MAX_SWEEP_POINTS} points; got {len(values)}. "
                "For more, use flatbarrier sweep."
            )
        if name == "beads":
            self.host.check_beads(max(values))
        with self.editing():
            self.sweep = work.Sweep(None, 0, len(values), name)
            self._submit("sweep", partial(work.sweep, self.settings, name, values))

    def open_sweep(self, dataset: Any) -> None:
        with self.editing():
            self._cancel("sweep")
            status = dataset["status"].values
            self.sweep = work.Sweep(dataset, int((status != "pending").sum()), status.size)

    def fetch(self, function: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Call something slow on a worker, and then ``then`` with its value on the page's thread."""
        with self.editing():
            self._errand = then
            self._submit("errand", partial(work.once, function))

    def poll(self) -> None:
        """Take in what the workers have found."""
        with self.editing():
            for name, (pool, job) in list(self._jobs.items()):
                if self._jobs.get(name) != (pool, job):
                    continue  # An earlier job's news has replaced it.
                if done := job.done:
                    del self._jobs[name]
                if name != "errand" and job.latest is not None and job.latest is not getattr(self, name):
                    setattr(self, name, job.latest)
                if done and job.error:
                    self._recover(name, job.error)
                elif done and name == "errand":
                    with self.request():
                        self._errand(job.latest)

    def wait(self, timeout: float | None = None) -> None:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        self._client.away, self._client.hurried = False, True
        self.host.dynamics.wake()
        try:
            while self.busy:
                if time.monotonic() > deadline:
                    raise TimeoutError(f"The work has not ended within {timeout:g} s. It goes on.")
                time.sleep(0.05)
                self.poll()
        finally:
            self._client.hurried = False

    def set_away(self, away: bool) -> None:
        if away != self._client.away:
            self._client.away = away
            self.host.dynamics.wake()

    def close(self) -> None:
        """Stop all work for good. The last results stay."""
        with self._lock:
            self.closed = True
            _cancel_all(self._jobs)

    def _require_open(self) -> None:
        if self.closed:
            raise InputError("This explorer is closed: make a new one.")

    def _adopt(self, settings: Settings) -> None:
        self._require_open()
        old, result = self.settings, self.result
        if result is not None and (result.planes or result.force_evaluations or result.rate):
            self._fallback = old  # The engine has accepted these.
        self._cancel(*_RUN, "errand")
        self.param.update(**_RUN, settings=settings)
        moved = differences(old, settings) - {"seed", "planes", *EFFORT}
        if moved - {"method", "stages"}:
            self._cancel("race")
            self.race = None
        if self.sweep and self.sweep.name and moved - {self.sweep.name}:
            self._cancel("sweep")
            self.sweep = None
        if moved - {"stages"}:
            self.previous = None
        elif result is not None and result.rate and settings.planes != old.planes:
            self.previous = result
        if self.landscape is None or differences(self.landscape.settings, settings) & work.PHYSICS:
            self.landscape = None
            self._submit("landscape", partial(work.landscape, settings), pool=self.host.landscapes)

    def _illustrate(self) -> None:
        self._submit("stages", partial(work.replay, self.settings))
        if other := work.companion_settings(self.settings):
            self._submit("companion", partial(work.run, other, None))

    def _recover(self, name: str, error: Exception) -> None:
        refused = isinstance(error, InputError)
        if refused and name in ("result", "landscape") and self._fallback not in (None, self.settings):
            # Some faults show only once the free energy is known.
            self.result = None
            self.start(self._fallback)
        if not (refused and name in ("companion", "stages")):  # The run itself says what is wrong.
            self.notice = str(error) if refused else f"The calculation failed: {error}"

    def _submit(
        self, name: str, job_work: Work, steps: float = float("inf"), pool: Pool | None = None
    ) -> None:
        self._require_open()
        self._cancel(name)
        if not self.served:  # Code that changes a setting wants the run, displayed or not.
            self.set_away(False)
        pool = self.host.dynamics if pool is None else pool
        job = Job(self._client if pool is self.host.dynamics else self._surveyor, job_work, steps)
        self._jobs[name] = pool, job
        pool.submit(job)
        self._client.notify()

    def _cancel(self, *names: str) -> None:
        for name in names:
            if name in self._jobs:
                pool, job = self._jobs.pop(name)
                pool.cancel(job)

    def _set_paused(self, paused: bool) -> None:
        for name, (_, job) in self._jobs.items():
            job.paused = paused and name not in ("landscape", "errand")
        self.host.dynamics.wake()
