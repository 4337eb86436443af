"""The command line: it parses, calls and prints. Commands import their work when they run, so that help is quick."""

import gc
import math
import os
import traceback
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from regcap.cli import analysis, books, check, common, group, model, price, runs, serve, what_if
from regcap.cli.options import ungrouped
from regcap.render.screen import guarded
from regcap.version import __version__


class _Commands(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        with guarded():
            return super().main(*arguments, **options)


class _Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        for option in self.params:
            if isinstance(value := ctx.params.get(option.name), float) and math.isnan(value):  # it passes any range
                raise typer.BadParameter("it must be a number", ctx, param_hint=option.opts[0])
        with common.reporting_errors():
            return super().invoke(ctx)


app = typer.Typer(
    cls=_Commands,
    help="Counterparty exposure and CVA capital from a book of derivatives. Start with: regcap serve, or regcap demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    serve.serve, books.demo, books.init, check.check, runs.run, group.group,
    analysis.compare, analysis.diff, what_if.what_if,
    analysis.attribute, analysis.explain, analysis.reconcile, model.model, price.price, runs.verify, runs.rules,
    runs.selftest,
):  # fmt: skip
    app.command(cls=_Command)(ungrouped(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"regcap {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    pass


def main() -> None:
    gc.set_threshold(200_000)  # a command makes many objects and few cycles, so the usual searches only cost time
    with guarded():
        try:
            app(prog_name="regcap")
        except Exception as error:
            if os.environ.get("REGCAP_TRACEBACK"):
                raise
            place = traceback.extract_tb(error.__traceback__)[-1]
            what = f"{type(error).__name__}: {error}, at {Path(place.filename).name} line {place.lineno}"
            typer.echo(f"error: regcap {__version__} failed in a way that it did not foresee ({what}).", err=True)
            typer.echo("Please report it. REGCAP_TRACEBACK=1 in the environment shows more.", err=True)
            raise SystemExit(1) from None
