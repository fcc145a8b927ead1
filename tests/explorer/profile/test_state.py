"""The profile's page without a browser."""

import contextlib
import json
import random
import shlex
from urllib.parse import parse_qsl

import numpy as np
import panel as pn
import pytest
from scipy.integrate import quad

import engine
import explorer
from explorer.cli import main
from explorer.live import link
from explorer.live.host import Host
from explorer.opening import session_from
from explorer.page import Page
from explorer.profile import maps, snippets
from explorer.profile.examples import EXAMPLES
from explorer.profile.settings import Source, example_settings
from explorer.profile.words import in_page_words, limits
from explorer.views.parts import Text
from tests.explorer.lessons import check_figure, every_figure
from tests.explorer.profile.support import CASES, FOLDER, typed_options
from tests.explorer.support import settled

TABLE_OF_D = b"z (nm), D (cm2/s)\n-2, 1e-5\n0, 1e-5\n2, 1e-5"


@contextlib.contextmanager
def opened(**query):
    """The state of a tab on a server, and its page."""
    session = session_from({"system": "profile"} | query, Host(1))
    try:
        yield session.state, Page(session).panel
    finally:
        session.close()


def drop(state, *names):
    state.open_files([(name, (FOLDER / name).read_bytes()) for name in names])
    return settled(state)


def ask(state, **changes):
    with state.request():
        state.ask(**changes)
    return settled(state)


