"""The served page and an exported one in real Chromium. `visit` fails on any script error or foreign request."""

import csv
import random
import re
import urllib.request
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

import engine
from explorer.chain.views.intro import TOUR
from explorer.export import export_lesson
from tests import reference
from tests.explorer.support import column, drag_plane, model, place_on_planes

pytestmark = [pytest.mark.browser, pytest.mark.slow]

FIVE_PLOTS = {
    "landscape.path": "y",
    "planes.trials": "x",
    "stages.stages": "y",
    "kappa.kappa": "y",
    "ensembles.beads": "x",
    "chain.beads": "x",
}


@pytest.fixture(scope="module")
def server(browser, launch):
    with launch("explorer", "serve", "--port", 0, "--no-browser", "--max-tabs", 12) as (address, log):
        yield address
        assert not re.search("ERROR|Traceback", log.read_text()), log.read_text()


def sees(page, text):
    page.get_by_text(text).first.wait_for()


def enter(page, label, value):
    page.get_by_label(label).first.fill(value)
    page.get_by_label(label).first.press("Enter")


def press(page, label):
    page.get_by_role("button", name=label, exact=True).last.click()


def contents(source):
    return f"Array.from({model(source)}?.data[{FIVE_PLOTS[source]!r}] ?? []).join()"


def wait_for_planes(page, condition):
    page.wait_for_function(f"((x) => {condition})({model('planes.planes')}.data.x)")


def test_a_newcomer_changes_n_mid_run_and_drags_a_plane(server, visit):
    page = visit(server + "?seed=1&rel_error=0.0002")
    for source in FIVE_PLOTS:
        page.wait_for_function(f"window.Bokeh?.documents[0]?.is_idle && {contents(source)}.length > 0")
    sees(page, "Running")
    before = {source: page.evaluate(contents(source)) for source in FIVE_PLOTS}

    enter(page, "Beads N", "64")
    sees(page, "N = 64")
    for source, old in before.items():
        page.wait_for_function(f"(old) => ![old, ''].includes({contents(source)})", arg=old)
    press(page, "▸ More settings")
    enter(page, "Target error", "0.03")
    sees(page, "Converged")
    rate, error = re.search(r"\((\S+) ± (\S+)\) × 10⁻⁷", page.locator(".rate b").inner_text()).groups()
    assert float(rate) * 1e-7 == pytest.approx(
        reference.true_rate(reference.row(64))[0], abs=4e-7 * float(error)
    )
    assert max(column(page, "landscape.path", "y")) == pytest.approx(reference.row(64)["barrier"], abs=1e-5)
    assert "beads=64" in page.url and "seed=1" in page.url
    for name in ("landscape", "planes", "stages", "kappa", "ensembles"):
        edge = page.evaluate(f"Bokeh.index.get_one({model(name)}).el.getBoundingClientRect().toJSON()")
        assert edge["bottom"] <= 720 and edge["right"] <= 1280 and edge["height"] > 150

    count = len(column(page, "planes.planes", "x"))
    drag_plane(page, 0, -0.3)
    page.wait_for_url(re.compile(r"planes=-0\.(29|3)"))
    sees(page, "× before")
    page.mouse.click(*place_on_planes(page, -0.15))
    page.wait_for_url(re.compile(r"planes=[^,]+,-0\.1"))
    wait_for_planes(page, f"x.length == {count + 1}")
    sees(page, "Converged")
    page.mouse.click(*place_on_planes(page, -0.15))
    page.keyboard.press("Backspace")
    page.wait_for_url(re.compile(r"planes=[^,]+,0\."))


def test_tabs_are_separate_and_bad_input_is_put_back(server, visit):
    one = visit(server + "?beads=4&temperature=-1&method=tst")
    other = visit(server + "?beads=6&method=tst")
    sees(one, "The link's temperature is not used")
    sees(one, "Converged")
    enter(one, "Beads N", "0")
    sees(one, "beads must be a whole number from 1")
    one.wait_for_function("(field) => field.value == '4'", arg=one.get_by_label("Beads N").element_handle())
    one.get_by_role("slider").first.press("ArrowRight")
    sees(one, "N = 5")
    sees(other, "Converged")
    assert other.get_by_label("Beads N").input_value() == "6" and not other.get_by_role("alert").count()


