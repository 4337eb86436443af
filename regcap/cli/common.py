"""The options and endings that commands share."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from regcap.render.screen import harmless, trusted
from regcap.runs import disk

if TYPE_CHECKING:
    from regcap.api.portfolio import Portfolio
    from regcap.api.report import Report
    from regcap.problems import Problem

Input = Annotated[Path, Argument(metavar="INPUT", help="A workbook, a CRIF file, or a folder of CSV or Parquet files.")]
Run = Annotated[Path, Argument(metavar="RUN", help="A folder that regcap run wrote.")]
Rules = Annotated[
    str | None, Option(help="eu, uk, basel, a rule set's name, or a TOML overlay. Default: the rules setting.")
]
Exposure = Annotated[str | None, Option(help="The exposure method. Default: the rule set's first.")]
Cva = Annotated[str | None, Option(help="The CVA method. Default: the rule set's first.")]
Mapping = Annotated[Path | None, Option(help="A TOML file that names your own sheets, columns and codes.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")]
Out = Annotated[Path | None, Option(help="The folder to write.")]
Force = Annotated[bool, Option("--force", help="Replace an unedited folder of the same kind.")]
Json = Annotated[bool, Option("--json", help="Print only JSON, and write no folder unless --out is given.")]

WARNINGS_SHOWN = 8


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Bad input ends in a list of problems and exit status 1, never in a traceback."""
    from regcap.problems import InputError

    with disk.watching() as changes:
        try:
            yield
        except InputError as error:
            print_problems([*error.problems, *error.warnings])
            count = len(error.problems)
            typer.echo(f"Stopped: {count} problem{'s' * (count != 1)} to mend.", err=True)
            raise typer.Exit(1) from None
        except (KeyboardInterrupt, MemoryError, OSError) as error:
            written = " ".join(f"{path} {state}." for path, state in changes.items()) or "Nothing was written."
            typer.echo(f"{_stopped_by(error)} {written}", err=True)
            raise typer.Exit(130 if isinstance(error, KeyboardInterrupt) else 1) from None


def _stopped_by(error: BaseException) -> str:
    if isinstance(error, OSError):
        return f"error: {error.filename or 'a file'} could not be used ({disk.reason(error)})."
    if isinstance(error, MemoryError):
        return "error: this machine ran out of memory. Close other programs, or use a larger machine or fewer paths."
    return "Interrupted."


def print_problems(problems: Sequence["Problem"], limit: int | None = None) -> None:
    from regcap.problems import grouped

    problems = grouped(problems)
    for problem in problems[:limit]:
        label = typer.style(f"{problem.label}:", fg="red" if problem.severity == "error" else "yellow", bold=True)
        text = harmless(str(problem)).replace("\n", "\n  ")  # so that no text can pass for a line of ours
        typer.echo(f"{label} {text}", trusted(sys.stderr))
    if limit and len(problems) > limit:
        typer.echo(f"... and {len(problems) - limit} more, which regcap check lists.", err=True)


def pairs(items: Sequence[str] | None, option: str) -> dict[str, str]:
    if any("=" not in item for item in items or ()):
        raise typer.BadParameter("write it as KEY=VALUE", param_hint=option)
    if any(re.search("[\ud800-\udfff]", item) for item in items or ()):
        raise typer.BadParameter("it is not text in this terminal's encoding", param_hint=option)
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items or ())}


def downgrades(items: Sequence[str] | None, portfolio: "Portfolio") -> dict[str, str | None]:
    """Each ID or ID=RATING. An id may itself hold =, so the book says which is meant."""
    known = set(portfolio._book.counterparties.id)
    split = ((item, "", "") if item in known or "=" not in item else item.rpartition("=") for item in items or ())
    return {name: rating or None for name, _, rating in split}


def load(path: Path, mapping: Path | None, settings: Sequence[str] | None) -> "Portfolio":
    from regcap.api import portfolio

    return portfolio.load(path, mapping, pairs(settings, "--set"))


def destination(
    out: Path | None, as_json: bool, force: bool, default: str | None = None, sources: Iterable[str | Path | None] = ()
) -> Path | None:
    """Where to write, if anywhere. It is checked before the work is done. `sources` are what the command reads."""
    from regcap.runs.folder import check_free

    folder = out or (Path(default) if default and not as_json else None)
    if folder:
        check_free(folder, force, sources)
    return folder


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, default=str, allow_nan=False))


def present(
    report: "Report", folder: Path | None, as_json: bool, force: bool, warnings: Sequence["Problem"] = ()
) -> None:
    if folder:
        report.write(folder, force)
    print_problems(warnings, WARNINGS_SHOWN)
    if as_json:
        print_json(report.summary())
    else:
        report._print()
        if folder:
            typer.echo(f"\nOpen {folder / 'report.html'}")
