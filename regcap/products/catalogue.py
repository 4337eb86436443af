"""What each product's name says about a trade."""

from collections.abc import Callable
from dataclasses import dataclass

from regcap.book.vocabulary import ASSET_CLASSES
from regcap.table import Labels, Mask, Table, filled, lookup, only, relabel

RATES = ("interest_rate", "inflation")
ANY = tuple(ASSET_CLASSES)
SETTLEMENT = 0.03  # years: dates this close are one date and its settlement lag


@dataclass(frozen=True)
class Product:
    classes: tuple[str, ...]  # those that it can have
    usual: str = ""  # the one that it has if none is stated, where it can have several
    option: str = ""  # call or put; or either, if the row must say
    second: tuple[str, int] | None = None  # another option in it: its type, and 1 if it is on the same side
    hedging_set: str = ""
    priced_as: str = ""

    @property
    def asset_class(self) -> str:
        return self.classes[0] if len(self.classes) == 1 else self.usual


_RATE, _FX = ("interest_rate",), ("fx",)
PRODUCTS = {
    "swap": Product(ANY, priced_as="swap"),
    "forward": Product(ANY, priced_as="forward"),
    "option": Product(ANY, option="either", priced_as="option"),
    "future": Product(ANY),
    "interest_rate_swap": Product(_RATE, priced_as="swap"),
    "amortising_swap": Product(_RATE),
    "callable_swap": Product(ANY, "interest_rate", priced_as="callable_swap"),
    "basis_swap": Product((*RATES, "commodity", "equity", "credit"), "interest_rate", hedging_set="basis"),
    "inflation_swap": Product(("inflation",)),
    "fra": Product(_RATE),
    "rate_future": Product(_RATE),
    "cap": Product(RATES, "interest_rate", "call"),
    "floor": Product(RATES, "interest_rate", "put"),
    "collar": Product(RATES, "interest_rate", "call", ("put", -1)),
    "swaption": Product(ANY, "interest_rate", "either", priced_as="swaption"),
    "bermudan_swaption": Product(RATES, "interest_rate", "either"),
    "bond_future": Product(_RATE),
    "bond_forward": Product(_RATE),
    "bond_option": Product(_RATE, option="either"),
    "fx_forward": Product(_FX, priced_as="forward"),
    "fx_option": Product(_FX, option="either", priced_as="option"),
    "fx_swap": Product(_FX),
    "cross_currency_swap": Product(_FX),
    "cds": Product(("credit",)),
    "total_return_swap": Product(("equity", "credit", "commodity", "interest_rate", "other")),
    "equity_swap": Product(("equity",)),
    "equity_forward": Product(("equity",), priced_as="forward"),
    "equity_option": Product(("equity",), option="either", priced_as="option"),
    "commodity_swap": Product(("commodity",)),
    "commodity_forward": Product(("commodity",), priced_as="forward"),
    "commodity_option": Product(("commodity",), option="either", priced_as="option"),
    "variance_swap": Product(ANY, hedging_set="volatility"),
    "volatility_swap": Product(ANY, hedging_set="volatility"),
    "straddle": Product(ANY, option="call", second=("put", 1)),
    "strangle": Product(ANY, option="call", second=("put", 1)),
    "risk_reversal": Product(ANY, option="call", second=("put", -1)),
    "call_spread": Product(ANY, option="call", second=("call", -1)),
    "put_spread": Product(ANY, option="put", second=("put", -1)),
}
CAPS = ("cap", "floor", "collar")
FUTURES = ("future", "rate_future", "bond_future")
# Beside an asset_class these say so little that no other cell can contradict them.
GENERIC = ("swap", "forward", "option", "swaption", "callable_swap")


def has_products(trades: Table) -> bool:
    return bool(filled(trades.product).any())


def whose(trades: Table, holds: Callable[[Product], object]) -> Mask:
    """The trades of whose product something holds."""
    return lookup(trades.product, {name: bool(holds(product)) for name, product in PRODUCTS.items()}, False)


def implied(trades: Table, value: Callable[[Product], str]) -> Labels:
    """What each trade's product implies; blank where it implies nothing."""
    values = {name: value(product) for name, product in PRODUCTS.items() if value(product)}
    return relabel(only(trades.product, whose(trades, value)), values)
