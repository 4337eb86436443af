"""The work that a job's process does: calls of the public API, and nothing else."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import regcap

_WRITING = "Writing the report"


@dataclass(frozen=True)
class Run:
    source: Path
    overlays: Path
    mapping: Path | None
    settings: dict[str, str]
    entity: str | None
    rules: str | None
    exposure: str | None
    cva: str | None
    previous: Path | None
    name: str | None
    steps = ("Reading the book", "Calculating", "Writing the returns, the report and the audit workbook")

    def __call__(self, out: Path, next_step: Callable[[], None]) -> str:
        with regcap.overlays_from(self.overlays):
            portfolio = regcap.load(self.source, self.mapping, self.settings, self.entity)
            next_step()
            result = regcap.calculate(portfolio, self.rules, self.exposure, self.cva, self.previous)
            next_step()
            result.write(out)
        summary = result.summary()
        return self.name or "-".join(filter(None, [summary["as_of"], summary.get("entity"), result.rules]))


@dataclass(frozen=True)
class Movement:
    runs: list[Path]
    steps = ("Recalculating the runs, one driver at a time", _WRITING)

    def __call__(self, out: Path, next_step: Callable[[], None]) -> str:
        found = regcap.diff(*self.runs)
        next_step()
        found.write(out)
        return f"movement {self.runs[0].name} to {self.runs[-1].name}"


@dataclass(frozen=True)
class OnItsBook:
    """An analysis of a run's own book."""

    run: Path
    name: str
    analyse: Callable[["regcap.Portfolio"], Any]
    steps = ("Reading the run’s book", "Calculating", _WRITING)

    def __call__(self, out: Path, next_step: Callable[[], None]) -> str:
        run = regcap.filed(self.run)
        with regcap.overlays_from(*([run.overlay.parent] if run.overlay else [])):
            portfolio = run.portfolio()
            next_step()
            found = self.analyse(portfolio)
            next_step()
            found.write(out)
        return f"{self.name} {self.run.name}"


@dataclass(frozen=True)
class Verify:
    run: Path
    seal: str | None
    steps = ("Checking the files, the outputs and the figures", _WRITING)

    def __call__(self, out: Path, next_step: Callable[[], None]) -> str:
        found = regcap.verified(self.run, self.seal)
        next_step()
        found.write(out)
        return f"verification {self.run.name}"


@dataclass(frozen=True)
class Fill:
    run: Path
    templates: Path
    steps = ("Recalculating the run, and filling your templates",)

    def __call__(self, out: Path, next_step: Callable[[], None]) -> str:
        regcap.filed(self.run).fill(self.templates, out)
        return f"filled {self.run.name}"
