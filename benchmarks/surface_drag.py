"""How soon TST follows a plane that is dragged on the surface's map, and how close it is to the engine's.

    python -m benchmarks.surface_drag

Chromium turns and moves λ₀ on each built-in surface while its trials play. A delay runs from the pointer's event to
the end of the next frame, which has the new TST. It exits 1 if the 95th percentile is over 50 ms, or if TST in the
hand is over 1% from the engine's for the same line.
"""

from __future__ import annotations

import math
import shutil
import sys

import numpy as np
from playwright.sync_api import Page, sync_playwright

import flatbarrier as fb
from benchmarks.classroom import server

MOST_MS, MOST_ERROR = 50, 0.01
MOVES = 20

# The page's own handler has run by the time an event reaches the window.
WATCH = """() => {
    window.moves = []
    addEventListener("pointermove", (event) => {
        const {held} = Bokeh.documents[0].get_model_by_name("surface").animation
        if (held?.tst == null || event.buttons == 0) return
        const move = {...held.line, tst: held.tst, text: performance.now() - event.timeStamp}
        requestAnimationFrame(() => setTimeout(() => moves.push({...move, frame: performance.now() - event.timeStamp})))
    })
}"""


def drag(page: Page, handle: str, radius: float) -> None:
    """Once round a circle, which ends where it began."""
    box = page.get_by_role("slider", name=handle).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for turn in np.linspace(0, 2 * math.pi, MOVES + 1)[1:]:
        page.mouse.move(x + radius * math.sin(turn), y + radius * (1 - math.cos(turn)) / 2)
        page.wait_for_timeout(25)
    page.mouse.up()


def main() -> int:
    missed = False
    print(f"{'surface':14}{'moves':>6}{'text, ms':>10}{'frame, ms':>11}{'95%':>6}{'worst TST error':>17}")
    with server() as (address, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, kind in fb.SURFACES.items():
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            page.set_default_timeout(120_000)
            page.goto(f"{address}?surface={name}&seed=1&rel_error=0.03")
            page.get_by_text("Converged").wait_for()
            page.evaluate(WATCH)
            drag(page, "Turn plane λ₀", 110)
            drag(page, "Move plane λ₀", 70)
            moves = page.evaluate("moves")
            page.close()
            known = fb.free_energy(surface=name, temperature=kind.temperature)
            error = max(abs(m["tst"] / known.tst_rate(m["offset"], angle=m["angle"]) - 1) for m in moves)
            text, frame = ([move[key] for move in moves] for key in ("text", "frame"))
            slow = np.quantile(frame, 0.95)
            print(
                f"{name:14}{len(moves):6}{np.median(text):10.1f}{np.median(frame):11.1f}{slow:6.0f}{error:17.2%}"
            )
            missed |= slow > MOST_MS or error > MOST_ERROR
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
