"""A cell whose meaning the instructions leave open."""

from regcap.returns.cells import Figure
from regcap.returns.measures import Measure
from regcap.returns.run import Run
from regcap.returns.selections import Selection


class Reading(Measure):
    """One measure for each reading of an interpretation."""

    def __init__(self, interpretation: str, **measures: Measure) -> None:
        self.interpretation, self.measures = interpretation, measures

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        return self.measures[getattr(run.book.settings, self.interpretation)].figure(run, selection)
