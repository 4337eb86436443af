"""Doubts about exchange rates and FX trades. Rates are compared as logarithms, so an inverse is a change of sign."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
import pandas as pd
from babel.numbers import is_currency

from regcap.book.book import Book
from regcap.book.tables import Trades
from regcap.inputs.checks.doubts.usual_rates import VOLATILE, usual_rates
from regcap.problems import Findings
from regcap.table import Floats, Labels, Mask, Table, among, either, filled, find, lookup

NOTICEABLE = 0.1  # a smaller gap between two rates is an ordinary market move
FAR, FAR_IF_VOLATILE = np.log(2.5), np.log(20)  # from the usual rate
CARRY, CARRY_IF_VOLATILE = 0.04, 0.5  # how far a forward may drift from spot, a year
LEGS_APART = 0.25  # beyond the carry


class Pair(Table):
    second: Annotated[Labels, "currency_2, or else the reporting currency"]
    carry: Floats


class FxTrades(Trades, Pair): ...


def doubt_currencies(book: Book, findings: Findings) -> None:
    usual = usual_rates(book.settings.reporting_currency, book.settings.as_of.year)
    fx = _fx_trades(book)
    with np.errstate(divide="ignore", invalid="ignore"):
        doubted = _doubt_rates(book, usual, fx, findings)
        sound = ~among(fx.currency, *doubted) & ~among(fx.second, *doubted)  # otherwise the rate is the thing to ask
        _doubt_legs(fx.take(filled(fx.notional_2) & sound), findings)
        _doubt_options(fx.take(fx.is_option & ~among(fx.hedging_set_type, "volatility") & sound), book, findings)
    _doubt_notional_currencies(fx.take(filled(fx.notional_currency)), findings)
    _doubt_second_currencies(book.trades, findings)
    for table, column in ((book.trades, "currency"), (fx, "currency_2"), (book.collateral, "currency")):
        _doubt_codes(table, column, usual, findings)


def _doubt_second_currencies(trades: Trades, findings: Findings) -> None:
    rates = trades.take(filled(trades.currency_2) & ~trades.further & among(trades.asset_class, "interest_rate"))
    findings.ask_rows(
        "second_currency",
        rates,
        (find(rates.currency, rates.currency_2.categories) != rates.currency_2.codes) & ~filled(rates.leg),
        "currency_2",
        "a rate trade has a second currency, and was measured in its first alone",
        "If it exchanges two currencies, give it the product cross_currency_swap, and no asset_class",
    )


def _fx_trades(book: Book) -> FxTrades:
    fx = book.trades.take(book.trades.is_fx)
    second = either(fx.currency_2, book.settings.reporting_currency)
    volatile = among(fx.currency, *VOLATILE) | among(second, *VOLATILE)
    return FxTrades.joined(fx, Pair(second=second, carry=np.where(volatile, CARRY_IF_VOLATILE, CARRY)))


def _inverts(quoted: Floats, expected: Floats) -> Mask:
    gap = np.abs(quoted - expected)
    return np.asarray((gap > NOTICEABLE) & (np.abs(quoted + expected) < gap / 2))


def _traded_gaps(fx: FxTrades, reporting: str) -> dict[str, float]:
    """How far each rate is above the median of those at which the book's trades exchange that currency."""
    fx = fx.take(filled(fx.notional_2) & ~filled(fx.notional_currency))
    gap = np.log(fx.amount / fx.amount_2)
    medians: dict[str, float] = {}
    for foreign, home, sign in ((fx.second, fx.currency, -1), (fx.currency, fx.second, 1)):
        own = among(home, reporting) & np.isfinite(gap)
        if own.any():
            medians |= pd.Series(sign * gap[own]).groupby(foreign[own], observed=True).median().to_dict()
    return medians


