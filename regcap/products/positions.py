"""One row for each risk position of a trade that has several.

A trade's first position carries its value and stands for it; the others are `further`. `leg` names them.
"""

from typing import Annotated

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables import TradeLines
from regcap.book.tables.products import Part, TradeParts
from regcap.book.vocabulary import METALS
from regcap.problems import Findings
from regcap.products.catalogue import CAPS, PRODUCTS, has_products, implied
from regcap.products.columns import replaced
from regcap.table import (
    Ints,
    Labels,
    Mask,
    Table,
    among,
    changed,
    constant,
    either,
    filled,
    first_label,
    groups,
    labels,
    labels_at,
    lookup,
    no_labels,
    only,
    ratio,
    relabel,
)


class Copies(Table):
    place: Annotated[Ints, "Among the positions of the row that it came from; the first is 0"]
    was_split: Annotated[Mask, "That row is now several"]


def positions(lines: TradeLines, settings: Settings, findings: Findings) -> TradeParts:
    no, start = constant(False, len(lines)), lines.start_date_years
    whole = Part(further=no, is_caplet=no, whole_start=start, metal=no_labels(len(lines)), metal_second=no)
    trades = TradeParts.joined(lines, whole)
    if has_products(trades):
        trades = _near_legs(_second_options(trades))
        findings.interpret("cross_currency_swaps", among(trades.product, "cross_currency_swap"))
        if settings.cross_currency_swaps == "with_rates":
            trades = _rate_legs(trades, settings.reporting_currency)
        if settings.caps_and_floors == "caplets":
            trades = _caplets(trades)
    trades = _metals(trades)
    findings.interpret("metals", filled(trades.metal))
    return trades


def _repeated(trades: TradeParts, extra: Ints | Mask) -> tuple[TradeParts, Copies]:
    """Each live row with `extra` copies after it, which have no value."""
    count = 1 + extra * (trades.maturity > 0)
    source = np.repeat(np.arange(len(trades)), count)
    place = np.arange(len(source)) - (np.cumsum(count) - count)[source]
    rows, copy = trades.take(source), place > 0
    mtm, value = np.where(copy, np.nan, rows.mtm), np.where(copy, 0.0, rows.market_value)
    rows = changed(rows, further=rows.further | copy, mtm=mtm, market_value=value)
    return rows, Copies(place=place, was_split=(count > 1)[source])


def _named(trades: TradeParts, copies: Copies, part: Labels) -> TradeParts:
    """With the name of each position that was just split off, after any name that its leg had."""
    part = only(part, copies.was_split)
    kind, first = groups(trades.leg.codes, part.codes)
    pairs = zip(trades.leg[first], part[first], strict=True)
    names = [", ".join(word for word in pair if isinstance(word, str)) or None for pair in pairs]
    return changed(trades, leg=labels_at(names, kind))


def _second_options(trades: TradeParts) -> TradeParts:
    """Each option of a combination is a position (CRE52.43; CRR Art 274(6))."""
    if not trades.combined.any():
        return trades
    trades, copies = _repeated(trades, trades.combined)
    second = copies.place > 0
    turn = lookup(trades.product, {name: each.second[1] for name, each in PRODUCTS.items() if each.second}, 1)
    kind = implied(trades, lambda product: product.second[0] if product.second else "")
    trades = changed(
        trades,
        side=np.where(second, trades.side * turn, trades.side),
        option_type=replaced(trades.option_type, second, kind),
        strike=np.where(second, either(trades.strike_2, trades.strike), trades.strike),
    )
    cap, call, bought = among(trades.product, *CAPS), among(trades.option_type, "call"), trades.side > 0
    options = ((cap & call, "cap"), (cap, "floor"), (call, "call"), (~call, "put"))
    sides = ((bought, "bought"), (~bought, "sold"))
    return _named(trades, copies, first_label([(a & b, f"{side} {name}") for a, name in options for b, side in sides]))


def _near_legs(trades: TradeParts) -> TradeParts:
    """Until it settles, the near leg of an FX swap is a forward the other way round."""
    open_near = among(trades.product, "fx_swap") & ~trades.taken_apart & (trades.start_date_years > 0)
    if not open_near.any():
        return trades
    trades, copies = _repeated(trades, open_near)
    near = copies.place > 0
    maturity = np.where(near, trades.start_date_years, trades.maturity)
    trades = changed(
        trades,
        side=np.where(near, -trades.side, trades.side),
        end=np.where(near, maturity, trades.end),
        maturity=maturity,
        original_maturity=trades.original_maturity + (maturity - trades.maturity),
        maturity_from=replaced(trades.maturity_from, near, "start_date"),
    )
    return _named(trades, copies, first_label([(near, "near")], "far"))


