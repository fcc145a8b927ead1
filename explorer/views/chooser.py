"""Taking a user's files: from a button, or dropped anywhere on the page."""

from __future__ import annotations

import base64
import json
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.reactive import ReactiveHTML

from engine import InputError
from explorer.theme import asset
from explorer.views.base import View
from explorer.views.parts import MAX_UPLOAD

MAX_NOTEBOOK_UPLOAD = 7 << 20
"""Jupyter drops the connection at a message of 10 MiB, and a file travels as text, a third larger."""

Files = list[tuple[str, bytes]]
"""Names and contents."""


class FileChooser(ReactiveHTML):
    """Bokeh's own input reads a file whole before anything can look at its size, and takes no drop beside it."""

    caption = param.String()
    hint = param.String()
    kind = param.String(
        doc="small takes one file, large several, and veil those dropped on the box that it is in."
    )
    most = param.Integer(doc="Bytes, for all files together.")
    sent = param.String(
        doc="JSON: each file's name and its content in base64, which is null if it was not read."
    )

    _template = (
        '<label id="zone"><input id="chooser" type="file"></input>'
        "<b>{{ caption }}</b> <span>{{ hint }}</span></label>"
    )
    _scripts: ClassVar[Any] = {"render": asset("chooser.js")}


def file_chooser(view: View, kind: str, caption: str, hint: str, read: Callable[[Files], None]) -> Any:
    """A `FileChooser` that hands its files to ``read``."""
    most = MAX_UPLOAD if getattr(view.state, "session", view.state).served else MAX_NOTEBOOK_UPLOAD
    chooser = FileChooser(
        caption=caption,
        hint=hint,
        kind=kind,
        most=most,
        css_classes=[kind],
        stylesheets=[asset("chooser.css")],
        sizing_mode="stretch_width",
        margin=0,
    )

    def received(message: str) -> None:
        if not message:
            return
        chooser.sent = ""  # So that the same file can come again, and is not kept twice.
        sent = json.loads(message)
        if any(text is None for _, text in sent):
            raise InputError(
                f"{str(sent[0][0])[:80]} was not opened: the page takes files of up to {most >> 20} MB in all, and no "
                "folders. For a larger file, use the command flatbarrier profile, or fb.profile in Python."
            )
        read([(str(name), base64.b64decode(text)) for name, text in sent])

    return view.on(chooser, received, "sent")
