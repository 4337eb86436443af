"""Write the figures into a bank's own copy of the templates, found by row and column code.

Only those cells' XML is rewritten. Loading and saving the workbook with a library would drop its charts,
pictures and macros.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from regcap.book.vocabulary import fold
from regcap.inputs.files.grid import column_index, column_letter
from regcap.inputs.files.source import open_sheets, read_source
from regcap.inputs.files.survey import sheet_part
from regcap.inputs.layout import SCALED, top_rows
from regcap.problems import Findings, Problem, refusal
from regcap.render.html.drill_down import shown_value
from regcap.returns.cells import Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading

_ROWS_SEARCHED = 2000


def fill_templates(filing: Filing, theirs: Path, folder: Path) -> list[Problem]:
    """Writes a filled copy into `folder`, and returns warnings about what found no place."""
    if theirs.suffix.lower() not in (".xlsx", ".xlsm"):
        raise refusal("is not an .xlsx or .xlsm workbook", "Save it as one", theirs.name)
    findings, source = Findings(), read_source(theirs)
    grids = {title: top_rows(opener(), _ROWS_SEARCHED) for title, opener in open_sheets(source, Findings()).items()}
    archive = ZipFile(io.BytesIO(source.files[theirs.name]))
    parts: dict[str, str] = {}
    for found in filing.returns:
        placed = set()
        for title, rows in grids.items():
            cells = dict(_places(found, title, rows)) if _is_template(found, title, rows) else {}
            if cells and (unit := next((text for row in rows[:15] for text in row if SCALED.search(text)), None)):
                findings.add(
                    f"says {unit!r}, but regcap writes whole units",
                    "Use a copy in units, and scale by cell format",
                    title,
                )
            for (row, column), address in cells.items():
                if address in found.figures:
                    part = sheet_part(archive, title)
                    xml = parts.get(part) or archive.read(part).decode()
                    changed = _with_cell(xml, row + 1, column, shown_value(found.figures[address].value))
                    if changed is None:
                        findings.add(
                            "holds a formula, which was kept",
                            "Check its result against returns.xlsx",
                            f"{title}!{column_letter(column)}{row + 1}",
                            "warning",
                        )
                    parts[part] = changed or xml
                    placed.add(address)
        if placed and (lost := [address for address in found.figures if address not in placed]):
            some = ", ".join(f"r{row} c{column}" for _, row, column in lost[:5])
            findings.add(
                f"{len(lost)} figures of {found.layout.template} found no cell, such as {some}",
                "Copy them from returns.xlsx",
                theirs.name,
                "warning",
            )
        elif not placed:
            findings.add(
                f"has no sheet for {found.layout.template}",
                "Name a sheet after it, if you file it",
                theirs.name,
                "warning",
            )
    if not parts:
        raise refusal(
            "has no template of this run, with its row and column codes",
            "Name each sheet after its template",
            theirs.name,
        )
    findings.raise_errors()
    parts["xl/workbook.xml"] = _recalculating(archive.read("xl/workbook.xml").decode())
    folder.mkdir(exist_ok=True)
    with ZipFile(folder / theirs.name, "w", ZIP_DEFLATED) as copy:
        for item in archive.infolist():
            copy.writestr(item, parts.get(item.filename) or archive.read(item))
    return findings.problems


def _is_template(found: Return, title: str, rows: list[list[str]]) -> bool:
    """By the sheet's name; or, if that names no template, by a title in its first rows."""
    table = next(iter(found.layout.slots.values())).table
    names = {fold(found.layout.template), fold(re.sub(r"\.[ab]$", "", table))}
    titles = (
        [title]
        if re.search(r"\d\d\.?\d\d|cva ?\d|ccr ?\d", title.lower())
        else [text for row in rows[:6] for text in row]
    )
    return any(
        fold(text).removeprefix("template").startswith((*names, *(name[1:] for name in names if name[1:].isdigit())))
        for text in titles
    )