def html_of(page):
    return "".join(text.object.text for text in page.select(Text))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "missing"),
    [
        ("membrane.csv", {"temperature"}),
        ("torsion_fes.dat", {"temperature", "diffusion"}),
        ("unbinding.xvg", {"temperature", "diffusion", "target"}),
        ("wham.out", {"temperature", "diffusion", "energy_unit"}),
    ],
)
def test_a_new_file_inherits_nothing_and_asks_only_for_what_it_lacks(name, missing):
    with opened(lesson="membrane", diffusion="1e-5 cm2/s") as (state, page):
        drop(state, name)
        assert {entry.option for entry in state.result.missing} == missing
        assert not state.result.has_answer and state.lesson is None
        (questions,) = page.select(lambda part: "questions" in part.css_classes)
        assert sum("hidden" not in one.css_classes for one in questions) == len(missing)
        assert state.picking == ("target" if "target" in missing else "start")
        assert "--" not in html_of(page)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [case for case in CASES if "angles" not in case["file"]], ids=lambda case: case["file"]
)
def test_the_command_and_the_python_repeat_the_page(case, monkeypatch, capsys):
    monkeypatch.chdir(FOLDER)
    session = session_from({"system": "profile"}, Host(1))
    state = ask(drop(session.state, case["file"]), **typed_options(case))
    shown = {name: getattr(state.result, name) for name in case["want"]}
    assert shown == pytest.approx(case["want"], rel=case["tolerance"])

    assert main([*shlex.split(snippets.command_line(state.settings))[1:], "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {name: printed[name] for name in shown} == shown
    exec(snippets.python_code(state.settings), names := {})  # noqa: S102
    assert {name: getattr(names["result"], name) for name in shown} == shown


def test_snippets_carry_switches_replicas_a_table_of_d_and_awkward_names(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    content = EXAMPLES["channel"].write()
    files = [("-a b.csv", content), ("it's $HOME.csv", content.replace(b"\n0,", b"\n0,1"))]
    for name, data in [*files, ("d (1).csv", TABLE_OF_D)]:
        (tmp_path / name).write_bytes(data)
    with opened() as (state, page):
        state.open_files(files)
        table = Source.uploaded([("d (1).csv", TABLE_OF_D)])
        ask(state, temperature="25 C", diffusion_file=table, periodic="no", smoothing="0,05", start="-0.9")
        assert state.result.replicas == 2 and "Each file alone gives" in html_of(page)
        assert main([*shlex.split(snippets.command_line(state.settings))[1:], "--json"]) == 0
        exec(snippets.python_code(state.settings), names := {})  # noqa: S102
        assert (
            json.loads(capsys.readouterr().out.splitlines()[0])["rate"]
            == names["result"].rate
            == state.result.rate
        )


def test_the_last_way_of_giving_d_is_used():
    with opened() as (state, _):
        rate = state.result.rate
        assert ask(state, diffusion_file=Source(TABLE_OF_D)).result.rate == pytest.approx(2 * rate)
        assert ask(state, diffusion="2e-5 cm2/s").result.rate == pytest.approx(4 * rate)
        assert state.settings.diffusion_file is None


def test_clicks_set_the_start_and_then_the_target():
    with opened() as (state, _):
        back = state.result.reverse_rate
        state.pick(0.85, 3)
        assert (settled(state).result.start, state.picking) == (state.result.wells[2].position, "target")
        state.pick(-7, 3)  # On the axis, beside the plot.
        assert settled(state).result.rate == pytest.approx(back)
        state.swap()
        assert settled(state).result.reverse_rate == pytest.approx(back)


@pytest.mark.slow
@pytest.mark.parametrize("typed", ["0,5e-5 cm² s^-1", "5e-10m2/s", "0.05 Å^2/ps", "0.0005"])
def test_the_slider_of_d_keeps_the_unit_that_was_typed(typed):
    with opened(diffusion=typed) as (state, page):
        rate, slider = state.result.rate, page.select(pn.widgets.FloatSlider)[-1]
        assert rate == pytest.approx(example_settings("channel").solve().rate)
        slider.value += 1
        assert settled(state).result.rate == pytest.approx(10 * rate)


def test_a_dragged_slider_holds_one_worker_and_ends_on_its_last_value():
    with opened() as (state, _):
        seen = []
        state.param.watch(lambda event: seen.append(event.new.temperature), "result")
        for kelvin in range(250, 351):
            state.ask(temperature=str(kelvin))
        assert len(state.host.landscapes) <= 1
        settled(state)
        assert seen == [250, 350]


@pytest.mark.slow
@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n" + bytes(99), b"Dear diary", b"1 2\n2 3"])
def test_a_bad_file_is_named_and_the_page_stays(content):
    with opened() as (state, _):
        before = state.result
        state.open_files([("notes.txt", content)])
        assert "notes.txt" in settled(state).notice and "still shows channel.csv" in state.notice
        assert state.result is before and state.wanted is state.settings


def test_a_file_whose_columns_are_unclear_opens_once_they_are_named():
    x = np.linspace(-1.5, 1.5, 41)
    rows = "\n".join(f"{a},{9 * (a * a - 1) ** 2},{25 * (a * a - 1) ** 2}" for a in x)
    with opened() as (state, _):
        state.open_files([("two.csv", f"x (nm),F first (kJ/mol),F second (kJ/mol)\n{rows}".encode())])
        assert settled(state).refused
        state.open_with_columns("1,3")
        assert settled(state).result.barrier == pytest.approx(25, rel=0.01) and not state.refused


def test_names_and_headers_stay_text():
    markup = "<img src=x onerror=alert(1)>"
    content = EXAMPLES["channel"].write().replace(b"z (nm)", b"<b>z</b> (nm)")
    with opened(tab="save") as (state, page):
        state.open_files([(f"{markup}.csv", content)])
        ask(state, temperature="300", diffusion="1")
        ask(state, start=markup)
        state.tab = "save"
        assert html_of(page).count("&lt;img") >= 4 and "&lt;b&gt;z" in html_of(page)
        assert "<img" not in html_of(page) and "<b>z" not in html_of(page)


@pytest.mark.parametrize("name", ["profile", "diffusion_file", "diffusion"])
def test_a_link_opens_no_path(name, tmp_path):
    (path := tmp_path / "private.csv").write_bytes(EXAMPLES["membrane"].write())
    with opened(**{name: str(path)}) as (state, _):
        assert "is not used" in state.notice
        assert state.result.rate == example_settings("channel").solve().rate


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "changes"),
    [
        ({}, {"target": "", "temperature": "310 K"}),
        ({"profile": "torsion"}, {"periodic": "no", "start": "1", "method": "tst", "mass": "30"}),
        ({"profile": "unbinding"}, {"temperature": ""}),
        ({"lesson": "membrane"}, {"diffusion": "1e-5 cm2/s"}),
    ],
)
def test_a_link_brings_an_example_back(query, changes):
    with opened(**query) as (state, _):
        address = link.query_of(ask(state, **changes).session)
        with opened(**dict(parse_qsl(address[1:], keep_blank_values=True))) as (again, _):
            assert not state.notice and not again.notice
            assert again.result.to_dict() == state.result.to_dict()


def test_code_gives_a_path_or_arrays_and_a_refusal_changes_nothing():
    app = explorer.Explorer(profile=FOLDER / "butane.csv", temperature=300, diffusion=800)
    assert app.result.rate == pytest.approx(5.49e9, rel=0.03)
    app.diffusion = 1600
    assert app.result.rate == pytest.approx(2 * 5.49e9, rel=0.03)
    for bad in ({"temperature": -1}, {"beads": 3}, {"method": "ffs"}, {"profile": "no such.dat"}):
        with pytest.raises(engine.InputError):
            app.update(**bad)
    assert (app.temperature, app.diffusion) == (300, 1600)
    x = np.linspace(-1.6, 1.6, 65)
    given = {"energy_unit": "kT", "diffusion": (x, 1 + x * x)}
    app.update(profile=(x, 9 * (x * x - 1) ** 2), **given)
    assert app.result.rate == engine.profile(x, 9 * (x * x - 1) ** 2, **given).rate
    app.close()


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_has_an_answer_and_no_warning(name):
    result = example_settings(name).solve()
    assert result.has_answer and not result.warnings


def test_the_map_is_not_transposed_and_its_control_lies_on_the_pass():
    result = example_settings("two-angles").solve()

    def darkest(picture):
        image = picture["image"][0]
        row, column = np.mean(np.nonzero(image == image.max()), axis=1) + 0.5
        return [
            picture[a][0] + picture[b][0] * index / len(image)
            for a, b, index in (("x", "dw", column), ("y", "dh", row))
        ]

    assert darkest(maps.energy_picture(result)) == pytest.approx([-1.4, 1.3], abs=0.1)
    assert darkest(maps.control_picture(result)) == pytest.approx(result.barriers[0].position, abs=0.3)


@pytest.mark.slow
def test_no_order_of_entries_breaks_the_page(caplog):
    chance = random.Random(4)
    texts = ["", "0", "1", "-1", "0.3", "300", "1e9", "auto", "1,2", "x", "2 nm", "1e-5 cm2/s"]
    with opened() as (state, page):
        next(one for one in page.select(pn.widgets.Button) if "More" in one.label).clicks += 1
        for _ in range(60):
            entry = chance.choice([*page.select(pn.widgets.TextInput), *page.select(pn.widgets.Select)])
            if chance.random() < 0.15:
                drop(state, chance.choice(CASES[:-1])["file"])
                ask(state, temperature="300", diffusion="1")
            elif entry.label not in ("Lesson", "Example"):
                entry.value = chance.choice(getattr(entry, "values", texts))
            settled(state)
            assert state.wanted is state.settings and "failed" not in state.notice
    assert not caplog.records


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (8.9e4, 1.7e5, "(0.89 to 1.7) × 10⁵"),
        (9.81e4, 9.97e4, "(9.810 to 9.970) × 10⁴"),
        (0.5, 2, "0.50 to 2.0"),
        (3e2, 4e7, "3.0 × 10² to 4.0 × 10⁷"),
    ],
)
def test_an_interval_keeps_its_ends_apart(low, high, text):
    assert limits(engine.profiles.Interval(low, high, "", "")) == text


def test_messages_name_the_fields_of_the_page():
    assert in_page_words("Add --to=X,Y, or --no-periodic.") == "Set “Target”, or “Periodic: no”."


def measure(lesson, figure):
    result = example_settings(lesson.settings["profile"]).changed(figure.get("settings", {})).solve()
    if figure["of"] == "barrier_in_kt":
        return result.barrier / result.thermal_energy, 0
    return getattr(result, figure["of"]), 0


@every_figure("profile")
def test_the_engine_bears_out_the_answer(lesson, name):
    check_figure(lesson, name, measure)


def test_the_membrane_has_the_permeability_of_its_formula():
    def resistance(z):
        energy = 26 * np.exp(-((z / 1.3) ** 4)) - 2 * np.exp(-8 * (abs(z) - 2) ** 2)
        return np.exp(energy / (8.314462618e-3 * 300)) / (2.5e-5 - 2e-5 * np.exp(-((z / 2.4) ** 8)))

    expected = 1 / (1e-7 * quad(resistance, -4, 4)[0])
    assert example_settings("membrane").solve().permeability == pytest.approx(expected, rel=1e-3)