def test_keys_step_and_everything_downloads(server, visit, tmp_path):
    page = visit(server + "?beads=4&temperature=0.5&seed=3&rel_error=0.1&stages=3")
    sees(page, "Converged")
    for stage in (1, 2):
        page.keyboard.press("s")
        sees(page, f"Stage {stage} of 3")
        page.wait_for_function(f"{model('stages.stages')}.data.y.length == {stage}")
    page.keyboard.press("r")
    page.wait_for_function(f"{model('stages.stages')}.data.y.length == 3")

    def download(button):
        with page.expect_download() as arrival:
            button.click()
        return Path(arrival.value.path())

    result = engine.rate(beads=4, temperature=0.5, seed=3, rel_error=0.1, stages=3)
    table = download(page.get_by_role("button", name="CSV").nth(2)).read_text(encoding="utf-8-sig")
    shares = [
        float(row["probability"]) for row in csv.DictReader(table.splitlines()) if row["series"] == "stages"
    ]
    assert tuple(shares) == result.stage_probabilities
    assert download(page.get_by_role("button", name="PNG").nth(4)).read_bytes().startswith(b"\x89PNG")

    press(page, "Save")
    saved = download(page.get_by_text("Download this run")).read_bytes()
    assert engine.load(saved).rate == result.rate
    enter(page, "Beads N", "7")
    sees(page, "N = 7")
    chooser = page.locator("input[type=file]")
    chooser.set_input_files({"name": "run.nc", "mimeType": "application/x-netcdf", "buffer": saved})
    sees(page, "N = 4")
    press(page, "Continue the run")
    sees(page, "target 0.5%")
    (large := tmp_path / "large.nc").write_bytes(bytes(11 << 20))
    chooser.set_input_files(large)
    sees(page, "The page takes files up to")


def test_a_storm_over_every_tab_logs_no_error(server, visit):
    page, chance = visit(server + "?seed=1&rel_error=0.1"), random.Random(2)
    sees(page, "force evaluations in")
    for tab in ("Mechanism", "Map", "Compare", "Sweep", "Potential", "Save", "Run"):
        page.get_by_role("button", name=tab, exact=True).first.click()
        label = chance.choice(["Beads N", "Temperature T", "Friction γ", "Number of planes"])
        enter(page, label, chance.choice(["1", "2", "0.5", "20", "0", "x"]))
        page.get_by_label(chance.choice(["Method", "Theme"])).first.select_option(index=chance.randrange(3))
        press(page, chance.choice(["Pause", "Step", "Reset", "Pin this run", "Step"]))
        page.get_by_label("Lesson").select_option(index=chance.randint(0, 7))
    page.get_by_label("Lesson").select_option(index=2)
    page.get_by_label("Lesson").select_option(index=1)
    sees(page, "N = 1, T = 0.1")
    sees(page, "A single bead sits in a well")
    sees(page, "Converged")
    assert page.locator(".formula math").count() == 1


def violations(page):
    page.wait_for_function("Bokeh.documents[0].is_idle")
    page.get_by_role("main").wait_for()
    found = Axe().run(page).response["violations"]
    return [(violation["id"], node["html"]) for violation in found for node in violation["nodes"]]


