"""The dashboard as an object to hold in a notebook or a script."""

from __future__ import annotations

from typing import Any

from panel.viewable import Viewable, Viewer

from engine import PARAMETERS, Chain, InputError, Result, Settings
from engine.study.settings import as_settings
from explorer.frame import Frame
from explorer.lessons import find_lesson
from explorer.live.changes import changed, departures, value_of
from explorer.live.host import private_host
from explorer.live.state import State, new_seed, preset
from explorer.notebook import load_panel
from explorer.page import Page
from explorer.views import VIEWS
from explorer.views.notices import Notices
from explorer.views.parts import box


class Explorer(Viewer):
    """The dashboard. It starts running at once, and displays itself in a notebook.

    It takes the arguments of `engine.rate`, and ``lesson``, the name of a preset to start from. Every setting
    is also an attribute: ``explorer.beads = 64`` moves the slider and starts a new run, and a value that is
    not allowed raises `engine.InputError` and changes nothing.
    """

    def __init__(
        self, system: Chain | Settings | None = None, *, lesson: str | None = None, **settings: Any
    ) -> None:
        super().__init__()
        host, chosen = private_host(), None if lesson is None else find_lesson(lesson)
        given = departures(as_settings(system, {})) if system is not None else {}
        given |= {"rel_error": system.rel_error} if isinstance(system, Settings) else {}
        start = changed(preset(host, chosen), given | settings)
        start = start if start.seed is not None else start.replace(seed=new_seed())
        load_panel()
        self._state = state = State(host, start)
        state.param.update(lesson=chosen, tab=chosen.tab if chosen else "run")
        state.start(start)
        state.start_studies()

    @property
    def settings(self) -> Settings:
        self._state.poll()
        return self._state.settings

    @property
    def result(self) -> Result | None:
        """The run's latest snapshot. ``None`` before its first, and after Reset."""
        self._state.poll()
        return self._state.result

    def update(self, **settings: Any) -> None:
        """Change several settings at once, and start a new run."""
        self._state.change(**settings)
        self._state.notice = ""

    def wait(self, timeout: float | None = None) -> Result | None:
        """Block until the work has ended or is paused, and return the result."""
        self._state.wait(timeout)
        return self.result

    def view(self, name: str) -> Viewer:
        """One view, to display on its own. It shares this explorer's settings and run."""
        if name not in VIEWS:
            raise InputError(f"There is no view called {name!r}: choose from {', '.join(VIEWS)}.")
        return _Alone(self._state, name)

    def close(self) -> None:
        """Stop all work. The last result stays."""
        self._state.poll()
        self._state.close()

    def __panel__(self) -> Viewable:
        # Bokeh's models belong to one document, so each display gets views of its own.
        return Frame(self._state, [Page(self._state)], "embedded", styles={"--page-height": "720px"})

    def __repr__(self) -> str:
        return f"Explorer({', '.join(f'{name}={value!r}' for name, value in departures(self._state.settings).items())})"


def _setting(name: str) -> property:
    def write(explorer: Explorer, value: Any) -> None:
        explorer.update(**{name: value})

    return property(lambda explorer: value_of(explorer.settings, name), write, doc=PARAMETERS[name].help)


for _name in PARAMETERS:
    setattr(Explorer, _name, _setting(_name))


class _Alone(Viewer):
    def __init__(self, state: State, name: str) -> None:
        super().__init__()
        self._state, self._kind = state, VIEWS[name]

    def __panel__(self) -> Viewable:
        state = self._state
        notices, view = Notices(state), self._kind(state)
        frame = Frame(state, [notices, view], "embedded alone")
        frame[1] = box("lone", view, styles={"--lone-height": f"{view.height}px" if view.height else "auto"})
        return frame
