"""What each trade is exposed to, and which way: the facts on which every method nets."""

import re

import numpy as np
import pandas as pd

from regcap.products.catalogue import RATES
from regcap.products.columns import replaced
from regcap.table import Labels, Mask, Table, among, either, filled, first_label, groups, labels, lookup, only


def underlying_key(name: str) -> str:
    return " ".join(name.upper().split())


def underlying_keys(trades: Table) -> tuple[Labels, Mask]:
    """Each underlying in one spelling, with a basis pair in one order; and the trades whose pair was turned."""
    basis = among(trades.hedging_set_type, "basis")
    used, first = groups(trades.underlying.codes, basis.view(np.int8))
    keys, turned = [], []
    for name, is_pair in zip(trades.underlying[first], basis[first], strict=True):
        key = underlying_key(name) if isinstance(name, str) else None
        sides = re.split(r" ?/ ?| VS?\.? ", key) if key and is_pair else []
        keys.append("/".join(sorted(sides)) if len(sides) == 2 else key)
        turned.append(len(sides) == 2 and sides != sorted(sides))
    codes, names = pd.factorize(np.array(keys, dtype=object))
    return labels(codes[used], names), np.array(turned, dtype=bool)[used]


def with_drivers(trades: Table, reporting: str, fx_notional: str) -> tuple[Table, Table]:
    """The trades with `sign`, `trade_notional` and `driver`, and the table of distinct risk drivers."""
    underlying, turned = underlying_keys(trades)
    market, mirrored, notional = _markets(trades, reporting, fx_notional)
    stated_type = trades.underlying_type
    if (metal := filled(trades.metal)).any():
        underlying = replaced(underlying, metal, trades.metal)
        stated_type = replaced(
            stated_type, metal, first_label([(among(trades.metal, "GOLD"), "gold")], "precious_metal")
        )
        mirrored, notional = mirrored | trades.metal_second, np.where(trades.metal_second, trades.amount_2, notional)
    volatility = among(trades.hedging_set_type, "volatility")
    mirrored &= ~volatility  # a pair's volatility is the same from either side
    inverted = mirrored & trades.is_option
    strike, price = trades.strike, trades.underlying_price
    if inverted.any():
        strike, price = (np.divide(1, terms, out=terms.copy(), where=inverted) for terms in (strike, price))

    by_currency = among(trades.asset_class, "fx", *RATES)
    credit, named = among(trades.asset_class, "credit"), among(trades.asset_class, "credit", "equity")
    kind = either(stated_type, first_label([(named, "single_name")]))
    implied = first_label([(among(kind, "gold"), "GOLD"), (among(kind, "electricity"), "ELECTRICITY")])
    described = Table(
        asset_class=trades.asset_class,
        hedging_set_type=either(trades.hedging_set_type, "ordinary"),
        market=only(market, by_currency),
        underlying=only(either(underlying, implied), ~by_currency | among(trades.hedging_set_type, "basis")),
        underlying_type=only(kind, named | among(trades.asset_class, "commodity")),
        rating=only(either(trades.underlying_rating, "unrated"), credit),
        high_risk=trades.underlying_high_risk & credit,
    )
    driver, first = groups(*(described[name].codes for name in described.names[:-1]), described.high_risk.view(np.int8))
    sign = trades.side * np.where((turned | mirrored) & ~trades.is_option, -1.0, 1.0)
    # An option on a basis pair or on a bond's price keeps its terms as entered, and only its delta turns round.
    against = (turned | among(trades.product, "bond_option")) & trades.is_option
    return trades.assign(
        driver=driver,
        sign=sign,
        delta_sign=np.where(against, -sign, sign) if against.any() else sign,
        is_call=trades.is_option & (among(trades.option_type, "call") != mirrored),
        option_strike=strike,
        option_price=price,
        trade_notional=notional,
    ), described.take(first)


def _markets(trades: Table, reporting: str, fx_notional: str) -> tuple[Labels, Mask, np.ndarray]:
    """The currency or pair; whether the pair was turned round; and the notional in the reporting currency."""
    second = either(trades.currency_2, reporting)
    combination, first = groups(trades.currency.codes, np.where(trades.is_fx, second.codes, -1))
    names, mirrored = [], []
    for one, other, is_fx in zip(trades.currency[first], second[first], trades.is_fx[first], strict=True):
        # One ordering for each pair: the reporting currency last, otherwise by the alphabet.
        pair = sorted([one, other], key=lambda name: (name == reporting, name)) if is_fx else [one]
        names.append("/".join(pair) if isinstance(one, str) else None)
        mirrored.append(is_fx and pair[0] != one)
    codes, markets = pd.factorize(np.array(names, dtype=object))
    notional = trades.amount
    if (two_legs := trades.is_fx & filled(trades.amount_2)).any():
        domestic = {reporting: 0.0} if fx_notional == "foreign_leg" else {}
        legs = trades.amount * lookup(trades.currency, domestic, 1.0), trades.amount_2 * lookup(second, domestic, 1.0)
        notional = np.where(two_legs, np.maximum(*legs), notional)
    return labels(codes[combination], markets), np.array(mirrored, dtype=bool)[combination], notional
