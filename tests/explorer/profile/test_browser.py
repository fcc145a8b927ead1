"""The profile's page in real Chromium, with files dropped as the desktop drops them."""

import json
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from explorer.profile.words import FIELDS
from tests.explorer.profile.support import CASES, FOLDER, read_number, typed_options
from tests.explorer.support import model

pytestmark = [pytest.mark.browser, pytest.mark.slow]

MENUS = {"kcal": "kcal/mol", "Angstrom": "Å", "tst": "Transition state theory"}


@pytest.fixture(scope="module")
def server(browser, launch):
    with launch("explorer", "serve", "--port", 0, "--no-browser") as (address, log):
        yield address
        assert not re.search("ERROR|Traceback", log.read_text()), log.read_text()


def drop(page, path):
    channel = page.context.new_cdp_session(page)
    files = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        channel.send("Input.dispatchDragEvent", {"type": kind, "x": 300, "y": 500, "data": files})


def click_at(page, name, x, y):
    place = f"""([x, y]) => {{
        const {{canvas_view, frame}} = Bokeh.index.get_one({model(name)})
        const {{left, top}} = canvas_view.el.getBoundingClientRect()
        return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)]
    }}"""
    page.mouse.click(*page.evaluate(place, [x, y]))


def shown(page, quantity="rate"):
    cell = {"permeability": "rate", "reverse_rate": "reverse"}.get(quantity, quantity)
    return read_number(page.locator(f".answer .{cell} b").inner_text())


def sees(page, text):
    page.get_by_text(text).first.wait_for()


def violations(page):
    found = Axe().run(page).response["violations"]
    return [(violation["id"], node["html"]) for violation in found for node in violation["nodes"]]


def test_every_reference_file_is_dropped_and_shows_its_answer(server, visit):
    page = visit(server + "?method=tst&beads=1")
    sees(page, "Converged")
    for case in CASES:
        drop(page, FOLDER / case["file"])
        page.locator(".caption", has_text=case["file"]).filter(has_text="needs").wait_for()
        if case is CASES[0]:
            page.get_by_role("button", name="More settings").click()
        options = typed_options(case)
        # The temperature comes last, so that the first rate on show is that of all the options.
        for name in sorted(options, key="temperature".__eq__):
            field = page.get_by_label(FIELDS[name][0]).locator("visible=true").first
            if name in ("energy_unit", "length_unit", "method"):
                field.select_option(MENUS.get(options[name], options[name]))
            else:
                field.fill(options[name])
                field.press("Enter")
        found = {name: shown(page, name) for name in case["want"]}
        assert found == pytest.approx(case["want"], rel=case["tolerance"]), case["file"]
    click_at(page, "map", 1.2, -1.1)
    page.wait_for_function(f"((d) => d.x[d.role.indexOf('start')] > 1)({model('map marks')}.data)")


def test_clicks_sliders_refusals_and_downloads_on_a_dark_phone(server, visit, tmp_path):
    page = visit(server + "?system=profile&theme=dark", 390, 844, has_touch=True)
    sees(page, "from well 1 to well 3")
    page.wait_for_function(f"Bokeh.documents[0].is_idle && {model('committor')}.figure != null")
    bottom = page.evaluate(f"Bokeh.index.get_one({model('committor')}).el.getBoundingClientRect().bottom")
    assert bottom < 844 - 50 and page.evaluate("document.documentElement.scrollWidth") <= 390
    back = shown(page, "reverse_rate")
    click_at(page, "profile", 0.9, 15)
    sees(page, "from well 3 to well 2")
    click_at(page, "profile", -1, 15)
    sees(page, "from well 3 to well 1")
    assert shown(page) == back

    page.get_by_role("button", name="Controls").click()
    page.get_by_role("slider").first.press("ArrowRight")
    sees(page, "T = 305 K")
    warm = shown(page)
    page.get_by_role("slider").last.press("End")
    page.wait_for_url(re.compile(r"diffusion=0\.0005"))
    assert warm > back and shown(page) == pytest.approx(100 * warm)

    (large := tmp_path / "large.dat").write_bytes(bytes(11 << 20))
    drop(page, large)
    sees(page, "large.dat was not opened")
    page.get_by_label("Open your own file").set_input_files(
        {"name": "<i>.txt", "mimeType": "", "buffer": b"no"}
    )
    sees(page, "still shows channel.csv")
    assert shown(page) == pytest.approx(100 * warm)

    page.get_by_label("Open your own file").set_input_files(FOLDER / "membrane.csv")
    page.get_by_role("button", name="Use 300 K").wait_for()
    assert violations(page) == []
    page.get_by_role("button", name="Use 300 K").click()
    sees(page, "Permeability · T = 300 K")
    page.get_by_role("button", name="Save", exact=True).click()
    with page.expect_download() as arrival:
        page.get_by_text("Download the numbers").click()
    assert json.loads(Path(arrival.value.path()).read_text())["permeability"] == pytest.approx(
        1.109, rel=0.03
    )


def test_a_plot_makes_room_when_a_lesson_s_answer_is_unfolded(server, visit):
    page = visit(server + "?lesson=membrane", 1366, 768)
    page.wait_for_function(f"window.Bokeh?.documents[0]?.is_idle && {model('profile')}.inner_height > 100")
    before = page.evaluate(f"{model('profile')}.inner_height")
    page.get_by_text("Answer", exact=True).click()
    page.wait_for_function(f"{model('profile')}.inner_height < {before - 20}")
    assert page.evaluate(f"Bokeh.index.get_one({model('profile')}).el.clientHeight") > page.evaluate(
        f"{model('profile')}.inner_height"
    )
