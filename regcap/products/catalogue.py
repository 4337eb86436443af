"""What each product's name says about a trade."""

from collections.abc import Callable
from dataclasses import dataclass

from regcap.book.tables import TradeRows
from regcap.book.vocabulary import ASSET_CLASSES
from regcap.table import Labels, Mask, filled, lookup, only, relabel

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
    "future": Product(ANY, priced_as="forward"),
    # One position, however many rows an extract gives it: a linear product may not be split (CRE52.43).
    "interest_rate_swap": Product(_RATE, priced_as="swap"),
    "amortising_swap": Product(_RATE, priced_as="swap"),
    "callable_swap": Product(ANY, "interest_rate", priced_as="callable_swap"),
    # A position in its pair of rates or prices, at half the supervisory factor (CRE52.46; CRR Art 277a(2)).
    "basis_swap": Product(
        (*RATES, "commodity", "equity", "credit"), "interest_rate", hedging_set="basis", priced_as="basis_swap"
    ),
    # A rate position, in a hedging set of its own for each currency (CRR Art 277a(1)).
    "inflation_swap": Product(("inflation",), priced_as="inflation_swap"),
    "fra": Product(_RATE, priced_as="fra"),
    "rate_future": Product(_RATE, priced_as="bond_forward"),
    "cap": Product(RATES, "interest_rate", "call", priced_as="cap"),
    "floor": Product(RATES, "interest_rate", "put", priced_as="cap"),
    "collar": Product(RATES, "interest_rate", "call", ("put", -1), priced_as="cap"),
    "swaption": Product(ANY, "interest_rate", "either", priced_as="swaption"),
    "bermudan_swaption": Product(RATES, "interest_rate", "either", priced_as="swaption"),
    "bond_future": Product(_RATE, priced_as="bond_forward"),
    "bond_forward": Product(_RATE, priced_as="bond_forward"),
    "bond_option": Product(_RATE, option="either"),
    # One FX position, whether or not it is deliverable. Metals are commodities: see `positions._metals`.
    "fx_forward": Product(_FX, priced_as="forward"),
    "fx_option": Product(_FX, option="either", priced_as="option"),
    "fx_swap": Product(_FX, priced_as="forward"),
    # FX, and never a basis trade (CRE52.46). For its fixed legs, see `positions._rate_legs`.
    "cross_currency_swap": Product(_FX, priced_as="cross_currency_swap"),
    # By its primary risk driver (CRR Art 277): credit; or, for a total return swap, the class of its asset.
    "cds": Product(("credit",)),
    "total_return_swap": Product(("equity", "credit", "commodity", "interest_rate", "other")),
    "equity_swap": Product(("equity",)),
    "equity_forward": Product(("equity",), priced_as="forward"),
    "equity_option": Product(("equity",), option="either", priced_as="option"),
    "commodity_swap": Product(("commodity",)),
    "commodity_forward": Product(("commodity",), priced_as="forward"),
    "commodity_option": Product(("commodity",), option="either", priced_as="option"),
    # A position in a volatility hedging set (CRE52.47; CRR Art 277a(2)).
    "variance_swap": Product(ANY, hedging_set="volatility"),
    "volatility_swap": Product(ANY, hedging_set="volatility"),
    # One position for each option in it (CRE52.43), as for a collar.
    "straddle": Product(ANY, option="call", second=("put", 1), priced_as="option"),
    "strangle": Product(ANY, option="call", second=("put", 1), priced_as="option"),
    "risk_reversal": Product(ANY, option="call", second=("put", -1), priced_as="option"),
    "call_spread": Product(ANY, option="call", second=("call", -1), priced_as="option"),
    "put_spread": Product(ANY, option="put", second=("put", -1), priced_as="option"),
}
CAPS = ("cap", "floor", "collar")
FUTURES = ("future", "rate_future", "bond_future")
# Beside an asset_class these say so little that no other cell can contradict them.
GENERIC = ("swap", "forward", "option", "swaption", "callable_swap")


def has_products(trades: TradeRows) -> bool:
    return bool(filled(trades.product).any())


def whose(trades: TradeRows, holds: Callable[[Product], object]) -> Mask:
    """The trades of whose product something holds."""
    return lookup(trades.product, {name: bool(holds(product)) for name, product in PRODUCTS.items()}, False)


def implied(trades: TradeRows, value: Callable[[Product], str]) -> Labels:
    """What each trade's product implies; blank where it implies nothing."""
    values = {name: value(product) for name, product in PRODUCTS.items() if value(product)}
    return relabel(only(trades.product, whose(trades, value)), values)
