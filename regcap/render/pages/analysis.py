"""What the pages about filed runs share, and the pages of reconcile and explain."""

from collections.abc import Iterator, Sequence

import pandas as pd

from regcap.analysis.changes.movement import Change
from regcap.analysis.explanation import Node
from regcap.analysis.record import Record
from regcap.render.document import Block, Document, Grid, Headline, Paragraph, Section, money_kind
from regcap.render.pages.bridges import change_headlines
from regcap.render.pages.common import titled
from regcap.wording import day

MOVES = {
    "total_rwa_before": "Total RWA before",
    "total_rwa_after": "Total RWA after",
    "total_rwa_change": "Change in total RWA",
    "capital_change": "Change in CVA capital",
    "ead_change": "Change in exposure",
}


def filed_document(
    title: str, record: Record, figures: Sequence[Headline], sections: Sequence[Section], *stamps: str
) -> Document:
    """About the run as it was filed."""
    summary = record.summary
    facts = [
        ("Reporting date", day(summary["as_of"])),
        ("Amounts in", summary["currency"]),
        ("Rules", summary["rules"]),
        ("Exposure", titled(summary["exposure_method"])),
        ("CVA", titled(summary["cva_method"])),
    ]
    stamped = list(dict.fromkeys([*stamps, *stamps_of(record)]))
    return Document(title, record.institution, facts, figures, sections, stamped, money_kind(summary["ead"]))


def stamps_of(record: Record) -> list[str]:
    reasons = "; ".join(record.summary.get("pro_forma_reasons", ()))
    return list(filter(None, [reasons and f"Pro forma: {reasons}.", record.remark, record.waiver]))


def change_figures(change: Change) -> list[Headline]:
    whole = change.whole
    return [
        Headline("Total RWA before", whole.start.totals["total_rwa"]),
        Headline("Total RWA after", whole.end.totals["total_rwa"]),
        *change_headlines(whole),
    ]


def movers_section(change: Change) -> Section:
    return Section(
        "Largest movers", [movers_grid(change.sides(level), level) for level in ("counterparty", "netting_set")]
    )


def movers_grid(sides: pd.DataFrame, level: str) -> Grid:
    """With those that did not move, so that each total is the run's own."""
    frame = sides.sort_values(["total_rwa_change", "ead_change"], key=abs, ascending=False)
    headings = {"name" if level == "counterparty" else "netting_set_id": titled(level), **MOVES}
    return Grid(
        f"Movers by {level.replace('_', ' ')}",
        frame[list(headings)].rename(columns=headings),
        totals=list(MOVES.values()),
        limit=10,
        note="The CVA part is an Euler share, so one name's can move because others have."
        + " Default funds and hedges are in no netting set." * (level == "netting_set"),
        on_terminal=level == "counterparty",
    )


def reconciliation(record: Record, frame: pd.DataFrame, absolute: float, relative: float) -> Document:
    counts = frame["status"].value_counts()
    figures = [
        Headline(label, counts.get(status, 0), "count", "Netting sets")
        for label, status in (("Agree", "agrees"), ("Differ", "differs"), ("Not compared", "not compared"))
    ]
    shown = frame.set_axis(
        [
            "Netting set",
            "Counterparty",
            "Replacement cost",
            "Potential future exposure",
            "regcap",
            "Expected",
            "Difference",
            "Relative",
            "Status",
        ],
        axis=1,
    )
    note = f"A netting set agrees if it is within {absolute:,g} or within {relative:.2%} of the expected figure."
    grid = Grid(
        "Largest differences first",
        shown,
        {"Relative": "percent"},
        ["regcap", "Expected", "Difference"],
        100,
        note,
        True,
    )
    return filed_document(
        "Reconciliation of exposure values",
        record,
        [*figures, Headline("Net difference", frame["difference"].sum())],
        [Section("By netting set", [grid])],
    )


def _flattened(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from _flattened(child)


def explanation(record: Record, name: str, trees: Sequence[Node]) -> Document:
    sections = []
    for tree in trees:
        blocks: list[Block] = []
        for node in _flattened(tree):
            rows = [
                (
                    step.label,
                    step.formula,
                    step.numbers,
                    step.spelled,
                    ". ".join(filter(None, [cell, step.cite, step.limit])),
                )
                for step, cell in node.steps
            ]
            frame = pd.DataFrame(rows, columns=["Step", "Formula", "With the numbers", "Result", "Source"])
            blocks.append(
                Grid(node.title, frame, {"Result": "factor"}, note=node.source) if rows else Paragraph(node.title)
            )
        sections.append(Section(tree.title, blocks))
    return filed_document(
        f"How {name} was calculated",
        record,
        [Headline("CVA capital", record.summary["cva_capital"], note="The whole book")],
        sections,
    )
