"""SA-CVA's risk classes: how each maps sensitivities to weighted risk factors, and correlates them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from regcap.capital.sa_cva.tables import RiskFactors, TypedSensitivities
from regcap.problems import Findings
from regcap.rules.sections import Sensitivity
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    among,
    disagreeing,
    either,
    filled,
    first_label,
    groups,
    labels,
    lookup,
    only,
    relabel,
    sum_within,
)


@dataclass(frozen=True)
class Factors:
    """`correlate` takes a row of each distinct factor and a vector over them, and multiplies the vector by their
    correlation matrix. `gamma` is the correlation between two buckets."""

    rows: RiskFactors
    gamma: Callable[[str, str], float]
    correlate: Callable[[Ints, Floats], Floats] = lambda first, weighted: weighted


def _one_factor(bucket: Labels, weight: Floats) -> RiskFactors:
    return RiskFactors(bucket=bucket, key=np.zeros(len(bucket), dtype=int), risk_weight=weight)


def interest_rate(
    rows: TypedSensitivities, vega: bool, reporting: str, law: Sensitivity, findings: Findings
) -> Factors:
    """MAR50.54 to 50.58; CRR Art 383k."""
    tenors = [name for name in law.rate_weights if name != "inflation"]
    listed = [*law.rate_currencies, *([reporting] if law.lists_reporting_currency else [])]
    by_tenor, inflation = among(rows.bucket_name, *listed) & (not vega), among(rows.factor, "inflation")
    findings.error(
        rows,
        by_tenor & ~among(rows.factor, *law.rate_weights),
        "risk_factor",
        "this currency's rate delta goes by tenor",
        f"Use one of {'Y, '.join(tenors)}Y, or inflation",
    )
    # In the other currencies the tenors add up to the parallel shift.
    key = np.where(
        inflation, len(tenors), lookup(only(rows.factor, by_tenor), {name: i for i, name in enumerate(tenors)}, 0)
    )
    weight = np.where(
        by_tenor, lookup(rows.factor, law.rate_weights), law.vega_weight if vega else law.other_rate_weight
    )
    bucket, matrix = rows.bucket_name, _rate_correlations(len(tenors), law)

    def correlate(first: Ints, weighted: Floats) -> Floats:
        grid, cells = np.zeros((len(bucket.categories), len(matrix))), (bucket.codes[first], key[first])
        grid[cells] = weighted
        return np.asarray((grid @ matrix)[cells])

    return Factors(RiskFactors(bucket=bucket, key=key, risk_weight=weight), lambda a, b: law.rate_gamma, correlate)


def _rate_correlations(tenors: int, law: Sensitivity) -> Floats:
    """Between the tenors, and last with inflation."""
    matrix = np.full((tenors + 1,) * 2, law.inflation_correlation)
    for i, row in enumerate(law.rate_correlations):
        matrix[i, i + 1 : -1] = matrix[i + 1 : -1, i] = row
    np.fill_diagonal(matrix, 1)
    return matrix


def fx(rows: TypedSensitivities, vega: bool, reporting: str, law: Sensitivity, findings: Findings) -> Factors:
    """MAR50.59 to 50.62; CRR Art 383n."""
    pegged = law.euro_fx_weights if "euro_fx_weights" in law and not vega else {}
    special = pegged if reporting == "EUR" else {"EUR": pegged[reporting]} if reporting in pegged else {}
    weight = lookup(rows.bucket_name, special, float(law.vega_weight if vega else law.fx_weight))
    return Factors(_one_factor(rows.bucket_name, weight), lambda a, b: law.fx_gamma)


def _spread_weights(rows: TypedSensitivities, sector: Labels, law: Sensitivity) -> tuple[Labels, Mask, Floats]:
    """The sector as this rule set knows it, whether it counts as investment grade, and the weight."""
    covered = among(sector, "covered_bond", "third_country_covered_bond")
    sector = either(first_label([(covered & ~rows.investment_grade, "financial")]), sector)
    sector = relabel(
        sector, {name: home for name, home in law.merged_buckets.items() if name not in law.spread_weights}
    )
    good = rows.investment_grade | among(sector, "member_state")
    pair = lookup(sector, law.spread_weights, [np.nan] * 2)
    weight = np.where(good, pair[:, 0], pair[:, 1])
    if (best := among(sector, "third_country_covered_bond") & among(rows.credit_rating, "1")).any():
        weight[best] = law.best_covered_bond_weight
    return sector, good, weight


def _pair(table: dict[str, dict[str, float]], a: str, b: str) -> float:
    return table.get(a, {}).get(b, table.get(b, {}).get(a, 0.0))


def counterparty_spread(
    rows: TypedSensitivities, vega: bool, reporting: str, law: Sensitivity, findings: Findings, apart: bool = False
) -> Factors:
    """MAR50.63 to 50.65; CRR Art 383p. The EU's buckets that share a row of Art 383r are merged, or kept `apart`."""
    tenors = [f"{tenor:g}" for tenor in law.spread_tenors]
    findings.error(
        rows,
        ~among(rows.factor, *tenors),
        "risk_factor",
        "a counterparty spread needs its tenor",
        f"Use one of {'Y, '.join(tenors)}Y",
    )
    pension = among(rows.counterparty_type, "pension_fund") & among(rows.bucket_name, "financial")
    sector, good, weight = _spread_weights(
        rows, either(first_label([(pension, "pension_fund")]), rows.bucket_name), law
    )
    bucket, key = relabel(sector, law.spread_groups), groups(rows.spread_name.codes, rows.factor.codes)[0]
    rho, index = law.spread_correlations, among(bucket, "index")
    if "buckets_share_rows" in law and law.buckets_share_rows:
        own = _by_quality(sector, good)
        findings.interpret("spread_buckets", disagreeing(bucket.codes, own))
        bucket = own if apart else bucket

    def gamma(a: str, b: str) -> float:
        first, second = (law.spread_groups.get(name, name) for name in (a.partition(" ")[0], b.partition(" ")[0]))
        return 1.0 if first == second else _pair(law.spread_gamma, first, second)

    def correlate(first: Ints, weighted: Floats) -> Floats:
        return _correlated_spreads(rows.take(first), bucket[first], index[first], good[first], weighted, rho)

    return Factors(RiskFactors(bucket=bucket, key=key, risk_weight=weight), gamma, correlate)


