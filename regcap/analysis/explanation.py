"""One trade, netting set, counterparty or hedge as a tree of its steps."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regcap.capital.scope import GROUNDS
from regcap.engine import Calculation
from regcap.problems import refusal
from regcap.table import Ints, Table
from regcap.workings.ledger import Ledger, Working
from regcap.workings.steps import Level

BRANCHES = 8  # the largest that are shown under a node
# The input column behind a step that has another name.
_READ_FROM = {
    "start": "start_date", "end": "end_date", "remaining": "maturity_date", "term": "maturity_date",
    "delta_sign": "direction", "exchanges": "principal_exchanges", "option_price": "underlying_price",
    "option_strike": "strike", "exercise_date_years": "exercise_date", "measured_ead": "ead",
    "incurred": "incurred_cva", "amount": "notional", "cva_sector": "sector", "average_maturity": "maturity",
    "float_period": "float_frequency", "volatility_level": "underlying_price",
}  # fmt: skip
# For a step that may have been worked out from another column, where its name is.
_DERIVED = {"asset_class": "class_from", "start": "start_from", "term": "maturity_from", "remaining": "maturity_from"}


@dataclass(frozen=True)
class Node:
    title: str
    source: str = ""
    steps: list[tuple[Working, str]] = field(default_factory=list)  # each with the cell that it was read from
    children: list["Node"] = field(default_factory=list)


def explain(calculation: Calculation, name: str) -> list[Node]:
    """Ids are unique only within a sheet, so there may be several trees."""
    ledger, book = Ledger(calculation), calculation.book
    tree = _Tree(calculation, ledger)

    def rows(table: Table) -> list[int]:
        return np.flatnonzero(np.asarray(table.id == name)).tolist()

    nodes = [tree.trade(row) for row in rows(book.trades)]
    nodes += [
        Node(f"Trade {name} has matured, and is not measured", _cell(book.matured, "trade_id", row))
        for row in rows(book.matured)
    ]
    nodes += [
        tree.upward("netting_sets", row, depth=3)
        for row in rows(book.netting_sets)
        if not book.netting_sets.stands_alone[row]
    ]
    nodes += [tree.upward("counterparties", row, depth=1) for row in rows(book.counterparties)]
    if "hedges" in ledger.levels:
        nodes += [tree.upward("hedges", row, depth=1) for row in rows(ledger.levels["hedges"].table)]
    if not nodes:
        raise refusal(
            f"there is no trade, netting set, counterparty or counted hedge {name!r} in this run", "Check the id"
        )
    return nodes


def _is_given(table: Table, column: str, row: int) -> bool:
    """A blank cell is no source."""
    names = [name for name in (column, f"{column}_tenor") if name in table]
    return not names or any(pd.notna(table[name][row]) for name in names)


def _cell(table: Table, column: str, row: int) -> str:
    return table.origin.cell(column, int(table.row[row])) if "row" in table else ""


class _Tree:
    def __init__(self, calculation: Calculation, ledger: Ledger) -> None:
        self.calculation, self.ledger = calculation, ledger

    def node(self, name: str, row: int, depth: int = 0) -> Node:
        level, sets = self.ledger.levels[name], self.calculation.book.netting_sets
        table, first = level.table, level.steps[0]
        # A unit's inputs were read from its netting set's row.
        read, line = (sets, table.set[row]) if name.startswith("exposures") else (table, row)
        steps = []
        for step in level.steps[1:]:
            if step.applies is not None and not step.applies[row]:
                continue
            working = self.ledger.working(level, step, row)
            columns = [
                c
                for c in (
                    step.column,
                    _READ_FROM.get(step.column),
                    "end_date" if "maturity" in _READ_FROM.get(step.column, "") else None,
                )
                if c in read.origin.letters and _is_given(sets if name == "netting_sets" else read, str(c), line)
            ]
            if name.startswith("trades") and step.column in _DERIVED and pd.notna(table[_DERIVED[step.column]][row]):
                columns = [c for c in [table[_DERIVED[step.column]][row]] if c in read.origin.letters]
            if step.column == "option_strike" and table.strike[row] == table.strike_2[row]:
                columns = ["strike_2"]
            if pd.notna(working.value) and step.column != "row":
                steps.append((working, _cell(read, str(columns[0]), line) if columns and not working.formula else ""))
        kind = name.removesuffix("_in_scope").replace("_", " ").removesuffix("s").replace("tie", "ty").capitalize()
        title = f"{kind} {table[first.column][row]}" + " (trades in scope)" * name.endswith("_in_scope")
        if name.startswith("trades") and pd.notna(table.leg[row]):
            title += f", {table.leg[row]}"
        return Node(
            "CVA capital" if name == "capital" else title, _cell(read, "", line), steps, self.below(name, row, depth)
        )

    def below(self, name: str, row: int, depth: int) -> list[Node]:
        nodes = []
        for level in self.ledger.levels.values() if depth else ():
            link = next((link for link, (target, _) in level.links.items() if target == name), None)
            is_trades = level.name.startswith("trades")
            if not link or link == "whole" or (is_trades and link != "unit") or level.name.startswith("unmargined"):
                continue
            rows = level.children(link, row)
            rows = rows if level.relevant is None else rows[level.relevant[rows]]
            largest = rows[np.argsort(-np.abs(level.table[level.result][rows]), kind="stable")[:BRANCHES]]
            if level.name.startswith("schedules"):
                nodes += [self.schedule(level, rows)] * bool(len(rows))
            elif is_trades or "positions" in level.name:  # one line each; a trade can be explained by its own id
                lines = [
                    (
                        self.ledger.working(level, level.by_column[level.result], each),
                        level.table[level.steps[0].column][each],
                    )
                    for each in largest
                ]
                steps = [
                    (
                        Working(**vars(working) | {"label": f"{title}: {working.label.lower()}"}),
                        _cell(level.table, "", each),
                    )
                    for (working, title), each in zip(lines, largest, strict=True)
                ]
                nodes += [
                    Node(
                        f"{'Trades' if is_trades else 'Positions'}: the largest {len(steps)} of {len(rows):,}",
                        steps=steps,
                    )
                ] * bool(steps)
            else:
                nodes += [self.node(level.name, each, depth - 1) for each in largest]
                nodes += [
                    Node(f"{len(rows) - BRANCHES:,} smaller {level.name.replace('_', ' ')} are in audit.xlsx")
                ] * (len(rows) > BRANCHES)
        return nodes

    def schedule(self, level: Level, rows: Ints) -> Node:
        table, step = level.table, level.by_column[level.result]
        steps = [
            (
                replace(
                    self.ledger.working(level, step, row),
                    label=f"From {table.opens[row]:.4g} to {table.closes[row]:.4g} years",
                ),
                _cell(table, "notional", row) if table.row[row] >= 0 else "",
            )
            for row in rows
        ]
        return Node("Schedule: notional times years", steps=steps)

    def upward(self, name: str, row: int, depth: int = 0) -> Node:
        """The row, what lies below it, and then each level that it feeds."""
        node = self.node(name, row, depth)
        while name != "capital":
            links = self.ledger.levels[name].links
            link = next(
                (link for link in ("position", "hedging_set", "unit", "set", "counterparty") if link in links), None
            )
            if "margin" in links and self.calculation.book.margin_groups.margined[links["margin"][1][row]]:
                node.children.append(self.node(links["margin"][0], links["margin"][1][row]))
            name, row = (links[link][0], links[link][1][row]) if link and links[link][1][row] >= 0 else ("capital", 0)
            node.children.append(self.node(name, row))
        return node

    def trade(self, row: int) -> Node:
        trades, measured = self.calculation.scope.trades, self.calculation.exposure.workings.trades
        ground = GROUNDS.get(trades.ground[row])
        status = "in scope" + ", reintegrated" * bool(ground) if trades.in_scope[row] else f"exempt: {ground}"
        scope = (Working("CVA scope", status, "text", cite=self.calculation.rules.cite("scope.exemptions")), "")
        at = np.flatnonzero(measured.index == row)
        if len(at) and self.calculation.sets.by_formula[trades.set[row]]:
            node = self.upward("trades", int(at[0]), depth=int(trades.has_schedule[row]))
        else:
            above = [self.upward("netting_sets", trades.set[row])]
            node = Node(
                f"Trade {trades.id[row]}, which the formula does not measure", _cell(trades, "", row), children=above
            )
        node.steps.append(scope)
        return node
