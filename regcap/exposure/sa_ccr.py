"""The standardised approach for counterparty credit risk (CRR Art 274 to 280f; CRE52)."""

from functools import partial

import numpy as np

from regcap.book.book import Book
from regcap.exposure.add_ons import aggregate, maturity_buckets, netting, subsets, supervisory_drivers
from regcap.exposure.delta import tranche_delta, with_option_delta
from regcap.exposure.margin import margin_periods, units_of
from regcap.exposure.tables import AddOns, Workings
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Table, among, constant, either, filled, is_constant, lookup, ratio, spread


def measure(book: Book, rules: RuleSet, findings: Findings) -> Workings:
    law = rules.sa_ccr
    drivers = supervisory_drivers(book, rules, findings)
    groups, unit, units, collateral = margined_units(book, rules, findings)
    # The sets under one shared agreement take their add-ons as if unmargined (Art 278(2)).
    days = np.where(groups.pool >= 0, np.nan, groups.mpor)
    units = units.assign(margin_formula=units.margined & ~units.shared)
    trades = _with_notionals(book, drivers, days, rules, findings)
    findings.raise_errors()
    findings.interpret("rate_buckets", drivers.is_rates)
    correlations = law.bucket_correlations if book.settings.rate_buckets == "offset" else None
    add_ons, unmargined = both_add_ons(book, trades, drivers, unit, days, correlations, offsets=True)

    value = units.market_value
    held = _unmargined_collateral(book, units, rules, findings)
    offset = held
    if units.shared.any() and law.shared_agreement_multiplier == "own_independent":
        offset = np.where(units.shared, units.own_nica, held)
    units = units.assign(
        unmargined_collateral=held,
        multiplier_collateral=offset,
        unmargined_cost=np.maximum(value - held, 0),
        unmargined_add_on=unmargined.total,
        unmargined_multiplier=_multiplier(value - offset, unmargined.total, law.multiplier_floor),
        margined_cost=np.maximum(np.maximum(value - units.collateral, units.threshold + units.mta - units.nica), 0),
        margined_add_on=add_ons.total,
        margined_multiplier=_multiplier(value - units.collateral, add_ons.total, law.multiplier_floor),
    )
    trades = trades.assign(unit=partial(np.take, unit, trades.group))
    return Workings("sa-ccr", trades, capped(book, units, rules, findings), collateral, add_ons, unmargined, groups)


def margined_units(book: Book, rules: RuleSet, findings: Findings) -> tuple[Table, Ints, Table, Table]:
    groups = margin_periods(book, rules, findings)
    separate = len(groups) > len(book.netting_sets) and rules.sa_ccr.several_agreements == "separate"
    return groups, *units_of(book, groups, rules, findings, separate)


def both_add_ons(
    book: Book, trades: Table, drivers: Table, unit: Ints, days: Floats, correlations: list[float] | None, offsets: bool
) -> tuple[AddOns, AddOns]:
    """The add-ons as the trades are margined, and as if none were."""
    subset = subsets(unit, days)
    net = netting(book, drivers, trades.bucket, unit, subset)
    add_ons = aggregate(net, trades.effective_notional, correlations, offsets)
    if not filled(days).any():
        return add_ons, add_ons
    whole = net if subset is unit else netting(book, drivers, trades.bucket, unit, unit)
    return add_ons, aggregate(whole, trades.unmargined_notional, correlations, offsets)


def capped(book: Book, units: Table, rules: RuleSet, findings: Findings) -> Table:
    """The units with their exposure: the margined one, but no more than the unmargined (Art 274(3))."""
    law = rules.sa_ccr
    by_type = law.alpha_by_type if "alpha_by_type" in law else {}
    alpha = lookup(book.counterparties.type, by_type, float(law.alpha))[book.netting_sets.counterparty[units.set]]
    findings.interpret("by_type", bool(by_type))
    ead = {
        side: alpha * (units[f"{side}_cost"] + units[f"{side}_multiplier"] * units[f"{side}_add_on"])
        for side in ("margined", "unmargined")
    }
    cap_binds = units.margin_formula & (ead["unmargined"] < ead["margined"])
    chosen = units.margin_formula & ~cap_binds
    cost, multiplier, add_on = (
        np.where(chosen, units[f"margined_{name}"], units[f"unmargined_{name}"])
        for name in ("cost", "multiplier", "add_on")
    )
    return units.assign(
        alpha=alpha,
        unmargined_ead=ead["unmargined"],
        margined_ead=np.where(units.margin_formula, ead["margined"], np.nan),
        cap_binds=cap_binds,
        replacement_cost=cost,
        add_on=add_on,
        multiplier=multiplier,
        pfe=multiplier * add_on,
        ead=np.where(chosen, ead["margined"], ead["unmargined"]),
    )


