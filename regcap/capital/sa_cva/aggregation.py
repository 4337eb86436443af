"""The standardised approach, SA-CVA (MAR50.27 to 50.77; CRR Art 383 to 383z)."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.capital.basis import Charge
from regcap.capital.sa_cva.risk_classes import CLASSES, Factors
from regcap.problems import Findings, refusal
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import Sensitivity
from regcap.table import Floats, Table, among, either, first_label, groups, pick, ratio, sum_by


def charge(book: Book, rows: Table, rules: RuleSet, findings: Findings) -> Charge:
    """The charge on the sensitivities that are `in_scope`."""
    if not len(rows):
        raise refusal("--cva sa needs the sensitivities sheet", "Add it, or choose another method")
    law, size = rules.sensitivity, len(book.counterparties)
    rows = _with_member_states(book, rows.take(rows.in_scope), rules)
    parts = {}
    for name, factors_of in CLASSES.items():
        for measure in ("delta", "vega"):
            if len(chosen := rows.take(among(rows.risk_class, name) & among(rows.measure, measure))):
                parts[name, measure] = factors_of(chosen, measure == "vega", book, law, findings)
    findings.raise_errors()
    components, buckets, shares = {}, [], np.zeros(size + 1)
    for (name, measure), factors in parts.items():
        components[f"{name}_{measure}"], share, table = _risk_class(factors, law)
        shares += sum_by(factors.rows.counterparty + 1, share, size + 1)
        buckets.append(table.assign(risk_class=name, measure=measure))
    capital = sum(components.values(), 0.0)
    listed = pd.concat(buckets, ignore_index=True) if buckets else pd.DataFrame()
    tables = {"buckets": Table(**{name: listed[name].to_numpy() for name in listed}), "sensitivities": rows}
    unnamed = {"Sensitivities with no counterparty": float(shares[0])} if (rows.counterparty < 0).any() else {}
    return Charge("sa", capital, components | {"sa_capital": capital}, shares[1:], unnamed, tables)


def _with_member_states(book: Book, rows: Table, rules: RuleSet) -> Table:
    sovereign = among(rows.risk_class, "counterparty_spread") & among(rows.bucket_name, "sovereign")
    if not sovereign.any() or "member_state" not in rules.sensitivity.spread_weights:
        return rows
    parties = book.counterparties
    member = among(parties.country, *rules.default_risk.domestic_countries) & among(
        parties.type, "sovereign", "central_bank"
    )
    at_home = first_label([(sovereign & pick(member, rows.counterparty), "member_state")])
    return rows.assign(bucket_name=either(at_home, rows.bucket_name))


def _risk_class(factors: Factors, law: Sensitivity) -> tuple[float, Floats, pd.DataFrame]:
    """K for one class and measure; each row's Euler share of it; and its buckets."""
    rows = factors.rows.assign(bucket=factors.rows.bucket.remove_unused_categories())
    factor, first = groups(rows.bucket.codes, rows.key)
    hedge = rows.risk_weight * np.nan_to_num(rows.hedge)
    net = rows.risk_weight * rows.cva - hedge
    weighted, hedged = (sum_by(factor, part, len(first)) for part in (net, hedge))
    names, bucket = list(rows.bucket.categories), rows.bucket.codes[first]
    correlated = factors.correlate(rows.take(first), weighted)
    disallowed = law.hedging_disallowance * hedged
    k_bucket = np.sqrt(np.maximum(sum_by(bucket, weighted * correlated + disallowed * hedged, len(names)), 0))
    total = sum_by(bucket, weighted, len(names))
    bounded = np.clip(total, -k_bucket, k_bucket)
    gamma = np.array([[0.0 if a == b else factors.gamma(a, b) for b in names] for a in names])
    across = gamma @ bounded
    root = np.sqrt(max(k_bucket @ k_bucket + bounded @ across, 0.0))

    # K grows with a bucket's K_b, and with its sum too unless the bound has replaced that by K_b.
    binds = np.abs(total) > k_bucket
    by_k = (1 + ratio(across * np.sign(total), k_bucket) * binds)[bucket]
    by_net, by_hedge = by_k * correlated + (across * ~binds)[bucket], by_k * disallowed
    share = law.multiplier * ratio(by_net[factor] * net + by_hedge[factor] * hedge, root)
    table = pd.DataFrame({"bucket": names, "weighted_sensitivity": total, "k_bucket": k_bucket, "s_bucket": bounded})
    return float(law.multiplier * root), share, table
