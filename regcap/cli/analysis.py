"""compare, diff, attribute, explain and reconcile."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import regcap
from regcap.cli.options import Exposure, Input, Output, Reading, Rules, Run, overlays


def compare(
    input: Input,
    rules: Annotated[
        list[str] | None,
        Option(help="A rule set, with any methods, as eu-crr:oem. Repeat it. Default: the bank's methods."),
    ] = None,
    *,
    output: Output,
    reading: Reading,
) -> None:
    """Find the cheapest methods, or compare rule sets."""
    folder = output.folder([input, reading.mapping, *overlays(*rules or ())])
    portfolio = reading.load(input)
    output.present(regcap.compare(portfolio, rules or None), folder, portfolio.warnings)


def diff(
    run_a: Annotated[Path, Argument(help="The earlier run folder.")],
    run_b: Annotated[Path, Argument(help="The later one.")],
    later: Annotated[list[Path] | None, Argument(help="Any later ones, for the trend.")] = None,
    *,
    output: Output,
) -> None:
    """Explain the movement between two runs, or along a series."""
    folder = output.folder([run_a, run_b, *(later or ())])
    output.present(regcap.diff(run_a, run_b, *(later or ())), folder)


def attribute(
    run: Run,
    by: Annotated[
        list[str] | None, Option(help="counterparty, netting_set, trade, or a column such as desk. May be repeated.")
    ] = None,
    *,
    output: Output,
) -> None:
    """Share RWA out to counterparties, trades or any column."""
    folder = output.folder([run])
    output.present(regcap.attribute(run, by) if by else regcap.attribute(run), folder)


def explain(
    run: Run, id: Annotated[str, Argument(help="A trade, netting set, counterparty or hedge.")], output: Output
) -> None:
    """Show every step behind a trade, netting set or counterparty."""
    folder = output.folder([run])
    output.present(regcap.explain(run, id), folder)


def reconcile(
    input: Input,
    rules: Rules = None,
    exposure: Exposure = None,
    absolute: Annotated[float, Option(min=0, help="A difference up to this amount agrees.")] = 1.0,
    relative: Annotated[float, Option(min=0, help="So does one up to this share of expected_ead.")] = 0.001,
    *,
    output: Output,
    reading: Reading,
) -> None:
    """Compare exposures with your existing system's.

    Give yours as expected_ead in netting_sets. INPUT may also be a run folder. It exits 1 if any differs.
    """
    from regcap.runs.reopening import is_run

    folder = output.folder([input, reading.mapping, *overlays(rules)])
    if not is_run(input):
        result = regcap.calculate(reading.load(input), rules, exposure)
        found, warnings = regcap.reconcile(result, absolute, relative), result.warnings
    elif rules or exposure or reading.mapping or reading.settings or reading.entity:
        raise typer.BadParameter("a run keeps its own rules, methods, mapping and settings", param_hint="INPUT")
    else:
        found, warnings = regcap.reconcile(input, absolute, relative), ()
    output.present(found, folder, warnings)
    raise typer.Exit(not found.agrees)