def _multiplier(surplus: Floats, add_on: Floats, floor: float) -> Floats:
    exponent = ratio(np.minimum(surplus, 0), 2 * (1 - floor) * add_on)
    return np.asarray(floor + (1 - floor) * np.exp(exponent))


def _unmargined_collateral(book: Book, units: Table, rules: RuleSet, findings: Findings) -> Floats:
    with_margin = (units.vm_received > 0) | (units.vm_posted > 0)
    if not with_margin.any() and not units.shared.any():
        return np.asarray(units.unmargined_nica)
    reading = book.settings.margin_cap_collateral
    findings.interpret("margin_cap_collateral", with_margin & units.margin_formula)
    by_rule = rules.sa_ccr.unmargined_collateral == "all"
    counts_all = np.where(units.margin_formula, by_rule if reading == "rules" else reading == "all", by_rule)
    ignored = with_margin & ~units.margined & ~counts_all
    findings.warn(
        book.netting_sets.take(units.set),
        ignored,
        "margined",
        f"variation margin does not count in an unmargined set under {rules.name}",
        "If the counterparty must post margin, mark the set as margined",
    )
    return np.asarray(
        np.where(units.shared, units.collateral, units.unmargined_nica + units.unmargined_vm * counts_all)
    )


def _volatility_level(trades: Table, rules: RuleSet, findings: Findings) -> Floats:
    """Basel scales the notional of a volatility trade on a price by the level that it references (CRE52.36)."""
    swaps = among(trades.product, "variance_swap", "volatility_swap")
    if rules.family != "basel" or not swaps.any():
        return constant(np.nan, len(trades))
    swaps &= among(trades.asset_class, "equity", "commodity")
    findings.error(
        trades,
        swaps & ~(trades.underlying_price > 0),
        "underlying_price",
        f"under {rules.name} the product needs its underlying_price",
        "Enter today's level of the variance or volatility, such as 0.2",
    )
    return np.where(swaps, trades.underlying_price, np.nan)


def _with_notionals(book: Book, drivers: Table, days: Floats, rules: RuleSet, findings: Findings) -> Table:
    trades, law, size = book.trades, rules.sa_ccr, len(book.trades)
    year, rate = rules.general.business_days, law.duration_rate
    floor = law.floor_days / year
    has_duration = (drivers.is_rates | among(drivers.asset_class, "credit"))[trades.driver]
    opening = 1.0 if is_constant(trades.start) else np.exp(-rate * trades.start)
    duration = np.where(has_duration, np.maximum((opening - np.exp(-rate * trades.end)) / rate, floor), 1.0)
    level = _volatility_level(trades, rules, findings)
    adjusted = trades.risk_notional * trades.exchanges * duration
    if filled(level).any():
        adjusted *= either(level, 1.0)

    delta, columns = trades.sign, {}
    options, tranches = np.flatnonzero(trades.is_option), np.flatnonzero(filled(trades.attachment))
    digitals = options[:0]
    if len(options) or len(tranches):
        delta = delta.copy()
    if len(tranches):
        delta[tranches] = tranche_delta(trades.take(tranches), rules)
    if len(options):
        found = with_option_delta(trades.take(options), drivers, rules, book.settings, findings)
        delta[options] = found.delta
        digitals = options[filled(found.digital_notional)]
        adjusted[digitals] = found.digital_notional[filled(found.digital_notional)]
        columns = {name: partial(spread, options, found[name], size) for name in ("shift", "volatility", "d1")}

    def effective(factor: Floats) -> Floats:
        notional: Floats = delta * adjusted * factor
        limit = trades.digital_payoff[digitals] / drivers.supervisory_factor[trades.driver[digitals]]
        notional[digitals] = np.clip(notional[digitals], -limit, limit)
        return notional

    term = either(trades.reset, trades.maturity)
    unmargined_factor = np.sqrt(np.clip(term, floor, 1.0))

    def maturity_factor() -> Floats:
        factor: Floats = np.nan_to_num(law.margined_scale * np.sqrt(days / year)).take(trades.group)
        factor += unmargined_factor * (factor == 0)
        return factor

    unmargined_notional = effective(unmargined_factor)
    notional = effective(maturity_factor()) if filled(days).any() else unmargined_notional
    return trades.assign(
        **columns,
        has_duration=has_duration,
        volatility_level=level,
        supervisory_duration=duration,
        adjusted_notional=adjusted,
        delta=delta,
        term=term,
        mpor=partial(np.take, days, trades.group),
        unmargined_factor=unmargined_factor,
        maturity_factor=maturity_factor,
        unmargined_notional=unmargined_notional,
        effective_notional=notional,
        bucket=maturity_buckets(trades, rules),
        supervisory_factor=partial(np.take, drivers.supervisory_factor, trades.driver),
    )
