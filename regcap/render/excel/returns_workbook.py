"""returns.xlsx: whether it is ready to file, each template in its official layout, the blanks and the checks."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from regcap.engine import Calculation
from regcap.render.document import Grid, Kind
from regcap.render.excel.template_sheet import Line, legend, wrapped_lines, write_lines, write_template
from regcap.render.excel.workbook import Workbook, put, workbook
from regcap.render.pages.common import pro_forma
from regcap.render.pages.returns import BLANKS, CHECKS, READY, blanks_grid, checks_grid, readiness
from regcap.render.pages.run import headline
from regcap.returns.cells import Return
from regcap.returns.filing import Filing
from regcap.returns.validation import tally

FIRST_SHEET = READY.removesuffix("?")  # no sheet's name may hold a question mark
_WIDTHS = {FIRST_SHEET: (54, 26, 40, 30), BLANKS: (14, 54, 40, 42), CHECKS: (24, 9, 9, 62, 46)}


@dataclass(frozen=True)
class Listing:
    """A sheet that is no template."""

    lines: list[Line]
    grid: Grid


def write_returns(calculation: Calculation, filing: Filing, money: Kind, path: Path) -> None:
    lists = listings(calculation, filing)
    with workbook(path) as book:
        _listing(book, FIRST_SHEET, lists.pop(FIRST_SHEET))
        for found in filing.returns:
            write_template(book, found, template_lines(calculation, filing, found), money)
        for name, listing in lists.items():
            _listing(book, name, listing)


def about(calculation: Calculation) -> str:
    settings = calculation.book.settings
    return (
        f"Reference date {settings.as_of} · Amounts in {settings.reporting_currency}, in units · Rules "
        f"{calculation.rules.name}"
    )


def _whose(calculation: Calculation) -> list[Line]:
    settings = calculation.book.settings
    names = [settings.institution, settings.lei and f"LEI {settings.lei}", settings.consolidation]
    return [(" · ".join(filter(None, names)), "note"), (about(calculation), "note")]


def template_lines(calculation: Calculation, filing: Filing, found: Return) -> list[Line]:
    """What stands under a template's title."""
    is_held_up = calculation.questions or filing.failed(strict=True)
    stamps = [*pro_forma(calculation), *["Not ready to file: the first sheet says why."] * bool(is_held_up)]
    return [*_whose(calculation), (legend(found), "note"), *((text, "stamp") for text in [*stamps, *found.notes])]


def listings(calculation: Calculation, filing: Filing) -> dict[str, Listing]:
    """By the sheet's name."""
    verdict, blanks, checks = readiness(calculation, filing), blanks_grid(filing), checks_grid(filing)
    stamps = [(text, "stamp") for text in pro_forma(calculation)]
    opening = [
        (verdict.answer, "title"),
        *reversed(_whose(calculation)),
        (f"Templates: {', '.join(each.layout.template for each in filing.returns)}.", "note"),
        (blanks.note * (not filing.lacks), "note"),
        (f"Checks: {tally(filing.checks)}." * bool(len(verdict.obstacles)), "note"),
        *((text, "note") for text in verdict.remarks),
        *((text, "stamp") for text in headline(calculation).stamps),
    ]
    nothing = pd.DataFrame([["Nothing", "", "", ""]], columns=verdict.obstacles.columns)
    return {
        FIRST_SHEET: Listing(opening, Grid(READY, verdict.obstacles if len(verdict.obstacles) else nothing)),
        BLANKS: Listing([(about(calculation), "note"), (blanks.note, "note"), *stamps], blanks),
        CHECKS: Listing([(about(calculation), "note"), (checks.note, "note"), *stamps], checks),
    }


def _listing(book: Workbook, name: str, listing: Listing) -> None:
    sheet, widths, frame = book.sheet(name), _WIDTHS[name], listing.grid.frame
    top = len(write_lines(book, sheet, 0, [(listing.grid.title, "title"), *listing.lines], widths)) + 1
    for i, (heading, width) in enumerate(zip(frame.columns, widths, strict=True)):
        sheet.set_column(i, i, width, book.style(text_wrap=True))
        sheet.write_string(top, i, heading, book.style("header"))
    for row, line in enumerate(listing.grid.rows(None), top + 1):
        sheet.set_row(row, min(4 + 13 * max(map(wrapped_lines, line, widths)), 409))
        for i, text in enumerate(line):
            put(sheet, row, i, text, book.style("cell", text_wrap=True))
    if printed := int((frame["Result"] == "failed").sum()) if name == CHECKS else len(frame):
        sheet.repeat_rows(top)
        sheet.print_area(0, 0, top + printed, len(widths) - 1)
    else:  # an empty cell, so that it takes no page; the first sheet says that there is nothing
        sheet.print_area(top - 1, 0, top - 1, 0)
