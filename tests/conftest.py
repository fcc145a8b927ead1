"""Relative comparisons; repeatable examples for Hypothesis; real Chromium and real servers on loopback."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from hypothesis.internal.conjecture import providers

# Hypothesis mixes in constants from whichever modules are loaded, so even seeded examples would vary with the
# order of the tests.
providers._get_local_constants = providers.Constants

_approx = pytest.approx


def relative_approx(expected, rel=None, abs=None, nan_ok=False):
    """`pytest.approx` without its default of ``abs=1e-12``, under which any two small rates are equal."""
    if abs is None:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _approx(expected, rel=rel, abs=abs, nan_ok=nan_ok)


pytest.approx = relative_approx

CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
PATIENCE_MS = 120_000
"""Only a failing test waits this long. A busy machine may still be compiling the kernels."""


# Not for the whole session: Playwright keeps an event loop running, which other libraries trip over.
@pytest.fixture(scope="module")
def browser():
    missing = pytest.fail if os.environ.get("FLATBARRIER_REQUIRE_BROWSER") == "1" else pytest.skip
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        missing("There is no Chromium on PATH.")
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        missing("Playwright is not installed.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens an address in a new tab. A script error, or a request to any other host, fails the test."""
    contexts, faults = [], []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    def is_foreign(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and parts.hostname not in ("localhost", "127.0.0.1")

    def open_tab(url, width=1280, height=720, script_errors=True, **options):
        options = {"reduced_motion": "reduce"} | options  # Animation would keep a core busy.
        contexts.append(
            context := browser.new_context(viewport={"width": width, "height": height}, **options)
        )
        context.set_default_timeout(PATIENCE_MS)
        context.route(is_foreign, refuse)
        page = context.new_page()
        if script_errors:
            page.on("pageerror", lambda error: faults.append(f"{error}\n{error.stack}"))
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(url)
        return page

    yield open_tab
    found = list(faults)
    for context in contexts:
        context.close()
    assert found == []


@pytest.fixture(scope="session")
def launch(tmp_path_factory):
    """Runs ``python -m ...`` until it prints an address, and gives that with the path of its log."""

    @contextlib.contextmanager
    def running(*arguments, **options):
        log = tmp_path_factory.mktemp("server") / "log"
        with log.open("w") as output:
            command = [sys.executable, "-u", "-m", *map(str, arguments)]
            process = subprocess.Popen(command, stdout=output, stderr=output, **options)
        try:
            for _ in range(PATIENCE_MS // 100):
                if address := re.search(r"(http://(?:localhost|127.0.0.1):[1-9]\S*)\s", log.read_text()):
                    break
                with contextlib.suppress(subprocess.TimeoutExpired):
                    pytest.fail(f"The server ended with {process.wait(0.1)}:\n{log.read_text()}")
            else:
                pytest.fail(f"The server did not start:\n{log.read_text()}")
            yield address.group(1), log
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()

    return running
