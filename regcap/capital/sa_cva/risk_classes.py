"""SA-CVA's risk classes: how each maps sensitivities to weighted risk factors, and correlates them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.problems import Findings
from regcap.rules.sections import Sensitivity
from regcap.table import (
    Floats,
    Labels,
    Table,
    among,
    either,
    filled,
    first_label,
    groups,
    labels,
    lookup,
    only,
    pick,
    relabel,
    sum_by,
)


@dataclass(frozen=True)
class Factors:
    """`rows` have `bucket`, `key` (the factor within it) and `risk_weight`. `correlate` multiplies a vector over
    the distinct factors by their correlation matrix."""

    rows: Table
    gamma: Callable[[str, str], float]
    correlate: Callable[[Table, Floats], Floats] = lambda factors, weighted: weighted


def _one_factor(rows: Table, bucket: Labels, weight: Floats) -> Table:
    return rows.assign(bucket=bucket, key=np.zeros(len(rows), dtype=int), risk_weight=weight)


def _within(values: Floats, *keys: np.ndarray) -> Floats:
    """For each factor, the sum over the factors that share its keys."""
    group, first = groups(*keys)
    return sum_by(group, values, len(first))[group]


def interest_rate(rows: Table, vega: bool, book: Book, law: Sensitivity, findings: Findings) -> Factors:
    tenors = [name for name in law.rate_weights if name != "inflation"]
    listed = [*law.rate_currencies, *([book.settings.reporting_currency] if law.lists_reporting_currency else [])]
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
    matrix = np.full((len(tenors) + 1,) * 2, law.inflation_correlation)
    for i, row in enumerate(law.rate_correlations):
        matrix[i, i + 1 : -1] = matrix[i + 1 : -1, i] = row
    np.fill_diagonal(matrix, 1)

    def correlate(factors: Table, weighted: Floats) -> Floats:
        grid = np.zeros((len(factors.bucket.categories), len(matrix)))
        grid[factors.bucket.codes, factors.key] = weighted
        return np.asarray((grid @ matrix)[factors.bucket.codes, factors.key])

    return Factors(
        rows.assign(bucket=rows.bucket_name, key=key, risk_weight=weight), lambda a, b: law.rate_gamma, correlate
    )


def fx(rows: Table, vega: bool, book: Book, law: Sensitivity, findings: Findings) -> Factors:
    pegged = law.euro_fx_weights if "euro_fx_weights" in law and not vega else {}
    reporting = book.settings.reporting_currency
    special = pegged if reporting == "EUR" else {"EUR": pegged[reporting]} if reporting in pegged else {}
    weight = lookup(rows.bucket_name, special, float(law.vega_weight if vega else law.fx_weight))
    return Factors(_one_factor(rows, rows.bucket_name, weight), lambda a, b: law.fx_gamma)


def _spread_weights(rows: Table, sector: Labels, law: Sensitivity) -> tuple[Labels, np.ndarray, Floats]:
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


def counterparty_spread(rows: Table, vega: bool, book: Book, law: Sensitivity, findings: Findings) -> Factors:
    tenors = [f"{tenor:g}" for tenor in law.spread_tenors]
    findings.error(
        rows,
        ~among(rows.factor, *tenors),
        "risk_factor",
        "a counterparty spread needs its tenor",
        f"Use one of {'Y, '.join(tenors)}Y",
    )
    pension = among(pick(book.counterparties.type, rows.counterparty), "pension_fund") & among(
        rows.bucket_name, "financial"
    )
    sector, good, weight = _spread_weights(
        rows, either(first_label([(pension, "pension_fund")]), rows.bucket_name), law
    )
    name = rows.entity.codes.astype(np.int64)
    family = np.where(filled(rows.relatives), rows.relatives.codes + name.max() + 1, name)
    rho = law.spread_correlations

    def correlate(factors: Table, weighted: Floats) -> Floats:
        """The correlation is a product of three terms, each a sum over `same group` indicators, so the matrix
        of 50,000 factors is never formed."""
        index = among(factors.bucket, "index")
        apart = np.where(index, rho["other_index"], rho["other_name"])
        related = np.where(index, rho["other_series"], rho["related_name"])
        bucket = factors.bucket.codes
        tenor = ((rho["tenor"], bucket), (1 - rho["tenor"], factors.factor.codes))
        names = ((apart, bucket), (related - apart, factors.family), (1 - related, factors.entity.codes))
        quality = ((rho["quality"], bucket), (1 - rho["quality"], factors.good.view(np.int8)))
        terms = [a * b * c * _within(weighted, bucket, i, j, k) for a, i in tenor for b, j in names for c, k in quality]
        return np.asarray(np.sum(terms, axis=0))

    rows = rows.assign(
        bucket=relabel(sector, law.spread_groups),
        key=groups(name, rows.factor.codes)[0],
        family=family,
        good=good,
        risk_weight=weight,
    )
    return Factors(rows, lambda a, b: _pair(law.spread_gamma, a, b), correlate)


def reference_spread(rows: Table, vega: bool, book: Book, law: Sensitivity, findings: Findings) -> Factors:
    sector, good, weight = _spread_weights(rows, relabel(rows.bucket_name, {"pension_fund": "financial"}), law)
    other = among(sector, "other")
    weight = np.full(len(rows), law.vega_weight) if vega else np.where(other, law.reference_other_weight, weight)
    names = [f"{name} {grade}" for name in sector.categories for grade in ("HY", "IG")]
    bucket = relabel(labels(2 * sector.codes + good, names), {"other HY": "other", "other IG": "other"})
    rows_of = law.reference_groups if "reference_groups" in law else {}

    def gamma(a: str, b: str) -> float:
        (first, _, grade), (second, _, other_grade) = a.partition(" "), b.partition(" ")
        first, second = rows_of.get(first, first), rows_of.get(second, second)
        if "index" in (first, second):
            return law.index_quality_gamma if first == second else _pair(law.reference_gamma, first, second)
        listed = 1.0 if first == second else _pair(law.reference_gamma, first, second)
        return listed if grade == other_grade else listed * law.cross_quality_factor

    return Factors(_one_factor(rows, bucket, weight), gamma)


def equity(rows: Table, vega: bool, book: Book, law: Sensitivity, findings: Findings) -> Factors:
    def gamma(a: str, b: str) -> float:
        indices = a.endswith("index") + b.endswith("index")
        return 0.0 if "other" in (a, b) else law.equity_gamma[("names", "name_and_index", "indices")[indices]]

    weight = lookup(rows.bucket_name, law.equity_weights, [np.nan] * 2)[:, int(vega)]
    return Factors(_one_factor(rows, rows.bucket_name, weight), gamma)


def commodity(rows: Table, vega: bool, book: Book, law: Sensitivity, findings: Findings) -> Factors:
    merged = {name: home for name, home in law.merged_buckets.items() if name not in law.commodity_weights}
    bucket = relabel(rows.bucket_name, merged)
    weight = np.full(len(rows), law.vega_weight) if vega else lookup(bucket, law.commodity_weights)
    return Factors(_one_factor(rows, bucket, weight), lambda a, b: 0.0 if "other" in (a, b) else law.commodity_gamma)


CLASSES = {
    each.__name__: each for each in (interest_rate, fx, counterparty_spread, reference_spread, equity, commodity)
}
