"""The whole page: a bar, the choice of system, and that system's controls, rate and tabs."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn
from bokeh.models import CustomJS, widgets

from explorer.address import Address
from explorer.lessons import LESSONS
from explorer.live.session import Session
from explorer.systems import open_system, systems
from explorer.theme import asset
from explorer.views.base import View
from explorer.views.chooser import Files, file_chooser
from explorer.views.lesson import LessonView
from explorer.views.notices import Notices
from explorer.views.parts import Text, box, set_hidden, widget

_BRAND = (
    '<h1><svg width="30" height="16" viewBox="0 0 30 16" fill="none" stroke-width="2.4" stroke-linecap="round">'
    '<path d="M1.5 14C7 14 5 2 11 2h8c6 0 4 12 9.5 12"/></svg>flatbarrier</h1>'
)


class Page(View):
    """Its state is the `Session`. A system's part is made when that system is first chosen."""

    shows = ("system", "theme")

    def build(self) -> Any:
        session = self.state
        self._bodies: dict[str, SystemPage] = {}
        self._bar = box("bar", Text(_BRAND, "centred brand", width=230), row=True)
        if not self.live:
            return box("page still", self._bar)
        titles = {system.title: name for name, system in systems().items()}
        self._system = widget(pn.widgets.RadioButtonGroup, "segments", options=titles)
        self.on(self._system, partial(open_system, session))
        lessons = {"Choose a lesson…": ""} | {
            f"{n}. {lesson.title}": lesson.name for n, lesson in enumerate(LESSONS.values(), 1)
        }
        menu = partial(widget, pn.widgets.Select)
        help = "A short course, in order. The first entry goes back to the first screen."
        self._lesson = self.on(
            menu(
                "centred labelled-beside lessons",
                label="Lesson",
                options=lessons,
                width=250,
                description=help,
            ),
            self._teach,
        )
        looks = {name.capitalize(): name for name in Session.param.theme.objects}
        help = "Light, dark, or as your system is."
        self._theme = menu(
            "centred labelled-beside themes", label="Theme", options=looks, width=136, description=help
        )
        self.on(self._theme, lambda look: session.param.update(theme=look))
        self._bar.extend([self._lesson, self._theme])
        self._address = self.part(Address) if session.served else None
        self._bar.extend([self._address] if self._address else [])
        self._side = box("side", self._system, _drawer_handle())
        hint = "From PLUMED, GROMACS, Colvars, WHAM or NEB, or any table of positions and energies."
        veil = file_chooser(self, "veil", "Drop a free-energy file", hint, self._open_files)
        return box("page", self._bar, self._side, veil)

    def refresh(self, changed: set[str]) -> None:
        session = self.state
        if session.system not in self._bodies:
            body = self._bodies[session.system] = self.part(SystemPage, session.state)
            self._bar.insert(1, body.tabs)
            self.panel.append(body)
            if self.live:
                self._side.append(body.controls)
                self.watch(session.state, "settings", "tab", "lesson", "dna", "committor")
        if "system" in changed:
            for name, body in self._bodies.items():
                body.set_shown(name == session.system)
        if self.live:
            lesson = session.state.lesson
            self._system.value, self._theme.value = session.system, session.theme
            self._lesson.value = lesson.name if lesson else ""
            if self._address:
                self._address.refresh(changed)

    def _open_files(self, files: Files) -> None:
        for name, system in systems().items():
            if system.open_files:
                system.open_files(open_system(self.state, name), files)

    def _teach(self, name: str) -> None:
        if name:
            open_system(self.state, LESSONS[name].system, LESSONS[name])
        else:
            self.state.state.teach(None)


def _drawer_handle() -> Any:
    """On a phone the controls are a drawer at the bottom, so that the rate and a plot come first."""
    handle = widgets.Toggle(
        label="Controls", syncable=False, css_classes=["drawer"], stylesheets=[asset("widgets.css")]
    )
    code = "cb_context.index.get_one(cb_obj).parent.el.toggleAttribute('open', cb_obj.active)"
    handle.js_on_change("active", CustomJS(code=code))
    return pn.pane.Bokeh(handle, margin=0)


class SystemPage(View):
    """One system's share of the page: its main area, and the ``tabs`` and ``controls`` that go elsewhere."""

    shows = ("tab", "lesson")

    def build(self) -> Any:
        state = self.state
        self._system = system = systems()[state.session.system]
        self._tiles: dict[str, tuple[Any, list[View]]] = {}
        self._main = box("main", self.part(system.views["rate"]), self.part(Notices))
        self._tops: dict[type[View], View] = {}
        names = system.tabs if self.live else dict.fromkeys((state.tab, *system.exported_tabs))
        options = {name.capitalize(): name for name in names}
        self.tabs = widget(pn.widgets.RadioButtonGroup, "tabs", options=options, sizing_mode=None)
        if self.live:
            self.on(self.tabs, lambda tab: state.param.update(tab=tab))
            self.controls = self.part(system.views["controls"]).panel
            return self._main
        # An exported page has the tabs that there is data for, and switches between them by itself.
        for index, name in enumerate(names):
            show = f"tab.css_classes = [...tab.css_classes.slice(0, 2), source.active == {index} ? 'shown' : 'hidden']"
            self.tabs.jscallback(args={"tab": self._add_tab(name)}, value=show)
        return self._main

    def refresh(self, changed: set[str]) -> None:
        self._show_top(LessonView if self.state.lesson else self._system.views.get("intro"))
        self.tabs.value = tab = self.state.tab
        # A tab is made on first sight, because every plot slows the page's first load.
        if tab not in self._tiles:
            self._add_tab(tab)
        for name, (tiles, views) in self._tiles.items():
            set_hidden(tiles, name != tab)
            for view in views:
                view.set_awake(name == tab)

    def set_shown(self, shown: bool) -> None:
        for part in (self._main, self.tabs, *([self.controls] if self.live else [])):
            set_hidden(part, not shown)
        self.set_awake(shown)

    def _show_top(self, wanted: type[View] | None) -> None:
        """A lesson's card takes the place of the introduction."""
        if wanted and wanted not in self._tops:
            self._tops[wanted] = self.part(wanted)
            self._main.insert(0, self._tops[wanted])
        for kind, view in self._tops.items():
            set_hidden(view.panel, kind is not wanted)

    def _add_tab(self, name: str) -> Any:
        views = [self.part(self._system.views[view]) for view in self._system.tabs[name]]
        tiles = box(f"tiles {name if name in ('run', 'save') else 'tab'}", *views)
        self._tiles[name] = tiles, views
        self._main.append(tiles)
        return tiles
