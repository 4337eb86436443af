"""check."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from regcap.cli import common
from regcap.cli.common import Cva, Exposure, Input, Json, Mapping, Rules, Set


def check(
    input: Input,
    rules: Rules = None,
    exposure: Exposure = None,
    cva: Cva = None,
    mapping: Mapping = None,
    settings: Set = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="Write every problem, cell by cell, to a workbook.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace that workbook if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """List every problem in an input, and draft a mapping if its names are not known."""
    from regcap.api.result import calculate
    from regcap.problems import InputError
    from regcap.render.excel.problem_workbook import write_problems
    from regcap.runs.files import write_file

    book = None
    try:
        portfolio = common.load(input, mapping, settings)
        book = portfolio._book
        problems = [
            *(calculate(portfolio, rules, exposure, cva) if rules or book.settings.rules else portfolio).warnings
        ]
    except InputError as error:
        problems = [*error.problems, *error.warnings]
    errors = sum(problem.severity == "error" for problem in problems)
    common.print_problems(problems)
    with common.reporting_errors():
        if out:
            target = out if out.suffix.lower() == ".xlsx" else out / "problems.xlsx"
            write_file(
                target,
                force and target.resolve() != input.resolve(),
                lambda path: write_problems(problems, input.name, path),
            )
            typer.echo(f"Wrote {target}", err=True)
        if book is None and mapping is None and any("mapping file" in problem.remedy for problem in problems):
            _draft(input)
    if as_json:
        listed = [
            {
                "severity": p.severity,
                "where": p.where,
                "count": max(len(p.rows), 1),
                "message": p.message,
                "remedy": p.remedy,
            }
            for p in problems
        ]
        common.print_json({"ok": not errors, "problems": listed})
    else:
        read = ", ".join(f"{len(table):,} {name}" for name, table in book.sheets.items() if len(table)) if book else ""
        for name, table in book.sheets.items() if book else ():
            if table.origin.carried:
                typer.echo(f"Carried along in {name}, and in no figure: {', '.join(table.origin.carried)}.")
        typer.echo(f"Rows read: {read}.\n" * bool(read) + f"Errors: {errors}. Warnings: {len(problems) - errors}.")
    raise typer.Exit(bool(errors))


def _draft(source: Path) -> None:
    from regcap.inputs.mapping.drafting import draft_mapping
    from regcap.runs.files import write_file

    target = source.resolve().with_name(f"{source.resolve().stem}.mapping.toml")
    if target.exists():
        typer.echo(f"There is a mapping file already: add --mapping {target}", err=True)
    elif text := draft_mapping(source):
        write_file(target, False, lambda path: path.write_text(text, encoding="utf-8"))
        typer.echo(f"Drafted a mapping. Complete it, then add --mapping {target}", err=True)
