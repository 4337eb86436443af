"""What each figure of a run's report opens onto. A page refers to a figure by its number here."""

import re
from collections.abc import Iterator
from itertools import dropwhile
from typing import Any

import numpy as np

from regcap.engine import Calculation
from regcap.render.document import Formula, Grid, Kind, Paragraph, spell
from regcap.render.html.records import Records, Words
from regcap.render.pages.behind import total_of
from regcap.returns.cells import Figure, Parts
from regcap.table import Ints
from regcap.workings.ledger import Ledger
from regcap.workings.names import spaced

ROWS_PER_LIST = 200  # each list says what it leaves out
_TOTAL = re.compile(r"\[total:(\w+):(\w+)\]")


class Openings:
    """Many figures have the same list or the same steps, so each of those is stored once."""

    def __init__(self, calculation: Calculation, ledger: Ledger, records: Records, word: Words, sets: Ints) -> None:
        self._calculation, self._ledger, self._records, self._word = calculation, ledger, records, word
        self._sets = sets  # those that the page holds
        self._cells: list[dict[str, Any]] = []
        self._lists: dict[tuple[Any, ...], int] = {}
        self._list_of: dict[Any, int | None] = {}  # by the function that gives a figure's parts
        self._workings: list[dict[str, Any]] = []
        self._working_of: dict[int, int] = {}

    def data(self) -> dict[str, Any]:
        return {"cells": self._cells, "lists": list(self._lists), "workings": self._workings}

    def figure(self, title: str, figure: Figure, **more: Any) -> int:
        cell = {"title": title, "how": self._word(figure.how), "cite": self._word(figure.cite), **more}
        if figure.parts not in self._list_of:
            parts = figure.parts()
            self._list_of[figure.parts] = self._list(parts, float(figure.value)) if parts else None
        if (listed := self._list_of[figure.parts]) is not None:
            cell["list"] = listed
        if figure.steps_of:
            cell["workings"] = [self._working(each) for each in figure.steps_of]
        self._cells.append(cell)
        return len(self._cells) - 1

    def grid(self, grid: Grid, limit: int, kinds: list[Kind]) -> list[list[int | None]]:
        """For the rows that `Grid.rows` gives, and then for the total."""
        lines = [*grid.rows(limit), grid.total_row() or []] if grid.behind else []
        found: list[list[int | None]] = [[None] * len(kinds) for _ in range(min(limit + 2, len(grid.frame) + 2))]
        shown = min(limit, len(grid.frame))
        for column, (name, kind) in enumerate(zip(grid.frame.columns, kinds, strict=True)):
            for row, line in enumerate(lines if name in grid.behind else ()):
                if not line or not (text := spell(line[column], kind)):
                    continue
                heading = ": ".join(filter(None, [*grid.groups[column : column + 1], name]))
                title = f"{grid.title}. {line[grid.is_statement]}: {heading} = {text}"
                if row >= shown:
                    first = 0 if row == len(lines) - 1 else shown
                    found[row][column] = self._sum(title, grid, name, first, [each[column] for each in found[:shown]])
                elif figure := grid.behind[name](row):
                    found[row][column] = self.figure(title, figure)
        return found

    def _sum(self, title: str, grid: Grid, name: str, first: int, cells: list[int | None]) -> int:
        """A total opens onto the table's lines, from the `first`, and each of those that are shown opens in turn."""
        names = grid.frame["Id" if "Id" in grid.frame else grid.frame.columns[0]].array[first:]
        figure = total_of("The sum of these lines.", grid.frame[name].array[first:], "lines", names)
        if first:
            return self.figure(title, figure)
        amounts = np.nan_to_num(grid.frame[name].to_numpy(float))
        rows = _largest(amounts)
        return self.figure(title, figure, cells=[cells[row] if row < len(cells) else None for row in rows])

    def paragraph(self, paragraph: Paragraph) -> Iterator[tuple[str, int | None]]:
        """Its text in pieces, of which some are figures."""
        rest = paragraph.text
        for text, figure in paragraph.behind:
            before, _, rest = rest.partition(text)
            yield from ((before, None), (text, self.figure(text, figure)))
        yield rest, None

    def formula(self, formula: Formula) -> int | None:
        title = f"{formula.title} = {formula.numbers.rpartition(' = ')[2]}"
        return self.figure(title, formula.behind) if formula.behind else None

    def _list(self, parts: Parts, value: float) -> int:
        """The largest amounts and whose they are, the total, and what the list leaves of it."""
        amounts, digits = parts.amounts, 2 if parts.add_up and abs(value) >= 100 else 6
        listed = amounts if parts.rows else amounts[self._sets]
        rows = _largest(listed)
        names = parts.names if hasattr(parts.names, "take") else np.array(parts.names, dtype=object)
        whose = tuple(map(self._word, map(str, names.take(rows)))) if parts.rows else tuple(rows.tolist())
        whole, left_out = float(amounts.sum()), max(int(np.count_nonzero(amounts)) - len(rows), 0)
        sums = (value, whole - float(listed[rows].sum()), value - whole)
        key = (
            self._word(parts.rows) if parts.rows else None,
            whose,
            tuple(np.round(listed[rows], digits).tolist()),
            left_out,
            *(round(each, digits) + 0.0 for each in sums if parts.add_up),
        )
        return self._lists.setdefault(key, len(self._lists))

    def _working(self, calculation: Calculation) -> int:
        """The steps to its CVA charge. One that is a sum opens onto its rows."""
        if id(calculation) not in self._working_of:
            is_own = calculation.charge is self._calculation.charge  # a copy may bear the returns' questions
            ledger = self._ledger if is_own else self._ledger.recharged(calculation)
            level = ledger.levels["capital"]
            steps = [*dropwhile(lambda step: not is_own and step.column not in ("systematic", "net"), level.steps)]
            lines = []
            for step in steps:
                working, total = ledger.working(level, step, 0), _TOTAL.fullmatch(step.formula_for(0) or "")
                behind = total and self.figure(f"{step.label} = {working.spelled}", _total(ledger, *total.groups()))
                lines += [[*line, behind] for line in self._records.steps([working], every=bool(total))]
            self._working_of[id(calculation)] = len(self._workings)
            self._workings.append({"own": is_own, "steps": lines})
        return self._working_of[id(calculation)]


def _total(ledger: Ledger, level: str, column: str) -> Figure:
    table = ledger.levels[level].table
    whose = () if level == "netting_sets" else (spaced(level), table.column("id"))
    return total_of(f"The sum over the {spaced(level)}.", table.column(column), *whose)


def _largest(amounts: Any) -> Ints:
    """The rows to list. A single one is listed even if it is zero."""
    held = np.flatnonzero(amounts) if len(amounts) > 1 else np.arange(len(amounts))
    sizes = np.abs(amounts[held])
    if len(held) > ROWS_PER_LIST:
        kept = sizes >= np.partition(sizes, -ROWS_PER_LIST)[-ROWS_PER_LIST]
        held, sizes = held[kept], sizes[kept]
    return held[np.argsort(-sizes, kind="stable")[:ROWS_PER_LIST]]
