"""Terms that a simulated trade states, but that its model does not take."""

import numpy as np

from regcap.pricing.products.admission import SWAPS
from regcap.pricing.products.schedules import NOTICE, index_months, leg_months, months_of
from regcap.pricing.products.tables import AdmittedTrades
from regcap.problems import Findings
from regcap.products.catalogue import SETTLEMENT
from regcap.table import among, either, filled, lookup, ratio

_TWO_LEGS = ("basis_swap", "cross_currency_swap")
# Each term, and the models that take it.
_TAKEN_BY = {
    "float_spread": (*SWAPS, *_TWO_LEGS, "fra", "cap"),
    "float_spread_2": _TWO_LEGS,
    "last_fixing_2": _TWO_LEGS,
    "fixed_rate_2": ("cross_currency_swap",),
    "index_ratio": ("inflation_swap",),
}
_SAME_RATE = 0.005  # between two statements of one exchange rate


def warn_of_unused_terms(trades: AdmittedTrades, findings: Findings) -> None:
    for column, kinds in _TAKEN_BY.items():
        unused = (np.abs(trades.column(column)) > 0) & ~among(trades.kind, *kinds)
        message = f"the product has no {column}, so it was not used"
        findings.warn(trades, unused, column, message, "Correct the product, or leave it blank")
    _warn_of_rates(trades, findings)
    _warn_of_dates(trades, findings)


def _warn_of_rates(trades: AdmittedTrades, findings: Findings) -> None:
    named = lookup(trades.underlying, {name: index_months(name) for name in trades.underlying.categories})
    findings.warn(
        trades,
        among(trades.kind, "swap", "callable_swap")
        & ~filled(trades.float_frequency)
        & (named <= 12)
        & (named != leg_months(trades)[1]),
        "underlying",
        "float_frequency is blank, so the floating leg pays with the fixed one, and not at the period in this name",
        "Enter float_frequency",
    )
    agreed = ratio(trades.notional_2, trades.notional, np.nan)
    findings.warn(
        trades,
        trades.is_fx
        & among(trades.kind, "forward")
        & (np.abs(ratio(trades.strike, agreed, np.nan) - 1) > _SAME_RATE)
        & (np.abs(trades.strike * agreed - 1) > _SAME_RATE),  # the same rate, quoted the other way round
        "strike",
        "strike is not notional_2 over notional, and the two amounts were used",
        "Correct one of them, or leave strike blank",
    )


def _warn_of_dates(trades: AdmittedTrades, findings: Findings) -> None:
    option, exercise = among(trades.kind, "option"), trades.exercise_date_years
    last_fixing = trades.end - months_of(either(trades.float_frequency, trades.frequency)) / 12
    findings.warn(
        trades,
        among(trades.kind, "cap") & (exercise < last_fixing - NOTICE),
        "exercise_date",
        "exercise_date is before the last fixing, but every period to end_date was valued",
        "Correct one of them, or leave exercise_date blank",
    )
    findings.warn(
        trades,
        option & (trades.start_date_years > SETTLEMENT) & (trades.start_date_years < exercise - SETTLEMENT),
        "start_date",
        "the option starts later, but was valued with its strike as already set",
        "If the strike is set, leave start_date blank",
    )
    findings.warn(
        trades,
        option & (trades.maturity > exercise + NOTICE),
        "exercise_date",
        "the option outlives its exercise_date, but was taken as paid in cash then, with no exposure after it",
        "If it is delivered later, its exposure is understated; otherwise correct its end_date",
    )
