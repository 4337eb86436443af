"""The price command."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer
from typer import Option

from regcap.cli.options import Input, Output, Reading
from regcap.render.screen import trusted


@dataclass(frozen=True)
class _Simulation:
    paths: Annotated[int | None, Option(min=10, help="Monte Carlo paths. Default: 10,000; 2,048 for SA-CVA.")] = None
    seed: Annotated[int, Option(min=0, help="The same seed gives the same figures.")] = 1
    estimator: Annotated[str, Option(help="plain; or, more slowly, least-squares or multilevel.")] = "plain"
    sampling: Annotated[str, Option(help="sobol, or random for pseudo-random numbers.")] = "sobol"
    default_times: Annotated[
        str, Option(help="From spreads: bootstrap or shortcut. From ratings: migration or contagion.")
    ] = "bootstrap"
    decay: Annotated[float, Option(help="Contagion: how fast a rating event's effect fades, a year.")] = 0.4
    steps_per_year: Annotated[
        int | None, Option(help="An even grid. Default: quarterly, finer in the first year, and on payment dates.")
    ] = None
    quantile: Annotated[float, Option(help="Of PFE and exposure ES.")] = 0.95
    stress: Annotated[
        list[str] | None,
        Option(metavar="RATES,SPREADS", help="A stress in basis points, in place of the usual six. May be repeated."),
    ] = None
    no_stress: Annotated[bool, Option("--no-stress", help="Run no stress.")] = False
    by_trade: Annotated[
        bool | None, Option(help="Stand-alone, incremental and marginal CVA. Default: for up to 2,000 trades.")
    ] = None
    sensitivities: Annotated[
        bool, Option("--sensitivities", help="Also write SA-CVA sensitivities, and set SA-CVA beside BA-CVA.")
    ] = False
    workers: Annotated[int | None, Option(min=1, help="Cores to use. Default: all.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None

    def arguments(self) -> dict[str, Any]:
        """As `regcap.price` takes them."""
        try:
            chosen = [[float(move.removesuffix("bp")) for move in each.split(",")] for each in self.stress or ()]
        except ValueError:
            raise typer.BadParameter("write it as RATES,SPREADS, such as 100,0", param_hint="--stress") from None
        as_given = {name: value for name, value in vars(self).items() if name not in ("stress", "no_stress")}
        return as_given | {"stresses": () if self.no_stress else chosen or None}


def price(path: Input, simulation: _Simulation, reading: Reading, output: Output) -> None:
    """Simulate exposure profiles, and value accounting CVA and DVA."""
    from regcap.api import pricing

    arguments = simulation.arguments()
    folder = output.folder([path, reading.mapping], "pricing")
    result = pricing.price(reading.load(path), progress=_progress(), **arguments)
    output.present(result, folder, result.warnings)


def _progress() -> Callable[[int, int], None]:
    """On standard error, once a run has proved long: one line on a terminal, and a line now and then in a log."""
    on_terminal, started = sys.stderr.isatty(), time.monotonic()
    due = started + 2

    def show(done: int, total: int) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            line = f"Simulating: {done:,} of {total:,} tasks done after {now - started:.0f} s"
            typer.echo(f"\r{line}" if on_terminal else line, trusted(sys.stderr), nl=not on_terminal or done == total)
            due = now + (0 if on_terminal else 10)

    return show
