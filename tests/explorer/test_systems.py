"""A system that is written here, against `State` and `System` alone, gets the whole frame."""

import panel as pn
import pytest

import engine
import explorer
from explorer.lessons import LESSONS
from explorer.live import link
from explorer.live.host import Host
from explorer.live.state import State
from explorer.opening import session_from
from explorer.page import Page
from explorer.systems import System, systems
from explorer.views.base import View
from explorer.views.parts import Text
from tests.explorer.support import settled


class Coin(State):
    names = ("coin",)

    def begin(self, lesson, given):
        self.change(**{"coin": 2} | dict(given))

    def change(self, coin):
        if not str(coin).isdigit():
            raise engine.InputError("A coin has a whole number of sides.")
        self.settings = sides = int(coin)
        self.submit("result", lambda stop: (1 / sides for _ in "1"))

    def value(self, name):
        return self.settings

    def link(self):
        return {"coin": str(self.settings)}


class Chance(View):
    shows = ("result",)

    def build(self):
        return Text()

    def refresh(self, changed):
        self.panel.write(f"chance {self.state.result}")


@pytest.fixture(autouse=True)
def coin(monkeypatch):
    views = dict.fromkeys(("controls", "rate", "chance"), Chance)
    monkeypatch.setitem(systems(), "coin", System("Coin", Coin, views, {"run": ("chance",)}))


@pytest.mark.parametrize(
    ("query", "sides", "notice"),
    [({"coin": "4"}, 4, ""), ({"system": "coin"}, 2, ""), ({"coin": "x"}, 2, "whole number of sides")],
)
def test_a_link_opens_its_system_and_no_other(query, sides, notice):
    session = session_from(query, Host(1))
    assert list(session.states) == ["coin"] and settled(session.state).result == 1 / sides
    assert notice in session.state.notice and bool(notice) == bool(session.state.notice)
    assert link.query_of(session) == f"?system=coin&coin={sides}"


def test_code_opens_and_changes_the_system():
    app = explorer.Explorer(coin=5)
    assert (app.system, app.wait()) == ("coin", 0.2) and not hasattr(app, "beads")
    app.system = "chain"
    assert app.beads == 64
    app.update(coin=4)
    assert (app.system, app.wait()) == ("coin", 0.25)
    app.close()
    with pytest.raises(engine.InputError, match="is about the chain"):
        explorer.Explorer("coin", lesson="race")


def test_a_system_that_is_not_on_show_waits_and_is_as_it_was_left():
    session = session_from({"beads": "5", "rel_error": "1e-4"}, Host(1))
    page, chain = Page(session).panel, session.state
    choice = next(one for one in page.select(pn.widgets.RadioButtonGroup) if "coin" in one.values)
    choice.value = "coin"
    settled(session.state)
    assert any(text.object.text == "chance 0.5" for text in page.select(Text))
    assert "result" in chain.jobs and chain.jobs._jobs["result"][1].waiting
    choice.value = "chain"
    assert session.state is chain and chain.value("beads") == 5 and not chain.jobs._jobs["result"][1].waiting
    choice.value = "coin"
    next(menu for menu in page.select(pn.widgets.Select) if menu.label == "Lesson").value = "planes"
    assert (choice.value, chain.lesson) == ("chain", LESSONS["planes"])
    session.close()
