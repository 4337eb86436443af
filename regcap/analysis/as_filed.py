"""Explanation and attribution of a run that does not recompute, from the tables that it filed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regcap.analysis.changes.levels import FUND_RWA, Level, rwa_multiple
from regcap.analysis.explanation import Node
from regcap.analysis.record import TOTALS, Record, differ
from regcap.analysis.shares.attribution import AMOUNTS, attribution_lines, grouped, totals_by, with_total_rwa
from regcap.problems import refusal
from regcap.wording import capitalised
from regcap.workings.ledger import Working

_LEVELS = {"trades": "trade", "hedges": "hedge", "netting_sets": "netting_set", "counterparties": "counterparty"}
_FILED = [*AMOUNTS, "ccr_rwa"]
_WORDS = {"ead": "EAD", "rwa": "RWA", "cva": "CVA", "pfe": "PFE", "mtm": "MtM", "mpor": "MPOR", "scva": "SCVA"}


def filed_trees(record: Record, name: str) -> list[Node]:
    """Each stored row with that id, and the rows that it feeds."""
    tables = {table: record.table(table) for table in _LEVELS}

    def rows(table: str, own_id: object) -> Iterator[pd.Series]:
        frame = tables[table]
        return (row for _, row in frame[frame[f"{_LEVELS[table]}_id"] == own_id].iterrows())

    def node(table: str, row: pd.Series) -> Node:
        key = f"{_LEVELS[table]}_id"
        steps = [(_working(str(column), value), "") for column, value in row.drop(key).dropna().items()]
        return Node(f"{_label(_LEVELS[table])} {row[key]}", f"as filed, in tables/{table}.parquet", steps)

    order = sorted(TOTALS, key=lambda key: key.startswith("cva"))  # every tree ends at the CVA RWA
    totals = [(Working(TOTALS[key], record.summary[key], "amount"), "") for key in order]
    trees = []
    for table in _LEVELS:
        for row in rows(table, name):
            tree = node(table, row)
            for above in ("netting_sets", "counterparties"):
                if above != table:
                    tree.children.extend(node(above, each) for each in rows(above, row.get(f"{_LEVELS[above]}_id")))
            tree.children.append(Node("CVA capital", "as filed, in summary.json", totals))
            trees.append(tree)
    return trees


def _label(column: str) -> str:
    return capitalised(" ".join(_WORDS.get(word, word) for word in column.split("_")))


def _working(column: str, value: object) -> Working:
    if isinstance(value, bool | np.bool_):
        value = "yes" if value else "no"
    return Working(_label(column), *((value, "amount") if isinstance(value, float) else (str(value), "text")))


def filed_lines(record: Record) -> pd.DataFrame:
    """The attribution's lines, and further ones that bring each netting set, counterparty and total to the filed."""
    if record.calculation and record.recomputes:
        return attribution_lines(record.calculation)
    sets, parties = (
        record.beyond_recalculation(level).set_axis(AMOUNTS, axis=1) for level in ("netting_set", "counterparty")
    )
    sets = sets.join(_default_risk_beyond(record), how="outer").fillna(0.0)
    listed = pd.concat([each.table("netting_sets") for each in (record, record.now) if each])
    owners = listed.astype({"netting_set_id": "str"}).groupby("netting_set_id")["counterparty_id"].first().astype(str)
    sets = sets.assign(counterparty_id=owners.reindex(sets.index))
    parties = parties.sub(sets.groupby("counterparty_id")[AMOUNTS].sum(), fill_value=0.0).assign(ccr_rwa=0.0)
    worked = [attribution_lines(record.calculation)] if record.calculation else []
    rest = {name: record.summary[name] - sum(part[name].sum() for part in (*worked, sets, parties)) for name in _FILED}
    parts = {
        "netting set": sets.assign(id=sets.index, netting_set_id=sets.index),
        "counterparty": parties.assign(id=parties.index, counterparty_id=parties.index),
        "portfolio": pd.DataFrame([rest | {"id": "Index hedges and other"}]),
    }
    added = pd.concat([part.assign(kind="restatement" if worked else kind) for kind, part in parts.items()])
    added = added[added[_FILED].abs().max(axis=1) > 1e-13 * record.summary["ead"]]
    lines = pd.concat([*worked, added[["kind", "id", "netting_set_id", "counterparty_id", *_FILED]]], ignore_index=True)
    return with_total_rwa(_with_filed_funds(lines, record), rwa_multiple(record.summary))


def _default_risk_beyond(record: Record) -> "pd.Series[float]":
    """By netting set, what was filed less what is calculated now."""

    def by_set(run: Record) -> "pd.Series[float]":
        table = run.table("netting_sets")
        return table["rwa"].groupby(table["netting_set_id"].astype("str")).sum().rename("ccr_rwa")

    return by_set(record).sub(by_set(record.now), fill_value=0.0) if record.now else by_set(record)


def _with_filed_funds(lines: pd.DataFrame, record: Record) -> pd.DataFrame:
    """Further lines bring each CCP's default funds to what was filed."""
    if not differ(record.summary[FUND_RWA], record.now.summary[FUND_RWA] if record.now else 0.0):
        return lines.fillna({FUND_RWA: 0.0})
    gap = Level.filed(record).parties[FUND_RWA]
    gap = gap.sub(Level.filed(record.now).parties[FUND_RWA], fill_value=0.0) if record.now else gap
    rest = {"kind": "default fund", "id": "As filed", "counterparty_id": gap.index, **dict.fromkeys(_FILED, 0.0)}
    added = pd.DataFrame(rest | {FUND_RWA: gap.to_numpy()})[gap.to_numpy() != 0]
    return pd.concat([lines, added], ignore_index=True).fillna({FUND_RWA: 0.0})


def filed_groups(record: Record, lines: pd.DataFrame, by: str) -> pd.DataFrame:
    """With no calculation, a trade's share is unknown, so a column of the trades leaves every line under its kind."""
    if record.calculation:
        return grouped(record.calculation, lines, by)
    by = f"{by}_id" if by in _LEVELS.values() else by
    key = lines[by] if by in ("netting_set_id", "counterparty_id", "kind") else None
    for table in ("netting_sets", "counterparties", "trades") if key is None else ():
        frame, link = record.table(table), f"{_LEVELS[table]}_id"
        if column := next((name for name in frame.columns if name.casefold() == by.casefold()), None):
            values = frame[column].astype(object).groupby(frame[link].astype(str)).first()
            key = lines.reindex(columns=[link])[link].map(values)
            break
    if key is None:
        raise refusal(f"the filed tables have no column {by!r} to attribute by", "Use counterparty or netting_set")
    label = key.astype(object).where(key.notna(), "(" + lines["kind"] + ")").astype(str)
    return totals_by(lines, label.rename(by))
