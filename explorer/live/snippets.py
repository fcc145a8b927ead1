"""The Python and the command that repeat a page's run."""

from __future__ import annotations

import shlex
from typing import Any

from engine import Settings
from explorer.live.changes import as_text, departures


def python_code(settings: Settings) -> str:
    def literal(name: str, value: Any) -> str:
        if hasattr(value, "text"):
            owner = "settings.chain" if hasattr(settings.chain, name) else "settings"
            return repr(value.text) if value.text else f'fb.load("run.nc").{owner}.{name}'
        return repr(value)

    arguments = "".join(
        f"    {name}={literal(name, value)},\n" for name, value in departures(settings).items()
    )
    return f"import flatbarrier as fb\n\nresult = fb.rate(\n{arguments})\nprint(result.summary())"


def command_line(settings: Settings) -> str | None:
    """``None`` where the potential has no text."""
    words = ["flatbarrier", "rate"]
    for name, value in departures(settings).items():
        text = value.text if hasattr(value, "text") else as_text(value)
        if text is None:
            return None
        words.append(f"--{name.replace('_', '-')}={shlex.quote(text)}")
    return " ".join(words)
