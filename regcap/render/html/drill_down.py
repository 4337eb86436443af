"""The returns as the report shows them, and the data behind each figure that can be clicked."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regcap.analysis.frames import trade_counts
from regcap.engine import Calculation
from regcap.render.document import Kind, spell
from regcap.render.html.openings import Openings
from regcap.render.html.records import Records, Words
from regcap.render.pages.behind import total_of
from regcap.render.pages.common import titled
from regcap.render.pages.returns import footnotes
from regcap.render.pages.sign_off import fingerprint
from regcap.render.pages.totals import shares_of_capital
from regcap.returns.cells import Return
from regcap.returns.filing import Filing
from regcap.returns.layouts import Heading, code_labels
from regcap.returns.questions import is_supervisory
from regcap.workings.ledger import Ledger

# These keep the page under 10 MB for any book. Each view says what it leaves out.
SETS, TRADES = 1_000, 20_000
COLUMNS_PER_TABLE = 7  # which fit across A4


def cell_kind(data_type: str, value: Any, column: Heading, money: Kind) -> Kind:
    if isinstance(value, str | bool):
        return "text"
    if "Alpha" in column.label:
        return "years"
    kinds: dict[str, Kind] = {"integer": "count", "percentage": "percent", "years": "years", "decimal": "years"}
    return kinds.get(data_type, money)


def shown_value(value: Any) -> Any:
    """A flag, or a code from one of the EBA's lists, in words."""
    if isinstance(value, bool):
        return spell(value)
    if isinstance(value, str) and value in code_labels():
        return value.partition(":")[2] if value.startswith(("eba_CU", "eba_GA")) else code_labels()[value]
    return value


@dataclass(frozen=True)
class Panel:
    """Some columns of one sheet of a return. A cell is its text, its CSS class, its figure's number and a comment."""

    title: str
    notes: list[str]
    groups: list[str]  # the heading that stands over each column
    columns: list[tuple[str, str, bool]]  # its code, its label, and whether it holds text
    rows: list[tuple[str, str, list[tuple[str, str, int | None, str]]]]
    is_printed: bool = True  # a disclosure is printed in millions instead


class DrillDown:
    def __init__(self, calculation: Calculation, ledger: Ledger, filing: Filing, money: Kind) -> None:
        self._calculation, self._money = calculation, money
        sets = calculation.sets
        self._listed = np.sort(np.argsort(-(sets.ead + sets.cva_ead), kind="stable")[:SETS])
        self._word = Words()
        self._records = Records(calculation, ledger, self._word)
        self.opens = Openings(calculation, ledger, self._records, self._word, self._listed)
        self.panels = [
            panel for each in filing.returns for sheet in each.layout.sheets for panel in self._panels(each, sheet)
        ]

    def _panels(self, found: Return, sheet: Heading) -> list[Panel]:
        layout = found.layout
        used = {column for code, _, column in found.figures if code == sheet.code}
        columns = [column for column in layout.columns if column.code in used]
        numeric = {cell[2] for cell, figure in found.figures.items() if not isinstance(figure.value, str | bool)}
        count = -(-len(columns) // COLUMNS_PER_TABLE)
        title = f"{layout.template}: {layout.name}" + (f". {sheet.label}" if sheet.code else "")
        filled = {code for code, _, _ in found.figures}
        last, panels = [each for each in layout.sheets if each.code in filled][-1], []
        for part, chunk in enumerate(np.array_split(np.arange(len(columns)), count) if columns else ()):
            across = [columns[i] for i in chunk]
            groups = [": ".join(column.parents) for column in across]
            headings = [(column.code, column.label, column.code not in numeric) for column in across]
            rows = [
                (
                    row.code,
                    row.label or str(found.value(row.code, "0010")) * bool(part),
                    [self._cell(found, sheet, row, column) for column in across],
                )
                for row in layout.rows
                if any((sheet.code, row.code, column.code) in found.figures for column in across)
            ]
            notes = [*found.notes, *footnotes(found)] if part == count - 1 and sheet is last else []
            caption = title + f" ({part + 1} of {count})" * (count > 1)
            panels.append(Panel(caption, notes, groups, headings, rows, is_supervisory(layout.template)))
        return panels

    def _cell(self, found: Return, sheet: Heading, row: Heading, column: Heading) -> tuple[str, str, int | None, str]:
        address = (sheet.code, row.code, column.code)
        if address in found.wanted:
            return "", "wanted", None, "To be supplied"
        if address not in found.figures:
            return ("", "void", None, "") if address in found.layout.slots else ("", "grey", None, "")
        figure, comment = found.figures[address], found.comments.get(address, "")
        kind = cell_kind(found.layout.slots[address].data_type, figure.value, column, self._money)
        text = spell(shown_value(figure.value), kind)
        if kind == "text":
            return text, "doubt" * bool(comment), None, comment
        title = f"{found.layout.template}, row {row.code}, column {column.code}: {column.label} = {text}"
        figure = replace(figure, how=f"{figure.how} {comment}".strip())
        return text, "n" + " doubt" * bool(comment), self.opens.figure(title, figure), comment

    def _headlines(self) -> dict[str, int]:
        """The figures at the top of the report, each with its number."""
        run, found = self._calculation, {}
        counts, multiple, funds = trade_counts(run), run.rules.general.rwa_multiple, run.default_funds
        risks = {"Default risk": run.ccr_rwa, "Default funds": run.default_fund_rwa, "CVA": run.cva_rwa}
        statuses = {titled(name): counts[name] for name in ("in_scope", "exempt", "matured")}
        figures = {
            "CVA capital": replace(shares_of_capital(run), steps_of=(run,)),
            "CVA RWA": shares_of_capital(run, f"Each share of the capital, times {multiple:g}.", multiple),
            "Exposure value": total_of("The sum over the netting sets.", run.sets.ead),
            "Default-risk RWA": total_of("Each exposure value times its weight.", run.sets.rwa),
            "Total RWA": total_of("The sum of its parts.", [*risks.values()], "risks", [*risks]),
            "Trades read": total_of(
                "A trade with several legs counts once.", [*statuses.values()], "statuses", [*statuses]
            ),
        }
        if funds:
            how = "The sum over the contributions."
            figures["Default-fund RWA"] = total_of(how, funds.funds.rwa, "default funds", funds.funds.id)
        for label, figure in figures.items():
            kind: Kind = "count" if label == "Trades read" else self._money
            found[label] = self.opens.figure(f"{label} = {spell(figure.value, kind)}", figure)
        return found

    def data(self) -> dict[str, Any]:
        """To be asked for last, when the page has numbered all its figures."""
        found: dict[str, Any] = {"headlines": self._headlines(), "mark": fingerprint(self._calculation.book)}
        found |= self._records.data(self._listed, TRADES) | self.opens.data()
        return found | {"words": list(self._word.known)}
