"""Historical scenarios for the advanced method: overlapping relative changes in each name's spread."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regcap.book.tables import Counterparties, SpreadHistory
from regcap.capital.formula.tables import ReferencedHedges
from regcap.capital.modelled.spreads import with_proxies
from regcap.problems import Findings, refusal
from regcap.rules.sections import Advanced
from regcap.table import Dates, Floats, Labels, filled

HOLIDAYS = 5  # days for which a missing quote is carried forward


@dataclass(frozen=True)
class Scenarios:
    """Each is a factor on the whole spread curve. A name with no history, and no proxy, has a blank row."""

    dates: Dates  # on which each change ended
    counterparties: Floats
    source: Labels
    indices: Floats  # one row for each hedge
    index_spreads: Floats  # the latest


def scenarios(
    history: SpreadHistory, parties: Counterparties, hedges: ReferencedHedges, law: Advanced, findings: Findings
) -> Scenarios:
    levels, days = _levels(history, findings), int(law.horizon_days)
    _check_span(levels, history.origin.sheet, law, findings)
    changes = np.log(levels / levels.shift(days)).iloc[days:]
    by_name, source = with_proxies(parties, changes.reindex(columns=parties.id).to_numpy().T)
    names = pd.Series(hedges.index_name, dtype=object).where(
        lambda given: given.isin(levels.columns), pd.Series(hedges.id, dtype=object)
    )
    indices, latest = changes.T.reindex(names).to_numpy(), levels.iloc[-1].reindex(names).to_numpy()
    return Scenarios(changes.index.to_numpy(), np.exp(by_name), source, np.exp(indices), latest)


def _levels(history: SpreadHistory, findings: Findings) -> pd.DataFrame:
    """A row for each day, and a column for each name."""
    if not len(history):
        raise refusal("--cva advanced needs the spread_history sheet", "Add it, or use --cva standardised")
    findings.error(history, ~filled(history.date), "date", "date is a tenor", "Enter the day itself")
    findings.error(history, history.date_years > 0, "date", "date is after the reporting date", "Remove the row")
    findings.raise_errors()
    quotes = history.frame("date", "name", "spread").astype({"name": str})
    return quotes.pivot(index="date", columns="name", values="spread").sort_index().ffill(limit=HOLIDAYS)


def _check_span(levels: pd.DataFrame, sheet: str, law: Advanced, findings: Findings) -> None:
    if len(levels) <= (days := int(law.horizon_days)):
        raise refusal(f"has {len(levels)} days, too few for one {days}-day change", "Supply a year or more", sheet)
    if len(levels) < law.stress_days:
        message = f"has {len(levels)} days, less than the year that the rules ask for"
        findings.ask("short_history:spread_history", message, "Extend it", sheet)
    if np.median(np.diff(levels.index)) > np.timedelta64(1, "D"):
        raise refusal("is not daily, so its changes would span too long", "Supply each business day", sheet)
