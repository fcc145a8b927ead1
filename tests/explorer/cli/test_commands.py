"""The commands, called in this process."""

import csv
import dataclasses
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.running import single
from explorer.cli import main, progress
from explorer.cli.arguments import flag
from tests import reference
from tests.engine.support import full_disk


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Gives (exit status, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        try:
            status = main(line.split())
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return call


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_version_and_help(run):
    assert run("--version")[:2] == (0, f"flatbarrier {engine.__version__}\n")
    for command in ("rate", "sweep"):
        status, text, _ = run(f"{command} --help")
        assert status == 0
        assert all(flag(name) in text for name in engine.PARAMETERS)


def test_json_is_one_object_that_agrees_with_the_reference(run):
    status, output, _ = run("rate --beads 8 --seed 1 --json")
    result = strict_json(output)
    assert status == 0
    assert abs(result["rate"] - reference.true_rate(reference.row(8))[0]) < 4 * result["rate_error"]
    promised = "kappa kappa_error tst_rate barrier planes stage_probabilities force_evaluations seconds status version"
    assert all(result[name] is not None for name in promised.split())
    assert (result["warnings"], result["seed"]) == ([], 1)
    assert set(engine.PARAMETERS) <= set(result)
    assert strict_json(run("rate --method tst --json")[1])["kappa"] is None


def test_json_has_no_nan(run, monkeypatch):
    odd = dataclasses.replace(engine.rate(), kappa=float("nan"), stage_errors=(float("inf"),))
    monkeypatch.setattr(single, "stream", lambda *_, **__: (result for result in [odd]))
    result = strict_json(run("rate --json")[1])
    assert (result["kappa"], result["stage_errors"]) == (None, [None])


def test_the_summary_is_readable_and_a_terminal_gets_a_bar(run, monkeypatch):
    status, output, errors = run("rate --seed 1")
    assert (status, errors) == (0, "")
    assert output.splitlines()[:4] == engine.rate(seed=1).summary().splitlines()[:4]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "BAR_SECONDS", 0)
    _, output, errors = run("rate --seed 1 --rel-error 0.01 --json")
    assert strict_json(output)["status"] == "converged"
    assert "% |" in errors
    assert "rate 2." in errors


def test_values_may_start_with_a_minus(run):
    status, output, errors = run(
        "rate --planes -0.2,0 --potential -x^2+x^4 --state-a -6e-1 --beads 16 --json"
    )
    result = strict_json(output)
    assert (status, result["planes"], result["state_a"]) == (0, [-0.2, 0], -0.6)
    assert "Wells at x = -0.7071" in errors


def test_a_table_with_its_options(run):
    x = np.linspace(-2.5, 2.5, 201)
    np.savetxt("table.dat", np.c_[np.arange(201), x, np.cos(x), x**4 / 4 - 0.75 * x**2])
    line = "rate --potential-file table.dat --columns 2,4 --method tst --json"
    exact = reference.row(8)["tst"]
    assert strict_json(run(f"{line} --wells -1,1")[1])["rate"] == pytest.approx(exact, rel=1e-3)
    assert strict_json(run(f"{line} --smoothing 0.3")[1])["potential"]["smoothing"] == 0.3


def test_a_method_that_samples_nothing_warns_on_standard_error_too(run):
    x = np.linspace(-1.6, 1.6, 60)
    np.savetxt("f.dat", np.column_stack([x, 5 * (x**2 - 1) ** 2]), header="x (nm)  F (kJ/mol)")
    status, _, errors = run(
        "rate --potential-file f.dat --beads 1 --energy-unit kcal --length-unit nm --temperature 300 --method tst"
    )
    assert status == 0 and "Warning" in errors and "kJ/mol" in errors


