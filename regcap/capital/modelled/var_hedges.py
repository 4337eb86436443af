"""The hedges in the advanced method's VaR (CRR Art 386 of 2013; BCBS 189 paras 102, 103)."""

import numpy as np

from regcap.book.curves import Curve
from regcap.capital.formula.hedges import recognise
from regcap.capital.formula.tables import RecognisedHedges, ReferencedHedges
from regcap.capital.formula.terms import HedgeTerms
from regcap.capital.modelled.points import STEPS
from regcap.capital.modelled.regulatory_cva import BASIS_POINT
from regcap.capital.modelled.spread_history import Scenarios
from regcap.capital.modelled.spreads import DEFAULT_LGD, SpreadCurves
from regcap.capital.modelled.tables import ModelledParties, RecognisedShare, VarHedges
from regcap.problems import Findings
from regcap.rules.sections import Advanced
from regcap.table import Floats, among, either, filled, pick, ratio, sum_by, sum_rows_by


def in_var(
    hedges: ReferencedHedges, parties: ModelledParties, history: Scenarios, terms: HedgeTerms, findings: Findings
) -> RecognisedHedges:
    blind = hedges.is_index & ~filled(history.indices).all(axis=1)
    elsewhere = among(hedges.cva_method, "standardised")
    message = "the index has no whole spread history, so it is not in VaR"
    findings.ask_rows("no_index_history", hedges, blind & ~elsewhere, "hedge_id", message, "Add it")
    withheld = [(blind, "it has no spread history"), (elsewhere, "it hedges the standardised charge")]
    return recognise(hedges, parties, parties.counts, terms, withheld)


def gains(
    hedges: RecognisedHedges,
    parties: ModelledParties,
    curves: SpreadCurves,
    history: Scenarios,
    curve: Curve,
    law: Advanced,
    findings: Findings,
) -> tuple[VarHedges, Floats]:
    """The hedges, and their gain in each scenario: a row for each counterparty, and a last one for the indices."""
    spread, shocked = _spreads(hedges, curves, history)
    lgd = either(pick(parties.lgd, hedges.counterparty), DEFAULT_LGD)
    cs01 = BASIS_POINT * hedges.amount * risky_annuity(hedges.maturity, spread, lgd, curve)[:, 0]
    share = recognised_share(hedges, cs01, parties, law, findings)
    each = (share * hedges.amount)[:, None] * (shocked - spread) * risky_annuity(hedges.maturity, shocked, lgd, curve)
    summed = sum_rows_by(hedges.counterparty, each, len(parties) + 1)
    return VarHedges.joined(hedges, RecognisedShare(recognised_share=share)), summed


def _spreads(hedges: RecognisedHedges, curves: SpreadCurves, history: Scenarios) -> tuple[Floats, Floats]:
    """A row for each hedge: its spread today, and in each scenario."""
    party = np.maximum(hedges.counterparty, 0)
    spread = np.where(hedges.is_index, either(hedges.spread, history.index_spreads), curves.at(party, hedges.maturity))
    factor = np.where(hedges.is_index[:, None], history.indices, history.counterparties[party])
    today = np.where(hedges.counts, spread, 0.0)[:, None]
    return today, today * np.where(hedges.counts[:, None], factor, 1.0)


def risky_annuity(maturity: Floats, spreads: Floats, lgd: Floats, curve: Curve) -> Floats:
    """The value of one unit a year, until maturity or default."""
    step = np.maximum(maturity, 0)[:, None] / STEPS
    times = (step * (k + 0.5) for k in range(STEPS))
    return np.asarray(sum(step * curve.discount(t) * np.exp(-spreads * t / lgd[:, None]) for t in times))


def recognised_share(
    hedges: RecognisedHedges, cs01: Floats, parties: ModelledParties, law: Advanced, findings: Findings
) -> Floats:
    """No single name may be over-hedged, and an index counts in part (Art 386(1))."""
    party, single = np.maximum(hedges.counterparty, 0), hedges.counts & ~hedges.is_index
    hedged = sum_by(party, cs01 * single, len(parties))
    allowed = np.minimum(ratio(np.maximum(parties.cs01, 0), hedged, 1.0), 1.0)[party]
    message = "the name is over-hedged, so the hedge counts only up to its CS01"
    findings.warn(hedges, single & (allowed < 1), "notional", message, "Reduce it")
    return np.where(hedges.is_index, law.index_share, allowed) * hedges.counts
