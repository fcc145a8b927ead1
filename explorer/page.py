"""The whole page: a bar, the controls, the rate, and one tab of views at a time."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn
from bokeh import models

from explorer import theme
from explorer.lessons import LESSONS
from explorer.live import link
from explorer.live.state import State
from explorer.views import TABS, VIEWS, Controls, Headline, LessonView
from explorer.views.base import View
from explorer.views.notices import Notices
from explorer.views.parts import Text, box, set_hidden, widget

_BRAND = (
    '<h1><svg width="30" height="16" viewBox="0 0 30 16" fill="none" stroke-width="2.4" stroke-linecap="round">'
    '<path d="M1.5 14C7 14 5 2 11 2h8c6 0 4 12 9.5 12"/></svg>flatbarrier</h1>'
)


class Page(View):
    shows = ("tab", "lesson", "theme")

    def build(self) -> Any:
        state = self.state
        self._tabs: dict[str, tuple[Any, list[View]]] = {}
        self._main = box("main", self.part(LessonView), self.part(Headline), self.part(Notices))
        brand = Text(_BRAND, "centred brand", width=230)
        if not self.live:
            return self._still(brand)
        names = {name.capitalize(): name for name in TABS}
        self._tab = widget(pn.widgets.RadioButtonGroup, "tabs", options=names, sizing_mode=None)
        self.on(self._tab, lambda tab: state.param.update(tab=tab))
        titles = {"Choose a lesson…": ""} | {
            f"{n}. {lesson.title}": lesson.name for n, lesson in enumerate(LESSONS.values(), 1)
        }
        menu = partial(widget, pn.widgets.Select, "centred labelled-beside")
        help = "A preset with a short text and a question. The first entry restores the defaults."
        self._lesson = menu(label="Lesson", options=titles, width=250, description=help)
        self.on(self._lesson, lambda name: state.teach(LESSONS.get(name)))
        looks = {name.capitalize(): name for name in State.param.theme.objects}
        self._theme = menu(
            label="Theme", options=looks, width=136, description="Light, dark, or as your system is."
        )
        self.on(self._theme, lambda look: state.param.update(theme=look))
        bar = box("bar", brand, self._tab, self._lesson, self._theme, row=True)
        if state.served:
            bar.append(self.part(Browser))
        return box("page", bar, self.part(Controls), self._main)

    def refresh(self, changed: set[str]) -> None:
        state = self.state
        if self.live:
            self._tab.value, self._theme.value = state.tab, state.theme
            self._lesson.value = state.lesson.name if state.lesson else ""
        # A tab is made on first sight, because every plot slows the page's first load.
        if state.tab not in self._tabs:
            self._add_tab(state.tab)
        for name, (tiles, views) in self._tabs.items():
            set_hidden(tiles, name != state.tab)
            for view in views:
                view.set_awake(name == state.tab)

    def _add_tab(self, name: str) -> Any:
        views = [self.part(VIEWS[view]) for view in TABS[name]]
        tiles = box(f"tiles {name if name in ('run', 'save') else 'tab'}", *views)
        self._tabs[name] = tiles, views
        self._main.append(tiles)
        return tiles

    def _still(self, brand: Any) -> Any:
        """An exported page has the tabs that there is data for, and switches between them by itself."""
        tiles = {name: self._add_tab(name) for name in dict.fromkeys((self.state.tab, "run", "mechanism"))}
        menu = widget(
            pn.widgets.RadioButtonGroup, "tabs", options=[*map(str.capitalize, tiles)], sizing_mode=None
        )
        for index, tab in enumerate(tiles.values()):
            show = f"tab.css_classes = [...tab.css_classes.slice(0, 2), source.active == {index} ? 'shown' : 'hidden']"
            menu.jscallback(args={"tab": tab}, value=show)
        return box("page still", box("bar", brand, menu, row=True), self._main)


class Browser(View):
    """Keeps the address bar up to date, and listens for keys. A notebook has its own use for both."""

    shows = ("settings", "tab", "lesson", "dna", "theme")

    def build(self) -> Any:
        state = self.state
        actions = {"r": state.run, "p": state.pause, "s": state.step}
        self._address, keys = models.Spacer(name="address"), models.Spacer(name="keys")
        # Replacing the entry keeps the Back button for leaving the page.
        rewrite = models.CustomJS(
            args={"address": self._address}, code="history.replaceState(null, '', address.tags[0])"
        )
        self._address.js_on_change("tags", rewrite)
        listen = models.CustomJS(args={"pressed": keys, "keys": list(actions)}, code=theme.asset("keys.js"))
        if document := pn.state.curdoc:
            document.js_on_event("document_ready", rewrite, listen)
        keys.on_change("tags", lambda attribute, old, new: self.act(actions.get(str(new[0]), lambda: None)))
        return pn.pane.Bokeh(models.Row(children=[self._address, keys], visible=False))

    def refresh(self, changed: set[str]) -> None:
        self._address.tags = [link.query_of(self.state)]
