"""The steps that every exposure method shares: amounts into the reporting currency, and collateral."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.exposure.tables import METHODS_OF_2013, Workings
from regcap.rules.ruleset import RuleSet
from regcap.table import Ints, Mask, Table, among, either, filled, find, first_label, sum_by
from regcap.workings.products import notional_steps, product_steps
from regcap.workings.steps import Level, Step, each, text


@dataclass(frozen=True)
class Context:
    """One measurement. The second one, of the trades in scope of partly exempt sets, has a `suffix` on its levels."""

    book: Book
    rules: RuleSet
    workings: Workings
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
    context: Context,
    trades: Table,
    steps: list[Step],
    result: str,
    links: dict[str, tuple[str, Ints]],
    order: list[Ints],
) -> Level:
    """The trades: what was read, then a method's `steps`, then the weights for effective maturity."""
    book, reporting = context.book, context.book.settings.reporting_currency
    currency, second = either(trades.notional_currency, trades.currency), either(trades.currency_2, reporting)
    rates = {"fx": currency, "fx_2": second, "fx_mtm": trades.mtm_currency}
    links = {"unit": (context.named("exposures"), trades.unit), "set": ("netting_sets", trades.set), **links}
    links |= {name: ("fx_rates", find(column, list(book.fx_rates))) for name, column in rates.items()}
    two_legs, both = trades.is_fx & filled(trades.notional_2), book.settings.fx_notional == "larger_leg"
    first_counts, second_counts = (both | ~among(column, reporting) for column in (trades.currency, second))
    notional = first_label(
        [
            (two_legs & first_counts & second_counts, "MAX([notional]*[fx.rate],[notional_2]*[fx_2.rate])"),
            ((two_legs & second_counts) | trades.metal_second, "[notional_2]*[fx_2.rate]"),
            (filled(currency), "[notional]*[fx.rate]"),
        ],
        "[notional]",
    )
    value = first_label([(~filled(trades.mtm), "0"), (filled(trades.mtm_currency), "[mtm]*[fx_mtm.rate]")], "[mtm]")
    trades, derived = product_steps(trades)
    averages = context.workings.method not in METHODS_OF_2013
    trades, adjusted = notional_steps(trades, context.named("schedules") if averages else None)
    read = [
        *derived,
        text("asset_class", "Asset class"),
        Step("notional", "Notional"),
        text("currency", "Currency"),
        Step("notional_2", "Second leg", applies=two_legs | trades.metal_second),
        Step("mtm", "Market value, as read"),
        Step("trade_notional", f"Notional in {reporting}", notional),
        Step("market_value", f"Market value in {reporting}", value),
    ]
    if context.suffix:
        links["whole"] = ("trades", np.full(len(trades), -1))
        read = [Step(step.column, step.label, f"[whole.{step.column}]") for step in read[-2:]]
    weight = trades.trade_notional * trades.counts
    table = trades.assign(
        netting_set=lambda: book.netting_sets.id[trades.set],
        maturity_notional=weight,
        notional_years=weight * trades.remaining,
    )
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
    return Level(context.named("trades"), table, every, result, links, context.sets[trades.set], order)


def unit_level(context: Context, units: Table, steps: list[Step]) -> Level:
    table = units.assign(netting_set=context.book.netting_sets.id[units.set])
    value = Step("market_value", "Net market value, V", context.sum("trades", "unit", "market_value"))
    links = {"set": ("netting_sets", units.set)}
    return Level(
        context.named("exposures"),
        table,
        [text("netting_set", "Netting set"), value, *steps],
        "ead",
        links,
        context.sets[units.set],
    )


def held(context: Context, units: Table, column: str, label: str, part: str) -> tuple[Table, list[Step]]:
    """An amount of collateral: an input, plus a column of the collateral level if the book has that sheet."""
    rows = _collateral(context)
    if not len(rows) or not (rows.unit >= 0).any():
        return units, [Step(column, label)]
    listed = sum_by(rows.unit + 1, rows[part], len(units) + 1)[1:]
    formula = f"[stated_{column}]+{context.sum('collateral', 'unit', part)}"
    steps = [Step(f"stated_{column}", f"{label}: stated or allocated"), Step(column, label, formula)]
    return units.assign(**{f"stated_{column}": units[column] - listed}), steps


def _collateral(context: Context) -> Table:
    rows: Table | None = context.workings.collateral
    if rows is None:
        return Table()
    sign, variation = np.where(rows.received, 1.0, -1.0), among(rows.purpose, "variation")
    net, long = sign * rows.adjusted_value, sign * rows.unmargined_value
    return rows.assign(
        net=net,
        vm=net * variation,
        nica=net * ~variation,
        im=net * (~variation & rows.received),
        unmargined_vm=long * variation,
        unmargined_nica=long * ~variation,
    )


def collateral_levels(context: Context) -> list[Level]:
    rows = _collateral(context)
    if not len(rows):
        return []

    def adjusted(days: str) -> pd.Categorical:
        scaled = f"[haircut]*SQRT([{days}]/[$collateral.holding_days])"
        return first_label(
            [(~rows.counts, "0"), (rows.received, f"[amount]*MAX(1-{scaled},0)")], f"[amount]*(1+{scaled})"
        )

    def signed(column: str, chosen: Mask) -> pd.Categorical:
        return each(
            lambda counts, received: f"{'' if received else '-'}[{column}]" if counts else "0", chosen, rows.received
        )

    variation, everything = among(rows.purpose, "variation"), np.ones(len(rows), dtype=bool)
    steps = [
        Step("row", "Row in the input", unit="count"),
        *(text(name, name.capitalize()) for name in ("purpose", "side", "type")),
        Step("amount", "Market value"),
        Step("haircut", "Ten-day haircut, with any currency mismatch", unit="percent", law="collateral.debt_haircuts"),
        Step("days", "Horizon in business days", unit="count"),
        Step("unmargined_days", "Horizon if unmargined", unit="count"),
        Step("adjusted_value", "After haircut", adjusted("days")),
        Step("unmargined_value", "After haircut if unmargined", adjusted("unmargined_days")),
        Step("net", "Held less posted", signed("adjusted_value", everything)),
        Step("vm", "Variation margin", signed("adjusted_value", variation)),
        Step("nica", "Independent collateral", signed("adjusted_value", ~variation)),
        Step("im", "Independent collateral held", signed("adjusted_value", ~variation & rows.received)),
        Step("unmargined_vm", "Variation margin if unmargined", signed("unmargined_value", variation)),
        Step("unmargined_nica", "Independent collateral if unmargined", signed("unmargined_value", ~variation)),
    ]
    relevant = np.append(context.sets[context.workings.units.set], not context.suffix)[rows.unit]
    return [
        Level(
            context.named("collateral"), rows, steps, "net", {"unit": (context.named("exposures"), rows.unit)}, relevant
        )
    ]
