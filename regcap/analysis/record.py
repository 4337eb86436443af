"""A run's figures as they were filed, beside what this release calculates from the same input and rules."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis import frames
from regcap.engine import Calculation
from regcap.problems import Problem
from regcap.version import __version__

TOLERANCE = 1e-12  # relative; another machine may add in another order
TOTALS = {
    "ead": "Exposure value",
    "ccr_rwa": "Default-risk RWA",
    "default_fund_rwa": "Default-fund RWA",
    "cva_capital": "CVA capital",
    "cva_rwa": "CVA RWA",
    "total_rwa": "Total RWA",
}
TABLES: dict[str, Callable[[Calculation], pd.DataFrame]] = {
    "trades": frames.trade_frame,
    "netting_sets": frames.netting_set_frame,
    "counterparties": frames.counterparty_frame,
    "hedges": frames.hedge_frame,
}
_TABLE_OF = {"netting_set": "netting_sets", "counterparty": "counterparties"}
_RESTATED = {
    "ead": "exposure",
    "ccr_rwa": "default-risk RWA",
    "default_fund_rwa": "default-fund RWA",
    "cva_capital": "CVA capital",
}


def with_totals(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Release 0.1.0 had no default funds, and filed no total."""
    funds = summary.get("default_fund_rwa", 0.0)
    total = summary.get("total_rwa", summary["ccr_rwa"] + funds + summary["cva_rwa"])
    return {**summary, "default_fund_rwa": funds, "total_rwa": total}


def differ(was: Any, now: Any, scale: float = 0.0) -> Any:
    """A figure that is the small difference of large ones is held to their `scale`."""
    return ~np.isclose(was, now, rtol=TOLERANCE, atol=TOLERANCE * 1e-3 * scale, equal_nan=True)


def waived(calculation: Calculation | None) -> list[Problem]:
    """The errors that were read past, in the input of a filed run."""
    found = calculation.warnings if calculation and calculation.book.lenient else ()
    return [problem for problem in found if problem.tolerable and not problem.question]


@dataclass(frozen=True, eq=False)
class Record:
    summary: Mapping[str, Any]
    table: Callable[[str], pd.DataFrame]
    calculation: Calculation | None
    institution: str = ""
    release: str | None = None  # the one that filed it; None for a result that was never stored
    obstacle: str = ""  # why there is no calculation
    borrowed: Sequence[str] = ()  # parameters that the calculation read and the run's own rules lack

    @classmethod
    def of(cls, calculation: Calculation) -> "Record":
        institution = calculation.book.settings.institution or ""
        return cls(frames.summary(calculation), lambda name: TABLES[name](calculation), calculation, institution)

    @cached_property
    def now(self) -> "Record | None":
        return Record.of(self.calculation) if self.calculation else None

    def amounts(self, level: str) -> pd.DataFrame:
        """`ead` and `capital` by `netting_set` or `counterparty`."""
        frame, key = self.table(_TABLE_OF[level]).rename(columns={"contribution": "capital"}), f"{level}_id"
        return frame.reindex(columns=[key, "ead", "capital"]).astype({key: "str"}).groupby(key).sum()

    def beyond_recalculation(self, level: str) -> pd.DataFrame:
        """What was filed less what is calculated now, where they differ; all of it, if nothing can be calculated."""
        filed = self.amounts(level)
        filed, now = filed.align(self.now.amounts(level) if self.now else filed * 0, fill_value=0.0)
        gap = (filed - now).where(differ(filed, now, self.summary["ead"]), 0.0)
        return gap[gap.any(axis=1)]

    @cached_property
    def is_restated(self) -> bool:
        if not self.release or not self.now:
            return False
        return any(differ(self.summary[name], self.now.summary[name]) for name in TOTALS) or any(
            len(self.beyond_recalculation(level)) for level in _TABLE_OF
        )

    @property
    def recomputes(self) -> bool:
        return self.calculation is not None and not self.is_restated

    @property
    def remark(self) -> str:
        """What a reader must know of a run that does not recompute."""
        if self.recomputes:
            return ""
        filed = f"The run of {self.summary['as_of']} is shown as regcap {self.release} filed it."
        if not self.now:
            return f"{filed} It cannot be recalculated: {self.obstacle}"
        moves = [
            f"{label} from {self.summary[name]:,.2f} to {self.now.summary[name]:,.2f}"
            for name, label in _RESTATED.items()
            if differ(self.summary[name], self.now.summary[name])
        ]
        restated = "; ".join(moves) or "the same totals, shared out otherwise"
        return f"{filed} Restatement by regcap {__version__}: {restated}. {self.borrowing}".strip()

    @property
    def waiver(self) -> str:
        faults = [f"{each.where}: {each.message}".removeprefix(": ") for each in waived(self.calculation)]
        listed = "; ".join(faults[:3]) + f"; and {len(faults) - 3:,} more, which regcap verify lists" * (
            len(faults) > 3
        )
        return listed and f"This release would refuse the input of the run of {self.summary['as_of']}: {listed}."

    @property
    def borrowing(self) -> str:
        names = ", ".join(self.borrowed)
        return names and f"The run's own rules lack {names}, which today's rules supplied."

    def beside(self) -> dict[str, Any]:
        """The JSON keys that stand beside the filed figures."""
        restated = None
        if self.now and self.is_restated:
            restated = {
                name: {"filed": was, "recalculated": now, "change": now - was}
                for name, was, now in ((name, self.summary[name], self.now.summary[name]) for name in TOTALS)
            }
        faults = list(map(str, waived(self.calculation)))
        return {"restatement": restated, "not_recalculated": self.obstacle or None, "waived": faults}
