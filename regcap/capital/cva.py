"""The CVA charge by the chosen method, with the netting sets that it leaves to another."""

from dataclasses import replace

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Counterparties
from regcap.capital import alternative, transitional
from regcap.capital.alpha_doubts import ask_about_alpha
from regcap.capital.approach import Stages
from regcap.capital.charge import AdvancedCharge, Charge, FormulaCharge, SaCharge
from regcap.capital.formula import one_factor
from regcap.capital.formula.hedges import EXEMPT_NAME, REDUCED, Withheld
from regcap.capital.formula.tables import RecognisedHedges
from regcap.capital.modelled import advanced
from regcap.capital.sa_cva import aggregation
from regcap.capital.sa_cva.simulated import PRICE_AGAIN, unpriced
from regcap.capital.scope import Scope
from regcap.capital.tables import CoveredSets
from regcap.problems import Findings, refusal
from regcap.rules.ruleset import RuleSet
from regcap.table import Mask, among, any_by, changed, find, referenced


def cva_charge(book: Book, sets: CoveredSets, scope: Scope, stages: Stages, findings: Findings) -> Charge:
    approach, charge = stages.formula, _by_method(book, sets, scope, stages, findings)
    ask_about_alpha(book.counterparties, sets, charge, approach.rules, findings)
    if not transitional.uses_scalar(book.settings, approach.rules):
        return charge
    if approach.cva == "alternative" and not alternative.takes_scalar(book.settings, findings):
        return charge
    transitional.warn_of_scalar(findings)
    everything = one_factor.charge(book, sets, Stages.of(replace(approach, cva="ba-reduced")), Findings(), [])
    return transitional.scaled(charge, everything.capital, book.settings, approach.rules.transitional)


def with_funds(charge: Charge, settings: Settings, rules: RuleSet) -> Charge:
    """A share of the counterparty risk of derivatives held through funds stands for their CVA (CRR Art 132a(3))."""
    if not settings.fund_derivatives_rwa or "fund_share" not in rules.scope or not rules.scope.fund_share:
        return charge
    capital = settings.fund_derivatives_rwa * rules.scope.fund_share / rules.general.rwa_multiple
    shares = charge.other_shares | {"Derivatives held through funds": capital}
    return replace(charge, capital=charge.capital + capital, other_shares=shares, fund_capital=capital)


def _by_method(book: Book, sets: CoveredSets, scope: Scope, stages: Stages, findings: Findings) -> Charge:
    approach = stages.formula
    if approach.cva == "sa":
        return _sa_cva(book, sets, scope, stages, findings)
    if not len(sets) and len(scope.sensitivities):
        raise refusal(f"the book has only sensitivities, which {approach.cva} does not read", "Use --cva sa")
    if approach.cva == "alternative":
        return alternative.charge(sets, book.counterparties, approach, book.settings, findings)
    if approach.cva == "advanced":
        return _advanced(book, sets, stages, findings)
    charge = _formula(book, sets, sets.in_scope, [], stages, findings)
    _warn_of_hedges(charge.hedges, stages.hedges.rules, findings)
    return charge


def _formula(
    book: Book, sets: CoveredSets, chosen: Mask, withheld: Withheld, stages: Stages, findings: Findings
) -> FormulaCharge:
    part = changed(sets, in_scope=chosen, cva_ead=sets.cva_ead * chosen)
    return one_factor.charge(book, part, stages, findings, withheld)


def _sa_cva(book: Book, sets: CoveredSets, scope: Scope, stages: Stages, findings: Findings) -> SaCharge:
    """The netting sets that the bank carves out go to BA-CVA, with their own hedges (MAR50.8)."""
    rows = scope.sensitivities
    priced_whole = referenced(find(rows.priced_set, sets.id), len(sets))
    carved_out = sets.in_scope & (among(scope.netting_sets.cva_method, "ba") | (priced_whole & sets.partly_exempt))
    modelled = changed(sets, in_scope=sets.in_scope & ~carved_out)
    charge = aggregation.charge(rows, modelled, book, stages.formula.rules, findings)
    _ask_if_unmodelled(book.counterparties, charge, findings)
    findings.ask_rows(
        "unpriced_set",
        sets,
        carved_out & (sets.cva_ead > 0) & unpriced(rows, sets) & ~among(sets.cva_method, "ba"),
        "netting_set_id",
        "the simulated sensitivities do not name this netting set, so it is carved out to BA-CVA",
        PRICE_AGAIN,
    )
    if not carved_out.any():
        return charge
    withheld = [(charge.takes_hedges, "it is in the SA-CVA sensitivities")]
    return charge.plus(_formula(book, sets, carved_out, withheld, stages, findings))


def _advanced(book: Book, sets: CoveredSets, stages: Stages, findings: Findings) -> AdvancedCharge:
    """What the model cannot take falls back to the standardised charge (CRR Art 383(4), (6) of 2013)."""
    charge = advanced.charge(book, sets, stages.formula.rules, findings)
    if not (rest := sets.in_scope & ~charge.netting_sets.in_scope).any():
        return charge
    withheld = [(charge.hedges.counts, "it is in the advanced method's VaR")]
    return charge.plus(_formula(book, sets, rest, withheld, stages, findings))


def _warn_of_hedges(hedges: RecognisedHedges, rules: RuleSet, findings: Findings) -> None:
    for reason in hedges.reason.categories:
        rows = among(hedges.reason, reason)
        if reason != REDUCED:
            message = (
                "the hedge is on a name that is exempt or has no exposure"
                if reason == EXEMPT_NAME
                else f"the hedge is not recognised: {reason}"
            )
            findings.warn(hedges, rows, "hedge_id", message, "It is left out of the charge; check it")
        elif rows.any() and rules.basic.full_if_hedged:
            message = f"{rules.name} requires the full version once an eligible hedge is used"
            findings.ask_rows("unused_hedge", hedges, rows, "hedge_id", message, "Use --cva ba-full")


def _ask_if_unmodelled(parties: Counterparties, charge: SaCharge, findings: Findings) -> None:
    """Where the rows name counterparties, one with exposure and no row has probably been left out."""
    rows, sets = charge.sensitivities, charge.netting_sets
    if (rows.counterparty >= 0).any():
        exposed = any_by(sets.counterparty, sets.in_scope & (sets.cva_ead > 0), len(parties))
        findings.ask_rows(
            "no_sensitivity",
            parties,
            exposed & ~referenced(rows.counterparty, len(parties)),
            "counterparty_id",
            "the counterparty is in scope but has no sensitivity",
            "Add its rows, or set cva_method to ba on its netting sets",
        )
