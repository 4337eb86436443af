"""Whether the bank is small enough for each simpler method (CRR Art 273a, 273b, 385; MAR50.9)."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import NettingSets, Trades
from regcap.capital.approach import Approach
from regcap.exposure.margin import is_cleared
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import Eligibility
from regcap.table import Floats, Ints, Mask, among, either, filled, sum_by


class Outcome(NamedTuple):
    method: str
    test: str
    size: float
    limit: float
    share: float  # of total assets
    share_limit: float
    verdict: str  # `allowed`, `not allowed`, or what is missing


def business_size(book: Book, law: Eligibility) -> pd.DataFrame:
    """One row for each month-end, oldest first. Without `derivative_size`, the reporting date's own from the book."""
    if len(book.derivative_size):
        frame = book.derivative_size.frame("month_end_years", "long", "short", "internal_hedges", "total_assets")
        frame = frame[frame["month_end_years"] <= 0].sort_values("month_end_years")
        frame["size"] = frame["long"] + frame["short"] - frame["internal_hedges"].fillna(0)
    else:
        facts = {"internal_hedges": np.nan, "total_assets": book.settings.total_assets or np.nan}
        frame = pd.DataFrame([{"month_end_years": 0.0} | _size_today(book.trades, book.netting_sets, law) | facts])
    return frame.assign(share=frame["size"] / frame["total_assets"])


def _sides(trades: Trades, law: Eligibility) -> tuple[Ints, Floats]:
    """CRR Art 273a(3). A position is long if it gains when its driver rises, so a bought put is short (Art 94(3)).

    Returns 1 for a long trade and 0 for a short one, and what each adds to the size of its side.
    """
    side = (np.where(trades.is_option & ~trades.is_call, -trades.sign, trades.sign) > 0).view(np.int8)
    values = trades.market_value if law.nets_each_side else np.abs(trades.market_value)
    return side, values * np.where(sum_by(side, values, 2) < 0, -1, 1)[side]


def _is_measured_elsewhere(sets: NettingSets) -> Mask:
    """Such derivatives count too, but the book does not say on which side."""
    return filled(sets.ead) & ~among(sets.transaction_type, "sft")


def _size_today(trades: Trades, sets: NettingSets, law: Eligibility) -> dict[str, float]:
    short, long = sum_by(*_sides(trades, law), 2)
    others = np.abs(sets.mtm[_is_measured_elsewhere(sets)])
    sides = {"long": np.nan, "short": np.nan} if len(others) else {"long": long, "short": short}
    return {"size": long + short + others.sum()} | sides


def size_by_set(trades: Trades, sets: NettingSets, law: Eligibility) -> Floats:
    """What each netting set adds to the size at the reporting date."""
    others = np.where(_is_measured_elsewhere(sets), np.abs(sets.mtm), 0.0)
    return sum_by(trades.set, _sides(trades, law)[1], len(sets)) + others


def eligibility(book: Book, rules: RuleSet) -> pd.DataFrame:
    """The outcome for each simpler method."""
    return pd.DataFrame(_outcomes(book, rules), columns=Outcome._fields)


def _outcomes(book: Book, rules: RuleSet) -> list[Outcome]:
    if not rules.has("eligibility"):
        return []
    law, found = rules.eligibility, []
    rate = book.fx_rates.get(law.currency, np.nan)
    if "size_limits" in law and len(months := business_size(book, law)):
        found += [size_test(method, months, rate, law) for method in law.size_limits]
    if "notional_limit" in law:
        found.append(notional_test(book.netting_sets, is_cleared(book), rate, law))
    return found


def size_test(method: str, months: pd.DataFrame, rate: float, law: Eligibility) -> Outcome:
    """The derivative business is within both an amount and a share of total assets (CRR Art 273a(1), (2))."""
    (share, amount), latest = law.size_limits[method], months.iloc[-1]
    breached = ((months["size"] > amount * rate) | (months["share"] > share)).to_numpy()
    wait = months_barred(np.rint(12 * months["month_end_years"].to_numpy()[breached]).astype(int), law)
    cases = [
        (wait > 0 and breached[-1], "not allowed: a lasting breach, which leaves its user three months"),
        (wait > 0, f"not allowed: after a lasting breach, it needs {wait} more month-ends within the limits"),
        (breached[-1], "not allowed"),
        (np.isnan(latest["size"]), "not tested: a netting set measured elsewhere has no mtm"),
        (np.isnan(rate), _no_rate(law)),
        (np.isnan(latest["share"]), "not tested: no total_assets"),
    ]
    verdict = next((text for holds, text in cases if holds), "allowed")
    test = "Size of the derivative business"
    return Outcome(method, test, latest["size"], amount * rate, latest["share"], share, verdict)


