"""The figures at each point of a bridge, and the step from one point to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regcap.analysis.record import TOTALS, Record
from regcap.analysis.wording import is_nil
from regcap.capital.charge import AlternativeCharge, FormulaCharge
from regcap.engine import Calculation
from regcap.table import sum_by

FUND_RWA = "default_fund_rwa"
PARTS = ("ccr_rwa", FUND_RWA, "cva_rwa")  # of total RWA
_OF_DEFAULT = ["ead", "ccr_rwa", "default_fund_rwa"]


@dataclass(frozen=True, eq=False)
class Level:
    totals: Mapping[str, float]  # each of TOTALS
    parties: pd.DataFrame  # the same by counterparty id. Index hedges are no counterparty's
    chain: Mapping[str, float]  # from exposure to CVA capital: each amount is the last, times one more factor

    @classmethod
    def of(cls, found: Calculation) -> "Level":
        sets, ids, funds = found.sets, found.book.counterparties.id, found.default_funds
        capital = np.nan_to_num(found.charge.contribution)
        columns = {
            "ead": sum_by(sets.counterparty, sets.ead, len(ids)),
            "ccr_rwa": sum_by(sets.counterparty, sets.rwa, len(ids)),
            "default_fund_rwa": sum_by(funds.funds.counterparty, funds.funds.rwa, len(ids)) if funds else 0.0,
            "cva_capital": capital,
            "cva_rwa": capital * found.rules.general.rwa_multiple,
        }
        parties = _with_total(pd.DataFrame(columns, pd.Index(ids, dtype="str")))
        return cls({name: getattr(found, name) for name in TOTALS}, parties, _chain(found))

    @classmethod
    def filed(cls, record: Record) -> "Level":
        totals = {name: record.summary[name] for name in TOTALS}
        if record.calculation and record.recomputes:
            return replace(cls.of(record.calculation), totals=totals)
        rows = _by_party(record.table("counterparties"), "ead", "rwa", "contribution", "cva_ead")
        funds = _by_party(record.table("default_funds"), "rwa")["rwa"] if totals["default_fund_rwa"] else 0.0
        parties = pd.DataFrame({"ead": rows["ead"], "ccr_rwa": rows["rwa"], "default_fund_rwa": funds}).fillna(0.0)
        parties = parties.assign(cva_capital=rows["contribution"], cva_rwa=rows["contribution"] * rwa_multiple(totals))
        chain = {"ead": totals["ead"], "in_charge": rows["cva_ead"].sum(), "capital": totals["cva_capital"]}
        return cls(totals, _with_total(parties), chain)

    @property
    def held_through_funds(self) -> float:
        """The CVA RWA of derivatives held through funds, where the run was recalculated."""
        return (self.chain["capital"] - self.chain["own"]) * rwa_multiple(self.totals) if "own" in self.chain else 0.0

    def with_default_risk_of(self, other: "Level") -> "Level":
        """This level's CVA charge, beside the other's exposure, default risk and default funds."""
        totals = {**self.totals, **{name: other.totals[name] for name in _OF_DEFAULT}}
        parties = _with_total(self.parties.assign(**other.parties[_OF_DEFAULT]))
        return Level(totals | {"total_rwa": sum(totals[name] for name in PARTS)}, parties, self.chain)


def rwa_multiple(totals: Mapping[str, float]) -> float:
    """The one that a run used, from its summary."""
    return totals["cva_rwa"] / totals["cva_capital"] if totals["cva_capital"] else 0.0


def _with_total(parties: pd.DataFrame) -> pd.DataFrame:
    return parties.assign(total_rwa=parties["ccr_rwa"] + parties["default_fund_rwa"] + parties["cva_rwa"])


def _by_party(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.reindex(columns=list(columns)).groupby(table["counterparty_id"].astype("str")).sum()


def _chain(found: Calculation) -> dict[str, float]:
    charge, links = found.charge, {"in_charge": float(found.sets.cva_ead.sum())}
    own = charge.capital - charge.fund_capital
    if isinstance(charge, AlternativeCharge):
        links = ({} if charge.covers_all else links) | {"default_rwa": charge.ccr_rwa_in_scope}
    elif isinstance(charge, FormulaCharge):
        names, figures = charge.counterparties, charge.figures
        weighted = float(np.nansum(names.risk_weight * names.discounted_exposure))
        links |= {
            "discounted": float(names.discounted_exposure.sum()),
            "weighted": weighted,
            "diversified": weighted * figures.k_reduced / figures.systematic if figures.systematic else 0.0,
            "unhedged": figures.unhedged_capital,
            "hedged": own / charge.transitional_scalar,
        }
    return {"ead": found.ead, **links, "own": own, "capital": charge.capital}


@dataclass(frozen=True, eq=False)
class Step:
    driver: str
    start: Level
    end: Level
    count: int | None = None  # of the trades that it touches
    note: str = ""
    absorbs: bool = False  # an earlier change, which could not be run alone

    def change(self, figure: str) -> float:
        return float(self.end.totals[figure] - self.start.totals[figure])

    def moves(self, *figures: str) -> bool:
        """Any of these figures, or with none named, any at all."""
        return any(not is_nil(self.change(name), self.start.totals[name]) for name in figures or TOTALS)

    @property
    def changes(self) -> dict[str, float]:
        return {name: self.change(name) for name in TOTALS}

    @cached_property
    def by_party(self) -> pd.DataFrame:
        return self.end.parties.sub(self.start.parties, fill_value=0.0)

    def movers(self, figure: str) -> "pd.Series[float]":
        """The counterparties whose figure moved, the largest change first."""
        changes = self.by_party[figure].sort_values(key=abs, ascending=False, kind="stable")
        return changes[~is_nil(changes, self.start.totals[figure])]
