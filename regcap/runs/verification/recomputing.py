"""Each stored figure that the run's own input and rules no longer give."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis import frames
from regcap.analysis.record import differ
from regcap.engine import Calculation
from regcap.runs.reopening import CELL, MALFORMED, StoredRun
from regcap.runs.stated import by_id
from regcap.runs.verification.agreement import SHOWN, plain
from regcap.runs.writing import result_frames

SIGN_ONLY = ", since that column now has no sign"  # a restatement that no edit of the input could explain
_NOT_FIGURES = ["version", "ready", "questions", "failed_checks", "pro_forma_reasons", "reason", "in_words"]
# Of an earlier release's tables. Their other columns are intermediate values, which a release may define anew.
_LASTING = [
    "notional", "mtm", "trade_notional", "market_value", "cva_status", "ead", "exposure_value", "rwa", "in_scope",
    "cva_ead", "contribution", "recognised",
]  # fmt: skip


def figure_differences(stored: StoredRun, calculation: Calculation) -> list[str]:
    found: list[str] = []
    comparisons: dict[str, Callable[[], Iterator[str]]] = {
        "summary.json": partial(_in_summary, stored, calculation),
        "returns.csv": partial(_in_returns, stored),
    }
    trades = pd.concat(frames.trade_frames(calculation), ignore_index=True)
    for table, fresh in (result_frames(calculation) | {"trades": trades}).items():
        name = f"tables/{table}.parquet"
        if name in stored.listed or not stored.is_from_earlier_release:
            comparisons[name] = partial(_in_table, stored, name, fresh)
    for name, differences in comparisons.items():
        try:
            found += [f"{name}: {line}" for line in differences()]
        except MALFORMED as error:
            found.append(f"{name} cannot be compared: {error}")
    return found


def _in_summary(stored: StoredRun, calculation: Calculation) -> Iterator[str]:
    def flat(summary: Mapping[str, Any]) -> pd.Series:
        return pd.json_normalize(dict(summary)).drop(columns=_NOT_FIGURES, errors="ignore").astype(object).iloc[0]

    was, now = flat(stored.summary), flat(frames.summary(calculation))
    if stored.is_from_earlier_release:  # a key that only one release has is no difference
        was, now = was.align(now, join="inner")
    return _in_values(was, now)


def _in_returns(stored: StoredRun) -> Iterator[str]:
    def keyed(cells: pd.DataFrame) -> pd.Series:
        return cells["value"].set_axis([" ".join(address) for address in cells[CELL].to_numpy()])

    was = keyed(stored.returns)
    now = keyed(stored.filing.frame())
    if stored.is_from_earlier_release:
        now = now.reindex(was.index)
        before, after = (np.array([_number(value) for value in side], dtype=float) for side in (was, now))
        unsigned = was.index.str.fullmatch(r"C_34\.03 .* 0060")
        turned = was[unsigned & (before < 0) & ~differ(-before, after)]
        yield from (f"{key} is {was[key]}, but recomputes to {now[key]}{SIGN_ONLY}" for key in turned.index)
        was, now = was.drop(turned.index), now.drop(turned.index)
    yield from _in_values(was, now)


def _in_values(was: pd.Series, now: pd.Series) -> Iterator[str]:
    """Figures and words in one column, under their keys."""
    keys = was.index.union(now.index, sort=False)
    was, now = was.reindex(keys), now.reindex(keys)
    before, after = (np.array([_number(value) for value in side]) for side in (was, now))
    scale = np.nanmax([0.0, *np.abs(before)])
    reworded = np.array([plain(a) != plain(b) for a, b in zip(was, now, strict=True)], dtype=bool)
    differs = reworded & (differ(before, after, scale) | np.isnan(before))
    return _listed(was, now, differs, "", 4 * SHOWN)


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return np.nan


def _in_table(stored: StoredRun, name: str, fresh: pd.DataFrame) -> Iterator[str]:
    filed, earlier = pd.read_parquet(stored.folder / name), stored.is_from_earlier_release
    if len(filed) != len(fresh):
        yield f"has {len(filed):,} rows, but recomputes to {len(fresh):,}"
    if earlier:  # its rows may come in another order
        filed, fresh = by_id(filed).align(by_id(fresh), join="inner")
    elif len(filed) != len(fresh):
        return
    columns = [each for each in _LASTING if each in filed] if earlier else filed.columns.union(fresh.columns, False)
    filed, fresh = (side.reindex(columns=columns).set_axis(_ids(filed, earlier)) for side in (filed, fresh))
    # A book that came from no file is stored as tables of its own, whose rows are numbered afresh.
    unplaced = ["source_row", "source_sheet"] if stored.manifest.get("input_exported") else []
    for column in (column for column in columns if column not in (*_NOT_FIGURES, *unplaced)):
        was, now = filed[column], fresh[column]
        if pd.api.types.is_float_dtype(was) and pd.api.types.is_float_dtype(now):
            differs = differ(was, now, np.nanmax([0, *was.abs().nlargest(1)]))
        else:
            differs = ((was.astype("str") != now.astype("str")) & (was.notna() | now.notna())).to_numpy()
        yield from _listed(was, now, differs, f" {column}", SHOWN)


def _ids(table: pd.DataFrame, is_indexed: bool) -> pd.Index:
    return table.index.get_level_values(0) if is_indexed else pd.Index(table.iloc[:, 0])


def _listed(was: pd.Series, now: pd.Series, differs: Any, what: str, limit: int) -> Iterator[str]:
    rows = np.flatnonzero(differs)
    for row in rows[:limit]:
        before, after = ("blank" if pd.isna(side.iloc[row]) else side.iloc[row] for side in (was, now))
        yield f"{was.index[row]}{what} is {before}, but recomputes to {after}"
    if len(rows) > limit:
        yield f"{len(rows) - limit:,} more differ in{what or ' it'}"
