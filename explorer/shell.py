"""The dashboard as an object to hold in a notebook or a script."""

from __future__ import annotations

from numbers import Real
from typing import Any

from panel.viewable import Viewable, Viewer

from engine import PARAMETERS, InputError, Result
from explorer.frame import Frame
from explorer.lessons import DEFAULT_SYSTEM, find_lesson
from explorer.live.host import private_host
from explorer.live.session import Session
from explorer.live.state import State
from explorer.notebook import load_panel
from explorer.page import Page
from explorer.systems import find_system, implied_system, open_system, systems
from explorer.views.base import View
from explorer.views.lesson import LessonView
from explorer.views.notices import Notices
from explorer.views.parts import box


class Explorer(Viewer):
    """The dashboard. It starts running at once, and displays itself in a notebook.

    Every setting is also an attribute: ``app.beads = 64`` moves the slider and starts a new run, and a value
    that is not allowed raises `InputError` and changes nothing.

    Args:
        system: What `rate` takes first, such as a `Chain` or `Settings`, or the name of a system to open:
            ``"chain"``, ``"profile"`` or ``"surface"``.
        lesson: The name of a lesson to start from. Whatever else is given overrides its settings.
        **settings: The settings of `rate`. One named after a system, such as ``surface``, opens that system.

    Examples:
        >>> import flatbarrier as fb
        >>> app = fb.Explorer(beads=4, method="tst")
        >>> app.beads = 8
        >>> round(app.wait().tst_rate, 4)
        0.0041
        >>> app.close()
    """

    def __init__(self, system: Any = None, *, lesson: str | None = None, **settings: Any) -> None:
        super().__init__()
        chosen = None if lesson is None else find_lesson(lesson)
        named, given = _read_first_argument(system)
        name = named or implied_system([key for key in settings if settings[key] is not None], chosen)
        if chosen and chosen.system != name:
            raise InputError(f"The lesson {lesson} is about the {chosen.system}, not the {name}.")
        load_panel()
        self._session = Session(private_host())
        open_system(self._session, name, chosen, systems()[name].state.completed(chosen, given | settings))

    @property
    def system(self) -> str:
        """The name of the system on show. Setting it shows another."""
        return self._session.system

    @system.setter
    def system(self, name: str) -> None:
        find_system(name)
        open_system(self._session, name)

    @property
    def settings(self) -> Any:
        return self._state.settings

    @property
    def result(self) -> Any:
        """The run's latest snapshot. ``None`` before its first, and after Reset."""
        return self._state.result

    def update(self, **settings: Any) -> None:
        """Change several settings at once, and start a new run."""
        named = [key for key in settings if key in systems() and settings[key] is not None]
        if named and named[0] != self.system:
            open_system(self._session, named[0], None, settings)
        else:
            self._state.change(**settings)
        self._state.notice = ""

    def wait(self, timeout: float | None = None) -> Any:
        """Block until the work has ended or is paused, and return the result."""
        if timeout is not None and not isinstance(timeout, Real):
            raise InputError(f"timeout must be a number of seconds, or None; got {timeout!r:.40}.")
        self._state.wait(timeout)
        return self.result

    def view(self, name: str) -> Viewer:
        """One view, to display on its own. It shares this explorer's settings and run."""
        views: dict[str, type[View]] = {**systems()[self.system].views, "lesson": LessonView}
        if not isinstance(name, str) or name not in views:
            raise InputError(f"There is no view called {name!r}: choose from {', '.join(views)}.")
        return _Alone(self._state, views[name])

    def close(self) -> None:
        """Stop all work. The last result stays."""
        self._session.poll()
        self._session.close()

    @property
    def _state(self) -> State:
        self._session.poll()
        return self._session.state

    def __panel__(self) -> Viewable:
        # Bokeh's models belong to one document, so each display gets views of its own.
        return Frame(self._session, [Page(self._session)], "embedded", styles={"--page-height": "720px"})

    def __repr__(self) -> str:
        state = self._session.state
        arguments = [repr(self.system)] * (self.system != DEFAULT_SYSTEM)
        arguments += [f"lesson={state.lesson.name!r}"] if state.lesson else []
        return f"Explorer({', '.join([*arguments, *(f'{name}={state.value(name)!r}' for name in state.link())])})"


def _read_first_argument(source: Any) -> tuple[str | None, dict[str, Any]]:
    """The system that it names, and the settings that it stands for."""
    if source is None:
        return None, {}
    if isinstance(source, str):
        find_system(source)
        return source, {}
    for name, system in systems().items():
        if (
            given := system.settings_of(source.settings if isinstance(source, Result) else source)
        ) is not None:
            return name, dict(given)
    raise InputError(
        f"The first argument must be a Chain, Settings or one of {', '.join(map(repr, systems()))}; "
        f"got {type(source).__name__}. A System of your own has no page: run it with rate, and plot the result."
    )


def _setting(name: str) -> property:
    def read(explorer: Explorer) -> Any:
        if name not in (*explorer._state.names, "threads"):
            raise AttributeError(f"The {explorer.system} has no setting called {name}.")
        return explorer._state.value(name)

    def write(explorer: Explorer, value: Any) -> None:
        explorer.update(**{name: value})

    return property(read, write, doc=PARAMETERS[name].help if name in PARAMETERS else None)


for _name in {"threads", *(name for system in systems().values() for name in system.state.names)}:
    setattr(Explorer, _name, _setting(_name))


class _Alone(Viewer):
    def __init__(self, state: State, kind: type[View]) -> None:
        super().__init__()
        self._state, self._kind = state, kind

    def __panel__(self) -> Viewable:
        state = self._state
        notices, view = Notices(state), self._kind(state)
        frame = Frame(state.session, [notices, view], "embedded alone")
        frame[1] = box("lone", view, styles={"--lone-height": f"{view.height}px" if view.height else "auto"})
        return frame
