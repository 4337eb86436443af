"""The page of what-if."""

from collections.abc import Sequence

import pandas as pd

from regcap.analysis.changes.movement import Change
from regcap.render.document import Block, Document, Grid, Paragraph, Section
from regcap.render.pages.analysis import change_figures, filed_document, movers_section, shown_totals


def what_if(change: Change, edits: Sequence[str]) -> Document:
    before, after = change.before.summary, change.after.summary
    shown = shown_totals(bool(before["default_fund_rwa"] or after["default_fund_rwa"]))
    totals = pd.DataFrame(
        [(heading, before[name], after[name], after[name] - before[name]) for name, heading in shown.items()],
        columns=["Figure", "Before", "After", "Change"],
    )
    blocks: list[Block] = [
        Paragraph(f"{'; '.join(edits)}. Collateral stays as it is."),
        Grid("Before and after", totals, on_terminal=True),
    ]
    return filed_document(
        "What if",
        change.after,
        change_figures(change),
        [Section("The change", blocks), movers_section(change)],
        "A hypothetical book: not a regulatory figure.",
    )
