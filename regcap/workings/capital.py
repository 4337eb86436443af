"""The steps to each netting set's, hedge's and counterparty's part in default-risk RWA and CVA capital."""

import numpy as np

from regcap.book.vocabulary import INVESTMENT_GRADE, STEP_OF_RATING
from regcap.capital.charge import AdvancedCharge, AlternativeCharge
from regcap.capital.formula.tables import ChargedHedges, ChargedParties, ChargedSets, Constituents, Names
from regcap.capital.tables import CoveredSets
from regcap.engine import Calculation
from regcap.exposure.maturity_floor import floor_parameter
from regcap.exposure.sa_ccr.exposure_value import alpha_type
from regcap.rules.ruleset import RuleSet
from regcap.table import Labels, Mask, either, filled, first_label, lookup, only, pick, referenced, sum_by
from regcap.workings.clearing import ccp_steps
from regcap.workings.default_risk import counterparty_inputs, floor_derivation, weight_derivation
from regcap.workings.financing import EXPOSURES
from regcap.workings.steps import Level, Step, each, text

IN_SCOPE = "_in_scope"
REDUCED = "ba-reduced"


def formula_section(rules: RuleSet) -> str:
    return "basic" if rules.has("basic") else "standardised"


def _discount_factor(rules: RuleSet) -> str:
    rate = f"[${formula_section(rules)}.discount_rate]"
    return f"IF([maturity]>0,(1-EXP(-{rate}*[maturity]))/({rate}*[maturity]),1)"


def _table_weight(rules: RuleSet, names: Names | ChargedParties) -> Labels:
    def by_step(rating: str, high_risk: bool) -> str:
        if step := STEP_OF_RATING[rating]:
            return f"[$standardised.weights.{step - 1}]"
        risky = high_risk and "high_risk_weight" in rules.standardised
        return f"[$standardised.{'high_risk' if risky else 'unrated'}_weight]"

    def by_sector(sector: str, rating: str, kind: str) -> str:
        own_row = "weights_by_type" in rules.basic and kind in rules.basic.weights_by_type
        row = f"weights_by_type.{kind}" if own_row else f"weights.{sector}"
        return f"[$basic.{row}.{int(rating not in INVESTMENT_GRADE)}]" if isinstance(sector, str) else ""

    if rules.has("basic"):
        return each(by_sector, names.cva_sector, names.rating, names.type)
    return each(by_step, names.rating, names.high_risk)


def set_level(calculation: Calculation) -> Level:
    charge, book, rules = calculation.charge, calculation.book, calculation.rules
    part = charge if isinstance(charge, AlternativeCharge) else charge.formula
    sets = part.netting_sets if part else calculation.sets
    deducts = book.settings.incurred_cva_deduction == "both"
    outside = f", outside the {charge.method} method" if charge.remainder else ""
    weight, floor = weight_derivation(calculation), floor_derivation(calculation)
    steps = [
        *_default_risk_steps(sets, weight.steps),
        *floor.steps,
        text("scope", "CVA scope"),
        _cva_ead_step(sets, deducts, outside),
    ]
    if charge.formula:
        charged, measured = charge.formula.netting_sets, calculation.exposure.result.trades
        whole = sum_by(measured.set, measured.counts, len(sets)) == sets.live_trades
        steps += _maturity_steps(charged, whole, floor_parameter(book, rules), rules) + _discount_steps(charged, rules)
    elif isinstance(part, AlternativeCharge) and part.covers_all:
        steps.append(Step("scope_rwa", "Default-risk RWA that counts", "[rwa]", law="alternative.covers"))
    elif part:
        kept = "" if deducts else "*[counterparty.kept_share]"
        steps.append(Step("scope_rwa", "Default-risk RWA in scope", f"[cva_ead]{kept}*[default_risk_weight]"))
    cases = [(sets.partly_exempt, "in part"), (sets.in_scope, "in"), (calculation.sets.in_scope, f"in {charge.method}")]
    party, scope = book.counterparties.id[sets.counterparty], first_label(cases, "out")
    table = sets.with_columns(
        {"party": party, "scope": scope, "basis": sets.measured_by, **weight.columns, **floor.columns}
    )
    return Level(
        "netting_sets", table, steps, "ead", {"counterparty": ("counterparties", sets.counterparty), **weight.links}
    )


