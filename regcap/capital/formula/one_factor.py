"""The formula that the standardised charge and BA-CVA share: one common spread factor, and one for each name."""

from dataclasses import replace
from types import ModuleType

import numpy as np

from regcap.book.book import Book
from regcap.capital.basis import Basis, Charge, Stages
from regcap.capital.formula import basic, standardised
from regcap.capital.formula.hedges import recognise, weigh
from regcap.capital.formula.terms import Discounting, Formula
from regcap.problems import Findings
from regcap.table import Floats, Mask, Table, among, any_by, constant, ratio, sum_by


def terms_of(basis: Basis) -> ModuleType:
    return basic if basis.rules.has("basic") else standardised


def formula_of(book: Book, stages: Stages) -> Formula:
    """The old charge's 2.33 goes with its weights, so that a bridge compares like with like."""
    formula: Formula = terms_of(stages.formula).formula(book, stages.formula.rules)
    return replace(formula, scalar=formula.scalar * terms_of(stages.weights).weight_scale(stages.weights.rules))


def charge(book: Book, sets: Table, stages: Stages, findings: Findings, withheld: list[tuple[Mask, str]]) -> Charge:
    """The charge on the netting sets that are `in_scope`. `withheld` names hedges that belong to another method."""
    parties = book.counterparties
    size = len(parties)
    discounting = terms_of(stages.maturity).discounting(book, stages.maturity.rules)
    sets = _discounted(sets, discounting, size)
    if terms_of(stages.maturity) is standardised:
        findings.interpret("several_netting_sets", np.bincount(sets.counterparty[sets.in_scope]) > 1)
    parties = parties.assign(counts=any_by(sets.counterparty, sets.in_scope, size))

    def weights(names: Table) -> Floats:
        return np.asarray(terms_of(stages.weights).risk_weights(names, stages.weights.rules, findings))

    terms = terms_of(stages.hedges).hedge_terms(stages.hedges.rules)
    reduced = constant(stages.hedges.cva == "ba-reduced", len(book.tables["hedges"]))
    hedges = recognise(book, terms, parties.counts, [*withheld, (reduced, "the reduced version recognises no hedge")])
    findings.interpret("unrecognised_hedge", ~hedges.counts)
    hedges, constituents = weigh(book, hedges, terms, parties.counts, weights, stages.weights.rules)
    hedges = hedges.assign(discount_factor=discounting.factor(hedges.maturity))
    value = hedges.risk_weight * hedges.maturity * hedges.amount * hedges.discount_factor
    hedges = hedges.assign(weighted=np.where(hedges.counts, value, 0.0))
    parties = parties.assign(
        risk_weight=weights(parties),
        cva_ead=sum_by(sets.counterparty, sets.cva_ead, size),
        discounted_exposure=sum_by(sets.counterparty, sets.discounted_exposure, size),
    )
    findings.raise_errors()
    method = "standardised" if terms_of(stages.formula) is standardised else stages.formula.cva
    if method not in ("standardised", "ba-full", "ba-reduced"):
        method = "ba-full" if hedges.counts.any() else "ba-reduced"
    found = aggregate(method, sets, parties, hedges, formula_of(book, stages))
    return replace(found, tables=found.tables | {"constituents": constituents})


def _discounted(sets: Table, discounting: Discounting, size: int) -> Table:
    maturity = sets.maturity
    if discounting.pools_netting_sets:
        weight = np.where(sets.maturity_notional > 0, sets.maturity_notional, sets.cva_ead) * sets.in_scope
        pooled = ratio(
            sum_by(sets.counterparty, weight * sets.average_maturity, size), sum_by(sets.counterparty, weight, size)
        )
        maturity = np.where(sets.in_scope, np.maximum(pooled[sets.counterparty], sets.maturity_floor), maturity)
    discounts = ~among(sets.method, "imm") & discounting.discounts_exposure
    factor = np.where(discounts, discounting.factor(maturity), 1.0)
    return sets.assign(
        maturity=maturity,
        pooled=constant(discounting.pools_netting_sets, len(sets)),
        discounts=discounts,
        discount_factor=factor,
        discounted_exposure=maturity * sets.cva_ead * factor,
    )


def one_factor(net: Floats, index: float, misalignment: Floats, rho: float) -> tuple[float, Floats, float]:
    """K; its derivative by each name's net position; and its derivative by the index hedges."""
    systematic = rho * net.sum() - index
    k = float(np.sqrt(systematic**2 + (1 - rho**2) * np.square(net).sum() + misalignment.sum()))
    return k, ratio(rho * systematic + (1 - rho**2) * net, k), -systematic / k if k else 0.0


def aggregate(method: str, sets: Table, parties: Table, hedges: Table, formula: Formula) -> Charge:
    size, rho = len(parties), formula.rho
    scva = parties.risk_weight / formula.alpha * parties.discounted_exposure
    correlation = np.where(hedges.counts & ~hedges.is_index, hedges.correlation, np.nan)
    offset, mismatch = np.nan_to_num([correlation * hedges.weighted, (1 - correlation**2) * hedges.weighted**2])
    snh, hma = (sum_by(hedges.counterparty + 1, part, size + 1)[1:] for part in (offset, mismatch))
    index = hedges.weighted * hedges.is_index
    k_reduced, by_reduced, _ = one_factor(scva, 0.0, np.zeros(0), rho)
    k_hedged, by_hedged, by_index = one_factor(scva - snh, index.sum(), hma, rho)

    a, b = formula.scalar * formula.reduced_share, formula.scalar * formula.hedged_share
    marginal = a * by_reduced + b * by_hedged
    hedge_share = b * (
        index * by_index - offset * np.append(by_hedged, 0)[hedges.counterparty] + ratio(mismatch, k_hedged)
    )
    contribution = marginal * scva + sum_by(hedges.counterparty + 1, hedge_share, size + 1)[1:]
    parties = parties.assign(alpha=formula.alpha, scva=scva, snh=snh, hma=hma, net=scva - snh, marginal=marginal)
    per_exposure = (marginal * parties.risk_weight / formula.alpha)[sets.counterparty]
    components = {
        "k_reduced": k_reduced,
        "k_hedged": k_hedged,
        "systematic": float(scva.sum()),
        "idiosyncratic": float(np.sqrt(np.square(scva).sum())),
        "single_name_hedges": float(snh.sum()),
        "index_hedges": float(index.sum()),
        "hedge_misalignment": float(hma.sum()),
        "unhedged_capital": (a + b) * k_reduced,
    }
    counted = np.flatnonzero(hedges.counts & hedges.is_index)
    return Charge(
        method,
        a * k_reduced + b * k_hedged,
        components,
        contribution,
        {
            f"Index hedge {name}": float(share)
            for name, share in zip(hedges.id[counted], hedge_share[counted], strict=True)
        },
        {
            "netting_sets": sets.assign(
                per_exposure=per_exposure, contribution=per_exposure * sets.discounted_exposure
            ),
            "counterparties": parties,
            "hedges": hedges.assign(snh=offset, hma=mismatch, ih=index, contribution=hedge_share),
        },
    )
