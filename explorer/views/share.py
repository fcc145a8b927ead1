"""The link, the Python and the command that repeat the run."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any, ClassVar

import panel as pn
from bokeh import models
from bokeh.models import widgets

from explorer.live import link, snippets
from explorer.theme import asset
from explorer.views.base import View
from explorer.views.parts import Text, box, heading


class ShareView(View):
    shows = ("settings", "lesson", "dna", "committor")
    height = None
    ways: ClassVar[Mapping[str, tuple[str, str]]] = {
        "link": ("Link", "The page's address has every setting and the seed, so a link is a lesson."),
        "Python": ("Python", "The same seed gives the same numbers, with any number of threads."),
        "command": ("Command line", "The same run in a terminal."),
    }

    def build(self) -> Any:
        self._blocks, self._copies = {}, {}
        parts = []
        for name, words in self.ways.items():
            if name == "link" and not self.state.session.served:
                continue
            label = f"Copy the {name}"
            copy = self._copies[name] = widgets.Button(
                label=label,
                stylesheets=[asset("widgets.css")],
                width=150,
                html_attributes={"title": "Put it on the clipboard"},
            )
            copy.js_on_click(models.CustomJS(args={"button": copy, "label": label}, code=asset("copy.js")))
            self._blocks[name] = Text()
            parts += [box("line", Text(heading(*words)), pn.pane.Bokeh(copy), row=True), self._blocks[name]]
        return box("box", *parts)

    def codes(self) -> dict[str, str]:
        """The text to copy for each of the ``ways``."""
        settings = self.state.settings
        return {
            "link": link.query_of(self.state.session, tab=False),
            "Python": snippets.python_code(settings),
            "command": snippets.command_line(settings)
            or "# Download the run, and open it with flatbarrier.load.",
        }

    def refresh(self, changed: set[str]) -> None:
        codes = self.codes()
        for name, block in self._blocks.items():
            block.write(f"<pre>{escape(codes[name])}</pre>")
            self._copies[name].tags = [codes[name]]
