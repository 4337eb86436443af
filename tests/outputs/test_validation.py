"""The layouts and the EBA's rules, on returns that are filled by hand."""

import random
from datetime import date

import pytest

from regcap.returns.cells import Figure, Return
from regcap.returns.layouts import layout_data, layout_for
from regcap.returns.validation import eba_checks, tally

YEAR_END = date(2026, 12, 31)
INSTITUTIONS, CORPORATES = "eba_qAE:qx2018", "eba_qAE:qx2012"


def by_hand(template, cells):
    """Each cell is "sheet row column", or "row column"."""
    figures = {("", *key.split())[-3:]: Figure(value) for key, value in cells.items()}
    return Return(layout_for(template, YEAR_END), figures)


def check(code, *returns):
    return next(each for each in eba_checks(returns) if each.code == code)


@pytest.mark.parametrize(
    ("template", "sheets", "cells"),
    [
        ("C 34.04", 1, 35),
        ("C 34.05", 1, 226),
        ("C 34.07", 20, 20 * 126),
        ("C 34.08", 1, 162),
        ("C 34.09", 1, 28),
        ("C 34.10", 1, 36),
        ("C 34.11", 1, 18),
        ("EU CCR3", 1, 132),
        ("EU CCR4", 9, 8 * 63 + 7),
        ("EU CCR5", 1, 72),
        ("EU CCR6", 1, 16),
        ("EU CCR7", 1, 9),
        ("EU CCR8", 1, 36),
    ],
)
def test_each_layout_has_the_cells_of_the_data_point_model(template, sheets, cells):
    layout = layout_for(template, YEAR_END)
    assert (len(layout.sheets), len(layout.slots), layout.in_date) == (sheets, cells, True)


def test_the_date_chooses_the_classes_and_an_early_date_is_stamped():
    assert len(layout_for("EU CCR4", date(2026, 9, 30)).sheets) == 7
    assert "this is the nearest, COREP_OF 4.1.0" in layout_for("C 34.07", date(2025, 12, 31)).stamps[0]


def test_an_open_axis_keeps_the_sheets_in_use():
    layout = layout_for("EU CCR4", YEAR_END).with_sheets({INSTITUTIONS})
    assert [(sheet.code, len(layout.rows_of(sheet.code))) for sheet in layout.sheets] == [(INSTITUTIONS, 9), ("", 1)]
    assert len(layout.slots) == 63 + 7


def test_every_active_rule_runs_and_can_fail_and_says_why_in_words():
    rules, chance = layout_data("rules"), random.Random(1)
    failed = {}
    for module, tables in layout_data("tables").groupby("module"):
        layouts = [layout_for(name, YEAR_END, module).with_sheets({CORPORATES}) for name in set(tables["template"])]
        layouts.sort(key=lambda layout: layout.template)
        for attempt in range(12 * (module in set(rules["module"]))):
            returns = [
                Return(layout, {cell: Figure(chance.uniform(-9, 9)) for cell in layout.slots if attempt})
                for layout in layouts
            ]
            failed |= {(module, each.code): each for each in eba_checks(returns) if each.status == "failed"}
    assert set(failed) == set(zip(rules["module"], rules["code"], strict=True))
    for each in failed.values():
        assert "must" in each.description
        assert not set("{}*") & set(each.description + each.detail)


def test_a_failed_rule_names_its_cells_and_both_sides():
    found = check("v09827_m", by_hand("C 34.04", {"0010 0020": 1000, "0020 0020": 600, "0030 0020": 150.5}))
    assert found.description == "C 34.04: row 0010 must equal row 0020 + row 0030 + row 0040 + row 0050 + row 0060"
    assert found.detail == (
        'In C 34.04, column 0020 "Notional amounts": row 0010 "Total" is 1,000.00, but must equal '
        'row 0020 "Interest rate risk" + row 0030 "Foreign exchange risk" + row 0040 "Credit risk" + '
        'row 0050 "Equity risk" + row 0060 "Commodity risk", '
        "which is 750.50 (600.00 + 150.50 + blank + blank + blank): a difference of 249.50"
    )
    assert found.expression.startswith("with {tC_34.04")


def test_a_rule_runs_on_each_sheet_of_an_open_axis():
    right = {f"{INSTITUTIONS} 0010 0010": 5, f"{INSTITUTIONS} 0030 0010": 5}
    assert check("v09836_m", by_hand("C 34.07", right)).status == "passed"
    found = check("v09836_m", by_hand("C 34.07", right | {f"{CORPORATES} 0020 0010": 2, f"{CORPORATES} 0020 0060": 1}))
    assert all(
        text in found.detail for text in ("Corporates - Other", "blank, which counts as 0", "difference of 2.00")
    )
    assert found.detail.endswith(f"It also fails in sheet {CORPORATES}, column 0060")


def test_a_rule_with_no_figure_is_not_counted_as_passed():
    checks = eba_checks([by_hand("C 34.09", {"0080 0030": 7})])
    assert {each.code: each.status for each in checks} == {
        "v09846_m": "no data",
        "v10325_s": "no data",
        "v10482_s": "failed",
    }
    assert tally(checks) == "0 passed, 1 failed, 2 had no figure to test"
    assert checks[-1].detail.endswith("is 7.00, but must be at most 0")
