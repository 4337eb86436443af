"""The steps of SA-CCR, full and simplified."""

import numpy as np

from regcap.rules.ruleset import RuleSet
from regcap.table import Labels, Mask, Table, either, filled, first_label, only
from regcap.workings.hedging_sets import add_on_levels
from regcap.workings.inputs import Context, held, trade_level, unit_level
from regcap.workings.products import exercise_steps, measured_notional, start_formula
from regcap.workings.steps import Level, Step, each, text

_FLOOR = "[$sa_ccr.floor_days]/[$general.business_days]"
_NET = "[delta]*[adjusted_notional]"


def sa_ccr(context: Context) -> list[Level]:
    found, full = context.workings, context.workings.method == "sa-ccr"
    assert found.add_ons and found.unmargined_add_ons
    trades, capped = found.trades, np.asarray(found.units.margin_formula)
    levels = add_on_levels(context, found.add_ons, "", context.sets[found.units.set])
    links = {"position": (context.named("positions"), found.add_ons.position)}
    if capped.any():
        levels += add_on_levels(
            context, found.unmargined_add_ons, "unmargined_", capped & context.sets[found.units.set]
        )
        links["unmargined_position"] = (context.named("unmargined_positions"), found.unmargined_add_ons.position)
    if full and context.book.margin_groups.margined.any():
        levels.append(_margin_level(context, Table.joined(context.book.margin_groups, found.margin_periods)))
        links["margin"] = (context.named("margin_periods"), trades.group)
    steps = [
        Step("delta_sign", "Long (1) or short (-1)", unit="count"),
        Step("start", "Start, S", start_formula(trades) if full else None, "factor", applies=trades.has_duration),
        Step("end", "End, E", unit="factor", applies=trades.has_duration),
        *(_full_steps if full else _simplified_steps)(context, trades, capped[trades.unit]),
        Step("bucket", "Maturity bucket, from 0", _bucket(context.rules), "count", applies=trades.has_duration),
    ]
    order = [found.unmargined_add_ons.position, found.add_ons.position]
    return [trade_level(context, trades, steps, "effective_notional", links, order), *levels, _units(context, full)]


def _bucket(rules: RuleSet) -> str:
    beyond = ">" if rules.sa_ccr.first_bucket_includes_bound else ">="
    return f"IF([end]>[$sa_ccr.bucket_bounds.1],2,IF([end]{beyond}[$sa_ccr.bucket_bounds.0],1,0))"


