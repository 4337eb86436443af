"""The advanced method (CRR Art 383 of 2013; BCBS 189 paras 98 to 103): VaR of regulatory CVA and its hedges."""

from regcap.book.book import Book
from regcap.book.curves import FALLBACK_RATE, Curve, reporting_curve
from regcap.capital.charge import AdvancedCharge
from regcap.capital.formula import standardised
from regcap.capital.formula.hedges import reference_names
from regcap.capital.modelled import var, var_hedges
from regcap.capital.modelled.admission import admitted_sets
from regcap.capital.modelled.points import points_of
from regcap.capital.modelled.regulatory_cva import cva_terms, parallel_cs01_terms, tenor_cs01
from regcap.capital.modelled.spread_history import scenarios
from regcap.capital.modelled.spreads import spread_curves
from regcap.capital.modelled.tables import Cs01, Modelled, ModelledParties, Points, SensitivePoints
from regcap.capital.tables import CoveredSets
from regcap.exposure.internal_model import ordered_profiles
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Mask, among, changed, referenced, sum_by


def charge(book: Book, sets: CoveredSets, rules: RuleSet, findings: Findings) -> AdvancedCharge:
    """The charge on the netting sets and hedges that the model can take."""
    listed, profiles = reference_names(book), ordered_profiles(book.exposure_profiles)
    curves, history = (
        spread_curves(book),
        scenarios(book.spread_history, book.counterparties, listed, rules.advanced, findings),
    )
    curve = _discount_curve(book, findings)
    taken = changed(sets, in_scope=admitted_sets(book, sets, profiles, curves, history, rules, findings))
    points = points_of(taken, profiles, book.counterparties, curves, curve, findings)
    proxied = among(curves.source, "proxy") | among(history.source, "proxy")
    parties = ModelledParties.joined(book.counterparties, _by_counterparty(points, proxied))
    recognised = var_hedges.in_var(listed, parties, history, standardised.hedge_terms(rules), findings)
    hedges, gains = var_hedges.gains(recognised, parties, curves, history, curve, rules.advanced, findings)
    found = var.requirement(points, gains, history, book.var_history, book.settings, rules.advanced, findings)
    return AdvancedCharge(
        method="advanced",
        capital=found.var.charge + found.stressed_var.charge,
        contribution=found.shares[:-1],
        other_shares={"Index hedges in VaR": float(found.shares[-1])} if found.shares[-1] else {},
        netting_sets=taken,
        multiplier=found.multiplier,
        var=found.var,
        stressed_var=found.stressed_var,
        points=SensitivePoints.joined(points, Cs01(cs01=tenor_cs01(points, points.exposure))),
        counterparties=parties,
        hedges=hedges,
    )


def _discount_curve(book: Book, findings: Findings) -> Curve:
    curve, given = reporting_curve(book)
    if not given:
        findings.ask(
            f"no_cva_curve:{book.settings.reporting_currency}",
            f"there is no curve for the reporting currency, so CVA discounts at {FALLBACK_RATE:.0%}",
            "Add it to the curves sheet",
            "curves",
        )
    return curve


def _by_counterparty(points: Points, proxied: Mask) -> Modelled:
    party, size = points.counterparty, len(proxied)
    counts = referenced(party, size)
    return Modelled(
        counts=counts,
        regulatory_cva=sum_by(party, cva_terms(points, points.exposure, points.spread), size),
        cs01=sum_by(party, parallel_cs01_terms(points, points.exposure), size),
        proxied=counts & proxied,
    )
