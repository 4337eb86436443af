"""The curves of floating rates and of inflation."""

import re

import numpy as np

from regcap.book.book import Book
from regcap.book.curves import Curve
from regcap.pricing.market.rates import Rates
from regcap.problems import Findings
from regcap.table import among, relabel

INFLATION, REAL = " INFLATION", " REAL"  # after a currency: the names of its price index and of that index's rate


def index_key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.upper())


def basis_curves(book: Book, findings: Findings) -> dict[str, Curve]:
    """Each floating rate's discount factors, over its currency's. They stay as they are when rates move."""
    sheet = book.basis_curves.take(np.argsort(book.basis_curves.tenor))
    findings.error(sheet, np.abs(sheet.basis) >= 0.1, "basis", "the basis is 10% or more", "Write 8bp as 0.0008")
    keys, curves = relabel(sheet.rate_index, {name: index_key(name) for name in sheet.rate_index.categories}), {}
    for key in keys.unique():
        own = sheet.take(among(keys, key))
        twice = np.diff(own.tenor, prepend=0) == 0
        findings.error(own, twice, "tenor", "tenor is a duplicate for one rate_index", "Keep one row for each")
        curves[key] = Curve.of_zero_rates(own.tenor[~twice], own.basis[~twice])
    return curves


def real_curve(book: Book, currency: str, nominal: Rates, findings: Findings) -> Curve | None:
    """A real bond is a nominal one times the index's forward growth, which the swaps give at their tenors."""
    sheet = book.inflation_curves.take(np.argsort(book.inflation_curves.tenor))
    if not len(sheet := sheet.take(among(sheet.currency, currency))):
        return None
    findings.error(sheet, np.abs(sheet.rate) >= 1, "rate", "the rate is 100% or more", "Write 2% as 0.02 or 2%")
    findings.raise_errors()
    falling = Curve.of_zero_rates(sheet.tenor, np.log1p(sheet.rate))
    times = np.union1d(sheet.tenor, book.curves.tenor[among(book.curves.currency, currency)])
    times = np.append(times, times[-1] + 1)  # both curves have their last forward rate by then
    return Curve.of_zero_rates(times, np.log(falling.discount(times) / nominal.discount(times)) / times)
