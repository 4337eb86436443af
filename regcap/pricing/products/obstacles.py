"""Which trades cannot be simulated, and why."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.factors import modelled_currencies
from regcap.pricing.products.admission import SWAPS, metals_as_commodities
from regcap.pricing.products.schedules import (
    NOTICE,
    WHOLE_MONTHS,
    index_months,
    is_swap_rate,
    leg_months,
    months_of,
    rate_pair,
)
from regcap.pricing.products.tables import DescribedTrades
from regcap.problems import Findings
from regcap.products.catalogue import FUTURES, SETTLEMENT, whose
from regcap.products.columns import differ
from regcap.table import Labels, Mask, among, any_by, disagreeing, either, filled, first_label, lookup

_ON_RATES = (*SWAPS, "fra", "basis_swap", "cap", "bond_forward")
_OPTIONS = ("option", "swaption", "cap")


@dataclass(frozen=True)
class Obstacle:
    rows: Mask
    column: str
    reason: str
    remedy: str = "For a closer figure, value its netting set in another system"


def unpriced(
    book: Book, trades: DescribedTrades, priced: Mask, assets: Mapping[str, Asset], findings: Findings
) -> Labels:
    """For each position, the first reason why it cannot be simulated. In a `priced` set, that is a warning."""
    obstacles = [
        *_of_product(trades),
        *_of_features(trades),
        *_of_swaps(trades),
        *_of_exercise(trades),
        *_of_two_rates(trades),
        *_of_exchanges(trades),
        *_of_market(book, trades, assets),
    ]
    reasons = first_label([(obstacle.rows & ~trades.repeats, obstacle.reason) for obstacle in obstacles])
    for each in obstacles:
        rows = each.rows & among(reasons, each.reason) & priced[trades.set]
        findings.warn(trades, rows, each.column, f"the trade has a prudent stand-in: {each.reason}", each.remedy)
    return reasons


def _of_product(trades: DescribedTrades) -> list[Obstacle]:
    kind, rates = trades.kind, among(trades.asset_class, "interest_rate")
    fits = np.where(
        rates, among(kind, *_ON_RATES), among(kind, "forward", "option") & (trades.is_fx | trades.has_price)
    )
    fits |= among(kind, "inflation_swap") | (among(kind, "cross_currency_swap") & trades.is_fx)
    # Legs are risk positions. They add up to the trade only if they are forwards or options on one thing.
    odd = disagreeing(trades.number, trades.driver) | ~among(kind, "forward", *_OPTIONS)
    odd |= among(trades.product, *FUTURES)
    several = (
        disagreeing(trades.number, trades.line)
        & any_by(trades.number, odd, trades.number.max(initial=0) + 1)[trades.number]
    )
    return [
        Obstacle(
            among(trades.asset_class, "credit", "other"), "asset_class", "there is no model for credit or other risks"
        ),
        Obstacle(
            filled(trades.hedging_set_type) & ~(rates & among(kind, "basis_swap")),
            "hedging_set_type",
            "there is no model for volatility, or for a basis other than between two interest rates",
        ),
        Obstacle(whose(trades, lambda product: not product.priced_as), "product", "there is no model for the product"),
        Obstacle(several, "leg", "the trade has several legs", "If it is one product, enter it on one row"),
        Obstacle(
            ~fits | (trades.is_option != among(kind, *_OPTIONS)),
            "product",
            "the product is not one that is priced for this asset class and option_type",
            "Name the product, such as cap, swaption or cross_currency_swap",
        ),
    ]


def _of_features(trades: DescribedTrades) -> list[Obstacle]:
    kind, two_currencies = trades.kind, among(trades.kind, "cross_currency_swap")
    early = trades.first_exercise_date_years < either(trades.exercise_date_years, np.inf) - SETTLEMENT
    listed = two_currencies & (trades.has_schedule | (trades.exchanges <= 1 + (trades.start_date_years > 0)))
    listed |= among(trades.product, "fx_swap") & (trades.exchanges <= 2)
    return [
        Obstacle(
            trades.has_schedule & among(kind, "forward", "option", "inflation_swap", "bond_forward"),
            "notional",
            "the notional of this product follows a schedule",
            "Enter a trade for each delivery",
        ),
        Obstacle(two_currencies & (either(trades.leverage, 1.0) != 1), "leverage", "the currency swap is leveraged"),
        Obstacle(early & ~among(kind, "swaption", "callable_swap"), "first_exercise_date", "the trade may end early"),
        Obstacle(
            filled(trades.call_holder) & ~among(kind, "callable_swap"),
            "call_holder",
            "the trade has a call_holder, but is no callable_swap",
            "Correct one of them",
        ),
        Obstacle(trades.wrong_way, "wrong_way", "the trade has specific wrong-way risk"),
        Obstacle(filled(trades.digital_payoff), "digital_payoff", "the option is digital"),
        Obstacle(trades.settled_daily, "settlement_type", "the future is settled daily"),
        Obstacle(filled(trades.next_reset_date_years), "next_reset_date", "the trade resets to zero value"),
        Obstacle((trades.exchanges > 1) & ~listed, "principal_exchanges", "principal is exchanged more than once"),
        Obstacle(
            trades.is_fx & ~two_currencies & filled(trades.fixed_rate),
            "fixed_rate",
            "the FX trade pays coupons",
            "Enter cross_currency_swap as its product",
        ),
    ]


def _of_swaps(trades: DescribedTrades) -> list[Obstacle]:
    kind, swaption = trades.kind, among(trades.kind, "swaption")
    european = swaption & ~filled(trades.first_exercise_date_years)
    fixed = among(kind, "swap", "callable_swap", "inflation_swap") | (among(kind, "fra") & ~filled(trades.strike))
    opens = np.fmax(np.fmax(trades.start_date_years, np.where(swaption, trades.exercise_date_years, 0)), 0)
    to_the_end = among(kind, "swap", "callable_swap", "basis_swap", "cross_currency_swap", "inflation_swap", "cap")
    on_swap_rate = among(trades.underlying, *filter(is_swap_rate, trades.underlying.categories))
    return [
        Obstacle(
            on_swap_rate & among(kind, "swap", "callable_swap", "fra", "cap", "cross_currency_swap"),
            "underlying",
            "there is no model for a constant-maturity rate",
        ),
        Obstacle(fixed & ~filled(trades.fixed_rate), "fixed_rate", "the swap has no fixed_rate", "Enter it"),
        Obstacle(
            (to_the_end | among(kind, *_ON_RATES)) & (trades.end <= opens + 1e-6),
            "end_date",
            "the swap has no period left",
            "Check its dates",
        ),
        Obstacle(
            to_the_end & (trades.maturity < trades.end - SETTLEMENT), "maturity_date", "the swap breaks before it ends"
        ),
        Obstacle(
            european & (trades.start_date_years < trades.exercise_date_years - SETTLEMENT),
            "start_date",
            "the swaption's swap starts before its exercise_date",
            "For a Bermudan, enter first_exercise_date",
        ),
        Obstacle(
            among(kind, "cap") & ~filled(months_of(either(trades.float_frequency, trades.frequency))),
            "float_frequency",
            "the cap's period is not a whole number of months that divides a year",
            "Enter one, such as 3M",
        ),
    ]


def _of_exercise(trades: DescribedTrades) -> list[Obstacle]:
    """A right whose dates miss every day on which the model can exercise it would be valued at nothing."""
    first, last = trades.first_exercise_date_years, trades.exercise_date_years
    dated = among(trades.kind, "callable_swap") & (filled(last) | (first > 0))
    dated |= among(trades.kind, "swaption") & (first < last)
    step, earliest = np.lcm(*leg_months(trades)) / 12, np.fmax(first - SETTLEMENT, 1e-6)
    start = trades.start_date_years
    periods_left = np.floor((trades.end - np.fmax(earliest, start)) / step)
    chance = np.where(filled(first) & (start >= earliest), start, trades.end - periods_left * step)
    reason = "none of its exercise dates is a day on which both legs start a period"
    missed = dated & ((chance >= trades.end) | (chance > last + NOTICE))
    remedy = "Check them against end_date, frequency and float_frequency"
    return [
        Obstacle(missed & filled(last), "exercise_date", reason, remedy),
        Obstacle(missed & ~filled(last), "first_exercise_date", reason, remedy),
    ]


def _of_two_rates(trades: DescribedTrades) -> list[Obstacle]:
    """Basis, cross-currency and inflation swaps."""

    def is_pair(text: str) -> bool:
        names = rate_pair(text)
        return len(names) == 2 and all(
            not is_swap_rate(name) and "SWAP" not in name and np.nan_to_num(index_months(name), nan=1) in WHOLE_MONTHS
            for name in names
        )

    pairs = lookup(trades.underlying, {text: is_pair(text) for text in trades.underlying.categories}, False)
    inflation, currencies = among(trades.kind, "inflation_swap"), among(trades.kind, "cross_currency_swap")
    first, second = filled(trades.fixed_rate), filled(trades.fixed_rate_2)
    wanted = {"both": first & second, "first": first & ~second, "second": first ^ second, "none": ~first & ~second}
    agrees = np.any([among(trades.fixed_legs, word) & rows for word, rows in wanted.items()], axis=0)
    return [
        Obstacle(
            among(trades.kind, "basis_swap") & ~pairs,
            "underlying",
            "the basis swap is not between two money-market rates",
            "If it is, name them as in EURIBOR3M/EURIBOR6M",
        ),
        Obstacle(
            currencies & filled(trades.fixed_legs) & ~agrees,
            "fixed_legs",
            "the cross-currency swap's fixed rates are not those of its fixed_legs",
            "Enter fixed_rate for a fixed first leg, and fixed_rate_2 for a fixed second",
        ),
        Obstacle(
            inflation & filled(trades.frequency),
            "frequency",
            "the inflation swap pays before its end",
            "If it is a zero-coupon swap, leave frequency blank",
        ),
        Obstacle(
            inflation & filled(trades.float_frequency),
            "float_frequency",
            "the inflation swap pays before its end",
            "If it is a zero-coupon swap, leave float_frequency blank",
        ),
        Obstacle(inflation & (trades.start_date_years > SETTLEMENT), "start_date", "the inflation swap starts later"),
        Obstacle(
            inflation & filled(trades.index_ratio) & ~filled(either(trades.start_date_years, trades.trade_date_years)),
            "start_date",
            "the inflation swap has an index_ratio, but no start_date",
            "Enter it",
        ),
    ]


def _of_exchanges(trades: DescribedTrades) -> list[Obstacle]:
    agreed = filled(trades.strike) | (trades.is_fx & filled(trades.notional_2)) | among(trades.product, *FUTURES)
    return [
        Obstacle(
            among(trades.kind, "forward", "cross_currency_swap") & ~agreed,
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
            trades.is_fx & differ(trades.notional_currency, trades.currency),
            "notional_currency",
            "the FX notional is not in the trade's currency",
            "State notional in currency",
        ),
    ]


def _of_market(book: Book, trades: DescribedTrades, assets: Mapping[str, Asset]) -> list[Obstacle]:
    modelled = modelled_currencies(book) | set(metals_as_commodities(book, assets).values())
    moves = lookup(trades.asset, {name: bool(asset.rate_shock.any()) for name, asset in assets.items()}, False)
    return [
        Obstacle(
            trades.has_price & ~filled(trades.paid_in),
            "underlying",
            "the underlying has no row in factors",
            "Add one with the model gbm",
        ),
        Obstacle(
            among(trades.kind, "inflation_swap") & ~among(trades.asset, *assets),
            "currency",
            "the currency's inflation has no curve or no row in factors",
            "Add it to inflation_curves, and a factor such as EUR inflation with the model gbm",
        ),
        Obstacle(
            ~among(trades.asset, *assets) | ~among(trades.paid_in, *assets),
            "currency",
            "a currency of the trade has no curve or no FX rate",
            "Add it to curves and fx_rates; for a metal, add its price to factors",
        ),
        Obstacle(
            trades.is_fx & ~(among(trades.asset, *modelled) & among(trades.paid_in, *modelled)),
            "currency",
            "the exchange rate has no row in factors",
            "Add the pair, such as USD/EUR, with the model gbm",
        ),
        Obstacle(
            trades.has_price & differ(trades.currency, trades.paid_in),
            "currency",
            "the trade's currency is not that of its price factor",
            "Fill currency in factors with the currency of spot and strike",
        ),
        Obstacle(
            among(trades.kind, "swaption", "callable_swap", "cap") & ~moves,
            "currency",
            "the option's interest rate has no volatility in factors",
            "Add the currency with the model hull_white",
        ),
    ]
