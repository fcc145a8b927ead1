"""A class on one server: many tabs on loopback, each running and then working a control.

    python -m benchmarks.classroom [--tabs 30] [--arrival 15] [--changes 5] [--own-seeds] [--first-picture]

The tabs speak Bokeh's protocol without drawing, so that the machine's cores go to the server. The script
starts its own server, and stops by itself within five minutes. It exits 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import asyncio
import contextlib
import json
import math
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import psutil
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

LONGEST = 280
MOST_TABS = 100
RUSH = 30
"""Up to this many tabs, the page must open in 2 s at the median."""


@contextlib.contextmanager
def server(**environment: str) -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "-m", "explorer", "serve", "--port=0", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        try:
            yield (
                re.search(r"http://localhost:\d+/", process.stdout.readline()).group(),
                psutil.Process(process.pid),
            )
        finally:
            process.terminate()


class Tab:
    updates = 0

    async def open(self, address: str) -> None:
        page = (await AsyncHTTPClient().fetch(address, request_timeout=LONGEST)).body.decode()
        token = re.search(r'"token": ?"([^"]+)"', page).group(1)
        self._socket = await websocket_connect(
            address.split("?")[0].replace("http", "ws") + "ws", subprotocols=["bokeh", token]
        )
        self._sent, self._headline = 0, ""
        self._news = asyncio.Event()
        await self._read_until('"ACK"')
        await self._send("PULL-DOC-REQ", {})
        document = await self._read_until('{"doc"')
        self._field = next(_find(json.loads(document), "Beads N"))
        self._listener = asyncio.create_task(self._listen())
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map", "entries": []}}
        await self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready})

    async def set_beads(self, beads: int) -> float:
        """Seconds until the page shows the change."""
        start = time.monotonic()
        await self._patch(
            {"kind": "ModelChanged", "model": {"id": self._field}, "attr": "value", "new": str(beads)}
        )
        await self.sees(f"N = {beads},")
        return time.monotonic() - start

    async def sees(self, text: str) -> None:
        while text not in self._headline:
            self._news.clear()
            await self._news.wait()

    @property
    def status(self) -> str:
        return re.sub("<.*?>", " ", self._headline.partition('"}')[0])

    def close(self) -> None:
        self._listener.cancel()
        self._socket.close()

    async def _read_until(self, text: str) -> str:
        while (message := await self._socket.read_message()) is not None:
            if isinstance(message, str) and text in message:
                return message
        raise ConnectionError("The server closed a tab's connection.")

    async def _listen(self) -> None:
        while (message := await self._socket.read_message()) is not None:
            if isinstance(message, str) and (at := message.rfind("sheet headline")) >= 0:
                self._headline = message[at : at + 1500]
                self.updates += 1
                self._news.set()

    async def _patch(self, event: dict[str, Any]) -> None:
        await self._send("PATCH-DOC", {"events": [event]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        self._sent += 1
        for part in ({"msgid": str(self._sent), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))


def _find(node: Any, title: str) -> Iterator[str]:
    if isinstance(node, dict) and node.get("attributes", {}).get("title") == title:
        yield node["id"]
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _find(child, title)


def _page_seconds(process: psutil.Process) -> float:
    """CPU time of the thread that builds and refreshes pages, which is the first. Dynamics runs on others."""
    thread = process.threads()[0]
    return thread.user_time + thread.system_time


async def cost_of_a_tab(address: str, process: psutil.Process, count: int = 4) -> None:
    """On a quiet server. CPU time says more than wall time on a machine that has other work."""
    for timed in (False, True):
        tabs, before = [Tab() for _ in range(count if timed else 1)], _page_seconds(process)
        for tab in tabs:
            await tab.open(address + "?beads=63&seed=1&rel_error=0.1")
            await tab.sees("Converged")
        opening = _page_seconds(process) - before
        if timed:
            before, updates = _page_seconds(process), tabs[0].updates
            for beads in (60, 61, 62):
                await tabs[0].set_beads(beads)
                await tabs[0].sees("Converged")
            update = (_page_seconds(process) - before) / (tabs[0].updates - updates)
            print(
                f"CPU of the page's thread  {opening / count:.3f} s a tab, {1000 * update:.0f} ms an update"
            )
        for tab in tabs:
            tab.close()


async def lesson(address: str, process: psutil.Process, options: argparse.Namespace) -> bool:
    await cost_of_a_tab(address, process)
    await asyncio.sleep(options.head_start)
    tabs = [Tab() for _ in range(options.tabs)]
    memory = [0]

    async def watch_memory() -> None:
        while True:
            memory.append(process.memory_info().rss)
            await asyncio.sleep(0.25)

    opened, defaults, waits, changed_at, stuck = [], [], [], [], []

    async def student(tab: Tab, seed: int) -> None:
        chance = random.Random(seed)
        await asyncio.sleep(chance.uniform(0, options.arrival))
        start = time.monotonic()
        await tab.open(address + f"?beads=64&seed={seed}&rel_error=0.03" * options.own_seeds)
        opened.append(time.monotonic() - start)
        await tab.sees("Converged")
        defaults.append(time.monotonic() - start)
        for beads in [*chance.sample(range(9, 64), options.changes - 1), 64]:
            await asyncio.sleep(chance.uniform(1, 7))
            waits.append(await tab.set_beads(beads))
        changed_at.append(time.monotonic())
        try:
            await asyncio.wait_for(tab.sees("Converged"), 60)
        except TimeoutError:
            stuck.append(tab.status)

    watcher = asyncio.create_task(watch_memory())
    await asyncio.gather(*(student(tab, seed) for seed, tab in enumerate(tabs)))
    slow = sorted(waits)[math.ceil(0.95 * len(waits)) - 1]
    print(f"a tab opens in            {statistics.median(opened):.1f} s median, {max(opened):.1f} s at most")
    print(f"first runs finished       {len(defaults)} of {len(tabs)}, within {max(defaults):.0f} s of asking")
    print(
        f"a control answers in      {statistics.median(waits):.2f} s median, {slow:.2f} s at the 95th percentile"
    )
    print(f"all runs at N = 64 end    {time.monotonic() - max(changed_at):.0f} s after the last change")
    if stuck:
        print(f"tabs that never finished  {stuck}")

    await asyncio.gather(*(tab.set_beads(200) for tab in tabs))
    for tab in tabs:
        tab.close()
    await asyncio.sleep(5)
    process.cpu_percent()
    before = _page_seconds(process)
    await asyncio.sleep(2)
    # The page's thread is by then building pages for the next class. No run may go on.
    building = 100 * (_page_seconds(process) - before) / 2
    idle = max(0, process.cpu_percent() - building)
    watcher.cancel()
    print(f"5 s after closing mid-run {idle:.0f}% of a core on runs, {building:.0f}% on pages")
    print(f"peak memory               {max(memory) / 1e9:.2f} GB")
    prompt = len(tabs) > RUSH or statistics.median(opened) <= 2
    return prompt and slow <= 1 and max(memory) < 2e9 and idle < 20 and not stuck


def first_picture() -> bool:
    """From asking for the page until the barrier is sketched, and until all plots are drawn. Nothing is cached."""
    from playwright.sync_api import sync_playwright

    flags = "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
    drawn = """window.Bokeh?.documents[0]?.is_idle
        && Bokeh.documents[0].get_model_by_name('landscape.free_energy')?.data.x.length"""
    painted = "performance.getEntriesByName('first-contentful-paint')[0].startTime"
    medians = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags.split())
        for state in ("not compiled", "compiled"):
            times, sketched = [], []
            for _ in range(3):
                with tempfile.TemporaryDirectory() as empty:
                    cache = {"NUMBA_CACHE_DIR": empty} if state != "compiled" else {}
                    with server(**cache) as (address, _), browser.new_context() as context:
                        page, start = context.new_page(), time.monotonic()
                        page.goto(address, wait_until="commit")
                        page.wait_for_function(drawn)
                        sketched.append(page.evaluate(painted) / 1000)
                        times.append(time.monotonic() - start)
            medians.append(statistics.median(sketched))
            print(
                f"kernels {state:<13} first picture {medians[-1]:.1f} s, all plots {statistics.median(times):.1f} s"
            )
    return max(medians) <= 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tabs", type=int, default=30, choices=range(1, MOST_TABS + 1), metavar="1..100")
    parser.add_argument(
        "--changes", type=int, default=5, choices=range(1, 21), metavar="1..20", help="of N, per tab"
    )
    parser.add_argument("--arrival", type=float, default=15, help="seconds within which all tabs open")
    parser.add_argument("--head-start", type=float, default=15, help="idle seconds before the class arrives")
    parser.add_argument("--own-seeds", action="store_true", help="so that no run is shared; each goes to 3%%")
    parser.add_argument(
        "--first-picture", action="store_true", help="time the page's load in Chromium instead"
    )
    options = parser.parse_args()
    if options.first_picture:
        return not first_picture()
    AsyncHTTPClient.configure(None, max_clients=MOST_TABS)
    with server() as (address, process):
        return not asyncio.run(asyncio.wait_for(lesson(address, process, options), LONGEST))


if __name__ == "__main__":
    sys.exit(main())
