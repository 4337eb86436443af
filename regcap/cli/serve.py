"""serve."""

from pathlib import Path
from typing import Annotated

import typer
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
    from regcap.web.errors import RefusedError
    from regcap.web.server import Server

    try:
        server = Server(workspace, port)
    except RefusedError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1) from None
    print(server.guard.address, flush=True)
    typer.echo(f"Open that address, and keep it to yourself. The workspace is {server.workspace.root}. Ctrl-C stops.")
    server.run_alone(None if no_browser else lambda: typer.echo("No browser could be started."))
