"""The work that a job's process does: calls of the public API, and nothing else."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import regcap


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
