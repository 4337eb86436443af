"""The notes, colours and comments that an earlier returns.xlsx put on its doubtful and missing cells."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from regcap.render.excel.filling.editing import Cell, SheetXml
from regcap.render.excel.filling.period import Rows
from regcap.render.pages.returns import footnotes
from regcap.returns.cells import Address, Return


def renew_notes(sheet: SheetXml, rows: Rows, found: Return) -> None:
    """They stand under the table. Those for which the copy has no line join the last."""
    places = [i for i, row in enumerate(rows) if row[0].startswith("† ")] or [len(rows) + 1]
    notes, last = footnotes(found), len(places) - 1
    for row, text in zip_longest(places, [*notes[:last], " ".join(notes[last:])]):
        sheet.put((row, 0), text)


def outdated(sheet: Any, cells: Mapping[Cell, Address], found: Return) -> list[Cell]:
    """The cells that are marked otherwise than this run marks them. A comment of the bank's own is no mark."""

    def differs(cell: Any, address: Address) -> bool:
        had = cell.comment.text if cell.comment and cell.comment.author == "regcap" else ""
        comment = found.comments.get(address, "")
        return had.split() != comment.split() or bool(cell.fill.fill_type) != bool(comment or address in found.wanted)

    return [at for at, address in cells.items() if differs(sheet.cell(at[0] + 1, at[1] + 1), address)]
