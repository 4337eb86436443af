"""Historical scenarios for the advanced method: overlapping relative changes in each name's spread."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.capital.modelled.spreads import with_proxies
from regcap.problems import Findings, refusal
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Table, filled

HOLIDAYS = 5  # days for which a missing quote is carried forward


@dataclass(frozen=True)
class Scenarios:
    """Each is a factor on the whole spread curve. A name with no history, and no proxy, has a blank row."""

    dates: np.ndarray  # on which each change ended
    counterparties: Floats
    source: Labels
    indices: Floats  # one row for each hedge
    index_spreads: Floats  # the latest


def scenarios(book: Book, hedges: Table, rules: RuleSet, findings: Findings) -> Scenarios:
    history, law = book.tables["spread_history"], rules.advanced
    if not len(history):
        raise refusal("--cva advanced needs the spread_history sheet", "Add it, or use --cva standardised")
    findings.error(history, ~filled(history.date), "date", "date is a tenor", "Enter the day itself")
    findings.error(history, history.date_years > 0, "date", "date is after the reporting date", "Remove the row")
    findings.raise_errors()
    levels = (
        history.frame("date", "name", "spread")
        .astype({"name": str})
        .pivot(index="date", columns="name", values="spread")
    )
    levels, days = levels.sort_index().ffill(limit=HOLIDAYS), int(law.horizon_days)
    if len(levels) <= days:
        raise refusal(
            f"has {len(levels)} days, too few for one {days}-day change", "Supply a year or more", history.origin.sheet
        )
    if len(levels) < law.stress_days:
        findings.add(
            f"has {len(levels)} days, less than the year that the rules ask for",
            "Extend it",
            history.origin.sheet,
            "warning",
        )
    if np.median(np.diff(levels.index)) > np.timedelta64(1, "D"):
        raise refusal(
            "is not daily, so its changes would span too long", "Supply each business day", history.origin.sheet
        )
    changes = np.log(levels / levels.shift(days)).iloc[days:]
    parties, source = with_proxies(book, changes.reindex(columns=book.counterparties.id).to_numpy().T)
    names = pd.Series(hedges.index_name, dtype=object).where(
        lambda given: given.isin(levels.columns), pd.Series(hedges.id, dtype=object)
    )
    indices, latest = changes.T.reindex(names).to_numpy(), levels.iloc[-1].reindex(names).to_numpy()
    return Scenarios(changes.index.to_numpy(), np.exp(parties), source, np.exp(indices), latest)
