"""Which approach gives each netting set its default-risk weight. Each approach has a module of its own."""

from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.default_risk import ccp, irb, standardised
from regcap.default_risk.classes import classified, warn_of_unused_facts
from regcap.default_risk.supporting_factors import supporting_factors
from regcap.default_risk.tables import Choice, SetWeights, Weighting
from regcap.exposure.maturity_floor import maturity_floor
from regcap.exposure.measured import MeasuredSets
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, changed, constant, either, filled, first_label, referenced


def risk_weights(book: Book, rules: RuleSet, findings: Findings) -> Weighting:
    """The first that applies: the bank's own weight, that of a cleared trade, IRB, standardised (CRR Art 107).

    An IRB weight needs the set's maturity and CVA scope. Until `with_irb` has those, the standardised one stands in.
    """
    obligors, party = classified(book, rules), book.netting_sets.counterparty
    exposed = referenced(party, len(obligors))
    warn_of_unused_facts(obligors, exposed, rules, findings)
    matters = (
        exposed & ~filled(obligors.default_risk_weight) & (~obligors.by_pd | ("final_share" in rules.output_floor))
    )
    by_class = standardised.weights(book, obligors, matters, rules, findings)
    factors = supporting_factors(book, obligors, exposed, rules, findings).take(party)
    cleared = ccp.trade_exposure_weights(book.counterparties, book.netting_sets, rules.default_risk)
    given, by_rule = (
        obligors.default_risk_weight[party],
        either(cleared, by_class.class_weight * factors.supporting_factor),
    )
    weight, by_pd = either(given, by_rule), obligors.by_pd[party] & ~filled(cleared)
    is_irb = by_pd | (obligors.is_irb[party] & filled(given))
    choice = Choice(
        weighted_by=first_label(
            [(filled(given), "given"), (filled(cleared), "cleared"), (by_pd, "irb")], "standardised"
        ),
        is_irb=is_irb,
        cleared_weight=cleared,
        standardised_weight=np.where(is_irb, by_rule, weight),
        default_risk_weight=weight,
    )
    if by_pd.any():
        irb.check(book, obligors, referenced(party[by_pd], len(obligors)), rules, findings)
    return Weighting(obligors, SetWeights.joined(by_class, factors, choice), np.flatnonzero(by_pd))


def caps_maturity(book: Book, rules: RuleSet, cva_method: str, findings: Findings) -> bool:
    """Whether the sets that bear this CVA charge take a shorter IRB maturity (CRR Art 162(2)(i); MAR50.12)."""
    if cva_method not in rules.irb.cva_methods:
        return False
    findings.interpret("irb_maturity_cap", rules.irb.cva_cap == "may")
    return rules.irb.cva_cap == "must" or book.settings.irb_maturity_cap == "capped"


def with_irb(
    weighting: Weighting,
    book: Book,
    sets: MeasuredSets,
    average: Floats,
    bears_cva: Mask,
    rules: RuleSet,
    findings: Findings,
) -> Weighting:
    """`average` is each set's effective maturity before its floor, in years."""
    rows, law = weighting.irb_rows, rules.irb
    terms, floor = irb.terms(book, weighting.obligors, rows, rules), maturity_floor(book, rules)
    kind = either(sets.financing_type, first_label([(sets.is_sft, "sft")], "derivative"))
    capped = bears_cva & (~sets.is_sft | law.cva_cap_covers_sft)
    years = irb.maturity(terms.is_advanced, kind[rows], average[rows], floor[rows], capped[rows], book, law)
    found = irb.weights(terms, years, rules)

    findings.interpret("foundation_maturity", ~terms.is_advanced & ("fixed_maturity" in law))
    irb.ask_about_tiny_pds(weighting.obligors, sets.counterparty[rows], found, findings)
    weight = weighting.sets.default_risk_weight.copy()
    weight[rows] = found.irb_weight * weighting.sets.supporting_factor[rows]
    return replace(weighting, sets=changed(weighting.sets, default_risk_weight=weight), irb=found)


def rests_on_floor(weighting: Weighting, rules: RuleSet) -> Mask:
    """The netting sets whose IRB weight would differ between a maturity floor of days and one of a year."""
    if (found := weighting.irb) is None:
        return constant(False, len(weighting.sets))
    short = ~filled(found.fixed_maturity) & (found.irb_average_maturity < rules.maturity.floor_years)
    return referenced(weighting.irb_rows[short], len(weighting.sets))
