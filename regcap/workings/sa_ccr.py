"""The levels of SA-CCR, full and simplified."""

from collections.abc import Callable, Mapping

import numpy as np

from regcap.exposure.results import FullResult, SaCcrResult, SimplifiedResult
from regcap.exposure.sa_ccr.exposure_value import alpha_type
from regcap.exposure.tables.sa_ccr import FullUnits, SaCcrUnits
from regcap.exposure.tables.units import FlooredPeriod
from regcap.rules.ruleset import RuleSet
from regcap.table import Ints, Labels, Table, either, filled, first_label
from regcap.workings.collateral import Held
from regcap.workings.hedging_sets import add_on_levels, basket_levels
from regcap.workings.inputs import Context, trade_level, unit_level
from regcap.workings.notionals import full_steps, simplified_steps
from regcap.workings.products import start_formula
from regcap.workings.steps import Level, Step, each, text

_MARGINED_COST = "MAX([market_value]-[collateral],[threshold]+[mta]-[nica],0)"


def full(context: Context, result: FullResult) -> list[Level]:
    trades, units, held = result.trades, result.units, Held(context)
    margin, links = [], {}
    if isinstance(result.margin_periods, FlooredPeriod):
        margin.append(_margin_level(context, result.margin_periods))
        links["margin"] = (context.named("margin_periods"), trades.group)
    category = result.add_ons.positions.category[result.add_ons.position]
    steps = full_steps(trades, category, units.margin_formula[trades.unit], context.rules.sa_ccr)
    cost = first_label([(units.margin_formula, _MARGINED_COST)])
    unit_steps = [
        *_term_steps(units, held),
        *_unmargined_collateral_steps(units, held),
        *_exposure_steps(context, units, "MAX([market_value]-[unmargined_collateral],0)", cost, _multiplier),
        _deciding_collateral(units, held),
    ]
    below = _up_to_hedging_sets(context, result, start_formula(trades), steps, links)
    return [*below, *margin, unit_level(context, unit_steps, held.columns)]


def simplified(context: Context, result: SimplifiedResult) -> list[Level]:
    trades, units, held, plain = result.trades, result.units, Held(context), "MAX([market_value],0)"
    cost = first_label([(units.closely_margined, "[threshold]+[mta]"), (units.shared, plain)], _MARGINED_COST)
    unit_steps = _term_steps(units, held) + _exposure_steps(context, units, plain, cost, lambda *_: "1")
    steps = simplified_steps(trades, units.margin_formula[trades.unit], context.rules.sa_ccr)
    below = _up_to_hedging_sets(context, result, None, steps, {})
    return [*below, unit_level(context, unit_steps, held.columns)]


def _up_to_hedging_sets(
    context: Context, result: SaCcrResult, start: Labels | None, steps: list[Step], more: Mapping[str, tuple[str, Ints]]
) -> list[Level]:
    """The trades, with a method's own `steps` and `more` links; then the positions and hedging sets."""
    margined, unmargined, dated = result.add_ons, result.unmargined_add_ons, result.trades.has_duration
    shown, capped = context.sets[result.units.set], result.units.margin_formula
    levels = add_on_levels(context, margined, "", shown)
    links = {"position": (context.named("positions"), margined.position)}
    if capped.any():
        levels += add_on_levels(context, unmargined, "unmargined_", capped & shown)
        links["unmargined_position"] = (context.named("unmargined_positions"), unmargined.position)
    every = [
        Step("delta_sign", "Long (1) or short (-1)", unit="count"),
        Step("start", "Start, S", start, "factor", applies=dated),
        Step("end", "End, E", unit="factor", applies=dated),
        *steps,
        Step("bucket", "Maturity bucket, from 0", _bucket(context.rules), "count", applies=dated),
    ]
    order = [unmargined.position, margined.position]
    return [
        trade_level(context, every, "effective_notional", {**links, **more}, order),
        *basket_levels(context, margined),
        *levels,
    ]


