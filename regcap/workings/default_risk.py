"""The steps from a counterparty's facts to each netting set's default-risk weight."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from regcap.default_risk.ccp import weighted_as_client
from regcap.default_risk.irb import LEAST_PD
from regcap.default_risk.tables import IrbWeights, SetWeights, WithoutModels
from regcap.engine import Calculation
from regcap.rules.ruleset import RuleSet
from regcap.table import Ints, Labels, Mask, among, any_by, constant, either, filled, first_label, pick, spread
from regcap.workings.steps import Step, each

_BY_CLASS = ("exposure_class", "table_weight", "own_currency", "other_currency", "class_weight", "sme_factor")


@dataclass(frozen=True)
class Derivation:
    """Steps for the level of netting sets, with the columns and links that they need there."""

    steps: list[Step]
    columns: dict[str, Any]
    links: dict[str, tuple[str, Ints]] = field(default_factory=dict)


def weight_derivation(calculation: Calculation) -> Derivation:
    """Down to `default_risk_weight`."""
    weighting, rules = calculation.weighting, calculation.stages.weights.rules
    sets, size = weighting.sets, len(weighting.sets)
    shown = among(sets.weighted_by, "standardised") | (sets.is_irb & ~filled(sets.cleared_weight))
    columns = {name: sets.column(name) for name in _BY_CLASS} | {"weighted_by": sets.weighted_by}
    steps = [Step("weighted_by", "Weighted by", unit="text"), *_standardised_steps(sets, shown)]
    currencies = {"sme_fx": rules.supporting_factors.currency} if filled(sets.sme_owed).any() else {}
    if weighting.irb is not None:
        position = spread(weighting.irb_rows, np.arange(len(weighting.irb)), size, -1)
        irb = IrbWeights(**{name: pick(weighting.irb.column(name), position) for name in IrbWeights.declared})
        own = _irb_steps(irb, position >= 0, rules)
        steps, currencies["irb_fx"] = steps + own, rules.irb.currency
        columns |= {step.column: irb.column(step.column) for step in own}
    if _takes_sme_factor(sets).any():
        steps += _sme_steps(sets, rules)
        columns["sme_owed"] = sets.sme_owed
    cases = [(among(sets.weighted_by, "given"), "[counterparty.default_risk_weight]")]
    formula = either(first_label(cases), _by_rule(calculation, among(sets.weighted_by, "irb")))
    steps.append(Step("default_risk_weight", "Default-risk weight", formula, "percent"))
    known = list(calculation.book.fx_rates)
    links = {
        link: ("fx_rates", constant(known.index(code), size)) for link, code in currencies.items() if code in known
    }
    return Derivation(steps, columns, links)


def _reference(paths: Labels) -> Labels:
    return paths.rename_categories([f"[${path}]" for path in paths.categories])


def _standardised_steps(sets: SetWeights, shown: Mask) -> list[Step]:
    own, other = (shown & filled(entry) for entry in (sets.own_currency_entry, sets.other_currency_entry))

    def relieved(own_entry: object, other_entry: object) -> str:
        formula = "[table_weight]"
        if isinstance(own_entry, str):
            formula += f"-[own_currency]*MAX([table_weight]-[${own_entry}],0)"
        if isinstance(other_entry, str):
            formula += f"-[other_currency]*[table_weight]*(1-[${other_entry}])"
        return formula

    steps = [
        Step("exposure_class", "Exposure class", unit="text", applies=shown),
        Step(
            "table_weight", "Standardised weight in the table", _reference(sets.table_entry), "percent", applies=shown
        ),
    ]
    if not (own | other).any():
        return steps
    formula = each(relieved, sets.own_currency_entry, sets.other_currency_entry)
    return [
        *steps,
        Step("own_currency", "Share in its own currency", unit="percent", applies=own),
        Step("other_currency", "Share in another Member State's currency", unit="percent", applies=other),
        Step("class_weight", "After the relief by currency", formula, "percent", applies=own | other),
    ]


def _takes_sme_factor(sets: SetWeights) -> Mask:
    return np.asarray(filled(sets.sme_owed) | (sets.sme_factor != 1))


def _sme_steps(sets: SetWeights, rules: RuleSet) -> list[Step]:
    law, applies = rules.supporting_factors, _takes_sme_factor(sets) & ~among(sets.weighted_by, "cleared")
    low, high, limit = (f"[$supporting_factors.{name}]" for name in ("sme", "sme_above", "sme_threshold"))
    if not filled(sets.sme_owed).any():  # the threshold's currency has no rate
        factor = first_label([(sets.sme_factor == law.sme, low)], high)
        return [Step("sme_factor", f"SME factor, with no rate for {law.currency}", factor, "factor", applies=applies)]
    above = f"({low}*{limit}+{high}*([sme_owed]-{limit}))/[sme_owed]" if "sme_above" in law else "1"
    return [
        Step(
            "sme_owed", f"Owed by the SME, in {law.currency}", "[counterparty.sme_owed]/[sme_fx.rate]", applies=applies
        ),
        Step("sme_factor", "SME factor", f"IF([sme_owed]>{limit},{above},{low})", "factor", applies=applies),
    ]


def _by_rule(calculation: Calculation, by_pd: Mask, relieved: Mask | None = None) -> Labels:
    """The weight of a cleared trade, or else that of an approach times the supporting factors."""
    sets, booked = calculation.weighting.sets, calculation.book.netting_sets
    by_currency = filled(sets.own_currency_entry) | filled(sets.other_currency_entry)
    cases = [(by_pd, "[irb_weight]"), (by_currency, "[class_weight]")]
    if relieved is not None:
        cases.insert(0, (relieved, "[$output_floor.corporate_weight]"))

    def formula(cleared: bool, client: bool, protection: str, base: str, small: bool, project: bool) -> str:
        if cleared:
            return f"[$default_risk.ccp_weights.{protection if client else 'qccp'}]"
        return base + "*[sme_factor]" * int(small) + "*[$supporting_factors.infrastructure]" * int(project)

    return each(
        formula,
        filled(sets.cleared_weight),
        weighted_as_client(calculation.book.counterparties, booked),
        booked.client_protection,
        first_label(cases, "[table_weight]"),
        _takes_sme_factor(sets),
        sets.is_infrastructure,
    )


def _irb_steps(irb: IrbWeights, rows: Mask, rules: RuleSet) -> list[Step]:
    sound = rows & ~irb.in_default

    def lgd(own: bool, entry: object) -> str:
        if not isinstance(entry, str):
            return "[counterparty.irb_lgd]"
        return f"MAX([counterparty.irb_lgd],[${entry}])" if own else f"[${entry}]"

    floored = each(lambda kind: f"MAX([counterparty.pd],[$irb.pd_floors.{kind}])", irb.irb_class)
    capital = first_label(
        [(irb.in_default & irb.is_advanced, "MAX([lgd]-[counterparty.irb_expected_loss],0)"), (irb.in_default, "0")],
        "[lgd]*MAX([stressed_pd]-[pd],0)*[maturity_adjustment]",
    )
    weight = "[$general.rwa_multiple]*[irb_capital]"
    stated_lgd = np.where(irb.own_lgd, irb.stated_lgd, np.nan)
    return [
        Step("irb_class", "IRB class", unit="text", applies=rows),
        Step("pd", "PD", floored, "factor", applies=rows, limit=("floor on PD", irb.stated_pd)),
        Step("lgd", "LGD", each(lgd, irb.own_lgd, irb.lgd_entry), "percent", "", rows, ("floor on LGD", stated_lgd)),
        *_maturity_steps(irb, sound),
        *_formula_steps(irb, sound, rules),
        Step("irb_capital", "Capital requirement, K", capital, "factor", "irb.confidence", rows),
        Step(
            "irb_weight",
            "IRB weight",
            first_label([(irb.in_default, weight)], f"{weight}*[$irb.scaling]"),
            "percent",
            applies=rows,
        ),
    ]


def _maturity_steps(irb: IrbWeights, rows: Mask) -> list[Step]:
    calculated = rows & ~filled(irb.fixed_maturity)
    between = "MIN(MAX([irb_average_maturity],[irb_maturity_floor]),[$irb.longest_maturity])"
    uncapped = each(
        lambda kind: f"[$irb.fixed_maturity.{kind}]" if isinstance(kind, str) else between, irb.fixed_maturity
    )
    capped = first_label([(irb.bears_cva, "MIN([uncapped_maturity],[$irb.cva_maturity])")], "[uncapped_maturity]")
    bounds = ("floor or five-year cap on IRB maturity", np.where(calculated, irb.irb_average_maturity, np.nan))
    cap = ("cap on IRB maturity for the CVA charge", irb.uncapped_maturity)
    return [
        Step("irb_average_maturity", "Average maturity of all its trades", unit="factor", applies=calculated),
        Step("irb_maturity_floor", "Floor on that", unit="factor", law="maturity.floor_years", applies=calculated),
        Step("uncapped_maturity", "IRB maturity before the cap for CVA", uncapped, "factor", "", rows, bounds),
        Step("irb_maturity", "IRB maturity, M", capped, "factor", "", rows, cap),
    ]


def _formula_steps(irb: IrbWeights, rows: Mask, rules: RuleSet) -> list[Step]:
    least, most = "[$irb.sales_range.0]", "[$irb.sales_range.1]"

    def correlation(small: bool, large: bool) -> str:
        found = "[$irb.correlations.0]*[pd_share]+[$irb.correlations.1]*(1-[pd_share])"
        if small:
            found += f"-[$irb.size_adjustment]*MAX({most}-MAX([small_sales],{least}),0)/({most}-{least})"
        return f"({found})*[$irb.financial_multiple]" if large else found

    small, sales = filled(irb.small_sales), f"Sales in {rules.irb.currency}"
    argument = "(NORMSINV([pd])+SQRT([asset_correlation])*NORMSINV([$irb.confidence]))/SQRT(1-[asset_correlation])"
    adjustment = "MAX((1+([irb_maturity]-2.5)*[maturity_slope])/(1-1.5*[maturity_slope]),0)"
    factors = {
        "pd_share": ("Share of the lower correlation", "(1-EXP(-[$irb.decay]*[pd]))/(1-EXP(-[$irb.decay]))"),
        "asset_correlation": ("Correlation, R", each(correlation, small, irb.is_large_financial)),
        "maturity_slope": ("Slope on maturity, b", f"([$irb.slope.0]-[$irb.slope.1]*LN(MAX([pd],{LEAST_PD:.5f})))^2"),
        "maturity_adjustment": ("Maturity adjustment, MA", adjustment),
        "stressed_pd": ("Default rate at the confidence level", f"IF([pd]>0,NORMSDIST({argument}),0)"),
    }
    return [
        Step("small_sales", sales, "[counterparty.sales]/[irb_fx.rate]", applies=rows & small),
        *(Step(name, label, formula, "factor", applies=rows) for name, (label, formula) in factors.items()),
    ]


def floor_derivation(calculation: Calculation) -> Derivation:
    """The figure without models, for the output floor. It has no steps in a book that uses none."""
    if (found := calculation.without_models) is None:
        return Derivation([], {})
    sets, weights = calculation.sets, calculation.weighting.sets
    moved = any_by(sets.counterparty, found.remeasured, len(calculation.book.counterparties))[sets.counterparty]
    unchanged = first_label([(~moved, "[exposure_value]")])
    by_rule = _by_rule(calculation, constant(False, len(sets)), found.takes_relief)
    weight = either(first_label([(~weights.is_irb, "[default_risk_weight]")]), by_rule)
    steps = [
        Step("standardised_exposure", "Exposure value without a model", unchanged, law="output_floor.alpha"),
        Step("standardised_weight", "Weight without IRB", weight, "percent"),
        Step("standardised_rwa", "Standardised RWA", "[standardised_exposure]*[standardised_weight]"),
    ]
    return Derivation(steps, {name: found.column(name) for name in WithoutModels.declared})


def counterparty_inputs(calculation: Calculation) -> list[Step]:
    """The facts that those steps read."""
    parties, weighting = calculation.book.counterparties, calculation.weighting
    by_pd = weighting.obligors.by_pd
    small = any_by(calculation.sets.counterparty, filled(weighting.sets.sme_owed), len(parties))
    steps = [
        Step(
            "default_risk_weight", "Given default-risk weight", None, "percent", "", filled(parties.default_risk_weight)
        ),
        Step("pd", "PD, as given", unit="factor", applies=by_pd),
        Step("irb_lgd", "Own LGD", unit="percent", applies=by_pd & filled(parties.irb_lgd)),
        Step(
            "irb_expected_loss", "Best estimate of loss", None, "percent", "", by_pd & filled(parties.irb_expected_loss)
        ),
        Step("sales", "Annual sales", applies=by_pd & filled(parties.sales)),
        Step("sme_owed", "Owed by the SME", applies=small),
    ]
    return [step for step in steps if step.applies is not None and step.applies.any()]
