"""Write the figures into a bank's own copy of the templates, found by row and column code.

The copy may be last period's. Every cell that regcap ever fills gets this run's figure, or is cleared.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import openpyxl

from regcap.book.vocabulary import fold
from regcap.engine import Calculation
from regcap.inputs.files.source import open_sheets, read_source
from regcap.inputs.files.workbook import damaged
from regcap.inputs.layout.headers import top_rows
from regcap.inputs.layout.units import unit_of
from regcap.problems import Findings, Problem, refusal, show
from regcap.render.excel.filling import marks, period
from regcap.render.excel.filling.dates import dates_in
from regcap.render.excel.filling.editing import Cell, SheetXml, WorkbookXml, reference, save
from regcap.render.excel.returns_workbook import about, listings, template_lines
from regcap.render.html.drill_down import shown_value
from regcap.returns.cells import Address, Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading, layout_data, layout_for
from regcap.table import Origin
from regcap.wording import first_few

_ROWS_SEARCHED = 2000
# The open sheets, rows and columns that no book fills, or only an optional input: what is in them is the bank's own.
NEVER_FILLED = {"C 25.01": {"c0050"}, "C 34.02": {"r0070"}, "C 34.07": {"seba_qAE:qx2082"}, "EU CCR1": {"r0070"}}


@dataclass(frozen=True, eq=False)
class _Theirs:
    """One sheet of the bank's: what it showed, and its XML to change."""

    title: str
    rows: period.Rows
    xml: SheetXml
    findings: Findings

    def warn(self, cells: Sequence[Cell], message: str, remedy: str) -> None:
        if cells:
            listed = first_few(list(map(reference, cells)), 8)
            names = [f"{self.title}!{reference(cell)}" for cell in cells]
            self.findings.report(Problem(message, remedy, "warning", Origin(f"{self.title}!{listed}"), ids=names))


def fill_templates(filing: Filing, theirs: Path, folder: Path, calculation: Calculation | None = None) -> list[Problem]:
    """Writes a filled copy into `folder`, and returns warnings. The dates and headings come from `calculation`.

    A warning names a few of its cells, and has them all as its `ids`.
    """
    findings = Findings()
    book, sheets = open_templates(theirs, findings)
    lists = listings(calculation, filing) if calculation else {}
    ours = [sheet for sheet in sheets if sheet.title in lists and period.is_ours(sheet.rows)]
    others = [sheet for sheet in sheets if sheet not in ours]
    refilled = {sheet: found for found in filing.returns for sheet in _fill(found, others, theirs.name, findings)}
    if not refilled:
        raise refusal(
            "has no template of this run, with its row and column codes",
            "Name each sheet after its template",
            theirs.name,
        )
    findings.raise_errors()
    for sheet in ours:
        period.renew_table(sheet.xml, sheet.rows, lists[sheet.title].grid)
    _renew_marks({sheet: found for sheet, found in refilled.items() if period.is_ours(sheet.rows)}, theirs)
    as_of = calculation.book.settings.as_of if calculation else date.max
    cleared = _clear_the_rest([sheet for sheet in others if sheet not in refilled], filing, as_of)
    if calculation:
        lines = {sheet: [text for text, _ in lists[sheet.title].lines] for sheet in ours}
        lines |= {sheet: [about(calculation), "This template is not part of this run."] for sheet in cleared}
        lines |= {
            sheet: [text for text, _ in template_lines(calculation, filing, found)] for sheet, found in refilled.items()
        }
        earlier = _renew(sheets, as_of, lines)
        for text in dict.fromkeys([*book.sheets, *book.floating_texts()]):
            if period.is_stale(dates_in(text), earlier, as_of):
                message = f"a sheet's name, a text box, a chart or a comment still says {show(text)!r}"
                findings.add(message, "Change it, if that is the reference date", theirs.name, "warning")
    with damaged(theirs.name):
        parts = book.to_save()
    folder.mkdir(exist_ok=True)
    save(parts, folder / theirs.name)
    return findings.problems


def open_templates(theirs: Path, findings: Findings) -> tuple[WorkbookXml, list[_Theirs]]:
    if theirs.suffix.lower() not in (".xlsx", ".xlsm") or theirs.is_dir():
        raise refusal("is not an .xlsx or .xlsm workbook", "Save it as one", theirs.name)
    source = read_source(theirs)
    grids = {title: top_rows(opener(), _ROWS_SEARCHED) for title, opener in open_sheets(source, Findings()).items()}
    with damaged(theirs.name):
        book = WorkbookXml(source.files[theirs.name], list(grids))
    return book, [_Theirs(title, rows, book.sheets[title], findings) for title, rows in grids.items()]


def cells_of(found: Return, sheet: _Theirs) -> dict[Cell, Address]:
    is_template = _is_template(found, sheet.title, sheet.rows)
    places = _places(found, sheet.title, sheet.rows) if is_template else ()
    return {cell: address for cell, address in places if address in found.layout.slots}


def _fill(found: Return, sheets: list[_Theirs], file: str, findings: Findings) -> list[_Theirs]:
    """Returns the sheets that hold this template."""
    found = replace(found, layout=found.layout.whole or found.layout)  # the copy may have sheets that this run lacks
    held = {sheet: cells for sheet in sheets if (cells := cells_of(found, sheet))}
    for sheet, cells in held.items():
        top = (text for r, row in enumerate(sheet.rows[:15]) for c, text in enumerate(row) if (r, c) not in cells)
        if unit := next((text for text in top if unit_of(text).scale), None):
            message = f"says {unit!r}, but regcap writes whole units"
            findings.add(message, "Use a copy in units, and scale by cell format", sheet.title)
        _write(found, sheet, {cell: address for cell, address in cells.items() if address in found.figures})
        _clear(found, sheet, {cell: address for cell, address in cells.items() if address not in found.figures})
    placed = {address for cells in held.values() for address in cells.values()}
    if not held:
        findings.add(
            f"has no sheet for {found.layout.template}", "Name a sheet after it, if you file it", file, "warning"
        )
    elif lost := [address for address in found.figures if address not in placed]:
        some = ", ".join(f"r{row} c{column}" for _, row, column in lost[:5])
        message = f"{len(lost)} figures of {found.layout.template} found no cell, such as {some}"
        findings.add(message, "Copy them from returns.xlsx", file, "warning")
    return list(held)


