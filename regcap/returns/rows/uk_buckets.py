"""One row for each SA-CVA bucket, for delta and for vega, with the two terms of its Kb (MAR50.53)."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regcap.capital.charge import SaCharge
from regcap.capital.sa_cva import aggregation
from regcap.capital.tables import ScopedSensitivities
from regcap.problems import Findings
from regcap.returns.cells import Figure, Parts
from regcap.returns.measures import Measure, Sum
from regcap.returns.rows.charges import sensitivity_parts
from regcap.returns.run import Run, Test, once
from regcap.returns.selections import Classes, Condition, ResultColumn, ResultRows, Selection
from regcap.table import Floats, Labels, among, changed, either, first_label, pick, relabel

_KEYS = ["risk_class", "measure", "bucket"]
_SECOND_PARTS = ("local_government", "pension_fund")  # the template parts them from the rest of their buckets


def _kb(run: Run, rows: ScopedSensitivities) -> pd.DataFrame:
    found = aggregation.charge(rows, run.sets, run.book, run.rules, Findings())
    own = [
        (each.row[chosen], each.weighted_sensitivity[chosen])
        for each in found.weighted.values()
        for chosen in (each.bucket == place for place in range(each.bucket.max() + 1))
    ]
    return found.buckets.frame(*_KEYS, "k_bucket").assign(net=pd.Series(own, dtype=object))


def _terms(run: Run, rows: ScopedSensitivities) -> pd.DataFrame:
    """Kb with the hedges netted in beforehand is its first term alone; with nothing left net, its second."""
    hedge = np.nan_to_num(rows.hedge)
    netted, offset = changed(rows, cva=rows.cva - hedge, hedge=hedge * 0), changed(rows, cva=hedge)
    hedges = _kb(run, changed(rows, cva=hedge, hedge=hedge * 0))["net"]
    terms = _kb(run, netted).assign(disallowed=_kb(run, offset)["k_bucket"], hedges=hedges)
    return terms.rename(columns={"k_bucket": "correlated"})


def _spread_sector(run: Run, rows: ScopedSensitivities) -> Labels:
    """Of the counterparty-spread sensitivities that are in the second part of a bucket, or in the first."""
    funds = among(pick(run.book.counterparties.type, rows.counterparty), "pension_fund")
    funds = among(rows.bucket_name, "pension_fund") | (funds & among(rows.bucket_name, "financial"))
    merged = relabel(rows.bucket_name, run.rules.sensitivity.merged_buckets)
    return either(first_label([(funds, "pension_fund")]), merged)


@once
def _buckets(run: Run) -> pd.DataFrame:
    if not isinstance(run.charge, SaCharge) or not len(rows := run.charge.sensitivities):
        return pd.DataFrame(columns=[*_KEYS, "correlated", "disallowed", "net", "hedges"])
    spread, sector = among(rows.risk_class, "counterparty_spread"), _spread_sector(run, rows)
    apart = {name: spread & among(sector, name) for name in _SECOND_PARTS}
    rest = ~(spread & among(sector, *_SECOND_PARTS))
    parts = [_terms(run, rows.take(chosen)).assign(bucket=name) for name, chosen in apart.items() if chosen.any()]
    return pd.concat([*([_terms(run, rows.take(rest))] if rest.any() else []), *parts], ignore_index=True)


def _names(run: Run, *columns: str) -> list[str]:
    return [" ".join(names).replace("_", " ") for names in _buckets(run)[list(columns)].to_numpy()]


def _amounts(run: Run, column: str) -> Floats:
    return np.asarray(_buckets(run)[column], dtype=float)


ROWS = ResultRows("SA-CVA buckets", lambda run: _names(run, *_KEYS))
_bucket = ROWS.classes("bucket", {}, lambda run: np.array(_names(run, "risk_class", "bucket"), dtype=object))
delta = ROWS.flag("are delta", "are vega", lambda run: np.asarray(_buckets(run)["measure"] == "delta"))
_LAW = "sensitivity.hedging_disallowance"
correlated = ROWS.amount(
    "the root of the correlated net weighted sensitivities", lambda run: _amounts(run, "correlated"), law=_LAW
)
disallowed = ROWS.amount(
    "the root of R times the hedges' squared weighted sensitivities", lambda run: _amounts(run, "disallowed"), law=_LAW
)
kb = correlated.derive("the bucket's charge, Kb", "SQRT({0}^2+{1}^2)", np.hypot, disallowed)
currency = ROWS.text("the currency", lambda run: _buckets(run)["bucket"].to_numpy())


@dataclass(frozen=True)
class _Term(Measure):
    """Opens into the weighted sensitivities under its root."""

    column: ResultColumn
    weighted: str
    words: str

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        def parts() -> Parts:
            chosen = _buckets(run)[self.weighted][selection.mask(run, ROWS)]
            return sensitivity_parts([(self.words, rows, amounts) for rows, amounts in chosen], add_up=False)

        found = Sum(self.column).figure(run, selection)
        return found and replace(found, parts=parts)


KB = _Term(kb, "net", "weighted, net of its hedge")
CORRELATED = replace(KB, column=correlated)
DISALLOWED = _Term(disallowed, "hedges", "its hedge, weighted")


def bucket(risk_class: str, name: str) -> Selection:
    """Blank if the bank has no sensitivity in it. Currencies have no fixed list, so any name is a class."""
    value = f"{risk_class} {name}".replace("_", " ")
    return Selection((Condition(Classes(_bucket.columns, {value: f"are the bucket {value}"}), value),)).if_any()


def other_currencies(run: Run, risk_class: str, listed: Collection[str]) -> list[str]:
    found = _buckets(run)
    return sorted(set(found["bucket"][found["risk_class"] == risk_class]) - set(listed))


def has_both(first: str, second: str) -> Test:
    """Both parts of one counterparty-spread bucket."""
    return lambda run: all(bucket("counterparty_spread", name).finds_any(run) for name in (first, second))
