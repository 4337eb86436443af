"""model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from regcap.cli import common
from regcap.cli.options import Choice, Output, Reading, overlays


@dataclass(frozen=True)
class _Study:
    confidence: Annotated[float | None, Option(help="Default: 0.975, or 0.99 with --var.")] = None
    var: Annotated[bool, Option("--var", help="VaR instead of expected shortfall.")] = False
    rho: Annotated[float, Option(min=-1, max=1, help="Each name's correlation with the common factor.")] = 0.5
    xi: Annotated[
        list[str] | None, Option(metavar="RELATION=VALUE", help="A hedge's correlation with its name, as legal=0.7.")
    ] = None
    paths: Annotated[int, Option(min=1, max=10_000_000, help="For the Monte Carlo check; or random books.")] = 20_000
    seed: Annotated[int, Option(min=0)] = 0
    counterparty: Annotated[str | None, Option(help="Whose hedge to chart. Default: the largest.")] = None
    budget: Annotated[float | None, Option(min=0, help="Advise how to spend this on hedges.")] = None
    candidates: Annotated[Path | None, Option(help="Hedges on offer. Default: the book's that have a cost.")] = None

    def arguments(self) -> dict[str, Any]:
        """As `regcap.model` takes them."""
        try:
            return {**vars(self), "xi": {name: float(value) for name, value in common.pairs(self.xi, "--xi").items()}}
        except ValueError:
            raise typer.BadParameter("its value must be a number", param_hint="--xi") from None


def model(
    input: Annotated[Path | None, Argument(metavar="INPUT", help="A book, as for regcap run.")] = None,
    *,
    choice: Choice,
    study: _Study,
    experiments: Annotated[
        bool, Option("--experiments", help="Instead of a book, redraw Boros's figures 4.1 to 4.10.")
    ] = False,
    output: Output,
    reading: Reading,
) -> None:
    """Compare the CVA charge with a model, and advise on hedges."""
    if (input is None) != experiments:
        raise typer.BadParameter("give either a book or --experiments", param_hint="INPUT")
    arguments = study.arguments()
    from regcap.api import model as api

    if input is None:
        folder = output.folder(default="experiments")
        output.present(api.Experiments(study.seed, study.paths), folder)
        return
    folder = output.folder([input, reading.mapping, *overlays(choice.rules), study.candidates])
    found = api.model(reading.load(input), choice.rules, choice.exposure, choice.cva, **arguments)
    output.present(found, folder, found.warnings)
