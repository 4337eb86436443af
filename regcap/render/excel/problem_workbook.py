"""Every input problem, cell by cell, to send back to the data's owner."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from regcap.problems import Problem
from regcap.render.document import Grid
from regcap.render.excel.workbook import put, workbook

_EXCEL_ROWS = 1_000_000


def write_problems(problems: Sequence[Problem], source: str, path: Path) -> None:
    ordered = sorted(problems, key=lambda problem: problem.severity)
    kinds = pd.DataFrame(
        [(p.severity, p.sheet, max(len(p.rows), 1), p.message, p.remedy) for p in ordered],
        columns=["Severity", "Sheet", "Cells", "Problem", "Remedy"],
    )
    cells = [
        (p.severity, *cell, p.message, p.remedy)
        for p in ordered
        for cell in list(p.cells(_EXCEL_ROWS)) or [(p.sheet, "", "")]
    ]
    with workbook(path) as book:
        book.grid_sheet(
            Grid("Summary", kinds, {"Cells": "count"}),
            [f"Problems found in {source}. An error stops a run; a warning does not."],
            (),
        )
        sheet = book.sheet("Cells")
        headings = {"Severity": 11, "Cell": 24, "Value": 24, "Row id": 18, "Problem": 80, "Remedy": 80}
        for column, (heading, width) in enumerate(headings.items()):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, heading, book.style("header"))
        for row, line in enumerate(cells[:_EXCEL_ROWS], 1):
            for column, text in enumerate(line):
                put(sheet, row, column, text, book.style("cell", text_wrap=column > 3))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, min(len(cells), _EXCEL_ROWS), len(headings) - 1)