def _bucket(rules: RuleSet) -> str:
    beyond = ">" if rules.sa_ccr.first_bucket_includes_bound else ">="
    return f"IF([end]>[$sa_ccr.bucket_bounds.1],2,IF([end]{beyond}[$sa_ccr.bucket_bounds.0],1,0))"


def _margin_level(context: Context, periods: FlooredPeriod) -> Level:
    groups, links = context.book.margin_groups, {"set": ("netting_sets", context.book.margin_groups.set)}
    table, relevant = Table.joined(groups, periods), groups.margined & context.sets[groups.set]
    return Level(context.named("margin_periods"), table, _margin_steps(context, periods), "mpor", links, relevant)


def _margin_steps(context: Context, periods: FlooredPeriod) -> list[Step]:
    groups = context.book.margin_groups
    law, clearing = context.rules.margin_period, either(context.book.netting_sets.clearing, "bilateral")[groups.set]
    wait = "[wait]*[doubling]" if context.book.settings.dispute_doubling == "whole" else "[wait]"
    floor = (
        f"[doubling]*MAX([base_days],[extended_days])+{wait}"
        if law.remargining_extends
        else f"MAX([doubling]*[base_days]+{wait},[doubling]*[extended_days])"
    )
    own = filled(groups.mpor_days)

    def base(name: str) -> str:
        return f"[$margin_period.{f'clearing_floor_days.{name}' if name in law.clearing_floor_days else 'floor_days'}]"

    extended = first_label([(periods.extended_days > 0, "[$margin_period.extended_floor_days]")], "0")
    mpor = first_label([(own, "MAX([mpor_floor],[mpor_days])")], "[mpor_floor]")
    lengthened, mpor = _retained_steps(periods, mpor)
    return [
        text("id", "Netting set"),
        Step("base_days", "Floor with daily margining", each(base, clearing), "count"),
        Step("extended_days", "Floor if large or illiquid", extended, "count"),
        Step("wait", "Days between calls, less one", unit="count"),
        Step("doubling", "Doubling for disputes", unit="count", law="margin_period.disputes_allowed"),
        Step("mpor_floor", "Floor", floor, "count", "margin_period.remargining_extends"),
        Step("mpor_days", "Own estimate", unit="count", applies=own),
        *lengthened,
        Step("mpor", "Margin period of risk", mpor, "count", limit=("floor on the margin period", groups.mpor_days)),
    ]


def _retained_steps(periods: FlooredPeriod, mpor: Labels) -> tuple[list[Step], Labels]:
    """Where a CCP retains the margin: the steps before the margin period, and then its formula."""
    if periods.shortest_mpor is None:
        return [], mpor
    retained = filled(periods.shortest_mpor)
    shortest = each(lambda formula: f"MAX({formula},[$margin_period.floor_days])", mpor)
    longest = "MAX([shortest_mpor],MIN([longest_maturity],[$clearing.retained_margin_years])*[$general.business_days])"
    return [
        Step("shortest_mpor", "Least period, where the CCP retains the margin", shortest, "count", applies=retained),
        Step("longest_maturity", "Years to the end of its longest trade", unit="factor", applies=retained),
    ], either(first_label([(retained, longest)]), mpor)


def _term_steps(units: SaCcrUnits, held: Held) -> list[Step]:
    return [
        Step("threshold", "Threshold, TH", applies=units.margin_formula),
        Step("mta", "Minimum transfer amount, MTA", applies=units.margin_formula),
        *held.steps("collateral", "Net collateral, C", units.collateral, "net"),
        *held.steps("nica", "Net independent collateral, NICA", units.nica, "nica"),
    ]


