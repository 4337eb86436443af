"""The command line: it parses, calls and prints. Commands import their work when they run, so that help is quick."""

import io
import sys

import typer

from regcap.cli import analysis, books, check, model, price, runs
from regcap.version import __version__

app = typer.Typer(
    help="Counterparty exposure and CVA capital from a book of derivatives. Start with: regcap demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    books.demo, books.init, check.check, runs.run, analysis.compare, analysis.diff, analysis.what_if,
    analysis.attribute, analysis.explain, analysis.reconcile, model.model, price.price, runs.verify, runs.rules,
    runs.selftest,
):  # fmt: skip
    app.command()(command)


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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page cannot print every name
            stream.reconfigure(errors="replace")
    app(prog_name="regcap")
