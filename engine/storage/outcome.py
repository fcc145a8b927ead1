"""What files hold of a `Record`: one line for each number, list and text.

To save another field of `Record`, add its line to `FIELDS`, with ``since`` one above the released format version.
Runs, sweeps, CSV tables and the migration of older files all follow from that line.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Field:
    """One saved field of a `Record`."""

    name: str
    meaning: str
    kind: Literal["number", "count", "text"] = "number"
    dimension: str | None = None
    """For a tuple of numbers or counts: the name of its dimension in a run's file."""
    since: int = 1
    """The first format version that holds it."""
    formerly: Callable[[Mapping[str, Any]], Any] = lambda settings: None
    """Its value in older files, from the run's settings. None means that it does not apply."""


FIELDS = [
    Field("rate", "escape rate"),
    Field("rate_error", "standard error of the rate"),
    Field("upper_bound", "95% upper limit on the rate, where nothing reached B"),
    Field("kappa", "recrossing factor"),
    Field("kappa_error", "standard error of the recrossing factor"),
    Field("tst_rate", "exact transition state theory rate"),
    Field("htst_rate", "harmonic transition state theory rate"),
    Field("linear_fit_rate", "slope of the early escape curve"),
    Field("linear_fit_error", "standard error of that slope"),
    Field("barrier", "energy of the saddle above the left minimum"),
    Field("free_energy_barrier", "free energy barrier along the centre of mass"),
    Field("state_a", "upper edge of state A"),
    Field("state_b", "lower edge of state B"),
    Field("dt", "time step"),
    Field("backward_probability", "share of successful trajectories that came from A"),
    Field("backward_error", "standard error of that share"),
    Field("effective_ancestors", "independent starts that carry the estimate"),
    Field("force_evaluations", "force evaluations, counted per bead", "count"),
    Field("seconds", "computing time in seconds"),
    Field("planes", "position of each plane", dimension="plane"),
    Field("stage_probabilities", "probability of reaching the next plane", dimension="stage"),
    Field("stage_errors", "standard error of that probability", dimension="stage"),
    Field("stage_trials", "trials started in each stage", "count", "stage"),
    Field("stage_successes", "trials that reached the next plane", "count", "stage"),
    Field("start", "centre of state A on a surface", dimension="axis", since=2),
    Field("target", "centre of state B on a surface", dimension="axis", since=2),
    Field("radius", "radius of the states on a surface", since=2),
    Field("angle", "angle of the dividing line's normal, in degrees", since=2),
    Field("offset", "offset of the dividing line along its normal", since=2),
    Field("plane_angles", "angle of each plane's normal, in degrees", dimension="plane", since=2),
    Field("method_used", "method that ran", "text", since=2, formerly=lambda settings: settings["method"]),
    Field(
        "integrator_used",
        "integrator that ran",
        "text",
        since=2,
        formerly=lambda settings: settings["integrator"],
    ),
    Field("rough_rate", "guess from theory, where there is no rate", since=2),
    Field(
        "dropped_evaluations", "force evaluations that a stop or the time limit cut short", "count", since=2
    ),
    Field("stretch_edges", "where the stretches begin and end", dimension="edge", since=2),
    Field("stretch_resistances", "each stretch's part of 1/rate", dimension="stretch", since=2),
    Field("stretch_errors", "standard error of that part", dimension="stretch", since=2),
    Field("depth_rates", "rate from partial paths of each depth", dimension="depth", since=2),
    Field("depth_errors", "standard error of that rate", dimension="depth", since=2),
]


def plain_text(text: Any) -> str:
    """``text`` without the control characters that would steer a terminal or end a C string."""
    if not isinstance(text, str):
        raise TypeError(f"expected text, not {type(text).__name__}")
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
