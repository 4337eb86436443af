"""The options that commands share. A command takes a group as one argument, and the user sees each of its fields."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from regcap.cli import common

if TYPE_CHECKING:
    from regcap.api.portfolio import Portfolio
    from regcap.api.report import Report
    from regcap.problems import Problem

Input = Annotated[Path, Argument(metavar="INPUT", help="A workbook, a CRIF file, or a folder of CSV or Parquet files.")]
Run = Annotated[Path, Argument(metavar="RUN", help="A folder that regcap run wrote.")]
Rules = Annotated[
    str | None, Option(help="eu, uk, basel, a rule set's name, or a TOML overlay. Default: the rules setting.")
]
Exposure = Annotated[str | None, Option(help="Such as sa-ccr or oem. Default: the setting, or else the rules' own.")]
Force = Annotated[bool, Option("--force", help="Replace an unedited folder of the same kind.")]
Strict = Annotated[bool, Option("--strict", help="Exit 1 if a question is open, or an EBA validation rule fails.")]
Json = Annotated[bool, Option("--json", help="Print only JSON, and write no folder unless --out is given.")]


@dataclass(frozen=True)
class WholeReading:
    mapping: Annotated[Path | None, Option(help="A TOML file that names your own sheets, columns and codes.")] = None
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")
    ] = None

    @property
    def overrides(self) -> dict[str, str]:
        return common.pairs(self.settings, "--set")

    def load(self, path: Path) -> "Portfolio":
        from regcap.api.portfolio import load

        return load(path, self.mapping, self.overrides)


@dataclass(frozen=True)
class Reading(WholeReading):
    entity: Annotated[str | None, Option(help="One company of a group's book. Default: the whole, consolidated.")] = (
        None
    )

    def load(self, path: Path) -> "Portfolio":
        from regcap.api.portfolio import load

        return load(path, self.mapping, self.overrides, self.entity)


@dataclass(frozen=True)
class Choice:
    rules: Rules = None
    exposure: Exposure = None
    cva: Annotated[str | None, Option(help="Such as ba-reduced. Default: the setting, or else the rules' own.")] = None


@dataclass(frozen=True)
class Output:
    out: Annotated[Path | None, Option(help="The folder to write.")] = None
    as_json: Json = False
    force: Force = False

    def folder(self, sources: Iterable[str | Path | None] = (), default: str | None = None) -> Path | None:
        """Where to write, if anywhere. It is checked before the work is done. `sources` are what the command reads."""
        from regcap.runs.saving.folder import check_free

        folder = self.out or (Path(default) if default and not self.as_json else None)
        if folder:
            check_free(folder, self.force, sources)
        return folder

    def present(self, report: "Report", folder: Path | None, warnings: Sequence["Problem"] = ()) -> None:
        if folder:
            report.write(folder, self.force)
        common.print_problems(warnings, common.WARNINGS_SHOWN)
        if self.as_json:
            common.print_json(report.summary())
        else:
            report._print()
            if folder:
                typer.echo(f"\nOpen {folder / 'report.html'}")


def overlays(*choices: str | None) -> list[Path]:
    """The files that --rules names."""
    from regcap.rules.choice import overlay_of

    return [Path(found) for found in map(overlay_of, choices) if found]


def ungrouped(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it, with the fields of each dataclass in the place of that argument."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {each.name: each.annotation for each in own if is_dataclass(each.annotation)}

    @wraps(command)
    def call(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    parts = (inspect.signature(each.annotation).parameters.values() if each.name in groups else [each] for each in own)
    flat = [each.replace(kind=each.KEYWORD_ONLY) for part in parts for each in part]
    vars(call)["__signature__"] = inspect.Signature(flat)
    call.__annotations__ = {each.name: each.annotation for each in flat}
    return call