def _doubt_rates(book: Book, usual_values: Mapping[str, float], fx: FxTrades, findings: Findings) -> list[str]:
    """Returns the currencies asked about."""
    rates, reporting = book.fx_rate_rows, book.settings.reporting_currency
    quoted, usual = (np.log(lookup(rates.currency, values)) for values in (book.fx_rates, usual_values))
    traded, gap = lookup(rates.currency, _traded_gaps(fx, reporting)), np.abs(quoted - usual)
    vouched = gap + NOTICEABLE / 2 < np.abs(quoted + usual)
    by_trades = (np.abs(traded) > NOTICEABLE / 2) & (np.abs(traded - 2 * quoted) < np.abs(traded) / 3)
    inverted = _inverts(quoted, usual) | (by_trades & ~vouched)
    far = ~inverted & (gap > np.where(among(rates.currency, *VOLATILE) | (reporting in VOLATILE), FAR_IF_VOLATILE, FAR))
    hundredfold = far & (np.abs(gap - np.log(100)) < FAR)
    par = ~inverted & ~far & (quoted == 0) & (gap > NOTICEABLE / 2)
    meaning = f"rate is {reporting} for one unit; units_per_reporting is units for one {reporting}"
    faults = (
        ("inverted_fx_rate", inverted, "looks inverted"),
        ("unusual_fx_rate", hundredfold, "is about 100 times off the usual one, as if it were quoted for 100 units"),
        ("unusual_fx_rate", far & ~hundredfold, "is far from the usual one"),
        ("unusual_fx_rate", par, f"is exactly 1, as if the rates were not against {reporting}"),
    )
    named = rates.with_columns({"id": np.asarray(rates.currency, dtype=object)})
    for column in ("rate", "units_per_reporting"):
        for kind, rows, fault in faults:
            message = f"the FX rate {fault}; it was used as it stands"
            findings.ask_rows(kind, named, rows & filled(rates.column(column)), column, message, meaning)
    return list(rates.currency[inverted | far | par])


def _doubt_legs(fx: FxTrades, findings: Findings) -> None:
    """A trade struck at an old rate has legs that differ too, but then its value accounts for the difference."""
    apart = np.abs(np.log(fx.amount / fx.amount_2)) > LEGS_APART + fx.carry * fx.maturity
    findings.ask_rows(
        "fx_legs_differ",
        fx,
        apart & (np.abs(fx.amount - fx.amount_2) > 2 * np.abs(fx.market_value)),
        "notional_2",
        "the two legs of the FX trade differ in value by far more than its mtm; both were used as they stand",
        "Check each leg's amount and currency: notional is in currency, and notional_2 in currency_2",
    )


def _doubt_options(options: FxTrades, book: Book, findings: Findings) -> None:
    spot = np.log(lookup(options.currency, book.fx_rates) / lookup(options.second, book.fx_rates))
    forward, strike = np.log(options.underlying_price), np.log(options.strike)
    drift, gap = options.carry * options.maturity, np.abs(forward - spot)
    astray = (gap > 2 * NOTICEABLE + drift) | (_inverts(forward, spot) & (gap > 2 * drift))
    remedy = "Quote strike and underlying_price alike, as currency_2 for one unit of currency"
    findings.ask_rows(
        "fx_forward_far_from_spot",
        options,
        astray,
        "underlying_price",
        "the forward is far from the spot rate, or quoted the other way round; the delta uses it as it stands",
        remedy,
    )
    findings.ask_rows(
        "inverted_strike",
        options,
        ~astray & _inverts(strike, forward) & (np.abs(strike + forward) < NOTICEABLE + drift),
        "strike",
        "the strike looks quoted the other way round from the forward; the delta uses it as it stands",
        remedy,
    )


def _doubt_notional_currencies(fx: FxTrades, findings: Findings) -> None:
    stated, first, second = (
        np.asarray(codes, dtype=object) for codes in (fx.notional_currency, fx.currency, fx.second)
    )
    findings.ask_rows(
        "notional_outside_pair",
        fx,
        (stated != first) & (stated != second),
        "notional_currency",
        "notional_currency is neither currency of the pair, and the notional was converted from it",
        "Leave it blank if the notional is in currency; or name the pair in currency and currency_2",
    )


def _doubt_codes(table: Table, column: str, usual: Mapping[str, float], findings: Findings) -> None:
    codes = table.column(column)
    if unknown := [name for name in codes.categories if name not in (*usual, "CNH") and not is_currency(name)]:
        findings.ask_rows(
            "not_a_currency",
            table,
            among(codes, *unknown),
            column,
            "the code is no ISO 4217 currency, but was treated as one",
            "Correct it. A crypto-asset has rules of its own, which regcap does not apply: measure it elsewhere",
            codes,
        )
