"""What a report says of its input: the receipt, the open questions and the answers."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from regcap.book.receipt import Control, Receipt
from regcap.engine import Calculation
from regcap.problems import Problem, grouped
from regcap.render.document import Block, Grid, Paragraph
from regcap.render.pages.behind import total_of
from regcap.returns.cells import Figure
from regcap.wording import capitalised

QUESTIONS = "Questions and answers"
_LINES_SHOWN = 200


def capitalised_message(text: str) -> str:
    """With a capital, unless it starts with the name of a column."""
    return text if "_" in text.partition(" ")[0] else capitalised(text)


def receipt_grids(receipt: Receipt) -> list[Grid]:
    sheets = receipt.by_sheet().set_axis(["Sheet or file", "Filled cells", "Read", "Carried", "Left out"], axis=1)
    counted = sheets.columns[1:].tolist()
    lines = receipt.frame().set_axis(["Sheet or file", "Fate", "What, or why", "Where", "Cells"], axis=1)
    unread = lines[lines["Fate"] != "read"].assign(Fate=lambda rows: rows["Fate"].map(capitalised_message))
    controls = pd.DataFrame(receipt.controls, columns=["Sheet", "Measure", "Ledger", "Read"])
    by_fate = {name: partial(_cells_of, lines, sheets["Sheet or file"], name) for name in counted}
    by_line = {"Cells": lambda line: _cells(unread.iloc[[line]])}
    sides = {name: partial(_control, receipt.controls, name) for name in ("Ledger", "Read")}
    grids = [
        Grid(
            "Filled cells = read + carried + left out", sheets, dict.fromkeys(counted, "count"), counted, behind=by_fate
        ),
        Grid("Cells that are in no figure", unread, {"Cells": "count"}, ["Cells"], _LINES_SHOWN, behind=by_line),
        Grid("Control totals", controls, dict.fromkeys(sides, "cents"), behind=sides),
    ]
    return [grid for grid in grids if len(grid.frame)]


def _cells_of(lines: pd.DataFrame, sheets: pd.Series, heading: str, line: int) -> Figure:
    own = lines[lines["Sheet or file"] == sheets[line]]
    return _cells(own if heading == "Filled cells" else own[own["Fate"] == heading.lower()])


def _cells(lines: pd.DataFrame) -> Figure:
    names = [": ".join(filter(None, pair)) for pair in zip(lines["Where"], lines["What, or why"], strict=True)]
    return total_of("The number of cells in each place. receipt.csv has every line.", lines["Cells"], "places", names)


def _control(controls: Sequence[Control], heading: str, line: int) -> Figure:
    sheet, measure, ledger, read = controls[line]
    if heading == "Ledger":
        return Figure(ledger, f"As the control_totals sheet states it for {measure} of {sheet}.")
    return Figure(
        read, f"The total for {measure}, over the rows of {sheet} as they were read, in their own currencies."
    )


def receipt_blocks(receipt: Receipt) -> list[Block]:
    text = (
        "Every filled cell of the input is read, carried along into the result's tables, or left out for a stated "
        "reason. receipt.csv has each line."
    )
    unchecked = Paragraph("The book gives no control totals from the ledger.", is_note=True)
    return [Paragraph(text), *receipt_grids(receipt), *([] if receipt.controls else [unchecked])]


def question_blocks(calculation: Calculation) -> list[Block]:
    """Empty for a book that raised none."""
    asked, blocks = [each for each in calculation.warnings if each.question], []
    if asked:
        rows = [(each.where, capitalised_message(each.message), each.remedy, each.question) for each in _by_kind(asked)]
        note = "Mend the input, or accept the assumption: put its id and a note in the answers sheet."
        frame = pd.DataFrame(rows, columns=["Where", "What was assumed", "To change it", "Id"])
        blocks.append(Grid("Open questions", frame, limit=len(rows), note=note))
    if calculation.answered:
        rows = [
            (each.where, capitalised_message(each.message), each.answer or "", each.question)
            for each in _by_kind(calculation.answered)
        ]
        blocks.append(
            Grid(
                "The bank's answers",
                pd.DataFrame(rows, columns=["Where", "What was assumed", "Answer", "Id"]),
                limit=len(rows),
            )
        )
    return list(blocks)


def _by_kind(questions: Sequence[Problem]) -> list[Problem]:
    return sorted(grouped(questions), key=lambda each: str(each.question).partition(":")[0])
