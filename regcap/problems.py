"""What is wrong with an input, or suspicious in it: by sheet, cell, value and remedy."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from regcap.table import Mask, Origin, Table, on_both_cores

T = TypeVar("T")
Severity = Literal["error", "warning"]
CELLS_SHOWN = 5
SUBJECTS_LISTED = 5_000


@dataclass(frozen=True, eq=False)
class Problem:
    """One fault, with every row that has it."""

    message: str
    remedy: str
    severity: Severity = "error"
    origin: Origin = field(default_factory=lambda: Origin(""))
    column: str = ""
    rows: Any = ()
    values: Any = ()
    ids: Any = ()
    question: str | None = None  # the id of a warning that the bank must answer: its kind, a colon, its subject
    answer: str | None = None
    tolerable: bool = False  # an error that an earlier release read past, so a run that it filed must still open

    @property
    def sheet(self) -> str:
        return self.origin.sheet

    def cells(self, limit: int | None = None) -> Iterator[tuple[str, str, str]]:
        """The address, the value and the row's id, for each cell."""
        for i, row in enumerate(self.rows[:limit]):
            value, name = (show(items[i]) if len(items) else "" for items in (self.values, self.ids))
            written = self.origin.text(self.column, int(row)) if len(self.values) else None
            yield self.origin.cell(self.column, int(row)), value if written is None else show(written), name

    @property
    def where(self) -> str:
        shown = [
            cell + (f" = {value!r}" if value else "") + (f" ({name})" if name and name != value else "")
            for cell, value, name in self.cells(CELLS_SHOWN)
        ]
        more = len(self.rows) - len(shown)
        rest = f" and {more:,} more ({len(self.rows):,} in all)" if more else ""
        return ", ".join(shown) + rest or self.sheet

    @property
    def label(self) -> str:
        return "question" if self.question else self.severity

    def __str__(self) -> str:
        ids = self.question.split("; ") if self.question else []
        more = f"; and {len(ids) - CELLS_SHOWN:,} more, which check --out lists" * (len(ids) > CELLS_SHOWN)
        asked = f" [{'; '.join(ids[:CELLS_SHOWN])}{more}]" if ids else ""
        return f"{self.where}{': ' if self.where else ''}{self.message}. {self.remedy}.{asked}"


def grouped(problems: Iterable[Problem]) -> list[Problem]:
    """Errors, then questions, then warnings. Questions that differ only in their subject become one."""
    alike: dict[Hashable, list[Problem]] = {}
    for each in problems:
        shared = each.question and len(each.rows)
        alike.setdefault((each.sheet, each.column, each.message, each.answer) if shared else each, []).append(each)
    return sorted(map(_merged, alike.values()), key=lambda each: ("error", "question", "warning").index(each.label))


def _merged(alike: list[Problem]) -> Problem:
    if len(alike) == 1 or not alike[0].question:
        return alike[0]
    return replace(
        alike[0],
        rows=[row for each in alike for row in each.rows],
        values=[value for each in alike for value in each.values],
        ids=[name for each in alike for name in each.ids],
        question="; ".join(dict.fromkeys(str(each.question) for each in alike)),
    )


class InputError(ValueError):
    """The input cannot be used. `problems` lists every fault found, and `warnings` every doubt."""

    receipt: Any = None  # of the input, if the reading got that far

    def __init__(self, problems: Iterable[Problem]) -> None:
        found = list(problems)
        self.problems = [p for p in found if p.severity == "error"]
        self.warnings = [p for p in found if p.severity == "warning"]
        super().__init__(found)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(message: str, remedy: str, where: str = "") -> InputError:
    return InputError([Problem(message, remedy, origin=Origin(where))])