def _codes(headings: list[Heading], prefix: str) -> dict[str, str]:
    """Each way of writing a code: 0010, r0010, 010 and 10; in Pillar 3, the a or EU 4 that begins its label."""
    found: dict[str, str] = {}
    for heading in (heading for heading in headings if not heading.abstract):
        code = heading.code
        if len(code) == 4 and code.isdigit():
            found |= dict.fromkeys([code.lstrip("0"), code[1:]], code)
        found |= dict.fromkeys([fold(code), prefix + fold(code)], code)
    return found | {fold(short[1]): h.code for h in headings if (short := re.match(r"((?:EU ?)?\w{1,2})\. ", h.label))}


def _places(found: Return, title: str, rows: list[list[str]]) -> Iterator[tuple[tuple[int, int], tuple[str, str, str]]]:
    layout = found.layout
    row_codes, column_codes = _codes(layout.rows, "r"), _codes(layout.columns, "c")
    folded = [[fold(text) for text in row] for row in rows]
    counts = [len({row_codes.get(row[i]) for row in folded} - {None}) for i in range(len(rows[0]) if rows else 0)]
    key, columns = counts.index(max(counts)) if counts else 0, dict[int, str]()
    sheet = _sheet_named(found, title) or layout.sheets[0].code
    for number, row in enumerate(folded):
        if row[key] not in row_codes:
            headed = {i: column_codes[text] for i, text in enumerate(row) if i > key and text in column_codes}
            # A line of codes holds nothing else, which tells it from a line of the bank's own figures.
            columns = headed if headed and 2 * len(headed) > sum(map(bool, row[key + 1 :])) else columns
            sheet = (not headed and _sheet_named(found, " ".join(rows[number]))) or sheet
            continue
        for i, column in columns.items():
            yield (number, i), (sheet, row_codes[row[key]], column)


def _sheet_named(found: Return, text: str) -> str | None:
    for sheet in reversed(found.layout.sheets):
        by_code = re.search(rf"(sheet|\bs|\(|_|-)\s*{sheet.code}\b|\d\s+{sheet.code}$", text, re.IGNORECASE)
        if sheet.code and (
            by_code or fold(text) == fold(sheet.label) or ("excluding" in text.lower() and "excluding" in sheet.label)
        ):
            return sheet.code
    return None


def _with_cell(xml: str, row: int, column: int, value: Any) -> str | None:
    """The sheet with one cell's value set and its style kept; None if the cell holds a formula."""
    line = re.search(rf'<((?:\w+:)?)row\b[^>]*\br="{row}"[^>]*[^/]?>(.*?)</(?:\w+:)?row>', xml, re.DOTALL)
    if not line:
        raise refusal("saves its rows without addresses", "Open it in Excel and save it", "the --fill workbook")
    space, reference, start, end, style = line[1], f"{column_letter(column)}{row}", line.end(2), line.end(2), ""
    for cell in re.finditer(rf'<{space}c\b([^>]*?\br="([A-Z]+)\d+"[^>]*?)(?:/>|>(.*?)</{space}c>)', line[2], re.DOTALL):
        if column_index(cell[2]) >= column:
            start = end = line.start(2) + cell.start()
            if column_index(cell[2]) == column:
                if f"<{space}f" in (cell[3] or ""):
                    return None
                end, style = line.start(2) + cell.end(), "".join(re.findall(r' s="\d+"', cell[1]))
            break
    if isinstance(value, str):
        text = escape(re.sub(r"[\x00-\x08\x0b-\x1f]", " ", value))
        kind, body = ' t="inlineStr"', f"<{space}is><{space}t>{text}</{space}t></{space}is>"
    else:
        kind, body = "", f"<{space}v>{value!r}</{space}v>"
    return f'{xml[:start]}<{space}c r="{reference}"{style}{kind}>{body}</{space}c>{xml[end:]}'


def _recalculating(xml: str) -> str:
    """So that the bank's own totals follow the new figures when it is opened."""
    return xml if "fullCalcOnLoad" in xml else re.sub(r"(<(?:\w+:)?calcPr)\b", r'\1 fullCalcOnLoad="1"', xml)
