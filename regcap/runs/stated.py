"""Is a stored workbook, whose bytes changed and which has no digest, still what the filed tables say that it held?"""

from collections.abc import Callable, Iterator

import pandas as pd

from regcap.analysis.record import TABLES, differ
from regcap.book.sheets import SHEETS
from regcap.engine import Calculation

# The columns that repeat the input. The user's own are added to them.
_STATED = {
    "trades": ["leg", "netting_set_id", "counterparty_id", "source_row", "cva_status", "cva_ground", "asset_class",
               "direction", "notional", "currency", "mtm", "trade_notional", "market_value", "start", "end",
               "maturity"],
    "netting_sets": ["counterparty_id", "margined", "collateral", "nica", "threshold", "mta", "incurred_cva"],
    "counterparties": ["name", "type", "sector", "rating"],
    "hedges": ["counterparty_id", "is_index", "relation", "notional", "maturity"],
}  # fmt: skip


def stated_differences(filed_table: Callable[[str], pd.DataFrame], calculation: Calculation) -> Iterator[str]:
    """The first entry of each column that the input now states otherwise."""
    for name, stated in _STATED.items():
        was, now = filed_table(name), TABLES[name](calculation)
        if len(was) != len(now):
            yield f"tables/{name}.parquet has {len(was):,} rows, but the input gives {len(now):,}"
        was, now = by_id(was).align(by_id(now), join="outer", axis=0)
        own = calculation.book.sheets[name].origin.carried
        # 0.1.0 carried these as they were typed. They are now read and spelled in one way, so only like rows compare.
        respelled = [column for column, declared in SHEETS[name].columns.items() if declared.is_recent]
        is_carried = name != "hedges" and len(was) > 0
        for column in (each for each in own if is_carried and each not in was):
            yield f"tables/{name}.parquet has no column {column}, but the input has"
        for column in dict.fromkeys([*stated, *own, *(f"{each} (input)" for each in own), *respelled]):
            if column not in was or column not in now:
                continue
            if (rows := _differing(was[column], now[column], column in respelled)).any():
                before, after = (side[column][rows].iloc[0] for side in (was, now))
                yield f"tables/{name}.parquet: {was.index[rows][0][0]} {column} is {before}, but the input has {after}"


def _differing(was: pd.Series, now: pd.Series, is_respelled: bool) -> pd.Series:
    if pd.api.types.is_float_dtype(was) and pd.api.types.is_float_dtype(now):
        return pd.Series(differ(was, now), was.index)
    was, now = (side.astype("str").fillna("") for side in (was, now))
    return now != (now.groupby(was).transform("first") if is_respelled else was)


def by_id(table: pd.DataFrame) -> pd.DataFrame:
    ids = table.iloc[:, 0].astype("str")
    return table.set_axis(pd.MultiIndex.from_arrays([ids, ids.groupby(ids).cumcount()], names=["id", "occurrence"]))
