"""What files hold of a `Record`: its numbers, each with a description, and its texts."""

from typing import Any

NUMBERS = {
    "rate": "escape rate",
    "rate_error": "standard error of the rate",
    "upper_bound": "95% upper limit on the rate, where nothing reached B",
    "kappa": "recrossing factor",
    "kappa_error": "standard error of the recrossing factor",
    "tst_rate": "exact transition state theory rate",
    "htst_rate": "harmonic transition state theory rate",
    "linear_fit_rate": "slope of the early escape curve",
    "linear_fit_error": "standard error of that slope",
    "barrier": "energy of the saddle above the left minimum",
    "free_energy_barrier": "free energy barrier along the centre of mass",
    "state_a": "upper edge of state A",
    "state_b": "lower edge of state B",
    "dt": "time step",
    "backward_probability": "share of successful trajectories that came from A",
    "backward_error": "standard error of that share",
    "effective_ancestors": "independent starts that carry the estimate",
    "force_evaluations": "force evaluations, counted per bead",
    "seconds": "computing time in seconds",
}

STAGE_LISTS = {
    "planes": "position of each plane",
    "stage_probabilities": "probability of reaching the next plane",
    "stage_errors": "standard error of that probability",
    "stage_trials": "trials started in each stage",
    "stage_successes": "trials that reached the next plane",
}

COUNTS = ("force_evaluations", "stage_trials", "stage_successes")
"""Those that are whole numbers."""


def plain_text(text: Any) -> str:
    """``text`` without the control characters that would steer a terminal or end a C string."""
    if not isinstance(text, str):
        raise TypeError(f"expected text, not {type(text).__name__}")
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