def _write(found: Return, sheet: _Theirs, cells: dict[Cell, Address]) -> None:
    for cell, address in cells.items():
        if area := sheet.xml.unmerge(cell):
            sheet.warn([cell], f"was hidden in the merged range {area}, which was parted", "Check the layout")
        if sheet.xml.is_calculated(cell):
            sheet.warn([cell], "holds a formula, which was kept", "Check its result against returns.xlsx")
        sheet.xml.put(cell, shown_value(found.figures[address].value))


def _clear(found: Return, sheet: _Theirs, cells: dict[Cell, Address]) -> None:
    """Of the open cells for which this run has no figure."""
    never = NEVER_FILLED.get(found.layout.template, set())
    typed = [cell for cell in cells if sheet.rows[cell[0]][cell[1]] and not sheet.xml.is_calculated(cell)]
    kept = [cell for cell in typed if never & {axis + code for axis, code in zip("src", cells[cell], strict=True)}]
    stale = [cell for cell in typed if cell not in kept]
    for cell in stale:
        sheet.xml.put(cell, None)
    sheet.warn(stale, "was cleared: this run has no figure there", "Enter again any that you typed for this period")
    sheet.warn(
        kept,
        "was kept as you typed it: the book has no input for it",
        "Check that it is this period's, and add it to the totals",
    )


def _renew_marks(ours: dict[_Theirs, Return], theirs: Path) -> None:
    with damaged(theirs.name):
        looks = openpyxl.load_workbook(theirs) if ours else {}
    for sheet, found in ours.items():
        marks.renew_notes(sheet.xml, sheet.rows, found)
        cells = marks.outdated(looks[sheet.title], cells_of(found, sheet), found)
        sheet.warn(cells, "has the earlier run's colour or comment, not this run's", "Go by the notes under the table")


def _clear_the_rest(sheets: list[_Theirs], filing: Filing, as_of: date) -> list[_Theirs]:
    """Names each sheet that was not refilled. Returns those that hold a template of some other run."""
    names = set(layout_data("tables")["template"]) - {each.layout.template for each in filing.returns}
    absent = [Return(layout_for(name, as_of), {}) for name in sorted(names)] if sheets else []
    cleared = []
    for sheet in sheets:
        message, remedy = "was not refilled", "Check that what it shows is this period's"
        if found := next((each for each in absent if cells_of(each, sheet)), None):
            message, remedy = f"{message}: this run has no {found.layout.template}", "Fill it yourself, if you file it"
            _clear(found, sheet, cells_of(found, sheet))
            cleared.append(sheet)
        sheet.findings.add(message, remedy, sheet.title, "warning")
    return cleared


def _renew(sheets: list[_Theirs], as_of: date, lines: dict[_Theirs, list[str]]) -> set[date]:
    """`lines` head each template. Returns the reference dates that the copy had."""
    said = {sheet: period.mentions(sheet.xml, sheet.rows, sheet in lines) for sheet in sheets}
    templates, others = ([each for s in sheets if (s in lines) == kind for each in said[s]] for kind in (True, False))
    earlier = period.earlier_dates(templates, others, as_of)
    for sheet in sheets:
        if is_ours := sheet in lines and period.is_ours(sheet.rows):
            period.renew_heading(sheet.xml, sheet.rows, lines[sheet])
        is_current = sheet in lines or not period.has_figures(sheet.rows)  # old figures must not get a new date
        for each in (each for each in said[sheet] if each.place not in sheet.xml.written):
            where = f"{sheet.title}!{each.where}"
            if is_current and (text := period.renew_date(sheet.xml, each, earlier, as_of)):
                message = f"had the earlier reference date, and was changed from {each.text!r} to {text!r}"
                sheet.findings.add(message, "Change it back if it is another date", where, "warning")
            elif period.is_stale(each.dates, earlier, as_of) or _is_doubtful(
                each, as_of, sheet in lines and not is_ours
            ):
                message = f"has a date other than {as_of}, which was kept: {show(each.text)!r}"
                sheet.findings.add(message, "Change it, if it is the reference date", where, "warning")
    return earlier


def _is_doubtful(mention: period.Mention, as_of: date, is_template: bool) -> bool:
    """Any other date on a template of the bank's may be its reference date."""
    if mention.label == "reference" and not mention.dates:
        return is_template
    return (is_template or bool(mention.label)) and any(not each.covers(as_of) for each in mention.dates)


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
            cell = row_codes[row[key]], column
            yield (number, i), ("" if ("", *cell) in layout.slots else sheet, *cell)  # a grand total has no sheet


def _sheet_named(found: Return, text: str) -> str | None:
    for sheet in reversed(found.layout.sheets):
        by_code = re.search(rf"(sheet|\bs|\(|_|-)\s*{sheet.code}\b|\d\s+{sheet.code}$", text, re.IGNORECASE)
        if sheet.code and (
            by_code or fold(text) == fold(sheet.label) or ("excluding" in text.lower() and "excluding" in sheet.label)
        ):
            return sheet.code
    return None
