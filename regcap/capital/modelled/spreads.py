"""Credit spreads: a name's own, or a proxy from the names of the same rating, industry and region."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import Counterparties
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.table import Floats, Ints, Labels, either, filled, first_label, groups, lookup, ratio, sum_rows_by

DEFAULT_LGD = 0.6
# The three industries of Regulation (EU) No 526/2014 Art 1.
_INDUSTRY = {"sovereign": 0, "local_government": 0, "financial": 1}


@dataclass(frozen=True)
class SpreadCurves:
    """One row of spreads for each counterparty, blank where there is none. `source` is own, proxy or blank."""

    tenors: Floats
    spreads: Floats
    source: Labels

    def at(self, party: Ints, time: Any) -> Floats:
        """Linear between tenors, and flat beyond them."""
        position = np.interp(time, self.tenors, np.arange(len(self.tenors)))
        left = position.astype(int)
        right, share = np.minimum(left + 1, len(self.tenors) - 1), position - left
        return np.asarray(self.spreads[party, left] * (1 - share) + self.spreads[party, right] * share)


def with_proxies(parties: Counterparties, values: Floats) -> tuple[Floats, Labels]:
    """Fill each blank row of `values` (one for each counterparty) with the mean of its peers' rows."""
    peers, first = groups(
        lookup(parties.rating, STEP_OF_RATING, 0), lookup(parties.cva_sector, _INDUSTRY, 2), parties.region.codes
    )
    own = np.asarray(filled(values).all(axis=1))
    totals = sum_rows_by(peers[own], values[own], len(first))
    count = np.bincount(peers[own], minlength=len(first))
    proxied = ratio(totals, count[:, None], np.nan)[peers]
    return np.where(own[:, None], values, proxied), first_label([(own, "own"), (count[peers] > 0, "proxy")])


def spread_curves(book: Book) -> SpreadCurves:
    parties, quotes = book.counterparties, book.credit_curves
    quoted = quotes.take(quotes.counterparty >= 0).frame("counterparty", "tenor", "spread")
    tenors = np.unique(quoted["tenor"]) if len(quoted) else np.array([5.0])
    grid = quoted.pivot(index="tenor", columns="counterparty", values="spread").reindex(tenors).astype(float)
    grid = grid.interpolate("index", limit_direction="both") if len(quoted) else grid
    own = grid.T.reindex(pd.RangeIndex(len(parties))).to_numpy(dtype=float)
    return SpreadCurves(tenors, *with_proxies(parties, either(own, parties.spread[:, None])))