def _default_risk_steps(sets: CoveredSets, weight: list[Step]) -> list[Step]:
    raised = sets.transitional_add_on is not None
    add_on = Step("transitional_add_on", "Transitional alpha add-on", law="transitional.alpha_add_on_shares")
    return [
        text("id", "Netting set"),
        text("party", "Counterparty"),
        text("basis", "Measured by"),
        *_clearing_steps(sets),
        Step(
            "measured_ead",
            "Exposure as measured",
            first_label(
                [
                    (sets.by_formula, _cleared(sets, "[sum:exposures:set:ead]")),
                    (sets.by_haircuts, f"[sum:{EXPOSURES}:set:ead]"),
                ]
            ),
        ),
        *([add_on] if raised else []),
        Step("ead", "Exposure value, EAD", "[measured_ead]" + "+[transitional_add_on]" * raised),
        Step("exposure_value", "Exposure after incurred CVA", "[ead]*[counterparty.kept_share]"),
        *weight,
        Step("rwa", "Default-risk RWA", "[exposure_value]*[default_risk_weight]"),
    ]


def _clearing_steps(sets: CoveredSets) -> list[Step]:
    steps = [
        Step("client_scalar", "Scalar for a client", unit="factor", law="clearing.client_scalars"),
        Step("posted_margin", "Posted margin that the method leaves out", law="default_risk.ccp_weights"),
    ]
    return [step for step in steps if step.column in sets]


def _cleared(sets: CoveredSets, exposure: str) -> str:
    return exposure + "*[client_scalar]" * ("client_scalar" in sets) + "+[posted_margin]" * ("posted_margin" in sets)


def _cva_ead_step(sets: CoveredSets, deducts: bool, outside: str) -> Step:
    remeasured = sets.partly_exempt & sets.by_formula
    again = _cleared(sets, f"[sum:exposures{IN_SCOPE}:set:ead]")
    cases = [(~sets.in_scope, "0"), (remeasured, again), (sets.partly_exempt, "")]
    formula = each(
        lambda base: base and base + "*[counterparty.kept_share]" * deducts, first_label(cases, "[measured_ead]")
    )
    return Step("cva_ead", f"EAD in the CVA charge{outside}", formula, law="scope.exemptions")


def _maturity_steps(sets: ChargedSets, all_measured: Mask, floor: Labels, rules: RuleSet) -> list[Step]:
    inside, stated, pooled = sets.in_scope, filled(sets.stated_maturity), sets.pooled
    partly, whole = sets.partly_exempt & sets.by_formula, sets.by_formula & (sets.live_trades > 0) & all_measured

    def summed(column: str) -> Labels:
        return first_label([(partly, f"[sum:trades{IN_SCOPE}:set:{column}]"), (whole, f"[sum:trades:set:{column}]")])

    return [
        Step("maturity_notional", "Notional", summed("maturity_notional"), applies=inside & ~stated),
        Step("notional_years", "Notional times years", summed("notional_years"), applies=inside & ~stated),
        Step(
            "average_maturity",
            "Average maturity",
            first_label(
                [
                    (~stated, "IF([maturity_notional]>0,[notional_years]/[maturity_notional],0)"),
                    (
                        sets.by_haircuts & (sets.financing_notional > 0),
                        f"[sum:{EXPOSURES}:set:notional_years]/[sum:{EXPOSURES}:set:maturity_notional]",
                    ),
                ]
            ),
            "factor",
            applies=inside,
        ),
        Step("maturity_floor", "Floor", _floor_formula(sets, floor, rules), "factor", applies=inside),
        Step(
            "maturity",
            "Effective maturity, M",
            first_label([(~pooled, "MAX([average_maturity],[maturity_floor])")]),
            "factor",
            "maturity.floor_years",
            inside,
            ("floor on effective maturity", np.where(pooled, np.nan, sets.average_maturity)),
        ),
    ]


