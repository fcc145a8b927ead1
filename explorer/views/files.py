"""Saved runs: download one, open one, and go on with it."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

import engine
from engine.storage import to_bytes
from explorer.live.studies import StudyState
from explorer.views.base import View
from explorer.views.parts import Text, box, button, heading, upload, widget


class FilesView(View):
    shows = ("result",)
    height = None

    def build(self) -> Any:
        state = self.state
        self._save = download("Download this run", "run.nc", lambda: state.result)
        help = "The relative error to go on to, such as 0.005."
        target = widget(pn.widgets.TextInput, label="New target error", value="0.005", description=help)
        self._more = button("Continue the run", "Nothing is computed twice: the run goes on where it ended.")
        self.on(self._more, lambda _: state.go_on(target.value), "clicks")
        return box(
            "box",
            Text(
                heading(
                    "Saved runs", "One NetCDF file has the settings, the potential and all that was sampled."
                )
            ),
            self._save,
            opener(self),
            box(
                "group",
                Text(
                    heading(
                        "Go on from there", "Continue the run on the page, opened or not, to a smaller error."
                    )
                ),
            ),
            box("line", target, self._more, row=True),
        )

    def refresh(self, changed: set[str]) -> None:
        self._save.disabled = self._more.disabled = self.state.result is None


def download(label: str, filename: str, study: Callable[[], Any], **options: Any) -> Any:
    def content() -> io.BytesIO:
        return io.BytesIO(to_bytes(study()))

    help = "A NetCDF file that this page, flatbarrier.load and xarray open."
    return widget(
        pn.widgets.FileDownload, label=label, filename=filename, callback=content, description=help, **options
    )


def opener(view: View, **options: Any) -> Any:
    def read(content: bytes, _name: str) -> None:
        view.state.fetch(partial(engine.load, content), partial(_show, view.state))

    return upload(
        view,
        "Open a saved run or sweep",
        "A .nc file saved by this page or by the command line.",
        read,
        accept=".nc",
        **options,
    )


def _show(state: StudyState, study: Any) -> None:
    if isinstance(study, engine.Result):
        state.open_run(study)
    else:
        state.open_sweep(study)
        state.tab = "sweep"
