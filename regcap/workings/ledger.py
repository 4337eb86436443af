"""Every level of one calculation, and its steps in words and numbers."""

import re
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from regcap.engine import Calculation
from regcap.exposure.results import FullResult, MethodResult, MtmResult, Oem2013Result, OemResult, SimplifiedResult
from regcap.table import Ints
from regcap.wording import uncapitalised
from regcap.workings import add_on_methods, capital, sa_ccr, totals
from regcap.workings.clearing import fund_levels
from regcap.workings.collateral import collateral_levels
from regcap.workings.financing import financing_levels
from regcap.workings.inputs import Context, fx_level
from regcap.workings.names import parameter_words, spaced
from regcap.workings.products import schedule_level
from regcap.workings.steps import REFERENCE, Level, Step, parameters_in

_SYMBOLS = {"*": " × ", "+": " + ", "/": " / ", ",": "; ", "^2": "²", "SQRT": "√", "NORMSDIST": "N", "NORMSINV": "G"}


@dataclass(frozen=True)
class Working:
    """One step for one row. An input has no formula."""

    label: str
    value: Any
    unit: str
    formula: str = ""
    numbers: str = ""
    cite: str = ""
    limit: str = ""
    words: str = ""  # the formula, with each term by its label

    @property
    def spelled(self) -> str:
        return self.value if isinstance(self.value, str) else number(self.value)


@dataclass(frozen=True)
class Limit:
    """A floor or cap, the rows of a level in which it took effect, and the largest case."""

    name: str
    level: str
    cases: Any
    largest: int
    before: float
    working: Working


class Ledger:
    def __init__(self, calculation: Calculation) -> None:
        self.rules = calculation.rules
        book, sets, whole = calculation.book, calculation.sets, calculation.exposure.result
        levels = [fx_level(book), *_exposure_levels(Context(book, self.rules, whole, sets.by_formula), whole)]
        if again := calculation.remeasured:
            context = Context(book, self.rules, again.result, sets.partly_exempt & sets.by_formula, capital.IN_SCOPE)
            levels += _exposure_levels(context, whole)
        levels += [
            *financing_levels(calculation),
            capital.set_level(calculation),
            *capital.hedge_levels(calculation),
            *fund_levels(calculation),
            capital.counterparty_level(calculation),
            totals.capital_level(calculation),
        ]
        self.levels = {level.name: level for level in levels}
        self._cited: dict[tuple[str, str], str] = {}
        self._worded: dict[tuple[str, str], str] = {}

    def cite(self, step: Step, formula: str | None, row: int = 0) -> str:
        article = step.article if step.article is None or isinstance(step.article, str) else step.article[row]
        if isinstance(article, str):
            return article
        if (key := (formula or "", step.law)) not in self._cited:
            names = [*(".".join(path.split(".")[:2]) for path in parameters_in(key[0])), step.law]
            self._cited[key] = self.rules.cite(*(name for name in names if name != "general.business_days"))
        return self._cited[key]

    def row(self, name: str, row: int) -> list[Working]:
        level = self.levels[name]
        return [self.working(level, step, row) for step in level.steps if step.applies is None or step.applies[row]]

    def working(self, level: Level, step: Step, row: int) -> Working:
        formula, value = step.formula_for(row), step.shown(level.table, row)
        limit = ""
        if step.limit and abs((before := step.limit[1][row]) - value) > 1e-12 * abs(value):
            limit = f"The {step.limit[0]} took effect: {number(before)} became {number(value)}"
        if not formula:
            return Working(step.label, value, step.unit, cite=self.cite(step, None, row), limit=limit)
        (numbers,), cite = self.in_numbers(level, formula, np.array([row])), self.cite(step, formula, row)
        words = self.in_words(level, formula)
        return Working(step.label, value, step.unit, in_symbols(formula), numbers, cite, limit, words)

    def in_numbers(self, level: Level, formula: str, rows: Ints) -> list[str]:
        """The formula with each row's own figures in it."""
        pieces = [
            self._figures(level, piece, rows) if i % 2 else [piece] * len(rows)
            for i, piece in enumerate(_pieces(formula))
        ]
        return list(map("".join, zip(*pieces, strict=True)))

    def in_words(self, level: Level, formula: str) -> str:
        if (key := (level.name, formula)) not in self._worded:
            self._worded[key] = self._in_words(level, _pieces(formula))
        return self._worded[key]

    def _in_words(self, level: Level, pieces: list[str]) -> str:
        words = list(pieces)
        for i in range(1, len(pieces), 2):
            term = self._term(level, pieces[i])
            words[i] = f"({term})" if " " in term and pieces[i + 1].startswith("²") else term
        return "".join(words)

    def _term(self, level: Level, reference: str) -> str:
        if reference.startswith("$"):
            return parameter_words(reference[1:])
        kind, *parts = reference.split(":")
        if parts:
            label = _label(self.levels[parts[0]], parts[2 if kind == "sum" else 1])
            rows = spaced(parts[0]).replace("exposures", "parts of the netting set")
            return f"sum of {'the squares of ' * (kind == 'squares')}{label} over the {rows}"
        link, _, column = reference.rpartition(".")
        return _label(self.levels[level.links[link][0]] if link else level, column)

    def _figures(self, level: Level, reference: str, rows: Ints) -> list[str]:
        kind, *parts = reference.split(":")
        if reference.startswith("$"):
            return [_term_number(self.rules.value(reference[1:]))] * len(rows)
        if kind == "sum":
            return [_term_number(self._sum(row, *parts)) for row in rows]
        if parts:
            column = self.levels[parts[0]].table.column(parts[1])
            return [_term_number(column @ column if kind == "squares" else column.sum())] * len(rows)
        link, _, name = reference.rpartition(".")
        if link:
            level, rows = self.levels[level.links[link][0]], level.links[link][1][rows]
        return list(map(_term_number, level.table.column(name)[rows].tolist()))

    def _sum(self, row: int, name: str, link: str, column: str, *where: str) -> float:
        below = self.levels[name]
        rows = below.children(link, row)
        rows = rows[below.table.column(where[0])[rows] == int(where[1])] if where else rows
        return float(below.table.column(column)[rows].sum())

    def limits(self) -> list[Limit]:
        """Each floor and cap that took effect anywhere."""
        found = []
        for level in self.levels.values():
            for step in level.steps if not level.name.endswith(capital.IN_SCOPE) else ():
                rows = np.flatnonzero(step.limited(level.table) & (True if level.relevant is None else level.relevant))
                if step.limit and len(rows):
                    before, after = step.limit[1][rows], level.table.column(step.column)[rows]
                    top = int(np.argmax(np.abs(before - after)))
                    names = level.table.column(level.steps[0].column)[rows]
                    working = self.working(level, step, rows[top])
                    found.append(Limit(step.limit[0], level.name, names, top, before[top], working))
        return found

    def recharged(self, calculation: Calculation) -> "Ledger":
        """For a second calculation of the CVA charge, from its counterparties and hedges upwards."""
        levels = [*capital.hedge_levels(calculation), capital.counterparty_level(calculation)]
        other = copy(self)
        other.levels = self.levels | {level.name: level for level in [*levels, totals.capital_level(calculation)]}
        return other


