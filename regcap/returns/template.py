"""A template, declared: each cell is a selection of result rows and a measure of them.

A cell is blank in these cases and no others:

- the layout greys it out, or nothing is declared for it;
- it does not apply to the run, which `when` says;
- its selection is marked `if_any`, and finds nothing. Any other empty selection gives zero;
- a selected row lacks the figure, or the rows differ in one that they should share: a part is never passed off as
  the whole.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from regcap.returns.cells import Address, Figure, Return
from regcap.returns.layouts import Layout
from regcap.returns.measures import Measure
from regcap.returns.run import Run, Test, always
from regcap.returns.second_calculations import AsIf
from regcap.returns.selections import EVERY, Selection

Cells: TypeAlias = dict[Address, Measure]
Note: TypeAlias = Callable[[Run], str | None]


def grid(
    rows: Mapping[str, Selection | AsIf],
    columns: Mapping[str, Measure],
    sheets: Mapping[str, Selection] | None = None,
    when: Test = always,
) -> Cells:
    """Each row selects, and each column measures."""
    return {
        (sheet, code, column): (row.around(measure) if isinstance(row, AsIf) else measure.of(row)).of(within.when(when))
        for sheet, within in (sheets or {"": EVERY}).items()
        for code, row in rows.items()
        for column, measure in columns.items()
    }


def across(row: str, columns: Mapping[str, Measure], when: Test = always) -> Cells:
    """Cells of one row."""
    return grid({row: EVERY}, columns, when=when)


def down(column: str, rows: Mapping[str, Measure], of: Selection = EVERY, when: Test = always) -> Cells:
    """Cells of one column, whose rows each have their own measure."""
    return {("", row, column): measure.of(of.when(when)) for row, measure in rows.items()}


def note(text: str, when: Test) -> Note:
    return lambda run: text if when(run) else None


@dataclass(frozen=True)
class Template:
    name: str  # as in the layouts and the rule sets
    blocks: Sequence[Cells]
    to_confirm: str = ""  # rows (r0040) and columns (c0010) whose instructions were not available
    notes: Sequence[Note] = ()

    def fill(self, run: Run, layout: Layout) -> Return | None:
        """None if every cell is blank."""
        figures: dict[Address, Figure] = {}
        for address, measure in (cell for block in self.blocks for cell in block.items()):
            if address in layout.slots and (figure := measure.figure(run, EVERY)):
                whole = layout.slots[address].data_type == "integer"
                figures[address] = replace(figure, value=round(float(figure.value))) if whole else figure
        if not figures:
            return None
        notes = [text for each in self.notes if (text := each(run))]
        return Return(layout, figures, layout.stamps + notes, frozenset(self.to_confirm.split()))
