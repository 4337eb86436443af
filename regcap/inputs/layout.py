"""Find the table in a grid: its header, its columns, and the rows that are data."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from regcap.book.columns import Sheet
from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import Cells, Grid, column_letter
from regcap.inputs.mapping.file import SheetMapping
from regcap.problems import Findings, Problem
from regcap.table import Ints, Mask, Origin

HEADER_ROWS_SEARCHED = 50
_TOTAL = r"(?i)^((grand |sub[- ]?)?totals?|sum|summe|gesamt|totaal|totale)\b|\btotal:?$"
SCALED = re.compile(r"\b(thousands?|millions?)\b|['’ (]000s?\b(?![,.\d])|\b[kmt]eur\b|\beur ?[km]n?\b", re.IGNORECASE)
_MARGIN_WORDS = re.compile("collateral|margin|threshold", re.IGNORECASE)
_NUMERIC = ("amount", "rate", "count", "years")


@dataclass(frozen=True)
class Header:
    """Each grid column's header and, where it is one of ours, its name."""

    end: int  # the first row below it
    texts: list[str]
    names: list[str | None]

    @property
    def matches(self) -> int:
        return len(set(self.names) - {None})


def find_header(grid: Grid, sheet: Sheet, mapping: SheetMapping) -> Header:
    """The row, or pair of rows, that names the most known columns."""
    known = {text: name for text, name in sheet.headers.items() if name not in mapping.columns}
    known |= {fold(text): name for name, text in mapping.columns.items()}
    for text in mapping.ignore:
        known.pop(fold(text), None)

    def header(end: int, candidates: list[list[str]]) -> Header:
        texts = [next((text for text in options if fold(text) in known), options[0]) for options in candidates]
        return Header(end, texts, [known.get(fold(text)) for text in texts])

    if grid.headers is not None:
        return header(0, [[text] for text in grid.headers])
    rows = top_rows(grid, max(HEADER_ROWS_SEARCHED, mapping.header_row or 0))
    found = [header(i + 1, [[text] for text in row]) for i, row in enumerate(rows)]
    for i in range(1, len(rows)):
        # The upper row of two is a group, which spans the blanks to its right.
        groups = pd.Series(rows[i - 1]).replace("", None).ffill().fillna("")
        pairs = zip(groups, rows[i - 1], rows[i], strict=True)
        options = [[f"{group} {low}".strip(), low, f"{low} {group}"] if low else [up] for group, up, low in pairs]
        found.append(header(i + 1, options))
    if mapping.header_row:
        found = [candidate for candidate in found if candidate.end == mapping.header_row]
    return max(found, key=lambda candidate: candidate.matches, default=Header(0, [], []))


def top_rows(grid: Grid, count: int) -> list[list[str]]:
    columns = [cells[:count].compact().display().fillna("").tolist() for cells in grid.columns]
    return [list(row) for row in zip(*columns, strict=True)]


def letter(grid: Grid, index: int) -> str:
    return grid.letters[index] if grid.letters else column_letter(index)


def match_columns(grid: Grid, header: Header, sheet: Sheet, findings: Findings) -> dict[str, list[int]]:
    """The grid columns for each of ours: one, or several for the ratings of several agencies."""
    matched: dict[str, list[int]] = {}
    for index, name in enumerate(header.names):
        if name:
            matched.setdefault(name, []).append(index)
    for name, indices in matched.items():
        texts = [fold(header.texts[i]) for i in indices]
        if texts.count(fold(name)) == 1:  # our own name beats a synonym
            matched[name] = [indices[texts.index(fold(name))]]
        elif len(indices) > 1 and (sheet.columns[name].kind != "rating" or len(set(texts)) < len(texts)):
            cells = " and ".join(f"{_header_cell(grid, header, i)} ({header.texts[i]!r})" for i in indices)
            findings.add(
                f"each is a header for {name}", "Remove or rename the duplicate, or choose in a mapping file", cells
            )
    used = {index for indices in matched.values() for index in indices}
    absent = {text: name for text, name in sheet.headers.items() if name not in matched}
    for index, text in enumerate(header.texts):
        where = _header_cell(grid, header, index)
        if index in used:
            if fold(text) == "mtmdirty":
                findings.add(
                    "is a FIRE name, and FIRE holds money in cents; amounts were read as whole units",
                    "If these are cents, divide them by 100",
                    where,
                    "warning",
                )
        elif (name := header.names[index]) is not None:
            findings.add(
                f"the column {text!r} is not read, because {header.texts[matched[name][0]]!r} gives {name}",
                "Check that the right one is used, and remove or rename the other",
                where,
                "warning",
            )
        elif text and (near := near_miss(text, absent)):
            findings.add(
                f"the column {text!r} is not read, but looks like {near}",
                f"If that is what it holds, rename it to {near}",
                where,
                "warning",
            )
        elif sheet.name in ("netting_sets", "margin_agreements") and _MARGIN_WORDS.search(text):
            remedy = "If it should count, rename it to a margin column, such as vm_received or im_posted"
            findings.add(f"the column {text!r} is not read", remedy, where, "warning")
        elif not text and (stray := np.flatnonzero(grid.columns[index][header.end :].filled)).size:
            # In a CSV file this is the mark of an unquoted delimiter, which has shifted the row.
            shifted = grid.delimiter and index > max(used, default=0) and not any(header.texts[index:])
            findings.problems.append(
                Problem(
                    "has a value under no header" + (", so the row may be shifted" if shifted else "; it is not read"),
                    "Give the column a header, or quote any cell that holds the delimiter",
                    "error" if shifted else "warning",
                    Origin(grid.name, {"": letter(grid, index)}),
                    "",
                    stray + header.end + 1,
                )
            )
    for number, row in enumerate(top_rows(grid, header.end) if header.end > 1 else (), 1):
        if unit := next(filter(SCALED.search, row), None):
            remedy = "If the amounts are scaled, multiply them out"
            findings.add(
                f"says {unit!r}, but amounts are read as whole units", remedy, f"{grid.name} row {number}", "warning"
            )
    return matched


