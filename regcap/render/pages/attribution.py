"""The page of attribute."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from regcap.analysis.changes.levels import PARTS
from regcap.analysis.record import Record
from regcap.analysis.shares.attribution import amounts_in
from regcap.render.document import Document, Grid, Headline, Section
from regcap.render.pages import charts
from regcap.render.pages.analysis import filed_document
from regcap.render.pages.bridges import figures_shown
from regcap.render.pages.common import titled


def attribution(
    record: Record,
    groups: Mapping[str, pd.DataFrame],
    lines: pd.DataFrame,
    names: Mapping[str, str],
    opening: Sequence[str],
) -> Document:
    shown = figures_shown("default_fund_rwa" in amounts_in(lines))
    sections = [_group(by, frame, shown) for by, frame in groups.items()]
    listed = lines.sort_values("total_rwa", key=abs, ascending=False)
    listed = listed.assign(counterparty_id=listed["counterparty_id"].map(names))
    headings = {"kind": "Kind", "id": "Id", "netting_set_id": "Netting set", "counterparty_id": "Counterparty", **shown}
    note = "A line's share is its size times the derivative of the total by that size, so the lines add up exactly."
    if record.is_restated:
        note += " The shares are this release's, and the restatement lines bring them back to what was filed."
    elif not record.calculation:
        note = "These are the shares in the filed tables, which stop at the netting set."
    grid = Grid(
        "Lines", listed[list(headings)].rename(columns=headings), totals=list(shown.values()), limit=40, note=note
    )
    figures = [Headline(heading, record.summary[name]) for name, heading in shown.items()][:4]
    document = filed_document("Where the RWA comes from", record, figures, [*sections, Section("Every line", [grid])])
    return replace(document, opening=opening)


def _group(by: str, frame: pd.DataFrame, shown: Mapping[str, str]) -> Section:
    name = by.removesuffix("_id").replace("_", " ")
    frame = frame.sort_values("total_rwa", key=abs, ascending=False, kind="stable")
    labels = frame["name"] if frame.columns[0] == "counterparty_id" else frame.iloc[:, 0]
    table = frame[list(shown)].rename(columns=shown)
    table.insert(0, titled(name) + " (input)" * (titled(name) in table), labels)
    top = frame[frame["total_rwa"] >= 0].head(12)
    # A bar that stacks parts of opposite signs would not show their sum.
    is_stacked = (top[[part for part in PARTS if part in shown]] >= 0).all(axis=None)
    series = {shown[part]: top[part] for part in (PARTS if is_stacked else ["total_rwa"]) if part in shown}
    chart = charts.bars(f"Total RWA: the largest shares by {name}", labels[top.index].tolist(), series)
    return Section(
        f"By {name}", [chart, Grid(f"By {name}", table, totals=list(shown.values()), limit=25, on_terminal=True)]
    )
