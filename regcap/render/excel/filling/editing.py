"""Change some cells of someone else's workbook, and leave the rest of it as it is.

Only those cells' XML is rewritten. Loading and saving it with a library would drop its charts, pictures and macros.
"""

import io
import re
from collections.abc import Iterator
from datetime import date
from itertools import chain, count
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.utils import coordinate_to_tuple, get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel
from openpyxl.worksheet.cell_range import CellRange

from regcap.inputs.files.survey import sheet_part
from regcap.render.excel.text import xml_text

Cell = tuple[int, int]  # row and column, from 0
_BOOK, _STRINGS = "xl/workbook.xml", "xl/sharedStrings.xml"
_AFTER_CALCULATION = (
    "oleSize|customWorkbookViews|pivotCaches|smartTagPr|smartTagTypes|"
    "webPublishing|fileRecoveryPr|webPublishObjects|extLst"
)


def _element(name: str) -> re.Pattern[str]:
    """Its groups are any namespace prefix, the attributes and the content."""
    return re.compile(rf"<((?:\w+:)?){name}(\s[^>]*?)?(?:/>|(?<!/)>(.*?)</\1{name}>)", re.DOTALL)


_DATA, _ROW, _CELL, _FORMULA, _VALUE, _MERGE, _MERGES, _STRING, _CALCULATION, _DIMENSION = map(
    _element, ["sheetData", "row", "c", "f", "v", "mergeCell", "mergeCells", "si", "calcPr", "dimension"]
)
_HEADER = _element("(?:odd|even|first)(?:Header|Footer)")
_HEADER_CODE = re.compile(r'(&amp;(?:"[^"]*"|&quot;.*?&quot;|K[0-9A-F]{6}|\d\d?|&amp;|.)|\n)')  # fonts and places


