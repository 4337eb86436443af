"""One trade on two rows with different ids: exported twice, or as a pay leg and a receive leg."""

from typing import Any

import numpy as np
import pandas as pd

from regcap.book.tables import Trades
from regcap.problems import Findings
from regcap.products.catalogue import FUTURES
from regcap.table import Floats, Ints, Mask, among, filled, groups, sum_within

_SIDE = r"pay(er)?|rec(eive[r]?)?|rcv|fi[xj](ed?|o)?|fest|fisso|fl(oa)?t(ing)?|var(iab\w+)?|leg[-_ ]?[12ab]"
# What tells the ids of two legs apart. A bare letter or digit counts only after a number: IRS-1 and IRS-2 are trades.
_LEG_MARK = (
    rf"(?i)[-_./ #:]*(?<![a-z])({_SIDE})$|^({_SIDE}|[pr])[-_./ #:]+|[-_./ #:]+[pr]$"
    r"|(?<=\d)[-_./ #:]*([prabls]|l[12])$|(?<=\d)[-_./ #:]+0?[12]$"
)
_TERMS = ("entity", "counterparty", "netting_set_id", "driver", "trade_notional", "maturity", "start")
_FURTHER_TERMS = (
    "sign", "market_value", "end", "trade_date_years", "fixed_rate", "option_type", "strike", "exercise_date_years",
    "notional_2", "attachment",
)  # fmt: skip


def doubt_twins(trades: Trades, findings: Findings) -> None:
    alike = trades.take(_may_be_alike(trades))
    if len(alike):
        terms = _numbered(*(alike.column(name) for name in _TERMS))
        _doubt_copies(alike, terms, findings)
        linear = ~alike.is_option
        _doubt_legs(alike.take(linear), terms[linear], findings)


def _may_be_alike(trades: Trades) -> Mask:
    """A quick sieve, on one number mixed from the main terms."""
    key = trades.trade_notional * (np.pi + trades.maturity) + np.sqrt(2) * trades.counterparty + trades.driver / np.pi
    ordered = np.sort(key)
    return np.asarray(
        pd.Series(key, copy=False).isin(ordered[1:][ordered[1:] == ordered[:-1]]).to_numpy() & trades.counts
    )


def _numbered(*columns: Any) -> Ints:
    return groups(*(pd.factorize(column)[0] for column in columns))[0]


def _count(group: Ints, rows: Mask | None = None) -> Floats:
    """For each row, how many of its group are among `rows`."""
    return sum_within(group, rows)


def _doubt_copies(trades: Trades, terms: Ints, findings: Findings) -> None:
    """Only pairs: a run of equal trades is an order filled in lots, as is usual on an exchange."""
    same = _numbered(terms, *(trades.column(name) for name in _FURTHER_TERMS))
    listed = among(trades.clearing, "exchange_traded") | among(trades.product, *FUTURES)
    findings.ask_rows(
        "duplicate_trade",
        trades,
        (_count(same) == 2) & (trades.market_value != 0) & ~listed,
        "trade_id",
        "two trades have the same terms and the same value under different ids; both were counted",
        "If it is one trade, remove a row",
    )


def _doubt_legs(trades: Trades, terms: Ints, findings: Findings) -> None:
    """Back-to-back trades mirror each other too, but have ids of their own, and each has its value and its rate."""
    long = trades.sign > 0
    opposed = (_count(terms, long) > 0) & (_count(terms, ~long) > 0)
    trades, terms, long = trades.take(opposed), terms[opposed], long[opposed]
    if not len(trades):
        return
    stems = pd.Series(trades.id).str.replace(_LEG_MARK, "", regex=True)
    kin = _numbered(terms, stems.to_numpy())
    related = (_count(kin) == 2) & (_count(kin, long) == 1)
    lopsided = (_count(terms, trades.market_value != 0) == 1) | (_count(terms, filled(trades.fixed_rate)) == 1)
    findings.ask_rows(
        "legs_as_trades",
        trades,
        related | ((_count(terms) == 2) & lopsided),
        "direction",
        "two rows with the same terms and opposite directions look like the legs of one swap; "
        "they were taken as two trades, which cancel",
        "Enter a swap on one row, long if it pays fixed, with the value of both legs",
    )
