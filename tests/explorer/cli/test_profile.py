"""The profile command, called in this process."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import flatbarrier as fb
from explorer.cli import main

ROOT = Path(__file__).parents[3]
FOLDER = ROOT / "tests" / "engine" / "profiles" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))
TORSION = [FOLDER / "torsion_fes.dat", "--temperature", "300K", "--diffusion", "0.25"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Gives (exit status, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(["profile", *map(str, arguments)]), *capsys.readouterr())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_kind_of_file_gives_its_right_answer(run, case):
    status, out, _ = run(FOLDER / case["file"], *case["options"], "--json")
    found = json.loads(out, parse_constant=pytest.fail)
    assert status == 0
    assert {name: found[name] for name in case["want"]} == pytest.approx(case["want"], rel=case["tolerance"])
    assert found["rate" if "permeability" in case["want"] else "permeability"] is None
    assert len(found["warnings"]) == (case["file"] == "neb.dat")


def test_negative_positions_need_no_equals_sign_and_may_have_units(run):
    rates = {
        json.loads(run(*TORSION, "--json", "--from", start, "--to", "1.6")[1])["rate"]
        for start in ("-1.6", "-90deg", "-pi/2", "4.7")
    }
    assert len(rates) == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("butane.csv --temperature 300", ["--diffusion", "deg²/ps"]),
        ("butane.csv --temperature 300 --diffusion 1e-5cm2/s", ["--diffusion", "deg²/ps"]),
        ("butane.csv --diffusion 800", ["--temperature"]),
        ("wham.out --temperature 300 --diffusion 1e-5cm2/s", ["--energy-unit", "--length-unit"]),
        ("unbinding.xvg --temperature 300 --diffusion 0.001", ["--to"]),
        ("neb.dat --temperature 300", ["--diffusion", "Å²/ps", "--method tst"]),
    ],
)
def test_a_missing_input_exits_with_2_and_names_the_option(run, line, words):
    name, *options = line.split()
    status, out, err = run(FOLDER / name, *options, "--json", "--out", "result.nc", "--plot", "picture.png")
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert all(word in err for word in words)


@pytest.mark.parametrize("style", [[], ["--json"]])
def test_an_option_against_the_header_wins_with_a_warning(run, style):
    status, out, err = run(FOLDER / "butane.csv", *TORSION[1:], "--energy-unit", "kJ/mol", *style)
    assert status == 0 and "header says kcal/mol" in err and "kJ/mol" in out


def test_a_second_file_of_diffusion_is_taken_by_either_option(run):
    Path("d.dat").write_text(
        "# phi (deg)  D (rad2/ps)\n" + "".join(f"{x} 0.25\n" for x in range(-180, 180, 10))
    )
    wanted = json.loads(run(*TORSION, "--json")[1])["rate"]
    for option in ("--diffusion", "--diffusion-file"):
        assert json.loads(run(*TORSION[:3], option, "d.dat", "--json")[1])["rate"] == pytest.approx(
            wanted, rel=1e-9
        )


@pytest.mark.slow
def test_a_saved_result_opens_again_and_only_its_own_study_replaces_it(run, capsys):
    status, out, _ = run(*TORSION, "--json", "--out", "result.nc")
    saved, content = fb.load("result.nc"), Path("result.nc").read_bytes()
    assert status == 0 and saved.to_dict() == json.loads(out)
    fresh = fb.profile(TORSION[0], temperature=300, diffusion=0.25)
    assert saved.summary() == fresh.summary()
    assert np.array_equal(saved.arrays["committor"], fresh.arrays["committor"])

    assert run(*TORSION, "--temperature", "310", "--out", "result.nc")[:2] == (2, "")
    assert run(*TORSION, "--from", "99", "--out", "result.nc", "--overwrite")[0] == 2
    assert main(["resume", "result.nc"]) == main(["rate", "--method", "tst", "--out", "result.nc"]) == 2
    assert Path("result.nc").read_bytes() == content
    assert run(*TORSION, "--temperature", "300", "--out", "result.nc")[0] == 0
    assert run(*TORSION, "--temperature", "310", "--out", "result.nc", "--overwrite")[0] == 0
    assert fb.load("result.nc").temperature == 310


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "start"), [("picture.png", b"\x89PNG"), ("picture.svg", b"<?xml"), ("picture.pdf", b"%PDF")]
)
def test_a_picture_is_redrawn_only_by_its_own_study(run, name, start):
    assert run(*TORSION, "--plot", name)[0] == run(*TORSION, "--plot", name)[0] == 0
    content = Path(name).read_bytes()
    assert content.startswith(start)
    assert run(*TORSION, "--temperature", "310", "--plot", name, "--out", "result.nc")[0] == 2
    assert Path(name).read_bytes() == content and not Path("result.nc").exists()


def test_no_output_replaces_an_input_or_a_foreign_file(run):
    shutil.copy(TORSION[0], "fes.dat")
    Path("notes.txt").write_text("mine")
    assert run("fes.dat", *TORSION[1:], "--out", "./fes.dat", "--overwrite")[0] == 2
    for sampling in ([], ["--mass", "30", "--method", "direct", "--rel-error", "1e-4"]):
        assert run(*TORSION, "--out", "notes.txt", *sampling)[:2] == (2, "")
    assert Path("fes.dat").read_bytes() == TORSION[0].read_bytes() and Path("notes.txt").read_text() == "mine"


@pytest.mark.slow
def test_a_run_without_an_estimate_exits_with_1(run):
    options = [
        "--mass",
        "30",
        "--method",
        "direct",
        "--max-evaluations",
        "1000",
        "--seed",
        "1",
        "--threads",
        "1",
    ]
    status, out, _ = run(*TORSION, "--temperature", "60", *options, "--json")
    found = json.loads(out)
    assert (status, found["rate"], found["reverse_rate"], found["status"]) == (1, None, None, "bound")
    assert found["upper_bound"] > 0
