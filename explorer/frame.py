"""One display of some views: a served page, an exported one, or a notebook cell's output."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.models import CustomJS, Spacer

from explorer import theme
from explorer.live.session import Session
from explorer.notebook import when_cell_runs_again
from explorer.views.base import View


class Frame(pn.Column):
    """Carries the palette, and lets go of the session when it is removed. Work that nobody sees then waits."""

    def __init__(self, session: Session, views: list[View], classes: str = "", **options: Any) -> None:
        signal = Spacer(visible=False)
        signal.js_on_change("tags", CustomJS(code=theme.asset("repaint.js")))
        super().__init__(*views, signal, margin=0, stylesheets=[theme.palette()], **options)

        def follow_theme(*_: Any) -> None:
            self.css_classes = [*classes.split(), session.theme]
            signal.tags = [session.theme]
            pn.io.push_notebook(self)

        def release() -> None:
            for view in views:
                view.detach()
            session.param.unwatch(watcher)
            session.displays -= 1
            session.set_away(not session.displays)

        follow_theme()
        watcher = session.param.watch(follow_theme, "theme")
        self._release: Callable[[], None] | None = release
        session.displays += 1
        session.set_away(session.served)
        when_cell_runs_again(self._remove)

    def _remove(self) -> None:
        for reference in list(self._models):
            if shown := pn.state._views.pop(reference, None):
                viewable, root, document = shown[:3]
                # The kernel would hold the whole document through the channel to its browser.
                for _, channel in self._comms.values():
                    channel.manager.targets.pop(channel.id, None)
                viewable._cleanup(root)
                document.clear()  # pyviz_comms keeps it for good, and its models' callbacks hold the views.
        self.objects = []

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        if self._release and not self._models:
            self._release()
            self._release = None
