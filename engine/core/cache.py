"""A cache that lets threads share one computation."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from engine.core.stopping import Check, never_stop

T = TypeVar("T")


class SharedCache(Generic[T]):
    """The latest ``size`` values. Threads that want the same one wait for a single computation of it."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Hashable, T] = OrderedDict()
        self._under_way: set[Hashable] = set()
        self._changed = threading.Condition()

    def get(self, key: Hashable, compute: Callable[[], T], check: Check = never_stop) -> T:
        with self._changed:
            while key in self._under_way:
                check()
                self._changed.wait(0.02)
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
            self._under_way.add(key)
        try:
            value = compute()
            with self._changed:
                self._values[key] = value
                if len(self._values) > self._size:
                    self._values.popitem(last=False)
            return value
        finally:
            with self._changed:
                self._under_way.discard(key)
                self._changed.notify_all()

    def clear(self) -> None:
        with self._changed:
            self._values.clear()
