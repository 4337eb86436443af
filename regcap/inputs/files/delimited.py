"""CSV and TSV, in whatever dialect they were saved."""

import csv
import io
import re
from collections import Counter, defaultdict
from itertools import chain, islice, zip_longest
from math import ceil

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from regcap.inputs.files import limits
from regcap.inputs.files.encodings import as_utf8, line_breaks
from regcap.inputs.files.grid import Grid, from_arrow
from regcap.problems import CELLS_SHOWN, Findings, refusal

_DELIMITERS = ",;\t|"
_SAMPLE_BYTES = 130_000  # within the csv module's limit for one cell
_SAMPLE_ROWS = 60
_END = "\0"  # a last line of our own, which an open quotation swallows
_TRAILER = re.compile(
    r"(?i)\W*(t|z+|9{1,4}|trl?r?|tlr|trail(er)?|ftr|foot(er)?|eof|end|totals?|count|records?|rows)\W*"
)
_QUOTE_REMEDY = 'Remove the stray mark ("), or export the file with every text cell quoted'


def read_delimited(name: str, data: bytes, encoding: str | None, findings: Findings) -> Grid:
    data = as_utf8(name, data, encoding, findings)
    declared = re.match(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', data[:200], re.IGNORECASE)
    if declared:
        data = data[declared.end() :]  # the line stays, blank, so that row numbers are the file's
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    delimiter = declared[1].decode() if declared else max(_DELIMITERS, key=lambda mark: _fit(sample, mark))
    top, breaks = _sample_rows(sample, delimiter), line_breaks(data)
    width = max(map(len, top), default=0)
    limits.check_shape(name, breaks, width)
    regular = None if f'{delimiter} "' in sample else _regular(data, delimiter, width)
    columns = regular or _ragged(name, data, delimiter)
    one_line_each = regular and len(regular[0]) == breaks + (not data.endswith((b"\n", b"\r")))
    if b'"' in data and not one_line_each:
        _refuse_stray_quotes(name, columns, delimiter, top, findings)
    return Grid(name, [from_arrow(column) for column in columns], delimiter=delimiter)


def _sample_rows(sample: str, delimiter: str) -> list[list[str]]:
    return list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), _SAMPLE_ROWS))


def _fit(sample: str, delimiter: str) -> tuple[float, int]:
    """How well a delimiter fits: the rows that it splits alike, then into how many cells."""
    widths: dict[int, float] = defaultdict(float)
    for row in _sample_rows(sample, delimiter):
        if len(row) > 1:
            widths[len(row)] += _comma_weight(row) if delimiter == "," else 1
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _comma_weight(row: list[str]) -> float:
    """Commas are also decimal marks between other delimiters, and punctuation in a title."""
    line = ",".join(row)
    if re.search(r"[;\t|]", line) and not re.search(r"(?<!\d),(?! )|,(?![\d ])", line) and re.search(r"\d,\d", line):
        return 0
    return 0.3 if len(row) <= 3 and all(cell.startswith(" ") for cell in row[1:]) else 1


def _regular(data: bytes, delimiter: str, width: int) -> list[pa.ChunkedArray] | None:
    """The fast path, for a file whose rows all have one width."""
    if not width or data.count(b'"') % 2:
        return None  # Arrow would read an unclosed quotation to the end of the file
    names = [str(i) for i in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data.replace(b"\r\r\n", b"\n")),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in data, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _ragged(name: str, data: bytes, delimiter: str) -> list[pa.Array]:
    text = data.decode().replace("\r\r\n", "\n")
    rows: list[list[str]] = []
    try:
        rows.extend(
            csv.reader(chain(io.StringIO(text, newline=""), [_END]), delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:
        remedy = f"Close any open quotation mark, and keep cells under the limit of {limits.TEXT_LENGTH:,} characters"
        raise refusal("has a cell that runs on too far", remedy, f"{name} row {len(rows) + 1}") from None
    if rows.pop() != [_END]:
        raise refusal("opens a quotation that is never closed", _QUOTE_REMEDY, f"{name} row {len(rows) + 1}")
    limits.check_extent(name, len(rows), max(map(len, rows), default=0), sum(map(len, rows)))
    short = len(rows) > 1 and 1 < len(rows[-1]) < min(map(len, rows[-4:-1]))
    if short and not text.endswith(("\n", "\r")) and not _is_trailer(rows):
        raise refusal(f"stops in the middle of row {len(rows)}: it is truncated", "Export it again", name)
    return [pa.array(column, pa.large_string()) for column in zip_longest(*rows)]


def _is_trailer(rows: list[list[str]]) -> bool:
    """Whether a short last row is a closing record or a sentence, and not the start of a row like those above."""
    first, *others = (cell.strip() for cell in rows[-1])
    above = [row[0].strip() for row in rows[-4:-1]]
    if first in above or (first.isdigit() and all(map(str.isdigit, above[-1:])) and len(set(above)) > 1):
        return False
    counts = {str(count) for count in range(len(rows) - 3, len(rows) + 1)}
    counted = not re.search(r"\d", first) and any(cell.lstrip("0") in counts for cell in others)
    sentence = " " in first and not any(" " in cell for cell in above)
    return bool(_TRAILER.fullmatch(first)) or counted or sentence


def _refuse_stray_quotes(
    name: str, columns: list[pa.Array], delimiter: str, top: list[list[str]], findings: Findings
) -> None:
    """A file that quotes nothing may hold a ditto mark. Two of them make one cell of all that lies between."""
    widths = Counter(len(row) for row in top if len(row) > 1)
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    if not width:
        return
    header = next(i for i, row in enumerate(top) if len(row) == width)
    # Prose puts a space after its commas; a file seldom does.
    padded = all(cell.startswith(" ") for cell in top[header][1:])
    between = re.compile(re.escape(delimiter) + ("" if padded or delimiter not in ",;" else "(?! )"))
    suspect = np.zeros(len(columns[0]), dtype=bool)
    for column in columns:
        suspect |= np.asarray(pc.match_substring(column, delimiter).fill_null(False))
    rows = np.flatnonzero(suspect)
    records = zip(*(column.take(rows).to_pylist() for column in columns), strict=True)
    found = (
        (row, lost)
        for row, record in zip(rows.tolist(), records, strict=True)
        if (lost := _swallowed([cell for cell in record if cell is not None], delimiter, between, width, row > header))
    )
    for row, lost in islice(found, CELLS_SHOWN):
        findings.add(f"has a quotation that swallows {lost}", _QUOTE_REMEDY, f"{name} row {row + 1}", tolerable=True)


def _swallowed(cells: list[str], delimiter: str, between: re.Pattern[str], width: int, is_data: bool) -> str | None:
    """What a record's quoted cells hold that should have been records or cells of their own."""
    counts = [len(between.findall(line)) for line in re.split(r"[\r\n]+", delimiter.join(cells))]
    least = width - 1 if width <= 6 else ceil(0.75 * (width - 1))  # some exports leave off empty last cells
    if (records := sum(count >= least for count in counts)) > 1:
        return f"whole records, {records - 1:,} in all, as the text of one cell"
    if is_data and len(cells) < width and width > 3 and counts == [width - 1]:
        ditto = any(cell.startswith(delimiter) and cell.endswith(delimiter) for cell in cells)
        return "the cells beside it, so the row is shifted" if ditto or len(cells) == 1 else None
    return None
