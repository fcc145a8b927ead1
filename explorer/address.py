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
        self._address, pressed = models.Spacer(name="address"), models.Spacer(name="keys")
        # Replacing the entry keeps the Back button for leaving the page.
        rewrite = models.CustomJS(
            args={"address": self._address}, code="history.replaceState(null, '', address.tags[0])"
        )
        self._address.js_on_change("tags", rewrite)
        keys = sorted({key for system in systems().values() for key in system.state.keys})
        listen = models.CustomJS(args={"pressed": pressed, "keys": keys}, code=asset("keys.js"))
        if document := pn.state.curdoc:
            document.js_on_event("document_ready", rewrite, listen)
        pressed.on_change("tags", lambda attribute, old, new: self._press(str(new[0])))
        return pn.pane.Bokeh(models.Row(children=[self._address, pressed], visible=False))

    def refresh(self, changed: set[str]) -> None:
        self._address.tags = [link.query_of(self.state)]

    def _press(self, key: str) -> None:
        state = self.state.state
        if key in state.keys:
            self.act(getattr(state, state.keys[key]))
