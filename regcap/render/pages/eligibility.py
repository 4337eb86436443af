"""The report's table of the tests for the simpler methods."""

from functools import partial

import numpy as np
import pandas as pd

from regcap.capital.eligibility import eligibility, size_by_set, uncleared_notional, verdict_if_unused
from regcap.engine import Calculation
from regcap.exposure.margin import is_cleared
from regcap.render.document import Block, Grid, Kind, spell
from regcap.render.pages.behind import total_of
from regcap.render.pages.common import titled
from regcap.returns.cells import Figure

_HEADINGS = {
    "method": "Method", "test": "Test", "size": "Size", "limit": "Limit", "share": "Of assets",
    "share_limit": "Limit on share", "verdict": "Verdict",
}  # fmt: skip


def eligibility_blocks(calculation: Calculation) -> list[Block]:
    if not len(tests := eligibility(calculation.book, calculation.rules)):
        return []
    unused = ~tests["method"].isin([calculation.approach.exposure, calculation.approach.cva])
    verdicts = tests["verdict"].mask(unused, tests["verdict"].map(verdict_if_unused)).str.capitalize()
    frame = tests.assign(method=tests["method"].map(titled), verdict=verdicts).rename(columns=_HEADINGS)
    cite = calculation.rules.cite("eligibility.size_limits", "eligibility.notional_limit")
    behind = {
        _HEADINGS[name]: partial(_behind, calculation, tests, name, cite)
        for name in ("size", "limit", "share", "share_limit")
    }
    shares: dict[str, Kind] = {"Of assets": "percent", "Limit on share": "percent"}
    return [Grid("Eligibility for the simpler methods", frame, shares, note=cite, behind=behind)]


def _behind(calculation: Calculation, tests: pd.DataFrame, name: str, cite: str, line: int) -> Figure:
    test, book, law = tests.iloc[line], calculation.book, calculation.rules.eligibility
    is_notional = np.isnan(test["share_limit"])
    if name == "size" and is_notional:
        how = "The notional of the derivatives that are not centrally cleared."
        return total_of(how, uncleared_notional(book.netting_sets, is_cleared(book)))
    if name == "size":
        return _size(calculation)
    if name == "limit":
        amount = law.notional_limit if is_notional else law.size_limits[test["method"]][1]
        how = f"The rules' limit of {law.currency} {spell(amount)}, at a rate of {book.fx_rates[law.currency]:g}."
    elif name == "share" and test["share"]:
        how = f"The size, {spell(test['size'])}, over the bank's total_assets, {spell(test['size'] / test['share'])}."
    else:
        how = "The size is nil." if name == "share" else "The share of total assets that the rules allow."
    return Figure(test[name], how, cite)


def _size(calculation: Calculation) -> Figure:
    book = calculation.book
    if not len(months := book.derivative_size):
        how = "The market value of the long positions plus that of the short ones, each as an absolute amount."
        return total_of(how, size_by_set(book.trades, book.netting_sets, calculation.rules.eligibility))
    latest = int(np.argmax(np.where(months.month_end_years <= 0, months.month_end_years, -np.inf)))
    return total_of(
        f"The latest month-end, from {months.origin.cell('', int(months.row[latest]))}.",
        [months.long[latest], months.short[latest], -months.internal_hedges[latest]],
        "positions",
        ["Long", "Short", "Less internal hedges"],
    )
