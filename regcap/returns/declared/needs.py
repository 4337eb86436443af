"""The inputs that the cover sheet, C 34.01 and C 34.06 cannot do without."""

from regcap.returns.rows import counterparties as parties
from regcap.returns.rows import months
from regcap.returns.run import Run
from regcap.returns.template import Need
from regcap.wording import day, listed


def _has_no_sizes(run: Run) -> bool:
    return not len(run.book.derivative_size) and bool(months.missing(run))


def _has_too_few_sizes(run: Run) -> bool:
    return bool(len(run.book.derivative_size) and months.missing(run))


def _sizes(run: Run) -> str:
    return f"the size of the derivative business at {listed(map(day, months.missing(run)))}"


SIZES = [
    Need(
        "missing_input:derivative_size",
        _sizes,
        "Add the sheet derivative_size, with a row for each month-end of the quarter",
        _has_no_sizes,
        where="derivative_size",
    ),
    Need(
        "missing_months:{as_of}",
        _sizes,
        "Add a row for each month-end of the quarter",
        _has_too_few_sizes,
        where="derivative_size",
    ),
]
NATURE_OF_REPORT = [
    Need(
        "missing_input:accounting_framework",
        "the accounting framework",
        "Add the setting accounting_framework: ifrs or national_gaap",
        lambda run: not run.book.settings.accounting_framework,
        "r0010c0010",
    ),
    Need(
        "missing_input:consolidation",
        "the reporting level",
        "Add the setting consolidation: individual or consolidated",
        lambda run: not run.book.settings.consolidation,
        "r0020c0010",
    ),
]
RESIDENCE = Need(
    "missing_country",
    "the counterparty's country",
    "Enter its two-letter ISO code",
    parties.largest_without_country,
    "c0060",
    "country",
)
