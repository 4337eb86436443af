"""Input that is legal but suspicious. Where a figure rests on it, it is a question; otherwise a warning."""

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


def raise_doubts(book: Book, findings: Findings) -> None:
    doubt_schedules(book.schedules, book.trades, book.trade_lines, findings)
    doubt_counterparties(book, findings)
    doubt_currencies(book, findings)
    doubt_dates(book, findings)
    doubt_values(book, findings)
    doubt_descriptions(book, findings)
    doubt_twins(book.trades, findings)
    doubt_netting(book, findings)
    doubt_set_names(book.netting_sets, findings)
    doubt_assets(book, findings)
