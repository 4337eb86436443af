"""The audit workbook starts from dates, currencies and ratings: LibreOffice must follow a change as the engine does."""

from copy import deepcopy
from datetime import date
from functools import partial

import openpyxl
import pytest
from pytest import approx

import regcap
from tests.books import cds, forward, load, option, sheets, swap
from tests.outputs.test_audit import assert_recalculates, cell_of, stripped, written

RUNS = [
    ("eu-crr3", "sa-ccr", "ba-full", {}),
    ("eu-crr2", "oem", "standardised", {"day_count": "act_365"}),
    ("eu-crr", "mtm", "standardised", {}),
    ("eu-crr", "oem", "standardised", {}),
]
# The input's sheet, row and column; the workbook's sheet and the row's name there; and the new value.
CHANGES = [
    ("trades", 0, "end_date", "trades", "S", date(2034, 3, 1)),
    ("trades", 1, "exercise_date", "trades", "O", date(2029, 11, 30)),
    ("trades", 2, "mtm_currency", "trades", "F", "GBP"),
    ("counterparties", 0, "rating", "counterparties", "A", "Ba1"),
    ("counterparties", 1, "rating", "counterparties", "B", "AA-"),
    ("hedges", 0, "end_date", "hedges", "H", date(2030, 1, 15)),
    ("collateral", 0, "end_date", "collateral", "collateral.csv", date(2040, 1, 1)),
    ("collateral", 0, "rating", "collateral", "collateral.csv", "BBB"),
]


def book(settings, with_credit):
    common = {"netting_set_id": "N", "trade_date": date(2024, 2, 29)}
    trades = [
        swap(trade_id="S", start_date=date(2028, 6, 1), end_date=date(2031, 2, 28), currency="USD", mtm=300),
        swap(trade_id="O", **option("call", 0.03, 0.04, date(2028, 9, 1)), end_date=date(2035, 7, 9)),
        forward(trade_id="F", end_date=date(2028, 5, 17), mtm=90, mtm_currency="USD"),
        *[cds("BB", trade_id="C", end_date=date(2030, 12, 20))] * with_credit,
    ]
    debt = {"type": "debt", "issuer_type": "sovereign", "rating": "AA", "end_date": date(2030, 1, 1), "value": 100}
    return sheets(
        *(trade | common for trade in trades),
        swap(trade_id="Alone", counterparty_id="B", end_date=date(2029, 8, 1), trade_date=date(2026, 1, 5)),
        settings={"as_of": date(2028, 2, 29)} | settings,
        counterparties=[
            {"counterparty_id": "A", "type": "bank", "rating": "A+"},
            {"counterparty_id": "B", "type": "corporate", "sector": "consumer"},
        ],
        netting_sets=[{"netting_set_id": "N", "counterparty_id": "A"}],
        collateral=[{"netting_set_id": "N", "purpose": "independent", "side": "received", "currency": "USD", **debt}],
        hedges=[
            {"hedge_id": "H", "type": "single_name", "counterparty_id": "A", "notional": 90, "currency": "USD"}
            | {"end_date": date(2032, 6, 20)}
        ],
    )


def edit(workbook, with_credit):
    for _, _, column, sheet, name, value in CHANGES:
        cell_of(workbook[sheet], name, column).value = value
    if with_credit:
        workbook["credit_references"]["B3"] = "A-"


@pytest.fixture(scope="module")
def books(tmp_path_factory, libreoffice):
    folder, found = tmp_path_factory.mktemp("sources"), []
    for number, (*methods, settings) in enumerate(RUNS):
        tables = book(settings, with_credit := number == 0)
        original = written(regcap.calculate(load(tables), *methods), folder / f"run{number}.xlsx")
        tables = deepcopy(tables)
        for sheet, row, column, _, _, value in CHANGES:
            tables[sheet][row][column] = value
        if with_credit:
            tables["trades"][3]["underlying_rating"] = "A-"
        changed = stripped(original, partial(edit, with_credit=with_credit))
        found.append((original, stripped(original), changed, regcap.calculate(load(tables), *methods)))
    fresh = iter(libreoffice("xlsx", folder / "fresh", *(path for each in found for path in each[1:3])))
    return [(original, next(fresh), next(fresh), after) for original, _, _, after in found]


def total(path, name):
    workbook = openpyxl.load_workbook(path, data_only=True)
    ((sheet, cell),) = workbook.defined_names[name].destinations
    return workbook[sheet][cell.replace("$", "")].value


@pytest.mark.parametrize("number", range(len(RUNS)))
def test_it_follows_a_change_of_date_currency_or_rating(books, number):
    original, recalculated, changed, after = books[number]
    assert_recalculates(original, recalculated)
    for name in ("ead", "ccr_rwa", "cva_capital"):
        assert total(original, name) != approx(getattr(after, name))
        assert total(changed, name) == approx(getattr(after, name), rel=1e-9)


def test_no_time_or_weight_is_pasted_and_a_trade_names_its_row(books):
    workbook = openpyxl.load_workbook(books[0][0])
    for sheet, name, columns in (
        ("trades", "O", ["end", "term", "remaining", "exercise_date_years", "trade_notional"]),
        ("counterparties", "A", ["credit_step", "risk_weight"]),
        ("hedges", "H", ["amount", "maturity", "table_weight"]),
    ):
        assert [cell_of(workbook[sheet], name, column).data_type for column in columns] == ["f"] * len(columns)
    assert [cell_of(workbook["trades"], "O", column).value for column in ("sheet", "row")] == ["trades.csv", 3]
    assert cell_of(workbook["counterparties"], "A", "rating").value == "A+"
    assert cell_of(workbook["parameters"], "sa_ccr.bucket_bounds.1", 2).value == (
        "SA-CCR: years at the end of the second bucket"
    )