def _exposure_levels(context: Context, whole: MethodResult) -> list[Level]:
    """From the trades up to the units. A second measurement takes its trades' amounts from the `whole` one."""
    measured = context.result.trades
    trades, *above = _method_levels(context)
    if context.suffix:
        rows = np.searchsorted(whole.trades.index, measured.index)
        trades = replace(trades, links={**trades.links, "whole": ("trades", rows)})
    stretches = schedule_level(context.named("schedules"), trades, measured, context.book.schedules)
    return [trades, *stretches, *collateral_levels(context), *above]


def _method_levels(context: Context) -> list[Level]:
    match result := context.result:
        case FullResult():
            return sa_ccr.full(context, result)
        case SimplifiedResult():
            return sa_ccr.simplified(context, result)
        case MtmResult():
            return add_on_methods.mark_to_market(context, result)
        case OemResult():
            return add_on_methods.original_exposure(context, result)
        case Oem2013Result():
            return add_on_methods.original_exposure_2013(context, result)
    raise TypeError(f"{result.method} has no workings")


def _label(level: Level, column: str) -> str:
    """As a term of a formula: without its symbol, and in brackets if it has operators of its own."""
    label = level.by_column[column].label if column in level.by_column else spaced(column)
    label = re.sub(r", (Σ?[A-Z]+\*?|[a-z]|lambda|as read|signed)$", "", label)
    label = re.sub(r", (unmargined|margined|squared)$", r" (\1)", label)
    label = uncapitalised(label) if label[1:2].islower() else label
    return f"({label})" if "×" in label else label


@lru_cache(2**15)  # one step's result is a term of the next
def _term_number(value: float) -> str:
    return f"({number(value)})" if value < 0 else number(value)


@lru_cache(2**15)
def number(value: float) -> str:
    text = f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.2f}" if abs(value) >= 1000 else f"{value + 0.0:.6g}"
    return text.replace("-", "−", text.startswith("-"))


@cache
def _pieces(formula: str) -> list[str]:
    """Alternately text, in a reader's symbols, and references."""
    pieces = REFERENCE.split(formula)
    for i in range(0, len(pieces), 2):
        piece = re.sub(r"(?<![(,])-", " − ", pieces[i] if i else "(" + pieces[i])[0 if i else 1 :].replace("-", "−")
        for symbol, spelled in _SYMBOLS.items():
            piece = piece.replace(symbol, spelled)
        pieces[i] = re.sub("MAX|MIN|EXP|LN|ABS|IF|ROUND", lambda found: found[0].lower(), piece)
    return pieces


@cache
def in_symbols(formula: str) -> str:
    def words(reference: str) -> str:
        kind, *parts = reference.split(":")
        if parts:
            return f"Σ {parts[1]}²" if kind == "squares" else f"Σ {parts[0]}.{parts[2 if kind == 'sum' else 1]}"
        return reference.partition(".")[2] if reference.startswith("$") else reference

    return "".join(words(piece) if i % 2 else piece for i, piece in enumerate(_pieces(formula)))
