"""A page's settings as the query of its address, and as the Python or the command that repeats its run."""

from __future__ import annotations

import difflib
import shlex
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

from bokeh.document import Document

from engine import PARAMETERS, InputError, Settings
from explorer.lessons import LESSONS
from explorer.live.changes import as_text, departures, page_default, value_of
from explorer.live.host import Host
from explorer.live.state import State, new_seed, preset

NOT_IN_LINK = "(table)"
"""Stands for a potential that has no text, so that its link says so and does not pass for the quartic."""


def query_of(state: State, tab: bool = True) -> str:
    """What sets the page apart from its lesson's preset, or from the defaults."""
    lesson, base = state.lesson, preset(state.host, state.lesson)
    texts = {
        "lesson": lesson.name if lesson else "",
        "tab": state.tab * (tab and state.tab != (lesson.tab if lesson else "run")),
        "units": "dna" * state.dna,
        "theme": state.theme * (state.theme != "auto"),
    }
    texts = {name: text for name, text in texts.items() if text}
    for name in PARAMETERS:
        value = value_of(state.settings, name)
        if name == "seed" or (name != "threads" and value != value_of(base, name)):
            texts[name] = (value.text or NOT_IN_LINK) if name == "potential" and value else as_text(value)
    return "?" + urlencode(texts, safe=",:()/*")


def state_from(query: Mapping[str, str], host: Host, document: Document | None, tabs: Iterable[str]) -> State:
    """A running page as its link describes it. Whatever is wrong with the link is in its notice."""
    choices = {"lesson": [*LESSONS], "tab": [*tabs], "units": ["dna"], "theme": State.param.theme.objects}
    chosen = {name: query[name] for name, allowed in choices.items() if query.get(name) in allowed}
    problems = [
        f"The link's {name} is not used: it must be one of {', '.join(allowed)}; got {query[name][:40]!r}."
        for name, allowed in choices.items()
        if name in query and name not in chosen
    ]
    lesson = LESSONS.get(chosen.get("lesson", ""))
    try:
        base = host.check(preset(host, lesson))
    except InputError as error:
        base, lesson = preset(host), None
        problems.append(f"The link's lesson is not used. {error}")
    settings, refused = read_query(
        {name: text for name, text in query.items() if name not in choices}, base, host
    )
    state = State(host, settings, document)
    tab = chosen.get("tab", lesson.tab if lesson else "run")
    state.param.update(lesson=lesson, tab=tab, dna="units" in chosen, theme=chosen.get("theme", "auto"))
    state.start(settings)
    with state.request():
        state.start_studies()
    state.notice = " ".join([*problems, *refused[:5], state.notice]).strip()
    return state


def read_query(query: Mapping[str, str], base: Settings, host: Host) -> tuple[Settings, list[str]]:
    """``base`` with every usable value of the link, and a message for each of the others."""
    wanted = {name: text or page_default(name) for name, text in query.items() if name in PARAMETERS}
    wanted.pop("threads", None)
    # Mail and course software add names of their own to links, so only near misses are reported.
    problems = [
        f"The link's {name[:40]} is no setting. Did you mean {close[0]}?"
        for name in query
        if name not in PARAMETERS and (close := difflib.get_close_matches(name[:40], PARAMETERS, 1, 0.8))
    ]
    if wanted.get("potential") == NOT_IN_LINK:
        del wanted["potential"]
        problems.append("A link cannot carry a table: open the saved run, or upload the table again.")

    # Values can depend on each other, so first try them all, then all but one, and only then one by one.
    for left_out in (None, *reversed(wanted)):
        try:
            base = host.check(
                base.replace(**{name: text for name, text in wanted.items() if name != left_out})
            )
        except InputError:
            continue
        wanted = {} if left_out is None else {left_out: wanted[left_out]}
        break
    for name, text in wanted.items():
        try:
            base = host.check(base.replace(**{name: text}))
        except InputError as error:
            problems.append(f"The link's {name} is not used, and the default is. {error}")
    return base if base.seed is not None else base.replace(seed=new_seed()), problems


def python_code(settings: Settings) -> str:
    def literal(name: str, value: Any) -> str:
        if name == "potential":
            return repr(value.text) if value.text else 'engine.load("run.nc").settings.chain.potential'
        return repr(value)

    arguments = "".join(
        f"    {name}={literal(name, value)},\n" for name, value in departures(settings).items()
    )
    return f"import engine\n\nresult = engine.rate(\n{arguments})\nprint(result.summary())"


def command_line(settings: Settings) -> str | None:
    """``None`` where the potential has no text."""
    words = ["flatbarrier", "rate"]
    for name, value in departures(settings).items():
        text = value.text if name == "potential" else as_text(value)
        if text is None:
            return None
        words.append(f"--{name.replace('_', '-')}={shlex.quote(text)}")
    return " ".join(words)
