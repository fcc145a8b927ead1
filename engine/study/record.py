"""What a run has found, as plain data. `Result` adds saving and display to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from engine.core.curves import Curve, History
from engine.core.errors import InputError
from engine.core.version import __version__
from engine.study.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["running", "converged", "budget", "stopped", "bound", "failed"]


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A rate with its evidence. Errors are one standard error; what does not apply is ``None``.

    ``status`` is ``converged`` (the target error is reached, or the method is deterministic), ``budget``
    or ``stopped`` (ended early; ``rate`` is ``None`` if that was before any data), ``bound`` (no escape was
    seen, so there is only ``upper_bound``), ``failed`` or ``running``. ``message`` says it in words.
    """

    settings: Settings
    """As given, with the seed filled in."""
    status: Status = "running"
    message: str = ""
    warnings: tuple[str, ...] = ()
    method_used: str | None = None
    """The method that ran. It is ``method``, unless that is ``auto``."""
    integrator_used: str | None = None

    rate: float | None = None
    rate_error: float | None = None
    upper_bound: float | None = None
    """95% upper limit on the rate, where nothing has reached B."""
    rough_rate: float | None = None
    """A guess from theory while there is no ``rate``. It can be off by a factor of several."""
    kappa: float | None = None
    kappa_error: float | None = None
    tst_rate: float | None = None
    """Exact TST at the dividing plane."""
    htst_rate: float | None = None
    """Harmonic TST with all saddles and the soft mode corrected, for the methods that use it."""
    linear_fit_rate: float | None = None
    """Direct dynamics: the slope of the early escape curve, which is the paper's estimator."""
    linear_fit_error: float | None = None
    barrier: float | None = None
    """The saddle's potential energy above the left minimum. Filled in when the run ends."""
    free_energy_barrier: float | None = None

    state_a: float | None = None
    state_b: float | None = None
    start: tuple[float, ...] = ()
    """On a surface: (x, y) of the minimum that is A's centre. ``target`` is B's, and both discs have ``radius``."""
    target: tuple[float, ...] = ()
    radius: float | None = None
    angle: float | None = None
    """On a surface λ₀ is the line x·cos(angle) + y·sin(angle) = offset. The angle is in degrees."""
    offset: float | None = None
    dt: float | None = None
    planes: tuple[float, ...] = ()
    """The planes used, from λ₀ up. Stage i runs from plane i to the next, and the last one to B."""
    plane_angles: tuple[float, ...] = ()
    """On a surface: the angle of each plane, whose offset is in ``planes``."""
    stage_probabilities: tuple[float | None, ...] = ()
    """One per plane for staged methods; ``None`` for a stage that no trial has reached."""
    stage_errors: tuple[float | None, ...] = ()
    stage_trials: tuple[int, ...] = ()
    stage_successes: tuple[int, ...] = ()
    backward_probability: float | None = None
    """The share of successful trajectories whose past leads back to A."""
    backward_error: float | None = None
    effective_ancestors: float | None = None
    """How many independent starts carry the estimate: (Σw)²/Σw²."""
    stretch_edges: tuple[float, ...] = ()
    """Partial paths: where the stretches begin and end, from A's side to B's."""
    stretch_resistances: tuple[float, ...] = ()
    """One per stretch. They are times, and add up to 1/rate."""
    stretch_errors: tuple[float, ...] = ()
    depth_rates: tuple[float, ...] = ()
    """The rate from trials that cross 1, 2, ... stretches. The last is ``rate``."""
    depth_errors: tuple[float, ...] = ()

    force_evaluations: int = 0
    """Per bead: one step of a 64-bead chain is 64. Includes sampling, equilibration, pilots and both legs."""
    dropped_evaluations: int = 0
    """The part of ``force_evaluations`` that a stop or the time limit cut short, and that the estimate lacks."""
    seconds: float = 0.0
    history: History = field(default_factory=History)
    curve: Curve | None = None
    ensembles: tuple[np.ndarray, ...] = ()
    """(up to 24, N) recent configurations on each plane and, last, at B. Direct dynamics has A and B."""
    checkpoint: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Named numeric arrays from which the run can go on. Their names and meaning are internal."""
    version: str = __version__

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def seed(self) -> int | None:
        return self.settings.seed

    @property
    def rel_error(self) -> float | None:
        """The relative error reached. The target is ``settings.rel_error``."""
        return self.rate_error / self.rate if self.rate and self.rate_error is not None else None

    def to_dict(self) -> dict[str, Any]:
        """One flat mapping of plain JSON data: the settings, with automatic choices as made, and the outcome."""
        bulky = ("settings", "history", "curve", "ensembles", "checkpoint")
        outcome = {name: value for name, value in vars(self).items() if name not in bulky}
        outcome = {
            name: (list(value) or None) if type(value) is tuple else value for name, value in outcome.items()
        }
        return (
            self.settings.to_dict()
            | outcome
            | {
                "warnings": list(self.warnings),
                "rate_unit": self.settings.rate_unit or None,
            }
        )

    def to_frame(self, table: str = "summary") -> pd.DataFrame:
        """One of the tables ``summary`` (a single row), ``stages``, ``history`` and ``curve``."""
        import pandas as pd

        if table == "summary":
            return pd.DataFrame([self.to_dict()])
        if table == "history":
            return pd.DataFrame(vars(self.history))
        if table == "curve":
            curve = self.curve
            return pd.DataFrame(
                {"time": curve.time, curve.name: curve.value, "error": curve.error} if curve else {}
            )
        if table != "stages":
            raise InputError(f"table must be one of summary, stages, history, curve; got {table!r}.")
        count = len(self.stage_probabilities)
        return pd.DataFrame(
            {
                "start": self.planes[:count],
                "goal": (*self.planes[1:], self.state_b)[:count],
                "probability": np.array(self.stage_probabilities, float),
                "error": np.array(self.stage_errors, float),
                "trials": self.stage_trials,
                "successes": self.stage_successes,
            }
        )
