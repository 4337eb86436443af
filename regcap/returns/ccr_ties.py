"""The counterparty risk templates against each other, where no rule of the EBA joins them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

from regcap.returns.cells import Return
from regcap.returns.declared.ccr_weights import NO_SHEET

Tie: TypeAlias = tuple[str, float | None, float | None]  # what must hold, and its two sides; None has no figure

_IRB_TOTALS = "eba_qAE:qx2022 eba_qAE:qx2023"  # the sheets of C 34.07 for the foundation and advanced approaches
_COLLATERAL_COLUMNS = {  # those of C 34.08 that each column of EU CCR5 gathers
    "0010": "0010 0020",
    "0020": "0030 0040",
    "0030": "0050 0060",
    "0040": "0070 0080",
    "0050": "0090 0100",
    "0060": "0110 0120 0130",
    "0070": "0140 0150",
    "0080": "0160 0170 0180",
}


@dataclass(frozen=True)
class Cells:
    """Some cells of one template, to be added up. Codes are parted by spaces."""

    template: str
    rows: str
    columns: str
    sheets: str = ""

    def total(self, found: Mapping[str, Return]) -> float | None:
        """None if all are blank, or if one is blank for want of an input."""
        filled = found[self.template]
        cells = list(product(self.sheets.split() or [""], self.rows.split(), self.columns.split()))
        values = [filled.figures[cell].value for cell in cells if cell in filled.figures]
        return float(sum(values)) if values and not any(cell in filled.wanted for cell in cells) else None

    def __str__(self) -> str:
        sheet = f" sheet {self.sheets}" * self.sheets.isdigit()
        return f"{self.template}{sheet} r{'+'.join(self.rows.split())} c{'+'.join(self.columns.split())}"


def _all(row: str, column: str) -> Cells:
    return Cells("C 34.02", row, column, "0001")


def _bilateral(row: str, column: str) -> Cells:
    return Cells("C 34.02", row, column, "0002")


def _codes(first: int, last: int) -> str:
    return " ".join(f"{code:04}" for code in range(first, last + 1, 10))


_PAIRS = (
    ("Potential future exposure under OEM", Cells("C 34.04", "0010", "0050"), _all("0010", "0110")),
    ("Transactions under OEM", Cells("C 34.04", "0010", "0010"), _all("0010", "0020")),
    ("Current exposure under IMM", Cells("C 34.05", "0010", "0050 0130"), _all("0040", "0120")),
    ("EEPE", Cells("C 34.05", "0010", "0060 0140"), _all("0040", "0130")),
    ("Exposure value under IMM", Cells("C 34.05", "0010", "0170"), _all("0040", "0170")),
    ("Exposure value under IMM, weighted by IRB", Cells("C 34.05", "0040", "0170"), _all("0040", "0190")),
    ("Exposure value of repos under IMM", Cells("C 34.05", "0220", "0170"), _all("0050", "0170")),
    ("IRB exposure value", Cells("C 34.07", "0180", "0010", _IRB_TOTALS), _bilateral("0110", "0190")),
    ("IRB RWA", Cells("C 34.07", "0180", "0060", _IRB_TOTALS), _bilateral("0110", "0220")),
    ("Default funds' RWA", Cells("C 34.10", "0090 0100 0190 0200", "0020"), Cells("C 02.00", "0460", "0010")),
    ("Closing RWA under IMM", Cells("C 34.11", "0090", "0010"), _bilateral("0040", "0200")),
    ("Closing RWA under IMM", Cells("C 34.11", "0090", "0020"), _bilateral("0040", "0200")),
    ("Total RWA without CCPs", Cells("EU CCR1", "0110", "0080"), _bilateral("0110", "0200")),
    ("Standardised exposure value", Cells("EU CCR3", "0110", "0120"), _bilateral("0110", "0180")),
    ("Exposure value by class", Cells("EU CCR3", _codes(10, 100), "0120"), Cells("EU CCR3", "0110", "0120")),
    ("Exposure value by weight", Cells("EU CCR3", "0110", _codes(10, 110)), Cells("EU CCR3", "0110", "0120")),
    ("IRB exposure value", Cells("EU CCR4", "0100", "0010"), _bilateral("0110", "0190")),
    ("IRB RWA", Cells("EU CCR4", "0100", "0060"), _bilateral("0110", "0220")),
    *(
        ("Collateral", Cells("EU CCR5", "0090", column), Cells("C 34.08", "0090", gathered))
        for column, gathered in _COLLATERAL_COLUMNS.items()
    ),
    ("Closing RWA under IMM", Cells("EU CCR7", "0090", "0010"), _bilateral("0040", "0200")),
)


def ccr_ties(found: Mapping[str, Return]) -> Iterator[Tie]:
    for what, left, right in (*_PAIRS, *_classes(found)):
        if left.template in found and right.template in found:
            yield f"{what}: {left} is {right}", left.total(found), right.total(found)
    if "C 34.10" in found and "C 34.02" in found:
        cleared = Cells("C 34.10", "0020 0080 0120 0180", "0020")
        rest, whole = _bilateral("0110", "0200"), _all("0110", "0200")
        both = None if (part := cleared.total(found)) is None else part + (rest.total(found) or 0)
        yield f"RWA with CCPs and without: {cleared} plus {rest} is {whole}", both, whole.total(found)


def _classes(found: Mapping[str, Return]) -> Iterator[tuple[str, Cells, Cells]]:
    """The sheet of each exposure class against the totals, if every class has one."""
    for template, row, total_row, totals in (("C 34.07", "0180", "0180", _IRB_TOTALS), ("EU CCR4", "0090", "0100", "")):
        if template in found and not any(note.startswith(NO_SHEET) for note in found[template].notes):
            sheets = found[template].layout.sheets
            classes = " ".join(each.code for each in sheets if each.key and each.code not in totals.split())
            for what, column in (("exposure value", "0010"), ("RWA", "0060")):
                yield (
                    f"The classes' {what} adds up to the total",
                    Cells(template, row, column, classes),
                    Cells(template, total_row, column, totals),
                )