def _attribute(attributes: str | None, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*["']([^"']*)""", attributes or "")
    return found[1] if found else ""


def _without(attributes: str | None, names: str) -> str:
    return re.sub(rf"""\s(?:{names})\s*=\s*["'][^"']*["']""", "", attributes or "")


def reference(cell: Cell) -> str:
    return f"{get_column_letter(cell[1] + 1)}{cell[0] + 1}"


def _covers(area: CellRange, cell: Cell) -> bool:
    return bool(area.min_row <= cell[0] + 1 <= area.max_row and area.min_col <= cell[1] + 1 <= area.max_col)


class SheetXml:
    def __init__(self, xml: str, is_1904: bool) -> None:
        data = _DATA.search(xml)
        if not data:
            raise ValueError("a sheet has no cells")
        self._before, self._space, self._after = xml[: data.start()], data[1], xml[data.end() :]
        self._epoch, self.is_changed = MAC_EPOCH if is_1904 else WINDOWS_EPOCH, False
        self._rows: dict[int, str] = {}  # their attributes
        self._cells: dict[Cell, tuple[str, str]] = {}  # their attributes and content
        self.written: set[Cell] = set()
        self._read(data[3] or "")
        self._merged = [CellRange(_attribute(found[2], "ref")) for found in _MERGE.finditer(self._after)]
        self._arrays = [
            CellRange(_attribute(found[2], "ref"))
            for found in _FORMULA.finditer(data[0])
            if _attribute(found[2], "t") in ("array", "dataTable")
        ]

    def _read(self, data: str) -> None:
        row = -1
        for line in _ROW.finditer(data):  # a row or cell with no address follows the one before
            row, column = int(_attribute(line[2], "r") or row + 2) - 1, -1
            self._rows[row] = _without(line[2], "r|spans")
            for cell in _CELL.finditer(line[3] or ""):
                column = coordinate_to_tuple(at)[1] - 1 if (at := _attribute(cell[2], "r")) else column + 1
                self._cells[row, column] = _without(cell[2], "r"), cell[3] or ""

    def is_calculated(self, cell: Cell) -> bool:
        content = self._cells.get(cell, ("", ""))[1]
        return bool(_FORMULA.search(content)) or any(_covers(area, cell) for area in self._arrays)

    def is_text(self, cell: Cell) -> bool:
        return _attribute(self._cells.get(cell, ("", ""))[0], "t") in ("s", "str", "inlineStr")

    def unmerge(self, cell: Cell) -> str | None:
        """Part any merged range that hides the cell, and return its address."""
        for area in self._merged:
            if _covers(area, cell) and cell != (area.min_row - 1, area.min_col - 1):
                self._merged.remove(area)
                self.is_changed = True
                return str(area.coord)
        return None

    def put(self, cell: Cell, value: Any) -> None:
        """Its style is kept. A formula is left alone, and None clears the cell."""
        if self.is_calculated(cell) or (value in (None, "") and cell not in self._cells):
            return
        space, kind, content = self._space, "", ""
        if isinstance(value, date):
            value = to_excel(value, self._epoch)
        if isinstance(value, str) and value:
            text = xml_text(value)
            kind, content = ' t="inlineStr"', f'<{space}is><{space}t xml:space="preserve">{text}</{space}t></{space}is>'
        elif value not in (None, ""):
            content = f"<{space}v>{value}</{space}v>"
        self._rows.setdefault(cell[0], "")
        self._cells[cell] = _without(self._cells.get(cell, ("", ""))[0], "t|vm") + kind, content
        self.written.add(cell)
        self.is_changed = True

    def header_texts(self) -> list[str]:
        """The pieces of the print headers and footers, as XML."""
        pieces = (_HEADER_CODE.split(found[3] or "")[::2] for found in _HEADER.finditer(self._after))
        return list(dict.fromkeys(filter(None, chain(*pieces))))

    def put_header(self, old: str, new: str) -> None:
        def changed(found: re.Match[str]) -> str:
            text = "".join(new if piece == old else piece for piece in _HEADER_CODE.split(found[3] or ""))
            return found[0].replace(f">{found[3]}<", f">{text}<")

        self._after, self.is_changed = _HEADER.sub(changed, self._after), True

    def forget_results(self) -> None:
        """What a formula last gave is of an earlier period, and a reader that does not calculate would show it."""
        for cell, (attributes, content) in self._cells.items():
            if self.is_calculated(cell) and _VALUE.search(content):
                self._cells[cell] = _without(attributes, "t|vm"), _VALUE.sub("", content)
                self.is_changed = True

    def shared_strings(self) -> Iterator[int]:
        for attributes, content in self._cells.values():
            if _attribute(attributes, "t") == "s" and (value := _VALUE.search(content)) and value[3]:
                yield int(value[3])

    def xml(self) -> str:
        space, rows = self._space, dict[int, list[str]]()
        for cell, (attributes, content) in sorted(self._cells.items()):
            rows.setdefault(cell[0], []).append(f'<{space}c r="{reference(cell)}"{attributes}>{content}</{space}c>')
        data = "".join(
            f'<{space}row r="{row + 1}"{attributes}>{"".join(rows.get(row, ()))}</{space}row>'
            for row, attributes in sorted(self._rows.items())
        )
        last = max(rows, default=0), max((column for _, column in self._cells), default=0)
        before = _DIMENSION.sub(f'<{space}dimension ref="A1:{reference(last)}"/>', self._before)
        merged = "".join(f'<{space}mergeCell ref="{area.coord}"/>' for area in self._merged)
        after = _MERGES.sub(merged and f"<{space}mergeCells>{merged}</{space}mergeCells>", self._after)
        return f"{before}<{space}sheetData>{data}</{space}sheetData>{after}"


class WorkbookXml:
    def __init__(self, data: bytes, titles: list[str]) -> None:
        archive = ZipFile(io.BytesIO(data))
        self._parts = {name: archive.read(name) for name in archive.namelist()}
        self._places = {title: sheet_part(archive, title) for title in titles}
        is_1904 = _attribute(self._parts[_BOOK].decode(), "date1904") in ("1", "true")
        self.sheets = {title: SheetXml(self._parts[part].decode(), is_1904) for title, part in self._places.items()}

    def floating_texts(self) -> Iterator[str]:
        """Each paragraph of the text boxes, charts and comments."""
        for name, data in self._parts.items():
            if re.fullmatch(r"xl/(drawings/|charts/|comments/?)[^/]*\.xml", name):
                paragraphs = re.split(r"</(?:\w+:)?(?:p|text|v)>", data.decode(errors="replace"))
                yield from ("".join(re.findall(r"<(?:\w+:)?t\b[^>]*>([^<]*)", each)) for each in paragraphs)

    def to_save(self) -> dict[str, bytes]:
        for sheet in self.sheets.values():
            sheet.forget_results()
        parts = {self._places[title]: sheet.xml() for title, sheet in self.sheets.items() if sheet.is_changed}
        parts[_BOOK] = _recalculating(self._parts[_BOOK].decode())
        if _STRINGS in self._parts and not any("macrosheets" in name for name in self._parts):
            parts[_STRINGS] = self._strings_in_use()
        return self._parts | {name: xml.encode() for name, xml in parts.items()}

    def _strings_in_use(self) -> str:
        """A former counterparty's name would otherwise stay in the file, though in no cell."""
        used, numbers = {number for sheet in self.sheets.values() for number in sheet.shared_strings()}, count()
        return _STRING.sub(
            lambda found: found[0] if next(numbers) in used else f"<{found[1]}si><{found[1]}t/></{found[1]}si>",
            self._parts[_STRINGS].decode(),
        )


def save(parts: dict[str, bytes], path: Path) -> None:
    with ZipFile(path, "w", ZIP_DEFLATED) as copy:
        for name, data in parts.items():
            with copy.open(name, "w") as part:  # undated, so that the same input gives the same bytes
                part.write(data)


def _recalculating(xml: str) -> str:
    """So that the bank's own totals follow the new figures when it is opened."""
    if found := _CALCULATION.search(xml):
        attributes = _without(found[2], "fullCalcOnLoad")
        return xml.replace(found[0], f'<{found[1]}calcPr{attributes} fullCalcOnLoad="1"/>')
    following = rf"<((?:\w+:)?)(?:{_AFTER_CALCULATION})\b|</((?:\w+:)?)workbook>"
    return re.sub(following, r'<\1\2calcPr fullCalcOnLoad="1"/>\g<0>', xml, count=1)
