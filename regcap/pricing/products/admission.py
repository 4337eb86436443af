"""Which product each trade is, and which trades cannot be priced."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.inputs.resolving.drivers import underlying_keys
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.factors import modelled_currencies
from regcap.pricing.products.tables import DescribedTrades, Description
from regcap.problems import Findings
from regcap.products.catalogue import SETTLEMENT, implied, whose
from regcap.table import Labels, Mask, among, changed, either, filled, find, first_label, lookup, only, relabel

SWAPS = ("swap", "swaption", "callable_swap")
_ELSEWHERE = "Value its netting set in another system"


@dataclass(frozen=True)
class Obstacle:
    rows: Mask
    column: str
    reason: str
    remedy: str = _ELSEWHERE


def described(book: Book, assets: Mapping[str, Asset]) -> DescribedTrades:
    trades, home = book.trades, book.settings.reporting_currency
    metal = filled(trades.metal)  # booked as a currency, it is priced as one
    trades = changed(trades, is_fx=trades.is_fx | metal)
    rates = among(trades.asset_class, "interest_rate")
    has_price = among(trades.asset_class, "equity", "commodity") & ~metal
    # A cap has an option_type too, but it starts before its last exercise date.
    into_swap = rates & trades.is_option & (trades.start_date_years >= trades.exercise_date_years - SETTLEMENT)
    plain = first_label(
        [(into_swap, "swaption"), (trades.is_option, "option"), (rates, "swap"), (trades.is_fx | has_price, "forward")]
    )
    stated = only(implied(trades, lambda product: product.priced_as), ~(into_swap & among(trades.product, "option")))
    name = underlying_keys(trades)[0]
    quoted = {key: asset.quoted_in for key, asset in assets.items() if asset.quoted_in}
    quoted_in = relabel(only(name, has_price & among(name, *quoted)), quoted)
    description = Description(
        kind=either(stated, plain),
        has_price=has_price,
        asset=either(only(name, has_price), only(trades.currency, ~has_price)),
        paid_in=either(
            quoted_in, either(only(either(trades.currency_2, home), trades.is_fx), only(trades.currency, rates))
        ),
    )
    return DescribedTrades.joined(trades, description)


def unpriced(book: Book, trades: DescribedTrades, assets: Mapping[str, Asset], findings: Findings) -> Labels:
    """For each trade, the first reason why it cannot be priced. Each reason becomes a warning."""
    obstacles = [*_of_product(trades), *_of_terms(trades), *_of_market(book, trades, assets)]
    reasons = first_label([(obstacle.rows, obstacle.reason) for obstacle in obstacles])
    for each in obstacles:
        rows = each.rows & among(reasons, each.reason)
        findings.warn(trades, rows, each.column, f"not priced: {each.reason}", each.remedy)
    return reasons


def _of_product(trades: DescribedTrades) -> list[Obstacle]:
    rates, exchange = among(trades.asset_class, "interest_rate"), trades.is_fx | trades.has_price
    fits = np.where(rates, among(trades.kind, *SWAPS), among(trades.kind, "forward", "option"))
    rows_of_trade = np.bincount(trades.number)[trades.number]
    return [
        Obstacle(~rates & ~exchange, "asset_class", "there is no model for credit, inflation or other risks"),
        Obstacle(filled(trades.hedging_set_type), "hedging_set_type", "there is no model for basis or volatility"),
        Obstacle(whose(trades, lambda product: not product.priced_as), "product", "there is no model for the product"),
        Obstacle(trades.has_schedule, "notional", "the notional follows a schedule"),
        Obstacle(either(trades.leverage, 1.0) != 1, "leverage", "the trade is leveraged"),
        Obstacle(
            trades.first_exercise_date_years < either(trades.exercise_date_years, np.inf) - SETTLEMENT,
            "first_exercise_date",
            "the trade has a first_exercise_date of its own",
        ),
        Obstacle(rows_of_trade > 1, "leg", "the trade has several legs"),
        Obstacle(trades.wrong_way, "wrong_way", "the trade has specific wrong-way risk"),
        Obstacle(filled(trades.digital_payoff), "digital_payoff", "the option is digital"),
        Obstacle(filled(trades.next_reset_date_years), "next_reset_date", "the trade resets to zero value"),
        Obstacle(trades.exchanges > 1, "principal_exchanges", "principal is exchanged more than once"),
        Obstacle(trades.is_fx & filled(trades.fixed_rate), "fixed_rate", "the FX trade pays coupons"),
        Obstacle(
            ~fits | (trades.is_option != among(trades.kind, "option", "swaption")),
            "product",
            "the product is not one that is priced for this asset class and option_type",
            "Rates take swap, callable_swap or (with an option_type) swaption; the others forward or option",
        ),
    ]


def _of_terms(trades: DescribedTrades) -> list[Obstacle]:
    swap, forward = among(trades.kind, "swap", "callable_swap"), among(trades.kind, "forward")
    swaption = among(trades.kind, "swaption")
    opens = np.fmax(np.fmax(trades.start_date_years, np.where(swaption, trades.exercise_date_years, 0)), 0)
    return [
        Obstacle(swap & ~filled(trades.fixed_rate), "fixed_rate", "the swap has no fixed_rate", "Enter it"),
        Obstacle(
            (swap | swaption) & (trades.end <= opens + 1e-6),
            "end_date",
            "the swap has no period left",
            "Check its dates",
        ),
        Obstacle(swap & (trades.maturity < trades.end - SETTLEMENT), "maturity_date", "the swap breaks before it ends"),
        Obstacle(
            swaption & (trades.start_date_years < trades.exercise_date_years - SETTLEMENT),
            "start_date",
            "the swaption's swap starts before its exercise_date",
            "Only a European swaption is priced; check its dates",
        ),
        Obstacle(
            forward & ~filled(trades.strike) & ~(trades.is_fx & filled(trades.notional_2)),
            "strike",
            "the forward has no agreed price",
            "Enter strike; for FX, notional_2 will do",
        ),
        Obstacle(
            among(trades.kind, "option") & (trades.strike <= 0), "strike", "a lognormal price needs a strike above zero"
        ),
        Obstacle(
            trades.has_price & (trades.underlying_price <= 0),
            "underlying_price",
            "a lognormal price must be above zero",
        ),
        Obstacle(
            trades.is_fx & _differs(trades.notional_currency, trades.currency),
            "notional_currency",
            "the FX notional is not in the trade's currency",
            "State notional in currency",
        ),
    ]


def _of_market(book: Book, trades: DescribedTrades, assets: Mapping[str, Asset]) -> list[Obstacle]:
    currencies = [name for name, asset in assets.items() if not asset.quoted_in]
    modelled = modelled_currencies(book)
    moves = lookup(trades.asset, {name: bool(asset.rate_shock.any()) for name, asset in assets.items()}, False)
    return [
        Obstacle(
            trades.has_price & ~filled(trades.paid_in),
            "underlying",
            "the underlying has no row in factors",
            "Add one with the model gbm",
        ),
        Obstacle(
            ~among(trades.asset, *assets) | ~among(trades.paid_in, *currencies),
            "currency",
            "a currency of the trade has no curve or no FX rate",
            "Add it to curves and fx_rates",
        ),
        Obstacle(
            trades.is_fx & ~(among(trades.asset, *modelled) & among(trades.paid_in, *modelled)),
            "currency",
            "the exchange rate has no row in factors",
            "Add the pair, such as USD/EUR, with the model gbm",
        ),
        Obstacle(
            trades.has_price & _differs(trades.currency, trades.paid_in),
            "currency",
            "the trade's currency is not that of its price factor",
            "Fill currency in factors with the currency of spot and strike",
        ),
        Obstacle(
            among(trades.kind, "swaption", "callable_swap") & ~moves,
            "currency",
            "the option's interest rate has no volatility in factors",
            "Add the currency with the model hull_white",
        ),
    ]


def _differs(stated: Labels, other: Labels) -> Mask:
    return np.asarray(filled(stated) & (find(stated, other.categories) != other.codes))
