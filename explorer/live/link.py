"""A page as the query of its address."""

from __future__ import annotations

from urllib.parse import urlencode

from explorer.lessons import DEFAULT_SYSTEM
from explorer.live.session import Session


def query_of(session: Session, tab: bool = True) -> str:
    """What sets the page apart from its lesson's preset, or from the defaults."""
    state, lesson = session.state, session.state.lesson
    own = {
        "system": session.system * (session.system != DEFAULT_SYSTEM),
        "lesson": lesson.name if lesson else "",
        "tab": state.tab * (tab and state.tab != ((lesson and lesson.tab) or state.first_tab)),
        "theme": session.theme * (session.theme != "auto"),
    }
    texts = {name: text for name, text in own.items() if text} | state.link()
    return "?" + urlencode(texts, safe=",:()/*")
