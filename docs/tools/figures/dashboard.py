"""Screenshots of the dashboard. They need Chromium."""

import io
import re
import shutil
import subprocess
import sys

from PIL import Image


def profile_page() -> bytes:
    return screenshot("?system=profile", "from well 1")


def screenshot(query: str = "?beads=64&seed=1", ready: str = "Converged") -> bytes:
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-u", "-m", "flatbarrier", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            address = next(found[0] for line in server.stdout if (found := re.search(r"http://\S+", line)))
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 800}, reduced_motion="reduce")
            page.set_default_timeout(120_000)
            page.goto(address + query)
            page.get_by_text(ready).first.wait_for()
            page.wait_for_timeout(8000)  # The trials are drawn after the rate.
            picture = Image.open(io.BytesIO(page.screenshot()))
        finally:
            server.terminate()
    picture.save(buffer := io.BytesIO(), "WEBP", quality=82, method=6)
    return buffer.getvalue()