def verdict_if_unused(verdict: str) -> str:
    """A bank cannot be in breach of the limit on a method that it does not use."""
    if wait := re.search(r"needs \d+ more.*", verdict):
        return f"not used, and not yet allowed: it {wait[0]}"
    return "not used, and not allowed: the business is over the limit" if verdict.startswith("not allowed") else verdict


def months_barred(breaches: Ints, law: Eligibility) -> int:
    """`breaches` are the month-ends over a limit, in order; the reporting date is 0 and those before it negative.

    Some months running, or too many of the last twelve, bar the method until a whole year has passed with none
    (CRR Art 273b(2), (3)).
    """
    running, most, window = map(int, law.breach_months)
    year, free_from = int(law.return_months), -math.inf
    for month in breaches:
        ago = month - breaches[breaches <= month]
        if month <= free_from or (ago < running).sum() >= running or (ago < window).sum() > most:
            free_from = month + year
    return int(max(free_from, 0))


def uncleared_notional(sets: NettingSets, cleared: Mask) -> Floats:
    notional = np.where(filled(sets.ead), either(sets.notional, 0.0), sets.live_notional)
    return np.where(cleared | among(sets.transaction_type, "sft"), 0.0, notional)


def notional_test(sets: NettingSets, cleared: Mask, rate: float, law: Eligibility) -> Outcome:
    """The notional of the derivatives that are not centrally cleared (MAR50.9)."""
    total, limit = uncleared_notional(sets, cleared).sum(), law.notional_limit * rate
    within = total <= limit if law.notional_limit_inclusive else total < limit
    verdict = _no_rate(law) if np.isnan(rate) else "allowed" if within else "not allowed"
    return Outcome("alternative", "Notional not centrally cleared", total, limit, np.nan, np.nan, verdict)


def _no_rate(law: Eligibility) -> str:
    return f"not tested: no FX rate for {law.currency}"


def ask_if_ineligible(book: Book, approach: Approach, findings: Findings) -> None:
    chosen = {approach.exposure, approach.cva}
    if chosen.isdisjoint({"simplified-sa-ccr", "oem", "alternative"}):
        return
    cite = approach.rules.cite("eligibility.size_limits", "eligibility.notional_limit")
    _warn_if_unchecked(approach, findings)
    for each in _outcomes(book, approach.rules):
        waived = "size_derogation" in book.settings.permissions and not np.isnan(each.share_limit)
        if each.method in chosen and each.verdict != "allowed" and not waived:
            kind, lead = (
                ("eligibility_untested", "eligibility for ") if "tested" in each.verdict else ("ineligible", "")
            )
            message = f"{lead}{each.method} is {each.verdict} ({cite}). {_detail(each)}"
            findings.ask(f"{kind}:{each.method}", message, "Supply what is missing, or choose another method")


def _warn_if_unchecked(approach: Approach, findings: Findings) -> None:
    limits = approach.rules.parameters.get("eligibility.size_limits")
    if limits and limits.evidence == "unchecked" and approach.exposure in limits.value:
        message = f"the size limits for {approach.exposure} were not checked against the legal text ({limits.cite})"
        findings.add(message, "Confirm them, if the bank is near one", severity="warning")


def _detail(outcome: Outcome) -> str:
    parts = [
        (outcome.size, f": {outcome.size:,.0f}"),
        (outcome.limit, f" against a threshold of {outcome.limit:,.0f}"),
        (outcome.share, f", and {outcome.share:.1%} of assets against {outcome.share_limit:.0%}"),
    ]
    return outcome.test + "".join(text for figure, text in parts if not np.isnan(figure))
