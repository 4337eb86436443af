"""One trade, netting set, counterparty or hedge as a tree of its steps."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regcap.capital.scope import GROUNDS
from regcap.engine import Calculation
from regcap.problems import refusal
from regcap.table import Ints, Table, Text
from regcap.workings.financing import EXPOSURES, ITEMS, POSITIONS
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

    def rows(ids: Text) -> list[int]:
        return np.flatnonzero(np.asarray(ids == name)).tolist()

    nodes = [tree.trade(row) for row in rows(book.trades.id)]
    nodes += [
        Node(f"Trade {name} has matured, and is not measured", _cell(book.matured, "trade_id", row))
        for row in rows(book.matured.id)
    ]
    nodes += [tree.financing(lines)] if (lines := rows(book.financing.id)) else []
    nodes += [
        tree.upward("netting_sets", row, depth=3)
        for row in rows(book.netting_sets.id)
        if not book.netting_sets.stands_alone[row]
    ]
    nodes += [tree.upward("counterparties", row, depth=1) for row in rows(book.counterparties.id)]
    if "hedges" in ledger.levels:
        nodes += [tree.upward("hedges", row, depth=1) for row in rows(ledger.levels["hedges"].table.column("id"))]
    if funds := calculation.default_funds:  # a CCP's only fund has its id, and is shown under it
        nodes = nodes or [tree.upward("default_funds", row) for row in rows(funds.funds.id)]
    if not nodes:
        raise refusal(
            f"there is no trade, netting set, counterparty or counted hedge {name!r} in this run", "Check the id"
        )
    return nodes


def _is_given(table: Table, column: str, row: int) -> bool:
    """A blank cell is no source."""
    names = [name for name in (column, f"{column}_tenor") if name in table]
    return not names or any(pd.notna(table.column(name)[row]) for name in names)


def _cell(table: Table, column: str, row: int) -> str:
    line = int(table.column("row")[row]) if "row" in table else -1
    return table.origin.cell(column, line) if line >= 0 else ""


def _name(level: Level, row: int) -> str:
    return str(level.table.column(level.steps[0].column)[row])


def _title(level: Level, row: int) -> str:
    if level.name == "capital":
        return "CVA capital"
    kind = level.name.removesuffix("_in_scope").replace("_", " ").removesuffix("s").replace("tie", "ty").capitalize()
    title = f"{kind} {_name(level, row)}" + " (trades in scope)" * level.name.endswith("_in_scope")
    leg = level.table.column("leg")[row] if level.name.startswith("trades") else None
    return f"{title}, {leg}" if pd.notna(leg) else title


class _Tree:
    def __init__(self, calculation: Calculation, ledger: Ledger) -> None:
        self.calculation, self.ledger = calculation, ledger

    def node(self, name: str, row: int, depth: int = 0) -> Node:
        level = self.ledger.levels[name]
        read, line = level.table, row
        if name.startswith("exposures"):  # a unit's inputs were read from its netting set's row
            read, line = self.calculation.book.netting_sets, level.links["set"][1][row]
        steps = []
        for step in (step for step in level.steps[1:] if step.applies is None or step.applies[row]):
            working = self.ledger.working(level, step, row)
            if pd.notna(working.value) and step.column != "row":
                column = None if working.formula else self.input_column(name, step.column, read, line)
                steps.append((working, _cell(read, column, line) if column else ""))
        return Node(_title(level, row), _cell(read, "", line), steps, self.below(name, row, depth))

    def input_column(self, level: str, step: str, read: Table, row: int) -> str | None:
        """The column of the input from which a step was read, if any."""
        if step == "option_strike" and read.column("strike")[row] == read.column("strike_2")[row]:
            return "strike_2"
        if level.startswith("trades") and step in _DERIVED and pd.notna(source := read.column(_DERIVED[step])[row]):
            return str(source) if source in read.origin.letters else None
        if level == ITEMS:
            return None  # its title names the row, which has both legs
        other = _READ_FROM.get(step, "")
        names = (name for name in (step, other, "end_date" * ("maturity" in other)) if name in read.origin.letters)
        as_read = self.calculation.book.netting_sets if level == "netting_sets" else read
        return next((name for name in names if _is_given(as_read, name, row)), None)

    def below(self, name: str, row: int, depth: int) -> list[Node]:
        nodes = []
        for level in self.ledger.levels.values() if depth else ():
            link = next((link for link, (target, _) in level.links.items() if target == name), None)
            is_trades = level.name.startswith("trades")
            if (
                not link
                or link in ("whole", "largest")
                or (is_trades and link != "unit")
                or level.name.startswith("unmargined")
            ):
                continue
            rows = level.children(link, row)
            rows = rows if level.relevant is None else rows[level.relevant[rows]]
            nodes += self.branches(level, rows, depth - 1) if len(rows) else []
        return nodes

    def branches(self, level: Level, rows: Ints, depth: int) -> list[Node]:
        if level.name.startswith("schedules"):
            return [self.schedule(level, rows)]
        largest = rows[np.argsort(-np.abs(level.table.column(level.result)[rows]), kind="stable")[:BRANCHES]]
        if level.name.startswith("trades") or "positions" in level.name:  # a trade can be explained by its own id
            kind = "Trades" if level.name.startswith("trades") else "Positions"
            lines = [self.line(level, row) for row in largest]
            return [Node(f"{kind}: the largest {len(lines)} of {len(rows):,}", steps=lines)]
        rest = Node(f"{len(rows) - BRANCHES:,} smaller {level.name.replace('_', ' ')} are in audit.xlsx")
        return [self.node(level.name, row, depth) for row in largest] + [rest] * (len(rows) > BRANCHES)

    def line(self, level: Level, row: int) -> tuple[Working, str]:
        working = self.ledger.working(level, level.by_column[level.result], row)
        return replace(working, label=f"{_name(level, row)}: {working.label.lower()}"), _cell(level.table, "", row)

    def schedule(self, level: Level, rows: Ints) -> Node:
        opens, closes, lines = map(level.table.column, ("opens", "closes", "row"))
        steps = []
        for row in rows:
            working = self.ledger.working(level, level.by_column[level.result], row)
            cell = _cell(level.table, "notional", row) if lines[row] >= 0 else ""
            steps.append((replace(working, label=f"From {opens[row]:.4g} to {closes[row]:.4g} years"), cell))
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

    def financing(self, lines: list[int]) -> Node:
        """A trade of the financing sheet: its cash and securities, their positions, and all that they feed."""
        rows, scope, first = self.calculation.book.financing, self.calculation.scope.netting_sets, lines[0]
        title, cell, own = f"Trade {rows.id[first]}", _cell(rows, "", first), rows.set[first]
        if not rows.live[first]:
            return Node(f"{title} has matured, and is not measured", cell)
        steps = [self.scope(scope.in_scope[own], scope.ground[own])]
        if not (found := self.calculation.exposure.financing) or not self.calculation.sets.by_haircuts[own]:
            return Node(f"{title}, which the formula does not measure", cell, steps, [self.upward("netting_sets", own)])
        items = np.flatnonzero(found.items.trade == rows.number[first])
        parts = [self.node(ITEMS, item) for item in items.tolist()]
        parts += [self.node(POSITIONS, position) for position in np.unique(found.items.position[items])]
        top = self.upward(EXPOSURES, own)
        return Node(title, cell, steps, [*parts, replace(top, children=[]), *top.children])

    def scope(self, in_scope: bool, ground: str) -> tuple[Working, str]:
        words = GROUNDS.get(ground)
        status = "in scope" + ", reintegrated" * bool(words) if in_scope else f"exempt: {words}"
        return Working("CVA scope", status, "text", cite=self.calculation.rules.cite("scope.exemptions")), ""

    def trade(self, row: int) -> Node:
        trades, measured = self.calculation.scope.trades, self.calculation.exposure.result.trades
        at = np.flatnonzero(measured.index == row)
        if len(at) and self.calculation.sets.by_formula[trades.set[row]]:
            node = self.upward("trades", int(at[0]), depth=int(trades.has_schedule[row]))
        else:
            above = [self.upward("netting_sets", trades.set[row])]
            node = Node(
                f"Trade {trades.id[row]}, which the formula does not measure", _cell(trades, "", row), children=above
            )
        node.steps.append(self.scope(trades.in_scope[row], trades.ground[row]))
        return node