def _full_steps(context: Context, trades: Table, capped: Mask) -> list[Step]:
    assert context.workings.add_ons
    option, digital = np.asarray(trades.is_option), filled(trades.digital_payoff)
    tranche, margined = filled(trades.attachment), filled(trades.mpor)
    category = context.workings.add_ons.positions.category[context.workings.add_ons.position]
    rate, step, width = (
        "[$sa_ccr.duration_rate]",
        "[$sa_ccr.digital_spread]",
        "([volatility]*SQRT([exercise_date_years]))",
    )
    collar = f"(NORMSDIST([d1]-LN(1-{step})/{width})-NORMSDIST([d1]-LN(1+{step})/{width}))"
    top, slope = "[$sa_ccr.tranche_delta.0]", "[$sa_ccr.tranche_delta.1]"
    delta = first_label(
        [
            (digital & trades.is_call, f"[delta_sign]*{collar}"),
            (digital, f"-[delta_sign]*{collar}"),
            (trades.is_call, "[delta_sign]*NORMSDIST([d1])"),
            (option, "-[delta_sign]*NORMSDIST(-[d1])"),
            (tranche, f"[delta_sign]*{top}/((1+{slope}*[attachment])*(1+{slope}*[detachment]))"),
        ],
        "[delta_sign]",
    )
    size = f"[digital_payoff]/(2*{step}*([option_strike]+[shift]))"
    plain, by_level = f"{measured_notional(trades)}*[exchanges]", filled(trades.volatility_level)
    adjusted = first_label(
        [
            (digital & trades.has_duration, size),
            (digital, size + "*([option_price]+[shift])"),
            (trades.has_duration, plain + "*[supervisory_duration]"),
            (by_level, plain + "*[volatility_level]"),
        ],
        plain,
    )

    def notional(factor: str) -> Labels:
        cap = "[digital_payoff]/[position.supervisory_factor]"
        return first_label([(digital, f"MAX(MIN({_NET}*[{factor}],{cap}),-{cap})")], f"{_NET}*[{factor}]")

    decay = context.rules.sa_ccr.duration_rate
    options = [
        Step("option_price", "Underlying price, P", unit="factor", applies=option),
        Step("option_strike", "Strike, K", unit="factor", applies=option),
        *exercise_steps(trades),
        Step("digital_payoff", "Digital payoff", applies=digital),
        Step("shift", "Shift, lambda", unit="factor", law="sa_ccr.rate_shift", applies=option),
        Step(
            "volatility",
            "Supervisory volatility",
            each(lambda name: f"[$sa_ccr.volatilities.{name}]", category),
            "percent",
            applies=option,
        ),
        Step(
            "d1",
            "d1",
            only(
                first_label([(option, f"LN(([option_price]+[shift])/([option_strike]+[shift]))/{width}+{width}/2")]),
                trades.exercise_date_years > 0,
            ),
            "factor",
            "sa_ccr.volatilities",
            option,
        ),
    ]
    return [
        Step(
            "supervisory_duration",
            "Supervisory duration",
            f"MAX((EXP(-{rate}*[start])-EXP(-{rate}*[end]))/{rate},{_FLOOR})",
            "factor",
            applies=trades.has_duration,
            limit=(
                "ten-day floor on supervisory duration",
                (np.exp(-decay * trades.start) - np.exp(-decay * trades.end)) / decay,
            ),
        ),
        *(options if option.any() else []),
        Step("attachment", "Attachment", unit="percent", applies=tranche),
        Step("detachment", "Detachment", unit="percent", applies=tranche),
        Step("volatility_level", "Level of the volatility or variance", unit="factor", applies=by_level),
        Step("adjusted_notional", "Adjusted notional", adjusted, law="sa_ccr.duration_rate"),
        Step(
            "delta",
            "Supervisory delta",
            only(delta, ~(digital & (trades.exercise_date_years <= 0))),
            "factor",
            "sa_ccr.volatilities",
        ),
        Step("term", "Years to maturity or reset, M", unit="factor"),
        Step(
            "unmargined_factor",
            "Maturity factor, unmargined",
            f"SQRT(MIN(MAX([term],{_FLOOR}),1))",
            "factor",
            limit=("ten-day floor on the maturity factor", np.sqrt(np.minimum(trades.term, 1))),
        ),
        Step(
            "maturity_factor",
            "Maturity factor",
            first_label(
                [(margined, "[$sa_ccr.margined_scale]*SQRT([margin.mpor]/[$general.business_days])")],
                "[unmargined_factor]",
            ),
            "factor",
        ),
        Step("unmargined_notional", "Effective notional, unmargined", notional("unmargined_factor"), applies=capped),
        Step(
            "effective_notional",
            "Effective notional",
            notional("maturity_factor"),
            limit=("cap on a digital option", trades.delta * trades.adjusted_notional * trades.maturity_factor),
        ),
    ]


def _simplified_steps(context: Context, trades: Table, capped: Mask) -> list[Step]:
    law = "simplified_sa_ccr.margined_factor"
    factor = first_label(
        [(trades.margined & trades.to_client, "[$simplified_sa_ccr.client_factor]"), (trades.margined, f"[${law}]")],
        "1",
    )
    plain = f"{measured_notional(trades)}*[exchanges]"
    return [
        Step("supervisory_duration", "Supervisory duration", "[end]-[start]", "factor", law, trades.has_duration),
        Step(
            "adjusted_notional",
            "Adjusted notional",
            first_label([(trades.has_duration, plain + "*[supervisory_duration]")], plain),
        ),
        Step(
            "delta",
            "Supervisory delta",
            first_label([(trades.is_option & ~trades.is_call, "-[delta_sign]")], "[delta_sign]"),
            "factor",
            law,
        ),
        Step("maturity_factor", "Maturity factor", factor, "factor"),
        Step("unmargined_notional", "Effective notional, unmargined", _NET, applies=capped),
        Step("effective_notional", "Effective notional", f"{_NET}*[maturity_factor]"),
    ]


def _margin_level(context: Context, groups: Table) -> Level:
    law, clearing = context.rules.margin_period, either(context.book.netting_sets.clearing, "bilateral")[groups.set]
    wait = "[wait]*[doubling]" if context.book.settings.dispute_doubling == "whole" else "[wait]"
    floor = (
        f"[doubling]*MAX([base_days],[extended_days])+{wait}"
        if law.remargining_extends
        else f"MAX([doubling]*[base_days]+{wait},[doubling]*[extended_days])"
    )
    own = filled(groups.mpor_days)

    def base(name: str) -> str:
        return (
            f"[$margin_period.clearing_floor_days.{name}]"
            if name in law.clearing_floor_days
            else "[$margin_period.floor_days]"
        )

    steps = [
        text("id", "Netting set"),
        Step("base_days", "Floor with daily margining", each(base, clearing), "count"),
        Step(
            "extended_days",
            "Floor if large or illiquid",
            first_label([(groups.extended_days > 0, "[$margin_period.extended_floor_days]")], "0"),
            "count",
        ),
        Step("wait", "Days between calls, less one", unit="count"),
        Step("doubling", "Doubling for disputes", unit="count", law="margin_period.disputes_allowed"),
        Step("mpor_floor", "Floor", floor, "count", "margin_period.remargining_extends"),
        Step("mpor_days", "Own estimate", unit="count", applies=own),
        Step(
            "mpor",
            "Margin period of risk",
            first_label([(own, "MAX([mpor_floor],[mpor_days])")], "[mpor_floor]"),
            "count",
            limit=("floor on the margin period", groups.mpor_days),
        ),
    ]
    links = {"set": ("netting_sets", groups.set)}
    return Level(
        context.named("margin_periods"), groups, steps, "mpor", links, groups.margined & context.sets[groups.set]
    )


