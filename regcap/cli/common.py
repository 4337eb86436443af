"""How commands read pairs, and print problems and JSON."""

import json
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from regcap.render.screen import harmless, trusted
from regcap.runs.saving import disk
from regcap.wording import counted

if TYPE_CHECKING:
    from regcap.api.portfolio import Portfolio
    from regcap.problems import Problem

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
            typer.echo(f"Stopped: {counted(len(error.problems), 'problem')} to mend.", err=True)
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


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, default=str, allow_nan=False))
