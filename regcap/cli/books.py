"""demo, init and check."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from regcap.cli import common
from regcap.cli.common import Cva, Exposure, Force, Input, Json, Mapping, Rules, Set


def demo(out: Annotated[Path, Option(help="The folder to write.")] = Path("demo"), force: Force = False) -> None:
    """Run a sample bank through every output."""
    from regcap.cli.runs import show_run
    from regcap.sample.demo import write_demo

    with common.reporting_errors():
        result, extras = write_demo(out, force)
        show_run(result, out)
    typer.echo("\nThe input is " + str(out / "input" / "book.xlsx") + ". Also written:")
    for folder, what in extras.items():
        typer.echo(f"  {out / folder / 'report.html'}: {what}")


def _write_file(path: Path, force: bool, write: Callable[[Path], object]) -> None:
    from regcap.problems import refusal

    if path.exists() and not force:
        raise refusal("already exists", "Choose another name, or add --force", str(path))
    draft = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(draft)
        draft.replace(path)
    except OSError as error:
        raise refusal(
            f"could not be written ({error.strerror})", "Close it if it is open, or choose another place", str(path)
        ) from None
    finally:
        if draft.exists():
            draft.unlink()


def init(
    file: Annotated[Path, Argument(metavar="FILE.xlsx")],
    sample: Annotated[bool, Option("--sample", help="Fill it with the sample bank.")] = False,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a blank input workbook, with drop-downs and column help."""
    if file.suffix.lower() != ".xlsx":
        raise typer.BadParameter("its name must end in .xlsx", param_hint="FILE")
    from regcap.render.input_workbook import write_input_workbook
    from regcap.sample import sample_frames

    with common.reporting_errors():
        _write_file(file, force, lambda path: write_input_workbook(path, sample_frames() if sample else None))
    typer.echo(
        f"Wrote {file}. {'Next' if sample else 'Fill settings, counterparties and trades, then'}: regcap check {file}"
    )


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
    from regcap.render.problem_workbook import write_problems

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
            _write_file(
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
    from regcap.inputs.drafting import draft_mapping

    target = source.resolve().with_name(f"{source.resolve().stem}.mapping.toml")
    if target.exists():
        typer.echo(f"There is a mapping file already: add --mapping {target}", err=True)
    elif text := draft_mapping(source):
        _write_file(target, False, lambda path: path.write_text(text, encoding="utf-8"))
        typer.echo(f"Drafted a mapping. Complete it, then add --mapping {target}", err=True)
