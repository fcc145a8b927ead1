"""A lesson's finished run as one HTML file that plays without Python."""

from __future__ import annotations

import io
from pathlib import Path

import panel as pn
from bokeh.document import Document
from bokeh.resources import INLINE

from engine import InputError
from engine.storage import writable_path, write_atomically
from explorer.charts.figure import allow_bare_plots
from explorer.frame import Frame
from explorer.lessons import find_lesson
from explorer.live.host import private_host
from explorer.live.session import Session
from explorer.notebook import inline_styles
from explorer.page import Page
from explorer.systems import open_system, systems

_SEED = 1
# Panel's own template fetches its icons from a CDN.
_TEMPLATE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{ title | e }}</title><link rel="icon" href="data:,">{{ bokeh_js }}</head>
<body style="margin: 0">{{ plot_div }}{{ plot_script }}</body></html>"""


def export_lesson(name: str, path: str | Path) -> Path:
    """Run the lesson and write its page to ``path``, with every script, style and font inside."""
    lesson, target, session = find_lesson(name), writable_path(path), Session(private_host())
    seeded = "seed" in systems()[lesson.system].state.names
    try:
        state = open_system(session, lesson.system, lesson, {"seed": _SEED} if seeded else {})
        state.wait()
    finally:
        session.close()
    if state.notice:
        raise InputError(f"The lesson {name} did not run. {state.notice}")
    pn.extension("katex")
    allow_bare_plots()
    page = io.StringIO()
    document = Document()
    document.add_root(root := Frame(session, [Page(session, live=False)]).get_root(document))
    inline_styles(root)
    pn.io.save.save(
        document, page, title=f"flatbarrier: {lesson.title}", resources=INLINE, template=_TEMPLATE
    )
    write_atomically(target, page.getvalue().encode())
    return target
