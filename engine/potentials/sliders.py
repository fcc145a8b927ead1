"""What the built-in potentials share: a few numbers, each with a slider's range."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.core.parameters import DECLARED, Parameter
from engine.potentials.base import Potential


class Slider(NamedTuple):
    """One adjustable number of a built-in potential."""

    name: str
    default: float
    low: float
    high: float
    help: str


class BuiltIn(Potential):
    name: ClassVar[str]
    help: ClassVar[str]
    sliders: ClassVar[tuple[Slider, ...]]

    def __post_init__(self) -> None:
        for slider in self.sliders:
            # The quartic's two numbers are settings too, and may go beyond their sliders.
            limits = DECLARED.get(slider.name) or Parameter(
                f"{slider.name} of {self.name}",
                "number",
                slider.default,
                slider.help,
                slider.low,
                slider.high,
            )
            object.__setattr__(self, slider.name, limits.check(getattr(self, slider.name)))

    @abstractmethod
    def _derivative(self, x: np.ndarray, order: int) -> np.ndarray:
        """V, V′ or V″."""

    def energy(self, x: ArrayLike) -> np.ndarray:
        return self._derivative(np.asarray(x, dtype=float), 0)

    def force(self, x: ArrayLike) -> np.ndarray:
        return -self._derivative(np.asarray(x, dtype=float), 1)

    def curvature(self, x: ArrayLike) -> np.ndarray:
        return self._derivative(np.asarray(x, dtype=float), 2)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.name} | {slider.name: getattr(self, slider.name) for slider in self.sliders}

    @property
    def text(self) -> str:
        changed = [
            f"{s.name}={getattr(self, s.name)!r}" for s in self.sliders if getattr(self, s.name) != s.default
        ]
        return f"{self.name}:{','.join(changed)}" if changed else self.name

    @property
    def label(self) -> str:
        return self.text
