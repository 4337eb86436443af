"""The formula that the standardised charge and BA-CVA share: one common spread factor, and one for each name."""

from dataclasses import replace
from functools import partial

import numpy as np

from regcap.book.book import Book
from regcap.capital.approach import Approach, Stages
from regcap.capital.charge import FormulaCharge, FormulaFigures
from regcap.capital.formula import basic, hedge_weights, pooling, standardised
from regcap.capital.formula.hedges import REDUCED, Withheld, recognise, reference_names
from regcap.capital.formula.tables import (
    ChargedHedges,
    ChargedParties,
    ChargedSets,
    Constituents,
    Counted,
    Discount,
    DiscountedSets,
    Hedged,
    Names,
    SetShares,
    StandAlone,
    WeightedHedges,
)
from regcap.capital.formula.terms import Discounting, Formula, Terms
from regcap.capital.tables import Contribution, CoveredSets
from regcap.problems import Findings
from regcap.table import Floats, Mask, among, any_by, constant, ratio, sum_by


def terms_of(approach: Approach) -> Terms:
    if approach.rules.has("basic"):
        return basic
    return standardised


def formula_of(book: Book, stages: Stages) -> Formula:
    """The old charge's 2.33 goes with its weights, so that a bridge compares like with like."""
    formula = terms_of(stages.formula).formula(book.counterparties, stages.formula.rules)
    return replace(formula, scalar=formula.scalar * terms_of(stages.weights).weight_scale(stages.weights.rules))


def charge(book: Book, sets: CoveredSets, stages: Stages, findings: Findings, withheld: Withheld) -> FormulaCharge:
    """The charge on the netting sets that are `in_scope`. `withheld` names hedges that belong to another method."""
    charged = any_by(sets.counterparty, sets.in_scope, len(book.counterparties))
    book = basic.with_table_sectors(book, charged, stages.weights.rules, findings)
    parties, formula = book.counterparties, formula_of(book, stages)
    discounting = terms_of(stages.maturity).discounting(book, stages.maturity.rules)
    weigh = partial(terms_of(stages.weights).risk_weights, rules=stages.weights.rules, findings=findings)
    if terms_of(stages.maturity) is standardised:
        findings.interpret("several_netting_sets", np.bincount(sets.counterparty[sets.in_scope]) > 1)
    hedges, constituents = _hedges(book, charged, withheld, weigh, discounting, stages)
    findings.interpret("unrecognised_hedge", ~hedges.counts)
    pooling.ask_of_references(hedges, parties, _pools(book), findings)
    weights = weigh(Names.joined(parties, Counted(counts=charged)))
    findings.raise_errors()
    discounted = DiscountedSets.joined(sets, discount(sets, discounting, len(parties)))
    alone = stand_alone(discounted, charged, weights, formula.alpha)
    names = ChargedParties.joined(parties, alone, single_name_hedges(alone, hedges))
    return _aggregate(_method(stages.formula, hedges), discounted, names, hedges, constituents, formula)


def _hedges(
    book: Book, charged: Mask, withheld: Withheld, weigh: hedge_weights.Weigh, discounting: Discounting, stages: Stages
) -> tuple[WeightedHedges, Constituents]:
    parties, terms = book.counterparties, terms_of(stages.hedges).hedge_terms(stages.hedges.rules)
    reduced = constant(stages.hedges.cva == "ba-reduced", len(book.hedges))
    hedges = recognise(reference_names(book), parties, charged, terms, [*withheld, (reduced, REDUCED)])
    members = hedge_weights.constituents(
        book.index_constituents, hedges, parties, charged & terms.splits_constituents, weigh, stages.weights.rules.basic
    )
    tabled = hedge_weights.with_table_weights(hedges, members, parties, weigh)
    return WeightedHedges.joined(tabled, hedge_weights.protection(tabled, terms, discounting, _pools(book))), members


def _pools(book: Book) -> bool:
    return bool(book.settings.hedge_mismatch == "by_reference")


def _method(approach: Approach, hedges: WeightedHedges) -> str:
    if terms_of(approach) is standardised:
        return "standardised"
    if approach.cva in ("standardised", "ba-full", "ba-reduced"):
        return approach.cva
    return "ba-full" if hedges.counts.any() else "ba-reduced"


def discount(sets: CoveredSets, discounting: Discounting, size: int) -> Discount:
    """M × EAD × DF. An exposure from an internal model is discounted already (CRR Art 384; MAR50.15)."""
    maturity = pooled_maturity(sets, size) if discounting.pools_netting_sets else sets.maturity
    discounts = ~among(sets.method, "imm") & discounting.discounts_exposure
    factor = np.where(discounts, discounting.factor(maturity), 1.0)
    return Discount(
        maturity=maturity,
        pooled=constant(discounting.pools_netting_sets, len(sets)),
        discounts=discounts,
        discount_factor=factor,
        discounted_exposure=maturity * sets.cva_ead * factor,
    )


