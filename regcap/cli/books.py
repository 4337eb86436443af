"""demo and init."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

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
    """Write an input workbook, with help and a worked row for each common product."""
    if sample and full:
        raise typer.BadParameter("give it or --sample, not both", param_hint="--full")
    if file.suffix.lower() != ".xlsx":
        raise typer.BadParameter("its name must end in .xlsx", param_hint="FILE")
    from regcap.render.excel.input_workbook import write_input_workbook
    from regcap.runs.contents import untouched_sheets
    from regcap.runs.saving.files import write_file
    from regcap.sample import sample_frames
    from regcap.sample.first_book import first_frames

    frames = None if full else sample_frames() if sample else first_frames()
    is_theirs = force and "trades" not in untouched_sheets(file)
    if kept := write_file(
        file, force, lambda path: write_input_workbook(path, frames, short=not (full or sample)), keep=is_theirs
    ):
        typer.echo(f"The earlier file is kept as {kept}.")
    fill = "Fill settings, counterparties and trades" if full else "Replace its examples with your own rows"
    typer.echo(f"Wrote {file}. {'Next' if sample else fill + ', then'}: regcap check {file}")
