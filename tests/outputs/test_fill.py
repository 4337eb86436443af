from zipfile import ZipFile

import openpyxl
import pytest
import xlsxwriter
from pytest import approx

import regcap
from tests.books import forward, run, warnings


def their_templates(path, unit="EUR"):
    with xlsxwriter.Workbook(path) as workbook:
        own = workbook.add_worksheet("Own notes")
        own.write_column("A1", [1, 2, 3])
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "='Own notes'!A1:A3"})
        own.insert_chart("C1", chart)
        cva = workbook.add_worksheet("C_25.01")
        cva.write("A1", f"Our copy, in {unit}")
        cva.write_row("D4", ["0290", "0010", "0050", "0280"])
        cva.write_column("B5", [20, 10])
        cva.write("E6", 999, workbook.add_format({"bg_color": "#FFFF00"}))
        cva.write("F6", 55)
        cva.write_formula("G6", "=D6/12.5")
        for name in ("C 34.02 (0001)", "C 34.02 (0002)"):
            sheet = workbook.add_worksheet(name)
            sheet.write_row("B1", ["c0020", "c0160"])
            sheet.write("A2", "r0030")
    return path


def test_figures_go_in_by_code_and_the_rest_is_untouched(tmp_path):
    theirs = their_templates(tmp_path / "theirs.xlsx")
    before = theirs.read_bytes()
    parties = [{"counterparty_id": "A", "type": "bank", "rating": "A"}, {"counterparty_id": "C", "type": "qccp"}]
    result = run(forward(), forward(counterparty_id="C"), counterparties=parties)
    filled = result.write(tmp_path / "run", fill=theirs) / "filled" / "theirs.xlsx"
    workbook = openpyxl.load_workbook(filled)
    cva = workbook["C_25.01"]
    assert [cva[cell].value for cell in ("D6", "E6", "F6", "G6", "E5")] == [
        approx(result.cva_rwa),
        approx(448),
        55,
        "=D6/12.5",
        approx(448),
    ]
    assert cva["E6"].fill.fgColor.rgb == "FFFFFF00"
    assert [workbook[f"C 34.02 ({code})"]["C2"].value for code in ("0001", "0002")] == approx([896, 448])
    with ZipFile(theirs) as old, ZipFile(filled) as new:
        changed = [name for name in old.namelist() if old.read(name) != new.read(name)]
    assert changed == [f"xl/worksheets/sheet{number}.xml" for number in (2, 3, 4)]
    assert theirs.read_bytes() == before
    assert all(
        text in warnings(result)
        for text in ("C_25.01!G6: holds a formula", "found no cell", "has no sheet for C 34.03")
    )


def test_our_own_workbook_is_found_cell_for_cell(sample, sample_run, tmp_path):
    ours = sample_run[1] / "returns.xlsx"
    workbook = openpyxl.load_workbook(ours)
    for cell in (
        cell
        for sheet in workbook.worksheets[:-2]
        for row in sheet.rows
        for cell in row
        if isinstance(cell.value, int | float)
    ):
        cell.value = None
    workbook.save(tmp_path / "empty.xlsx")
    result = regcap.calculate(sample)
    filled = openpyxl.load_workbook(
        result.write(tmp_path / "run", fill=tmp_path / "empty.xlsx") / "filled" / "empty.xlsx"
    )
    for sheet in openpyxl.load_workbook(ours).worksheets[:-2]:
        assert [value for row in filled[sheet.title].values for value in row] == approx(
            [None if value == "" else value for row in sheet.values for value in row]
        )
    assert list(map(str, result.warnings)) == list(map(str, sample_run[0].warnings))


def test_a_copy_in_thousands_is_refused(tmp_path):
    with pytest.raises(regcap.InputError, match="whole units"):
        run(forward()).write(tmp_path / "run", fill=their_templates(tmp_path / "theirs.xlsx", "EUR thousands"))
    assert not (tmp_path / "run").exists()