def _units(context: Context, full: bool) -> Level:
    units, book, law = context.workings.units, context.book, context.rules.sa_ccr
    capped, floor = np.asarray(units.margin_formula), "[$sa_ccr.multiplier_floor]"
    by_type = law.alpha_by_type if "alpha_by_type" in law else {}
    kind = book.counterparties.type[book.netting_sets.counterparty[units.set]]
    units, collateral = held(context, units, "collateral", "Net collateral, C", "net")
    units, nica = held(context, units, "nica", "Net independent collateral, NICA", "nica")
    margined_cost = "MAX([market_value]-[collateral],[threshold]+[mta]-[nica],0)"
    own, other = (context.sum(f"{prefix}hedging_sets", "unit", "add_on") for prefix in ("", "unmargined_"))

    def multiplier(side: str, offset: str) -> str:
        exponent = f"MIN([market_value]-[{offset}],0)/(2*(1-{floor})*[{side}_add_on])"
        return f"IF([{side}_add_on]>0,{floor}+(1-{floor})*EXP({exponent}),1)" if full else "1"

    def exposure(side: str) -> str:
        return f"[alpha]*([{side}_cost]+[{side}_multiplier]*[{side}_add_on])"

    unmargined: list[Step] = []
    if full:
        units, vm = held(context, units, "unmargined_vm", "Variation margin, unmargined horizon", "unmargined_vm")
        units, own_nica = held(context, units, "unmargined_nica", "NICA, unmargined horizon", "unmargined_nica")
        counted = first_label(
            [
                (units.shared, "[collateral]"),
                (units.unmargined_collateral != units.unmargined_nica, "[unmargined_nica]+[unmargined_vm]"),
            ],
            "[unmargined_nica]",
        )
        same = units.multiplier_collateral == units.unmargined_collateral
        unmargined = [
            *vm,
            *own_nica,
            Step(
                "unmargined_collateral",
                "Collateral that counts if unmargined",
                counted,
                law="sa_ccr.unmargined_collateral",
            ),
            Step(
                "multiplier_collateral",
                "Collateral in the multiplier",
                first_label([(same, "[unmargined_collateral]")]),
            ),
        ]
    cost = (
        first_label([(capped, margined_cost)])
        if full
        else first_label(
            [(units.closely_margined, "[threshold]+[mta]"), (units.shared, "MAX([market_value],0)")], margined_cost
        )
    )
    steps = [
        Step("threshold", "Threshold, TH", applies=capped),
        Step("mta", "Minimum transfer amount, MTA", applies=capped),
        *collateral,
        *nica,
        *unmargined,
        Step(
            "alpha",
            "Alpha",
            each(lambda name: f"[$sa_ccr.alpha_by_type.{name}]" if name in by_type else "[$sa_ccr.alpha]", kind),
            "factor",
        ),
        Step(
            "unmargined_cost",
            "Replacement cost, unmargined",
            f"MAX([market_value]{'-[unmargined_collateral]' * full},0)",
            law="sa_ccr.unmargined_collateral",
        ),
        Step("unmargined_add_on", "Aggregate add-on, unmargined", first_label([(capped, other)], own)),
        Step(
            "unmargined_multiplier",
            "Multiplier, unmargined",
            multiplier("unmargined", "multiplier_collateral"),
            "factor",
        ),
        Step("unmargined_ead", "Exposure, unmargined", exposure("unmargined"), law="sa_ccr.alpha"),
        Step("margined_cost", "Replacement cost, margined", cost, law="sa_ccr.alpha", applies=capped),
        Step("margined_add_on", "Aggregate add-on, margined", own, applies=capped),
        Step(
            "margined_multiplier",
            "Multiplier, margined",
            multiplier("margined", "collateral"),
            "factor",
            applies=capped,
        ),
        Step("margined_ead", "Exposure, margined", exposure("margined"), law="sa_ccr.alpha", applies=capped),
        Step(
            "ead",
            "Exposure value",
            first_label([(capped, "MIN([margined_ead],[unmargined_ead])")], "[unmargined_ead]"),
            law="sa_ccr.unmargined_collateral",
            limit=("cap at the unmargined exposure", units.margined_ead),
        ),
    ]
    return unit_level(context, units, steps)
