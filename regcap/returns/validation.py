"""The EBA's validation rules, applied to the returns and put into words."""

import ast
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regcap.returns.cells import Return
from regcap.returns.expressions import Case, Cell, Rule, close, fixed, parse, worth
from regcap.returns.layouts import layout_data

__all__ = ["Check", "close", "difference_text", "eba_checks", "figure_text", "tally"]

_MUST = {ast.Eq: "must equal", ast.GtE: "must be at least", ast.LtE: "must be at most"}
_AXES = {"s": "sheet", "r": "row", "c": "column"}
_MORE_SHOWN = 3
_OFFSET = "Right figures fail this rule where an exempt trade offsets others, so that bringing it in lowers the charge"
_KNOWN_CAUSES = {
    **{f"v{number}_m": _OFFSET for number in range(23067, 23074)},
    "v23710_s": _OFFSET,
    "v23065_m": "Right figures fail this rule where a hedge is on a name faced only through securities financing",
}


@dataclass(frozen=True)
class Check:
    code: str
    owner: str  # regcap, or the authority whose rule it is
    description: str  # in words
    status: str  # passed, failed, or no data
    detail: str = ""  # of a failure: the cells, their figures and the difference
    expression: str = ""  # as the authority publishes it
    questions: frozenset[str] = frozenset()  # for the inputs whose want accounts for every failing case


def tally(checks: Sequence[Check]) -> str:
    count = Counter(check.status for check in checks)
    untested = f", {count['no data']} had no figure to test" * bool(count["no data"])
    return f"{count['passed']} passed, {count['failed']} failed{untested}"


def eba_checks(returns: Sequence[Return], inputs: Mapping[str, str] | None = None) -> list[Check]:
    """Every active rule whose tables are all among the returns. `inputs` has what each open question asks for."""
    tables = {(each.layout.module, slot.table): each for each in returns for slot in each.layout.slots.values()}
    return [
        _check(
            rule.code, rule.expression, {name: tables[rule.module, name] for name in rule.tables.split()}, inputs or {}
        )
        for rule in layout_data("rules").itertuples()
        if all((rule.module, name) in tables for name in rule.tables.split())
    ]


def _check(code: str, expression: str, tables: Mapping[str, Return], inputs: Mapping[str, str]) -> Check:
    rule = parse(expression)
    cases = list(rule.cases(tables))
    description = _describe(rule, tables)
    if not (failures := [case for case in cases if not case.holds]):
        return Check(code, "EBA", description, "passed" if cases else "no data", "", expression)
    sentences = [_explain(rule, failures[0]), _more(failures[1:]), _wanted(failures, inputs) or _KNOWN_CAUSES.get(code)]
    return Check(code, "EBA", description, "failed", ". ".join(filter(None, sentences)), expression, _excuses(failures))


def _excuses(failures: Sequence[Case]) -> frozenset[str]:
    each = [{found.wanted[cell] for found, cell in case.cells if cell in found.wanted} for case in failures]
    return frozenset[str]().union(*each) if all(each) else frozenset()


def _wanted(failures: Sequence[Case], inputs: Mapping[str, str]) -> str:
    questions = {found.wanted.get(address) for case in failures for found, address in case.cells}
    wanted = [words for question, words in inputs.items() if question in questions]
    return f"Cells are blank for want of an input: enter {', '.join(wanted)}" if wanted else ""


def figure_text(value: float) -> str:
    """A ratio, or a small difference, keeps its digits."""
    return f"{value:,.2f}" if value == 0 or abs(value) >= 1 else f"{value:.4g}"


def difference_text(left: float, right: float) -> str:
    return f"{figure_text(left)} against {figure_text(right)}: a difference of {figure_text(abs(left - right))}"


