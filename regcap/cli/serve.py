"""serve."""

from pathlib import Path
from typing import Annotated

from typer import Option


def serve(
    workspace: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where books, mappings and runs are kept. Default: regcap-workspace, at home."),
    ] = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 picks a free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Do the whole job in a browser, on this machine only."""
    from regcap.web import server

    server.serve(workspace or Path.home() / "regcap-workspace", port, not no_browser)