def _floor_formula(sets: ChargedSets, parameter: Labels, rules: RuleSet) -> Labels:
    """None where the longest trade has lowered the floor."""
    in_days = {path: f"[${path}]/[$general.business_days]" for path in parameter.categories if "_days" in path}
    years = {
        path: rules.value(path) / (rules.general.business_days if path in in_days else 1)
        for path in parameter.categories
    }
    formula = each(lambda path: in_days.get(path, f"[${path}]"), parameter)
    return only(formula, sets.maturity_floor == lookup(parameter, years))


def _discount_steps(sets: ChargedSets, rules: RuleSet) -> list[Step]:
    inside = sets.in_scope
    return [
        Step(
            "discount_factor",
            "Discount factor, DF",
            first_label([(sets.discounts, _discount_factor(rules))], "1"),
            "factor",
            applies=inside,
        ),
        Step(
            "discounted_exposure",
            "Discounted exposure",
            first_label([(inside, "[maturity]*[cva_ead]*[discount_factor]")], "0"),
        ),
    ]


def counterparty_level(calculation: Calculation) -> Level:
    charge, formula, sets = calculation.charge, calculation.charge.formula, calculation.sets
    parties = formula.counterparties if formula else calculation.book.counterparties
    kept = np.ones(len(parties))
    kept[sets.counterparty] = sets.kept_share
    columns = {
        "ead": sum_by(sets.counterparty, sets.ead, len(parties)),
        "incurred": either(parties.incurred_cva, 0.0),
        "kept_share": kept,
        "contribution": charge.contribution,
    }
    steps = [
        text("id", "Counterparty"),
        text("name", "Name"),
        text("cva_sector", "Sector"),
        text("rating", "Credit quality step"),
        *counterparty_inputs(calculation),
        Step("ead", "Exposure value", "[sum:netting_sets:counterparty:ead]"),
        Step("incurred", "Incurred CVA"),
        Step("kept_share", "Share left after incurred CVA", "IF([ead]>0,1-MIN([incurred]/[ead],1),1)", "factor"),
    ]
    if formula:
        steps += _stand_alone_steps(formula.counterparties, calculation.rules)
        steps += [] if formula.method == REDUCED else _hedged_steps()
    if isinstance(charge, AdvancedCharge):
        modelled = charge.counterparties
        columns |= {"regulatory_cva": modelled.regulatory_cva, "cs01": modelled.cs01}
        steps += [
            Step("regulatory_cva", "Advanced method: regulatory CVA, from the engine", applies=modelled.counts),
            Step("cs01", "Advanced method: its CS01, from the engine", applies=modelled.counts),
        ]
    steps.append(Step("contribution", "Euler share of CVA capital, from the engine"))
    of_ccps, fund_steps = ccp_steps(calculation)
    columns, steps = columns | of_ccps, steps + fund_steps
    return Level("counterparties", parties.with_columns(columns), steps, "scva" if formula else "ead")


def _stand_alone_steps(parties: ChargedParties, rules: RuleSet) -> list[Step]:
    by_type = rules.basic.alpha_by_type if "alpha_by_type" in rules.basic else {}
    alpha = each(
        lambda kind: f"[$basic.alpha_by_type.{kind}]" if kind in by_type else "[$basic.alpha]", alpha_type(parties)
    )
    return [
        Step("risk_weight", "CVA risk weight, RW", _table_weight(rules, parties), "percent"),
        Step("alpha", "Alpha", alpha if rules.has("basic") else "1", "factor"),
        Step("discounted_exposure", "Discounted exposure", "[sum:netting_sets:counterparty:discounted_exposure]"),
        Step(
            "scva",
            "Stand-alone charge, SCVA",
            "[risk_weight]/[alpha]*[discounted_exposure]",
            law=f"{formula_section(rules)}.rho",
        ),
    ]


def _hedged_steps() -> list[Step]:
    return [
        Step("snh", "Single-name hedges, SNH", "[sum:hedges:counterparty:snh]"),
        Step("hma", "Hedge misalignment, HMA", "[sum:hedges:counterparty:hma]"),
        Step("net", "Charge net of hedges", "[scva]-[snh]"),
    ]


