"""What each trade is exposed to, and which way: the facts on which every method nets."""

import re

import numpy as np
import pandas as pd

from regcap.table import Ints, Labels, Mask, Table, among, either, filled, first_label, groups, labels, lookup, only

_RATES = ("interest_rate", "inflation")
_BOUGHT = {"buy": 1, "sell": -1}
_FIXED = {"pay_fixed": 1, "receive_fixed": -1}
# Words beyond long and short, for the kinds of trade on which they can mean only one thing.
_SIGNS = {
    "option": _BOUGHT,
    "basis": {},
    "rates": _FIXED | {"pay": 1, "receive": -1},
    "fx": _BOUGHT | {"receive": 1, "pay": -1},
    "credit": _BOUGHT | {"buy_protection": 1, "sell_protection": -1, "pay": 1, "receive": -1},
    "price": _BOUGHT | _FIXED,
}


def direction_sign(trades: Table) -> Ints:
    """+1 for long, -1 for short, and 0 where the word could mean either."""
    kind = first_label(
        [
            (trades.is_option | among(trades.hedging_set_type, "volatility"), "option"),
            (among(trades.hedging_set_type, "basis"), "basis"),
            (among(trades.asset_class, *_RATES), "rates"),
            (trades.is_fx, "fx"),
            (among(trades.asset_class, "credit"), "credit"),
        ],
        "price",
    )
    words = [*trades.direction.categories, ""]
    signs = [
        [({"long": 1, "short": -1, "short_or_sell": -1} | _SIGNS[name]).get(word, 0) for word in words]
        for name in kind.categories
    ]
    return np.asarray(np.array(signs, dtype=np.int8)[kind.codes, trades.direction.codes])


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
    volatility = among(trades.hedging_set_type, "volatility")
    mirrored &= ~volatility  # a pair's volatility is the same from either side
    inverted = mirrored & trades.is_option
    strike, price = trades.strike, trades.underlying_price
    if inverted.any():
        strike, price = (np.divide(1, terms, out=terms.copy(), where=inverted) for terms in (strike, price))

    by_currency = among(trades.asset_class, "fx", *_RATES)
    credit, named = among(trades.asset_class, "credit"), among(trades.asset_class, "credit", "equity")
    kind = either(trades.underlying_type, first_label([(named, "single_name")]))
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
    sign = direction_sign(trades) * np.where((turned | mirrored) & ~trades.is_option, -1.0, 1.0)
    return trades.assign(
        driver=driver,
        sign=sign,
        # An option on a basis pair keeps its terms as entered, and only its delta turns round.
        delta_sign=np.where(turned & trades.is_option, -sign, sign) if turned.any() else sign,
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
