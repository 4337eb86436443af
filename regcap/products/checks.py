"""The terms that a product needs, and what a schedule must agree with."""

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables import ScheduleRows, Schedules, TradeLines, Trades
from regcap.problems import Findings
from regcap.products.catalogue import RATES, has_products
from regcap.table import Mask, among, any_by, filled, max_by, pick

_ANOTHER_UNIT = 20  # times


def check_terms(trades: TradeLines, settings: Settings, findings: Findings) -> None:
    if not has_products(trades):
        return
    _check_second_strikes(trades, findings)
    _check_other_terms(trades, settings, findings)


def _check_second_strikes(trades: TradeLines, findings: Findings) -> None:
    two_strikes = trades.combined & ~among(trades.product, "straddle")
    findings.error(
        trades,
        two_strikes & ~filled(trades.strike_2),
        "strike_2",
        "the product needs its strike_2",
        "Enter the strike of the floor, of the put, or of the option that a spread sells",
    )
    findings.error(
        trades,
        filled(trades.product) & ~two_strikes & filled(trades.strike_2) & (trades.strike_2 != trades.strike),
        "strike_2",
        "strike_2 contradicts the product, which has one strike",
        "Leave it blank, or enter a collar, strangle, risk_reversal, call_spread or put_spread",
        tolerable=True,
    )
    for products, wrong, order in (
        (("collar", "strangle", "put_spread"), trades.strike_2 > trades.strike, "below"),
        (("call_spread",), trades.strike_2 < trades.strike, "above"),
    ):
        message = f"strike_2 contradicts the product: it must be {order} strike"
        findings.error(trades, among(trades.product, *products) & wrong, "strike_2", message, "Swap the two")
    findings.error(
        trades,
        two_strikes & (trades.strike_2 <= 0) & ~among(trades.asset_class, *RATES, "commodity"),
        "strike_2",
        "strike_2 is not above zero",
        "Only rate and commodity options can have such a value",
    )


def _check_other_terms(trades: TradeLines, settings: Settings, findings: Findings) -> None:
    findings.error(
        trades,
        trades.combined & filled(trades.digital_payoff),
        "digital_payoff",
        "digital_payoff contradicts the product, which has two options",
        "Enter each digital option as a leg of its own",
    )
    findings.error(
        trades,
        among(trades.product, "basis_swap") & ~filled(trades.underlying),
        "underlying",
        "a basis swap needs its pair in underlying",
        "Enter it as A/B, such as EURIBOR3M/EURIBOR6M; long receives A and pays B",
    )
    findings.error(
        trades,
        among(trades.product, "amortising_swap") & ~trades.has_schedule & (trades.maturity > 0),
        "product",
        "the product needs its rows in the schedules sheet",
        "Enter what is outstanding from each date; or, to measure today's notional to its end, interest_rate_swap",
    )
    if settings.cross_currency_swaps == "with_rates":
        findings.error(
            trades,
            among(trades.product, "cross_currency_swap") & ~trades.taken_apart & ~filled(trades.fixed_legs),
            "fixed_legs",
            "the cross-currency swap needs its fixed_legs, because cross_currency_swaps is with_rates",
            "Enter both, first, second or none",
        )


def check_schedules(schedules: ScheduleRows, steps: Schedules, trades: TradeLines, findings: Findings) -> None:
    if not len(schedules):
        return
    schedules = schedules.with_columns({"id": schedules.trade_id})  # which a message shows beside the cell
    findings.error(
        schedules,
        (schedules.trade >= 0) & ~np.isin(np.arange(len(schedules)), steps.entry),
        "leg",
        "the trade has no such leg",
        "Correct it, or leave it blank",
    )

    def refuse(rows: Mask, column: str, message: str, remedy: str) -> None:
        findings.error(schedules, any_by(steps.entry, rows, len(schedules)), column, message, remedy)

    twice = steps.since == steps.until
    refuse(twice | np.roll(twice, 1), "date", "date is a duplicate for one trade", "Keep one row for each")
    own = trades.take(steps.line)
    refuse(
        steps.since > np.fmax(own.end, own.maturity),
        "date",
        "date is after the end of the trade",
        "Correct it, or the trade's end_date",
    )
    today = np.fmax(own.start_date_years, 0)
    agrees = np.isclose(steps.notional, own.notional, rtol=1e-4, atol=0.5)  # to within rounding
    in_force = (steps.since <= today) & (today < steps.until) & (own.maturity > 0)
    refuse(
        in_force & filled(own.notional) & filled(steps.notional) & ~agrees,
        "notional",
        "this is what is outstanding today, but the trade has another notional",
        "Give the trade today's notional, or its first if it starts later; if its legs differ, name the leg here",
    )


def doubt_schedules(steps: Schedules, trades: Trades, lines: TradeLines, findings: Findings) -> None:
    """`trades` are the live positions, and `lines` the rows of the sheet."""
    if not len(steps):
        return
    findings.interpret("schedules")
    _doubt_scale(steps, trades, lines, findings)
    unused = trades.has_schedule & ~trades.further & ~among(trades.asset_class, *RATES, "credit")
    larger = (steps.until > 0) & (steps.notional > pick(lines.notional, steps.line))
    grows = any_by(steps.line, larger, len(lines))[trades.line]
    findings.ask_rows(
        "growing_notional",
        trades,
        unused & grows,
        "notional",
        "the schedule rises, but only rates and credit take an average notional, so today's was measured",
        "Enter each later increase as a trade of its own, which starts then",
    )
    findings.warn(
        trades,
        unused & ~grows,
        "notional",
        "only rates and credit take the average of a schedule, so today's notional was measured",
        "Nothing need change; a strip of deliveries may be entered as one trade for each",
    )


def _doubt_scale(steps: Schedules, trades: Trades, lines: TradeLines, findings: Findings) -> None:
    peak = max_by(steps.line, np.where(steps.until > 0, steps.notional, 0), len(lines))[trades.line]
    today = lines.notional[trades.line]
    findings.ask_rows(
        "schedule_scale",
        trades,
        (peak > 0) & ((peak > _ANOTHER_UNIT * today) | (today > _ANOTHER_UNIT * peak)) & ~trades.further,
        "notional",
        "the trade's schedule is of another size than its notional, and was used as it stands",
        "Give both in one unit; a schedule holds amounts, not shares",
    )
