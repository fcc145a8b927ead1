"""Settings of the whole process that make a new tab cheaper. Only a server of our own should change them."""

from __future__ import annotations

import gc
from functools import cache
from typing import Any

import bokeh
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings


def tune_process() -> None:
    """Call it once the libraries are loaded."""
    settings.perform_document_validation = False  # It would check the same page again for every tab.
    _remember_bokehs_defaults()
    # Bokeh collects garbage whenever a tab closes. That is quick if it need not search the libraries.
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def _remember_bokehs_defaults() -> None:
    """Bokeh works out these facts about a class again for every property of every model: 40% of a tab's cost.

    They are its internals, so any other version is left as it is.
    """
    models: Any = HasProps
    descriptors: Any = PropertyDescriptor
    if not bokeh.__version__.startswith("3.9."):
        return
    work_out, known = descriptors.has_unstable_default, {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (key := (descriptor, type(model))) not in known:
            known[key] = work_out(descriptor, model)
        return known[key]

    descriptors.has_unstable_default = has_unstable_default
    remembered: Any = cache(models._overridden_defaults.__func__)
    models._overridden_defaults = classmethod(remembered)
    models.themed_values = lambda model: vars(model).get("__themed_values__")
