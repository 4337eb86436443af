"""compare, diff, what-if, attribute, explain and reconcile."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import regcap
from regcap.cli import common
from regcap.cli.common import Cva, Exposure, Force, Input, Json, Mapping, Out, Rules, Run, Set
from regcap.cli.runs import overlays


def compare(
    input: Input,
    rules: Annotated[list[str], Option(help="Once for each run: a rule set, with any methods, as eu-crr:oem.")],
    out: Out = None,
    as_json: Json = False,
    force: Force = False,
    mapping: Mapping = None,
    settings: Set = None,
) -> None:
    """Run one book under several rule sets, and bridge each to the next."""
    with common.reporting_errors():
        folder = common.destination(out, as_json, force, sources=[input, mapping, *overlays(*rules)])
        portfolio = common.load(input, mapping, settings)
        common.present(regcap.compare(portfolio, rules), folder, as_json, force, portfolio.warnings)


def diff(
    run_a: Annotated[Path, Argument(help="The earlier run folder.")],
    run_b: Annotated[Path, Argument(help="The later one.")],
    out: Out = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Explain the movement between two runs."""
    with common.reporting_errors():
        folder = common.destination(out, as_json, force, sources=[run_a, run_b])
        common.present(regcap.diff(run_a, run_b), folder, as_json, force)


def what_if(
    input: Input,
    add: Annotated[Path | None, Option(help="A file of trades or hedges, or a workbook of several sheets.")] = None,
    remove: Annotated[list[str] | None, Option(metavar="ID", help="A trade or hedge. May be repeated.")] = None,
    downgrade: Annotated[
        list[str] | None, Option(metavar="ID[=RATING]", help="A counterparty; one step if no rating.")
    ] = None,
    rules: Rules = None,
    exposure: Exposure = None,
    cva: Cva = None,
    out: Out = None,
    as_json: Json = False,
    force: Force = False,
    mapping: Mapping = None,
    settings: Set = None,
) -> None:
    """Show what adding, removing or downgrading would change."""
    with common.reporting_errors():
        folder = common.destination(out, as_json, force, sources=[input, mapping, add, *overlays(rules)])
        portfolio = common.load(input, mapping, settings)
        ratings = common.downgrades(downgrade, portfolio)
        found = regcap.what_if(portfolio, rules, exposure, cva, add=add, remove=remove or (), downgrade=ratings)
        common.present(found, folder, as_json, force, found.after.warnings)


def attribute(
    run: Run,
    by: Annotated[
        list[str] | None, Option(help="counterparty, netting_set, trade, or a column such as desk. May be repeated.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Share capital out to counterparties, trades or any column."""
    with common.reporting_errors():
        folder = common.destination(out, as_json, force, sources=[run])
        common.present(regcap.attribute(run, by) if by else regcap.attribute(run), folder, as_json, force)


def explain(
    run: Run,
    id: Annotated[str, Argument(help="A trade, netting set, counterparty or hedge.")],
    out: Out = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Show every step behind a trade, netting set or counterparty."""
    with common.reporting_errors():
        folder = common.destination(out, as_json, force, sources=[run])
        common.present(regcap.explain(run, id), folder, as_json, force)


def reconcile(
    input: Input,
    rules: Rules = None,
    exposure: Exposure = None,
    absolute: Annotated[float, Option(min=0, help="A difference up to this amount agrees.")] = 1.0,
    relative: Annotated[float, Option(min=0, help="So does one up to this share of expected_ead.")] = 0.001,
    out: Out = None,
    as_json: Json = False,
    force: Force = False,
    mapping: Mapping = None,
    settings: Set = None,
) -> None:
    """Compare a book's or a run's EADs with expected_ead; exit 1 if any differs."""
    from regcap.runs.reopening import is_run

    with common.reporting_errors():
        folder = common.destination(out, as_json, force, sources=[input, mapping, *overlays(rules)])
        if not is_run(input):
            result = regcap.calculate(common.load(input, mapping, settings), rules, exposure)
            found, warnings = regcap.reconcile(result, absolute, relative), result.warnings
        elif rules or exposure or mapping or settings:
            raise typer.BadParameter("a run keeps its own rules, methods, mapping and settings", param_hint="INPUT")
        else:
            found, warnings = regcap.reconcile(input, absolute, relative), ()
        common.present(found, folder, as_json, force, warnings)
    raise typer.Exit(not found.agrees)
