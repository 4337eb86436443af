"""The steps from the counterparties and netting sets to the CVA charge and the run's totals."""

import numpy as np

from regcap.capital.charge import AlternativeCharge, Charge, SaCharge
from regcap.engine import Calculation
from regcap.rules.ruleset import RuleSet
from regcap.table import Table, constant
from regcap.workings.capital import REDUCED, formula_section
from regcap.workings.clearing import total_steps
from regcap.workings.steps import Level, Step, text

_FUND_STEPS = (
    Step("fund_derivatives_rwa", "Counterparty-risk RWA of derivatives held through funds"),
    Step("fund_capital", "Charge for those", "[$scope.fund_share]*[fund_derivatives_rwa]/[$general.rwa_multiple]"),
)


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
    if charge.fund_capital:
        values["fund_derivatives_rwa"] = calculation.book.settings.fund_derivatives_rwa
        steps += _FUND_STEPS
        capital += "+[fund_capital]"
    steps += [
        Step("cva_capital", "CVA capital", capital),
        Step("cva_rwa", "CVA RWA", "[$general.rwa_multiple]*[cva_capital]"),
    ]
    return Level("capital", Table(**{name: constant(value, 1) for name, value in values.items()}), steps, "cva_capital")


def _k_steps(rules: RuleSet, method: str) -> list[Step]:
    """The reduced version has no hedged term, and the standardised charge has only that."""
    rho = f"[${formula_section(rules)}.rho]"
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
