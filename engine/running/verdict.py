"""How a run ended, in words."""

from __future__ import annotations

from engine.methods import REGISTRY
from engine.methods.statistics import FEW_ANCESTORS
from engine.running.forecasting import duration_in_words
from engine.study.record import Record, Status


def closing_warnings(result: Record) -> list[str]:
    if result.effective_ancestors is None or result.effective_ancestors >= FEW_ANCESTORS:
        return []
    return [
        f"Only about {result.effective_ancestors:.2g} independent ancestors carry this result. Its error "
        "bar is rough, and the true rate is more likely above it than below: run for longer."
    ]


def verdict(result: Record, status: Status, advice: str) -> str:
    """``advice`` is the method's last word on why it has no estimate."""
    goal = result.settings.rel_error
    target = f"{100 * goal:.3g}%"
    if status == "converged":
        sampled = REGISTRY[result.method].samples
        return (
            f"Reached the target error of {target}." if sampled else "No sampling, so no statistical error."
        )
    if status in ("failed", "bound"):
        return advice
    ended = "Stopped" if status == "stopped" else "The budget ran out"
    if result.rel_error is None:
        return f"{ended} before there was an estimate. {advice or 'Allow more time or evaluations.'}"
    needed = result.seconds * (result.rel_error / goal) ** 2
    outlook = f"; {target} needs about {duration_in_words(needed)} in all" if needed > result.seconds else ""
    return f"{ended} at an error of {100 * result.rel_error:.2g}%{outlook}."
