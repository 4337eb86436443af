"""what-if."""

from pathlib import Path
from typing import Annotated

from typer import Option

import regcap
from regcap.cli import common
from regcap.cli.options import Choice, Input, Output, Reading, overlays


def what_if(
    input: Input,
    add: Annotated[Path | None, Option(help="A file of trades or hedges, or a workbook of several sheets.")] = None,
    remove: Annotated[list[str] | None, Option(metavar="ID", help="A trade or hedge. May be repeated.")] = None,
    downgrade: Annotated[
        list[str] | None, Option(metavar="ID[=RATING]", help="A counterparty; one step if no rating.")
    ] = None,
    *,
    choice: Choice,
    output: Output,
    reading: Reading,
) -> None:
    """Show what adding, removing or downgrading would change."""
    folder = output.folder([input, reading.mapping, add, *overlays(choice.rules)])
    portfolio = reading.load(input)
    ratings = common.downgrades(downgrade, portfolio)
    found = regcap.what_if(
        portfolio, choice.rules, choice.exposure, choice.cva, add=add, remove=remove or (), downgrade=ratings
    )
    output.present(found, folder, found.after.warnings)
