"""Waitress on the loopback address, until it is stopped."""

import socket
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any

from waitress.server import create_server

from regcap.web.app import create_app
from regcap.web.guards import LOOPBACK, UPLOAD_BYTES, Guard
from regcap.web.workspace import Workspace


class Server:
    def __init__(self, folder: Path, port: int = 0) -> None:
        listener = socket.create_server((LOOPBACK, port))
        self.workspace, self.guard = Workspace(folder), Guard(listener.getsockname()[1])
        self.app = create_app(self.workspace, self.guard)
        self.stopping = self.app.extensions["stopping"] = threading.Event()
        self._sockets: dict[int, Any] = {}
        self._waitress: Any = create_server(
            self.app, self._sockets, sockets=[listener], threads=8, max_request_body_size=UPLOAD_BYTES, ident="regcap"
        )

    def run(self) -> None:
        """Until `stopping` is set."""
        try:
            while not self.stopping.is_set():
                self._waitress.asyncore.loop(timeout=0.2, map=self._sockets, count=1)
        finally:
            jobs = self.app.extensions["jobs"]
            jobs.cancel(*jobs.unfinished)
            self._waitress.task_dispatcher.shutdown(timeout=1)
            self._waitress.asyncore.close_all(self._sockets)


def serve(folder: Path, port: int, browser: bool) -> None:
    server = Server(folder, port)
    tempfile.tempdir = str(server.workspace.scratch)
    print(server.guard.address, flush=True)
    if browser:
        webbrowser.open(server.guard.address_for_once)
    server.run()
