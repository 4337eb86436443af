"""Short digests of what was priced, by which a capital run sees that the book has changed since."""

from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.table import Ints, Labels, Table, find, labels

# Stored files hold these digests, so a change to any list makes them all look stale.
_TRADE = """trade_id asset_class product direction amount amount_2 currency currency_2 market_value start_date_years
    end_date_years maturity underlying option_type strike strike_2 underlying_price exercise_date_years
    first_exercise_date_years fixed_rate fixed_rate_2 float_spread float_spread_2 frequency float_frequency last_fixing
    last_fixing_2 leverage settlement_type call_holder index_ratio near_notional_2 wrong_way"""
_MARGIN = "margined post_only threshold mta vm_received vm_posted im_received im_posted remargin_days mpor_days"
_HEDGE = """type amount currency end_date_years counterparty_id relation reference index_name sector rating instrument
    spread contract_spread"""
_MARKET = {
    "curves": "currency tenor rate kind",
    "basis_curves": "rate_index tenor basis",
    "inflation_curves": "currency tenor rate",
    "factors": "underlying model volatility spot mean_reversion currency dividend_yield sa_cva_bucket",
    "correlations": "first second correlation",
    "swaption_volatilities": "currency expiry tenor volatility model shift",
}


def fingerprints(book: Book, set_ids: Labels, hedge_ids: Labels) -> Labels:
    """One for each row of sensitivities. A market hedge has its netting set's. The order of no sheet matters."""
    sets, hedges, trades, members = book.netting_sets, book.hedges, book.trades, book.index_constituents
    parties, quotes, schedules, settings = book.counterparties, book.credit_curves, book.schedules, book.settings
    of_parties = _hashed(parties, "counterparty_id cva_sector spread lgd")
    of_parties += _added(quotes, "tenor spread", quotes.counterparty, len(parties))
    set_of = np.append(trades.set, -1)
    of_sets = of_parties[sets.counterparty] + _hashed(sets, "clearing") + _added(trades, _TRADE, trades.set, len(sets))
    of_sets += _added(schedules, "trade_id date_years notional", set_of[find(schedules.trade_id, trades.id)], len(sets))
    of_sets += _added(book.margin_groups, _MARGIN, book.margin_groups.set, len(sets))
    of_sets += _added(book.collateral, "purpose side amount", book.collateral.set, len(sets))
    of_hedges = _hashed(hedges, _HEDGE) + _added(members, "sector rating weight", members.hedge, len(hedges))
    of_hedges += np.append(of_parties, np.uint64(0))[hedges.counterparty]
    when = f"{settings.as_of} {settings.reporting_currency} {settings.amounts_in or 1:.0f}"
    shared = [pd.util.hash_array(np.array([when], dtype=object))]
    shared += [_hashed(book.tables[name], columns) for name, columns in _MARKET.items()]
    digests = np.concatenate([of_sets, of_hedges]) + np.concatenate(shared).sum()
    in_set, hedge = find(set_ids, sets.id), find(hedge_ids, hedges.id)
    row = np.select([in_set >= 0, hedge >= 0], [in_set, len(sets) + hedge], set_of[find(hedge_ids, trades.id)])
    # The letter keeps a spreadsheet from reading one as a number.
    codes, distinct = pd.factorize(digests >> 32)
    return labels(np.append(codes, -1)[row], [f"x{each:08x}" for each in distinct.tolist()])


def _hashed(table: Table, names: str) -> Any:
    """Of each row. Numbers count to seven digits, which a spreadsheet keeps."""
    frame = table.frame(*names.split())
    numbers = {name: frame[name].fillna(np.inf).astype("float32") + 0 for name in frame.select_dtypes("number")}
    return pd.util.hash_pandas_object(frame.assign(**numbers), index=False).to_numpy(copy=True)


def _added(table: Table, names: str, owner: Ints, size: int) -> Any:
    """For each owner, over its rows."""
    sums = np.zeros(size + 1, dtype=np.uint64)
    np.add.at(sums, owner, _hashed(table, names))
    return sums[:-1]
