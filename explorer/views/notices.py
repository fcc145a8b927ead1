"""Why a request was refused, and what a run warns of."""

from __future__ import annotations

from html import escape
from typing import Any

from explorer.labels import in_words
from explorer.views.base import View
from explorer.views.parts import Text, set_hidden


class Notices(View):
    shows = ("notice", "result", "landscape")
    height = None

    def build(self) -> Any:
        return Text()

    def refresh(self, changed: set[str]) -> None:
        notice = self.state.notice
        lines = (
            [f'<div class="notice refusal" role="alert">{escape(in_words(notice))}</div>'] if notice else []
        )
        lines += [f'<div class="notice">{escape(in_words(line))}</div>' for line in self.state.warnings()]
        self.panel.write("".join(lines))
        set_hidden(self.panel, not lines)
