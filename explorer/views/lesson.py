"""A lesson's card: its goal and text, a prediction to make, what to try, and the folded answer."""

from __future__ import annotations

from html import escape
from typing import Any

import panel as pn

from explorer.lessons import LESSONS, Lesson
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
            self.panel[0] = pn.pane.LaTeX(
                _card(lesson),
                renderer="katex",
                stylesheets=[asset("text.css", "lesson.css")],
                sizing_mode="stretch_width",
                margin=0,
            )


def _card(lesson: Lesson) -> str:
    """The style sheet alone marks the prediction, so that it works in an exported file too."""
    choices = "".join(
        f'<label class="{"right" if choice == lesson.correct else "wrong"}">'
        f'<input type="radio" name="prediction">{escape(choice)}</label>'
        for choice in lesson.choices
    )
    return (
        f'<div class="lesson"><div><h2>{list(LESSONS).index(lesson.name) + 1}. {escape(lesson.title)}</h2>'
        f"<p><b>Goal.</b> {escape(lesson.goal)}</p><p>{escape(lesson.text)}</p></div>"
        f'<div><p class="formula" tabindex="0">$\\displaystyle {escape(lesson.formula)}$</p>'
        f"<p><b>Predict.</b> {escape(lesson.prediction)}</p>"
        f'<div class="choices" role="radiogroup" aria-label="Your prediction">{choices}</div>'
        f"<p><b>Try it.</b> {escape(lesson.task)}</p></div>"
        '<details><summary>Answer</summary><p><b class="if-right">You were right: </b>'
        f'<b class="if-wrong">Not what you predicted: </b><b>{escape(lesson.correct)}.</b> '
        f"{escape(lesson.answer)}</p></details></div>"
    )
