"""Why a request was refused, and what a run warns of."""

from __future__ import annotations

from html import escape
from typing import Any

from explorer.views.base import View
from explorer.views.parts import Text, set_hidden

_SMOOTH = "A noisy table may need smoothing."


class Notices(View):
    shows = ("notice", "result", "landscape")
    height = None

    def build(self) -> Any:
        return Text()

    def refresh(self, changed: set[str]) -> None:
        notice, result, landscape = self.state.notice, self.state.result, self.state.landscape
        lines = [f'<div class="notice refusal" role="alert">{escape(notice)}</div>'] if notice else []
        if result:
            advice = [result.message] if result.status in ("budget", "bound", "failed") else []
            lines += [f'<div class="notice">{escape(line)}</div>' for line in (*advice, *result.warnings)]
        if landscape and (landscape.problem or (landscape.path and not landscape.path.converged)):
            cause = landscape.problem or "The minimum energy path did not settle, so it is only an outline."
            lines.append(
                f'<div class="notice">{escape(cause)} The exact rate does not need the path. {_SMOOTH}</div>'
            )
        self.panel.write("".join(lines))
        set_hidden(self.panel, not lines)
