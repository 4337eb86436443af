"""A series of runs."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from regcap.analysis.changes.levels import Level, Step
from regcap.analysis.changes.movement import Change, Movement, between
from regcap.analysis.changes.reporters import reporter_doubts
from regcap.analysis.changes.story import Narrator
from regcap.analysis.record import TOTALS, Record
from regcap.analysis.wording import Money, is_nil, one_sentence
from regcap.problems import refusal
from regcap.wording import day, sentence

_FACTS = ["as_of", "rules", "exposure_method", "cva_method", "pro_forma"]


def trend_figures(runs: Sequence[Record]) -> pd.DataFrame:
    """A row for each run, with the `change` in total RWA since the one before."""
    if not runs:
        raise refusal("there is no run", "Name the run folders, the earliest first")
    if len(currencies := dict.fromkeys(each.summary["currency"] for each in runs)) > 1:
        message = f"the runs are in different reporting currencies ({', '.join(currencies)})"
        raise refusal(message, "Name runs in one currency")
    for one, other in combinations(runs, 2):
        reporter_doubts(one.summary, other.summary)
    figures = pd.DataFrame([{name: each.summary[name] for name in (*_FACTS, *TOTALS)} for each in runs])
    return figures.assign(change=figures["total_rwa"].diff())


def trend_in_words(runs: Sequence[Record], figures: pd.DataFrame) -> list[str]:
    """What the summaries alone can tell."""
    narrator = Narrator(Money(runs[0].summary["currency"]), {})
    first, last = (
        Level({name: each.summary[name] for name in TOTALS}, pd.DataFrame(), {}) for each in (runs[0], runs[-1])
    )
    if len(runs) == 1:
        total = narrator.money(last.totals["total_rwa"])
        return [f"On {day(runs[0].summary['as_of'])}, total RWA was {total}: {narrator.make_up(last)}."]
    whole = Step("overall", first, last)
    told = [f"{between(runs[0], runs[-1])}, {narrator.total(whole)}.", sentence(narrator.parts(whole))]
    return [*told, _largest_period(figures, narrator.money)]


def series_in_words(periods: Sequence[Movement], figures: pd.DataFrame) -> list[str]:
    """With the causes of all the periods together, and the counterparties."""
    whole = Change(periods[0].before, periods[-1].after)
    steps = [step for period in periods for step in period.drivers]
    total, parts, causes, parties = whole.narrator.story(between(whole.before, whole.after), whole.whole, steps)
    return [one_sentence(total, _largest_period(figures, whole.narrator.money)), parts, causes, parties]


def _largest_period(figures: pd.DataFrame, money: Money) -> str:
    run = figures.loc[figures["change"].abs().idxmax()]
    if is_nil(run["change"], run["total_rwa"]):
        return "The total was the same in every run."
    return f"The largest move was in the period to {day(run['as_of'])} ({money.signed(run['change'])})."
