"""run, verify, rules and selftest."""

from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from regcap.cli import common
from regcap.cli.common import Cva, Exposure, Force, Input, Json, Mapping, Out, Rules, Run, Set

if TYPE_CHECKING:
    from regcap.api.result import Result


def run(
    input: Input,
    rules: Rules = None,
    exposure: Exposure = None,
    cva: Cva = None,
    out: Annotated[
        Path | None, Option(help="The folder to write. Default: the input's name and the rule set's.")
    ] = None,
    as_json: Json = False,
    force: Force = False,
    mapping: Mapping = None,
    settings: Set = None,
    previous: Annotated[Path | None, Option(help="Last period's run folder, for the flow statement.")] = None,
    fill: Annotated[
        Path | None, Option(help="Your own copy of the templates; a filled copy goes in the folder.")
    ] = None,
    audit_set: Annotated[
        list[str] | None, Option(help="In a large book, a netting set to audit down to its trades.")
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit 1 if a question is open, or an EBA validation rule fails.")
    ] = False,
) -> None:
    """Calculate exposure and CVA capital, and write the returns."""
    from regcap.api.result import calculate

    with common.reporting_errors():
        common.destination(out, as_json, force)
        result = calculate(common.load(input, mapping, settings), rules, exposure, cva, previous)
        folder = common.destination(out, as_json, force, f"{input.resolve().stem}-{result.rules}")
        if folder:
            result.write(folder, force, fill, audit_set or ())
        show_run(result, folder, as_json, strict)


def show_run(result: "Result", folder: Path | None, as_json: bool = False, strict: bool = False) -> None:
    from regcap.render.pages.run import headline
    from regcap.render.terminal import print_document

    filing = result._filing
    common.print_problems(result.warnings, common.WARNINGS_SHOWN)
    for check in filing.failed(strict=True):
        severity = "error" if strict or check.owner == "regcap" else "warning"
        rule = shorten(check.description, 160)
        typer.echo(f"{severity}: {check.owner} check {check.code} failed: {rule} ({check.detail})", err=True)
    if as_json:
        common.print_json(result.summary())
    else:
        print_document(headline(result._calculation))
        typer.echo(f"\nReturns: {', '.join(each.layout.template for each in filing.returns)}")
        typer.echo(f"Checks: {len(filing.checks)} run, {len(filing.failed(strict=True))} failed")
        typer.echo(f"Open {Path(folder or '') / 'report.html'}; returns.xlsx and audit.xlsx are beside it.")
    if filing.failed(strict) or (strict and result._calculation.questions):
        raise typer.Exit(1)


def verify(run: Run, as_json: Json = False) -> None:
    """Check a run folder's hashes, and recompute its figures."""
    from regcap.api import result

    with common.reporting_errors():
        found = result.verify(run)
    if as_json:
        common.print_json({"verified": not found, "differences": found})
    else:
        typer.echo(
            "\n".join(f"differs: {line}" for line in found)
            or "Verified: every hash holds, and summary.json, returns.csv and the tables recompute."
        )
    raise typer.Exit(bool(found))


def rules(
    name: Annotated[str | None, Argument(help="A rule set, eu, uk, basel, or an overlay.")] = None,
    as_json: Json = False,
) -> None:
    """List the rule sets, or one set's parameters with their articles."""
    from regcap.render.pages.rules import parameter_grids, rule_set_grid
    from regcap.render.terminal import print_grid
    from regcap.rules.loader import load_rules, rule_sets

    with common.reporting_errors():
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


def selftest(out: Out = None, force: Force = False, as_json: Json = False) -> None:
    """Run the reference cases; with --out, write them as a validation pack."""
    from regcap.selftest import ValidationPack

    with common.reporting_errors():
        folder = common.destination(out, as_json, force)
        pack = ValidationPack()
        common.present(pack, folder, as_json, force)
    raise typer.Exit(not pack.passed)
