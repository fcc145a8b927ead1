"""Bringing the files of earlier format versions up to date, one version at a time.

- A new field of `Record` needs only its line in `outcome.FIELDS`.
- A new setting needs nothing, if its default is what earlier releases did: a file that lacks it gets the default.
- Any other change is a step in `STEPS`: a function from the Dataset of one version to that of the next.

The checksums are verified before any step, and nothing is written back until the study is saved again.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import xarray as xr

from engine.storage import run_format, sweep_format
from engine.storage.outcome import FIELDS

Step = Callable[[xr.Dataset], xr.Dataset]
Values = dict[str, Any]

STEPS: dict[int, list[Step]] = {}
"""For each format version after the first, the steps that lead to it, for runs and sweeps alike."""


def format_version() -> int:
    """The version that is written."""
    return max(1, *STEPS, *(field.since for field in FIELDS))


def migrate(dataset: xr.Dataset, version: int) -> xr.Dataset:
    """``dataset``, which has this format version, in the current layout."""
    for target in range(version + 1, format_version() + 1):
        for step in STEPS.get(target, ()):
            dataset = step(dataset)
    # Last, because `formerly` reads the settings under their current names.
    layout = run_format if dataset.attrs["content"] == "run" else sweep_format
    added = [field for field in FIELDS if field.since > version]
    return layout.with_former_values(dataset, added) if added else dataset


def edit_settings(edit: Callable[[Values, Values], object]) -> Step:
    """A step from ``edit(fixed, swept)``, which changes the settings in place. A run's ``swept`` is empty."""

    def step(dataset: xr.Dataset) -> xr.Dataset:
        parts = {name: json.loads(dataset.attrs.get(name, "{}")) for name in ("settings", "axes")}
        edit(parts["settings"], parts["axes"])
        return dataset.assign_attrs(
            {name: json.dumps(parts[name]) for name in parts if name in dataset.attrs}
        )

    return step


def add_setting(name: str, value: Any) -> Step:
    """For a new setting whose default is not what earlier releases did. They did ``value``."""
    return edit_settings(lambda fixed, _: fixed.setdefault(name, value))


def rename(old: str, new: str) -> Step:
    """For a setting, a variable or an attribute that has a new name."""

    def in_settings(*parts: Values) -> None:
        for part in parts:
            renamed = {new if name == old else name: value for name, value in part.items()}
            part.clear()
            part.update(renamed)

    def step(dataset: xr.Dataset) -> xr.Dataset:
        names = {old: new, f"{old}_used": f"{new}_used"}
        dataset = dataset.rename({name: names[name] for name in names if name in dataset.variables})
        dataset.attrs = {names.get(name, name): value for name, value in dataset.attrs.items()}
        return edit_settings(in_settings)(dataset)

    return step
