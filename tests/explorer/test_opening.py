import json
import runpy
import shlex
from urllib.parse import parse_qsl, urlencode

import numpy as np
import panel as pn
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from explorer.cli import main
from explorer.live import link, snippets
from explorer.live.changes import changed
from explorer.live.host import Host
from explorer.live.session import Session
from explorer.opening import follow_link, session_from
from explorer.spares import Spares
from tests.explorer.support import running, settled

HOST = Host(1)


def opened(query):
    session = Session(HOST, served=True)  # Its runs wait for a browser, so they cost nothing here.
    follow_link(session, dict(parse_qsl(query.lstrip("?"), keep_blank_values=True)))
    session.close()
    return session.state


@pytest.mark.parametrize(
    "chosen",
    [
        {"beads": 64, "method": "htst+ffdc", "planes": (-0.1, 0.2), "rel_error": 0.03},
        {"potential": "x^4 - 2x^2 + 0.1*x", "temperature": 1 / 3},
        {"potential": "tilted:tilt=0.1", "energy_unit": "eV", "temperature": 300, "beads": 1},
    ],
)
def test_a_link_brings_back_the_page(chosen):
    with running(**chosen) as state:
        state.param.update(tab="sweep", dna=True)
        state.session.theme = "dark"
    again = opened(link.query_of(state.session))
    assert (again.settings, again.tab, again.dna, again.session.theme) == (
        state.settings,
        "sweep",
        True,
        "dark",
    )
    assert again.notice == ""


@pytest.mark.parametrize(
    ("query", "beads"),
    [
        ("", 64),
        ("utm_source=mail", 64),
        ("system=chain", 64),
        ("seed=1", 8),
        ("tab=sweep", 8),
        ("theme=dark", 8),
    ],
)
def test_a_bare_address_opens_on_the_flat_barrier_and_released_links_keep_their_meaning(query, beads):
    state = opened(query)
    assert state.settings.chain.beads == beads and state.notice == ""
    assert opened(link.query_of(state.session)).settings == state.settings


@pytest.mark.parametrize("query", [{}, {"seed": "1"}])
def test_a_server_with_a_low_limit_opens_on_its_longest_chain(query):
    session = session_from(query, Host(1, max_beads=5))
    session.close()
    assert session.state.value("beads") == 5 and ("allows beads" in session.state.notice) == bool(query)


@pytest.mark.parametrize("query", [{}, {"seed": "1"}, {"lesson": "planes", "friction": "2", "beads": "0"}])
def test_a_page_built_ahead_becomes_what_a_new_one_would_be(query):
    spares, new = Spares(HOST), Session(HOST, served=True)
    spares.add()
    assert spares.take({"lesson": "race"}) is spares.take({"surface": "x"}) is None
    spare, frame = spares.take(query)
    for session in (spare, new):
        follow_link(session, query)
        session.close()
    assert (link.query_of(spare), spare.state.notice) == (link.query_of(new), new.state.notice)
    field = next(one for one in frame.select(pn.widgets.TextInput) if one.label == "Beads N")
    assert field.value == str(new.state.value("beads")) and spares.take(query) is None


def test_a_link_keeps_what_was_changed_in_a_lesson_even_to_a_default():
    state = opened("lesson=too-cold&temperature=1")
    assert (state.settings.chain.beads, state.settings.temperature) == (64, 1)
    assert opened(link.query_of(state.session)).settings == state.settings


@pytest.mark.parametrize(
    "bad",
    ["beads=0", "beads=999", "temperature=nan", "dt=5", "planes=0.4,0", "method=magic", "lesson=x", "bead=3"],
)
def test_a_bad_value_gives_a_message_and_the_default_and_spares_the_rest(bad):
    state = opened(f"{bad}&friction=2&seed=7&utm_source=mail")
    assert f"link's {bad.split('=')[0]} " in state.notice and "utm" not in state.notice
    assert state.settings == state.preset().replace(friction=2, seed=7)


def test_a_value_in_a_link_counts_as_given_even_at_its_default():
    assert "give one of them" in opened("friction=1&diffusion=0.1").notice
    assert opened("lesson=turnover&friction=&diffusion=0.1").notice == ""


def test_the_link_of_a_table_says_that_the_table_is_missing():
    x = np.linspace(-2, 2, 41)
    with running(potential=(x, x**4 - 2 * x**2)) as state:
        assert "cannot carry a table" in opened(link.query_of(state.session)).notice
        assert snippets.command_line(state.settings) is None


@pytest.mark.slow
@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.dictionaries(
        st.sampled_from([name for name in engine.PARAMETERS if name not in ("surface", "profile")]),
        st.one_of(st.text(max_size=8), st.floats().map(str), st.integers(-2, 300).map(str)),
        max_size=4,
    )
)
def test_any_link_gives_settings_within_the_limits(query):
    found = opened(urlencode(query)).settings
    assert found.chain.beads <= HOST.max_beads and found.max_seconds <= HOST.max_seconds
    assert found.seed is not None and found.threads is None


def test_the_python_and_the_command_repeat_the_run(capsys, tmp_path):
    with running(potential="x^4 - 2x^2", planes=(-0.1, 0.2), beads=4) as state:
        result = settled(state).result
    (script := tmp_path / "snippet.py").write_text(snippets.python_code(state.settings))
    assert runpy.run_path(str(script))["result"].rate == result.rate
    assert (
        script.read_text().startswith("import flatbarrier as fb") and "converged" in capsys.readouterr().out
    )
    assert main([*shlex.split(snippets.command_line(state.settings))[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rate"] == result.rate


@pytest.mark.parametrize(
    ("before", "change", "implied"),
    [
        ({"planes": (0, 0.3)}, {"method": "ffs"}, {"planes": None}),
        ({"planes": (-0.1, 0.3)}, {"stages": 4}, {"planes": (-0.1,)}),
        ({"stages": 4}, {"planes": "0, 0.3"}, {"stages": None}),
        ({"omega2": 2, "state_b": 1}, {"potential": "tilted"}, {"omega2": None, "state_b": None}),
        ({"potential": "tilted"}, {"a02": 2}, {"potential": None}),
        ({"friction": 3}, {"diffusion": 0.1}, {"friction": None}),
        ({}, {"energy_unit": "eV"}, {"temperature": 300}),
    ],
)
def test_one_change_carries_along_those_that_it_needs(before, change, implied):
    start = engine.Settings.from_dict(before)
    assert changed(start, change) == engine.Settings.from_dict(before | change | implied)
