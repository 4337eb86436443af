"""Every input problem, cell by cell, to send back to the data's owner."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from regcap.book.receipt import Receipt
from regcap.problems import Problem, grouped
from regcap.render.document import Grid
from regcap.render.excel.workbook import Workbook, put, workbook
from regcap.render.pages.reading import receipt_grids

_EXCEL_ROWS = 1_000_000
_IDS_IN_A_CELL = 50


def write_problems(problems: Sequence[Problem], receipt: Receipt, source: str, path: Path) -> None:
    ordered = grouped(problems)
    kinds = pd.DataFrame(
        [(p.label, p.sheet, max(len(p.rows), 1), p.message, p.remedy) for p in ordered],
        columns=["Severity", "Sheet", "Cells", "Problem", "Remedy"],
    )
    cells = [
        (p.label, *cell, p.message, p.remedy)
        for p in ordered
        for cell in list(p.cells(_EXCEL_ROWS)) or [(p.sheet, "", "")]
    ]
    with workbook(path) as book:
        book.grid_sheet(
            Grid("Summary", kinds, {"Cells": "count"}),
            [f"Problems found in {source}. An error stops a run, and an open question stops its filing."],
            (),
        )
        sheet = book.sheet("Cells")
        headings = {"Severity": 11, "Cell": 24, "Value": 24, "Row id": 18, "Problem": 80, "Remedy": 80}
        book.header(sheet, 0, headings)
        for row, line in enumerate(cells[:_EXCEL_ROWS], 1):
            for column, text in enumerate(line):
                put(sheet, row, column, text, book.style("cell", text_wrap=column > 3))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, min(len(cells), _EXCEL_ROWS), len(headings) - 1)
        if asked := [problem for problem in ordered if problem.question]:
            _answers(book, asked)
        for i, grid in enumerate(receipt_grids(receipt)):
            book.grid_sheet(grid, [], (), name="" if i else "Receipt")


def _answers(book: Workbook, asked: Sequence[Problem]) -> None:
    """Its first two columns can be pasted into the book's answers sheet."""
    sheet = book.sheet("Questions")
    book.header(sheet, 0, {"question": 45, "note": 45, "What was assumed": 110})
    lines = [
        ("; ".join(ids[start : start + _IDS_IN_A_CELL]), "", f"{problem.where}: {problem.message}")
        for problem in asked
        for ids in [str(problem.question).split("; ")]
        for start in range(0, len(ids), _IDS_IN_A_CELL)
    ]
    for row, line in enumerate(lines, 1):
        for column, text in enumerate(line):
            put(sheet, row, column, text, book.style("cell", text_wrap=True))
