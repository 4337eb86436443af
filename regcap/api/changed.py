"""What a report of two calculations holds."""

from typing import Any

from regcap.analysis.changes import movement
from regcap.analysis.record import TOTALS
from regcap.api.report import Report, records
from regcap.api.result import Result


class Changed(Report):
    def __init__(self, change: movement.Change, before: Result, after: Result) -> None:
        self._change, self.before, self.after = change, before, after
        self.movers = change.movers("counterparty")

    def summary(self) -> dict[str, Any]:
        return {
            "before": self.before.summary(),
            "after": self.after.summary(),
            "change": {name: getattr(self.after, name) - getattr(self.before, name) for name in TOTALS},
            "movers": records(self.movers.head(20)),
            "movers_by_total_rwa": records(self._change.movers("counterparty", "total_rwa").head(20)),
        }
