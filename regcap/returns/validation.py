"""The EBA's validation rules, read from their published expressions."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from regcap.returns.cells import Return
from regcap.returns.layouts import layout_data

TOLERANCE = 1e-9  # relative: values are unrounded, so an interval need only cover arithmetic


@dataclass(frozen=True)
class Check:
    code: str
    owner: str  # EBA or regcap
    description: str
    status: str  # passed, failed, or no data
    detail: str = ""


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
Operand = dict[str, list[str]]  # for t, s, r and c: codes, ranges or *


def eba_checks(returns: Sequence[Return]) -> list[Check]:
    """Every active rule whose tables are all among the returns."""
    tables = {(each.layout.module, slot.table): each for each in returns for slot in each.layout.slots.values()}
    checks = []
    for rule in layout_data("rules").itertuples():
        if all((rule.module, name) in tables for name in rule.tables.split()):
            outcomes = list(
                evaluate(rule.expression, {name: tables[rule.module, name] for name in rule.tables.split()})
            )
            failures = [where for passed, where in outcomes if not passed]
            status = "failed" if failures else "passed" if outcomes else "no data"
            checks.append(Check(rule.code, "EBA", rule.expression, status, "; ".join(failures[:4])))
    return checks


def evaluate(expression: str, tables: dict[str, Return]) -> Iterator[tuple[bool, str]]:
    """The outcome for each row, column and sheet that the rule ranges over and that holds any figure."""
    scoped = re.match(r"with\s*\{(.*?)\}\s*:(.*)", expression, re.DOTALL)
    scope, body = (scoped[1], scoped[2]) if scoped else ("", expression)
    operands = [_operand(scope) | _operand(text) for text in re.findall(r"\{(.*?)\}", body)]
    blank = 0.0 if re.search(r"default:\s*0", expression) else None
    numbers = iter(range(len(operands)))
    python = re.sub(r"(?<![<>])=", "==", re.sub(r"\{.*?\}", lambda _: f"x{next(numbers)}", body))
    tree = ast.parse(python.strip(), mode="eval").body
    ranging = _ranging(operands, tables)
    for codes in product(*ranging.values()):
        at, values = dict(zip(ranging, codes, strict=True)), []
        for operand in operands:
            sheet, row, column = (operand[axis][0] if operand[axis] else at[axis] for axis in "src")
            found = tables[operand["t"][0]]
            slot = found.layout.slots.get((sheet, row, column))
            values.append(found.value(row, column, sheet) if slot and slot.table == operand["t"][0] else None)
        where = " ".join(axis + code for axis, code in at.items() if code)
        if "isnull" in body:
            yield values[0] is not None, "it is blank"
        elif any(value is not None for value in values) and (blank is not None or None not in values):
            known = [blank if value is None else value for value in values]
            yield bool(_value(tree, known)), f"{where}: {', '.join(f'{value:,.2f}' for value in known)}".lstrip(": ")


def _ranging(operands: list[Operand], tables: dict[str, Return]) -> dict[str, list[str]]:
    """The codes of each axis that the rule ranges over. That axis is emptied in the operands that range."""
    ranging = {}
    for operand in operands:
        layout = tables[operand["t"][0]].layout
        for axis, headings in (("s", layout.sheets), ("r", layout.rows), ("c", layout.columns)):
            wanted = operand.get(axis, ["*"])
            if len(wanted) > 1 or not wanted[0].isdigit():
                ranging[axis] = [
                    heading.code for heading in headings if any(_matches(heading.code, item) for item in wanted)
                ]
            else:
                continue
            operand[axis] = []
    return ranging


def _operand(text: str) -> Operand:
    found: Operand = {}
    for axis, code in re.findall(r"\b([tsrc])(\*|\d{4}(?:-\d{4})?|[CK]_[\w.]+)", text):
        found.setdefault(axis, []).append(code)
    return found


def _matches(code: str, item: str) -> bool:
    low, _, high = item.partition("-")
    return item == "*" or low <= code <= (high or low)


def _value(node: ast.expr, values: list[Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return values[int(name[1:])]
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            return _OPERATORS[type(op)](_value(left, values), _value(right, values))
        case ast.Call(ast.Name(name), arguments):
            return _OPERATORS[name](*(_value(argument, values) for argument in arguments))
    raise NotImplementedError(ast.unparse(node))
