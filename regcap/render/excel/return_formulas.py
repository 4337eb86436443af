"""The returns in the audit workbook: each figure as a formula over result rows, beside the filed value."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from xlsxwriter.utility import xl_col_to_name

from regcap.render.document import MIST, Kind
from regcap.render.excel.addresses import Addresses
from regcap.render.excel.long_tables import Column
from regcap.render.excel.workbook import INPUT_BLUE, Workbook, put
from regcap.render.html.drill_down import cell_kind
from regcap.returns.cells import Figure
from regcap.returns.filing import Filing
from regcap.returns.measures import class_name
from regcap.returns.run import Run
from regcap.returns.selections import Link, ResultColumn, ResultRows
from regcap.returns.validation import close
from regcap.table import Ints
from regcap.wording import capitalised

ROW_LIMIT = 5_000  # above this, rows of the same classes are gathered into one, and their amounts are values
PAIRS_LIMIT = 1_000  # a count of different values compares each row with every other
_RANGES_LIMIT = 30  # in one sum
_FIRST_LINE = 3  # of a sheet of result rows: its note, its headings, then the rows
_HEADINGS: list[tuple[str, int, Kind]] = [
    ("Template", 11, "text"), ("Sheet", 7, "text"), ("Row", 7, "text"), ("Column", 9, "text"),
    ("Formula", 24, "cents"), ("Filed", 24, "cents"), ("Difference", 12, "cents"), ("What it is", 90, "text"),
]  # fmt: skip
_NOTES = [
    "Each figure of the returns, as a formula over the sheets of result rows that follow, beside the value as filed.",
    "A blue figure has no formula here: it comes from a second calculation, a model or another run.",
]


def add_returns(book: Workbook, audit: Addresses, filing: Filing, stamps: Sequence[str] = ()) -> None:
    """Call it once the capital sheet is written, and before the parameters are."""
    references = _References(book, audit)
    sheet = book.sheet("Returns")
    top = book.heading(sheet, "The returns, as formulas", _NOTES, stamps)
    for i, (title, width, kind) in enumerate(_HEADINGS):
        sheet.set_column(i, i, width)
        sheet.write_string(top, i, title, book.style("header", kind, indent=int(i == 7)))
    sheet.freeze_panes(top + 1, 0)
    sheet.repeat_rows(top)
    row = top
    for row, (place, figure, kind) in enumerate(_numbers(filing), top + 1):
        for i, text in enumerate(place):
            put(sheet, row, i, text, book.style())
        _write(book, sheet, (row, 4), figure.formula(references), figure.value, kind)
        put(sheet, row, 5, figure.value, book.style("", kind, bg_color=MIST))
        formula, filed = f"E{row + 1}", f"F{row + 1}"
        difference = f"=IF(ABS({formula}-{filed})<=1E-12*ABS({filed}),0,ROUND({formula}-{filed},6))"
        sheet.write_formula(row, 6, difference, book.style("", kind, bg_color=MIST), 0)
        put(sheet, row, 7, figure.how, book.style("note", indent=1, text_wrap=True))
        sheet.set_row(row, 2 + 13 * (len(figure.how) // 95 + 1))
    sheet.autofilter(top, 0, row, len(_HEADINGS) - 1)
    sheet.write_string(row + 2, 0, "Figures that differ", book.style(bold=True))
    differing = f"=SUMPRODUCT(--(G{top + 2}:G{row + 2}<>0))"
    sheet.write_formula(row + 2, 6, differing, book.style("", "count", bg_color=MIST), 0)
    for each in references.sheets.values():
        each.write()


def _numbers(filing: Filing) -> Iterator[tuple[tuple[str, ...], Figure, Kind]]:
    for each in filing.returns:
        columns = {column.code: column for column in each.layout.columns}
        for address, slot, figure in each.filled():
            if (kind := cell_kind(slot.data_type, figure.value, columns[address[2]], "cents")) != "text":
                yield (each.layout.template, *address), figure, kind


def _write(book: Workbook, sheet: Any, at: tuple[int, int], formula: str | None, value: Any, kind: Kind) -> None:
    if formula:
        sheet.write_formula(*at, f"={formula}", book.style("", kind), float(value))
    else:
        put(sheet, *at, value, book.style("", kind, font_color=INPUT_BLUE))


class _References:
    """A sheet of result rows gets a column when a formula first asks for it."""

    def __init__(self, book: Workbook, audit: Addresses) -> None:
        self.book, self.audit = book, audit
        self.sheets: dict[ResultRows, _RowSheet] = {}

    def column(self, run: Run, column: ResultColumn) -> str:
        if column.rows not in self.sheets:
            self.sheets[column.rows] = _RowSheet(self.book, self.audit, run, column.rows)
        return self.sheets[column.rows].range(column)

    def row_by_row(self, run: Run, column: ResultColumn) -> str | None:
        return self.column(run, column) if 0 < column.rows.size(run) <= min(PAIRS_LIMIT, ROW_LIMIT) else None

    def step(self, name: str, value: float) -> str | None:
        held = name in self.audit.capital_lines and close(
            self.audit.ledger.levels["capital"].table.column(name)[0], value
        )
        return f"capital!B{self.audit.capital_lines[name]}" if held else None

    def parameter(self, path: str) -> str:
        return self.audit.parameter(path)


class _RowSheet:
    """One table of result rows, with the columns that the returns use."""

    def __init__(self, book: Workbook, audit: Addresses, run: Run, rows: ResultRows) -> None:
        self.audit, self.run, self.rows, self.size = audit, run, rows, rows.size(run)
        self.book, self.sheet = book, book.sheet(f"Returns {rows.words}")
        self.gathered = self.size > ROW_LIMIT
        self.letters: dict[ResultColumn, str] = {}

    def range(self, column: ResultColumn) -> str:
        letter = self._letter(column)
        # How many lines the gathered rows take is not known until every class has been asked for.
        return f"'{self.sheet.name}'!${letter}${_FIRST_LINE}:${letter}${_FIRST_LINE + max(self.size, 1) - 1}"

    def _letter(self, column: ResultColumn) -> str:
        if column not in self.letters:
            for other in column.derived[1] if column.derived and not self.gathered else ():
                self._letter(other)
            self.letters[column] = xl_col_to_name(len(self.letters) + 1)
        return self.letters[column]

    def write(self) -> None:
        book, sheet, values = self.book, self.sheet, self._values()
        note = "Blue figures are values. Black ones are formulas over the other sheets."
        if self.gathered:
            note = f"The {self.size:,} {self.rows.words} are gathered by their classes, so the amounts are values."
        sheet.write_string(0, 0, note, book.style("note"))
        sheet.write_string(1, 0, self.rows.words.capitalize(), book.style("header"))
        sheet.set_column(0, len(self.letters), 22)
        sheet.set_row(1, 66)
        sheet.freeze_panes(_FIRST_LINE - 1, 1)
        sheet.repeat_rows(1)
        size = len(next(iter(values.values())))
        columns = [Column([""] * size if self.gathered else self.rows.names(self.run), book.style())]
        for i, column in enumerate(self.letters, 1):
            title = column.words.removeprefix("the ")
            sheet.write_string(1, i, capitalised(title), book.style("header", align="right"))
            if column.classifies:
                columns.append(Column(list(map(class_name, values[column])), book.style(align="right")))
            else:
                formulas = {} if self.gathered else self._formulas(column)
                texts = pa.array(map(formulas.get, range(size)), pa.string())
                columns.append(
                    Column(
                        values[column], book.style("", "cents", font_color=INPUT_BLUE), texts, book.style("", "cents")
                    )
                )
        book.long_table(sheet, _FIRST_LINE, columns)

    def _values(self) -> Mapping[ResultColumn, list[Any]]:
        columns = list(self.letters)
        frame = pd.DataFrame({i: column.of(self.run) for i, column in enumerate(columns)})
        if self.gathered:
            classes = [i for i, column in enumerate(columns) if column.classifies]
            gathered = frame.groupby(classes or np.zeros(self.size), observed=True, dropna=False).sum()
            frame = gathered.reset_index(drop=not classes)
        return {column: frame[i].tolist() for i, column in enumerate(columns)}

    def _formulas(self, column: ResultColumn) -> dict[int, str]:
        """By row. A row that lacks the amount has none."""
        if column.derived:
            formula, others = column.derived
            return {
                row: formula.format(*(f"{self.letters[other]}{row + _FIRST_LINE}" for other in others))
                for row in np.flatnonzero(~np.isnan(column.of(self.run))).tolist()
            }
        terms: dict[int, tuple[str, float]] = {}
        for link in column.links:
            for row, text, amount in _linked(self.audit, self.run, link):
                before, total = terms.get(row, ("", 0.0))
                terms[row] = f"{before}{'+' if link.sign > 0 else '-'}{text}", total + link.sign * amount
        # A netting set may be measured elsewhere, or a row left out for size: then the workbook lacks the amount.
        values = column.of(self.run)
        return {row: text.removeprefix("+") for row, (text, total) in terms.items() if close(total, values[row])}


def _linked(audit: Addresses, run: Run, link: Link) -> Iterator[tuple[int, str, float]]:
    """Each result row that owns cells of the audit workbook, with their sum as a formula and as a number."""
    level = audit.ledger.levels.get(link.level)
    if level and link.level == "capital":
        if link.step in audit.capital_lines and (owner := int(link.owners(run)[0])) >= 0:
            yield owner, f"capital!B{audit.capital_lines[link.step]}", level.table.column(link.step)[0]
        return
    if not level or link.step not in audit.letters[link.level] or not (lines := audit.lines[link.level]).any():
        return
    owners, applies = link.owners(run), level.by_column[link.step].applies
    shown = np.flatnonzero((lines > 0) & (owners >= 0) & (True if applies is None else applies))
    shown = shown[np.lexsort((lines[shown], owners[shown]))]
    amounts = level.table.column(link.step) * (level.table.column(link.times) if link.times else 1)
    for rows in np.split(shown, np.flatnonzero(np.diff(owners[shown])) + 1) if len(shown) else ():
        if text := _sum_over(audit.letters[link.level], link, lines[rows]):
            yield int(owners[rows[0]]), text, float(amounts[rows].sum())


def _sum_over(letters: Mapping[str, str], link: Link, lines: Ints) -> str | None:
    """None if it would take too many terms."""
    own = f"{link.level}!{letters[link.step]}"
    if link.times:
        terms = [f"{own}{line}*{link.level}!{letters[link.times]}{line}" for line in lines]
    else:
        stretches = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
        terms = [f"{own}{each[0]}" + f":{letters[link.step]}{each[-1]}" * (len(each) > 1) for each in stretches]
    if len(terms) > _RANGES_LIMIT:
        return None
    return terms[0] if len(lines) == 1 else f"SUM({','.join(terms)})"
