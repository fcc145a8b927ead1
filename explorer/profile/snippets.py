"""The Python and the command that repeat what the page shows."""

from __future__ import annotations

import shlex
from typing import Any

import numpy as np

from engine.profiles import flag
from explorer.profile.settings import ProfileSettings, as_typed


def python_code(settings: ProfileSettings) -> str:
    names, table = settings.source.names, settings.diffusion_file
    arguments = [repr(names[0] if len(names) == 1 else list(names)) if names else "data"]
    arguments += [f"{name}={_literal(value)}" for name, value in settings.options.items()]
    if table:
        arguments.append(f"diffusion_file={table.names[0]!r}" if table.names else "diffusion=(x, D)")
    lines = "".join(f"    {argument},\n" for argument in arguments)
    return f"import flatbarrier as fb\n\nresult = fb.profile(\n{lines})\nprint(result.summary())"


def command_line(settings: ProfileSettings) -> str | None:
    """``None`` where the numbers came from Python, and not from files."""
    table = settings.diffusion_file
    if not settings.source.names or (table and not table.names):
        return None
    # A name that starts with a dash would be read as an option.
    words = [
        "flatbarrier",
        "profile",
        *("./" * name.startswith("-") + name for name in settings.source.names),
    ]
    words = list(map(shlex.quote, words))
    for name, value in {**settings.options, **({"diffusion_file": table.names[0]} if table else {})}.items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        else:
            words.append(f"{flag(name)}={shlex.quote(as_typed(value))}")
    return " ".join(words)


def _literal(value: Any) -> str:
    if isinstance(value, bool):
        return repr(value)
    text = as_typed(value)
    try:
        return as_typed(float(text)) if np.isfinite(float(text)) and "_" not in text else repr(text)
    except ValueError:
        return repr(text)
