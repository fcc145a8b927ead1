"""Serving the page: one state per tab, and one pool for all."""

from __future__ import annotations

import asyncio
import gc
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import panel as pn
from bokeh.application.handlers import Handler
from bokeh.document import Document
from bokeh.settings import settings as bokeh_settings
from panel.io.application import build_applications
from tornado.netutil import bind_sockets
from tornado.websocket import WebSocketClosedError

import engine
from engine import InputError
from engine.running import must_compile
from explorer.charts.figure import allow_bare_plots
from explorer.charts.sketch import sketch
from explorer.frame import Frame
from explorer.live.host import Host, public_host
from explorer.live.session import Session
from explorer.opening import follow_link, session_from
from explorer.origins import allowed_origins
from explorer.page import Page
from explorer.spares import Spares
from explorer.systems import systems
from explorer.theme import asset

TITLE = "flatbarrier"
_COMPILE_AFTER = 3.0
"""Seconds. Compiling holds the interpreter, so the browser that is being opened gets its page first."""
_LOOPBACK = ("localhost", "127.0.0.1")


def open_tab(host: Host | None = None, spares: Spares | None = None) -> Any:
    """The page for the browser tab that is being served, with the settings of its link."""
    pn.extension("katex")
    allow_bare_plots()
    host = host or public_host()
    document: Any = pn.state.curdoc or Document()
    if host.tabs >= host.max_tabs:
        document.template = asset("full.html")
        document.template_variables["most"] = host.max_tabs
        return pn.Spacer()
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    session, frame = (spares and spares.take(query)) or (Session(host, served=True), None)
    follow_link(session, query)
    session.poll()  # A landscape that is known already is in the page as it opens.
    if frame is None:
        frame = Frame(session, [Page(session)])
    session.attach(document)
    host.tabs += 1

    def close(_context: Any) -> None:
        host.tabs -= 1
        session.close()

    pn.state.on_session_destroyed(close)
    preview = systems()[session.system].preview
    document.template = asset("loading.html")
    document.template_variables["sketch"] = sketch(preview(session.state)) if preview else ""
    return frame


def serve(
    port: int = 5006,
    address: str = "localhost",
    open_browser: bool = True,
    allow_origins: Sequence[str] = (),
    workers: int | None = None,
    max_beads: int | None = None,
    max_seconds: float | None = None,
    max_tabs: int | None = None,
) -> None:
    """Serve the dashboard until Ctrl-C. ``allow_origins`` are the other addresses that people type."""
    if not 0 <= port <= 65535:
        raise InputError(f"port must be a whole number from 0 to 65535; got {port}.")
    host = Host(workers, max_beads, max_seconds, max_tabs)
    try:
        # Binding once gives a plain reason for a failure, and the number of a free port if 0 asks for one.
        probes = bind_sockets(port, address)
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port} of {address}: {error.strerror}. Choose another --port or --address."
        ) from None
    port = probes[0].getsockname()[1]
    for probe in probes:
        probe.close()
    name = "localhost" if address in ("", "0.0.0.0", "::", "::1") else address
    origins = allowed_origins(allow_origins, port)
    pn.extension("katex")
    spares = Spares(host)
    application = build_applications(lambda: open_tab(host, spares), title=TITLE, location=False)["/"]
    application.add(_Queue(host))
    server = pn.serve(
        {"/": application},
        port=port,
        address=address,
        websocket_origin=[*(f"{own}:{port}" for own in {name, *_LOOPBACK} if ":" not in own), *origins],
        show=False,
        start=False,
        verbose=False,
        check_unused_sessions_milliseconds=5000,
    )
    _warm_up(host)
    _prepare_process()
    print(f"flatbarrier is at http://{name}:{port}/  (Ctrl-C stops it)", flush=True)
    server.io_loop.asyncio_loop.set_exception_handler(_unless_tab_closed)
    server.start()
    server.io_loop.add_callback(spares.keep_stocked)
    if open_browser:
        server.io_loop.add_callback(server.show, "/")
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        server.stop(wait=False)


class _Queue(Handler):
    """Lets new tabs in one at a time. Building a page holds the server, and those inside should not wait for ten."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host, self._door = host, asyncio.Lock()

    def modify_document(self, doc: Any) -> None:
        """The page itself is another handler's work."""

    async def on_session_created(self, session_context: Any) -> None:
        async with self._door:
            # The fuller the server, the longer those inside may need to be served first.
            calm, deadline = 0, time.monotonic() + min(max(0.5, self._host.tabs / 30 - 0.5), 2)
            while calm < 4 and (start := time.monotonic()) < deadline:
                await asyncio.sleep(0.004)
                # Late means that others were served.
                calm = calm + 1 if time.monotonic() - start < 0.012 else 0


def _unless_tab_closed(loop: Any, context: dict[str, Any]) -> None:
    """A tab that closes in the middle of an update is no error."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _warm_up(host: Host) -> None:
    """Do now what the first tab would otherwise wait for."""
    session = session_from({}, host)
    settings = session.state.settings
    Page(session).panel.get_root()
    session.close()
    engine.free_energy(settings)
    load_kernels = threading.Timer(_COMPILE_AFTER, partial(engine.rate, settings, rel_error=0.5, threads=1))
    load_kernels.daemon = True
    if must_compile():
        load_kernels.start()
    else:
        load_kernels.function()


def _prepare_process() -> None:
    """Settings of the whole process, which only a server of our own should change."""
    bokeh_settings.perform_document_validation = False  # It would check the same page again for every tab.
    # Bokeh collects garbage whenever a tab closes. That is quick if it need not search the libraries.
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)
    # The page's thread lets go of the interpreter at every write to a socket, and would wait 5 ms to get it back.
    sys.setswitchinterval(0.001)
