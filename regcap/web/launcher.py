"""regcap-app, for a double click. On Windows it has no console, so nothing here may rely on one."""

import ctypes
import sys
from pathlib import Path

from regcap.web.errors import Failure
from regcap.web.server import Server

IDLE_SECONDS = 12 * 3600  # once its page is closed, nothing shows that it is running


def _tell(text: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "regcap", 0)
    else:
        print(text, flush=True)


def main() -> None:
    """A folder that is dragged onto it, or named in a shortcut, is the workspace."""
    try:
        if sys.argv[2:] or (sys.argv[1:] and sys.argv[1].startswith("-")):
            _tell("regcap-app takes only a folder, for its workspace. regcap serve has more options.")
            raise SystemExit(2)
        server = Server(Path(sys.argv[1]) if sys.argv[1:] else None)
        print(server.guard.address, flush=True)
        server.run_alone(lambda: _tell(f"Open this in a browser: {server.guard.address}"), IDLE_SECONDS)
    except Exception as error:
        _tell("\n".join(["regcap could not start.", *Failure.of(error).lines]))
        raise SystemExit(1) from None