def test_the_tour_asks_for_five_actions_and_is_remembered(server, visit):
    page = visit(server + "?beads=4&rel_error=0.1")
    page.get_by_role("button", name="Skip", exact=True).wait_for()
    press(page, "Take the tour")
    assert violations(page) == []
    for number, step in enumerate(TOUR):
        sees(page, step.text)
        assert not page.get_by_text(step.outcome).count()
        press(
            page, step.control if number == 0 else step.action
        )  # The page's own control, or the tour's button.
        sees(page, step.outcome)
        bubble = page.get_by_role("dialog").bounding_box()
        target = page.evaluate(
            f"Bokeh.index.get_one({model(step.target)}).el.getBoundingClientRect().toJSON()"
        )
        assert any(
            bubble[side] + bubble[size] <= target[side] or target[side] + target[size] <= bubble[side]
            for side, size in (("x", "width"), ("y", "height"))
        )
        press(page, "Next" if step is not TOUR[-1] else "Finish")
    assert not page.get_by_role("dialog").count() and "temperature=0.5&friction=2" in page.url
    page.reload()
    sees(page, "Converged")
    assert not page.get_by_role("button", name="Skip", exact=True).count()

    page.get_by_role("button", name="Enlarge").nth(1).click()
    page.wait_for_function(f"{model('planes')}.inner_width > 1000")
    page.keyboard.press("Escape")
    page.wait_for_function(f"{model('planes')}.inner_width < 500")


def test_a_phone_shows_the_rate_and_a_plot_and_takes_a_touch(server, visit):
    page = visit(
        server + "?beads=4&rel_error=0.1", 390, 844, is_mobile=True, has_touch=True, color_scheme="dark"
    )
    sees(page, "Converged")
    drawer = page.get_by_role("button", name="Controls").bounding_box()
    plot = page.evaluate(
        f"Bokeh.index.get_one({model('landscape card')}).el.getBoundingClientRect().toJSON()"
    )
    assert 0 < page.locator(".rate b").bounding_box()["y"] < plot["top"] < plot["bottom"] <= drawer["y"] < 844
    assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [390, 390]
    assert violations(page) == []

    page.get_by_role("slider", name="Plane λ₀").evaluate("(grip) => grip.scrollIntoView({block: 'center'})")
    finger = page.context.new_cdp_session(page)
    for kind, x in (("touchStart", 0), ("touchMove", -0.1), ("touchMove", -0.3), ("touchEnd", None)):
        points = [] if x is None else [dict(zip("xy", place_on_planes(page, x), strict=True))]
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    page.wait_for_url(re.compile(r"planes=-0\.(29|3)"))
    page.get_by_role("button", name="Controls").tap()
    enter(page, "Beads N", "5")
    sees(page, "N = 5")


def test_a_tab_past_the_limit_is_told_so(launch):
    with launch("explorer", "serve", "--port", 0, "--no-browser", "--max-tabs", 2) as (address, _):
        pages = [urllib.request.urlopen(address).read().decode() for _ in range(3)]
    assert ["It allows 2 open tabs" in page for page in pages] == [False, False, True]


def test_panel_serve_gives_the_same_page(launch, visit):
    app = Path(__file__).parents[2] / "apps" / "dashboard.py"
    with launch("panel", "serve", app, "--port", 0, "--address", "localhost") as (address, _):
        page = visit(address + "?beads=3&rel_error=0.1")
        sees(page, "N = 3")
        sees(page, "Converged")
        page.close()


def test_an_exported_lesson_plays_without_python(visit, tmp_path):
    page = visit(export_lesson("turnover", tmp_path / "lesson.html").as_uri(), reduced_motion="no-preference")
    sees(page, "11 of 11 points done")
    page.get_by_text("Answer").click()
    sees(page, "is an upper bound")
    press(page, "Run")
    for moving in (f"{model('chain.beads')}?.data.x.join()", f"{model('shown running')}?.data.x.join()"):
        for _ in range(2):
            page.wait_for_function(f"(old) => {moving} != old", arg=page.evaluate(moving))
    press(page, "Mechanism")
    page.wait_for_function(f"{model('spectrum.unstable')}.data.y[0] < -1.49")
    page.get_by_role("slider").last.press("Home")
    page.wait_for_function(f"Math.abs({model('spectrum.stable')}.data.y[0] - 3) < 1e-6")
