"""The steps from each netting set's exposure to default-risk RWA and CVA capital."""

import numpy as np

from regcap.book.vocabulary import INVESTMENT_GRADE, STEP_OF_RATING
from regcap.capital.charge import AdvancedCharge, AlternativeCharge, Charge, SaCharge
from regcap.capital.formula.tables import ChargedHedges, ChargedParties, ChargedSets, Constituents, Names
from regcap.capital.tables import CoveredSets
from regcap.engine import Calculation
from regcap.exposure.maturity_floor import floor_parameter
from regcap.exposure.sa_ccr.exposure_value import alpha_type
from regcap.rules.ruleset import RuleSet
from regcap.table import Labels, Mask, Table, constant, either, filled, first_label, lookup, only, sum_by
from regcap.workings.clearing import ccp_steps, total_steps
from regcap.workings.default_risk import counterparty_inputs, floor_derivation, weight_derivation
from regcap.workings.financing import EXPOSURES
from regcap.workings.steps import Level, Step, each, text

IN_SCOPE = "_in_scope"
REDUCED = "ba-reduced"


def _section(rules: RuleSet) -> str:
    return "basic" if rules.has("basic") else "standardised"


def _discount_factor(rules: RuleSet) -> str:
    rate = f"[${_section(rules)}.discount_rate]"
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
            law=f"{_section(rules)}.rho",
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
    return [
        Level("index_constituents", members, member_steps, "weighted_share", {"hedge": ("hedges", members.hedge)}),
        Level("hedges", hedges, steps, "weighted", {"counterparty": ("counterparties", hedges.counterparty)}),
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
        Step("hma", "Misalignment", first_label([(single, "(1-[correlation]^2)*[weighted]^2")], "0")),
        Step("ih", "Index offset", first_label([(hedges.is_index, "[weighted]")], "0")),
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


def capital_level(calculation: Calculation) -> Level:
    charge, rules = calculation.charge, calculation.rules
    values = {
        "total": "Total",
        "ead": calculation.ead,
        "ccr_rwa": calculation.ccr_rwa,
        "cva_capital": calculation.cva_capital,
        "cva_rwa": calculation.cva_rwa,
        "default_fund_rwa": calculation.default_fund_rwa,
        "total_rwa": calculation.total_rwa,
        **charge.components,
        **(charge.formula.components if charge.formula else {}),
    }
    steps = [
        text("total", "The whole book"),
        Step("ead", "Exposure value", "[total:netting_sets:ead]"),
        Step("ccr_rwa", "Default-risk RWA", "[total:netting_sets:rwa]", law="default_risk.weights"),
        *total_steps(calculation),
    ]
    if (floor := calculation.without_models) is not None:
        values["standardised_rwa"] = floor.standardised_rwa.sum()
        steps.append(
            Step("standardised_rwa", "Default-risk RWA without models", "[total:netting_sets:standardised_rwa]")
        )
    terms = []
    if charge.formula:
        net = charge.formula.counterparties.net
        values |= {"net": net.sum(), "net_root": np.sqrt(net @ net)}
        steps += _k_steps(rules, charge.formula.method)
        terms.append(_formula_capital(rules, charge.formula.method))
    if charge is not charge.formula:
        own, term = _method_steps(charge, rules)
        steps += own
        terms.append(term)
    capital = "+".join(terms)
    if charge.transitional:
        steps.append(Step("transitional_scalar", "Transitional scalar", unit="factor", law="transitional.weights"))
        capital = f"({capital})*[transitional_scalar]"
    steps += [
        Step("cva_capital", "CVA capital", capital),
        Step("cva_rwa", "CVA RWA", "[$general.rwa_multiple]*[cva_capital]"),
    ]
    return Level("capital", Table(**{name: constant(value, 1) for name, value in values.items()}), steps, "cva_capital")


def _k_steps(rules: RuleSet, method: str) -> list[Step]:
    """The reduced version has no hedged term, and the standardised charge has only that."""
    rho = f"[${_section(rules)}.rho]"
    reduced = [
        Step("systematic", "Sum of the stand-alone charges", "[total:counterparties:scva]"),
        Step("idiosyncratic", "Root of the summed squares", "SQRT([squares:counterparties:scva])"),
        Step("k_reduced", "K reduced", f"SQRT(({rho}*[systematic])^2+(1-{rho}^2)*[idiosyncratic]^2)"),
    ]
    hedged = [
        Step("net", "Sum net of single-name hedges", "[total:counterparties:net]"),
        Step("net_root", "Root of the summed squares, net of hedges", "SQRT([squares:counterparties:net])"),
        Step("index_hedges", "Index hedges, IH", "[total:hedges:ih]"),
        Step("hedge_misalignment", "Hedge misalignment, HMA", "[total:counterparties:hma]"),
        Step(
            "k_hedged",
            "K hedged" if rules.has("basic") else "Risk of the whole portfolio",
            f"SQRT(({rho}*[net]-[index_hedges])^2+(1-{rho}^2)*[net_root]^2+[hedge_misalignment])",
        ),
    ]
    return reduced if method == REDUCED else reduced + hedged if rules.has("basic") else hedged


def _formula_capital(rules: RuleSet, method: str) -> str:
    if not rules.has("basic"):
        return "[$standardised.quantile]*SQRT([$standardised.horizon])*[k_hedged]"
    if method == REDUCED:
        return "[$basic.discount_scalar]*" + "(1+[$basic.beta])*" * (rules.basic.form != "blend") + "[k_reduced]"
    share = "(1-[$basic.beta])*" if rules.basic.form == "blend" else ""
    return f"[$basic.discount_scalar]*([$basic.beta]*[k_reduced]+{share}[k_hedged])"


def _method_steps(charge: Charge, rules: RuleSet) -> tuple[list[Step], str]:
    """The steps of a method other than the formula, and its term in the capital."""
    if isinstance(charge, AlternativeCharge):
        less_one = charge.multiple != rules.alternative.multiple
        counted = "Default-risk RWA of every netting set" if charge.covers_all else "Default-risk RWA in scope"
        return [
            Step("ccr_rwa_in_scope", counted, "[total:netting_sets:scope_rwa]", law="alternative.covers"),
            Step("multiple", "Multiple", "[$alternative.multiple]" + "-1" * less_one, "factor"),
        ], "[multiple]*[ccr_rwa_in_scope]/[$general.rwa_multiple]"
    if isinstance(charge, SaCharge):
        return [Step("sa_capital", "SA-CVA charge", law="sensitivity.multiplier")], "[sa_capital]"
    return [Step("advanced_capital", "Advanced charge", law="advanced.multiplier")], "[advanced_capital]"
