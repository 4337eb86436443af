"""The workbook that `regcap init` writes, and the rows that the manual shows."""

import re
from pathlib import Path

import openpyxl
from pytest import approx

import regcap
from regcap.book.settings import SETTINGS
from regcap.book.sheets import SHEETS
from tests.books import cli, load, open_questions, sheets


def test_the_first_book_runs_as_it_stands_but_is_not_ready_to_file(tmp_path):
    path = tmp_path / "book.xlsx"
    assert cli("init", path).exit_code == 0
    workbook = openpyxl.load_workbook(path)
    assert workbook.worksheets[0]["A1"].value == "regcap help"
    assert len(workbook.sheetnames) <= 10
    lists = {str(rule.sqref): rule.formula1 for rule in workbook["settings"].data_validations.dataValidation}
    assert ["eu-crr3" in lists["B4"], "sa-ccr" in lists["B5"], "ba-reduced" in lists["B6"]] == [True] * 3
    result = regcap.calculate(regcap.load(path))
    assert open_questions(result) == ["examples:init"]
    assert result.summary()["trades"]["read"] == workbook["trades"].max_row - 1


def test_the_full_workbook_has_every_sheet_column_and_setting(tmp_path):
    path = tmp_path / "book.xlsx"
    assert cli("init", path, "--full").exit_code == 0
    workbook = openpyxl.load_workbook(path)
    assert [cell.value for cell in workbook["settings"]["A"][1:]] == list(SETTINGS.columns)
    for name, sheet in SHEETS.items():
        assert list(workbook[name].values) == [tuple(sheet.columns)]


def test_the_rows_in_the_manual_run():
    page = (Path(__file__).parents[2] / "docs" / "how-to-enter.md").read_text(encoding="utf-8")
    found = {"trades": [], "schedules": [], "netting_sets": [{"netting_set_id": "N", "counterparty_id": "BANK"}]}
    for table in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        name = "trades" if "product" in header else "schedules" if "date" in header else "netting_sets"
        name = "financing" if "security_value" in header else name
        found[name] = found.get(name, []) + [dict(zip(header, row, strict=True)) for row in rows]
    trades = [row | {"mtm": 0} for row in found.pop("trades")]
    parties = [{"counterparty_id": "BANK", "type": "bank", "rating": "A"}, {"counterparty_id": "LCH", "type": "qccp"}]
    rates = [{"currency": name, "rate": rate} for name, rate in (("USD", 0.89), ("GBP", 1.17), ("XAU", 3000))]
    result = regcap.calculate(load(sheets(*trades, counterparties=parties, fx_rates=rates, **found)), "eu-crr3")
    assert result.summary()["trades"]["read"] == len(trades) + len({row["trade_id"] for row in found["financing"]}) > 20
    assert result.summary()["trades"]["matured"] == 0
    assert result.trades.set_index("trade_id")["risk_notional"]["LOAN-7"] == approx(4e6)
