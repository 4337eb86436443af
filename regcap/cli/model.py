"""model."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from regcap.cli import common
from regcap.cli.common import Cva, Exposure, Force, Json, Mapping, Out, Rules, Set


def model(
    input: Annotated[Path | None, Argument(metavar="INPUT", help="A book, as for regcap run.")] = None,
    rules: Rules = None,
    exposure: Exposure = None,
    cva: Cva = None,
    confidence: Annotated[float | None, Option(help="Default: 0.975, or 0.99 with --var.")] = None,
    var: Annotated[bool, Option("--var", help="VaR instead of expected shortfall.")] = False,
    rho: Annotated[float, Option(min=-1, max=1, help="Each name's correlation with the common factor.")] = 0.5,
    xi: Annotated[
        list[str] | None, Option(metavar="RELATION=VALUE", help="A hedge's correlation with its name, as legal=0.7.")
    ] = None,
    paths: Annotated[int, Option(min=1, max=10_000_000, help="For the Monte Carlo check.")] = 20_000,
    seed: Annotated[int, Option(min=0)] = 0,
    counterparty: Annotated[str | None, Option(help="Whose hedge to chart. Default: the largest.")] = None,
    budget: Annotated[float | None, Option(min=0, help="Advise how to spend this on hedges.")] = None,
    candidates: Annotated[Path | None, Option(help="Hedges on offer. Default: the book's that have a cost.")] = None,
    experiments: Annotated[
        bool, Option("--experiments", help="Instead of a book, chart Boros's two experiments.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
    force: Force = False,
    mapping: Mapping = None,
    settings: Set = None,
) -> None:
    """Set the expected-shortfall model beside the formula; advise on hedges."""
    if (input is None) != experiments:
        raise typer.BadParameter("give either a book or --experiments", param_hint="INPUT")
    try:
        correlations = {name: float(value) for name, value in common.pairs(xi, "--xi").items()}
    except ValueError:
        raise typer.BadParameter("its value must be a number", param_hint="--xi") from None
    from regcap.api import model as api

    with common.reporting_errors():
        if input is None:
            folder = common.destination(out, as_json, force, "experiments")
            common.present(api.Experiments(seed), folder, as_json, force)
            return
        folder = common.destination(out, as_json, force, sources=[input, mapping, rules, candidates])
        found = api.model(
            common.load(input, mapping, settings),
            rules,
            exposure,
            cva,
            confidence=confidence,
            var=var,
            rho=rho,
            xi=correlations,
            paths=paths,
            seed=seed,
            counterparty=counterparty,
            budget=budget,
            candidates=candidates,
        )
        common.present(found, folder, as_json, force, found.warnings)
