"""Whatever release 0.1.0 offered keeps working. Additions pass; a removal or a change fails."""

import json
import runpy
from pathlib import Path

import pytest

import engine
import explorer
import flatbarrier
from explorer.live.host import Host
from explorer.opening import session_from
from tests.released import describe

RELEASED = json.loads((Path(__file__).parent / "released" / "0.1.0.json").read_text())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
LINKS = [
    "beads=3 temperature=0.9 friction=2 spring=50 mass=2 omega2=1.4 a02=1.6 state_a=-1.3 state_b=0.7 method=ffs "
    "planes=-1,0,0.3 splitting=equal integrator=bbk dt=0.02 rel_error=0.2 max_seconds=5 max_evaluations=1000 seed=4",
    "beads=1 potential=9*(x^2-1)^2 energy_unit=kJ/mol length_unit=nm temperature=300 diffusion=0.5 stages=3",
]


def changed(released, now):
    """What was empty may gain a value."""
    return {
        name: (then, now.get(name, "gone"))
        for name, then in released.items()
        if name not in now or then not in (now[name], "none")
    }


def broken_calls(then, now):
    """The arguments with which a call that suited ``then`` may not suit ``now``."""
    by_name = {each["name"]: each for each in now}
    for place, old in enumerate(then):
        new = by_name.get(old["name"])
        if old["kind"].startswith("VAR_"):
            fits = any(each["kind"] == old["kind"] for each in now)
        else:
            fits = (
                new is not None
                and new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD")
                and (old["kind"] not in POSITIONAL or now.index(new) == place)
                and ("default" not in old or old["default"] == new.get("default"))
            )
        if not fits:
            yield old["name"]
    known = {each["name"] for each in then}
    for name, new in by_name.items():
        if name not in known and "default" not in new and not new["kind"].startswith("VAR_"):
            yield name


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=1, more=0, *, c=2, **rest: 0, []),
        (lambda b, a=1, *, c=2, **rest: 0, ["a", "b"]),
        (lambda a, *, b=1, c=3, **rest: 0, ["b", "c"]),
        (lambda a, b=1, *, d: 0, ["c", "rest", "d"]),
    ],
)
def test_the_comparison_of_signatures_finds_breaks(later, broken):
    first = describe._signature(lambda a, b=1, *, c=2, **rest: 0)
    assert list(broken_calls(first, describe._signature(later))) == broken


def test_names():
    for package in (engine, explorer):
        for name in RELEASED["names"][package.__name__]:
            assert name in package.__all__
            assert getattr(package, name) is getattr(flatbarrier, name)
    assert issubclass(engine.InputError, ValueError)
    assert set(RELEASED["methods"]) <= set(engine.METHODS)
    for name, sliders in RELEASED["potentials"].items():
        now = json.loads(json.dumps(list(engine.POTENTIALS[name].sliders)))
        assert [slider for slider in sliders if slider not in now] == []


def test_arguments():
    now = describe.signatures()
    broken = {name: list(broken_calls(then, now[name])) for name, then in RELEASED["signatures"].items()}
    assert {name: arguments for name, arguments in broken.items() if arguments} == {}


def test_attributes():
    assert changed(RELEASED["attributes"], describe.attributes()) == {}


@pytest.mark.parametrize("name", RELEASED["settings"])
def test_a_setting_keeps_its_default_and_its_values(name):
    then, now = RELEASED["settings"][name], engine.PARAMETERS[name]
    assert now.default == then["default"]
    assert now.low <= then["low"] and now.high >= then["high"]
    assert [now.check(choice) for choice in then["choices"]] == then["choices"]


def test_flags():
    released, now = RELEASED["flags"], describe.flags()
    assert changed(released, now) == {}
    commands = {name.split()[0] for name in released}
    assert not [
        name for name in now.keys() - released if name.split()[0] in commands and now[name]["required"]
    ]


def test_json_keys_and_columns():
    assert changed(RELEASED["outputs"], describe.outputs()) == {}


def opened(query):
    session = session_from(query, Host(1))
    session.close()
    assert session.state.notice == ""
    return session


def test_links():
    queries = [dict(pair.split("=", 1) for pair in link.split()) for link in LINKS]
    assert {name for query in queries for name in query} == set(RELEASED["settings"]) - {"threads"}
    for query in queries:
        found, wanted = opened(query).state.settings.to_dict(), engine.Settings.from_dict(query).to_dict()
        assert changed({name: wanted[name] for name in query}, found) == {}
    assert [opened({"lesson": name}).state.lesson.name for name in RELEASED["lessons"]] == RELEASED["lessons"]
    assert [opened({"tab": name}).state.tab for name in RELEASED["tabs"]] == RELEASED["tabs"]
    assert [opened({"theme": name}).theme for name in ("light", "dark")] == ["light", "dark"]
    assert opened({"units": "dna"}).state.dna


@pytest.mark.slow
def test_the_explorers_attributes_views_and_plots():
    app = explorer.Explorer(**describe.SMALL)
    try:
        assert all(hasattr(app, name) for name in (*RELEASED["settings"], "settings", "result"))
        assert all(app.view(name).__panel__() is not None for name in RELEASED["views"])
    finally:
        app.close()
    staged, curved = (engine.rate(**describe.SMALL, method=method) for method in ("ffs", "tst+vddc"))
    sweep = engine.sweep(**describe.SMALL | {"beads": [2, 3]})
    for study, kinds in [
        (staged, "landscape convergence stages ensembles"),
        (curved, "curve"),
        (sweep, "rate kappa"),
    ]:
        assert all(len(explorer.plot(study, kind)) for kind in kinds.split())


@pytest.mark.slow
def test_the_dashboard_script_and_a_users_copy_of_it(tmp_path, monkeypatch):
    import panel as pn

    served = []
    monkeypatch.setattr(pn.viewable.ServableMixin, "servable", lambda page, **options: served.append(options))
    monkeypatch.setattr(type(pn.state), "on_session_destroyed", lambda _, close: served.append(close))
    (tmp_path / "dashboard.py").write_text(RELEASED["dashboard"])
    for script in (tmp_path / "dashboard.py", Path(__file__).parents[1] / "apps" / "dashboard.py"):
        runpy.run_path(str(script))
        options, close = served.pop(), served.pop()
        close(None)
        assert "flatbarrier" in options["title"]
