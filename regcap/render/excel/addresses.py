"""Where the audit workbook holds each step, and so each formula in Excel's terms, for a whole column at once."""

import re
from collections.abc import Mapping
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from regcap.render.excel.long_tables import Texts, digits, joined, no_texts
from regcap.table import Ints, referenced, spread
from regcap.workings.ledger import Ledger
from regcap.workings.steps import REFERENCE, Level, Step

FIRST_LINE = 3  # after the column names and their meanings
TITLE_LENGTH = 31  # Excel cuts a sheet's name there


@cache
def _pieces(formula: str) -> list[str]:
    """Text and references, by turns. LibreOffice gives an error for a power that underflows, as a far option's can."""
    return REFERENCE.split(re.sub(r"(\[(?:bucket_\d|add_on|systematic)\])\^2", r"\1*\1", formula))


class Addresses:
    """A formula that needs a row which the workbook leaves out is null, and its value goes in as an input."""

    def __init__(self, ledger: Ledger, rows: Mapping[str, Ints]) -> None:
        self.ledger, self.rows = ledger, rows
        self.parameters: dict[str, int] = {}  # their lines, as formulas come to use them
        self.capital_lines: dict[str, int] = {}
        self.lines: dict[str, Ints] = {}  # each table row's line on its sheet; 0 if it is not shown
        self.steps: dict[str, list[Step]] = {}
        self.letters: dict[str, dict[str, str]] = {}
        for name, level in ledger.levels.items():
            self.lines[name] = spread(rows[name], np.arange(len(rows[name])) + FIRST_LINE, len(level.table), 0)
            self.steps[name] = [step for step in level.steps if step.applies is None or step.applies[rows[name]].any()]
            self.letters[name] = {step.column: xl_col_to_name(i) for i, step in enumerate(self.steps[name])}

    def formulas(self, level: Level, step: Step) -> Texts:
        """For each row that is shown, without the "="."""
        rows = self.rows[level.name]
        found = no_texts(len(rows))
        for text, places in step.formulas_among(rows):
            own = self._compiled(level, text, rows[places])
            found = own if len(own) == len(rows) else pc.replace_with_mask(found, referenced(places, len(rows)), own)
        return found

    def parameter(self, path: str) -> str:
        return f"parameters!$B${self.parameters.setdefault(path, len(self.parameters) + FIRST_LINE)}"

    def _compiled(self, level: Level, text: str, rows: Ints) -> Texts:
        own = digits(self.lines[level.name][rows])
        pieces = [pa.repeat("", len(rows))]
        for i, piece in enumerate(_pieces(text)):
            pieces += self._address(level, piece, rows, own) if i % 2 else [piece]
        return joined(*pieces)

    def _address(self, level: Level, reference: str, rows: Ints, own: Texts) -> list[Texts | str]:
        if reference.startswith("$"):
            return [self.parameter(reference[1:])]
        kind, *parts = reference.split(":")
        if parts:
            return [
                self._sum(level, rows, *parts) if kind == "sum" else self._whole(kind, *parts) or no_texts(len(rows))
            ]
        link, _, column = reference.rpartition(".")
        if link:
            return [self._linked(level, link, column, rows, own)]
        return (
            [f"B{self.capital_lines[column]}"] if level.name == "capital" else [self.letters[level.name][column], own]
        )

    def _whole(self, kind: str, name: str, column: str) -> str | None:
        if (count := len(self.rows[name])) < len(self.ledger.levels[name].table):
            return None
        letter = count and self.letters[name][column]
        cells = f"{name[:TITLE_LENGTH]}!{letter}{FIRST_LINE}:{letter}{FIRST_LINE + count - 1}" if count else "0"
        return f"{'SUMSQ' if kind == 'squares' else 'SUM'}({cells})"

    def _linked(self, level: Level, link: str, column: str, rows: Ints, own: Texts) -> Texts:
        target, to = level.links[link]
        if not (lines := self.lines[target][to[rows]]).any():
            return no_texts(len(rows))
        letter, last = self.letters[target][column], FIRST_LINE + len(self.rows[target]) - 1
        found = joined(f"{target[:TITLE_LENGTH]}!{letter}", digits(lines, lines == 0))
        table = f",{target}!$A${FIRST_LINE}:${letter}${last},{list(self.letters[target]).index(column) + 1},0)"
        for key in reversed(level.keys.get(link, ())):  # the first that applies is looked up
            applies = level.by_column[key].applies
            if (by_key := (lines > 0) & (True if applies is None else applies[rows])).any():
                as_text = '&""' * (key == "rating")  # a step may be typed as a number, and the table holds it as text
                found = pc.if_else(
                    by_key, joined(f"VLOOKUP({self.letters[level.name][key]}", own, as_text + table), found
                )
        return found

    def _sum(self, level: Level, rows: Ints, name: str, link: str, column: str, *where: str) -> Texts:
        parents, lines, size = self.ledger.levels[name].links[link][1], self.lines[name], len(level.table)
        is_whole = ~referenced(parents[(lines == 0) & (parents >= 0)], size)[rows]
        found = pa.array(np.full(len(rows), "0"), mask=~is_whole)
        owners = spread(rows[is_whole], np.flatnonzero(is_whole), size + 1, -1)[parents[self.rows[name]]]
        if not (owners >= 0).any():
            return found
        owner, first, last = _stretches(owners)

        def cells(step: str) -> Texts:
            letter = self.letters[name][step]
            return joined(f"{name[:TITLE_LENGTH]}!{letter}", first, f":{letter}", last)

        terms = joined("SUMIF(", cells(where[0]), f",{where[1]},", cells(column), ")") if where else cells(column)
        starts = np.searchsorted(owner, np.arange(len(rows) + 1))
        text = pc.binary_join(pa.ListArray.from_arrays(starts, terms), "+" if where else ",")
        return pc.if_else(np.diff(starts) > 0, text if where else joined("SUM(", text, ")"), found)


def _stretches(owners: Ints) -> tuple[Ints, Texts, Texts]:
    """Each run of lines with one owner: the owner, in order, and its first and last line. -1 is no owner."""
    first = np.flatnonzero(np.diff(owners, prepend=-2))
    last = np.append(first[1:], len(owners)) - 1
    order = np.argsort(owners[first], kind="stable")[np.count_nonzero(owners[first] < 0) :]
    return owners[first[order]], digits(first[order] + FIRST_LINE), digits(last[order] + FIRST_LINE)
