"""A report as plain data, so that HTML, Excel and the terminal show the same thing in the same look."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from regcap.returns.cells import Figure

Behind: TypeAlias = Callable[[int], "Figure | None"]  # what the figure in one row of a column opens onto
Kind: TypeAlias = Literal["text", "amount", "cents", "count", "percent", "years", "factor"]

NAVY, TEAL, AMBER, RED, SLATE, MIST = "#14304f", "#1b7f86", "#c98a1b", "#a8382f", "#66778a", "#eef2f6"
PALETTE = (NAVY, TEAL, AMBER, RED, SLATE, "#7a5195", "#8fb8de", "#5b8c3e")
_DECIMALS = {"amount": 0, "count": 0, "cents": 2, "years": 2, "factor": 4}
EXCEL_FORMATS = {
    "text": "@", "amount": "#,##0", "count": "#,##0", "cents": "#,##0.00", "percent": "0.00%", "years": "0.00",
    "factor": "0.0000",
}  # fmt: skip


def spell(value: Any, kind: Kind = "amount") -> str:
    """A value as a reader sees it. Blank stays blank."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    if kind == "text":
        return str(value)
    text = f"{value:,.2%}" if kind == "percent" else f"{value:,.{_DECIMALS[kind]}f}"
    return text.replace("-", "−" if text.strip("-0.,%") else "")


def money_kind(*amounts: float) -> Kind:
    """Whole units, unless the book is so small that they would hide the figures."""
    return "amount" if max(map(abs, amounts), default=0) >= 100_000 else "cents"


@dataclass(frozen=True)
class Headline:
    """A headline number."""

    label: str
    value: float
    kind: Kind = "amount"
    note: str = ""

    def kind_in(self, money: Kind) -> Kind:
        return money if self.kind == "amount" else self.kind


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_note: bool = False
    behind: Sequence[tuple[str, "Figure"]] = ()  # its figures as they are spelled, in their order


@dataclass(frozen=True)
class Grid:
    """A table whose column names are its headings. Numbers are amounts unless `kinds` says otherwise."""

    title: str
    frame: pd.DataFrame
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    totals: Sequence[str] = ()  # the columns to add up in a last row
    limit: int | None = None  # rows shown on a page; a workbook has them all
    note: str = ""
    on_terminal: bool = False
    in_workbook: bool = True
    is_statement: bool = False  # numbered lines whose order means something, as in a bank's accounts
    behind: Mapping[str, Behind] = field(default_factory=dict)  # by column; a total opens onto its rows
    groups: Sequence[str] = ()  # on a page, the heading that stands over each column

    def kind(self, column: str, money: Kind) -> Kind:
        numeric = pd.api.types.is_numeric_dtype(self.frame[column]) and not pd.api.types.is_bool_dtype(
            self.frame[column]
        )
        kind = self.kinds.get(column, "amount" if numeric else "text")
        return money if kind == "amount" else kind

    def total_row(self) -> list[Any] | None:
        if not self.totals:
            return None
        return ["Total", *(self.frame[name].sum() if name in self.totals else None for name in self.frame.columns[1:])]

    def rows(self, limit: int | None) -> list[list[Any]]:
        """At most `limit` rows, then one for all the others, so that what is shown still adds up."""
        shown = self.frame.iloc[:limit].astype(object).to_numpy().tolist()
        if len(rest := self.frame.iloc[len(shown) :]):
            sums = (rest[name].sum() if name in self.totals else None for name in self.frame.columns[1:])
            shown.append([f"{len(rest):,} more", *sums])
        return list(shown)


@dataclass(frozen=True)
class Chart:
    """`draw` takes Matplotlib axes. `description` is read out in place of the picture."""

    title: str
    draw: Callable[[Any], None]
    description: str = ""
    height: float = 2.8  # inches
    bars: Sequence[tuple[str, float]] = ()  # if it is no more than these, a page draws it without Matplotlib


@dataclass(frozen=True)
class Formula:
    title: str
    symbols: str
    numbers: str
    cite: str = ""
    behind: "Figure | None" = None


Block: TypeAlias = Paragraph | Grid | Chart | Formula


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Verdict:
    """What a reader asks first. `obstacles` has, for each, what it is, where, its remedy and its id."""

    SHOWN: ClassVar[int] = 10

    question: str
    answer: str
    obstacles: pd.DataFrame
    remarks: Sequence[str] = ()

    @property
    def closing(self) -> list[str]:
        """What follows the obstacles, where only the first are shown."""
        more = len(self.obstacles) - self.SHOWN
        return [*[f"And {more:,} more, which returns.xlsx and regcap check list."] * (more > 0), *self.remarks]


@dataclass(frozen=True)
class Document:
    title: str
    entity: str
    facts: Sequence[tuple[str, str]]
    figures: Sequence[Headline]
    sections: Sequence[Section]
    stamps: Sequence[str] = ()  # said at the top of every form of it, such as "Pro forma: ..."
    money: Kind = "amount"
    verdict: Verdict | None = None
    opening: Sequence[str] = ()  # the plain sentences that answer the reader's question, before any figure
    opened: Sequence[Paragraph] = ()  # those of them whose figures open

    def paragraph(self, sentence: str) -> Paragraph:
        return next((each for each in self.opened if each.text == sentence), Paragraph(sentence))
