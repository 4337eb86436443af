"""The returns of one run: those that its rule set and date call for, filled and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from regcap.engine import Calculation
from regcap.returns import uk
from regcap.returns.cells import Return
from regcap.returns.comparatives import Comparatives
from regcap.returns.layouts import layout_for
from regcap.returns.questions import Lack, declared, lacks, template_names, wanted_inputs
from regcap.returns.run import Run
from regcap.returns.ties import own_checks
from regcap.returns.uk_checks import bank_of_england_checks
from regcap.returns.validation import Check, eba_checks


@dataclass(frozen=True)
class Filing:
    returns: list[Return]
    not_applicable: list[str]
    checks: list[Check]
    previous_sa_rwa: float | None = None
    lacks: list[Lack] = field(default_factory=list)
    answers: Mapping[str, str] = field(default_factory=dict)
    as_of: str = ""
    earlier: Comparatives | None = None
    notices: list[str] = field(default_factory=list)  # for the first screen, though none stands in the way

    def failed(self, strict: bool = False) -> list[Check]:
        """Our own broken ties; with `strict`, an authority's rules too, unless the bank has accepted the failure."""
        broken = (check for check in self.checks if check.status == "failed" and not self.acceptance(check))
        return [check for check in broken if strict or check.owner == "regcap"]

    def acceptance_id(self, check: Check) -> str:
        """Right figures can fail some rules. The bank says so anew for each period."""
        return f"failed_rule:{check.code}:{self.as_of}"

    def acceptance(self, check: Check) -> str:
        """The bank's note on a failed rule, or on the blank cells that fail it. No note excuses a broken tie."""
        if check.status != "failed" or check.owner == "regcap":
            return ""
        notes = dict.fromkeys(each.answer for each in self.lacks if each.question in check.questions)
        return self.answers.get(self.acceptance_id(check)) or ("" if "" in notes else " ".join(notes))

    def frame(self) -> pd.DataFrame:
        rows = [
            (slot.table, *address, figure.value) for each in self.returns for address, slot, figure in each.filled()
        ]
        return pd.DataFrame(rows, columns=["table", "sheet", "row", "column", "value"], dtype=object)


def file_returns(
    calculation: Calculation, previous_sa_rwa: float | None = None, previous: Mapping[str, Any] | None = None
) -> Filing:
    run, settings = Run(calculation, previous_sa_rwa, previous=previous or {}), calculation.book.settings
    names, lacking = template_names(run), lacks(run)
    returns: list[Return] = []
    for name in names:
        # C 02.00 must be of the same generation as the CVA template that feeds it.
        layout = layout_for(name, settings.as_of, returns[0].layout.module if name == "C 02.00" else None)
        if found := declared(run, name).fill(run, uk.kept_layout(layout) if uk.is_uk(run) else layout):
            returns.append(found)
    accounted_for = {*(each.layout.template for each in returns), *(each.template for each in lacking)}
    absent = [name for name in names if name not in accounted_for]
    checks = eba_checks(returns, wanted_inputs(run))
    checks += bank_of_england_checks(run, {each.layout.template: each for each in returns})
    return Filing(
        returns,
        absent,
        own_checks(calculation, returns) + checks,
        previous_sa_rwa,
        earlier=Comparatives.of(previous),
        lacks=lacking,
        answers=calculation.book.answers,
        as_of=str(settings.as_of),
        notices=uk.notices(run),
    )
