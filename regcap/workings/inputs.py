"""The steps that every exposure method shares: amounts into the reporting currency, and their sums."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Trades
from regcap.exposure.results import MethodResult, MtmResult, Oem2013Result
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Mask, Table, among, either, filled, find, first_label, lazy, pick
from regcap.workings.products import notional_steps, product_steps
from regcap.workings.steps import Level, Step, text


@dataclass(frozen=True)
class Context:
    """One measurement. The second one, of the trades in scope of partly exempt sets, has a `suffix` on its levels."""

    book: Book
    rules: RuleSet
    result: MethodResult
    sets: Mask  # those that it speaks for
    suffix: str = ""

    def named(self, level: str) -> str:
        return level + self.suffix

    def sum(self, level: str, link: str, column: str, *where: object) -> str:
        return f"[sum:{':'.join([self.named(level), link, column, *map(str, where)])}]"


def fx_level(book: Book) -> Level:
    table = Table(currency=np.array(list(book.fx_rates)), rate=np.array(list(book.fx_rates.values())))
    return Level(
        "fx_rates",
        table,
        [text("currency", "Currency"), Step("rate", "Reporting currency for one unit", unit="factor")],
    )


def trade_level(
    context: Context, steps: list[Step], result: str, links: Mapping[str, tuple[str, Ints]], order: Sequence[Ints] = ()
) -> Level:
    """The trades: what was read, then a method's `steps`, then the weights for effective maturity."""
    book, trades = context.book, context.result.trades
    words, derived = product_steps(trades)
    averages = not isinstance(context.result, MtmResult | Oem2013Result)  # the methods of 2013 know none
    notionals, adjusted = notional_steps(trades, context.named("schedules") if averages else None)
    read = [*derived, *_amount_steps(trades, book.settings)]
    if context.suffix:
        read = [Step(step.column, step.label, f"[whole.{step.column}]") for step in read[-2:]]
    weight = trades.trade_notional * trades.counts
    columns = {
        "netting_set": lazy(pick, book.netting_sets.id, trades.set),
        "maturity_notional": weight,
        "notional_years": weight * trades.remaining,
    }
    every = [
        text("trade_id", "Trade"),
        Step("leg", "Leg", unit="text", applies=filled(trades.leg)),
        text("netting_set", "Netting set"),
        Step("row", "Row in the input", unit="count"),
        *read,
        *adjusted,
        Step("exchanges", "Principal exchanges", unit="count"),
        Step("remaining", "Remaining years", unit="factor"),
        *steps,
        Step("maturity_notional", "Weight for maturity", first_label([(trades.counts, "[trade_notional]")], "0")),
        Step("notional_years", "Weighted years", "[maturity_notional]*[remaining]"),
    ]
    parents = {"unit": (context.named("exposures"), trades.unit), "set": ("netting_sets", trades.set)}
    links = {**parents, **links, **_rate_links(trades, book)}
    table = trades.with_columns(words | notionals | columns)
    return Level(context.named("trades"), table, every, result, links, context.sets[trades.set], order)


def _rate_links(trades: Trades, book: Book) -> dict[str, tuple[str, Ints]]:
    currencies = {
        "fx": either(trades.notional_currency, trades.currency),
        "fx_2": either(trades.currency_2, book.settings.reporting_currency),
        "fx_mtm": trades.mtm_currency,
    }
    return {name: ("fx_rates", find(column, list(book.fx_rates))) for name, column in currencies.items()}


def _amount_steps(trades: Trades, settings: Settings) -> list[Step]:
    """The last two are the notional and the market value in the reporting currency."""
    reporting, second = settings.reporting_currency, either(trades.currency_2, settings.reporting_currency)
    two_legs, both = trades.is_fx & filled(trades.notional_2), settings.fx_notional == "larger_leg"
    first_counts, second_counts = (both | ~among(column, reporting) for column in (trades.currency, second))
    notional = first_label(
        [
            (two_legs & first_counts & second_counts, "MAX([notional]*[fx.rate],[notional_2]*[fx_2.rate])"),
            ((two_legs & second_counts) | trades.metal_second, "[notional_2]*[fx_2.rate]"),
            (filled(trades.notional_currency) | filled(trades.currency), "[notional]*[fx.rate]"),
        ],
        "[notional]",
    )
    value = first_label([(~filled(trades.mtm), "0"), (filled(trades.mtm_currency), "[mtm]*[fx_mtm.rate]")], "[mtm]")
    return [
        text("asset_class", "Asset class"),
        Step("notional", "Notional"),
        text("currency", "Currency"),
        Step("notional_2", "Second leg", applies=two_legs | trades.metal_second),
        Step("mtm", "Market value, as read"),
        Step("trade_notional", f"Notional in {reporting}", notional),
        Step("market_value", f"Market value in {reporting}", value),
    ]


def unit_level(context: Context, steps: list[Step], columns: Mapping[str, Floats]) -> Level:
    """`columns` are those that the steps show beyond the method's own."""
    units = context.result.units
    table = units.with_columns({**columns, "netting_set": context.book.netting_sets.id[units.set]})
    value = Step("market_value", "Net market value, V", context.sum("trades", "unit", "market_value"))
    every, links = [text("netting_set", "Netting set"), value, *steps], {"set": ("netting_sets", units.set)}
    return Level(context.named("exposures"), table, every, "ead", links, context.sets[units.set])
