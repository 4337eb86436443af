"""The cells of some rows to a typed table, with every column that its sheet declares."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regcap.book.columns import Column, Condition, Sheet
from regcap.book.sheets import SHEETS
from regcap.inputs.files.grid import NO_DATE, Cells, Grid, blank, from_arrow, from_objects
from regcap.inputs.layout.headers import Header, Matches
from regcap.inputs.layout.tally import as_slice, letter, row_numbers
from regcap.inputs.mapping.merging import chosen
from regcap.inputs.parsing.codes import combine_rating_columns, translate
from regcap.inputs.parsing.columns import parse, shown_by, without_markers
from regcap.inputs.parsing.outcome import Conventions, Fault, Parsed
from regcap.inputs.reading.currencies import OWN_CURRENCY
from regcap.inputs.reading.use import Use
from regcap.problems import Findings, Problem
from regcap.table import Ints, Labels, Mask, Origin, Table, among, constant, filled, labels

_LONGEST_YEARS = 200


@cache
def empty_table(name: str) -> Table:
    return complete(SHEETS[name], Origin(name), {}, np.zeros(0, dtype=np.int64))


def complete(sheet: Sheet, origin: Origin, columns: Mapping[str, Any], rows: Ints) -> Table:
    """With a blank column, which takes no memory, for each one that is absent."""
    size, found = len(rows), {}
    for name, column in sheet.columns.items():
        if column.kind == "date":
            found[name], found[f"{name}_tenor"] = constant(NO_DATE, size), constant(np.nan, size)
        elif column.is_numeric or column.kind == "flag":
            found[name] = constant(False if column.kind == "flag" else np.nan, size)
        elif name in columns:
            found[name] = columns[name]
        elif column.kind in ("id", "text"):
            found[name] = blank(size).display()
        else:
            found[name] = labels(constant(np.int8(-1), size), column.choices)
    found |= columns
    if sheet.everyday[0].kind == "id":
        found["id"] = found[sheet.key]
    return Table(origin, **found, row=rows)


def unmerged(grid: Grid, index: int, start: int) -> Cells:
    """A cell merged down several rows speaks for each."""
    spans = [(top, bottom) for top, bottom, left in grid.merged if left == index and start <= top < bottom]
    if not spans:
        return grid.columns[index]
    rows = np.arange(len(grid.columns[index]))
    for top, bottom in spans:
        rows[top : bottom + 1] = top
    return grid.columns[index][rows]


def translated(cells: Cells, codes: Mapping[str, str]) -> Cells:
    """A star in a code stands for any text, which a star in its translation repeats."""
    patterns = [(*code.casefold().split("*"), ours) for code, ours in codes.items() if code.count("*") == 1 < len(code)]
    found = {
        word: ours.replace("*", word[len(head) : len(word) - len(tail)])
        for head, tail, ours in reversed(patterns)
        for word in cells.as_text().words.to_pylist()
        if word.casefold().startswith(head) and word.casefold().endswith(tail) and "*" in ours
    }
    return translate(cells, found | dict(codes))


@dataclass(frozen=True, eq=False)
class Reading:
    """One use's rows of one block."""

    grid: Grid
    header: Header
    use: Use
    matched: Matches
    rows: Ints
    conventions: Conventions
    amounts_in: float | None
    repeats: bool  # it has the same row for each of another table's
    findings: Findings

    @cached_property
    def numbers(self) -> Ints:
        return row_numbers(self.grid, self.rows)

    @property
    def columns(self) -> list[int]:
        return sorted({index for at in self.matched.values() for index in at})

    @cached_property
    def _cells(self) -> dict[str, list[Cells]]:
        mapping, found = self.use.mapping, {}
        for name, at in self.matched.items():
            own = [unmerged(self.grid, index, self.header.end)[as_slice(self.rows)] for index in at]
            own = [_joined(own, self.conventions)] if name in mapping.join else own
            own = [translated(cells, mapping.values[name]) for cells in own] if name in mapping.values else own
            found[name] = [without_markers(cells, self.conventions) for cells in own]
        return found

    def table(self, carried: Mapping[str, Any]) -> tuple[Table, dict[str, Labels]]:
        """The table, and for each amount that shows one, the currency written in its cells."""
        every = [(cells, self._as_read(name)) for name, own in self._cells.items() for cells in own]
        conventions, columns, marks = shown_by(every, self.conventions), {}, {}
        names = list(dict.fromkeys([*self.matched, *self.use.mapping.constants]))
        for name, parsed in zip(names, self._columns(names, conventions), strict=True):
            columns[name] = parsed.values
            if parsed.tenors is not None:
                columns[f"{name}_tenor"] = parsed.tenors
            if name == "rating" and name in self._cells:  # the audit workbook starts from the bank's own words
                text = self._cells[name][0].as_text().compact()
                columns["rating_as_read"] = labels(text.codes, text.words)
            if parsed.marks is not None:
                marks[name] = parsed.marks
        letters = dict.fromkeys(self.use.mapping.constants, "") | {
            n: letter(self.grid, at[0]) for n, at in self.matched.items()
        }
        own = tuple(name.partition(":")[2] for name in carried)
        origin = Origin(self.grid.name, letters, own, written=dict(self._written()))
        return complete(self.use.sheet, origin, columns | dict(carried), self.numbers), marks

    def _written(self) -> Iterator[tuple[str, Callable[[int], str | None]]]:
        """The columns whose values are not the bank's own words or figures, which a message must quote instead."""
        for name, at in self.matched.items():
            column, is_translated = self.use.sheet.columns[name], name in self.use.mapping.values
            is_coded = column.kind in ("choice", "flag", "rating")
            if is_coded or is_translated or self.use.scale(name, self.amounts_in) != 1:
                cells = unmerged(self.grid, at[0], self.header.end)[as_slice(self.rows)]
                if is_translated or not _are_our_words(cells, column):
                    yield name, partial(_text_at, cells, self.numbers)

    def whole_rows(self) -> Ints:
        """Those in which every required column can be read, if that takes more than any text."""
        needed = [self._as_read(name) for name in self.matched if self.use.sheet.columns[name].required]
        if not len(self.rows) or all(column.kind in ("id", "label", "text", "currency") for column in needed):
            return self.rows[:0]
        parsed = (parse(self._cells[column.name][0], column, self.conventions) for column in needed)
        read = [filled(each.values) | (each.tenors is not None and filled(each.tenors)) for each in parsed]
        return self.rows[np.all(read, axis=0)]

    def _origin(self, name: str, index: int) -> Origin:
        return Origin(self.grid.name, {name: letter(self.grid, index)})

    def _as_read(self, name: str) -> Column:
        column = self.use.sheet.columns[name]
        if name in self.use.mapping.years:
            return replace(column, kind="years", bound="any")
        return replace(column, bound="any") if self.use.mapping.scale.get(name, 1) != 1 else column

    def _columns(self, names: list[str], conventions: Conventions) -> list[Parsed]:
        def parsed(name: str, findings: Findings) -> Parsed:
            own = copy(self)  # with its cached cells
            vars(own)["findings"] = findings
            return own._column(name, conventions)

        return self.findings.gather([partial(parsed, name) for name in names], len(self.rows))

    def _column(self, name: str, conventions: Conventions) -> Parsed:
        """Each row from the first of its sources that is filled there; several agencies' ratings combine."""
        column, size = self.use.sheet.columns[name], len(self.rows)
        if (self.use.name, name.removeprefix("signed_")) in OWN_CURRENCY:
            conventions = replace(conventions, currency=None)
        sources = zip(self._cells.get(name, ()), self.matched.get(name, ()), strict=False)
        found = [self._source(name, cells, index, conventions) for cells, index in sources]
        if column.kind == "rating" and len(found) > 1:
            given = np.any([given for _, given in found], axis=0)
            found = [(Parsed(combine_rating_columns([parsed.values for parsed, _ in found])), given)]
        elif column.is_money and len(found) > 1:
            found = [self._one_amount(name, found)]
        if name in self.use.mapping.constants:
            found.append((self._constant(column, conventions), constant(True, size)))
        parsed, given = reduce(_else, found)
        if column.required and name != "mtm" and not (self.repeats and name != self.use.mapping.on):
            origin = self._origin(name, self.matched[name][0]) if name in self.matched else Origin(self.grid.name)
            self._report(name, Fault(~given, "is blank", "Fill it in; nothing is assumed"), blank(size), origin)
        return parsed

    def _one_amount(self, name: str, found: list[tuple[Parsed, Mask]]) -> tuple[Parsed, Mask]:
        """A zero gives way to the next column. Two amounts in one row are not added up, so the bank is asked."""
        amounts = [(parsed, np.abs(parsed.values) > 0) for parsed, _ in found]
        several = np.sum([given for _, given in amounts], axis=0) > 1
        fault = Fault(several, "is given by several columns, and only the first counts", "Map one", "several_amounts")
        self._report(name, fault, self._cells[name][0], self._origin(name, self.matched[name][0]))
        return reduce(_else, amounts + found)

    def _source(self, name: str, cells: Cells, index: int, conventions: Conventions) -> tuple[Parsed, Mask]:
        origin, parsed = self._origin(name, index), parse(cells, self._as_read(name), conventions)
        parsed = (
            self._in_years(name, parsed) if name in self.use.mapping.years else self._scaled(name, parsed, conventions)
        )
        faulty = self._faults(index, self.use.sheet.columns[name])
        hollow = np.isin(self.rows, list(faulty)) if faulty else constant(False, len(cells))
        if condition := self.use.sheet.columns[name].used_if:
            used = self._meeting(condition, conventions)
            hollow, parsed.faults = hollow & used, [each._replace(rows=each.rows & used) for each in parsed.faults]
        if hollow.any():
            remedy = "Mend it in Excel, recalculate and save; a blank here could change capital"
            values = [faulty[row] for row in self.rows[hollow].tolist()]
            problem = Problem(
                f"{name} holds no usable value", remedy, "error", origin, name, self.numbers[hollow], values
            )
            self.findings.report(replace(problem, tolerable=self.grid.tolerable))
        for fault in parsed.faults:
            self._report(name, fault._replace(rows=fault.rows & ~hollow), cells, origin)
        return parsed, cells.filled | hollow

    def _meeting(self, condition: Condition, conventions: Conventions) -> Mask:
        quiet, present = replace(self, findings=Findings()), {*self.matched, *self.use.mapping.constants}
        if condition.column not in present:
            return constant(False, len(self.rows))
        rows = among(quiet._column(condition.column, conventions).values, condition.value)
        if condition.unless in present:
            rows &= ~filled(quiet._column(condition.unless, conventions).values)
        return rows

    def _faults(self, index: int, column: Column) -> dict[int, str]:
        markers = {word.upper() for word in self.conventions.blank_markers}
        faulty = {row: what for (row, at), what in self.grid.faults.items() if at == index and what not in markers}
        if column.kind == "amount" and not self.repeats:  # it could be the rows' sum
            spans = (top for top, bottom, left in self.grid.merged if left == index and top < bottom)
            faulty |= dict.fromkeys(spans, "an amount merged over several rows")
        return faulty

    def _report(self, name: str, fault: Fault, cells: Cells, origin: Origin) -> None:
        if fault.rows.any():
            shown, message = cells[fault.rows].compact().display(), f"{name} {fault.message}"
            problem = Problem(message, fault.remedy, "error", origin, name, self.numbers[fault.rows], shown)
            question = fault.question and f"{fault.question}:{self.use.name}:{name}"
            asked = replace(problem, severity="warning", question=question)
            self.findings.report(asked if question else replace(problem, tolerable=fault.tolerable))

    def _in_years(self, name: str, parsed: Parsed) -> Parsed:
        years = parsed.values * self.use.mapping.scale.get(name, 1)
        far = Fault(np.abs(years) > _LONGEST_YEARS, "is no number of years", "Take the column out of years")
        return Parsed(constant(NO_DATE, len(self.rows)), [*parsed.faults, far], years)

    def _scaled(self, name: str, parsed: Parsed, conventions: Conventions) -> Parsed:
        if (scale := self.use.scale(name, self.amounts_in)) == 1:
            return parsed
        # Dividing by 100 is exact where multiplying by 0.01 is not.
        values = parsed.values * scale if abs(scale) >= 1 else parsed.values / (1 / scale)
        bounded = parse(replace(blank(len(values)), numbers=values), self.use.sheet.columns[name], conventions)
        faults = bounded.faults if name in self.use.mapping.scale else []
        return replace(parsed, values=values, faults=parsed.faults + faults)

    def _constant(self, column: Column, conventions: Conventions) -> Parsed:
        value = self.use.mapping.constants[column.name]
        parsed = parse(from_objects([value]), column, conventions)
        for fault in (fault for fault in parsed.faults if fault.rows.any() and not fault.question):
            self.findings.add(
                f"{column.name} = {value!r} {fault.message}", fault.remedy, f"mapping [{self.use.name}.constants]"
            )
        values = parsed.values * (self.amounts_in or 1) if column.is_money else parsed.values
        each = np.zeros(len(self.rows), dtype=np.intp)
        return Parsed(values[each], tenors=None if parsed.tenors is None else parsed.tenors[each])


