"""The steps from a product and its terms to a position: what was worked out, and the notional that is measured."""

from typing import Any

from regcap.book.tables import Schedules, Trades
from regcap.products.notionals import periods
from regcap.table import Labels, Mask, Table, among, either, filled, first_label, pick, relabel
from regcap.workings.steps import Level, Step

_IN_WORDS = {
    "product": "the product",
    "currency": "the metal booked as a currency",
    "float_frequency": "the end, and float_frequency",
}
_ORIGINS = {
    "class_from": "Asset class follows from",
    "start_from": "S follows from",
    "maturity_from": "M follows from",
    "exercise_from": "T follows from",
}


def _text(column: str, label: str, rows: Mask) -> list[Step]:
    return [Step(column, label, unit="text", applies=rows)] if rows.any() else []


def product_steps(trades: Trades) -> tuple[dict[str, Any], list[Step]]:
    """What the product is, and what was worked out from it: further columns, and the steps."""
    steps = _text("product", "Product", filled(trades.product))
    steps += _text("metal", "Metal", filled(trades.metal))
    for column, label in _ORIGINS.items():
        steps += _text(f"{column}_words", label, filled(trades.column(column)))
    if filled(trades.product).any():
        steps += _text("direction", "Direction, as read", filled(trades.product))
        steps += _text("option_type", "Option type", filled(trades.product) & trades.is_option)
        steps += _text("hedging_set_type", "Hedging set", filled(trades.product) & filled(trades.hedging_set_type))
    words = {f"{column}_words": relabel(trades.column(column), _IN_WORDS) for column in _ORIGINS}
    return words, steps


def measured_notional(trades: Trades) -> str:
    """The reference to the notional that an add-on multiplies."""
    return "[measured_notional]" if _is_adjusted(trades) else "[trade_notional]"


def _is_adjusted(trades: Trades) -> bool:
    return bool(filled(trades.leverage).any() or filled(trades.average_notional).any() or trades.absorbed.any())


def notional_steps(trades: Trades, schedules: str | None) -> tuple[dict[str, Any], list[Step]]:
    """`schedules` names the level of the stretches, if the method takes an average."""
    if not _is_adjusted(trades):
        return {}, []
    averaged, leveraged = filled(trades.average_notional) & bool(schedules), filled(trades.leverage)
    formula = first_label(
        [
            (trades.absorbed, "0"),
            (averaged & leveraged, "[average_notional]*[leverage]"),
            (averaged, "[average_notional]"),
            (leveraged, "[trade_notional]*[leverage]"),
        ],
        "[trade_notional]",
    )
    second_leg = trades.further & among(trades.product, "cross_currency_swap")
    converted = filled(either(trades.notional_currency, trades.currency))
    rate = first_label([(second_leg, ""), (converted, "[fx.rate]")], "1")
    average = f"[sum:{schedules}:trade:notional_years]/([closes]-[opens])*[schedule_rate]"
    steps = [
        Step("opens", "Years to the start of the average", unit="factor", applies=averaged),
        Step("closes", "Years to the end of the average", unit="factor", applies=averaged),
        Step("schedule_rate", "Reporting currency for one unit of the schedule", rate, "factor", applies=averaged),
        Step("average_notional", "Time-weighted average notional", average, applies=averaged),
    ] * bool(averaged.any())
    columns = {
        "opens": trades.start,
        "closes": trades.end,
        "absorbed_by": first_label([(trades.absorbed, "the trade's first position")]),
        "measured_notional": trades.risk_notional if schedules else trades.leveraged_notional,
    }
    return columns, [
        *steps,
        Step("leverage", "Leverage", unit="factor", applies=leveraged),
        *_text("absorbed_by", "This method measures it within", trades.absorbed),
        Step("measured_notional", "Notional that is measured", formula),
    ]


def schedule_level(name: str, parent: Level, trades: Trades, steps: Schedules) -> list[Level]:
    """Each stretch of time over which a trade's notional stays the same."""
    if "average_notional" not in parent.by_column:
        return []
    rows = periods(trades, steps)
    table = Table.joined(Table(steps.origin, trade_id=trades.id[rows.trade], row=pick(steps.row, rows.step)), rows)
    listed = [
        Step("trade_id", "Trade", unit="text"),
        Step("row", "Row in the input; blank is the trade's own notional", unit="count", applies=rows.step >= 0),
        Step("outstanding", "Notional outstanding"),
        Step("opens", "From, in years", unit="factor"),
        Step("closes", "To, in years", unit="factor"),
        Step("notional_years", "Notional times years", "[outstanding]*([closes]-[opens])"),
    ]
    relevant = None if parent.relevant is None else parent.relevant[rows.trade]
    return [Level(name, table, listed, "notional_years", {"trade": (parent.name, rows.trade)}, relevant)]


def start_formula(trades: Trades) -> Labels:
    """In SA-CCR a caplet starts at its fixing, and a swaption's swap at its exercise."""
    at_exercise = among(trades.start_from, "exercise_date", "float_frequency") & trades.is_option
    return first_label([(at_exercise & (trades.start == trades.exercise_date_years), "[exercise_date_years]")])


def exercise_steps(trades: Trades) -> list[Step]:
    fixed = filled(trades.exercise_from) & (trades.maturity >= trades.end - trades.float_period)
    formula = first_label([(fixed, "MAX([end]-[float_period],0)")])
    return [
        Step("float_period", "Years between fixings", unit="factor", applies=fixed),
        Step("exercise_date_years", "Years to exercise, T", formula, "factor", applies=trades.is_option),
    ]
