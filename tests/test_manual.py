"""The manual's code runs and prints what the pages say, and the site needs no other host."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from decimal import Decimal
from pathlib import Path

import pytest

import flatbarrier as fb
from explorer.cli import main
from tests import reference

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# A value with an optional error, a shared exponent and the error in per cent: (2.60 ± 0.08)e-03  (3%)
VALUE = re.compile(rf"\(({NUMBER}) ± ({NUMBER})\)(e[-+]\d+)(?: +\([\d.]+%\))?|({NUMBER})(?: ± ({NUMBER}))?")


def parts_of(line):
    """The words of a line, and each number with how far another machine's may lie from it."""
    numbers = []
    for value, error, exponent, *plain in VALUE.findall(line):
        value, error = (value + exponent, error + exponent) if value else plain
        last_digit = 10.0 ** Decimal(value).as_tuple().exponent if re.search("[.e]", value) else 0
        numbers.append((float(value), last_digit + 5 * float(error or 0)))  # 3.5 errors of a difference.
    return VALUE.sub("#", line).split(), numbers


def is_printed(line, output):
    words, numbers = parts_of(line)
    return any(
        found_words[: len(words)] == words
        and all(abs(a - b) <= 1.001 * slack for (a, slack), (b, _) in zip(numbers, found, strict=False))
        for found_words, found in map(parts_of, output.splitlines())
    )


@pytest.mark.parametrize(
    ("line", "matches"),
    [
        ("rate (2.70 ± 0.08)e-13 (3%)", True),
        ("rate (3.20 ± 0.08)e-13 (3%)", False),
        ("rate (2.60 ± 0.08)e-14 (3%)", False),
        ("TST 4.06e-13 for 8", True),
        ("TST 4.08e-13 for 8", False),
        ("TST 4.06e-13 for 9", False),
        ("HTST 4.06e-13 for 8", False),
    ],
)
def test_a_wrong_line_is_noticed(line, matches):
    assert is_printed(line, "rate   (2.605 ± 0.078)e-13  (2.9%)\nTST 4.0565e-13 for 8 beads") == matches


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """Does what a page says, in a folder that has the example files, and returns the page's variables."""
    for folder in ("assets", "tests/engine/profiles/cases"):
        shutil.copytree(ROOT / folder, tmp_path / folder)

    def run(page, folder=".", until=None):
        monkeypatch.chdir(tmp_path / folder)
        text = (ROOT / page).read_text()
        variables, output, blocks = {}, "", BLOCK.findall(text[: until and text.index(until)])
        assert blocks
        for language, code in blocks:
            if language == "text":
                assert [line for line in code.splitlines() if not is_printed(line, output)] == [], output
                continue
            if language == "python":
                exec(compile(code, page, "exec"), variables)  # noqa: S102
            for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
                program, *arguments = shlex.split(line, comments=True)
                if program == "flatbarrier" and arguments[0] not in ("serve", "reproduce"):
                    assert main(arguments) == 0, line
            output = capsys.readouterr().out
        return variables

    return run


def quoted(page, sentence):
    """The number that stands in the page where ``sentence`` has {}."""
    pattern = re.escape(sentence).replace(r"\{\}", f"({NUMBER})")
    return float(re.search(pattern, " ".join((ROOT / page).read_text().split()))[1])


@pytest.mark.slow
def test_the_chain_s_tutorial(follow):
    page = "docs/tutorials/chain.md"
    long = follow(page)["result"]
    short, waited = (fb.rate(beads=8, method=method, seed=1) for method in ("tst+ffdc", "direct"))
    assert quoted(page, "about {} units of time") == pytest.approx(1 / short.rate, rel=0.15)
    assert quoted(page, "TST is {} times too high") == pytest.approx(long.tst_rate / long.rate, rel=0.15)
    dearer = waited.force_evaluations / short.force_evaluations
    assert quoted(page, "about {} times as many") == pytest.approx(dearer, rel=0.5)


@pytest.mark.slow
def test_the_profile_s_tutorial(follow):
    page = "docs/tutorials/profile.md"
    interval = follow(page, "assets/profiles")["result"].interval
    assert quoted(page, "interval of {} to") == pytest.approx(interval.low, rel=0.01)
    assert quoted(page, "to {} 1/s. That") == pytest.approx(interval.high, rel=0.01)


@pytest.mark.slow
def test_the_surface_s_tutorial(follow):
    page = "docs/tutorials/surface.md"
    runs = follow(page)["runs"]
    assert quoted(page, "TST is {} times what") == round(runs[80].tst_rate / runs[18].tst_rate)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["../README", "api", "choosing", "gallery", "potentials", "two-variables"])
def test_the_examples_of_a_page_run(follow, name):
    follow(f"docs/{name}.md")


@pytest.mark.slow
def test_the_examples_of_studies_run_without_a_cluster(follow):
    assert follow("docs/studies.md", until="## Clusters")["better"].rel_error <= 0.01


def test_the_primer_quotes_the_reference_values():
    for beads, sentence in ((8, "For 8 beads κ is {}."), (64, "For 64 beads it is {},")):
        assert quoted("docs/primer.md", sentence) == pytest.approx(reference.row(beads)["kappa"], rel=0.01)


@pytest.mark.slow
def test_the_own_system_agrees_with_the_same_surface_on_a_grid(follow):
    result = follow("docs/own-system.md")["result"]
    grid = fb.rate(surface="(x^2-1)^2 + 2*(y-x^2/2)^2", temperature=0.25, radius=0.2, method="smoluchowski")
    assert result.rate == pytest.approx(grid.rate, abs=3.5 * result.rate_error)


def test_the_api_page_names_all_that_is_public():
    page = (ROOT / "docs/api.md").read_text()
    assert set(re.findall(r"`fb\.(\w+)", page)) == set(fb.__all__) | {"__all__"}
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    assert {*fb.PARAMETERS, *(field.name for field in fields(fb.Result))} - words == {"checkpoint"}
    methods = (ROOT / "docs/choosing.md").read_text()
    assert [name for name in fb.METHODS if f"\n| `{name}` |" not in methods] == []


def test_the_readme_s_links_lead_somewhere_and_it_lists_every_page():
    """MkDocs checks the links of the pages under docs/."""
    links = {
        link for link in re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text()) if "://" not in link
    }
    assert [link for link in links if not (ROOT / link).exists()] == []
    pages = {page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")}
    assert pages - links == {"docs/index.md"}


@pytest.mark.slow
@pytest.mark.browser
def test_the_site_and_its_search_work_from_a_disk(tmp_path, visit):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--quiet", "--site-dir", tmp_path]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"NO_MKDOCS_2_WARNING": "1"}, check=True)
    fetched = re.compile(r"""<(?:script|img|link|iframe)\b[^>]*(?:src|href)=["']?(?:https?:)?//""")
    assert [page.name for page in tmp_path.rglob("*.html") if fetched.search(page.read_text())] == []

    assert "<blockquote>" not in (tmp_path / "docstrings.html").read_text(), "Put doctests under Examples:"

    page = visit((tmp_path / "index.html").as_uri())
    page.get_by_role("textbox", name="Search").press_sequentially("hessian_spectrum")
    page.locator(".md-search-result__link[href*='docstrings.html']").first.click()
    page.get_by_text("A saddle point has exactly one negative one").first.wait_for()
