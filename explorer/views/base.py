"""What all views have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, TypeVar

import panel as pn
from panel.viewable import Viewable, Viewer

from explorer.live.state import State

V = TypeVar("V", bound="View")


class View(Viewer):
    """A piece of the page. `build` makes it once, and `refresh` follows the parameters named in ``shows``."""

    shows: ClassVar[tuple[str, ...]] = ()
    height: ClassVar[int | None] = 340
    """In pixels, when it is displayed alone. ``None`` is as tall as its content."""

    def __init__(self, state: State, live: bool = True) -> None:
        """``live`` is false in an exported file, where no Python answers."""
        super().__init__()
        self.state, self.live = state, live
        self._parts: list[View] = []
        self._stale: set[str] = set()
        self._awake = True
        self._refreshing = False
        self.panel = self.build()
        self._update(set(self.shows))
        self._watcher = state.param.watch(self._on_change, list(self.shows)) if self.shows else None

    def __panel__(self) -> Viewable:
        return self.panel

    def build(self) -> Any:
        raise NotImplementedError

    def refresh(self, changed: set[str]) -> None:
        """Bring the view up to date. Widgets that are set here ask for nothing."""

    def part(self, kind: type[V]) -> V:
        """A view inside this one."""
        self._parts.append(view := kind(self.state, self.live))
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
        for view in self._family():
            view._awake = awake
            if view._stale:
                view._update(set())

    def detach(self) -> None:
        for view in self._family():
            if view._watcher:
                self.state.param.unwatch(view._watcher)
                view._watcher = None

    def _family(self) -> Iterator[View]:
        yield self
        for part in self._parts:
            yield from part._family()

    def _on_change(self, *events: Any) -> None:
        self._update({event.name for event in events})

    def _update(self, changed: set[str]) -> None:
        self._stale |= changed
        if not self._awake:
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
