"""The reconciliation of a group to its companies, and what a run says of the group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from regcap.analysis.changes.consolidation import FIGURES, Consolidation, figures
from regcap.book.book import Book
from regcap.book.perimeter import Perimeter
from regcap.engine import Calculation
from regcap.render.document import Block, Document, Grid, Headline, Paragraph, Section, money_kind
from regcap.render.pages import charts
from regcap.render.pages.behind import total_of
from regcap.render.pages.common import METHODS, book_facts, entity, pro_forma
from regcap.render.pages.reading import QUESTIONS, capitalised_message, question_blocks
from regcap.returns.cells import Figure

_LINES_SHOWN = 50
_STEPS = (
    "Each step is every company run again. Eliminations leave out what faces the group: trades, netting sets, their "
    "collateral and internal hedges. Then each company takes the group's rules, methods and settings. What remains is "
    "the difference to the group's own run: the CVA charge is taken over all the companies' counterparties and hedges "
    "at once, and an amount or a cap on one counterparty is the group's."
)


def perimeter_sections(book: Book) -> list[Section]:
    """For the report of one run; none unless the book holds a group."""
    if not (perimeter := book.perimeter) or not perimeter.is_group:
        return []
    names = ", ".join(perimeter.companies)
    text = (
        f"This is the individual run of {perimeter.entity}, one of {names}. Its trades with the others count."
        if perimeter.entity
        else f"This is the consolidated run of {names}. What they book against each other is eliminated."
    )
    text += " The receipt and the control totals are of the whole book."
    counts = pd.DataFrame(perimeter.left_out.items(), columns=["Sheet", "Rows"])
    behind = {"Rows": lambda line: _left_out(perimeter, counts["Sheet"][line])}
    left_out = [Grid("Rows that are not in this run", counts, {"Rows": "count"}, behind=behind)] * bool(len(counts))
    return [Section("The group", [Paragraph(text), *left_out, *_eliminated(book)])]


def _left_out(perimeter: Perimeter, sheet: str) -> Figure:
    count, lines = perimeter.left_out[sheet], perimeter.eliminated
    if len(lines) and len(ids := lines.iloc[:, 1][lines.iloc[:, 0] == sheet]) == count:
        return total_of(f"The rows of {sheet} that were eliminated.", [1] * count, "rows", ids.array)
    return Figure(count, f"The rows of {sheet} that belong to another run of this book, by their entity.")


def _eliminated(book: Book) -> list[Block]:
    if not book.perimeter or not book.perimeter.is_consolidated or book.hypothetical:
        return []
    if not len(lines := book.perimeter.eliminated):
        return [Paragraph("Nothing was eliminated: no row faces a counterparty that has an entity.", is_note=True)]
    frame = lines.fillna("").set_axis(["Sheet", "Id or row", "Booked by", "Facing"], axis=1)
    return [Grid("Eliminated", frame, limit=_LINES_SHOWN)]


def group_document(found: Consolidation, folders: Mapping[str | None, str], stamps: Sequence[str]) -> Document:
    group, companies = found.group, found.companies
    total = pd.DataFrame(map(figures, companies.values())).sum()
    headlines = [
        Headline("Total RWA of the companies", total["total_rwa"], note="Their sum"),
        Headline("Total RWA of the group", figures(group)["total_rwa"], note="Consolidated"),
        Headline("CVA capital of the group", group.cva_capital),
        Headline("Exposure value of the group", group.ead),
    ]
    asked = question_blocks(replace(group, warnings=found.warnings, answered=found.answered))
    sections = [
        Section("From the companies to the group", _bridge(found, total)),
        *([Section(QUESTIONS, asked)] if asked else []),
        Section("Within the group", [*_positions(found.positions), *_eliminated(group.book)]),
        Section("The runs", [_runs(dict([*companies.items(), (None, group)]), folders)]),
    ]
    stamps = [*pro_forma(group, *companies.values()), *stamps]
    money = money_kind(total["ead"], total["total_rwa"] / 10)
    title = "The group and its companies"
    return Document(title, entity(group.book), book_facts(group.book), headlines, sections, stamps, money)


def _bridge(found: Consolidation, total: pd.Series) -> list[Block]:
    steps = found.steps.set_index(found.steps["step"].map(capitalised_message))
    lines = [
        *((name, figures(each)) for name, each in found.companies.items()),
        ("Sum of the companies", total),
        *steps.iterrows(),
        ("The group", figures(found.group)),
    ]
    frame = pd.DataFrame([name, *(values[each] for each in FIGURES)] for name, values in lines)
    note = " ".join([_STEPS, *filter(None, steps["note"])])
    chart = charts.waterfall("Total RWA", ("Companies", total["total_rwa"]), list(steps["total_rwa"].items()), "Group")
    return [
        Grid("Reconciliation", frame.set_axis(["Line", *FIGURES.values()], axis=1), note=note, on_terminal=True),
        chart,
    ]


def _positions(positions: pd.DataFrame) -> list[Block]:
    headings = [
        "Company",
        "Facing",
        "Trades",
        "Notional",
        "Value",
        "Their trades",
        "Their notional",
        "Their value",
        "Agrees",
    ]
    grid = Grid("The two sides", positions.set_axis(headings, axis=1), {"Trades": "count", "Their trades": "count"})
    return [grid] if len(positions) else []


def _runs(runs: Mapping[str | None, Calculation], folders: Mapping[str | None, str]) -> Grid:
    frame = pd.DataFrame(
        {
            "Run": name or "The group",
            "Name": entity(each.book),
            "LEI": each.book.settings.lei or "",
            "Rules": each.rules.name,
            "Methods": f"{METHODS[each.approach.exposure]}, {METHODS[each.approach.cva]}",
            "Open questions": len(each.questions),
            "Folder": folders[name],
        }
        for name, each in runs.items()
    )
    return Grid("Each run", frame, {"Open questions": "count"}, note="Each folder has its own report.html and returns.")
