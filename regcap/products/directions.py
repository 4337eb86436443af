"""Which way a trade faces, from the words that people use for its product."""

import numpy as np

from regcap.book.tables.products import ClassifiedTrades
from regcap.products.catalogue import FUTURES, RATES, has_products
from regcap.table import Ints, Mask, among, first_label

_LONG = {"long": 1, "short": -1, "short_or_sell": -1}
_BOUGHT = _LONG | {"buy": 1, "sell": -1}
_FIXED = {"pay_fixed": 1, "receive_fixed": -1}
_PAYS = {"pay": 1, "receive": -1}
_RECEIVES = {"receive": 1, "pay": -1}
_PROTECTION = {"buy_protection": 1, "sell_protection": -1}


def _opposite(signs: dict[str, int]) -> dict[str, int]:
    return {word: -sign for word, sign in signs.items()}


# For each kind of trade, the words that can mean only one thing.
_SIGNS = {
    "option": _BOUGHT,
    "basis": _LONG,
    "rates": _LONG | _FIXED | _PAYS,
    "fx": _BOUGHT | _RECEIVES,
    "credit": _BOUGHT | _PROTECTION | _PAYS,
    "price": _BOUGHT | _FIXED,
    "fra": _BOUGHT | _FIXED | _PAYS,
    "return": _BOUGHT | _RECEIVES,
    # Whoever holds debt loses when rates or spreads rise.
    "debt": _opposite(_BOUGHT),
    "return on debt": _opposite(_LONG | _RECEIVES) | _PROTECTION,
    "currency swap": _LONG | _RECEIVES,
    # Dealers buy or sell an FX swap's near leg, and long is of its far leg, so S could be either way.
    "fx swap": {"long": 1, "short": -1} | _RECEIVES,
}


def direction_sign(trades: ClassifiedTrades) -> Ints:
    """+1 if the trade gains when its driver rises, or is a bought option; 0 where the word could mean either."""
    kind = first_label(
        [
            (trades.is_option | among(trades.hedging_set_type, "volatility"), "option"),
            (among(trades.hedging_set_type, "basis"), "basis"),
            *(_by_product(trades) if has_products(trades) else ()),
            (among(trades.asset_class, *RATES), "rates"),
            (trades.is_fx, "fx"),
            (among(trades.asset_class, "credit"), "credit"),
        ],
        "price",
    )
    words = [*trades.direction.categories, ""]
    signs = [[_SIGNS[name].get(word, 0) for word in words] for name in kind.categories]
    return np.asarray(np.array(signs, dtype=np.int8)[kind.codes, trades.direction.codes])


def _by_product(trades: ClassifiedTrades) -> list[tuple[Mask, str]]:
    debt = among(trades.asset_class, "interest_rate", "credit")
    total_return = among(trades.product, "total_return_swap", "equity_swap")
    return [
        (among(trades.product, "fra"), "fra"),
        (among(trades.product, *FUTURES, "bond_forward") & debt, "debt"),
        (total_return & debt, "return on debt"),
        (total_return, "return"),
        (among(trades.product, "cross_currency_swap") & trades.is_fx, "currency swap"),
        (among(trades.product, "fx_swap") & ~trades.taken_apart, "fx swap"),
    ]
