"""Doubts about the size and sign of values, strikes and prices."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import NettingSets, Trades
from regcap.book.vocabulary import CLEARED
from regcap.inputs.checks.doubts.usual_rates import VOLATILE
from regcap.problems import Findings
from regcap.products.catalogue import RATES
from regcap.table import Mask, among, filled, ratio

HIGH_RATE = 0.3
STRIKE_APART, FX_STRIKE_APART = 20, 4  # times the underlying price, either way
# Only a book this varied says anything by its values as a whole: distinct entries in each column.
VARIED = {"counterparty": 10, "asset_class": 2, "maturity": 50}
LEAST_VALUE = 5e-5  # of notional. A real book's gross value is nearer 1%


def doubt_values(book: Book, findings: Findings) -> None:
    trades = book.trades
    findings.ask_rows(
        "value_above_notional",
        trades,
        np.abs(trades.market_value) > trades.trade_notional,
        "mtm",
        "the value is above the notional; both were used as they stand",
        "Check the units and currencies of both",
    )
    options = trades.take(trades.is_option)
    findings.ask_rows(
        "option_value_sign",
        options,
        (options.sign * options.market_value < 0) & ~_has_legs(options, trades),
        "mtm",
        "a bought option has a negative value, or a sold option a positive one",
        "Check the sign and direction",
    )
    on_rates = among(options.asset_class, *RATES) & ~among(options.product, "bond_option")
    _doubt_rate_strikes(options.take(on_rates), findings)
    _doubt_price_strikes(options.take(~on_rates), findings)
    _doubt_all_values(trades, book.netting_sets, findings)


def _has_legs(rows: Trades, trades: Trades) -> Mask:
    """One leg holds the value of the whole trade, which for a collar can have either sign."""
    return np.isin(rows.number, trades.number[~trades.counts])


def _doubt_rate_strikes(options: Trades, findings: Findings) -> None:
    strike, forward = np.abs(options.strike), np.abs(options.underlying_price)
    highest = np.fmax(strike, forward)
    high = (highest >= HIGH_RATE) & (highest < 1) & ~among(options.currency, *VOLATILE)
    divided_twice = (forward > 0.005) & (np.abs(ratio(100 * strike, forward) - 1) < 0.5) & (highest < HIGH_RATE)
    for rows, message in (
        (highest >= 1, "the option's rate is 100% or more"),
        (high, f"the option's rate is {HIGH_RATE:.0%} or more"),
        (divided_twice, "the strike is about a hundredth of the forward rate"),
    ):
        findings.ask_rows(
            "strike_scale",
            options,
            rows,
            "strike",
            f"{message}; the delta uses it as it stands",
            "Write 3% as 0.03 or with its percent sign, in both strike and underlying_price",
        )


def _doubt_price_strikes(options: Trades, findings: Findings) -> None:
    strike, price = options.strike, options.underlying_price
    low, high = np.minimum(strike, price), np.maximum(strike, price)
    findings.ask_rows(
        "strike_scale",
        options,
        (low > 0) & (high > low * np.where(options.is_fx, FX_STRIKE_APART, STRIKE_APART)),
        "strike",
        "strike and underlying_price are too far apart to be in one unit; the delta uses them as they stand",
        "Quote both alike: not one in percent, pence or points",
    )


def _doubt_all_values(trades: Trades, sets: NettingSets, findings: Findings) -> None:
    value = trades.market_value
    tiny = np.abs(value).sum() < LEAST_VALUE * trades.trade_notional.sum()
    if not (tiny or not (value < 0).any() or not (value > 0).any()):
        return
    # A cleared trade may be settled to market, and an option's sign follows its direction.
    cleared = among(sets.clearing, *CLEARED)
    telling = trades.take(~cleared[trades.set] & ~trades.is_option & filled(trades.mtm))
    if any(len(pd.unique(telling.column(name))) < least for name, least in VARIED.items()):
        return
    where = trades.origin.sheet
    if np.abs(telling.market_value).sum() < LEAST_VALUE * telling.trade_notional.sum():
        message = "every mtm is zero, or tiny beside the notionals, which leaves almost no replacement cost"
        findings.ask("values_too_small:trades", message, "Enter market values, in the unit of the notionals", where)
    elif not tiny:
        message = "every mtm has the same sign, as if the signs had been dropped; they were used as they stand"
        findings.ask("values_of_one_sign:trades", message, "Enter a liability as a negative mtm", where)
