"""A lesson's text, formula, question and folded answer."""

from __future__ import annotations

from html import escape
from typing import Any

import panel as pn

from explorer.theme import asset
from explorer.views.base import View
from explorer.views.parts import Text, box, set_hidden


class LessonView(View):
    shows = ("lesson",)
    height = None

    def build(self) -> Any:
        return box("stack", Text())

    def refresh(self, changed: set[str]) -> None:
        lesson = self.state.lesson
        set_hidden(self.panel, lesson is None)
        if lesson:
            html = (
                f'<div class="lesson"><div><h2>{escape(lesson.title)}</h2><p>{escape(lesson.text)}</p></div>'
                f'<div><p class="formula">$\\displaystyle {escape(lesson.formula)}$</p>'
                f"<p><b>Question.</b> {escape(lesson.question)}</p>"
                f"<details><summary>Answer</summary><p>{escape(lesson.answer)}</p></details></div></div>"
            )
            self.panel[0] = pn.pane.LaTeX(
                html, renderer="katex", stylesheets=[asset("text.css")], sizing_mode="stretch_width", margin=0
            )
