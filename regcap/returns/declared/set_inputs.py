"""The inputs that the counterparty-risk templates need of a netting set whose trades regcap did not measure."""

from collections.abc import Callable

from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run
from regcap.returns.selections import ResultColumn, Selection
from regcap.returns.template import Need
from regcap.table import Mask, Table, among, filled

REPO_AMOUNTS = (
    "A repo's notional is its cash leg, and its market value is what the bank handed over less what it received",
    "The instructions define neither for repos: they could be the security's value and the trade's fair value",
)


def of_sets(column: str, what: str, cells: str, lacks: Callable[[Run], Mask], remedy: str = "") -> Need:
    return Need(
        f"missing_{column}",
        f"the netting set's {what}",
        remedy or f"Enter {column} on the netting_sets sheet",
        lambda run: run.book.netting_sets.take(lacks(run)),
        cells,
        column,
    )


def trades_of(kind: str, what: str, cells: str, holds: Callable[[Run], Mask]) -> Need:
    """For a template that only trades can fill: those of the netting sets measured elsewhere for which this holds."""

    def unlisted(run: Run) -> Table:
        elsewhere = among(run.sets.measured_by, "measured elsewhere") & ~run.sets.is_sft
        return run.book.netting_sets.take(elsewhere & holds(run) if elsewhere.any() else elsewhere)

    remedy = "List them on the trades sheet in place of ead, or add them to the template yourself"
    return Need(kind, f"the netting set's {what}", remedy, unlisted, cells, "ead", "they are left out")


def blank(column: ResultColumn, *within: Selection) -> Callable[[Run], Mask]:
    """The netting sets in any of these selections that lack the amount."""

    def lacks(run: Run) -> Mask:
        first, *others = ((each & sets.present).mask(run, sets.ROWS) for each in within)
        for each in others:
            first = first | each
        return first & ~filled(column.of(run)) if first.any() else first

    return lacks
