"""The supervisory delta (CRR Art 279a; CRE52.38 to 52.43)."""

import numpy as np
from scipy.special import ndtr

from regcap.book.settings import Settings
from regcap.book.tables import Trades
from regcap.exposure.tables.sa_ccr import Delta, SupervisedDrivers
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import SaCcr
from regcap.table import Floats, among, changed, constant, either, filled, lazy, lookup, spread

SHORTEST_EXPIRY = 1e-9  # an option that expires today has the limit of its delta


def supervisory_delta(
    trades: Trades, drivers: SupervisedDrivers, rules: RuleSet, settings: Settings, findings: Findings
) -> Delta:
    """1 or -1, except for tranches and options."""
    size, delta = len(trades), trades.sign
    if len(tranches := np.flatnonzero(filled(trades.attachment))):
        delta = either(spread(tranches, tranche_delta(trades.take(tranches), rules.sa_ccr), size), delta)
    if not len(options := np.flatnonzero(trades.is_option)):
        return Delta(delta=delta, digital_notional=constant(np.nan, size))
    found = option_delta(trades.take(options), drivers.take(trades.driver[options]), rules, settings, findings)
    return Delta(
        delta=either(spread(options, found.delta, size), delta),
        digital_notional=spread(options, found.digital_notional, size),
        shift=lazy(spread, options, found.shift, size),
        volatility=lazy(spread, options, found.volatility, size),
        d1=lazy(spread, options, found.d1, size),
    )


def tranche_delta(tranches: Trades, law: SaCcr) -> Floats:
    """CRR Art 279a(1)(b); CRE52.41."""
    top, slope = law.tranche_delta
    return tranches.sign * top / ((1 + slope * tranches.attachment) * (1 + slope * tranches.detachment))


def option_delta(
    options: Trades, drivers: SupervisedDrivers, rules: RuleSet, settings: Settings, findings: Findings
) -> Delta:
    """CRR Art 279a(1)(a); CRE52.40. `drivers` has a row for each option."""
    law = rules.sa_ccr
    volatility, shift = lookup(drivers.category, law.volatilities), option_shift(options, drivers, law, settings)
    price, strike = options.option_price + shift, options.option_strike + shift
    _refuse_unless_positive(options, np.minimum(price, strike), rules.name, findings)
    width = volatility * np.sqrt(np.maximum(options.exercise_date_years, SHORTEST_EXPIRY))
    d1 = np.log(price / strike) / width + width / 2
    side = np.where(options.is_call, 1.0, -1.0)
    delta, blank = options.delta_sign * side * ndtr(side * d1), constant(np.nan, len(options))
    plain = Delta(delta=delta, digital_notional=blank, shift=shift, volatility=volatility, d1=d1)
    if not (digital := filled(options.digital_payoff)).any():
        return plain
    return changed(
        plain,
        delta=np.where(digital, options.delta_sign * side * digital_delta(d1, width, law), delta),
        digital_notional=digital_notional(options.digital_payoff, drivers, price, strike, law),
    )


def digital_delta(d1: Floats, width: Floats, law: SaCcr) -> Floats:
    """A digital option is a bought and a sold option, struck either side of it (CRR Art 274(6); CRE52.42)."""
    step = law.digital_spread
    return np.asarray(ndtr(d1 - np.log(1 - step) / width) - ndtr(d1 - np.log(1 + step) / width))


def digital_notional(payoff: Floats, drivers: SupervisedDrivers, price: Floats, strike: Floats, law: SaCcr) -> Floats:
    """That spread is sized to pay the digital's payoff (CRE52.42)."""
    by_rate = among(drivers.category, "interest_rate", "credit_single_name", "credit_index")
    return payoff / (2 * law.digital_spread * strike) * np.where(by_rate, 1.0, price)


def option_shift(options: Trades, drivers: SupervisedDrivers, law: SaCcr, settings: Settings) -> Floats:
    """Lambda, which lifts a negative price or strike (Regulation (EU) 2021/931 Art 5; CRE52.40, FAQ)."""
    lowest = np.minimum(options.option_price, options.option_strike)
    shift: Floats = np.zeros(len(options))
    if drivers.is_rates.any():
        if law.rate_shift == "per_option":
            shift = np.maximum(law.rate_shift_threshold - lowest, 0) * drivers.is_rates
        elif (needed := drivers.is_rates & (options.lowest_rate <= 0)).any():
            shift[needed] = settings.negative_rate_shift or law.rate_shift_threshold - options.lowest_rate[needed]
    negative = among(drivers.asset_class, "commodity") & (lowest < 0)
    if negative.any() and "commodity_shift" in law:
        shift[negative] = -law.commodity_shift * lowest[negative]
    return shift


def _refuse_unless_positive(options: Trades, lowest: Floats, rules: str, findings: Findings) -> None:
    findings.error(
        options,
        lowest <= 0,
        "strike",
        f"the option's price or strike is not above zero after the shift that {rules} allows",
        "Check both; for rates, raise negative_rate_shift; for a commodity, only eu-crr3 has a shift",
    )
    findings.raise_errors()
