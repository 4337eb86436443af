"""What every page says about the book and the run."""

from collections.abc import Sequence

import pandas as pd

from regcap.book.book import Book
from regcap.engine import Calculation
from regcap.problems import Problem
from regcap.render.document import Grid
from regcap.wording import capitalised, day

METHODS = {
    "mtm": "Mark-to-market method",
    "oem": "Original exposure method",
    "sm": "Standardised method of 2013",
    "imm": "Internal model method",
    "sa-ccr": "SA-CCR",
    "simplified-sa-ccr": "Simplified SA-CCR",
    "standardised": "Standardised charge",
    "advanced": "Advanced method",
    "alternative": "Alternative approach",
    "ba-full": "Full BA-CVA",
    "ba-reduced": "Reduced BA-CVA",
    "sa": "SA-CVA",
}
_WORDS = METHODS | {"fx": "FX", "health_utilities": "Health and utilities", "qccp": "Qualifying CCP", "ccp": "CCP"}


def titled(code: object) -> str:
    """A coded value as a heading: interest_rate is Interest rate."""
    text = "" if pd.isna(code) else str(code)
    return _WORDS.get(text, capitalised(text.replace("_", " ")))


def book_facts(book: Book) -> list[tuple[str, str]]:
    return [("Reporting date", day(book.settings.as_of)), ("Amounts in", book.settings.reporting_currency)]


def run_facts(calculation: Calculation) -> list[tuple[str, str]]:
    approach = calculation.approach
    methods = [("Rules", approach.rules.name), ("Exposure", METHODS[approach.exposure]), ("CVA", METHODS[approach.cva])]
    return book_facts(calculation.book) + methods


def pro_forma(*calculations: Calculation) -> list[str]:
    reasons = dict.fromkeys(reason for calculation in calculations for reason in calculation.pro_forma_reasons)
    return [f"Pro forma: {'; '.join(reasons)}."] if reasons else []


def entity(book: Book) -> str:
    """Whose figures they are."""
    name, whose = book.settings.institution, book.perimeter
    level = whose and whose.is_group and book.settings.consolidation
    return f"{name or 'The group'}, {level}" if level else name or ""


def warnings_grid(warnings: Sequence[Problem]) -> Grid:
    rows = [(problem.where, capitalised(problem.message), problem.remedy) for problem in warnings]
    return Grid("Warnings", pd.DataFrame(rows, columns=["Where", "What", "What to do"]))
