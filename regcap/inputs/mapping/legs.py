"""Make one trade of a swap that is exported as a row for each leg."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.book.vocabulary import fold
from regcap.inputs.mapping.file import Legs
from regcap.inputs.mapping.merging import chosen, differ, joined, stated
from regcap.problems import Findings
from regcap.table import Floats, Labels, Mask, Table, Text, among, changed, either, filled, first_label, lookup, only

_RECEIVED, _PAID = ("receive", "long", "buy"), ("pay", "short", "sell")
# The legs of one trade may differ in these.
_OF_THE_LEG = (
    "leg", "direction", "notional", "signed_notional", "currency", "notional_currency", "mtm", "mtm_currency",
    "underlying", "fixed_rate", "last_fixing", "float_spread", "frequency", "float_frequency",
)  # fmt: skip


class Leg(Table):
    """The columns of `trades`, as read, that joining the legs needs."""

    trade_id: Text
    leg: Labels
    direction: Labels
    product: Labels
    asset_class: Labels
    hedging_set_type: Labels
    underlying: Labels
    currency: Labels
    notional: Floats
    currency_2: Labels
    notional_2: Floats
    fixed_legs: Labels
    fixed_rate: Floats
    fixed_rate_2: Floats
    float_spread: Floats
    float_spread_2: Floats
    last_fixing: Floats
    last_fixing_2: Floats
    frequency: Labels
    float_frequency: Labels
    mtm: Floats
    mtm_currency: Labels
    is_fixed: Mask


def with_legs_joined(trades: Table, legs: Legs, rates: Mapping[str, float], findings: Findings) -> Table:
    """Rows that share a trade_id are its legs. On each, `direction` says whether that leg is received or paid."""
    kinds, fixed = trades.column("leg"), set(map(fold, [*legs.fixed, *Legs.fixed]))
    rows = Leg.joined(trades, Table(is_fixed=among(kinds, *(text for text in kinds.categories if fold(text) in fixed))))
    trade = pd.factorize(rows.trade_id, use_na_sentinel=False)[0]
    count = np.bincount(trade)[trade]
    findings.error(rows, count > 2, "trade_id", "the trade has more than two legs", "Export one row for each side")
    remedy = "Give both legs one trade_id; if the row is a whole trade, leave its leg blank"
    lone = (
        (count == 1)
        & filled(rows.leg)
        & (
            among(rows.asset_class, "interest_rate", "fx")
            | among(rows.product, "swap", "interest_rate_swap", "cross_currency_swap", "basis_swap")
        )
    )
    findings.error(rows, lone, "trade_id", "the trade has only one leg", remedy)
    paired = np.flatnonzero(count == 2)
    paired = paired[np.lexsort((~among(rows.direction, *_RECEIVED)[paired], trade[paired]))]
    first, second = rows.take(paired[::2]), rows.take(paired[1::2])
    whole = _with_value(_as_one(first, second, findings), first, second, legs, rates, findings)
    single, order = rows.take(count != 2), np.argsort(np.concatenate([np.flatnonzero(count != 2), paired[::2]]))
    columns = {name: joined([single.column(name), whole.column(name)])[order] for name in trades.names}
    return Table(trades.origin, **columns)


def _as_one(first: Leg, second: Leg, findings: Findings) -> Leg:
    """`first` is the leg that is received, where the directions say. If they agree, they are the whole trade's."""
    opposed = among(first.direction, *_RECEIVED) & among(second.direction, *_PAID)
    is_fx = differ(first.currency, second.currency)
    is_basis = ~is_fx & ~first.is_fixed & ~second.is_fixed
    _check(first, second, opposed, is_fx, is_basis, findings)
    both = _in_common(first, second, findings)
    fixed_side = first_label([(first.is_fixed, "receive_fixed")], "pay_fixed")
    pair = pd.Categorical(pd.Series(first.underlying, dtype="str") + "/" + pd.Series(second.underlying, dtype="str"))
    across = is_fx & (among(both.asset_class, "interest_rate") | among(both.product, "swap"))
    fixed = [(first.is_fixed & second.is_fixed, "both"), (first.is_fixed, "first"), (second.is_fixed, "second")]
    of_currencies = across | (is_fx & among(both.product, "cross_currency_swap"))
    return changed(
        _with_coupons(both, first, second, of_currencies, is_basis),
        leg=only(both.leg, np.zeros(len(both), dtype=bool)),
        direction=either(first_label([(is_fx | is_basis, "long")]), chosen(opposed, fixed_side, both.direction)),
        asset_class=either(first_label([(across, "fx")]), both.asset_class),
        product=either(first_label([(across, "cross_currency_swap")]), both.product),
        currency_2=chosen(is_fx, second.currency, both.currency_2),
        notional_2=np.where(is_fx, second.notional, both.notional_2),
        fixed_legs=either(both.fixed_legs, only(first_label(fixed, "none"), of_currencies & filled(first.leg))),
        underlying=chosen(is_basis, pair, both.underlying),
        hedging_set_type=either(first_label([(is_basis, "basis")]), both.hedging_set_type),
    )


