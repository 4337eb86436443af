"""The page of diff, and what a run's own report says of the period."""

from dataclasses import replace
from functools import partial

from regcap.analysis.changes.levels import PARTS
from regcap.analysis.changes.movement import Movement
from regcap.analysis.changes.period import Period
from regcap.analysis.changes.reporters import cautions
from regcap.analysis.record import TOTALS, Record
from regcap.render.document import Block, Document, Grid, Paragraph, Section
from regcap.render.pages.analysis import MOVES, change_figures, filed_document, movers_grid, movers_section, stamps_of
from regcap.render.pages.behind import total_of
from regcap.render.pages.bridges import bridge_blocks
from regcap.render.pages.common import titled
from regcap.render.pages.opening import opening_paragraphs
from regcap.returns.cells import Figure
from regcap.wording import day

_METHOD = (
    "Each step is a whole run with one more kind of change, in the order shown, so nothing is left over. Changed "
    "trades include new market values and exposures measured elsewhere; ratings include every other fact about a "
    "counterparty, such as its PD. In brackets is the number of trades."
)


def driver_blocks(found: Movement, title: str = "Movement by driver") -> list[Block]:
    first, last = (each.summary["as_of"] for each in (found.before, found.after))
    ends = ("Before", "After") if first == last else (first, last)
    return bridge_blocks(title, ends, found.whole, found.drivers, found.narrator, _METHOD)


def earlier_stamps(*runs: Record) -> list[str]:
    """What a reader must know of the runs before the last."""
    stamps = [
        stamp if stamp in (each.remark, each.waiver) else f"The run of {each.summary['as_of']}: {stamp}"
        for each in runs[:-1]
        for stamp in stamps_of(each)
    ]
    return stamps + [f"Take care: {text}." for text in cautions(runs)]


def movement_page(found: Movement) -> Document:
    document = filed_document(
        f"Movement since {day(found.before.summary['as_of'])}",
        found.after,
        change_figures(found),
        [Section("Drivers", driver_blocks(found)), movers_section(found)],
        *earlier_stamps(found.before, found.after),
    )
    return replace(document, opening=found.in_words)


def with_period(document: Document, period: Period | None) -> Document:
    """A run's report, opening with the movement since the previous run and bridging it after the summary."""
    if not period:
        return document
    blocks = [
        *[Paragraph(period.remark)] * bool(period.remark),
        *bridge_blocks("Movement by driver", period.dates, period.whole, period.drivers, period.narrator, _METHOD),
        _movers(period),
    ]
    sections = [
        *document.sections[:1],
        Section(f"Movement since {day(period.dates[0])}", blocks),
        *document.sections[1:],
    ]
    return replace(document, opening=period.in_words, opened=opening_paragraphs(period), sections=sections)


def _movers(period: Period) -> Grid:
    """A change opens onto its drivers, and a total onto its parts."""
    grid, ids = movers_grid(period.counterparties, "counterparty"), period.counterparties["counterparty_id"]

    def behind(column: str, line: int) -> Figure:
        party, (figure, _, side) = ids[grid.frame.index[line]], column.rpartition("_")
        if side == "change":
            how, rows, name = "By driver.", "drivers", "cva_capital" if figure == "capital" else figure
            amounts = {titled(step.driver): step.by_party[name].get(party, 0.0) for step in period.drivers}
        else:
            how, rows, level = "By kind of risk.", "risks", period.whole.start if side == "before" else period.whole.end
            amounts = {TOTALS[name]: level.parties[name].get(party, 0.0) for name in PARTS}
        return replace(
            total_of(how, list(amounts.values()), rows, list(amounts)), value=grid.frame[MOVES[column]].iloc[line]
        )

    return replace(grid, behind={heading: partial(behind, column) for column, heading in MOVES.items()})
