"""group."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from regcap.cli.options import Choice, Input, Output, Strict, WholeReading, overlays


def group(
    input: Input,
    choice: Choice,
    output: Output,
    reading: WholeReading,
    previous: Annotated[Path | None, Option(help="Last period's folder of regcap group.")] = None,
    strict: Strict = False,
) -> None:
    """Run each company and the group, and reconcile them."""
    from regcap.api import group as api

    folder = output.folder([input, reading.mapping, previous, *overlays(choice.rules)], f"{input.resolve().stem}-group")
    found = api.group(reading.load(input), choice.rules, choice.exposure, choice.cva, previous)
    output.present(found, folder, found._problems)
    failed = [(name, check) for name, each in found._runs.items() for check in each._filing.failed(strict)]
    for name, check in failed:
        typer.echo(f"error: {name or 'the group'}: {check.owner} check {check.code} failed ({check.detail})", err=True)
    if folder and not output.as_json:
        for name, each in found._runs.items():
            typer.echo(f"Seal of {folder / found._folders[name]}: {each.seal}")
    raise typer.Exit(bool(failed or (strict and found._questions)))
