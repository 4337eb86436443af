"""Which rows under a header are data. A row is set aside only on the evidence of what it holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regcap.book.columns import Sheet
from regcap.book.vocabulary import fold, spellings
from regcap.inputs.files.grid import Cells, Grid
from regcap.inputs.layout.headers import Header, Matches, shown_rows
from regcap.inputs.layout.tally import filled_cells
from regcap.inputs.layout.units import CURRENCIES
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.table import Floats, Ints, Mask

HEADING, NOTE, UNITS, TOTAL = "a heading", "a note", "a row of units", "a total row"
WRONG_TOTAL, WRONG_COUNT = "a total row that does not add up", "a count of rows that is out by"
TRAILER = "a trailer that counts the rows"
_TRAILER = re.compile(r"(?i)^(t$|trl|tra?il|eof|end|foot|ftr|rec)|count|rows|number|anzahl|nombre")
_TOTAL = re.compile(
    r"\b(sub-?)?tot(aa?l|als|ale?s?|alt|aux)\b|\b(sum|summ[ae]|suma|somm[ae]|som|razem|celkem|összesen|yhteensä)\b"
    r"|gesamt|ergebnis|zwischensumme",
    re.IGNORECASE,
)
_ROWS = r"(?:rows?|records?|lines|trades|deals|zeilen|datensätze|lignes|filas|righe)"
_COUNT = re.compile(rf"(\d[\d,.]*) {_ROWS}\b(?! (?:are|have|with) )|\b{_ROWS}(?: count)?\W+(\d[\d,.]*)$", re.IGNORECASE)
_RULE = r"^[-=_*+~ ]{2,}$"
_GROUPS_TRIED = 200


@dataclass(frozen=True, eq=False)
class Block:
    """A header and the rows under it."""

    grid: Grid
    header: Header
    stop: int
    sheet: Sheet
    matched: Matches
    conventions: Conventions

    def column(self, index: int) -> Cells:
        return self.grid.columns[index][self.header.end : self.stop]

    @cached_property
    def _filled(self) -> list[Mask]:
        return [mask[self.header.end : self.stop] for mask in filled_cells(self.grid)]

    def _count(self, indices: Sequence[int]) -> Ints:
        count = np.zeros(self.stop - self.header.end, dtype=np.int16)
        for index in set(indices):
            count += self._filled[index]
        return count

    @cached_property
    def cells(self) -> Ints:
        """How many each row fills."""
        return self._count(range(len(self._filled)))

    @cached_property
    def facts(self) -> Ints:
        """How many of each row's cells describe a thing: its id, party, kind, currency or date."""
        return self._count(
            [i for name, at in self.matched.items() for i in at if not self.sheet.columns[name].is_numeric]
        )

    @cached_property
    def incomplete(self) -> Mask:
        needed = {at[0] for name, at in self.matched.items() if self.sheet.columns[name].required and name != "mtm"}
        lone = (self.cells == 1) & (self.sheet.name == "fx_rates")  # a currency is all that it requires
        return np.asarray((self._count(list(needed)) < len(needed)) | lone)

    @cached_property
    def amounts(self) -> list[Floats]:
        """Each amount column, with zero for what is blank or no number."""
        columns = [(self.sheet.columns[name], at[0]) for name, at in self.matched.items()]
        return [
            np.nan_to_num(parse(self.column(index), replace(column, bound="any"), self.conventions).values)
            for column, index in columns
            if column.kind == "amount"
        ]


def sort_rows(block: Block) -> tuple[Ints, dict[str, Ints]]:
    """The sheet's rows that are data, and the others by what they are."""
    data, aside = block.cells > 0, {}
    for what, rows in _plainly_not_data(block):
        aside[what] = np.flatnonzero(rows & data)
        data[aside[what]] = False
    doubtful = np.flatnonzero(data & block.incomplete & ((block.facts <= 3) | (block.cells <= 4)))
    if len(doubtful):
        data[doubtful] = False
        verdicts = np.array(list(_Judge(block, data).verdicts(doubtful)))
        data[doubtful[verdicts == ""]] = True
        aside |= {str(what): doubtful[verdicts == what] for what in np.unique(verdicts) if what}
    start = block.header.end
    return np.flatnonzero(np.append(np.zeros(start, dtype=bool), data)), {
        what: rows + start for what, rows in aside.items() if len(rows)
    }


