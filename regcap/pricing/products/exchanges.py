"""What is paid on a few dates: forwards, futures, options on prices, inflation swaps and principals."""

from collections.abc import Mapping

import numpy as np

from regcap.book.book import Book
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.products.legs import second_scale
from regcap.pricing.products.schedules import notional_steps, snapped
from regcap.pricing.products.tables import AdmittedTrades, Claims, Options
from regcap.problems import Findings
from regcap.products.catalogue import GENERIC
from regcap.table import Floats, Labels, among, changed, concat, either, filled, lookup, sum_by

_SAME_PRICE = 0.01


def payments(trades: AdmittedTrades, asset: Labels, amount: Floats, when: Floats) -> Claims:
    return Claims(trade=trades.place, asset=asset, amount=amount, start=snapped(when), pay=snapped(when))


def forwards_and_options(
    book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> tuple[Claims, Options]:
    """A future with no agreed price has only its delivery here."""
    price = _unit_prices(book, trades, assets, findings, assumptions)
    size = trades.side * either(trades.leverage, 1.0)
    units = size * trades.amount / np.where(trades.has_price, price, lookup(trades.currency, book.fx_rates))
    near = among(trades.product, "fx_swap") & among(trades.maturity_from, "start_date")
    assumptions.note("FX swap with no near_notional_2: the far leg's amounts", near & ~filled(trades.near_notional_2))
    other = np.where(near, either(trades.near_notional_2, trades.notional_2), trades.notional_2)
    cost, option = either(np.where(trades.is_fx, size * other, np.nan), units * trades.strike), trades.is_option
    delivered = payments(trades, trades.asset, units, trades.maturity)
    paid = changed(delivered, asset=trades.paid_in, amount=-cost)
    options = Options(
        trade=trades.place,
        asset=trades.asset,
        paid_in=trades.paid_in,
        units=units,
        strike=trades.strike,
        sign=np.where(among(trades.option_type, "call"), 1.0, -1.0),
        expiry=snapped(trades.exercise_date_years),
    )
    return concat(delivered.take(~option), paid.take(~option & filled(cost))), options.take(option)


def _unit_prices(
    book: Book, trades: AdmittedTrades, assets: Mapping[str, Asset], findings: Findings, assumptions: Assumptions
) -> Floats:
    """The price, in the reporting currency, that turns a notional into units.

    A named option's underlying_price is a forward, as capital needs it; but its notional is at today's price.
    """
    assumptions.note(
        "Forward with no underlying_price: units are notional over the factor's spot",
        trades.has_price & ~filled(trades.underlying_price),
    )
    spot = lookup(trades.asset, {name: asset.spot for name, asset in assets.items()})
    stated = either(trades.underlying_price * lookup(trades.paid_in, book.fx_rates), spot)
    price = np.where(trades.is_option & filled(trades.product) & ~among(trades.product, *GENERIC), spot, stated)
    findings.warn(
        trades,
        trades.has_price & (np.abs(price / spot - 1) > _SAME_PRICE),
        "underlying_price",
        "the units were taken as notional over underlying_price, which is not the spot in factors",
        "If notional is at that spot, leave a forward's blank, and name an option's product, such as equity_option",
    )
    return np.asarray(price)


def inflation_claims(book: Book, trades: AdmittedTrades, findings: Findings, assumptions: Assumptions) -> Claims:
    """A zero-coupon swap is a forward on the index, of which one unit is worth one of its currency today."""
    wild = np.abs(trades.fixed_rate) >= 1
    findings.error(trades, wild, "fixed_rate", "fixed_rate is 100% or more", "Write 3% as 0.03 or 3%")
    findings.error(
        trades, trades.index_ratio > 20, "index_ratio", "index_ratio is above 20", "Divide today's index by the base"
    )
    start, growth = either(either(trades.start_date_years, trades.trade_date_years), 0.0), 1 + trades.fixed_rate * ~wild
    assumptions.note("Inflation swap with no start_date: its trade_date, or today", ~filled(trades.start_date_years))
    assumptions.note(
        "Running inflation swap with no index_ratio: inflation so far at its fixed rate",
        (start < 0) & ~filled(trades.index_ratio),
    )
    notional = trades.side * trades.amount * either(trades.leverage, 1.0) / lookup(trades.currency, book.fx_rates)
    due, risen = np.minimum(trades.end, trades.maturity), either(trades.index_ratio, growth ** -np.minimum(start, 0))
    fixed = payments(trades, trades.paid_in, -notional * growth ** (trades.end - start), due)
    return concat(payments(trades, trades.asset, notional * risen, due), fixed)


def principals(book: Book, trades: AdmittedTrades) -> Claims:
    """Of cross-currency swaps: lent at the start, and repaid as the schedule falls and at the end."""
    owner, since, change = notional_steps(trades, book.schedules)
    every, start = np.arange(len(trades)), either(trades.start_date_years, 0.0)
    row = np.concatenate([every, owner, every])
    when = np.concatenate([start, np.maximum(since, start[owner]), trades.end])
    amount = np.concatenate([-trades.amount, -change, trades.amount + sum_by(owner, change, len(trades))])
    own, scale = trades.take(row), 1 / lookup(trades.currency, book.fx_rates)
    first = payments(own, own.asset, own.side * amount * scale[row], when)
    second = changed(first, asset=own.paid_in, amount=-own.side * amount * second_scale(trades, scale)[row])
    return concat(first.take(when > 0), second.take(when > 0))


def marked_to_market(trades: AdmittedTrades, claims: Claims, assets: Mapping[str, Asset]) -> Claims:
    """The cash at maturity which, beside its `claims`, makes each trade worth its mtm."""
    cash = payments(trades, trades.paid_in, np.ones(len(trades)), trades.maturity)
    own = claims.take(np.isin(claims.trade, trades.place))
    value = sum_by(own.trade, _worth(own, assets), trades.place.max(initial=0) + 1)[trades.place]
    return changed(cash, amount=(trades.market_value - value) / _worth(cash, assets))


def _worth(claims: Claims, assets: Mapping[str, Asset]) -> Floats:
    values = np.zeros(len(claims))
    for name in claims.asset.unique():
        at = among(claims.asset, name)
        values[at] = claims.amount[at] * assets[name].spot * assets[name].rates.discount(claims.start[at])
    return values
