"""CSV and TSV, in whatever encoding and dialect they were saved."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest

import pyarrow as pa
from pyarrow import csv as arrow_csv

from regcap.inputs.files import limits
from regcap.inputs.files.grid import Grid, from_arrow
from regcap.problems import Findings, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 60


def read_delimited(name: str, data: bytes, encoding: str | None, findings: Findings) -> Grid:
    data = _as_utf8(name, data, encoding, findings).rstrip(b"\x1a")
    declared = re.match(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])', data[:200], re.IGNORECASE)
    if declared:
        data = data[declared.end() :]  # the line stays, blank, so that row numbers are the file's
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    try:
        delimiter = declared[1].decode() if declared else max(",;\t|", key=lambda mark: _width(sample, mark))
        width = max(map(len, _sample_rows(sample, delimiter)), default=0)
        limits.check_shape(name, data.count(b"\n"), width)
        columns = _regular(data, delimiter, width) or _ragged(name, data, delimiter)
    except csv.Error as error:
        remedy = f"Close any open quotation mark, and keep cells under the limit of {limits.TEXT_LENGTH:,} characters"
        raise refusal(f"is not readable as delimited text ({error})", remedy, name) from None
    return Grid(name, [from_arrow(column) for column in columns], delimiter=delimiter)


def _as_utf8(name: str, data: bytes, encoding: str | None, findings: Findings) -> bytes:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if not marked and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not marked and b"\0" in head:
        raise refusal("is a binary file, not text", "Export it again as CSV", name)
    try:
        if marked:
            return data.decode(marked).encode()
        if not data.isascii():
            data.decode()
        return data.removeprefix(codecs.BOM_UTF8)
    except UnicodeDecodeError:
        if marked:
            raise refusal(f"is not valid {marked.upper()}: it may be truncated", "Export it again", name) from None
    remedy = "Save it as CSV UTF-8, or name its code page in the encoding setting, such as cp1250"
    if not encoding:
        findings.add("is not UTF-8, so it was read as Windows-1252", remedy, name, "warning")
    try:
        return data.decode(encoding or "cp1252").encode()
    except (UnicodeError, LookupError):
        raise refusal(f"cannot be read in the encoding {encoding or 'cp1252'}", remedy, name) from None


def _sample_rows(sample: str, delimiter: str) -> list[list[str]]:
    return list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), _SAMPLE_ROWS))


def _width(sample: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter fits: the rows that it splits alike, then into how many cells."""
    widths = Counter(len(row) for row in _sample_rows(sample, delimiter) if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _regular(data: bytes, delimiter: str, width: int) -> list[pa.ChunkedArray] | None:
    """The fast path, for a file whose rows all have one width."""
    if data.count(b'"') % 2:
        return None  # Arrow would read an unclosed quotation to the end of the file
    names = [str(i) for i in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in data, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _ragged(name: str, data: bytes, delimiter: str) -> list[pa.Array]:
    text = data.decode().replace("\r\r\n", "\n")
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True))
    limits.check_extent(name, len(rows), max(map(len, rows), default=0), sum(map(len, rows)))
    if len(rows) > 1 and 1 < len(rows[-1]) < min(map(len, rows[-4:-1])) and not text.endswith(("\n", "\r")):
        raise refusal(f"stops in the middle of row {len(rows)}: it is truncated", "Export it again", name)
    return [pa.array(column, pa.large_string()) for column in zip_longest(*rows)]