def pooled_maturity(sets: CoveredSets, size: int) -> Floats:
    """One reading of the old charge gives all of a counterparty's netting sets one maturity."""
    weight = np.where(sets.maturity_notional > 0, sets.maturity_notional, sets.cva_ead) * sets.in_scope
    years = sum_by(sets.counterparty, weight * sets.average_maturity, size)
    average = ratio(years, sum_by(sets.counterparty, weight, size))
    return np.where(sets.in_scope, np.maximum(average[sets.counterparty], sets.maturity_floor), sets.maturity)


def stand_alone(sets: DiscountedSets, charged: Mask, weights: Floats, alpha: Floats) -> StandAlone:
    """SCVA = RW / alpha × Σ M × EAD × DF (CRR Art 384(2); MAR50.15)."""
    exposure = sum_by(sets.counterparty, sets.discounted_exposure, len(charged))
    return StandAlone(
        counts=charged,
        risk_weight=weights,
        alpha=alpha,
        cva_ead=sum_by(sets.counterparty, sets.cva_ead, len(charged)),
        discounted_exposure=exposure,
        scva=weights / alpha * exposure,
    )


def single_name_hedges(parties: StandAlone, hedges: WeightedHedges) -> Hedged:
    """SNH and HMA, over each counterparty's own hedges (MAR50.23, 50.25)."""
    snh, hma = (_by_party(hedges, part, len(parties)) for part in (hedges.snh, hedges.hma))
    return Hedged(snh=snh, hma=hma, net=parties.scva - snh)


def one_factor(net: Floats, index: float, misalignment: Floats, rho: float) -> tuple[float, Floats, float]:
    """K (MAR50.14, 50.21); its derivative by each name's net position; and its derivative by the index hedges."""
    systematic = rho * net.sum() - index
    k = float(np.sqrt(systematic**2 + (1 - rho**2) * np.square(net).sum() + misalignment.sum()))
    return k, ratio(rho * systematic + (1 - rho**2) * net, k), -systematic / k if k else 0.0


def _aggregate(
    method: str,
    sets: DiscountedSets,
    parties: ChargedParties,
    hedges: WeightedHedges,
    members: Constituents,
    formula: Formula,
) -> FormulaCharge:
    """The blend of K reduced and K hedged (CRR Art 384(2); MAR50.20), with its Euler shares."""
    k_reduced, by_reduced, _ = one_factor(parties.scva, 0.0, np.zeros(0), formula.rho)
    k_hedged, by_hedged, by_index = one_factor(parties.net, hedges.ih.sum(), parties.hma, formula.rho)
    a, b = formula.scalar * formula.reduced_share, formula.scalar * formula.hedged_share
    per_scva = a * by_reduced + b * by_hedged
    per_exposure = (per_scva * parties.risk_weight / parties.alpha)[sets.counterparty]
    of_set = SetShares(per_exposure=per_exposure, contribution=per_exposure * sets.discounted_exposure)
    offset = hedges.snh * np.append(by_hedged, 0)[hedges.counterparty]
    of_hedge = b * (hedges.ih * by_index - offset + ratio(hedges.hma, k_hedged))
    indices = np.flatnonzero(hedges.counts & hedges.is_index)
    return FormulaCharge(
        method=method,
        capital=a * k_reduced + b * k_hedged,
        contribution=per_scva * parties.scva + _by_party(hedges, of_hedge, len(parties)),
        other_shares={f"Index hedge {hedges.id[row]}": float(of_hedge[row]) for row in indices},
        figures=_figures(parties, hedges, k_reduced, k_hedged, a + b),
        netting_sets=ChargedSets.joined(sets, of_set),
        counterparties=parties,
        hedges=ChargedHedges.joined(hedges, Contribution(contribution=of_hedge)),
        constituents=members,
    )


def _figures(
    parties: ChargedParties, hedges: WeightedHedges, k_reduced: float, k_hedged: float, scalar: float
) -> FormulaFigures:
    return FormulaFigures(
        k_reduced=k_reduced,
        k_hedged=k_hedged,
        systematic=float(parties.scva.sum()),
        idiosyncratic=float(np.sqrt(np.square(parties.scva).sum())),
        single_name_hedges=float(parties.snh.sum()),
        index_hedges=float(hedges.ih.sum()),
        hedge_misalignment=float(parties.hma.sum()),
        unhedged_capital=scalar * k_reduced,
    )


def _by_party(hedges: WeightedHedges, values: Floats, size: int) -> Floats:
    """An index has no counterparty, and is left out."""
    return sum_by(hedges.counterparty + 1, values, size + 1)[1:]
