"""The returns as formulas in the audit workbook, recalculated by LibreOffice."""

from contextlib import closing
from functools import cache

import openpyxl
import pytest
from pytest import approx

import regcap
from regcap.render.excel import audit, return_formulas
from tests.books import load, run, swap
from tests.outputs.return_books import advanced_and_standardised, averages, sa_cva_and_ba
from tests.outputs.test_audit import cell_of, stripped, written
from tests.rich_book import rich_sheets

FUNDS = {"fund_derivatives_rwa": 700}


@cache
def returns_sheet(path, data_only):
    with closing(openpyxl.load_workbook(path, read_only=True, data_only=data_only)) as book:
        return list(book["Returns"].iter_rows(max_col=8, values_only=True))


def column(path, letter, data_only=True):
    """One column of the Returns sheet, by template, sheet, row and column."""
    lines = (line for line in returns_sheet(path, data_only) if line[2] and line[2] != "Row")
    return {(line[0], line[1] or "", line[2], line[3]): line["ABCDEFGH".index(letter)] for line in lines}


def filed(filing):
    return {
        (each.layout.template, *address): figure.value
        for each in filing.returns
        for address, figure in each.figures.items()
        if not isinstance(figure.value, str | bool)
    }


def triple_a_notional(book):
    cell_of(book["trades"], "T1", "notional").value *= 3
    cell_of(book["trades"], "T1", "mtm").value = -400


@pytest.fixture(scope="module")
def cases(tmp_path_factory, libreoffice):
    """For each case: its filing, the workbook as written, and that workbook recalculated."""
    folder, rich = tmp_path_factory.mktemp("formulas"), load(rich_sheets(count=18))
    results = {
        "full": regcap.calculate(rich, "eu-crr3"),
        "simplified": regcap.calculate(rich, "eu-crr2", "simplified-sa-ccr"),
        "alternative": regcap.calculate(rich, "eu-crr3", "oem", "alternative"),
        "sa": sa_cva_and_ba("eu-crr3"),
        "scaled": sa_cva_and_ba("uk-basel31"),
        "advanced": advanced_and_standardised(),
        "changed": run(swap(mtm=30), swap(currency="USD", mtm=90), settings=FUNDS),
    }
    results["averages"], own = averages()
    filings = {name: result._filing for name, result in results.items()} | {"averages": own}
    paths = {name: written(result, folder / f"{name}.xlsx", filing=filings[name]) for name, result in results.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(return_formulas, "ROW_LIMIT", 2)
        patch.setattr(audit, "TRADE_LIMIT", 5)
        filings["large"] = filings["full"]
        paths["large"] = written(results["full"], folder / "large.xlsx", filing=filings["large"])
    bare = [stripped(path, triple_a_notional if name == "changed" else None) for name, path in paths.items()]
    fresh = libreoffice("xlsx", folder / "fresh", *bare)
    return {name: (filings[name], paths[name], path) for name, path in zip(paths, fresh, strict=True)}


@pytest.mark.parametrize("name", ["full", "simplified", "alternative", "sa", "scaled", "advanced", "averages", "large"])
def test_every_formula_recalculates_to_the_filed_value(cases, name):
    filing, _, fresh = cases[name]
    assert column(fresh, "E") == approx(filed(filing), rel=1e-9, abs=1e-9)
    assert set(column(fresh, "G").values()) == {0}


@pytest.mark.parametrize("name", ["full", "simplified", "alternative"])
def test_only_a_second_calculation_has_no_formula(cases, name):
    pasted = {place for place, cell in column(cases[name][1], "E", False).items() if not isinstance(cell, str)}
    assert {template for template, *_ in pasted} <= {"C 25.01"}
    assert all("0020" <= row <= "0130" for _, _, row, _ in pasted)


def test_the_charge_for_funds_is_a_formula_over_its_setting(cases):
    _, path, fresh = cases["changed"]
    formulas, figures = column(path, "E", False), column(fresh, "E")
    own = {("C 25.01", "", "0010", "0050"): 700 * 0.5 / 12.5, ("C 02.00", "", "0676", "0010"): 700 * 0.5}
    assert {place: figures[place] for place in own} == approx(own)
    totals = [("C 25.01", "", "0010", "0280"), ("C 02.00", "", "0640", "0010")]
    assert all("capital!B" in formulas[place] for place in [*own, *totals])


def test_the_returns_follow_a_change_to_a_trade(cases):
    before, after = filed(cases["changed"][0]), column(cases["changed"][2], "E")
    expected = filed(run(swap(notional=30_000, mtm=-400), swap(currency="USD", mtm=90), settings=FUNDS)._filing)
    followed = [
        *(("C 34.02", "0001", "0030", code) for code in ("0030", "0040", "0050", "0100", "0110", "0170", "0200")),
        *(("C 34.03", "0001", "0050", code) for code in ("0040", "0050", "0060", "0070")),
        *(("C 25.01", "", "0010", code) for code in ("0010", "0020", "0070", "0290")),
        ("C 34.06", "", "1", "0120"),
        ("C 02.00", "", "0640", "0010"),
    ]
    assert all(expected[place] != approx(before[place]) for place in followed)
    assert {place: after[place] for place in followed} == approx({place: expected[place] for place in followed})
    assert all(column(cases["changed"][2], "G")[place] for place in followed[:2])


def test_a_large_table_is_gathered_by_its_classes(cases):
    whole, gathered = (openpyxl.load_workbook(cases[name][1])["Returns hedging sets"] for name in ("full", "large"))
    assert gathered.max_row < whole.max_row
    assert "gathered" in gathered["A1"].value
