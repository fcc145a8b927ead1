"""The texts and inputs that the profile's views share."""

from __future__ import annotations

from typing import Any

import panel as pn

from engine.methods import Smoluchowski
from explorer.profile.settings import METHODS
from explorer.profile.words import FIELDS
from explorer.theme import asset
from explorer.views.parts import Text, widget

CHOICES = {
    "energy_unit": {name: name for name in ("kJ/mol", "kcal/mol", "eV", "kT")},
    "length_unit": {name: name for name in ("nm", "Å", "pm", "bohr", "deg", "rad")} | {"no unit": "1"},
    "periodic": {"yes": "yes", "no": "no"},
    "mirror": {"yes": "yes"},
    "method": {title: name for name, title in METHODS.items() if name != Smoluchowski.name},
}
_UNSET = {"mirror": "no", "method": METHODS[Smoluchowski.name]}


def styled(part: Any) -> Any:
    """Add this page's styles to a widget, a box or a Bokeh model."""
    part.stylesheets = [*part.stylesheets, asset("profile.css")]
    return part


class Sheet(Text):
    """A `Text` with the styles of this page."""

    def __init__(self, html: str = "", classes: str = "") -> None:
        super().__init__(html, classes)
        styled(self.object)


def option_field(name: str, classes: str = "", unset: str = "as in file", **options: Any) -> Any:
    """The input for an option. Its value is text, which is empty where the option is not given."""
    label, help = FIELDS[name]
    options = {"label": label, "description": help} | options
    if name in CHOICES:
        entry = widget(
            pn.widgets.Select, classes, options={_UNSET.get(name, unset): ""} | CHOICES[name], **options
        )
    else:
        entry = widget(pn.widgets.TextInput, classes, **options)
    return styled(entry)