def test_a_hopeless_run_warns_first_and_its_bound_is_no_estimate(run):
    status, output, errors = run("rate --beads 64 --temperature 0.5 --method direct --max-evaluations 1e6")
    assert status == 1
    assert "below" in output
    assert errors.count("This run stops after") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("rate --beads 0", "from 1 to 1024"),
        ("rate --temperature nan --json", "temperature must be"),
        ("rate --friction -1", "friction must be"),
        ("rate --dt 1", "unstable"),
        ("rate --planes 0.2,0", "increasing order"),
        ("rate --method magic", "tst+ffdc"),
        ("rate --bead 8", "Did you mean --beads"),
        ("rate --beads", "expected one argument"),
        ("rate --potential x^2", "well"),
        ("rate --potential tilted --potential rough", "use sweep"),
        ("rate --potential-file missing.csv", "missing.csv"),
        ("rate --smoothing auto", "--potential-file"),
        ("rate --wells -1,1", "--potential"),
        ("rate --out missing/run.nc", "does not exist"),
        ("rate --scheduler nowhere", "must be an address"),
        ("sweep --beads 8,16", "--out"),
        ("sweep --beads 8,0 --out sweep.nc", "from 1 to 1024"),
        ("sweep --seed 1:1e9 --out sweep.nc", "10,000"),
        ("resume missing.nc", "no file"),
        ("serve --port 99999", "0 to 65535"),
        ("serve --workers 0", "whole number"),
        ("export --lesson nothing", "must be one of"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(run, line, message):
    status, output, errors = run(line)
    assert (status, output) == (2, "")
    assert message in errors
    assert not os.listdir()


@pytest.mark.slow
def test_a_saved_run_goes_on_to_a_smaller_error(run):
    assert run("rate --seed 2 --out run.nc")[0] == 0
    status, output, errors = run("resume run.nc --rel-error 0.01 --json")
    assert (status, strict_json(output)["rate"]) == (0, engine.rate(seed=2, rel_error=0.01).rate)
    assert "Going on from" in errors and "Saved to run.nc" in errors
    status, _, errors = run("rate --beads 4 --out run.nc")
    assert status == 2
    assert "beads is 8, not 4" in errors
    assert run("rate --beads 4 --out run.nc --overwrite")[0] == 0


def test_a_refused_or_empty_command_leaves_the_file_and_says_so(run):
    Path("good.nc").write_text("mine")
    for line, expected in [
        ("rate --beads 1024 --spring 1e5 --temperature 5", 2),
        ("rate --max-evaluations 1", 1),
        ("sweep --beads 1024 --spring 1e5 --temperature 5,6", 1),
    ]:
        status, _, errors = run(f"{line} --out good.nc --overwrite")
        assert (status, os.listdir(), Path("good.nc").read_text()) == (expected, ["good.nc"], "mine")
        assert "Saved" not in errors


def test_a_result_that_cannot_be_saved_is_still_printed(run, monkeypatch):
    monkeypatch.setattr(os, "fsync", full_disk)
    status, output, errors = run("rate --out run.nc --json")
    assert (status, strict_json(output)["status"]) == (1, "converged")
    assert "No space left" in errors


@pytest.mark.slow
def test_a_sweep_prints_saves_and_reports_failures(run):
    line = "sweep --beads 1,8 --dt 0.135 --planes -0.2,0 --planes 0 --rel-error 0.1 --out sweep.nc --csv sweep.csv"
    status, output, errors = run(line)
    assert status == 0
    assert (output.count("converged"), output.count("failed: dt = 0.135 is unstable")) == (2, 2)
    assert "2 of 4 points have an estimate" in errors
    with open("sweep.csv", encoding="utf-8") as table:
        assert [row["planes"] for row in csv.DictReader(table)] == ["[-0.2, 0.0]", "[0.0]"] * 2
    assert run("resume sweep.nc")[:2] == (0, output)
    assert run("resume sweep.nc --rel-error 0.01")[0] == 2
    assert run("sweep --method direct --temperature 0.1,0.12 --max-evaluations 1e5 --out cold.nc")[0] == 1


def test_serve_passes_on_only_what_was_given(run, monkeypatch):
    calls = []
    monkeypatch.setattr("explorer.server.serve", lambda **options: calls.append(options))
    run("serve")
    run("serve --no-browser --port 0 --allow-origin a:1 --allow-origin b:2 --max-beads 64")
    assert calls == [
        {"open_browser": True},
        {"open_browser": False, "port": 0, "allow_origins": ["a:1", "b:2"], "max_beads": 64},
    ]


def test_export_names_its_file_and_keeps_an_existing_one(run, monkeypatch):
    from explorer.lessons import LESSONS

    name = next(iter(LESSONS))
    monkeypatch.setattr("explorer.export.export_lesson", lambda name, path: path.write_text(name))
    assert run(f"export --lesson {name}")[:2] == (0, f"{name}.html\n")
    assert run(f"export --lesson {name}")[0] == 2
    assert run(f"export --lesson {name} --overwrite")[0] == 0
    monkeypatch.setattr(
        "explorer.export.export_lesson",
        lambda name, path: (path.touch(), Path("new.html").write_text("mine")),
    )
    assert run(f"export --lesson {name} --out new.html")[0] == 2
    assert Path("new.html").read_text() == "mine"
