"""The result as files, and the link, the Python and the command that repeat it."""

from __future__ import annotations

import io
import json
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import panel as pn

from explorer.live import link
from explorer.profile import snippets
from explorer.views.base import View
from explorer.views.parts import Text, box, heading, set_hidden, widget
from explorer.views.share import ShareView


class DownloadsView(View):
    shows = ("settings",)
    height = None

    def build(self) -> Any:
        state = self.state

        def download(label: str, filename: str, help: str, content: Callable[[], bytes]) -> Any:
            options = {"label": label, "filename": filename, "description": help}
            return widget(pn.widgets.FileDownload, callback=lambda: io.BytesIO(content()), **options)

        self._results = [
            download(
                "Download the summary",
                "profile.txt",
                "The answer and all that went into it, as plain text.",
                lambda: f"{state.result.summary()}\n".encode(),
            ),
            download(
                "Download the numbers (JSON)",
                "profile.json",
                "What the command prints with --json.",
                lambda: json.dumps(state.result.to_dict(), indent=1).encode(),
            ),
            download(
                "Download everything (NetCDF)",
                "profile.nc",
                "The points, the curves and the answer, in a file that flatbarrier.load and xarray open.",
                lambda: state.result.to_bytes(),
            ),
        ]
        self._example = download(
            "Download the example's file",
            "example.csv",
            "The file that the Python and the command read.",
            lambda: state.settings.source.content[0],
        )
        words = heading("Downloads", "For the picture or its curves, use PNG and CSV on the plot.")
        return box("box", Text(words), *self._results, self._example)

    def refresh(self, changed: set[str]) -> None:
        source = self.state.settings.source
        for entry in self._results:
            entry.disabled = not self.state.result.has_answer
        set_hidden(self._example, not source.example)
        if source.example:
            self._example.filename = source.names[0]


class ProfileShareView(ShareView):
    ways: ClassVar[Mapping[str, tuple[str, str]]] = {
        "link": ("Link", "It holds an example with all its settings, but never a file of your own."),
        "Python": ("Python", "The same answer in a script, run in the file's folder."),
        "command": ("Command line", "The same answer in a terminal."),
    }

    def codes(self) -> dict[str, str]:
        settings = self.state.settings
        return {
            "link": link.query_of(self.state.session, tab=False),
            "Python": snippets.python_code(settings),
            "command": snippets.command_line(settings)
            or "# The command reads files: save the data as one first.",
        }
