"""One row for each risk position of a trade that has several.

A trade's first position carries its value and stands for it; the others are `further`. `leg` names them.
"""

import numpy as np
import pandas as pd

from regcap.book.settings import Settings
from regcap.book.vocabulary import METALS
from regcap.problems import Findings
from regcap.products.catalogue import CAPS, PRODUCTS, has_products, implied
from regcap.products.columns import blank, replaced
from regcap.table import (
    Ints,
    Labels,
    Mask,
    Table,
    among,
    constant,
    either,
    filled,
    first_label,
    groups,
    labels,
    lookup,
    only,
    ratio,
    relabel,
)


def positions(trades: Table, settings: Settings, findings: Findings) -> Table:
    """`whole_start` is S of the trade as a whole, for the methods that do not split options."""
    size = len(trades)
    trades = trades.assign(further=constant(False, size), is_caplet=constant(False, size))
    trades = trades.assign(whole_start=trades.start_date_years, metal=blank(size), metal_second=constant(False, size))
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


def _repeated(trades: Table, extra: Ints | Mask) -> tuple[Table, Ints]:
    """Each live row with `extra` copies after it, which have no value; and each row's place among its copies."""
    copies = 1 + extra * (trades.maturity > 0)
    source = np.repeat(np.arange(len(trades)), copies)
    place = np.arange(len(source)) - (np.cumsum(copies) - copies)[source]
    rows, copy = trades.take(source), place > 0
    return rows.assign(
        further=rows.further | copy,
        was_split=(copies > 1)[source],
        mtm=np.where(copy, np.nan, rows.mtm),
        market_value=np.where(copy, 0.0, rows.market_value),
    ), place


def _named(trades: Table, part: Labels) -> Table:
    """With the name of each position that was just split off, after any name that its leg had."""
    part = only(part, trades.was_split)
    kind, first = groups(trades.leg.codes, part.codes)
    pairs = zip(trades.leg[first], part[first], strict=True)
    names = [", ".join(word for word in pair if isinstance(word, str)) or None for pair in pairs]
    codes, distinct = pd.factorize(np.array(names, dtype=object))
    return trades.assign(leg=labels(codes[kind], distinct))


def _second_options(trades: Table) -> Table:
    """Each option of a combination is a position (CRE52.43; CRR Art 274(6))."""
    if not trades.combined.any():
        return trades
    trades, place = _repeated(trades, trades.combined)
    second = place > 0
    turn = lookup(trades.product, {name: each.second[1] for name, each in PRODUCTS.items() if each.second}, 1)
    kind = implied(trades, lambda product: product.second[0] if product.second else "")
    trades = trades.assign(
        side=np.where(second, trades.side * turn, trades.side),
        option_type=replaced(trades.option_type, second, kind),
        strike=np.where(second, either(trades.strike_2, trades.strike), trades.strike),
    )
    cap, call, bought = among(trades.product, *CAPS), among(trades.option_type, "call"), trades.side > 0
    options = ((cap & call, "cap"), (cap, "floor"), (call, "call"), (~call, "put"))
    sides = ((bought, "bought"), (~bought, "sold"))
    return _named(trades, first_label([(a & b, f"{side} {name}") for a, name in options for b, side in sides]))


def _near_legs(trades: Table) -> Table:
    """Until it settles, the near leg of an FX swap is a forward the other way round."""
    open_near = among(trades.product, "fx_swap") & ~trades.taken_apart & (trades.start_date_years > 0)
    if not open_near.any():
        return trades
    trades, place = _repeated(trades, open_near)
    near = place > 0
    maturity = np.where(near, trades.start_date_years, trades.maturity)
    trades = trades.assign(
        side=np.where(near, -trades.side, trades.side),
        end=np.where(near, maturity, trades.end),
        maturity=maturity,
        original_maturity=trades.original_maturity + (maturity - trades.maturity),
        maturity_from=replaced(trades.maturity_from, near, "start_date"),
    )
    return _named(trades, first_label([(near, "near")], "far"))


def _rate_legs(trades: Table, reporting: str) -> Table:
    """Whoever receives a currency's fixed coupons is short its interest rate."""
    whole = among(trades.product, "cross_currency_swap") & ~trades.taken_apart
    count = lookup(trades.fixed_legs, {"first": 1, "second": 1, "both": 2}, 0) * whole
    if not count.any():
        return trades
    trades, place = _repeated(trades, count)
    rate = place > 0
    second = (place == 2) | (rate & among(trades.fixed_legs, "second"))
    amount = np.where(second, either(trades.amount_2, trades.amount), trades.amount)
    trades = trades.assign(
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
    return _named(trades, first_label([(second, "second rate"), (rate, "first rate")], "fx"))


def _caplets(trades: Table) -> Table:
    """S and T are the start of a period, and E and M its end (CRE52.43). The last period comes first.

    A period whose rate is already fixed is no option, and stays only if it is the last.
    """
    caps = among(trades.product, *CAPS) & (trades.maturity > 0)
    if not caps.any():
        return trades
    ahead = trades.start_date_years > 0
    count = (trades.end - np.where(ahead, trades.start_date_years, 0)) / trades.float_period
    count = np.where(ahead, np.round(count), np.ceil(count - 1e-6) - 1)
    trades, place = _repeated(trades.assign(is_caplet=caps), np.where(caps, np.maximum(count, 1) - 1, 0).astype(int))
    caplet, earlier = trades.is_caplet, place > 0
    end = np.where(earlier, np.round(trades.end - place * trades.float_period, 9), trades.end)
    fixing = np.maximum(end - trades.float_period, 0)
    trades = trades.assign(
        combined=trades.combined | trades.was_split,
        end=end,
        maturity=np.where(earlier, np.minimum(end, trades.maturity), trades.maturity),
        maturity_from=replaced(trades.maturity_from, earlier, "float_frequency"),
        start_date_years=np.where(caplet, fixing, trades.start_date_years),
        start_from=replaced(trades.start_from, caplet, "float_frequency"),
        exercise_date_years=np.where(caplet, fixing, trades.exercise_date_years),
        exercise_from=replaced(trades.exercise_from, caplet, "float_frequency"),
    )
    copies = np.cumsum(~earlier) - 1
    period = np.bincount(copies)[copies] - place
    return _named(trades, labels(period - 1, [f"period {number + 1}" for number in range(period.max())]))


def _metals(trades: Table) -> Table:
    """A precious metal is a commodity, however it is booked (CRR Art 277a(1)(e), 282(4)(b)).

    `metal` names it, and `metal_second` marks a trade that has it as currency_2. Metal against metal is two positions.
    """
    first, second = (trades.is_fx & among(trades[name], *METALS) for name in ("currency", "currency_2"))
    if not (first | second).any():
        return trades
    trades = trades.assign(has_metal=first | second, metal_second=second & ~first)
    if (first & second).any():
        trades, place = _repeated(trades, first & second)
        trades = trades.assign(metal_second=trades.metal_second | (place > 0))
        trades = _named(trades, replaced(trades.currency, trades.metal_second, trades.currency_2))
    code = only(replaced(trades.currency, trades.metal_second, trades.currency_2), trades.has_metal)
    return trades.assign(
        metal=relabel(code, METALS),
        asset_class=replaced(trades.asset_class, trades.has_metal, "commodity"),
        class_from=replaced(trades.class_from, trades.has_metal, "currency"),
        is_fx=trades.is_fx & ~trades.has_metal,
    )
