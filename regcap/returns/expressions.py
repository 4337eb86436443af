"""A validation rule in the EBA's notation: the cells that it names, and whether it holds of them."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, TypeAlias

from regcap.returns.cells import Address, Return

TOLERANCE = 1e-9  # relative: values are unrounded, so an interval need only cover arithmetic

Operand: TypeAlias = dict[str, list[str]]  # for t, s, r and c: codes, ranges or *
Cell: TypeAlias = tuple[Return, Address]


def close(a: float, b: float) -> bool:
    return abs(a - b) <= TOLERANCE * max(abs(a), abs(b), 1)


_OPERATORS: dict[Any, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Eq: close,
    ast.GtE: lambda a, b: a >= b or close(a, b),
    ast.LtE: lambda a, b: a <= b or close(a, b),
    "abs": abs,
    "max": max,
}


@dataclass(frozen=True)
class Case:
    """One row, column or sheet that a rule ranges over."""

    cells: list[Cell]  # one for each operand
    values: list[Any]  # None where blank
    holds: bool


@dataclass(frozen=True)
class Rule:
    operands: list[Operand]
    tree: ast.expr  # in which operand n is the name xn
    blank_is_zero: bool

    @property
    def asks_for_an_entry(self) -> bool:
        return not isinstance(self.tree, ast.Compare)  # not (isnull (…))

    def cases(self, tables: Mapping[str, Return]) -> Iterator[Case]:
        """Only those that hold a figure to test."""
        ranging = self._ranging(tables)
        for codes in product(*ranging.values()):
            at = dict(zip(ranging, codes, strict=True))
            cells = [(tables[operand["t"][0]], _address(operand, at)) for operand in self.operands]
            values = [_entry(cell, operand["t"][0]) for cell, operand in zip(cells, self.operands, strict=True)]
            if self.asks_for_an_entry:
                yield Case(cells, values, values[0] is not None)
            elif any(value is not None for value in values) and (self.blank_is_zero or None not in values):
                yield Case(cells, values, bool(worth(self.tree, values)))

    def _ranging(self, tables: Mapping[str, Return]) -> dict[str, list[str]]:
        """The codes of each axis that the rule ranges over."""
        ranging = {}
        for operand in self.operands:
            layout = tables[operand["t"][0]].layout
            for axis, headings in (("s", layout.sheets), ("r", layout.rows), ("c", layout.columns)):
                if not fixed(operand, axis):
                    wanted = operand.get(axis, ["*"])
                    ranging[axis] = [each.code for each in headings if any(_matches(each.code, w) for w in wanted)]
        return ranging


@cache
def parse(expression: str) -> Rule:
    scoped = re.match(r"with\s*\{(.*?)\}\s*:(.*)", expression, re.DOTALL)
    scope, body = (scoped[1], scoped[2]) if scoped else ("", expression)
    operands = [_operand(scope) | _operand(text) for text in re.findall(r"\{(.*?)\}", body)]
    numbers = iter(range(len(operands)))
    python = re.sub(r"(?<![<>])=", "==", re.sub(r"\{.*?\}", lambda _: f"x{next(numbers)}", body))
    return Rule(operands, ast.parse(python.strip(), mode="eval").body, bool(re.search(r"default:\s*0", expression)))


def fixed(operand: Operand, axis: str) -> str | None:
    """The one code that the operand has on this axis, unless it ranges."""
    first, *more = operand.get(axis, ["*"])
    return first if first.isdigit() and not more else None


def worth(node: ast.expr, values: Sequence[Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return values[int(name[1:])] or 0.0
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            return _OPERATORS[type(op)](worth(left, values), worth(right, values))
        case ast.Call(ast.Name(name), arguments):
            return _OPERATORS[name](*(worth(argument, values) for argument in arguments))
    raise NotImplementedError(ast.unparse(node))


def _operand(text: str) -> Operand:
    found: Operand = {}
    for axis, code in re.findall(r"\b([tsrc])(\*|\d{4}(?:-\d{4})?|[A-Z][\w.]+)", text):
        found.setdefault(axis, []).append(code)
    return found


def _address(operand: Operand, at: dict[str, str]) -> Address:
    sheet, row, column = (fixed(operand, axis) or at[axis] for axis in "src")
    return sheet, row, column


def _entry(cell: Cell, table: str) -> Any:
    found, address = cell
    slot, figure = found.layout.slots.get(address), found.figures.get(address)
    return figure.value if slot and figure and slot.table == table else None


def _matches(code: str, item: str) -> bool:
    low, _, high = item.partition("-")
    return item == "*" or low <= code <= (high or low)
