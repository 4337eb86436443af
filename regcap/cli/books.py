"""demo and init."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import regcap
from regcap.cli.options import Force


def demo(out: Annotated[Path, Option(help="The folder to write.")] = Path("demo"), force: Force = False) -> None:
    """Run a sample bank through every output."""
    from regcap.cli.runs import show_run
    from regcap.sample.demo import write_demo

    result, extras = write_demo(out, force)
    show_run(result, out)
    typer.echo("\nThe input is " + str(out / "input" / "book.xlsx") + ". Also written:")
    for folder, what in extras.items():
        typer.echo(f"  {out / folder / 'report.html'}: {what}")


def init(
    file: Annotated[Path, Argument(metavar="FILE.xlsx")],
    sample: Annotated[bool, Option("--sample", help="Fill it with the sample bank.")] = False,
    force: Annotated[
        bool, Option("--force", help="Replace the file if it exists, keeping a copy if you edited it.")
    ] = False,
    full: Annotated[bool, Option("--full", help="Every sheet, column and setting, with no example.")] = False,
) -> None:
    """Write an input workbook to fill in.

    It has help, and an example of each common product.
    """
    if sample and full:
        raise typer.BadParameter("give it or --sample, not both", param_hint="--full")
    if file.suffix.lower() != ".xlsx":
        raise typer.BadParameter("its name must end in .xlsx", param_hint="FILE")
    if kept := regcap.init(file, sample, full, force):
        typer.echo(f"The earlier file is kept as {kept}.")
    fill = "Fill settings, counterparties and trades" if full else "Replace its examples with your own rows"
    typer.echo(f"Wrote {file}. {'Next' if sample else fill + ', then'}: regcap check {file}")