def _plainly_not_data(block: Block) -> Iterator[tuple[str, Mask]]:
    repeated = np.ones(len(block.cells), dtype=bool)
    for index in {index for at in block.matched.values() for index in at}:
        if repeated.any():
            cells = block.column(index)
            code = cells.words.index(block.header.texts[index]).as_py()
            repeated &= cells.codes == (code if code >= 0 else -2)
    yield "a repeat of the header", repeated
    yield "a ruled line", _all_cells(block, block.cells > 0, _RULE)
    yield "a row of zeros", _all_cells(block, block.incomplete, r"^(0([.,]0*)?|00:00(:00)?)$", zero=True)


def _all_cells(block: Block, rows: Mask, pattern: str, zero: bool = False) -> Mask:
    """Those of `rows` in which every filled cell fits the pattern."""
    columns = sorted(map(block.column, range(len(block.grid.columns))), key=lambda cells: len(cells.words))
    left, fitting = rows, np.zeros(len(rows), dtype=np.int16)
    for cells in columns:
        if not left.any():
            return left
        fits = cells.says(pattern) | (zero and cells.numbers == 0)
        fitting += fits
        left = left & (fits | ~cells.filled)
    return np.asarray(left & (fitting == block.cells))


class _Judge:
    """Says what each row with little in it is. Anything that could be a record with gaps stays data, and fails."""

    def __init__(self, block: Block, data: Mask) -> None:
        self.block, self.data = block, data
        self.above = np.append(0, np.cumsum(data))
        self.key = block.matched.get(block.sheet.key, [-1])[0]
        self.dates = [at[0] for name, at in block.matched.items() if block.sheet.columns[name].kind == "date"]
        self.edges = np.flatnonzero(np.diff(data, prepend=False))  # where a run of data rows starts or stops

    def verdicts(self, rows: Ints) -> Iterator[str]:
        faulty = {row - self.block.header.end for row, _ in self.block.grid.faults}
        for row, texts in zip(rows.tolist(), shown_rows(self.block.grid, rows + self.block.header.end), strict=True):
            yield "" if row in faulty and not any(map(_TOTAL.search, texts)) else self._verdict(row, texts)

    def _verdict(self, row: int, texts: list[str]) -> str:
        said = [text for text in texts if text]
        is_last = self.above[row] == self.above[-1]
        if len(said) == 1 and re.search(r"[^\W\d]{2}", said[0]) and not self._is_record(said[0], texts):
            return self._counted(row, said[0]) or (NOTE if is_last else HEADING)
        if not self.above[row] and not is_last and self._names_units(texts):
            return UNITS
        if self._is_dated(texts) and not is_last:
            return ""
        if not is_last and len(said) == 2 and re.search(r"(?i):$|\bcount$", said[0]) and self._names_group(row, said):
            return HEADING
        if total := self._total(row, texts):
            return total
        return self._footer(row, said, texts) if is_last and len(said) > 1 else ""

    def _is_dated(self, texts: list[str]) -> bool:
        return any(re.search(r"\d", texts[index]) for index in self.dates)

    def _names_group(self, row: int, said: list[str]) -> bool:
        """`Netting set: | N2`, or a pivot table's `N2 Count | 12`."""
        return all(amounts[row] <= self.above[-1] for amounts in self.block.amounts) and " " in said[0].replace(
            ":", " "
        )

    def _shares_a_fact(self, texts: list[str]) -> bool:
        """With the records: a party, a code or a currency in its own column."""
        columns = (at[0] for name, at in self.block.matched.items() if not self.block.sheet.columns[name].is_numeric)
        return any(
            texts[index] in self.block.column(index)[self.data].compact().words.to_pylist()
            for index in columns
            if texts[index]
        )

    def _is_record(self, text: str, texts: list[str]) -> bool:
        """A whole row in one cell, or a bare id."""
        in_one_cell = self._has_terms(text) or (
            max(map(text.count, ",;|\t")) >= 3 and len(re.findall(r"[,;|\t] ?[-\d]", text)) >= 2
        )
        return in_one_cell or (
            self.key >= 0 and texts[self.key] == text and " " not in text and not self._is_word(text)
        )

    def _has_terms(self, text: str) -> bool:
        """A number, and a code of each column that every record must have."""
        words = set(map(fold, re.split(r"[\s,;|]+", text)))
        coded = [column.choices for column in self.block.sheet.columns.values() if column.required and column.choices]
        return bool(coded and re.search(r"\b\d{3}", text)) and all(words & set(spellings(each)) for each in coded)

    def _is_word(self, text: str) -> bool:
        """Unlike the ids above and below it, it has no digit."""
        ids = self.block.column(self.key)[np.flatnonzero(self.data)[:200]].compact().display().dropna()
        return not re.search(r"\d", text) and all(re.search(r"\d", each) for each in ids)

    def _names_units(self, texts: list[str]) -> bool:
        numeric = [at[0] for name, at in self.block.matched.items() if self.block.sheet.columns[name].is_numeric]
        return any(texts[index] for index in numeric) and not any(re.search(r"[2-9]|1(?![,.' ]?000)", t) for t in texts)

    def _counted(self, row: int, text: str) -> str:
        """A last line that counts the rows must count those that are there."""
        found = _COUNT.search(text) if self.above[row] == self.above[-1] else None
        return self._miscount(row, int(re.sub(r"\D", "", found[1] or found[2]))) if found else ""

    def _miscount(self, row: int, stated: int) -> str:
        """A count that takes in the header is out by as much every quarter, so one answer settles it."""
        return f"{WRONG_COUNT} {stated - self.above[row]:+}" if stated != self.above[row] else ""

    def _footer(self, row: int, said: list[str], texts: list[str]) -> str:
        """A trailer record, or a label and its value."""
        counts = [int(text) for text in said[1:] if re.fullmatch("[0-9]{1,15}", text)]
        if not re.fullmatch(r"\D+|9+", said[0]):
            return ""
        if counts and ((self.above[row] in counts and len(said) == 2) or _TRAILER.search(said[0])):
            return self._miscount(row, min(counts, key=lambda count: abs(count - self.above[row]))) or TRAILER
        is_word = texts[self.key] != said[0] or self._is_word(said[0])
        is_label = said[0].endswith(":") or (is_word and not self._is_dated(texts) and not self._shares_a_fact(texts))
        worded = len(said) <= 3 and self.block.sheet.name == "trades"
        return NOTE if worded and is_label and not any(amounts[row] for amounts in self.block.amounts) else ""

    def _total(self, row: int, texts: list[str]) -> str:
        facts, labelled = self.block.facts[row], any(map(_TOTAL.search, texts))
        stated = [
            (sums, amounts[row]) for sums, amounts in zip(self._sums, self.block.amounts, strict=True) if amounts[row]
        ]
        if labelled and stated and self._adds_up_in_currency(row, texts):
            return TOTAL
        if (facts > 2 and not labelled) or not stated:
            return TOTAL if labelled and facts <= 1 else ""
        # With an id and no label, it could be a record that repeats the amounts of the one above.
        least = 2 if facts > 2 or (self.key >= 0 and texts[self.key] and not labelled) else 1
        agree = [self._adds_up(row, sums, value, least, labelled) for sums, value in stated]
        if all(agree):
            return TOTAL
        return WRONG_TOTAL if labelled and (facts <= 1 or (facts == 2 and any(agree))) else ""

    def _adds_up_in_currency(self, row: int, texts: list[str]) -> bool:
        named = CURRENCIES.intersection(re.findall(r"\b[A-Z]{3}\b", " ".join(texts)))
        if len(named) != 1 or "currency" not in self.block.matched or self.above[row] != self.above[-1]:
            return False
        own = self.data & self.block.column(self.block.matched["currency"][0]).says(f"^{min(named)}$")
        return all(abs(each[own].sum() - each[row]) < 0.011 for each in self.block.amounts if each[row])

    @cached_property
    def _sums(self) -> list[Floats]:
        return [np.append(0, np.cumsum(amounts * self.data)) for amounts in self.block.amounts]

    def _adds_up(self, row: int, sums: Floats, value: float, least: int, is_rounded: bool) -> bool:
        """To the data rows between it and some other break, above or below."""
        at = int(np.searchsorted(self.edges, row))
        others = np.concatenate([[0, len(self.data)], self.edges[max(at - _GROUPS_TRIED, 0) : at + _GROUPS_TRIED]])
        others = others[np.abs(self.above[others] - self.above[row]) >= least]
        between = np.sign(row - others) * (sums[row] - sums[others])
        rounding = min(self.above[-1] ** 0.5, 1e-4 * abs(value)) if is_rounded else 0
        return bool(np.isclose(between, value, rtol=1e-9, atol=0.011 + rounding).any())
