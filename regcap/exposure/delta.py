"""The supervisory delta of options and tranches (CRR Art 279a; CRE52.38 to 52.43)."""

import numpy as np
from scipy.special import ndtr

from regcap.book.settings import Settings
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Table, among, filled, lookup

SHORTEST_EXPIRY = 1e-9  # an option that expires today has the limit of its delta


def tranche_delta(tranches: Table, rules: RuleSet) -> Floats:
    top, slope = rules.sa_ccr.tranche_delta
    return np.asarray(tranches.sign * top / ((1 + slope * tranches.attachment) * (1 + slope * tranches.detachment)))


def with_option_delta(options: Table, drivers: Table, rules: RuleSet, settings: Settings, findings: Findings) -> Table:
    law = rules.sa_ccr
    volatility = lookup(drivers.category, law.volatilities)[options.driver]
    shift = _shift(options, drivers, rules, settings)
    price, strike = options.option_price + shift, options.option_strike + shift
    findings.error(
        options,
        np.minimum(price, strike) <= 0,
        "strike",
        f"the option's price or strike is not above zero after the shift that {rules.name} allows",
        "Check both; for rates, raise negative_rate_shift; for a commodity, only eu-crr3 has a shift",
    )
    findings.raise_errors()
    width = volatility * np.sqrt(np.maximum(options.exercise_date_years, SHORTEST_EXPIRY))
    d1 = np.log(price / strike) / width + width / 2
    side = np.where(options.is_call, 1.0, -1.0)
    delta = options.delta_sign * side * ndtr(side * d1)
    digital_notional = np.full(len(options), np.nan)
    if (digital := filled(options.digital_payoff)).any():
        # A bought and a sold option, struck either side, sized to pay the digital's payoff.
        step = law.digital_spread
        collar = ndtr(d1 - np.log(1 - step) / width) - ndtr(d1 - np.log(1 + step) / width)
        delta = np.where(digital, options.delta_sign * side * collar, delta)
        by_rate = among(drivers.category, "interest_rate", "credit_single_name", "credit_index")[options.driver]
        digital_notional = options.digital_payoff / (2 * step * strike) * np.where(by_rate, 1.0, price)
    return options.assign(shift=shift, volatility=volatility, d1=d1, delta=delta, digital_notional=digital_notional)


def _shift(options: Table, drivers: Table, rules: RuleSet, settings: Settings) -> Floats:
    law, lowest = rules.sa_ccr, np.minimum(options.option_price, options.option_strike)
    shift = np.zeros(len(options))
    if (rates := drivers.is_rates[options.driver]).any():
        if law.rate_shift == "per_option":
            shift = np.maximum(law.rate_shift_threshold - lowest, 0) * rates
        elif (needed := rates & (options.lowest_rate <= 0)).any():
            shift[needed] = settings.negative_rate_shift or law.rate_shift_threshold - options.lowest_rate[needed]
    negative = among(drivers.asset_class, "commodity")[options.driver] & (lowest < 0)
    if negative.any() and "commodity_shift" in law:
        shift[negative] = -law.commodity_shift * lowest[negative]
    return shift
