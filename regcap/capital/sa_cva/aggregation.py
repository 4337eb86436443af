"""The standardised approach, SA-CVA (MAR50.27 to 50.77; CRR Art 383 to 383z)."""

from functools import partial, reduce
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Counterparties
from regcap.capital.charge import SaCharge
from regcap.capital.sa_cva.risk_classes import CLASSES, Factors, counterparty_spread
from regcap.capital.sa_cva.simulated import counted
from regcap.capital.sa_cva.tables import Buckets, CounterpartyType, TypedSensitivities, Weighted
from regcap.capital.tables import CoveredSets, ScopedSensitivities
from regcap.problems import Findings, refusal
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import Sensitivity
from regcap.table import Floats, Ints, Labels, among, changed, concat, either, first_label, groups, pick, ratio, sum_by


class _Class(NamedTuple):
    """One risk class and measure."""

    k: float
    rows: Weighted
    buckets: Buckets


def charge(rows: ScopedSensitivities, sets: CoveredSets, book: Book, rules: RuleSet, findings: Findings) -> SaCharge:
    """The sum over the risk classes, for delta and for vega, of the sensitivities in scope (MAR50.42 to 50.45)."""
    if not len(rows):
        raise refusal("--cva sa needs the sensitivities sheet", "Add it, or choose another method")
    parties, settings = book.counterparties, book.settings
    rows, takes_hedges = counted(book, rows, sets, findings)
    rows = rows.take(rows.in_scope)
    rows = changed(rows, bucket_name=member_state_buckets(rows, parties, rules))
    typed = TypedSensitivities.joined(rows, CounterpartyType(counterparty_type=pick(parties.type, rows.counterparty)))
    parts = _by_class(typed, settings, rules.sensitivity, findings)
    found, shares = {}, np.zeros(len(parties) + 1)  # the first is of the rows that name no counterparty
    for key, (chosen, factors) in parts.items():
        found[key] = _risk_class(chosen, factors, rules.sensitivity)
        shares += sum_by(chosen.counterparty + 1, found[key].rows.share, len(shares))
    return SaCharge(
        method="sa",
        capital=sum((each.k for each in found.values()), 0.0),
        contribution=shares[1:],
        other_shares={"Sensitivities with no counterparty": float(shares[0])} if (rows.counterparty < 0).any() else {},
        netting_sets=sets,
        by_class={key: each.k for key, each in found.items()},
        buckets=reduce(concat, (each.buckets for each in found.values()), _buckets(rows, [], np.zeros(0), np.zeros(0))),
        weighted={key: each.rows for key, each in found.items()},
        sensitivities=rows,
        takes_hedges=takes_hedges,
    )


def member_state_buckets(rows: ScopedSensitivities, parties: Counterparties, rules: RuleSet) -> Labels:
    """A Member State's government or central bank has a bucket of its own (CRR Art 383p)."""
    sovereign = among(rows.risk_class, "counterparty_spread") & among(rows.bucket_name, "sovereign")
    if not sovereign.any() or "member_state" not in rules.sensitivity.spread_weights:
        return rows.bucket_name
    at_home = among(parties.country, *rules.default_risk.domestic_countries)
    member = at_home & among(parties.type, "sovereign", "central_bank")
    return either(first_label([(sovereign & pick(member, rows.counterparty), "member_state")]), rows.bucket_name)


def _by_class(
    rows: TypedSensitivities, settings: Settings, law: Sensitivity, findings: Findings
) -> dict[tuple[str, str], tuple[TypedSensitivities, Factors]]:
    parts, reporting = {}, settings.reporting_currency
    classes = CLASSES | {"counterparty_spread": partial(counterparty_spread, apart=settings.spread_buckets == "apart")}
    for name, measure in product(CLASSES, ("delta", "vega")):
        if len(chosen := rows.take(among(rows.risk_class, name) & among(rows.measure, measure))):
            parts[name, measure] = chosen, classes[name](chosen, measure == "vega", reporting, law, findings)
    findings.raise_errors()
    return parts


def weighted_sensitivities(rows: TypedSensitivities, weight: Floats) -> tuple[Floats, Floats]:
    """WS net of the hedges, and WS of the hedges alone (MAR50.51, 50.52; CRR Art 383b)."""
    hedge = weight * np.nan_to_num(rows.hedge)
    return weight * rows.cva - hedge, hedge


def within_buckets(bucket: Ints, net: Floats, correlated: Floats, hedge: Floats, law: Sensitivity) -> Floats:
    """K of each bucket = √(Σ ρ WS WS + R Σ hedge WS²), over its risk factors (MAR50.53; CRR Art 383b)."""
    squares = sum_by(bucket, net * correlated + law.hedging_disallowance * hedge * hedge, 0)
    return np.sqrt(np.maximum(squares, 0))


def across_buckets(buckets: Buckets, factors: Factors) -> tuple[float, Floats]:
    """√(Σ K² + Σ γ S S), before the multiplier (MAR50.53; CRR Art 383b); and each bucket's Σ γ S over the others."""
    gamma = np.array([[0.0 if a == b else factors.gamma(a, b) for b in buckets.bucket] for a in buckets.bucket])
    others = gamma @ buckets.s_bucket
    return np.sqrt(max(buckets.k_bucket @ buckets.k_bucket + buckets.s_bucket @ others, 0.0)), others


def _risk_class(rows: TypedSensitivities, factors: Factors, law: Sensitivity) -> _Class:
    used = factors.rows.bucket.remove_unused_categories()
    factor, first = groups(used.codes, factors.rows.key)
    net, hedge = weighted_sensitivities(rows, factors.rows.risk_weight)
    weighted, hedged = (sum_by(factor, part, len(first)) for part in (net, hedge))
    bucket, correlated = used.codes[first], factors.correlate(first, weighted)
    total, k = sum_by(bucket, weighted, 0), within_buckets(bucket, weighted, correlated, hedged, law)
    buckets = _buckets(rows, list(used.categories), total, k)
    root, others = across_buckets(buckets, factors)

    # K grows with a bucket's K_b, and with its sum too unless the bound has replaced that by K_b.
    binds = np.abs(total) > k
    by_k = (1 + ratio(others * np.sign(total), k) * binds)[bucket]
    by_net, by_hedge = by_k * correlated + (others * ~binds)[bucket], by_k * (law.hedging_disallowance * hedged)
    shares = law.multiplier * ratio(by_net[factor] * net + by_hedge[factor] * hedge, root)
    each = Weighted(row=rows.row, bucket=used.codes, weighted_sensitivity=net, share=shares)
    return _Class(float(law.multiplier * root), each, buckets)


def _buckets(rows: ScopedSensitivities, names: list[str], total: Floats, k: Floats) -> Buckets:
    """A bucket's sum S is bounded by its K (MAR50.53)."""
    first = rows.take(np.zeros(len(names), dtype=int))
    return Buckets(
        bucket=pd.array(names, dtype="str"),
        weighted_sensitivity=total,
        k_bucket=k,
        s_bucket=np.clip(total, -k, k),
        risk_class=pd.array(list(first.risk_class), dtype="str"),
        measure=pd.array(list(first.measure), dtype="str"),
    )
