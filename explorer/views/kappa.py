"""κ against effort, the paper's beside the unbiased one."""

from __future__ import annotations

from typing import Any

from explorer.charts import estimates
from explorer.charts.figure import Figure
from explorer.views.base import View
from explorer.views.card import card


class KappaView(View):
    shows = ("result", "companion", "pinned", "landscape")

    def build(self) -> Any:
        self._figure = Figure("kappa", estimates.kappa(None, None, None, None))
        return card(
            "4 · κ converges",
            "The share that escapes, with 95% bands.",
            self._figure,
        )

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        tst_rate = state.landscape and state.landscape.tst_rate
        self._figure.show(estimates.kappa(state.result, state.companion, state.pinned, tst_rate))
