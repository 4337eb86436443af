"""Doubts about exchange rates and FX trades. Rates are compared as logarithms, so an inverse is a change of sign."""

import numpy as np
import pandas as pd
from babel.numbers import is_currency

from regcap.book.book import Book
from regcap.inputs.checks.doubts.usual_rates import VOLATILE, usual_rates
from regcap.problems import Findings
from regcap.table import Floats, Mask, Table, among, either, filled, lookup

NOTICEABLE = 0.1  # a smaller gap between two rates is an ordinary market move
FAR, FAR_IF_VOLATILE = np.log(2.5), np.log(20)  # from the usual rate
CARRY, CARRY_IF_VOLATILE = 0.04, 0.5  # how far a forward may drift from spot, a year
LEGS_APART = 0.25  # beyond the carry


def doubt_currencies(book: Book, findings: Findings) -> None:
    reporting = book.settings.reporting_currency
    usual = usual_rates(reporting, book.settings.as_of.year)
    fx = book.trades.take(book.trades.is_fx)
    fx = fx.assign(second=either(fx.currency_2, reporting))
    rates = book.tables["fx_rates"]
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = rates.assign(
            quoted=np.log(lookup(rates.currency, book.fx_rates)),
            usual=np.log(lookup(rates.currency, usual)),
            traded=_traded_gaps(rates, fx, reporting),
        )
        doubted = list(rates.currency[_doubt_rates(rates, reporting, findings)])
        fx = fx.assign(
            carry=np.where(among(fx.currency, *VOLATILE) | among(fx.second, *VOLATILE), CARRY_IF_VOLATILE, CARRY),
            rate_doubted=among(fx.currency, *doubted) | among(fx.second, *doubted),  # which is the one thing to ask
        )
        _doubt_legs(fx.take(filled(fx.notional_2)), findings)
        _doubt_options(fx.take(fx.is_option & ~among(fx.hedging_set_type, "volatility")), book, findings)
    _doubt_notional_currencies(fx.take(filled(fx.notional_currency)), findings)
    for table, column in ((book.trades, "currency"), (fx, "currency_2"), (book.tables["collateral"], "currency")):
        _doubt_codes(table, column, [name for name in table[column].categories if name not in usual], findings)


def _inverts(quoted: Floats, expected: Floats) -> Mask:
    gap = np.abs(quoted - expected)
    return np.asarray((gap > NOTICEABLE) & (np.abs(quoted + expected) < gap / 2))


def _traded_gaps(rates: Table, fx: Table, reporting: str) -> Floats:
    """How far each rate is above the median of those at which the book's trades exchange that currency."""
    fx = fx.take(filled(fx.notional_2) & ~filled(fx.notional_currency))
    gap = np.log(fx.amount / fx.amount_2)
    medians: dict[str, float] = {}
    for foreign, home, sign in ((fx.second, fx.currency, -1), (fx.currency, fx.second, 1)):
        own = among(home, reporting) & np.isfinite(gap)
        medians |= pd.Series(sign * gap[own]).groupby(foreign[own], observed=True).median().to_dict()
    return lookup(rates.currency, medians)


def _doubt_rates(rates: Table, reporting: str, findings: Findings) -> Mask:
    quoted, gap = rates.quoted, np.abs(rates.quoted - rates.usual)
    vouched = gap + NOTICEABLE / 2 < np.abs(quoted + rates.usual)
    by_trades = (np.abs(rates.traded) > NOTICEABLE / 2) & (np.abs(rates.traded - 2 * quoted) < np.abs(rates.traded) / 3)
    inverted = _inverts(quoted, rates.usual) | (by_trades & ~vouched)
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
    named = rates.assign(id=np.asarray(rates.currency, dtype=object))
    for column in ("rate", "units_per_reporting"):
        for kind, rows, fault in faults:
            message = f"the FX rate {fault}; it was used as it stands"
            findings.ask_rows(kind, named, rows & filled(rates[column]), column, message, meaning)
    return np.asarray(inverted | far | par)


def _doubt_legs(fx: Table, findings: Findings) -> None:
    """A trade struck at an old rate has legs that differ too, but then its value accounts for the difference."""
    apart = np.abs(np.log(fx.amount / fx.amount_2)) > LEGS_APART + fx.carry * fx.maturity
    findings.ask_rows(
        "fx_legs_differ",
        fx,
        apart & (np.abs(fx.amount - fx.amount_2) > 2 * np.abs(fx.market_value)) & ~fx.rate_doubted,
        "notional_2",
        "the two legs of the FX trade differ in value by far more than its mtm; both were used as they stand",
        "Check each leg's amount and currency: notional is in currency, and notional_2 in currency_2",
    )


def _doubt_options(options: Table, book: Book, findings: Findings) -> None:
    spot = np.log(lookup(options.currency, book.fx_rates) / lookup(options.second, book.fx_rates))
    forward, strike = np.log(options.underlying_price), np.log(options.strike)
    drift, gap = options.carry * options.maturity, np.abs(forward - spot)
    astray = ((gap > 2 * NOTICEABLE + drift) | (_inverts(forward, spot) & (gap > 2 * drift))) & ~options.rate_doubted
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


def _doubt_notional_currencies(fx: Table, findings: Findings) -> None:
    stated, first, second = (np.asarray(fx[name], dtype=object) for name in ("notional_currency", "currency", "second"))
    findings.ask_rows(
        "notional_outside_pair",
        fx,
        (stated != first) & (stated != second),
        "notional_currency",
        "notional_currency is neither currency of the pair, and the notional was converted from it",
        "Leave it blank if the notional is in currency; or name the pair in currency and currency_2",
    )


def _doubt_codes(table: Table, column: str, rare: list[str], findings: Findings) -> None:
    if unknown := [name for name in rare if name != "CNH" and not is_currency(name)]:
        findings.ask_rows(
            "not_a_currency",
            table,
            among(table[column], *unknown),
            column,
            "the code is no ISO 4217 currency, but was treated as one",
            "Correct it. A crypto-asset has rules of its own, which regcap does not apply: measure it elsewhere",
            table[column],
        )
