"""Opening the page that a link describes. A bad value gives a message, and the rest of the link is used."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from engine import InputError
from explorer.lessons import LESSONS, Lesson
from explorer.live.host import Host
from explorer.live.session import Session
from explorer.systems import implied_system, open_system, systems

_MOST_PROBLEMS = 5


def session_from(query: Mapping[str, str], host: Host) -> Session:
    follow_link(session := Session(host), query)
    return session


def follow_link(session: Session, query: Mapping[str, str]) -> None:
    """Whatever is wrong with the link goes into the page's notice."""
    problems = []

    def choice(name: str, allowed: Iterable[str]) -> Any:
        if name not in query or query[name] in allowed:
            return query.get(name)
        problems.append(
            f"The link's {name} is not used: it must be one of {', '.join(allowed)}; got {query[name][:40]!r}."
        )
        return None

    lesson = LESSONS.get(choice("lesson", LESSONS))
    name = choice("system", systems()) or implied_system(query, lesson)
    if lesson and lesson.system != name:
        problems.append(f"The link's lesson is not used: it is about the {lesson.system}, not the {name}.")
        lesson = None
    system = systems()[name]
    tab, session.theme = choice("tab", system.tabs), choice("theme", Session.param.theme.objects) or "auto"

    names = system.state.names
    # Mail and course software add names of their own to links, so only near misses are reported.
    problems += [
        f"The link's {other[:40]} is no setting. Did you mean {close[0]}=?"
        for other in query
        if other not in names and (close := difflib.get_close_matches(other[:40], names, 1, 0.8))
    ]
    given = {key: text or system.state.left_out(key) for key, text in query.items() if key in names}
    if given or query.keys() & {"lesson", "tab", "theme"}:
        problems += _open_what_can_be(session, name, lesson, given)
    else:
        open_system(session, name)
    state = session.state
    state.tab = tab or state.tab
    state.notice = " ".join([*problems[:_MOST_PROBLEMS], state.notice]).strip()


def _open_what_can_be(session: Session, name: str, lesson: Lesson | None, given: dict[str, Any]) -> list[str]:
    """Open the system with every usable value, and return a message for each of the others."""

    def refusal(values: Mapping[str, Any]) -> str:
        try:
            open_system(session, name, lesson, values)
        except InputError as error:
            return str(error)
        return ""

    def unused(key: str, reason: str) -> str:
        return f"The link's {key} is not used, and the default is: {reason}"

    # Values can depend on each other, so first try them all, then all but one, and only then one by one.
    if not (reason := refusal(given)):
        return []
    for key in reversed(given):
        if not refusal({other: value for other, value in given.items() if other != key}):
            return [unused(key, reason)]
    if reason := refusal({}):
        if lesson is None:  # Not even the defaults suit this server.
            open_system(session, name)
            return [f"The link's settings are not used. {reason}"]
        return [f"The link's lesson is not used. {reason}", *_open_what_can_be(session, name, None, given)]
    kept: dict[str, Any] = {}
    problems = []
    for key, value in given.items():
        if reason := refusal(kept | {key: value}):
            problems.append(unused(key, reason))
        else:
            kept[key] = value
    return problems
