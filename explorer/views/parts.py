"""The page's boxes, texts, widgets and cards, in its own style."""

from __future__ import annotations

import base64
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import panel as pn
from bokeh import models
from bokeh.models import widgets

from engine import PARAMETERS, InputError
from explorer.labels import label_of
from explorer.live.changes import as_text, left_out, page_default
from explorer.theme import asset, method_name
from explorer.views.base import View

MAX_UPLOAD = 10 << 20


def box(classes: str, *children: Any, row: bool = False, **options: Any) -> Any:
    """A container that layout.css places by its ``classes``."""
    kind = pn.Row if row else pn.Column
    return kind(
        *children, css_classes=classes.split(), stylesheets=[asset("layout.css")], margin=0, **options
    )


class Text(pn.pane.Bokeh):
    """HTML that goes onto the page as it is, so whatever a user wrote must be escaped.

    Panel's own HTML pane sends its style sheets again with every change, from a CDN if in a notebook.
    """

    priority = False  # Or Panel would choose this pane for other people's Bokeh objects.

    def __init__(self, html: str = "", classes: str = "", width: int | None = None) -> None:
        block = widgets.Div(
            text=html,
            css_classes=classes.split(),
            stylesheets=[asset("text.css")],
            disable_math=True,
            syncable=False,  # A notebook would echo each text back, and a late echo would undo the next.
            width=width,
            sizing_mode=None if width else "stretch_width",
        )
        super().__init__(block, margin=0)

    def write(self, html: str) -> None:
        self.object.text = html


def heading(title: str, help: str) -> str:
    return f"<h2 title='{escape(help)}'>{escape(title)}</h2><p>{escape(help)}</p>"


def widget(kind: Any, classes: str = "", **options: Any) -> Any:
    sizing = {"margin": 0, "sizing_mode": None if "width" in options else "stretch_width"}
    return kind(css_classes=classes.split(), stylesheets=[asset("widgets.css")], **sizing | options)


def button(label: str, help: str, **options: Any) -> Any:
    return widget(pn.widgets.Button, label=label, description=help, **options)


def set_hidden(part: Any, hidden: bool) -> None:
    """``visible`` would lose against the style sheets' own display rules."""
    part = part.object if isinstance(part, pn.pane.Bokeh) else part
    part.css_classes = [name for name in part.css_classes if name != "hidden"] + ["hidden"] * hidden


def field(name: str, label: str = "", classes: str = "", **options: Any) -> Any:
    """The input for a setting. Numbers are typed as text, so that the engine's own check sees what was typed."""
    parameter = PARAMETERS[name]
    options |= {
        "label": label or label_of(name),
        "description": f"{parameter.help} Allowed: {parameter.allowed}.",
    }
    if parameter.kind != "choice":
        placeholder = as_text(page_default(name)) or "auto"
        return widget(pn.widgets.TextInput, classes, **{"placeholder": placeholder} | options)
    allowed = options.pop("choices", parameter.choices)
    choices = {method_name(choice) if name == "method" else choice: choice for choice in allowed}
    unset = {options.pop("unset"): ""} if parameter.default is None else {}
    return widget(pn.widgets.Select, classes, options=unset | choices, **options)


def typed(name: str, value: str) -> dict[str, Any]:
    """The change that a field asks for. Emptied, it goes back to the default."""
    return {name: value.strip() or left_out(name)}


def scrubber(name: str, help: str, **options: Any) -> Any:
    """A slider that a script in the browser follows."""
    options |= {
        "show_value": False,
        "tooltips": False,
        "sizing_mode": "stretch_width",
        "html_attributes": {"title": help},
    }
    return widgets.Slider(name=name, start=0, value=0, stylesheets=[asset("widgets.css")], **options)


def local_source(name: str | None = None, columns: Sequence[str] = "xy") -> models.ColumnDataSource:
    """One that the browser never sends back. In a notebook it would do so late, and undo newer data."""
    return models.ColumnDataSource({column: [] for column in columns}, name=name, syncable=False)


def run_script(plot: Any, code: str, arguments: dict[str, Any], triggers: Sequence[Any]) -> models.CustomJS:
    """Run ``code`` when the plot is laid out, and again whenever the data of one of ``triggers`` changes."""
    script = models.CustomJS(args={"plot": plot, **arguments}, code=code)
    plot.js_on_change("inner_width", script)
    for source in triggers:
        source.js_on_change("data", script)
    return script


def upload(view: View, label: str, help: str, read: Callable[[bytes, str], None], **options: Any) -> Any:
    """A file input that hands ``read`` the file's content and name.

    The browser keeps back a file that is too large, because sending it would cost the connection.
    """
    chooser = widgets.FileInput(
        title=label,
        description=f"{help} Up to {MAX_UPLOAD >> 20} MB.",
        syncable=False,
        sizing_mode="stretch_width",
        stylesheets=[asset("widgets.css")],
        accept=options.pop("accept", ""),
    )
    inbox = models.Column(children=[chooser], name=label, **options or {"sizing_mode": "stretch_width"})
    code = "inbox.tags = [cb_obj.filename, cb_obj.value.length * 0.75 <= most ? cb_obj.value : null]"
    chooser.js_on_change("value", models.CustomJS(args={"inbox": inbox, "most": MAX_UPLOAD}, code=code))

    def received() -> None:
        name, encoded = inbox.tags
        if encoded is None or len(encoded) * 0.75 > MAX_UPLOAD:
            raise InputError(
                f"The page takes files up to {MAX_UPLOAD >> 20} MB. Use the command line for this one."
            )
        read(base64.b64decode(encoded), str(name))

    inbox.on_change("tags", lambda attribute, old, new: view.act(received))
    return pn.pane.Bokeh(inbox, margin=0)
