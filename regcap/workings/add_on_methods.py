"""The steps of the mark-to-market and original exposure methods."""

from regcap.exposure.cleared import faces_ccp
from regcap.exposure.results import MtmResult, Oem2013Result, OemResult
from regcap.exposure.tables.per_trade import AddOnTrades, MtmTrades, MtmUnits, Units2013
from regcap.table import filled, first_label
from regcap.workings.collateral import Held
from regcap.workings.inputs import Context, trade_level, unit_level
from regcap.workings.products import measured_notional
from regcap.workings.steps import Level, Step, each

_COST = "MAX([market_value],0)"


def _add_on(trades: AddOnTrades, formula: str) -> Step:
    return Step("add_on", "Add-on", first_label([(trades.has_add_on, formula)], "0"))


def _units_of_2013(context: Context, units: Units2013, steps: list[Step], exposure: str, held: Held) -> Level:
    """A method's `steps`, and then the `exposure` less collateral."""
    before = units.uncollateralised - units.collateral_held
    closing = [
        Step("uncollateralised", "Exposure before collateral", exposure),
        *([] if "vm" in held.columns else _margin_steps(units, held)),
        Step("collateral_held", "Collateral held", "MAX([vm],0)+[im_received]"),
        Step(
            "ead",
            "Exposure value",
            "MAX([uncollateralised]-[collateral_held],0)",
            law="collateral.holding_days",
            limit=("floor of zero on the exposure after collateral", before),
        ),
    ]
    return unit_level(context, steps + closing, held.columns)


def _margin_steps(units: Units2013, held: Held) -> list[Step]:
    return [
        *held.steps("vm", "Net variation margin", units.vm_received - units.vm_posted, "vm"),
        *held.steps("im_received", "Independent collateral held", units.im_received, "im"),
    ]


def _net_cost_steps(units: MtmUnits, held: Held) -> list[Step]:
    if not (claims := units.posted_claim > 0).any():
        return [Step("replacement_cost", "Net replacement cost", _COST)]
    cleared = faces_ccp(held.context.book)[units.set]
    posted = first_label([(claims & cleared, "MAX(-[vm],0)"), (claims, "MAX(-[vm],0)+[im_received]-[nica]")], "0")
    return [
        *_margin_steps(units, held),
        *held.steps("nica", "Net independent collateral", units.nica, "nica"),
        Step("posted_claim", "Collateral posted, as a claim that nets", posted),
        Step("replacement_cost", "Net replacement cost", "MAX([market_value]+[posted_claim],0)"),
    ]


def _mtm_trade_steps(trades: MtmTrades) -> list[Step]:
    capped, gross = filled(trades.premium_cap), f"{measured_notional(trades)}*[exchanges]*[percentage]"
    return [
        Step("add_on_years", "Years to maturity or reset", unit="factor", law="mark_to_market.bands"),
        Step(
            "table_percentage",
            "Percentage in the table",
            each(lambda table, band: f"[$mark_to_market.{table}.{band}]", trades.category, trades.band),
            "percent",
        ),
        Step(
            "percentage",
            "Percentage",
            first_label(
                [(trades.reset_floored, "MAX([table_percentage],[$mark_to_market.reset_floor])")], "[table_percentage]"
            ),
            "percent",
            limit=("floor on a rate contract that resets", trades.table_percentage),
        ),
        Step("premium_cap", "Unpaid premiums", applies=capped),
        Step(
            "add_on", "Add-on", first_label([(~trades.has_add_on, "0"), (capped, f"MIN({gross},[premium_cap])")], gross)
        ),
        Step("positive_value", "Positive value", _COST),
    ]


def mark_to_market(context: Context, result: MtmResult) -> list[Level]:
    share, held = "[$mark_to_market.gross_share]", Held(context)
    net = _COST if result.units.posted_claim.any() else "[replacement_cost]"
    unit_steps = [
        *_net_cost_steps(result.units, held),
        Step("gross_replacement_cost", "Gross replacement cost", context.sum("trades", "unit", "positive_value")),
        Step("idle_ratio", "Ratio if no trade has a positive value", unit="factor"),
        Step(
            "net_to_gross",
            "Net-to-gross ratio",
            f"IF([gross_replacement_cost]>0,{net}/[gross_replacement_cost],[idle_ratio])",
            "factor",
            "mark_to_market.gross_share",
        ),
        Step("add_on", "Gross add-on", context.sum("trades", "unit", "add_on")),
        Step("pfe", "Potential future exposure", f"({share}+(1-{share})*[net_to_gross])*[add_on]"),
    ]
    units = _units_of_2013(context, result.units, unit_steps, "[replacement_cost]+[pfe]", held)
    return [trade_level(context, _mtm_trade_steps(result.trades), "add_on", {}), units]


def original_exposure_2013(context: Context, result: Oem2013Result) -> list[Level]:
    trades = result.trades

    def percentage(category: str, netted: bool, first: bool) -> str:
        row = f"$original_exposure_2013.{'netted_' if netted else ''}percentages.{category}"
        return f"[{row}.0]" if first else f"[{row}.1]+[further_years]*[{row}.2]"

    steps = [
        Step("add_on_years", "Maturity in years", unit="factor"),
        Step("further_years", "Further years begun", unit="count"),
        Step(
            "percentage",
            "Percentage",
            each(percentage, trades.category, trades.netted, trades.add_on_years <= 1 + 1e-9),
            "percent",
        ),
        _add_on(trades, f"{measured_notional(trades)}*[percentage]"),
    ]
    units = _units_of_2013(context, result.units, [], context.sum("trades", "unit", "add_on"), Held(context))
    return [trade_level(context, steps, "add_on", {}), units]


def original_exposure(context: Context, result: OemResult) -> list[Level]:
    trades, units = result.trades, result.units
    by_year = filled(trades.add_on_years)
    percentage = each(
        lambda name, years: f"[$original_exposure.percentages.{name}]" + "*[add_on_years]" * int(years),
        trades.category,
        by_year,
    )
    steps = [
        Step("add_on_years", "Maturity in years", unit="factor", applies=by_year),
        Step("percentage", "Percentage", percentage, "percent"),
        _add_on(trades, f"{measured_notional(trades)}*[exchanges]*[percentage]"),
    ]
    close = units.closely_margined
    factor = first_label(
        [
            (close & units.to_client, "[$original_exposure.client_factor]"),
            (close, "[$original_exposure.margined_factor]"),
        ],
        "1",
    )
    unit_steps = [
        Step("threshold", "Threshold", applies=close),
        Step("mta", "Minimum transfer amount", applies=close),
        Step(
            "replacement_cost",
            "Replacement cost",
            first_label([(close, "[threshold]+[mta]")], _COST),
            law="original_exposure.alpha",
        ),
        Step("add_on", "Sum of the add-ons", context.sum("trades", "unit", "add_on")),
        Step("margin_factor", "Factor for margining", factor, "factor"),
        Step("pfe", "Potential future exposure", "[add_on]*[margin_factor]"),
        Step("ead", "Exposure value", "[$original_exposure.alpha]*([replacement_cost]+[pfe])"),
    ]
    return [trade_level(context, steps, "add_on", {}), unit_level(context, unit_steps, {})]
