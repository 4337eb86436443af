"""Everything that a run would find in an input, with nothing written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from regcap.api.portfolio import Portfolio, load
from regcap.api.report import PathArgument, records
from regcap.api.result import Result, calculate
from regcap.book.book import Book
from regcap.book.receipt import Receipt
from regcap.problems import InputError, Problem, grouped
from regcap.render.document import Grid, Verdict
from regcap.render.excel.problem_workbook import write_problems
from regcap.render.pages.reading import receipt_grids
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
    """`problems` are the errors, the open questions and the warnings."""

    name: str  # of the input
    problems: list[Problem] = field(default_factory=list)
    receipt: Receipt = field(default_factory=Receipt)
    book: Book | None = None
    ready: bool = False
    verdict: Verdict | None = None
    failed_rules: list[str] = field(default_factory=list)
    answered: list[Problem] = field(default_factory=list)
    acceptable: dict[str, Problem] = field(default_factory=dict)  # failed rules, by the id that accepts each
    chosen: dict[str, str] = field(default_factory=dict)  # the rules and methods, if the calculation was made

    @property
    def grouped(self) -> list[Problem]:
        """Errors first. Questions that differ only in their subject are one."""
        return grouped(self.problems)

    @property
    def asked(self) -> list[Problem]:
        """Whatever a note can settle, each with its id as `question`."""
        own = [each for each in self.problems if each.question and each is not _NO_RULES]
        return own + [replace(each, question=name) for name, each in self.acceptable.items()]

    @property
    def entities(self) -> list[str]:
        """The companies of a group's book."""
        perimeter = self.book.perimeter if self.book else None
        return list(perimeter.companies) if perimeter and perimeter.is_group else []

    @property
    def rows(self) -> dict[str, int]:
        """How many were read, of each table that has any."""
        return {name: len(table) for name, table in self.book.sheets.items() if len(table)} if self.book else {}

    @property
    def receipt_tables(self) -> list[Grid]:
        return receipt_grids(self.receipt)

    def write(self, path: PathArgument) -> None:
        """A workbook of every problem, cell by cell."""
        write_problems(self.problems, self.receipt, self.name, Path(path))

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


def check(
    path: PathArgument,
    mapping: PathArgument | None = None,
    settings: Mapping[str, Any] | None = None,
    entity: str | None = None,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    previous: Result | PathArgument | None = None,
) -> Checked:
    """What `load` and `calculate` would find, with the returns' questions and checks. Bad input raises nothing."""
    return checked(Path(path).name, lambda: load(path, mapping, settings, entity), rules, exposure, cva, previous)


def checked(
    name: str,
    read: Callable[[], Portfolio],
    rules: PathArgument | None,
    exposure: str | None,
    cva: str | None,
    previous: Result | PathArgument | None,
) -> Checked:
    found = Checked(name)
    try:
        portfolio = read()
        found.book, found.receipt = portfolio._book, portfolio._book.receipt
        if not rules and not found.book.settings.rules:
            found.problems, found.answered = [_NO_RULES, *portfolio.warnings], list(found.book.answered)
            return found
        result = calculate(portfolio, rules, exposure, cva, previous)
        failed = [(each, failure(each, result._filing)) for each in result._filing.failed(strict=True)]
        found.problems, found.answered = [*result.warnings, *(problem for _, problem in failed)], list(result.answered)
        found.ready, found.failed_rules = result.ready, [each.code for each, _ in failed]
        found.acceptable = {result._filing.acceptance_id(each): own for each, own in failed if own.label == "warning"}
        found.chosen = {"rules": result.rules, "exposure": result.exposure_method, "cva": result.cva_method}
        found.verdict = readiness(result._asked, result._filing)
        found.problems += [
            Problem(f"the run is pro forma: {reason}", "It cannot be filed", "warning")
            for reason in result.summary()["pro_forma_reasons"]
        ]
    except InputError as error:
        found.problems, found.receipt = [*error.problems, *error.warnings], error.receipt or found.receipt
    return found