def _are_our_words(cells: Cells, column: Column) -> bool:
    """Then a long column need not be kept."""
    is_few = column.kind == "choice" and 0 < len(cells.words) <= len(column.choices)
    return is_few and set(cells.words.to_pylist()) <= set(column.choices)


def _text_at(cells: Cells, numbers: Ints, row: int) -> str | None:
    at = int(np.searchsorted(numbers, row))
    return cells[at : at + 1].spelled()[0] if at < len(numbers) and numbers[at] == row else None


def _else(first: tuple[Parsed, Mask], second: tuple[Parsed, Mask]) -> tuple[Parsed, Mask]:
    (one, given), (other, also) = first, second
    tenors = None if one.tenors is None else chosen(~given, other.tenors, one.tenors)
    return Parsed(chosen(~given, other.values, one.values), [], tenors, one.marks), given | also


def _joined(columns: list[Cells], conventions: Conventions) -> Cells:
    texts = [pa.array(without_markers(cells, conventions).display().fillna(""), pa.large_string()) for cells in columns]
    return from_arrow(pc.utf8_trim(pc.binary_join_element_wise(*texts, pa.scalar("/", pa.large_string())), "/"))


def as_carried(cells: Cells) -> Any:
    return cells.numbers if not len(cells.words) and not filled(cells.dates).any() else cells.display()
