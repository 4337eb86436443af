"""run, verify, rules and selftest."""

import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from regcap.cli import common
from regcap.cli.options import Choice, Input, Json, Output, Reading, Run, Strict, overlays

if TYPE_CHECKING:
    from regcap.api.result import Result


@dataclass(frozen=True)
class _RunOutput(Output):
    out: Annotated[Path | None, Option(help="The folder to write. Default: the input's name and the rule set's.")] = (
        None
    )


def run(
    input: Input,
    choice: Choice,
    output: _RunOutput,
    reading: Reading,
    previous: Annotated[
        Path | None, Option(help="Last period's run folder, for what moved and why, and the flow statement.")
    ] = None,
    fill: Annotated[
        Path | None, Option(help="Your own copy of the templates; a filled copy goes in the folder.")
    ] = None,
    audit_set: Annotated[
        list[str] | None, Option(help="In a large book, a netting set to audit down to its trades.")
    ] = None,
    strict: Strict = False,
) -> None:
    """Calculate exposure and CVA capital, and write the returns."""
    from regcap.api.result import calculate
    from regcap.problems import refusal

    sources = [input, reading.mapping, previous, fill, *overlays(choice.rules)]
    output.folder(sources)
    if fill and not fill.is_file():
        raise refusal("is not a file", "Give --fill your own workbook of templates", str(fill))
    result = calculate(reading.load(input), choice.rules, choice.exposure, choice.cva, previous)
    whose = re.sub(r"[^\w-]+", "-", f"-{entity}") if (entity := result._record.summary.get("entity")) else ""
    folder = output.folder(sources, f"{input.resolve().stem}{whose}-{result.rules}")
    if folder:
        result.write(folder, output.force, fill, audit_set or ())
    elif fill:
        typer.echo("warning: --json writes no folder, so nothing was filled. Add --out.", err=True)
    show_run(result, folder, output.as_json, strict)


def show_run(result: "Result", folder: Path | None, as_json: bool = False, strict: bool = False) -> None:
    from regcap.render.pages.returns import readiness
    from regcap.render.pages.run import headline
    from regcap.render.terminal import print_document, print_verdict
    from regcap.returns.readiness import failure
    from regcap.returns.validation import tally
    from regcap.runs.saving.folder import MANIFEST, sha256

    filing, seal = result._filing, folder and sha256(folder / MANIFEST)
    of_the_book, verdict = result._asked.warnings, readiness(result._asked, filing)
    failures = [failure(check, filing) for check in filing.failed(strict=True)]
    if not as_json:
        print_verdict(verdict)
    if not as_json and sys.stdout.isatty() and sys.stderr.isatty():  # the same screen has just listed the rest
        common.print_problems([each for each in of_the_book if not each.question], common.WARNINGS_SHOWN)
    else:
        common.print_problems(of_the_book, common.WARNINGS_SHOWN)
        common.print_problems([replace(each, severity="error") for each in failures] if strict else failures)
    common.print_problems(result.warnings[len(of_the_book) :])  # of the writing, which check cannot list
    if as_json:
        common.print_json(result.summary() | ({"seal": seal} if seal else {}))
    else:
        opening = result._period.in_words if result._period else ()
        print_document(replace(headline(result._calculation), opening=opening))
        typer.echo(f"\nReturns: {', '.join(each.layout.template for each in filing.returns)}")
        typer.echo(f"Checks: {tally(filing.checks)}")
        typer.echo(f"Open {Path(folder or '') / 'report.html'}; returns.xlsx and audit.xlsx are beside it.")
        typer.echo(
            f"Seal: {seal}\nKeep the seal with the filing, apart from the folder: regcap verify --seal checks it."
        )
        typer.echo(_readiness(result))
    if filing.failed(strict) or (strict and result._asked.questions):
        raise typer.Exit(1)


def _readiness(result: "Result") -> str:
    count, failed = len(result._asked.questions), len(result._filing.failed(strict=True))
    questions = f"{count or 'no'} question{' is' if count == 1 else 's are'} open"
    if result.ready:
        return f"Ready to file: {questions}."
    reasons = ["the run is pro forma"] * result.pro_forma + ["a check on the returns failed"] * bool(failed)
    return f"Not ready to file: {'; '.join([*reasons, questions])}."


def verify(
    run: Run,
    as_json: Json = False,
    seal: Annotated[str | None, Option(metavar="HASH", help="The seal that regcap run printed.")] = None,
) -> None:
    """Check that a run is unchanged, and recompute its figures."""
    from regcap.runs.verification.verifying import verification

    found = verification(run, seal)
    if as_json:
        common.print_json(found.summary())
    else:
        typer.echo("\n".join(line.replace("\n", "\\n") for line in found.lines()))
    raise typer.Exit(bool(found.differences))


def rules(
    name: Annotated[str | None, Argument(help="A rule set, eu, uk, basel, or an overlay.")] = None,
    as_json: Json = False,
) -> None:
    """List the rule sets, or one set's parameters and articles."""
    from regcap.render.pages.rules import parameter_grids, rule_set_grid
    from regcap.render.terminal import print_grid
    from regcap.rules.loader import load_rules, rule_sets

    chosen = load_rules(name) if name else None
    if as_json:
        listed = [
            {
                "name": r.name,
                "title": r.title,
                "in_force": r.period,
                "exposure_methods": r.exposure_methods,
                "cva_methods": r.cva_methods,
            }
            for r in rule_sets()
        ]
        common.print_json(chosen.as_dict() if chosen else listed)
    elif chosen:
        typer.echo(f"{chosen.name}: {chosen.title}; {chosen.period}")
        for grid in parameter_grids(chosen):
            print_grid(grid)
    else:
        print_grid(rule_set_grid())
        typer.echo("\neu, uk and basel pick the set in force on the reporting date. The first method is the default.")


def selftest(output: Output) -> None:
    """Check regcap against worked examples.

    With --out, it writes them up as a validation pack.
    """
    from regcap.selftest import ValidationPack

    folder = output.folder()
    pack = ValidationPack()
    output.present(pack, folder)
    raise typer.Exit(not pack.passed)
