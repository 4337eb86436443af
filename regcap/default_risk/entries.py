"""Columns that name a rule parameter for each row, so that a weight keeps its source."""

from functools import reduce

import numpy as np

from regcap.book.book import Book
from regcap.problems import refusal
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Labels, Mask, among, either, first_label, labels, no_labels, only, referenced


def entries(rules: RuleSet, table: str, row: Labels, column: Ints | None = None) -> Labels:
    """Each row's path in a table of the rules, such as default_risk.weights.bank.2. Blank if it has no such row."""
    if (row.codes < 0).all():
        return no_labels(len(row))
    names = [f"{table}.{name}" for name in row.categories.tolist()]
    codes = only(row, among(row, *(rules.value(table) if table in rules.parameters else ()))).codes.astype(int)
    if column is None:
        return labels(codes, names)
    width = int(column.max(initial=0)) + 1
    paths = [f"{name}.{place}" for name in names for place in range(width)]
    return labels(np.where(codes < 0, -1, codes * width + column), paths)


def replacing(found: Labels, *cases: tuple[Mask, Labels | str]) -> Labels:
    """The first case that holds for a row, and has an entry for it, replaces what was found."""
    chosen = [
        first_label([(rows, new)]) if isinstance(new, str) else only(new, rows) for rows, new in cases if rows.any()
    ]
    merged: Labels = reduce(either, [*chosen, found])
    return merged


def values(rules: RuleSet, paths: Labels) -> Floats:
    """Only the parameters that some row names count as read."""
    names = paths.categories.tolist()
    found = np.full(len(names) + 1, np.nan)
    for code in np.flatnonzero(referenced(paths.codes, len(names))).tolist():
        found[code] = rules.value(names[code])
        rules.read.add(".".join(names[code].split(".")[:2]))
    return np.asarray(found.take(paths.codes))


def rate_of(currency: str, book: Book, threshold: str) -> float:
    """The value in the reporting currency of one unit of the currency in which the law states an amount."""
    if currency not in book.fx_rates:
        raise refusal(f"{threshold} is in {currency}, which has no rate", f"Add a row for {currency}", "fx_rates")
    return book.fx_rates[currency]