def _by_quality(sector: Labels, good: Mask) -> Labels:
    return labels(2 * sector.codes + good, [f"{name} {grade}" for name in sector.categories for grade in ("HY", "IG")])


def _correlated_spreads(
    factors: TypedSensitivities, buckets: Labels, index: Mask, good: Mask, weighted: Floats, rho: dict[str, float]
) -> Floats:
    """ρ = ρ tenor × ρ name × ρ quality (MAR50.65).

    Each term is a sum over `same group` indicators, so the matrix of 50,000 factors is never formed.
    """
    bucket, name = buckets.codes, factors.spread_name.codes.astype(np.int64)
    family = np.where(filled(factors.relatives), factors.relatives.codes + name.max() + 1, name)
    apart = np.where(index, rho["other_index"], rho["other_name"])
    related = np.where(index, rho["other_series"], rho["related_name"])
    tenor = ((rho["tenor"], bucket), (1 - rho["tenor"], factors.factor.codes))
    names = ((apart, bucket), (related - apart, family), (1 - related, name))
    quality = ((rho["quality"], bucket), (1 - rho["quality"], good.view(np.int8)))
    terms = [
        a * b * c * sum_within(groups(bucket, i, j, k)[0], weighted)
        for (a, i), (b, j), (c, k) in product(tenor, names, quality)
    ]
    return np.asarray(np.sum(terms, axis=0))


def reference_spread(
    rows: TypedSensitivities, vega: bool, reporting: str, law: Sensitivity, findings: Findings
) -> Factors:
    """MAR50.66 to 50.69; CRR Art 383s, 383u."""
    sector, good, weight = _spread_weights(rows, relabel(rows.bucket_name, {"pension_fund": "financial"}), law)
    other = among(sector, "other")
    weight = np.full(len(rows), law.vega_weight) if vega else np.where(other, law.reference_other_weight, weight)
    bucket = relabel(_by_quality(sector, good), {"other HY": "other", "other IG": "other"})
    rows_of = law.reference_groups if "reference_groups" in law else {}

    def gamma(a: str, b: str) -> float:
        (first, _, grade), (second, _, other_grade) = a.partition(" "), b.partition(" ")
        first, second = rows_of.get(first, first), rows_of.get(second, second)
        if "index" in (first, second):
            return law.index_quality_gamma if first == second else _pair(law.reference_gamma, first, second)
        listed = 1.0 if first == second else _pair(law.reference_gamma, first, second)
        return listed if grade == other_grade else listed * law.cross_quality_factor

    return Factors(_one_factor(bucket, weight), gamma)


def equity(rows: TypedSensitivities, vega: bool, reporting: str, law: Sensitivity, findings: Findings) -> Factors:
    """MAR50.70 to 50.73; CRR Art 383v."""

    def gamma(a: str, b: str) -> float:
        indices = a.endswith("index") + b.endswith("index")
        return 0.0 if "other" in (a, b) else law.equity_gamma[("names", "name_and_index", "indices")[indices]]

    weight = lookup(rows.bucket_name, law.equity_weights, [np.nan] * 2)[:, int(vega)]
    return Factors(_one_factor(rows.bucket_name, weight), gamma)


def commodity(rows: TypedSensitivities, vega: bool, reporting: str, law: Sensitivity, findings: Findings) -> Factors:
    """MAR50.74 to 50.77; CRR Art 383x."""
    merged = {name: home for name, home in law.merged_buckets.items() if name not in law.commodity_weights}
    bucket = relabel(rows.bucket_name, merged)
    weight = np.full(len(rows), law.vega_weight) if vega else lookup(bucket, law.commodity_weights)
    return Factors(_one_factor(bucket, weight), lambda a, b: 0.0 if "other" in (a, b) else law.commodity_gamma)


CLASSES: dict[str, Callable[[TypedSensitivities, bool, str, Sensitivity, Findings], Factors]] = {
    each.__name__: each for each in (interest_rate, fx, counterparty_spread, reference_spread, equity, commodity)
}
