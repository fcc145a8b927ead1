"""The one list of methods, found by looking through this folder."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType

from engine.core.errors import InputError
from engine.methods.base import Method
from engine.systems import OPTIONAL_PARTS, System


def _discover() -> dict[str, type[Method]]:
    names = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    found = {
        member
        for name in names
        for member in vars(importlib.import_module(f"{__package__}.{name}")).values()
        if isinstance(member, type) and issubclass(member, Method) and "name" in vars(member)
    }
    return {method.name: method for method in sorted(found, key=lambda method: (method.rank, method.name))}


REGISTRY: Mapping[str, type[Method]] = MappingProxyType(_discover())
"""Each method's class, by name."""

METHODS: Mapping[str, str] = MappingProxyType({name: method.help for name, method in REGISTRY.items()})
"""Each method's one line of help, by name."""

DEFAULT_METHOD = next(iter(REGISTRY))


def methods_for(kind: type[System]) -> list[str]:
    """The names of the methods that work on this kind of system."""
    return [name for name, method in REGISTRY.items() if all(map(kind.offers, method.needs))]


def check_needs(name: str, kind: type[System]) -> None:
    if lacking := [part for part in REGISTRY[name].needs if not kind.offers(part)]:
        raise InputError(
            f"The method {name} needs {OPTIONAL_PARTS[lacking[0]]}, which this system does not have. "
            f"Choose one of these methods: {', '.join(methods_for(kind))}."
        )
