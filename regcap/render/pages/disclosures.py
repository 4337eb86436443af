"""The Pillar 3 tables as a bank prints them: in millions, beside the previous period, with a word on the movement."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from regcap.engine import Calculation
from regcap.render.document import Block, Grid, Paragraph, Section, spell
from regcap.render.pages.behind import total_of
from regcap.render.pages.returns import footnotes
from regcap.returns.cells import Address, Figure, Return
from regcap.returns.comparatives import Comparatives
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading
from regcap.returns.questions import is_supervisory
from regcap.wording import day

DISCLOSURES = "Pillar 3 disclosures"
_SIDE_BY_SIDE = 3  # columns; a wider table has the previous period's beneath it
_LETTER = re.compile(
    r"0?((?:EU[ -]?)?\w{1,3}(?=\.)|\d+(?= [A-Z]))\.? (.*)", re.DOTALL
)  # a label begins with its number
Values = Mapping[Address, Any]


@dataclass(frozen=True)
class _Period:
    as_of: date
    values: Values
    behind: Callable[[Address], Figure]

    def __str__(self) -> str:
        return day(self.as_of)


@dataclass(frozen=True)
class _Millions:
    currency: str
    decimals: int

    @classmethod
    def fitting(cls, found: Return, now: Values, currency: str) -> "_Millions":
        """The largest amount keeps four digits, down to whole units."""
        largest = max((abs(value) for cell, value in now.items() if _is_money(found, cell)), default=0)
        return cls(currency, min(max(10 - len(f"{largest:.0f}"), 0), 6) if largest else 1)

    def figure(self, amount: float) -> str:
        text = f"{amount / 1e6:,.{self.decimals}f}"
        return text.replace("-", "−" if text.strip("-0.") else "") if amount else "–"

    def words(self, amount: float) -> str:
        return f"{self.currency} {self.figure(amount)} million" if amount else "nil"


def disclosure_sections(calculation: Calculation, filing: Filing) -> list[Section]:
    settings, earlier = calculation.book.settings, filing.earlier
    blocks: list[Block] = []
    for found in (each for each in filing.returns if not is_supervisory(each.layout.template)):
        now = {cell: figure.value for cell, figure in found.figures.items()}
        periods = [_Period(settings.as_of, now, found.figures.__getitem__)]
        if earlier and (values := earlier.values(found.layout)):
            periods.append(_Period(earlier.as_of, values, partial(_as_filed, earlier, found, values)))
        blocks += _disclosure(found, periods, settings.reporting_currency, bool(earlier))
    text = "Rows and columns that are empty are left out, and amounts may not add up, because each is rounded. "
    text += (
        "The previous period is as it was filed."
        if earlier
        else "Give last period's run as --previous, to have its figures beside these."
    )
    return [Section(DISCLOSURES, [Paragraph(text), *blocks])] if blocks else []


def _as_filed(earlier: Comparatives, found: Return, values: Values, cell: Address) -> Figure:
    run = f"the run of {earlier.as_of}" + (f", whose seal is {earlier.seal}" if earlier.seal else "")
    place = f"table {found.layout.slots[cell].table}" + f", sheet {cell[0]}" * bool(cell[0])
    exact = spell(values[cell], "cents" if _is_money(found, cell) else "factor")
    how = f"As filed by {run}. Its returns.csv has {exact} in {place}, row {cell[1]}, column {cell[2]}."
    return Figure(values[cell], how)


def _disclosure(found: Return, periods: list[_Period], currency: str, has_previous: bool) -> list[Block]:
    layout, unit = found.layout, _Millions.fitting(found, periods[0].values, currency)
    blocks: list[Block] = []
    for sheet in layout.sheets:
        held = {cell for period in periods for cell in period.values if cell[0] == sheet.code}
        rows = [row for row in layout.rows if row.code in {cell[1] for cell in held}]
        rows.sort(key=lambda row: row.code if len(row.code) == 4 and row.code.isdigit() else "")  # totals come last
        columns = [column for column in layout.columns if column.code in {cell[2] for cell in held}]
        title = f"{layout.template}: {layout.name}" + f". {sheet.label}" * bool(sheet.code)
        groups = [periods] if len(columns) <= _SIDE_BY_SIDE else [[period] for period in periods]
        blocks += [_table(found, title, sheet, rows, columns, group, unit) for group in groups if held]
    if len(periods) > 1:
        blocks.append(_movement(found, periods[0], periods[1], unit))
    elif has_previous:
        blocks.append(Paragraph("The previous period's run has no such table.", is_note=True))
    return [*blocks, *(Paragraph(text, is_note=True) for text in [*found.notes, *_readings(found)])]


def _readings(found: Return) -> list[str]:
    """Without their cells, which the printed table numbers otherwise."""
    return [text[text.index("Assumed: ") :] for text in footnotes(found)]


def _table(
    found: Return,
    title: str,
    sheet: Heading,
    rows: list[Heading],
    columns: list[Heading],
    periods: list[_Period],
    unit: _Millions,
) -> Grid:
    def shown(period: _Period, row: Heading, column: Heading) -> str:
        if (value := period.values.get(cell := (sheet.code, row.code, column.code))) is None:
            return ""
        if _is_money(found, cell):
            return unit.figure(value)
        kind = found.layout.slots[cell].data_type
        return spell(value, "count" if kind == "integer" else "percent" if _is_share(kind, column) else "years")

    def opened(period: _Period, column: Heading, line: int) -> Figure | None:
        cell = (sheet.code, rows[line].code, column.code)
        if isinstance(period.values[cell], str | bool):
            return None
        figure = period.behind(cell)
        return replace(
            figure, how=figure.how + " The table is in millions; here it is in units." * _is_money(found, cell)
        )

    across = {
        f"({_numbered(column)[0]}) {_numbered(column)[1]}" + f", {period}" * (len(periods) > 1): (period, column)
        for column in columns
        for period in periods
    }
    figures = {name: [shown(period, row, column) for row in rows] for name, (period, column) in across.items()}
    behind = {name: partial(opened, *each) for name, each in across.items()}
    heads = {
        "Row": [_numbered(row)[0] for row in rows],
        f"{unit.currency} million": [_numbered(row)[1] for row in rows],
    }
    groups = ["", "", *(": ".join(column.parents) for _, column in across.values())]
    dated = title + f", at {periods[0]}" * (len(periods) == 1)
    return Grid(
        dated,
        pd.DataFrame(heads | figures),
        dict.fromkeys(figures, "count"),
        is_statement=True,
        behind=behind,
        groups=groups,
    )


def _is_share(kind: str, column: Heading) -> bool:
    return kind == "percentage" and "Alpha" not in column.label


def _is_money(found: Return, cell: Address) -> bool:
    return found.layout.slots[cell].data_type == "monetary" and not any(
        column.code == cell[2] and "Alpha" in column.label for column in found.layout.columns
    )


def _numbered(heading: Heading) -> tuple[str, str]:
    match = _LETTER.fullmatch(heading.label)
    return (match[1], match[2]) if match else (heading.code, heading.label)


def _words(heading: Heading) -> str:
    """A short label means little without the one above it."""
    label = _numbered(heading)[1]
    return ": ".join([*heading.parents[-2:], label]) if len(label) < 14 and "%" not in label else label


def _key_cell(found: Return, now: Values) -> Address | None:
    """The figure that a reader looks at first: a total, of RWA or else of capital, or failing those the largest."""
    rows, columns = (
        {each.code: each.label.lower() for each in axis} for axis in (found.layout.rows, found.layout.columns)
    )

    def rank(cell: Address) -> tuple[bool, bool, bool, float]:
        row, column = rows[cell[1]], columns[cell[2]]
        is_total = bool(re.search(r"\btotal\b|end of the (current )?reporting", row)) and "sub-" not in row
        return (bool(re.search("rwe?a|own funds", column)), is_total, "total" in column, abs(now[cell]))

    return max((cell for cell in now if _is_money(found, cell)), key=rank, default=None)


def _flows(found: Return, now: Values, closing: Address) -> list[Address] | None:
    """None unless it is a flow statement, whose rows are movements already and are not set against last period's."""
    opening = {row.code for row in found.layout.rows if "previous reporting period" in row.label}
    flows = [cell for cell, value in now.items() if value and cell != closing and cell[1] not in opening]
    return flows if opening else None