def _describe(rule: Rule, tables: Mapping[str, Return]) -> str:
    """Such as "C 34.04, columns 0010, 0020: row 0060 must be at least row 0070"."""
    templates = [tables[operand["t"][0]].layout.template for operand in rule.operands]
    places = [
        [template, *(_span(word, operand.get(axis, [])) for axis, word in _AXES.items())]
        for template, operand in zip(templates, rule.operands, strict=True)
    ]
    if len(places) == 1:
        names = [" ".join(filter(None, places[0]))]
        common = ""
    else:
        common, names = _factored(places)
    if isinstance(rule.tree, ast.Compare):
        sides = (_written(side, names) for side in (rule.tree.left, rule.tree.comparators[0]))
        text = f" {_MUST[type(rule.tree.ops[0])]} ".join(sides)
    else:
        text = f"{names[0]} must be filled"
    return f"{common}: {text}" if common else text


def _span(axis: str, codes: list[str]) -> str:
    if codes in ([], ["*"]):
        return ""
    plural = "" if fixed({"": codes}, "") else "s"
    return f"{axis}{plural} {', '.join(codes).replace('-', ' to ')}"


def _factored(places: list[list[str]]) -> tuple[str, list[str]]:
    """What the operands have in common, and what is each one's own. A lone operand keeps its column."""
    shared = [len(set(parts)) == 1 for parts in zip(*places, strict=True)]
    shared[-1] &= not all(shared)
    common = ", ".join(part for part, same in zip(places[0], shared, strict=True) if same and part)
    own = [" ".join(part for part, same in zip(place, shared, strict=True) if not same and part) for place in places]
    return common, own


def _written(node: ast.expr, names: Sequence[str]) -> str:
    text = ast.unparse(node).replace("*", "×")
    text = re.sub(r"abs\((x\d+)\)", r"\1 without its sign", text)
    text = re.sub(r"max\((x\d+), (x\d+)\)", r"the larger of \1 and \2", text)
    return re.sub(r"x(\d+)", lambda found: names[int(found[1])], text)


def _explain(rule: Rule, case: Case) -> str:
    common, names = _factored([_place(cell) for cell in case.cells])
    common = f"In {common}: " * bool(common)
    if not isinstance(rule.tree, ast.Compare):
        return f"{common}{names[0]} is blank"
    left, right, must = rule.tree.left, rule.tree.comparators[0], _MUST[type(rule.tree.ops[0])]
    text = f"{common}{_written(left, names)} is {_side(left, case.values)}, but {must} {_written(right, names)}"
    if isinstance(right, ast.Constant):
        return text
    difference = abs(worth(left, case.values) - worth(right, case.values))
    return f"{text}, which is {_side(right, case.values)}: a difference of {figure_text(difference)}"


def _side(node: ast.expr, values: Sequence[Any]) -> str:
    """Its figure, and that of each term."""
    terms = ["blank" if value is None else figure_text(value) for value in values]
    if isinstance(node, ast.Name):
        return terms[int(node.id[1:])].replace("blank", "blank, which counts as 0")
    return f"{figure_text(worth(node, values))} ({_written(node, terms)})"


def _place(cell: Cell, labelled: bool = True) -> list[str]:
    layout, parts = cell[0].layout, []
    for word, code, headings in zip(_AXES.values(), cell[1], (layout.sheets, layout.rows, layout.columns), strict=True):
        label = next((each.label for each in headings if each.code == code), "")
        parts.append(f"{word} {code}" * bool(code) + f' "{label}"' * bool(label and labelled))
    return [layout.template, *parts]


def _more(failures: Sequence[Case]) -> str:
    if not failures:
        return ""
    places = [[_place(cell, labelled=False)[1:] for cell in case.cells] for case in failures[:_MORE_SHOWN]]
    shown = [_factored(each)[0] if len(each) > 1 else ", ".join(filter(None, each[0])) for each in places]
    rest = f"; and {len(failures) - _MORE_SHOWN} more" * (len(failures) > _MORE_SHOWN)
    return f"It also fails in {'; '.join(shown)}{rest}"
