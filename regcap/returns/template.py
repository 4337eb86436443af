"""A template, declared: each cell is a selection of result rows and a measure of them.

A cell is blank in these cases and no others:

- the layout greys it out, or nothing is declared for it;
- it does not apply to the run, which `when` says;
- its selection is marked `if_any`, and finds nothing. Any other empty selection gives zero;
- a selected row lacks the figure, or the rows differ in one that they should share: a part is never passed off as
  the whole.

A blank cell is taken not to apply, unless one of the template's `needs` says that it lacks an input. A filled cell is
taken as settled, unless one of its `doubts` says otherwise:

    COUNTRIES = Need("missing_country", "its country", "Enter it", without_country, "r0070 r0080", "country")
    NETTED = Doubt("r0010c0030", "Notionals are added up gross", "They could be netted")
    Template("C 25.01", blocks, needs=[COUNTRIES], doubts=[NETTED])

Both name cells by patterns, with spaces between them: r0070 is a row, c0010 a column, s0001 a sheet, and r0070c0010 or
s0001r0070c0010 where those cross. No pattern is the whole template.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

from regcap.returns.cells import Address, Figure, Return
from regcap.returns.layouts import Layout
from regcap.returns.measures import Measure
from regcap.returns.run import Run, Test, always
from regcap.returns.second_calculations import AsIf
from regcap.returns.selections import EVERY, Selection
from regcap.table import Table

T = TypeVar("T")
Cells: TypeAlias = dict[Address, Measure]
Note: TypeAlias = Callable[[Run], str | None]
_PATTERN = re.compile(r"(?:s([^rc]+))?(?:r(.+?))??(?:c(.+))?")


def grid(
    rows: Mapping[str, Selection | AsIf],
    columns: Mapping[str, Measure],
    sheets: Mapping[str, Selection] | None = None,
    when: Test = always,
) -> Cells:
    """Each row selects, and each column measures."""
    return {
        (sheet, code, column): (row.around(measure) if isinstance(row, AsIf) else measure.of(row)).of(within.when(when))
        for sheet, within in (sheets or {"": EVERY}).items()
        for code, row in rows.items()
        for column, measure in columns.items()
    }


def across(row: str, columns: Mapping[str, Measure], when: Test = always) -> Cells:
    """Cells of one row."""
    return grid({row: EVERY}, columns, when=when)


def down(column: str, rows: Mapping[str, Measure], of: Selection = EVERY, when: Test = always) -> Cells:
    """Cells of one column, whose rows each have their own measure."""
    return {("", row, column): measure.of(of.when(when)) for row, measure in rows.items()}


def numbered(items: Iterable[T], first: int = 10) -> dict[str, T]:
    """As the rows or columns 0010, 0020 and so on."""
    return {f"{first + 10 * place:04}": item for place, item in enumerate(items)}


def note(text: str, when: Test) -> Note:
    return lambda run: text if when(run) else None


@dataclass(frozen=True)
class Need:
    """An input that cells, or a whole template, cannot be filled without. It is asked for once, whoever needs it.

    `lacking` is true only if the cells apply and the input is missing. It must be cheap, as every run calls it. For an
    input of each row of a sheet it gives the rows that lack it, such as `run.book.counterparties.take(mask)`: then
    `question` is the kind, which gains each row's id, and `where` is the column.

    A need does not blank its cells. That is for `when`, or for the NaN that stands for the input.
    """

    question: str  # the id, as "missing_input:previous_run"; with {as_of} in it, an answer lasts for one period
    what: str | Callable[[Run], str]  # follows "C 25.01 needs"
    remedy: str
    lacking: Callable[[Run], bool | Table]
    cells: str = ""
    where: str = "settings"
    meanwhile: str = "those cells are left blank"

    def id(self, run: Run) -> str:
        return self.question.format(as_of=run.book.settings.as_of)

    def words(self, run: Run) -> str:
        return self.what if isinstance(self.what, str) else self.what(run)

    def unmet(self, run: Run) -> bool | Table:
        return run.keep((Need, self.lacking), lambda: self.lacking(run))

    def is_unmet(self, run: Run) -> bool:
        return bool(len(found) if isinstance(found := self.unmet(run), Table) else found)


@dataclass(frozen=True)
class Doubt:
    """Cells whose instructions bear two readings. Each is a sentence with no full stop, or a function that gives it."""

    cells: str
    assumed: str | Callable[[Run], str]
    otherwise: str | Callable[[Run], str]  # what else it could mean, and any setting that chooses that
    when: Test = always  # the runs in which the readings could differ

    def comment(self, run: Run) -> str:
        assumed, otherwise = (text if isinstance(text, str) else text(run) for text in (self.assumed, self.otherwise))
        return f"Assumed: {assumed}. Other reading: {otherwise}."


@dataclass(frozen=True)
class Template:
    name: str  # as in the layouts and the rule sets
    blocks: Sequence[Cells]
    notes: Sequence[Note] = ()
    needs: Sequence[Need] = ()
    doubts: Sequence[Doubt] = ()

    def fill(self, run: Run, layout: Layout) -> Return | None:
        """None if every cell is blank."""
        figures: dict[Address, Figure] = {}
        for address, measure in (cell for block in self.blocks for cell in block.items()):
            if address in layout.slots and (figure := measure.figure(run, EVERY)):
                whole = layout.slots[address].data_type == "integer"
                figures[address] = replace(figure, value=round(float(figure.value))) if whole else figure
        if not figures:
            return None
        layout = layout.with_sheets({sheet for sheet, _, _ in figures})
        notes = layout.stamps + [text for each in self.notes if (text := each(run))]
        wanted = self._wanted(run, layout, figures)
        return Return(layout, figures, notes, self._comments(run, figures), wanted)

    def _comments(self, run: Run, figures: Mapping[Address, Figure]) -> dict[Address, str]:
        comments: dict[Address, str] = {}
        for doubt in self.doubts:
            patterns = _patterns(doubt.cells)
            cells = [cell for cell in figures if any(_fits(cell, each) for each in patterns)]
            if cells and doubt.when(run):
                text = doubt.comment(run)
                comments |= {cell: f"{comments.get(cell, '')} {text}".lstrip() for cell in cells}
        return comments

    def _wanted(self, run: Run, layout: Layout, figures: Mapping[Address, Figure]) -> dict[Address, str]:
        """A row is wanted only in the columns that the run uses, and a column only in its rows."""
        rows, columns = {cell[:2] for cell in figures}, {cell[2] for cell in figures}
        declared = {cell for block in self.blocks for cell in block}
        return {
            cell: need.id(run)
            for need in self.needs
            if need.is_unmet(run)
            for sheet, row, column in _patterns(need.cells)
            for cell in layout.slots
            if cell not in figures and _fits(cell, (sheet, row, column))
            if (row and column) or cell in declared
            if not (row and not column and cell[2] not in columns) and not (column and not row and cell[:2] not in rows)
        }


def _patterns(cells: str) -> list[Address]:
    found = []
    for text in cells.split() or [""]:
        if not (match := _PATTERN.fullmatch(text)):
            raise ValueError(f"{text!r} names no cells: write it as r0070, c0010 or s0001r0070c0010")
        found.append((match[1] or "", match[2] or "", match[3] or ""))
    return found


def _fits(cell: Address, pattern: Address) -> bool:
    sheet, row, column = pattern
    return row in ("", cell[1]) and column in ("", cell[2]) and sheet in ("", cell[0])