def _change(now: _Period, before: _Period, cell: Address) -> Figure:
    """As a positive amount."""
    amounts = np.array([now.values.get(cell, 0), -before.values.get(cell, 0)])
    names = [f"At {now}", f"At {before}, as it was filed"]
    return total_of("The difference between the two, in units.", amounts * np.sign(amounts.sum()), "periods", names)


def _movement(found: Return, now: _Period, before: _Period, unit: _Millions) -> Paragraph:
    behind: list[tuple[str, Figure]] = []

    def words(figure: Figure) -> str:
        behind.append((unit.words(figure.value), figure))
        return behind[-1][0]

    if not (key := _key_cell(found, now.values)):
        return Paragraph("")
    rows, columns = ({each.code: each for each in axis} for axis in (found.layout.rows, found.layout.columns))
    subject = f"In the row “{_numbered(rows[key[1]])[1]}”, “{_words(columns[key[2]])}”"
    value, was = now.values[key], before.values.get(key)
    if was is None:
        return Paragraph(f"{subject} is {words(now.behind(key))}. It was blank at {before}.", behind=behind)
    if abs(value - was) < 0.5 * 10 ** (6 - unit.decimals):
        return Paragraph(f"{subject} is unchanged since {before}, at {words(now.behind(key))}.", behind=behind)
    share = f" ({abs(value / was - 1):.1%})" if was > 0 else ""
    text = (
        f"{subject} {'rose' if value > was else 'fell'} by {words(_change(now, before, key))}{share}, "
        f"from {words(before.behind(key))} at {before} to {words(now.behind(key))}."
    )
    if flows := _flows(found, now.values, key):
        cell = max(flows, key=lambda each: abs(now.values[each]))
        text += f" The largest flow of the period is “{_numbered(rows[cell[1]])[1]}”: {words(now.behind(cell))}."
    if flows is not None:
        return Paragraph(text, behind=behind)
    moves = {
        cell: now.values.get(cell, 0) - before.values.get(cell, 0)
        for cell in dict.fromkeys([*now.values, *before.values])
        if cell[::2] == key[::2] and cell != key and _is_money(found, cell)
    }
    if len(moves) > 1 and moves[cell := max(moves, key=lambda each: abs(moves[each]))]:
        label, direction = _numbered(rows[cell[1]])[1], "up" if moves[cell] > 0 else "down"
        text += f" Of the other rows, “{label}” moved most: {direction} {words(_change(now, before, cell))}."
    return Paragraph(text, behind=behind)
