"""check."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from regcap.cli import common
from regcap.cli.options import Choice, Input, Json, Reading

if TYPE_CHECKING:
    from regcap.api.checking import Checked


def check(
    input: Input,
    choice: Choice,
    reading: Reading,
    previous: Annotated[Path | None, Option(help="Last period's run folder, to ask about large jumps.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="Write every problem, cell by cell, to a workbook.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace an unedited workbook of problems.")] = False,
    draft: Annotated[bool, Option("--draft", help="Draft a mapping file, even if the input can be read.")] = False,
    strict: Annotated[bool, Option("--strict", help="Exit 1 wherever run --strict would.")] = False,
    as_json: Json = False,
) -> None:
    """List a book's errors and questions, before you run it.

    It shows what was read, and drafts a mapping file if the layout is your own.
    """
    from regcap.api.checking import check as check_input
    from regcap.render.terminal import print_verdict
    from regcap.runs.saving.files import write_file

    target = out and _target(out, [input, reading.mapping, previous])
    found = check_input(
        input, reading.mapping, reading.overrides, reading.entity, choice.rules, choice.exposure, choice.cva, previous
    )
    if found.verdict and not as_json:
        print_verdict(found.verdict)
    common.print_problems(found.problems)
    if target:
        write_file(target, force, found.write)
        typer.echo(f"Wrote {target}", err=True)
    if draft or (reading.mapping is None and any("mapping file" in problem.remedy for problem in found.errors)):
        _draft(input)
    if as_json:
        common.print_json(found.summary())
    else:
        _show(found)
    raise typer.Exit(bool(found.errors or (strict and (found.questions or found.failed_rules))))


def _target(out: Path, sources: list[Path | None]) -> Path:
    """It is checked before the work is done."""
    from regcap.problems import refusal
    from regcap.runs.contents import untouched_sheets
    from regcap.runs.saving.folder import writing_to

    target = out if out.suffix.lower() == ".xlsx" else out / "problems.xlsx"
    with writing_to(target) as real:
        places = [place for place in (real, *real.parents) if place.exists()]
        for source in (source for source in sources if source and os.path.exists(source)):  # noqa: PTH110 (it never raises)
            if any(map(source.samefile, places)):
                raise refusal(
                    f"is or is inside {source}, which this command reads", "Give --out another place", str(target)
                )
        if real.is_file() and untouched_sheets(real)[:2] != ["Summary", "Cells"]:
            message = "already exists, and is no unedited workbook of problems, so --force does not replace it"
            raise refusal(message, "Give --out another name, or move it", str(target))
    return target


def _show(found: "Checked") -> None:
    from regcap.render.terminal import print_grid

    for grid in found.receipt_tables:
        print_grid(grid, limit=grid.limit)
    typer.echo()
    for name, table in found.book.sheets.items() if found.book else ():
        if len(table) and table.origin.carried:
            typer.echo(f"Carried along in {name}, and in no figure: {', '.join(table.origin.carried)}.")
    if found.rows:
        typer.echo(f"Rows read: {', '.join(f'{count:,} {name}' for name, count in found.rows.items())}.")
    warnings = sum(problem.label == "warning" for problem in found.problems)
    typer.echo(f"Errors: {len(found.errors)}. Warnings: {warnings}. Open questions: {len(found.questions)}.")


def _draft(source: Path) -> None:
    from regcap.inputs.mapping.drafting import draft_mapping
    from regcap.runs.saving.files import write_file
    from regcap.runs.saving.folder import run_around

    real = source.resolve()
    target = (run_around(real) or real).with_name(f"{real.stem}.mapping.toml")  # beside a filed run, never in it
    if target.exists():
        typer.echo(f"There is a mapping file already: add --mapping {target}", err=True)
    elif text := draft_mapping(source):
        write_file(target, False, lambda path: path.write_text(text, encoding="utf-8"))
        typer.echo(f"Drafted a mapping. Complete it, then add --mapping {target}", err=True)
