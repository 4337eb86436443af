"""Everything that a run would find in an input, with nothing written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from regcap.api.portfolio import load
from regcap.api.report import records
from regcap.api.result import calculate
from regcap.book.book import Book
from regcap.book.receipt import Receipt
from regcap.problems import InputError, Problem
from regcap.render.document import Verdict
from regcap.render.pages.returns import readiness
from regcap.returns.readiness import failure
from regcap.table import Origin

_NO_RULES = Problem(
    "no rule set is named, so nothing was calculated, and run will refuse this book without --rules",
    "Add the setting rules, such as eu, or give --rules to both commands",
    "warning",
    Origin("settings"),
    question="rule_set:settings",
)


@dataclass
class Checked:
    problems: list[Problem] = field(default_factory=list)
    receipt: Receipt = field(default_factory=Receipt)
    book: Book | None = None
    ready: bool = False
    verdict: Verdict | None = None
    failed_rules: list[str] = field(default_factory=list)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]

    @property
    def questions(self) -> list[str]:
        return list(dict.fromkeys(problem.question for problem in self.problems if problem.question))

    def summary(self) -> dict[str, Any]:
        listed = [
            {"severity": p.severity, "where": p.where, "count": max(len(p.rows), 1), "message": p.message}
            | {"remedy": p.remedy, "question": p.question}
            for p in self.problems
        ]
        receipt = {"sheets": records(self.receipt.by_sheet()), "lines": records(self.receipt.frame())}
        receipt["control_totals"] = [control._asdict() for control in self.receipt.controls]
        return {
            "ok": not self.errors,
            "ready": self.ready,
            "questions": self.questions,
            "failed_checks": self.failed_rules,
            "problems": listed,
            "receipt": receipt,
        }


def check_input(
    path: Path,
    mapping: Path | None,
    settings: Mapping[str, Any],
    rules: str | None,
    exposure: str | None,
    cva: str | None,
    previous: Path | None,
    entity: str | None = None,
) -> Checked:
    found = Checked()
    try:
        portfolio = load(path, mapping, settings, entity)
        found.book, found.receipt = portfolio._book, portfolio._book.receipt
        if not rules and not found.book.settings.rules:
            found.problems = [_NO_RULES, *portfolio.warnings]
            return found
        result = calculate(portfolio, rules, exposure, cva, previous)
        failed = result._filing.failed(strict=True)
        found.problems = [*result.warnings, *(failure(check, result._filing) for check in failed)]
        found.ready, found.failed_rules = result.ready, [check.code for check in failed]
        found.verdict = readiness(result._asked, result._filing)
        found.problems += [
            Problem(f"the run is pro forma: {reason}", "It cannot be filed", "warning")
            for reason in result.summary()["pro_forma_reasons"]
        ]
    except InputError as error:
        found.problems, found.receipt = [*error.problems, *error.warnings], error.receipt or found.receipt
    return found
