"""Input that is legal but suspicious. Where a figure rests on it, it is a question; otherwise a warning."""

from collections.abc import Callable
from functools import partial

from regcap.book.book import Book
from regcap.inputs.checks.doubts.assets import doubt_assets
from regcap.inputs.checks.doubts.counterparties import doubt_counterparties
from regcap.inputs.checks.doubts.currencies import doubt_currencies
from regcap.inputs.checks.doubts.dates import doubt_dates
from regcap.inputs.checks.doubts.descriptions import doubt_descriptions
from regcap.inputs.checks.doubts.netting import doubt_netting
from regcap.inputs.checks.doubts.set_names import doubt_set_names
from regcap.inputs.checks.doubts.twins import doubt_twins
from regcap.inputs.checks.doubts.values import doubt_values
from regcap.problems import Findings
from regcap.products.checks import doubt_schedules

_OF_THE_TRADES = doubt_counterparties, doubt_currencies, doubt_dates, doubt_values, doubt_descriptions


def raise_doubts(book: Book, findings: Findings) -> None:
    doubts: list[Callable[[Findings], None]] = [
        partial(doubt_schedules, book.schedules, book.trades, book.trade_lines),
        *(partial(doubt, book) for doubt in _OF_THE_TRADES),
        partial(doubt_twins, book.trades),
        partial(doubt_netting, book),
        partial(doubt_set_names, book.netting_sets),
        partial(doubt_assets, book),
    ]
    findings.gather(doubts, len(book.trades))
