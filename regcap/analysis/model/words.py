"""The sentences with which the model's report opens."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.analysis.model.advice import Advice
from regcap.analysis.model.study import Study
from regcap.analysis.wording import Money, is_nil, party_names, percent
from regcap.capital.charge import FormulaCharge
from regcap.table import Mask
from regcap.wording import counted, listed, sentence

_CAUSES = {
    "Drop the survival terms": "ignoring that a counterparty may default early",
    "Supervisory exposure and discounting": "the rule's measure of exposure",
    "Risk weights for spread moves": "using risk weights in place of market spreads",
    "Supervisory correlations and hedges": "the rule's treatment of correlations and hedges",
    "Each ticket on its own": "counting each hedge ticket on its own",
    "Weight on the unhedged charge": "the part of the charge that no hedge lowers",
    "Discount scalar": "the rule's discount scalar",
    "The chosen method": "the bank's chosen method",
}
_NAMED = 3


def names_by_id(study: Study) -> dict[str, str]:
    return party_names(pd.DataFrame({"counterparty_id": study.parties.id, "name": study.parties.name}))


def opening(study: Study, advice: Mapping[str, Advice]) -> list[str]:
    money = Money(study.calculation.book.settings.reporting_currency)
    causes, gap = _causes(study, money), _without_spreads(study)
    if advice:
        causes, last = "; ".join(filter(None, (causes, gap))), _advice(study, advice["regulatory"], money)
    else:
        last = gap or _complete(study)
    return [sentence(each) for each in (_answer(study, money), causes, _who(study, money), last)]


def _answer(study: Study, money: Money) -> str:
    rule, model = study.calculation.cva_capital, study.model_capital()
    if is_nil(rule - model, model):
        return f"regulatory CVA capital is {money(rule)}, which is just what the model finds to be at risk"
    share = "" if is_nil(model) else f" ({percent(rule / model - 1)})"
    return (
        f"regulatory CVA capital is {money(rule)}: {money.size(rule - model)}{share} "
        f"{'more' if rule > model else 'less'} than the {money(model)} that the model finds to be at risk from "
        "credit spreads in a bad year"
    )


def _causes(study: Study, money: Money) -> str:
    steps = sorted(study.bridge().items(), key=lambda step: -abs(step[1]))
    main = [step for step in steps[:_NAMED] if not is_nil(step[1]) and abs(step[1]) >= 0.1 * abs(steps[0][1])]
    if not main:
        return "none of the rule's approximations moves the figure"
    said = (f"{_CAUSES[name]} {'adds' if amount > 0 else 'takes off'} {money.size(amount)}" for name, amount in main)
    return f"in getting from the model to the rule, {listed(said)}"


def _who(study: Study, money: Money) -> str:
    names, ids = names_by_id(study), study.parties.id
    shares = study.assumptions.multiple * study.model.shares()[0]
    order = np.argsort(-shares, kind="stable")
    largest = [f"{names[ids[row]]} ({money(shares[row])})" for row in order[:_NAMED] if not is_nil(max(shares[row], 0))]
    said = f"the model's risk is largest with {listed(largest)}" if largest else "no counterparty adds to the risk"

    def some(rows: Mask) -> str:
        return listed((names[ids[row]] for row in order[rows[order]]), 2)

    if study.falling.any():
        why = "since at so wide a spread default comes before most of the exposure"
        return f"{said}; on {some(study.falling)} the loss comes from spreads tightening, {why}"
    if study.model.rho * study.model.net().sum() < study.model.index() * (1 - 1e-6) and study.model.rho >= 0:
        return f"{said}; hedges outweigh the book's CVA, so the loss comes from spreads tightening"
    return said


def _without_spreads(study: Study) -> str:
    exposed = study.parties.counts & (study.parties.cva_ead > 0)
    if not (implied := int((exposed & study.name_legs.terms.implied).sum())):
        return ""
    everyone = counted(int(exposed.sum()), "counterparty", "counterparties")
    return (
        f"there is no market spread for {implied:,} of {everyone}, and there the model can only repeat the risk weight"
    )


def _complete(study: Study) -> str:
    if not (study.parties.counts & (study.parties.cva_ead > 0)).any():
        return "no counterparty has exposure in the CVA charge"
    can_advise = isinstance(study.calculation.charge, FormulaCharge)
    return "every counterparty has a market spread" + ", and --budget would show which hedges to buy" * can_advise


def _advice(study: Study, advice: Advice, money: Money) -> str:
    if study.calculation.stages.formula.cva == "ba-reduced":
        return "reduced BA-CVA recognises no hedge; to see what the budget would save, give --cva ba-full"
    if advice.cost_per_unit_saved is None:
        return "no hedge on offer within the budget would lower regulatory capital"
    names, covered = names_by_id(study), advice.covers.fillna("")
    saved = advice.bought["capital_saved"].groupby(covered).sum().sort_values(ascending=False)
    chief = listed((names.get(key, "an index") for key in saved.index[saved > 0]), 2)
    risk = money.moved(study.model_capital(), advice.es_capital, ("rise", "fall", "stay")).partition(", from")[0]
    return (
        f"spending {money(advice.cost)} on hedges ({chief}) would save {money(advice.capital_saved)} of regulatory "
        f"capital, at {money.currency} {advice.cost_per_unit_saved:,.2f} for each {money.currency} 1 saved, and the "
        f"model's risk would {risk}"
    )
