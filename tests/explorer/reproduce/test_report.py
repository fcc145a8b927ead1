import csv
import dataclasses
import re
import threading

import pytest

import explorer.reproduce
from engine.running.sweep_files import SweepFile
from explorer.cli import main
from explorer.reproduce import DEFAULT, FULL, plan, report, write_report
from tests import reference
from tests.engine.support import full_disk

TINY = dataclasses.replace(
    DEFAULT,
    beads=plan.PATH_BEADS,
    tst_beads=(8, 19, 20, 21, 32, 64),
    ffs_beads=(8,),
    direct_beads=(8, 32),
    rel_error=0.1,
    repeats=1,
    budget=2e7,
    uphill_budget=1e7,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce") / "report"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(explorer.reproduce, "DEFAULT", TINY)
        patch.setattr(
            SweepFile, "note", lambda *_, **__: None
        )  # Each of the many sweeps is saved only at its end.
        assert main(["reproduce", "--out", str(folder)]) == 0
    return folder


def rows(folder, name):
    with (folder / name).open(encoding="utf-8") as table:
        return list(csv.DictReader(table))


@pytest.mark.slow
def test_the_report(folder):
    """One test, so that parallel workers do not each make a report."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert re.findall(r"<h2>((?:Figure|Table) \d)", page) == [
        "Figure 1",
        "Figure 2",
        "Figure 3",
        "Table 1",
        "Table 2",
    ]
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)', page))
    links = [link for link in re.findall(r'href="([^"]*)', page) if not link.startswith("data:")]
    assert len(links) == 11
    assert all((folder / link).stat().st_size > 500 for link in links)
    assert (folder / "figure2-rates.png").read_bytes().startswith(b"\x89PNG")
    assert "peaks at N = 20" in page
    assert not re.search(r"\b(nan|inf|None(?! of))\b", re.sub(r'src="[^"]*', "", page))

    rates = {(int(row["beads"]), row["method"]): row for row in rows(folder, "figure2-rates.csv")}
    paths = rows(folder, "figure3-paths.csv")
    for beads in plan.PATH_BEADS:
        known, found = reference.row(beads), rates[beads, "tst+ffdc"]
        assert abs(float(found["rate"]) - reference.true_rate(known)[0]) < 4 * float(found["rate_error"])
        assert float(rates[beads, "htst"]["bare_htst_rate"]) == pytest.approx(
            known["htst_one_saddle"], rel=1e-4
        )
        top = max(
            float(row["energy"]) for row in paths if (row["beads"], row["curve"]) == (str(beads), "path")
        )
        assert top == pytest.approx(known["barrier"], rel=1e-5)

    costs = rows(folder, "table1-costs.csv") + rows(folder, "table2-costs-cold.csv")
    assert sum(bool(row["published_evaluations"]) for row in costs) == 2 * 11
    not_run = [row for row in costs if row["basis"] != "run"]
    assert page.count('<td class="not-run"') == len(not_run) < len(costs)
    assert {row["integrator"] for row in not_run if (row["beads"], row["method"]) == ("64", "direct")} == {
        "bbk",
        "baoab",
    }
    for row in costs:
        if row["basis"] == "run":
            assert float(row["rate_error"]) / float(row["rate"]) <= float(row["rel_error"])


@pytest.mark.slow
def test_it_stops_and_goes_on(tmp_path):
    stop, first_counts = threading.Event(), []

    def watch(state, title):
        first_counts.append(state.done)
        if state.done >= 3:
            stop.set()

    assert write_report(tmp_path, TINY, stop=stop, watch=watch) is None
    assert not (tmp_path / "report.html").exists()
    first_counts.clear()
    stop.clear()
    write_report(tmp_path, TINY, stop=stop, watch=watch)
    assert first_counts[0] >= 3


@pytest.mark.slow
def test_a_report_is_overwritten_only_as_a_whole(tmp_path, monkeypatch):
    def files():
        return {
            path: path.read_bytes() for path in (tmp_path / "report.html", *tmp_path.glob("sweeps/default/*"))
        }

    def contents(effort, results):
        return {"report.html": str(results).encode()}

    def write(beads, **options):
        monkeypatch.setattr(report, "studies", lambda _: {"only": {"beads": beads, "method": "tst"}})
        return write_report(tmp_path, TINY, **options)

    monkeypatch.setattr(report, "_contents", contents)
    write([2])
    before = files()
    monkeypatch.setattr(report, "_contents", full_disk)
    with pytest.raises(OSError, match="No space"):
        write([3], overwrite=True)
    assert files() == before
    monkeypatch.setattr(report, "_contents", contents)
    write([3], overwrite=True)
    assert all(files()[path] != content for path, content in before.items())
    assert [path.name for path in (tmp_path / "sweeps").iterdir()] == ["default"]


def test_someone_elses_report_is_kept(tmp_path, capsys):
    (tmp_path / "report.html").write_text("mine")
    for folder in (tmp_path, tmp_path / "report.html"):
        assert main(["reproduce", "--out", str(folder)]) == 2
        assert "Choose another --out" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_only_the_full_report_runs_the_longest_direct_dynamics():
    name = "cost-N64-T1-direct-ours"
    assert name not in plan.studies(DEFAULT)
    study = plan.studies(FULL)[name]
    needed = 64 / (reference.true_rate(reference.row(64))[0] * 0.079 * study["rel_error"] ** 2)
    assert study["max_evaluations"] > 1.5 * needed
