"""Wrong-way risk: the rows of `correlations` that tie a name's default to a market factor.

A name fails by a time if a standard normal variate exceeds the level that gives its survival to then. That variate
is correlated with the factor's Brownian motion up to that time: a Gaussian copula.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.credit import OWN, Credit, defaulter
from regcap.pricing.market.factors import factor_shocks
from regcap.pricing.market.rates import Cir
from regcap.pricing.request import Request
from regcap.problems import Findings
from regcap.table import Floats, Mask, filled

STRONGEST = 0.9  # beyond it, a handful of paths would carry all the weight


def with_wrong_way(
    book: Book, credit: Credit, used: Mask, assets: Mapping[str, Asset], request: Request, findings: Findings
) -> Credit:
    """`used` are the counterparties that are priced."""
    sheet, shocks = book.correlations, {}
    for name, ties in _ties(book, findings).items():
        rows, vectors = np.isin(np.arange(len(sheet)), list(ties)), np.array(list(ties.values()))
        wanted = sheet.correlation[rows]
        # The default follows the listed factors, and the others only through them.
        shock = np.linalg.lstsq(vectors, wanted, rcond=1e-6)[0]
        counts = bool(shock.any() and (name == OWN or used[name]))
        faults = (
            (
                not np.allclose(vectors @ shock, wanted, atol=1e-6),
                "this name's correlations contradict each other",
                "Keep one row for each factor, and one for factors that move as one",
            ),
            (
                np.linalg.norm(shock) > STRONGEST + 1e-9,
                f"a default's correlation with the market can be at most {STRONGEST}, over all its rows together",
                "Move it towards zero. For a trade on the counterparty itself, set wrong_way in trades",
            ),
            (
                counts and name in credit.default_times,
                f"a default that comes from {request.default_times} cannot also follow the market",
                "Choose the default times bootstrap or shortcut, or remove the row",
            ),
            (
                counts and request.estimator == "multilevel",
                "multilevel cannot weigh its paths for wrong-way risk",
                "Choose another estimator, or remove the row",
            ),
            (
                any(_is_aloof(asset) and abs(asset.rate_shock @ shock) > 1e-9 for asset in assets.values()),
                "a cir rate can be correlated only if 4 × mean_reversion × long_term_mean exceeds volatility squared",
                "Lower its volatility, or remove the row",
            ),
        )
        for is_faulty, message, remedy in faults:
            findings.error(sheet, rows & is_faulty, "correlation", message, remedy)
        if counts and filled(credit.spreads[name, 0]):
            shocks[name] = shock
    return replace(credit, shocks=shocks)


def _is_aloof(asset: Asset) -> bool:
    return isinstance(asset.rates, Cir) and asset.rates.degrees <= 1


def _ties(book: Book, findings: Findings) -> dict[int, dict[int, Floats]]:
    """For each name, its rows of the sheet, with the unit shock of each row's factor."""
    sheet, shock_of = book.correlations, factor_shocks(book)
    ties: dict[int, dict[int, Floats]] = defaultdict(dict)
    for row, ends in enumerate(zip(sheet.first, sheet.second, strict=True)):
        first, second = map(shock_of, ends)
        if first is not None and second is not None:
            continue
        name, shock, column = defaulter(book, ends[0]), second, "second"
        if first is not None or name is None:
            name, shock, column = defaulter(book, ends[1]), first, "first"
        if shock is None:
            here = np.arange(len(sheet)) == row
            remedy = "Name an underlying of factors. For defaults that go together, use contagion"
            findings.error(sheet, here, column, "a default can be correlated only with a market factor", remedy)
        elif name is not None:
            ties[name][row] = shock
    return ties
