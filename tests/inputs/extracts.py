"""A four-trade book as a bank's system would export it, and ways to read a changed copy."""

from copy import deepcopy
from datetime import date

import pytest
from pytest import approx

import regcap
from tests.books import filing_answers, open_questions
from tests.inputs.writers import text_files, xlsx

# EAD and CVA capital under eu-crr3, worked outside regcap.
FIGURES = approx((1_081_797.81, 69_589.44), abs=0.01)
TRADE = ["trade_id", "netting_set_id", "counterparty_id", "asset_class", "direction", "notional", "currency", "mtm"]
_IDS = ("C1", "C2", "N1", "N2")
_BOOK = {
    "settings": [["key", "value"], ["as_of", date(2026, 9, 30)], ["reporting_currency", "EUR"], ["rules", "eu"]],
    "counterparties": [
        ["counterparty_id", "type", "sector", "rating", "cva_exemption"],
        ["C1", "bank", "financial", "A", None],
        ["C2", "corporate", "basic_materials", "BBB", "none"],
    ],
    "netting_sets": [
        ["netting_set_id", "counterparty_id", "margined", "threshold", "mta", "vm_received", "vm_posted"],
        ["N1", "C1", "yes", 0, 50_000, 100_000, 250_000],
        ["N2", "C2", "no", None, None, None, None],
    ],
    "trades": [
        [*TRADE, "end_date"],
        ["T1", "N1", "C1", "interest_rate", "long", 10_000_000, "EUR", 125_000.5, date(2031, 6, 30)],
        ["T2", "N1", "C1", "interest_rate", "short", 4_000_000, "EUR", -40_000.25, date(2029, 3, 15)],
        ["T3", "N2", "C2", "fx", "long", 5_000_000, "USD", 61_000, date(2027, 12, 20)],
        ["T4", "N2", "C2", "interest_rate", "long", 8_000_000, "EUR", -15_500.75, date(2036, 1, 12)],
    ],
    "fx_rates": [["currency", "rate"], ["USD", 0.9]],
    "answers": [["question", "note"], *([*each.values()] for each in filing_answers("2026-09-30", *_IDS))],
}


def extract():
    return deepcopy(_BOOK)


def column(rows, header):
    return [row[rows[0].index(header)] for row in rows[1:]]


def put(rows, header, values):
    """Replace a column, or add it."""
    at = rows[0].index(header) if header in rows[0] else len(rows[0])
    for row, value in zip(rows, [header, *values], strict=True):
        row[at : at + 1] = [value]


def pop(rows, header):
    at = rows[0].index(header)
    return [row.pop(at) for row in rows][1:]


def rescale(rows, by, *headers):
    for header in headers:
        put(rows, header, [value and value / by for value in column(rows, header)])


class Reader:
    def __init__(self, folder):
        self.folder, self.count = folder, 0

    def save(self, sheets, mapping=None, csv=False):
        self.count += 1
        stem = self.folder / f"book{self.count}"
        if mapping is not None:
            stem.with_suffix(".toml").write_text(mapping, encoding="utf-8")
        path = text_files(stem, sheets) if csv else xlsx(stem.with_suffix(".xlsx"), sheets)
        return path, None if mapping is None else stem.with_suffix(".toml")

    def load(self, sheets, mapping=None, csv=False, **settings):
        return regcap.load(*self.save(sheets, mapping, csv), settings)

    def __call__(self, *book, **options):
        return regcap.calculate(self.load(*book, **options))

    def refuses(self, *book, **options):
        with pytest.raises(regcap.InputError) as caught:
            self(*book, **options)
        return str(caught.value)


def figures(result):
    return result.ead, result.cva_capital


def questions(result):
    return open_questions(result)


def is_sound(result):
    assert questions(result) == []
    assert figures(result) == FIGURES
    return True
