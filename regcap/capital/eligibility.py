"""Whether the bank is small enough for each simpler method (CRR Art 273a, 273b, 385; MAR50.9)."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.capital.basis import Basis
from regcap.exposure.margin import is_cleared
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import among, either, filled, sum_by

COLUMNS = ["method", "test", "size", "limit", "share", "share_limit", "verdict"]


def business_size(book: Book) -> pd.DataFrame:
    """One row for each month-end, oldest first. Without `derivative_size`, the reporting date's own from the book."""
    given, trades, sets = book.tables["derivative_size"], book.trades, book.netting_sets
    if len(given):
        frame = given.frame("month_end_years", "long", "short", "internal_hedges", "total_assets")
        frame = frame[frame["month_end_years"] <= 0].sort_values("month_end_years")
        frame["size"] = frame["long"] + frame["short"] - frame["internal_hedges"].fillna(0)
    else:
        # A position is long if it gains when its driver rises, so a bought put is short (Art 94(3)).
        rises = np.where(trades.is_option & ~trades.is_call, -trades.sign, trades.sign) > 0
        short, long = np.abs(sum_by(rises.view(np.int8), trades.market_value, 2))
        # Derivatives measured elsewhere count too, but the book does not say on which side.
        others = np.abs(sets.mtm[filled(sets.ead) & ~among(sets.transaction_type, "sft")])
        sides = {"long": np.nan, "short": np.nan} if len(others) else {"long": long, "short": short}
        facts = {"internal_hedges": np.nan, "total_assets": book.settings.total_assets or np.nan}
        frame = pd.DataFrame([{"month_end_years": 0.0, "size": long + short + others.sum()} | sides | facts])
    return frame.assign(share=frame["size"] / frame["total_assets"])


def eligibility(book: Book, rules: RuleSet) -> pd.DataFrame:
    """A verdict for each simpler method: `allowed`, `not allowed`, or what is missing."""
    law, rows = rules.eligibility, []
    if not rules.has("eligibility"):
        return pd.DataFrame(columns=COLUMNS)
    rate = book.fx_rates.get(law.currency, np.nan)
    no_rate = f"not tested: no FX rate for {law.currency}"
    months = business_size(book) if "size_limits" in law else pd.DataFrame()
    for method, (share, amount) in law.size_limits.items() if len(months) else ():
        breached = ((months["size"] > amount * rate) | (months["share"] > share)).to_numpy()
        running, most, window = map(int, law.breach_months)
        latest = months.iloc[-1]
        if (len(breached) >= running and breached[-running:].all()) or breached[-window:].sum() > most:
            verdict = "not allowed: a lasting breach, which leaves its user three months"
        elif breached[-1]:
            verdict = "not allowed"
        elif np.isnan(latest["size"]):
            verdict = "not tested: a netting set measured elsewhere has no mtm"
        else:
            verdict = (
                no_rate if np.isnan(rate) else "not tested: no total_assets" if np.isnan(latest["share"]) else "allowed"
            )
        rows.append(
            (method, "Size of the derivative business", latest["size"], amount * rate, latest["share"], share, verdict)
        )
    if "notional_limit" in law:
        sets = book.netting_sets
        notional = np.where(filled(sets.ead), either(sets.notional, 0.0), sets.live_notional)
        total, limit = (
            notional[~is_cleared(book) & ~among(sets.transaction_type, "sft")].sum(),
            law.notional_limit * rate,
        )
        within = total <= limit if law.notional_limit_inclusive else total < limit
        verdict = no_rate if np.isnan(rate) else "allowed" if within else "not allowed"
        rows.append(("alternative", "Notional not centrally cleared", total, limit, np.nan, np.nan, verdict))
    return pd.DataFrame(rows, columns=COLUMNS)


def warn_if_ineligible(book: Book, basis: Basis, findings: Findings) -> None:
    if {basis.exposure, basis.cva}.isdisjoint({"simplified-sa-ccr", "oem", "alternative"}):
        return
    cite = basis.rules.cite("eligibility.size_limits", "eligibility.notional_limit")
    for test in eligibility(book, basis.rules).itertuples():
        waived = "size_derogation" in book.settings.permissions and not np.isnan(test.share_limit)
        if test.method in (basis.exposure, basis.cva) and test.verdict != "allowed" and not waived:
            message = (
                f"eligibility for {test.method} is {test.verdict}"
                if "tested" in test.verdict
                else f"{test.method} is {test.verdict}"
            )
            detail = (
                test.test
                + ("" if np.isnan(test.size) else f": {test.size:,.0f}")
                + ("" if np.isnan(test.limit) else f" against a threshold of {test.limit:,.0f}")
            )
            detail += "" if np.isnan(test.share) else f", and {test.share:.1%} of assets against {test.share_limit:.0%}"
            findings.add(
                f"{message} ({cite}). {detail}", "Supply what is missing, or choose another method", severity="warning"
            )
