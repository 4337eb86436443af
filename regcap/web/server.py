"""Waitress on the loopback address, until it is stopped."""

import logging
import math
import os
import signal
import socket
import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.utilities import RequestEntityTooLarge

import regcap
from regcap.web.app import TOO_LARGE, create_app
from regcap.web.errors import RefusedError
from regcap.web.guards import LOOPBACK, UPLOAD_BYTES, Guard
from regcap.web.workspace import Workspace


class _Nowhere:
    """In place of Waitress's buffer."""

    def __len__(self) -> int:
        return 0

    def append(self, _: bytes) -> None:
        pass

    def getfile(self) -> BytesIO:
        return BytesIO()

    def close(self) -> None:
        pass


def _channel(guard: Guard) -> type[HTTPChannel]:
    """Waitress stores a request's whole body before the application, and so the guard, sees it."""

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is not None and guard.objection(self.headers, vars(self)["query"]):
                vars(self.body_rcv)["buf"] = _Nowhere()

        def received(self, data: bytes) -> int:
            consumed = super().received(data)
            if isinstance(self.error, RequestEntityTooLarge):
                self.error, self.expect_continue = RequestEntityTooLarge(TOO_LARGE), False
            return consumed

    return type("Channel", (HTTPChannel,), {"parser_class": Parser})


class Server:
    def __init__(self, folder: Path | None, port: int = 0) -> None:
        try:
            listener = socket.create_server((LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno or 0)
            raise RefusedError(f"Port {port} cannot be used ({reason}). Give --port 0 for a free one.") from None
        self.workspace = Workspace(folder or Path.home() / "regcap-workspace")
        self.guard = Guard(listener.getsockname()[1])
        self.app = create_app(self.workspace, self.guard)
        self.stopping, self.jobs = self.app.extensions["stopping"], self.app.extensions["jobs"]
        self._sockets: dict[int, Any] = {}
        waitress: Any = create_server(
            self.app, self._sockets, sockets=[listener], threads=8, max_request_body_size=UPLOAD_BYTES, ident="regcap"
        )
        self._waitress = waitress
        vars(waitress)["channel_class"] = _channel(self.guard)

    def run(self, idle_seconds: float = math.inf) -> None:
        """Until `stopping` is set, or nothing has been asked of it for so long."""
        last_used = time.monotonic()
        try:
            while not self.stopping.is_set() and time.monotonic() - last_used < idle_seconds:
                self._waitress.asyncore.loop(timeout=0.2, map=self._sockets, count=1)
                if self._waitress.active_channels or self.jobs.unfinished:
                    last_used = time.monotonic()
        finally:
            self.jobs.cancel(*self.jobs.unfinished)
            self._waitress.task_dispatcher.shutdown(timeout=1)
            self._waitress.asyncore.close_all(self._sockets)
            self.workspace.close()

    def run_alone(self, if_no_browser: Callable[[], None] | None, idle_seconds: float = math.inf) -> None:
        """As the whole of this process's work. A browser is opened, unless `if_no_browser` is None."""

        def open_browser() -> None:
            if if_no_browser and not webbrowser.open(self.guard.address_for_once):
                if_no_browser()

        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
                signal.signal(getattr(signal, name), lambda *_: self.stopping.set())
        tempfile.tempdir = str(self.workspace.scratch)  # where Waitress keeps what is being uploaded
        logging.getLogger("waitress").setLevel(logging.ERROR)
        threading.Thread(target=open_browser, daemon=True).start()
        _ = regcap.filed  # the library loads once, here, and not in several requests at a time
        self.run(idle_seconds)