def near_miss(text: str, known: dict[str, str]) -> str | None:
    """The known name that `text` resembles. It is only ever a hint."""
    bare = fold(re.sub(r"\(.*\)|\[.*\]", "", text[:100]))
    near = get_close_matches(bare, list(known), 1, cutoff=0.8)
    return known[near[0]] if near else None


def _header_cell(grid: Grid, header: Header, index: int) -> str:
    return f"{grid.name}!{letter(grid, index)}{header.end or 1}"


def data_rows(
    grid: Grid, header: Header, sheet: Sheet, matched: dict[str, list[int]], findings: Findings
) -> tuple[Ints | slice, Ints]:
    """The grid rows that hold data, and their numbers in the file. Totals and footers are skipped, and reported."""
    body = [cells[header.end :] for cells in grid.columns]
    count = np.zeros(len(body[0]), dtype=np.int16)
    for cells in body:
        count += cells.filled
    for row, _ in grid.faults:
        if row >= header.end:
            count[row - header.end] += 1
    numbers = grid.rows if grid.rows is not None else np.arange(len(count)) + (header.end or 1) + 1
    ours = {name: body[indices[0]] for name, indices in matched.items()}
    keep = count > 0
    for what, rows in _not_data(body, ours, header, sheet, count).items():
        if (rows := rows & keep).any():
            keep &= ~rows
            problem = Problem(f"was skipped as {what}", "If it is data, complete it", "warning", Origin(grid.name))
            findings.problems.append(replace(problem, rows=numbers[rows]))
    hidden = np.intersect1d(numbers[keep], np.array(grid.hidden_rows) + 1) if grid.hidden_rows else ()
    if len(hidden):
        findings.problems.append(
            Problem(
                "is hidden or filtered out, and still counts",
                "Delete any row that should not count",
                "warning",
                Origin(grid.name),
                rows=hidden,
            )
        )
    return (slice(header.end, None), numbers) if keep.all() else (np.flatnonzero(keep) + header.end, numbers[keep])


def _not_data(body: list[Cells], ours: dict[str, Cells], header: Header, sheet: Sheet, count: Ints) -> dict[str, Mask]:
    def says(cells: Cells, pattern: str, rows: Mask) -> Mask:
        found = np.zeros(len(cells), dtype=bool)
        some = cells[rows].compact()
        found[rows] = some.by_word(pc.match_substring_regex(some.words, pattern), False)
        return found

    describing = [
        ours[c.name] for c in sheet.columns.values() if c.required and c.name in ours and c.kind not in _NUMERIC
    ]
    if not describing:
        return {}
    # Only a row that could not be read as data is ever skipped: a counterparty may be called Total.
    described = sum(cells.filled.astype(np.int8) for cells in describing)
    incomplete = (count > 0) & (described <= 1) & ((described < len(describing)) | (sheet.name == "fx_rates"))
    repeated = np.ones(len(count), dtype=bool)
    for cells, text, name in zip(body, header.texts, header.names, strict=True):
        if name and repeated.any():
            repeated &= cells.codes == (code if (code := cells.words.index(text).as_py()) >= 0 else -2)
    if not incomplete.any():
        return {"a repeat of the header": repeated}
    complete = np.flatnonzero((count > 0) & ~incomplete)
    below = np.arange(len(count)) > (complete[-1] if len(complete) else -1)
    labelled = np.any([says(cells, _TOTAL, incomplete) for cells in body], axis=0)
    sentence = np.any([says(cells, r"\S+\s+\S+|^[-=_*]{3,}$", incomplete & (count == 1)) for cells in body], axis=0)
    sums = incomplete & below & (described == 0)
    agrees = np.zeros(len(count), dtype=bool)
    for name, cells in ours.items():
        if sheet.columns[name].kind == "amount" and sums.any():
            amounts = pd.to_numeric(cells.display(), errors="coerce")
            agrees |= np.isclose(amounts, np.nansum(amounts[complete]), rtol=1e-9, atol=0.01)
    return {"a repeat of the header": repeated, "a total row": labelled | (sums & agrees), "a note": sentence & below}
