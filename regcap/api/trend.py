"""The figures that a series of runs filed."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

from regcap.analysis.changes.movement import Movement
from regcap.analysis.changes.series import trend_figures, trend_in_words
from regcap.analysis.record import Record
from regcap.api.report import PathArgument, Report, records
from regcap.api.result import Result, _folder
from regcap.render.document import Document
from regcap.render.pages import charts
from regcap.render.pages import trend as pages
from regcap.runs.reopening import StoredRun


class Trend(Report):
    """`figures` has a row for each run: its date, rules, methods and totals, and the `change` in total RWA."""

    _stem = "trend"

    def __init__(self, runs: Sequence[Record]) -> None:
        self._runs, self.figures = runs, trend_figures(runs)
        self._periods: Sequence[Movement] = ()

    @property
    def in_words(self) -> list[str]:
        return trend_in_words(self._runs, self.figures)

    def svg(self) -> str:
        """The chart of total RWA and its parts, to go in a web page."""
        return charts.svg(pages.trend_chart(self.figures))

    def summary(self) -> dict[str, Any]:
        currency = self._runs[0].summary["currency"]
        return {"in_words": self.in_words, "currency": currency, "trend": records(self.figures)}

    def _document(self) -> Document:
        return pages.trend(self._runs, self.figures, self.in_words, self._periods)


def trend(runs: Iterable[Result | PathArgument]) -> Trend:
    """Total RWA and its parts in date order, for runs of one company in one currency. Nothing is recalculated."""
    given = [runs] if isinstance(runs, str | PathLike | Result) else runs
    filed = [each._record if isinstance(each, Result) else StoredRun(_folder(each)).figures() for each in given]
    return Trend(sorted(filed, key=lambda each: each.summary["as_of"]))