def _rate_legs(trades: TradeParts, reporting: str) -> TradeParts:
    """Whoever receives a currency's fixed coupons is short its interest rate (CRR Art 277(3))."""
    whole = among(trades.product, "cross_currency_swap") & ~trades.taken_apart
    count = lookup(trades.fixed_legs, {"first": 1, "second": 1, "both": 2}, 0) * whole
    if not count.any():
        return trades
    trades, copies = _repeated(trades, count)
    rate = copies.place > 0
    second = (copies.place == 2) | (rate & among(trades.fixed_legs, "second"))
    amount = np.where(second, either(trades.amount_2, trades.amount), trades.amount)
    trades = changed(
        trades,
        asset_class=replaced(trades.asset_class, rate, "interest_rate"),
        class_from=replaced(trades.class_from, rate, "product"),
        is_fx=trades.is_fx & ~rate,
        side=np.where(rate & ~second, -trades.side, trades.side),
        currency=replaced(trades.currency, second, either(trades.currency_2, reporting)),
        notional_currency=only(trades.notional_currency, ~second),
        notional=np.where(second, either(trades.notional_2, trades.amount), trades.notional),
        amount=amount,
        schedule_rate=trades.schedule_rate * ratio(amount, trades.amount, 1.0),
        principal_exchanges=np.where(rate, np.nan, trades.principal_exchanges),
    )
    return _named(trades, copies, first_label([(second, "second rate"), (rate, "first rate")], "fx"))


def _caplets(trades: TradeParts) -> TradeParts:
    """S and T are the start of a period, and E and M its end (CRE52.43). The last period comes first.

    A period whose rate is already fixed is no option, and stays only if it is the last.
    """
    caps = among(trades.product, *CAPS) & (trades.maturity > 0)
    if not caps.any():
        return trades
    ahead = trades.start_date_years > 0
    count = (trades.end - np.where(ahead, trades.start_date_years, 0)) / trades.float_period
    count = np.where(ahead, np.round(count), np.ceil(count - 1e-6) - 1)
    trades, copies = _repeated(changed(trades, is_caplet=caps), np.where(caps, np.maximum(count, 1) - 1, 0).astype(int))
    caplet, earlier = trades.is_caplet, copies.place > 0
    end = np.where(earlier, np.round(trades.end - copies.place * trades.float_period, 9), trades.end)
    fixing = np.maximum(end - trades.float_period, 0)
    trades = changed(
        trades,
        combined=trades.combined | copies.was_split,
        end=end,
        maturity=np.where(earlier, np.minimum(end, trades.maturity), trades.maturity),
        maturity_from=replaced(trades.maturity_from, earlier, "float_frequency"),
        start_date_years=np.where(caplet, fixing, trades.start_date_years),
        start_from=replaced(trades.start_from, caplet, "float_frequency"),
        exercise_date_years=np.where(caplet, fixing, trades.exercise_date_years),
        exercise_from=replaced(trades.exercise_from, caplet, "float_frequency"),
    )
    cap = np.cumsum(~earlier) - 1
    period = np.bincount(cap)[cap] - copies.place
    return _named(trades, copies, labels(period - 1, [f"period {number + 1}" for number in range(period.max())]))


def _metals(trades: TradeParts) -> TradeParts:
    """A precious metal is a commodity, however it is booked (CRR Art 277a(1)(e), 282(4)(b)).

    Metal against metal is two positions.
    """
    first, second = _metal_sides(trades)
    if not (first | second).any():
        return trades
    trades = changed(trades, metal_second=second & ~first)
    if (first & second).any():
        trades, copies = _repeated(trades, first & second)
        trades = changed(trades, metal_second=trades.metal_second | (copies.place > 0))
        trades = _named(trades, copies, replaced(trades.currency, trades.metal_second, trades.currency_2))
    metal = np.logical_or(*_metal_sides(trades))
    code = only(replaced(trades.currency, trades.metal_second, trades.currency_2), metal)
    return changed(
        trades,
        metal=relabel(code, METALS),
        asset_class=replaced(trades.asset_class, metal, "commodity"),
        class_from=replaced(trades.class_from, metal, "currency"),
        is_fx=trades.is_fx & ~metal,
    )


def _metal_sides(trades: TradeParts) -> tuple[Mask, Mask]:
    return trades.is_fx & among(trades.currency, *METALS), trades.is_fx & among(trades.currency_2, *METALS)
