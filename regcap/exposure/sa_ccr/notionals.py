"""Each trade's effective notional: delta, times adjusted notional, times maturity factor (CRR Art 279 to 279c)."""

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables import Trades
from regcap.exposure.sa_ccr.delta import supervisory_delta
from regcap.exposure.tables.sa_ccr import Delta, FullNotionals, FullTrades, SupervisedDrivers
from regcap.exposure.tables.units import PeriodOfRisk
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Ints, Mask, among, constant, either, filled, lazy, pick


def with_effective_notionals(
    trades: Trades,
    drivers: SupervisedDrivers,
    unit: Ints,
    periods: PeriodOfRisk,
    rules: RuleSet,
    settings: Settings,
    findings: Findings,
) -> FullTrades:
    """`unit` and `periods` are given for each margin group."""
    dated = has_duration(trades, drivers)
    duration = np.where(dated, supervisory_duration(trades, rules), 1.0)
    level = volatility_level(trades, rules, findings)
    delta = supervisory_delta(trades, drivers, rules, settings, findings)
    adjusted = either(delta.digital_notional, adjusted_notional(trades, duration) * either(level, 1.0))
    term = either(trades.reset, trades.maturity)
    unmargined_factor = unmargined_maturity_factor(term, rules)
    effective = unmargined = effective_notional(trades, drivers, delta, adjusted, unmargined_factor)
    if filled(periods.mpor).any():
        factor = maturity_factor(trades, periods, unmargined_factor, rules)
        effective = effective_notional(trades, drivers, delta, adjusted, factor)
    notionals = FullNotionals(
        unit=lazy(pick, unit, trades.group),
        has_duration=dated,
        supervisory_duration=duration,
        volatility_level=level,
        adjusted_notional=adjusted,
        term=term,
        mpor=lazy(period_of_risk, trades, periods, rules),
        shortest_mpor=None if periods.shortest_mpor is None else periods.shortest_mpor[trades.group],
        unmargined_factor=unmargined_factor,
        maturity_factor=lazy(maturity_factor, trades, periods, unmargined_factor, rules),
        unmargined_notional=unmargined,
        effective_notional=effective,
        bucket=maturity_bucket(trades, rules),
        supervisory_factor=lazy(pick, drivers.supervisory_factor, trades.driver),
    )
    return FullTrades.joined(trades, delta, notionals)


def has_duration(trades: Trades, drivers: SupervisedDrivers) -> Mask:
    """Interest-rate and credit trades (CRR Art 279b(1)(a))."""
    return (drivers.is_rates | among(drivers.asset_class, "credit"))[trades.driver]


def supervisory_duration(trades: Trades, rules: RuleSet) -> Floats:
    """CRR Art 279b(1)(a); CRE52.34."""
    rate = rules.sa_ccr.duration_rate
    duration: Floats = (np.exp(-rate * trades.start) - np.exp(-rate * trades.end)) / rate
    return np.maximum(duration, _floor_years(rules))


def adjusted_notional(trades: Trades, duration: Floats) -> Floats:
    """CRR Art 279b; CRE52.34 to 52.37."""
    return trades.risk_notional * trades.exchanges * duration


def volatility_level(trades: Trades, rules: RuleSet, findings: Findings) -> Floats:
    """Basel scales the notional of a volatility trade on a price by the level that it references (CRE52.36, FAQ 1)."""
    swaps = among(trades.product, "variance_swap", "volatility_swap")
    if not swaps.any() or not rules.sa_ccr.scales_volatility_notional:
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


def unmargined_maturity_factor(term: Floats, rules: RuleSet) -> Floats:
    """CRR Art 279c(1)(a); CRE52.48."""
    return np.sqrt(np.clip(term, _floor_years(rules), 1.0))


def period_of_risk(trades: Trades, periods: PeriodOfRisk, rules: RuleSet) -> Floats:
    """Its group's; where a CCP retains the margin, no longer than its own life (CRR Art 304(3)(d); CRE54.8(3))."""
    longest = periods.mpor[trades.group]
    if periods.shortest_mpor is None:
        return longest
    own = np.clip(trades.maturity * rules.general.business_days, periods.shortest_mpor[trades.group], longest)
    return np.asarray(either(own, longest))


def maturity_factor(trades: Trades, periods: PeriodOfRisk, unmargined: Floats, rules: RuleSet) -> Floats:
    """For a margined trade, from its margin period of risk (CRR Art 279c(1)(b); CRE52.52)."""
    margined = rules.sa_ccr.margined_scale * np.sqrt(
        period_of_risk(trades, periods, rules) / rules.general.business_days
    )
    return np.where(margined > 0, margined, unmargined)


def effective_notional(
    trades: Trades, drivers: SupervisedDrivers, delta: Delta, adjusted: Floats, factor: Floats
) -> Floats:
    """CRR Art 279. A digital option's add-on is at most its payoff (CRE52.42)."""
    notional = delta.delta * adjusted * factor
    digitals = np.flatnonzero(filled(delta.digital_notional))
    cap = trades.digital_payoff[digitals] / drivers.supervisory_factor[trades.driver[digitals]]
    notional[digitals] = np.clip(notional[digitals], -cap, cap)
    return notional


def maturity_bucket(trades: Trades, rules: RuleSet) -> Ints:
    """By end date (CRR Art 280a(3), Table 2; CRE52.57)."""
    short, long = rules.sa_ccr.bucket_bounds
    past_first = trades.end > short if rules.sa_ccr.first_bucket_includes_bound else trades.end >= short
    return np.asarray(past_first.astype(np.int8) + (trades.end > long))


def _floor_years(rules: RuleSet) -> float:
    return rules.sa_ccr.floor_days / rules.general.business_days
