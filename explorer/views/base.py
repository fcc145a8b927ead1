"""What all views have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, TypeVar

import panel as pn
from panel.viewable import Viewable, Viewer

V = TypeVar("V", bound="View")


class View(Viewer):
    """A piece of the page. `build` makes it once, and `refresh` follows the parameters named in ``shows``."""

    shows: ClassVar[tuple[str, ...]] = ()
    height: ClassVar[int | None] = 340
    """In pixels, when it is displayed alone. ``None`` is as tall as its content."""

    def __init__(self, state: Any, live: bool = True) -> None:
        """``state`` is a system's `State`. ``live`` is false in an exported file, where no Python answers."""
        super().__init__()
        self.state, self.live = state, live
        self._parts: list[View] = []
        self._stale: set[str] = set()
        self._awake = True
        self._parent: View | None = None
        self._refreshing = False
        self._watchers: list[Any] = []
        self.panel = self.build()
        self._update(set(self.shows))
        self.watch(state, *self.shows)

    def __panel__(self) -> Viewable:
        return self.panel

    def build(self) -> Any:
        raise NotImplementedError

    def refresh(self, changed: set[str]) -> None:
        """Bring the view up to date. Widgets that are set here ask for nothing."""

    def watch(self, state: Any, *names: str) -> None:
        """Refresh when these change. A view that systems share may name parameters that some of them lack."""
        if watched := [name for name in names if name in state.param]:
            self._watchers.append(state.param.watch(self._on_change, watched))

    def part(self, kind: type[V], state: Any = None) -> V:
        """A view inside this one, by default of the same state."""
        self._parts.append(view := kind(state or self.state, self.live))
        view._parent = self
        return view

    def on(
        self, widget: Any, action: Callable[[Any], Any], parameter: str = "value", quiet: bool = False
    ) -> Any:
        """Call ``action`` with the widget's new value. If that is refused, say why and put the widget back.

        A ``quiet`` action only sets other widgets, which then ask for nothing.
        """

        def handle(event: Any) -> None:
            if self._refreshing:
                return
            if quiet:
                self._quietly(action, event.new)
            else:
                self.act(lambda: action(event.new))

        widget.param.watch(handle, parameter)
        return widget

    def act(self, action: Callable[[], Any]) -> None:
        with self.state.request():
            action()
        with self.state.editing():
            self._update({"settings"})

    def set_awake(self, awake: bool) -> None:
        """A view that nobody can see is not refreshed until they can."""
        self._awake = awake
        for view in self._family():
            if view._stale:
                view._update(set())

    def detach(self) -> None:
        for view in self._family():
            while view._watchers:
                watcher = view._watchers.pop()
                watcher.inst.param.unwatch(watcher)

    def _family(self) -> Iterator[View]:
        yield self
        for part in self._parts:
            yield from part._family()

    def _seen(self) -> bool:
        return self._awake and (self._parent is None or self._parent._seen())

    def _on_change(self, *events: Any) -> None:
        self._update({event.name for event in events})

    def _update(self, changed: set[str]) -> None:
        self._stale |= changed
        if not self._seen():
            return
        changed, self._stale = self._stale, set()
        self._quietly(self.refresh, changed)
        pn.io.push_notebook(self.panel)

    def _quietly(self, action: Callable[[Any], Any], argument: Any) -> None:
        self._refreshing = True
        try:
            action(argument)
        finally:
            self._refreshing = False