def _unmargined_collateral_steps(units: FullUnits, held: Held) -> list[Step]:
    with_vm = units.unmargined_collateral != units.unmargined_nica
    cases = [(units.shared, "[collateral]"), (with_vm, "[unmargined_nica]+[unmargined_vm]")]
    counted, law = first_label(cases, "[unmargined_nica]"), "sa_ccr.unmargined_collateral"
    same = units.multiplier_collateral == units.unmargined_collateral
    return [
        *held.steps("unmargined_vm", "Variation margin, unmargined horizon", units.unmargined_vm, "unmargined_vm"),
        *held.steps("unmargined_nica", "NICA, unmargined horizon", units.unmargined_nica, "unmargined_nica"),
        Step("unmargined_collateral", "Collateral that counts if unmargined", counted, law=law),
        Step(
            "multiplier_collateral",
            "Collateral in the unmargined multiplier",
            first_label([(same, "[unmargined_collateral]")]),
        ),
    ]


def _deciding_collateral(units: FullUnits, held: Held) -> Step:
    """Of the side that gave the exposure."""
    as_margined = units.margin_formula & ~units.cap_binds
    held.columns["deciding_collateral"] = np.where(as_margined, units.collateral, units.multiplier_collateral)
    formula = first_label([(as_margined, "[collateral]")], "[multiplier_collateral]")
    return Step("deciding_collateral", "Collateral in the multiplier", formula)


def _multiplier(side: str, collateral: str) -> str:
    floor = "[$sa_ccr.multiplier_floor]"
    exponent = f"MIN([market_value]-[{collateral}],0)/(2*(1-{floor})*[{side}_add_on])"
    return f"IF([{side}_add_on]>0,{floor}+(1-{floor})*EXP({exponent}),1)"


def _alpha(context: Context, units: SaCcrUnits) -> Labels:
    book, law = context.book, context.rules.sa_ccr
    by_type = law.alpha_by_type if "alpha_by_type" in law else {}
    kind = alpha_type(book.counterparties)[book.netting_sets.counterparty[units.set]]
    return each(lambda name: f"[$sa_ccr.alpha_by_type.{name}]" if name in by_type else "[$sa_ccr.alpha]", kind)


def _exposure_steps(
    context: Context, units: SaCcrUnits, plain_cost: str, margined_cost: Labels, multiplier: Callable[[str, str], str]
) -> list[Step]:
    def exposure(side: str) -> str:
        return f"[alpha]*([{side}_cost]+[{side}_multiplier]*[{side}_add_on])"

    capped, cap_law = units.margin_formula, "sa_ccr.unmargined_collateral"
    own, other = (context.sum(f"{prefix}hedging_sets", "unit", "add_on") for prefix in ("", "unmargined_"))
    unmargined, margined = multiplier("unmargined", "multiplier_collateral"), multiplier("margined", "collateral")
    cost_article = context.rules.sa_ccr.articles["margined_cost" if isinstance(units, FullUnits) else "simplified_cost"]
    ead = first_label([(capped, "MIN([margined_ead],[unmargined_ead])")], "[unmargined_ead]")
    return [
        Step("alpha", "Alpha", _alpha(context, units), "factor"),
        Step("unmargined_cost", "Replacement cost, unmargined", plain_cost, law=cap_law),
        Step("unmargined_add_on", "Aggregate add-on, unmargined", first_label([(capped, other)], own)),
        Step("unmargined_multiplier", "Multiplier, unmargined", unmargined, "factor"),
        Step("unmargined_ead", "Exposure, unmargined", exposure("unmargined"), law="sa_ccr.alpha"),
        Step("margined_cost", "Replacement cost, margined", margined_cost, applies=capped, article=cost_article),
        Step("margined_add_on", "Aggregate add-on, margined", own, applies=capped),
        Step("margined_multiplier", "Multiplier, margined", margined, "factor", applies=capped),
        Step("margined_ead", "Exposure, margined", exposure("margined"), law="sa_ccr.alpha", applies=capped),
        Step("ead", "Exposure value", ead, law=cap_law, limit=("cap at the unmargined exposure", units.margined_ead)),
    ]
