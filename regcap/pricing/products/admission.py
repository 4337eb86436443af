"""Which model values each trade."""

from collections.abc import Mapping

from regcap.book.book import Book
from regcap.book.tables import Trades
from regcap.book.vocabulary import METALS
from regcap.inputs.resolving.drivers import underlying_keys
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.factors import modelled_currencies
from regcap.pricing.market.indices import INFLATION
from regcap.pricing.products.tables import DescribedTrades, Description
from regcap.products.catalogue import SETTLEMENT, implied
from regcap.products.columns import replaced
from regcap.table import Labels, Mask, among, changed, either, filled, first_label, only, relabel

SWAPS = ("swap", "swaption", "callable_swap")


def described(book: Book, assets: Mapping[str, Asset]) -> DescribedTrades:
    trades, home = book.trades, book.settings.reporting_currency
    metal = filled(trades.metal)  # booked as a currency, it has the terms of one
    trades = changed(trades, is_fx=trades.is_fx | metal)
    has_price = among(trades.asset_class, "equity", "commodity") & ~metal
    name, commodity = underlying_keys(trades)[0], metals_as_commodities(book, assets)
    quoted = {key: asset.quoted_in for key, asset in assets.items() if asset.quoted_in}
    index = relabel(trades.currency, {code: code + INFLATION for code in trades.currency.categories})
    asset = replaced(replaced(trades.currency, has_price, name), among(trades.asset_class, "inflation"), index)
    currency = replaced(trades.currency, trades.is_fx, either(trades.currency_2, home))
    description = Description(
        kind=_kinds(trades, has_price),
        has_price=has_price,
        asset=relabel(asset, commodity),
        paid_in=replaced(relabel(currency, commodity), has_price, relabel(only(name, among(name, *quoted)), quoted)),
        repeats=trades.further
        & (
            (among(trades.product, "cross_currency_swap") & ~trades.is_fx)
            | (trades.is_caplet & among(trades.maturity_from, "float_frequency"))
            | (trades.metal_second & among(trades.currency, *METALS))
        ),
    )
    return DescribedTrades.joined(trades, description)


def metals_as_commodities(book: Book, assets: Mapping[str, Asset]) -> dict[str, str]:
    """A metal that has no exchange-rate factor and curve of its own takes the commodity's factor."""
    currencies = modelled_currencies(book) & set(assets)
    return {code: name for code, name in METALS.items() if name in assets and code not in currencies}


def _kinds(trades: Trades, has_price: Mask) -> Labels:
    rates, stated = among(trades.asset_class, "interest_rate"), implied(trades, lambda product: product.priced_as)
    # A cap has an option_type too, but it starts before its last exercise date.
    starts_then = trades.start_date_years >= trades.exercise_date_years - SETTLEMENT
    into_swap = rates & trades.is_option & (starts_then | filled(trades.first_exercise_date_years))
    a_swap = ~trades.is_option & (~filled(stated) | among(stated, "swap"))
    evident = first_label(
        [
            (into_swap & (~filled(stated) | among(stated, "option")), "swaption"),
            (a_swap & among(trades.hedging_set_type, "basis"), "basis_swap"),
            (a_swap & among(trades.asset_class, "inflation"), "inflation_swap"),
            (rates & among(trades.product, "future"), "bond_forward"),
        ]
    )
    plain = first_label([(trades.is_option, "option"), (rates, "swap"), (trades.is_fx | has_price, "forward")])
    kinds: Labels = either(either(evident, stated), plain)
    return kinds