class Findings:
    """Collects problems, so that one pass reports them all, and the interpretations that mattered."""

    def __init__(self, problems: Sequence[Problem] = (), lenient: bool = False) -> None:
        self.lenient = lenient  # for the input of a filed run: a tolerable error is only a warning
        self.problems = list(problems)
        self.interpretations: set[str] = set()

    def add(
        self, message: str, remedy: str, where: str = "", severity: Severity = "error", tolerable: bool = False
    ) -> None:
        self.report(Problem(message, remedy, severity, Origin(where), tolerable=tolerable))

    def report(self, problem: Problem) -> None:
        self.problems.append(replace(problem, severity="warning") if problem.tolerable and self.lenient else problem)

    def error(self, table: Table, rows: Mask, column: str, message: str, remedy: str, tolerable: bool = False) -> None:
        if len(found := self._unreported(table, rows, column)):
            self.report(replace(_about(found, column, message, remedy, "error"), tolerable=tolerable))

    def warn(self, table: Table, rows: Mask, column: str, message: str, remedy: str) -> None:
        if len(found := self._unreported(table, rows, column)):
            self.report(_about(found, column, message, remedy, "warning"))

    def ask(self, question: str, message: str, remedy: str, where: str = "") -> None:
        """`question` is the id, which must be the same next quarter. `message` says what was assumed."""
        self.report(Problem(message, remedy, "warning", Origin(where), question=question))

    def ask_rows(
        self, kind: str, table: Table, rows: Mask, column: str, message: str, remedy: str, subject: Any = None
    ) -> None:
        """One question for each subject: the row's id, or its entry in a given column, or one text for all."""
        if not isinstance(subject, str):
            table = table.with_columns({"subject": table.column("id") if subject is None else subject})
        if len(found := self._unreported(table, rows, column)):
            whole = _about(found, column, message, remedy, "warning")
            parts = {subject: whole} if isinstance(subject, str) else _by_subject(whole, found.column("subject"))
            self.problems += (replace(part, question=f"{kind}:{name}") for name, part in parts.items())

    def interpret(self, name: str, applies: Any = True) -> None:
        if np.any(applies):
            self.interpretations.add(name)

    def gather(self, checks: Sequence[Callable[["Findings"], T]], rows: int) -> list[T]:
        """Run checks that do not depend on one another, on both cores. What they find is kept in their order."""
        own = [Findings(lenient=self.lenient) for _ in checks]
        results = on_both_cores(lambda i: checks[i](own[i]), range(len(checks)), rows)
        for each in own:
            self.problems += each.problems
            self.interpretations |= each.interpretations
        return results

    def raise_errors(self) -> None:
        if any(problem.severity == "error" for problem in self.problems):
            raise InputError(self.problems)

    def _unreported(self, table: Table, rows: Mask, column: str) -> Table:
        """A cell that could not be read is blank by now; it is not reported a second time as missing."""
        if not rows.any():
            return Table()
        for earlier in self.problems:
            if earlier.severity == "error" and (earlier.sheet, earlier.column) == (table.origin.sheet, column):
                rows = rows & ~np.isin(table.column("row"), earlier.rows) if len(earlier.rows) else rows
        return table.take(rows)


def _about(rows: Table, column: str, message: str, remedy: str, severity: Severity) -> Problem:
    values = rows.column(column) if column in rows and column in rows.origin.letters else ()
    ids = rows.column("id") if "id" in rows else ()
    return Problem(message, remedy, severity, rows.origin, column, rows.column("row"), values, ids)


def _by_subject(whole: Problem, subjects: Any) -> dict[str, Problem]:
    members = pd.Series(whole.rows).groupby(np.asarray(subjects, dtype=object).astype(str)).indices
    if len(members) > SUBJECTS_LISTED:  # one id for exactly these, so that its answer covers no other
        return {f"{len(members)}_{sha256(repr(sorted(map(str, members))).encode()).hexdigest()[:8]}": whole}
    values, ids = (np.array(list(items), dtype=object) for items in (whole.values, whole.ids))
    return {
        name: replace(whole, rows=whole.rows[own], values=values[own[: len(values)]], ids=ids[own[: len(ids)]])
        for name, own in members.items()
    }


def show(value: Any) -> str:
    """A cell's value as its owner would recognise it."""
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
