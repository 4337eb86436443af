"""What each trade is exposed to, and which way: the facts on which every method nets."""

import re

import numpy as np

from regcap.book.tables import Drivers, TradeRows
from regcap.book.tables.products import TradeParts
from regcap.book.tables.resolved import DrivenParts, Risk
from regcap.book.vocabulary import METALS
from regcap.products.catalogue import RATES
from regcap.products.columns import replaced
from regcap.table import Floats, Ints, Labels, Mask, among, either, filled, first_label, groups, labels_at, lookup, only


def underlying_key(name: str) -> str:
    key = " ".join(name.upper().split())
    return METALS.get(key, key)


def underlying_keys(trades: TradeRows) -> tuple[Labels, Mask]:
    """Each underlying in one spelling, with a basis pair in one order; and the trades whose pair was turned."""
    basis = among(trades.hedging_set_type, "basis")
    used, first = groups(trades.underlying.codes, basis.view(np.int8))
    keys, turned = [], []
    for name, is_pair in zip(trades.underlying[first], basis[first], strict=True):
        key = underlying_key(name) if isinstance(name, str) else None
        sides = re.split(r" ?/ ?| VS?\.? ", key) if key and is_pair else []
        keys.append("/".join(sorted(sides)) if len(sides) == 2 else key)
        turned.append(len(sides) == 2 and sides != sorted(sides))
    return labels_at(keys, used), np.array(turned, dtype=bool)[used]


def with_drivers(trades: TradeParts, reporting: str, fx_notional: str) -> tuple[DrivenParts, Drivers]:
    """The trades, each with its risk; and the distinct risk drivers."""
    underlying, turned = underlying_keys(trades)
    market, mirrored = _markets(trades, reporting)
    driver, drivers = _distinct(_described(trades, underlying, market))
    # A pair's volatility is the same from either side.
    mirrored = (mirrored | trades.metal_second) & ~among(trades.hedging_set_type, "volatility")
    sign = np.where((turned | mirrored) & ~trades.is_option, -trades.side, trades.side).astype(float)
    # An option on a basis pair or on a bond's price keeps its terms as entered, and only its delta turns round.
    against = (turned | among(trades.product, "bond_option")) & trades.is_option
    risk = Risk(
        driver=driver,
        sign=sign,
        delta_sign=np.where(against, -sign, sign) if against.any() else sign,
        is_call=trades.is_option & (among(trades.option_type, "call") != mirrored),
        option_strike=_inverted(trades.strike, mirrored & trades.is_option),
        option_price=_inverted(trades.underlying_price, mirrored & trades.is_option),
        trade_notional=_notional(trades, reporting, fx_notional),
    )
    return DrivenParts.joined(trades, risk), drivers


def _described(trades: TradeParts, underlying: Labels, market: Labels) -> Drivers:
    """Each trade's driver, with nothing that its asset class does not net on."""
    stated_type = trades.underlying_type
    if (metal := filled(trades.metal)).any():
        metal_type = first_label([(among(trades.metal, "GOLD"), "gold")], "precious_metal")
        underlying, stated_type = replaced(underlying, metal, trades.metal), replaced(stated_type, metal, metal_type)
    by_currency = among(trades.asset_class, "fx", *RATES)
    credit, named = among(trades.asset_class, "credit"), among(trades.asset_class, "credit", "equity")
    kind = either(stated_type, first_label([(named, "single_name")]))
    implied = first_label([(among(kind, "gold"), "GOLD"), (among(kind, "electricity"), "ELECTRICITY")])
    return Drivers(
        asset_class=trades.asset_class,
        hedging_set_type=either(trades.hedging_set_type, "ordinary"),
        market=only(market, by_currency),
        underlying=only(either(underlying, implied), ~by_currency | among(trades.hedging_set_type, "basis")),
        underlying_type=only(kind, named | among(trades.asset_class, "commodity")),
        rating=only(either(trades.underlying_rating, "unrated"), credit),
        high_risk=trades.underlying_high_risk & credit,
    )


def _distinct(each: Drivers) -> tuple[Ints, Drivers]:
    keys = (each.asset_class, each.hedging_set_type, each.market, each.underlying, each.underlying_type, each.rating)
    driver, first = groups(*(key.codes for key in keys), each.high_risk.view(np.int8))
    return driver, each.take(first)


def _inverted(prices: Floats, rows: Mask) -> Floats:
    return np.divide(1, prices, out=prices.copy(), where=rows) if rows.any() else prices


def _markets(trades: TradeParts, reporting: str) -> tuple[Labels, Mask]:
    """The currency or pair, and whether the pair was turned round."""
    second = either(trades.currency_2, reporting)
    combination, first = groups(trades.currency.codes, np.where(trades.is_fx, second.codes, -1))
    names, mirrored = [], []
    for one, other, is_fx in zip(trades.currency[first], second[first], trades.is_fx[first], strict=True):
        # One ordering for each pair: the reporting currency last, otherwise by the alphabet.
        pair = sorted([one, other], key=lambda name: (name == reporting, name)) if is_fx else [one]
        names.append("/".join(pair) if isinstance(one, str) else None)
        mirrored.append(is_fx and pair[0] != one)
    return labels_at(names, combination), np.array(mirrored, dtype=bool)[combination]


def _notional(trades: TradeParts, reporting: str, fx_notional: str) -> Floats:
    """Of an FX trade, the foreign leg, or the larger of two (CRE52.35); of a metal, the metal's leg."""
    notional = trades.amount
    if (two_legs := trades.is_fx & filled(trades.amount_2)).any():
        domestic = {reporting: 0.0} if fx_notional == "foreign_leg" else {}
        first = trades.amount * lookup(trades.currency, domestic, 1.0)
        second = trades.amount_2 * lookup(either(trades.currency_2, reporting), domestic, 1.0)
        notional = np.where(two_legs, np.maximum(first, second), notional)
    return np.where(trades.metal_second, trades.amount_2, notional) if trades.metal_second.any() else notional