def _with_coupons(both: Leg, first: Leg, second: Leg, of_currencies: Mask, is_basis: Mask) -> Leg:
    """Each row's rate, spread and fixing are its own leg's. In one currency, only a basis swap has a second of each."""
    by_side, columns = of_currencies | is_basis, {}
    for name in ("float_spread", "last_fixing"):
        one, other = (np.where(leg.is_fixed, np.nan, leg.column(name)) for leg in (first, second))
        columns[name] = np.where(by_side, one, either(either(one, other), both.column(name)))
        columns[f"{name}_2"] = either(both.column(f"{name}_2"), np.where(by_side, other, np.nan))
    one, other = (np.where(leg.is_fixed | ~filled(leg.leg), leg.fixed_rate, np.nan) for leg in (first, second))
    fixed = chosen(second.is_fixed & filled(second.frequency) & ~first.is_fixed, second.frequency, both.frequency)
    floating = chosen(first.is_fixed, second.frequency, first.frequency)
    apart = (first.is_fixed != second.is_fixed) & differ(fixed, floating)
    return changed(
        both.with_columns(columns),
        fixed_rate=np.where(of_currencies, one, np.where(first.is_fixed, first.fixed_rate, second.fixed_rate)),
        fixed_rate_2=either(both.fixed_rate_2, np.where(of_currencies, other, np.nan)),
        frequency=fixed,
        float_frequency=either(both.float_frequency, only(floating, apart)),
    )


def _check(first: Leg, second: Leg, opposed: Mask, is_fx: Mask, is_basis: Mask, findings: Findings) -> None:
    findings.error(
        first,
        ~opposed & (is_fx | is_basis | differ(first.direction, second.direction)),
        "direction",
        "the legs are not one received and one paid",
        "Translate the direction of each leg to receive or pay",
    )
    findings.error(
        first,
        is_basis & ~differ(first.underlying, second.underlying),
        "leg",
        "neither leg is known to be fixed, and they name no two rates",
        "Map leg, and list its codes as fixed under [trades.legs]; for a basis swap, map each leg's underlying",
    )
    stated_basis = among(first.product, "basis_swap") | among(first.hedging_set_type, "basis")
    of_two_kinds = differ(first.leg, second.leg) | filled(first.product) | ~among(first.asset_class, "interest_rate")
    findings.error(
        first,
        is_basis & of_two_kinds & ~stated_basis,
        "leg",
        "neither leg is known to be fixed, and the trade is not said to be a basis swap",
        "List the fixed leg's code in [trades.legs], or give the product basis_swap; drop an equity swap's funding leg",
    )
    both_fixed, uneven = first.is_fixed & second.is_fixed, differ(first.notional, second.notional)
    findings.error(first, ~is_fx & both_fixed, "leg", "both legs are fixed, in one currency", "Correct one")
    findings.error(first, ~is_fx & uneven, "notional", "the legs' notionals differ, in one currency", "Correct one")


def _in_common(first: Leg, second: Leg, findings: Findings) -> Leg:
    """What either leg says of the trade. It runs from the earlier start to the later end."""
    columns = {}
    for name in first.names:
        one, other = first.column(name), second.column(name)
        if name.startswith(("start_date", "end_date", "maturity_date")):
            columns[name] = (np.fmin if name.startswith("start") else np.fmax)(one, other)
            continue
        columns[name] = chosen(~stated(one), other, one)
        if name in first.origin.letters and name not in _OF_THE_LEG:
            message = f"{name} conflicts between the legs of one trade"
            findings.error(first, differ(one, other), name, message, "Give both legs the same value")
    return first.with_columns(columns)


def _with_value(whole: Leg, first: Leg, second: Leg, legs: Legs, rates: Mapping[str, float], findings: Findings) -> Leg:
    apart = differ(either(first.mtm_currency, "-"), either(second.mtm_currency, "-"))

    def value(leg: Leg) -> Floats:
        rate = np.where(apart & filled(leg.mtm_currency), lookup(leg.mtm_currency, rates), 1.0)
        findings.error(leg, np.isnan(rate), "mtm_currency", "mtm_currency has no FX rate", "Add it to fx_rates")
        return leg.mtm * rate

    one, other = value(first), value(second)
    unsided = ~among(first.direction, *_RECEIVED) | ~among(second.direction, *_PAID)
    findings.error(first, unsided & (legs.mtm == "unsigned"), "direction", "the paid leg is not known", "Say which")
    if legs.mtm == "repeated":
        findings.error(first, differ(one, other), "mtm", "the legs' values differ", 'Use mtm = "sum" in [trades.legs]')
    elif legs.mtm == "unsigned":
        other = -other
    elif legs.mtm is None:
        remedy = 'In [trades.legs], say whether mtm is "repeated" on each leg, "unsigned", or a plain "sum"'
        findings.error(first, one * other > 0, "mtm", "both legs have values of one sign", remedy)
    total = either(one, other) if legs.mtm == "repeated" else either(one + other, either(one, other))
    return changed(whole, mtm=total, mtm_currency=only(first.mtm_currency, ~apart))
