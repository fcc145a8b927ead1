"""The browser's address bar and keyboard, on a served page. A notebook has its own use for both."""

from __future__ import annotations

from typing import Any

import panel as pn
from bokeh import models

from explorer.live import link
from explorer.systems import systems
from explorer.theme import asset
from explorer.views.base import View


class Address(View):
    """Its state is the `Session`. The page refreshes it."""

    def build(self) -> Any:
        # One unseen model carries the address to the browser in its name, and keys from there in its tags.
        self._carrier = carrier = models.Spacer(visible=False)
        # Replacing the entry keeps the Back button for leaving the page.
        rewrite = models.CustomJS(
            args={"address": carrier}, code="history.replaceState(null, '', address.name)"
        )
        carrier.js_on_change("name", rewrite)
        keys = sorted({key for system in systems().values() for key in system.state.keys})
        listen = models.CustomJS(args={"pressed": carrier, "keys": keys}, code=asset("keys.js"))
        self.state.load_scripts += [rewrite, listen]
        carrier.on_change("tags", lambda attribute, old, new: self._press(str(new[0])))
        return pn.pane.Bokeh(carrier)

    def refresh(self, changed: set[str]) -> None:
        self._carrier.name = link.query_of(self.state)

    def _press(self, key: str) -> None:
        state = self.state.state
        if key in state.keys:
            self.act(getattr(state, state.keys[key]))
