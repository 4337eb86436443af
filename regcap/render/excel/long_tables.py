"""The rows of a long sheet, made a whole column at a time. XlsxWriter takes some ten times as long, cell by cell."""

import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from regcap.render.document import spell
from regcap.render.excel.text import CELL_LENGTH, cut, xml_text
from regcap.table import Mask

Texts: TypeAlias = Any  # an Arrow array of strings, in which null is none
_CHUNK = 5_000  # rows
_QUICKLY = 2  # zlib's level: three times the usual speed, for a file a quarter larger
_SPECIAL = r"[\x00-\x1f&<>\x{fffe}\x{ffff}]|_x"  # what XML may not hold as it is


def joined(*pieces: Texts | str) -> Texts:
    """Row by row. Null wherever a piece is."""
    return pc.binary_join_element_wise(*map(_arrow, pieces), _arrow(""))


def _arrow(piece: Texts | str) -> Texts:
    return pa.scalar(piece, pa.string()) if isinstance(piece, str) else piece


def digits(numbers: Any, absent: Mask | None = None) -> Texts:
    return pa.array(numbers, mask=absent).cast(pa.string())


def no_texts(size: int) -> Texts:
    return pa.nulls(size, pa.string())


@dataclass(frozen=True)
class Column:
    """A cell with a formula keeps its value as the result."""

    values: Any
    style: Any
    formulas: Texts | None = None  # without their "="
    formula_style: Any = None
    filled: Mask | None = None  # the other rows have no cell


class LongTable:
    def __init__(self, first_line: int, columns: Sequence[Column]) -> None:
        self._lines = np.arange(len(columns[0].values)) + first_line
        self._columns = [_Cells(xl_col_to_name(i), column) for i, column in enumerate(columns)]
        self.last_cell = f"{xl_col_to_name(len(columns) - 1)}{first_line + len(self._lines) - 1}"

    def xml(self) -> Iterator[Any]:
        for start in range(0, len(self._lines), _CHUNK):
            rows = slice(start, start + _CHUNK)
            lines = digits(self._lines[rows])
            cells = (column.xml(rows, lines) for column in self._columns)
            pieces = map(_arrow, ('<row r="', lines, '">', *cells, "</row>", ""))
            text = pc.binary_join_element_wise(*pieces, null_handling="replace")
            yield text.buffers()[2][: pc.sum(pc.binary_length(text)).as_py()]


class _Cells:
    def __init__(self, letter: str, column: Column) -> None:
        self._opening, self._column = f'<c r="{letter}', column
        # XlsxWriter saves only the styles that have been given a number.
        self._style = f'" s="{column.style._get_xf_index()}"'
        self._formula_style = f'" s="{(column.formula_style or column.style)._get_xf_index()}"'
        values = pd.Series(column.values, copy=False).infer_objects()
        self._numbers = values.to_numpy(dtype=float) if values.dtype.kind in "iufb" else None
        self._texts = None if values.dtype.kind in "iuf" else _texts(values)

    def xml(self, rows: slice, lines: Texts) -> Texts:
        column = self._column
        numbers = None if self._numbers is None else digits(self._numbers[rows], ~np.isfinite(self._numbers[rows]))
        texts = None if self._texts is None else self._texts[rows]
        cells = no_texts(len(lines))
        if column.formulas is not None and (formulas := column.formulas[rows]).null_count < len(lines):
            for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
                formulas = pc.replace_substring(formulas, sign, entity)
            kind = ' t="str"' * (numbers is None)
            result: Texts = texts if numbers is None else numbers
            opening = f"{self._formula_style}{kind}><f>"
            cells = joined(self._opening, lines, opening, formulas, "</f><v>", result.fill_null(""), "</v></c>")
        for pieces in (self._value(numbers, texts), ["/>"]):
            if cells.null_count:
                cells = pc.coalesce(cells, joined(self._opening, lines, self._style, *pieces))
        return cells if column.filled is None else pc.if_else(column.filled[rows], cells, None)

    @staticmethod
    def _value(numbers: Texts | None, texts: Texts | None) -> list[Texts | str]:
        if texts is None:
            return ["><v>", numbers, "</v></c>"]
        return [' t="inlineStr"><is><t xml:space="preserve">', texts, "</t></is></c>"]


def _texts(values: pd.Series) -> Texts:
    codes, distinct = pd.factorize(values)
    words = distinct.tolist()
    texts = pa.array([each if type(each) is str else spell(each, "text") for each in words], pa.string())
    special = pc.or_(pc.match_substring_regex(texts, _SPECIAL), pc.greater(pc.binary_length(texts), CELL_LENGTH))
    if special.true_count:
        escaped = [xml_text(cut(text, CELL_LENGTH)) for text in texts.filter(special).to_pylist()]
        texts = pc.replace_with_mask(texts, special, pa.array(escaped, pa.string()))
    return pc.if_else(pc.equal(texts, ""), None, texts).take(pa.array(codes, mask=codes < 0))


def save_with(tables: Mapping[str, LongTable], headings: IO[bytes], path: Path) -> None:
    """Copy a workbook, with each table under the last row of the part that it is named for."""
    with ZipFile(headings) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=_QUICKLY) as copy:
        for name in source.namelist():
            with copy.open(name, "w") as part:  # undated, so that the same input gives the same bytes
                if name in tables:
                    _write_sheet(part, source.read(name).decode(), tables[name])
                else:
                    part.write(source.read(name))


def _write_sheet(part: IO[bytes], xml: str, table: LongTable) -> None:
    before, closing, after = xml.partition("</sheetData>")
    with ThreadPoolExecutor(1) as packer:  # it compresses one chunk while the next is made
        packing = packer.submit(
            part.write, re.sub('(?<=<dimension ref=")[^"]*', f"A1:{table.last_cell}", before).encode()
        )
        for chunk in table.xml():
            packing.result()
            packing = packer.submit(part.write, chunk)
        packing.result()
    part.write((closing + after).encode())