def hedge_levels(calculation: Calculation) -> list[Level]:
    formula, rules = calculation.charge.formula, calculation.rules
    if not formula:
        return []
    hedges, members = formula.hedges, formula.constituents
    member_steps, steps = _constituent_steps(members, rules), _hedge_steps(hedges, rules)
    links = {"counterparty": ("counterparties", hedges.counterparty), "first_ticket": ("hedges", hedges.first_ticket)}
    named = hedges.with_columns({"pooled_with": pick(hedges.id, hedges.first_ticket)})
    pool = np.where(hedges.first_ticket < 0, np.arange(len(hedges)), hedges.first_ticket)
    return [
        Level("index_constituents", members, member_steps, "weighted_share", {"hedge": ("hedges", members.hedge)}),
        Level("hedges", named, steps, "weighted", links, order=[pool]),
    ]


def _hedge_steps(hedges: ChargedHedges, rules: RuleSet) -> list[Step]:
    counts, basic = hedges.counts, rules.has("basic")
    single = counts & ~hedges.is_index
    weight = either(
        first_label([(hedges.from_constituents, "[sum:index_constituents:hedge:weighted_share]")]),
        _table_weight(rules, hedges),
    )
    return [
        text("id", "Hedge"),
        text("reason", "Left out because"),
        Step("amount", "Notional, B"),
        Step("maturity", "Maturity, M", unit="factor"),
        Step("discount_factor", "Discount factor, DF", _discount_factor(rules), "factor", applies=counts),
        Step("table_weight", "Weight in the table", weight, "percent", applies=counts),
        Step(
            "risk_weight",
            "Risk weight, RW",
            first_label([(hedges.is_index & basic, "[table_weight]*[$basic.index_scalar]")], "[table_weight]"),
            "percent",
            applies=counts,
        ),
        Step(
            "weighted",
            "RW × M × B × DF",
            first_label([(counts, "[risk_weight]*[maturity]*[amount]*[discount_factor]")], "0"),
        ),
        Step(
            "correlation",
            "Correlation, r",
            each(lambda name: f"[$basic.hedge_correlations.{name}]", hedges.relation) if basic else "1",
            "factor",
            applies=single,
        ),
        Step("snh", "Single-name offset", first_label([(single, "[correlation]*[weighted]")], "0")),
        *_misalignment_steps(hedges, single),
        Step("ih", "Index offset", first_label([(hedges.is_index, "[weighted]")], "0")),
    ]


def _misalignment_steps(hedges: ChargedHedges, single: Mask) -> list[Step]:
    """The first ticket on a name adds up the others, which then take its sum."""
    later, first = hedges.first_ticket >= 0, referenced(hedges.first_ticket, len(hedges))
    pooled = first | later
    on_name = [(first, "[unmatched]+[sum:hedges:first_ticket:unmatched]"), (later, "[first_ticket.unmatched_on_name]")]
    parts = [(pooled, "[unmatched]*[unmatched_on_name]"), (single, "(1-[correlation]^2)*[weighted]^2")]
    return [
        Step("pooled_with", "On the same name as", unit="text", applies=later),
        Step("unmatched", "Unmatched part", "SQRT(1-[correlation]^2)*[weighted]", applies=pooled),
        Step("unmatched_on_name", "Unmatched part of all on that name", first_label(on_name), applies=pooled),
        Step("hma", "Misalignment", first_label(parts, "0")),
    ]


def _constituent_steps(members: Constituents, rules: RuleSet) -> list[Step]:
    across = only(
        each(lambda rating: f"[$basic.mixed_index_weights.{int(rating not in INVESTMENT_GRADE)}]", members.rating),
        members.mixed,
    )
    return [
        text("hedge_id", "Hedge"),
        text("cva_sector", "Sector"),
        text("rating", "Credit quality step"),
        Step("share", "Share of the index", unit="percent"),
        Step("table_weight", "Weight in the table", either(across, _table_weight(rules, members)), "percent"),
        Step("weighted_share", "Share times weight", "[share]*[table_weight]", "percent"),
    ]
