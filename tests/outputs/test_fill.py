import re
from datetime import date, datetime
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from pytest import approx

import regcap
from regcap.render.excel.filling.fill import NEVER_FILLED, fill_templates
from regcap.returns.declared import TEMPLATES
from regcap.returns.layouts import layout_for
from tests.books import cli, forward, run, sheets, warnings, write_csv

pytestmark = pytest.mark.usefixtures("no_charts")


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


def test_our_own_workbook_is_found_cell_for_cell(sample_run, tmp_path):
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
    path, said = fill(sample_run[0], tmp_path / "empty.xlsx", tmp_path / "filled")
    filled = openpyxl.load_workbook(path)
    for sheet in openpyxl.load_workbook(ours).worksheets[:-2]:
        assert [value for row in filled[sheet.title].values for value in row] == approx(
            [None if value == "" else value for row in sheet.values for value in row]
        )
    assert said == ""


def test_a_copy_in_thousands_is_refused(tmp_path):
    with pytest.raises(regcap.InputError, match="whole units"):
        run(forward()).write(tmp_path / "run", fill=their_templates(tmp_path / "theirs.xlsx", "EUR thousands"))
    assert not (tmp_path / "run").exists()


def fill(result, theirs, folder):
    found = fill_templates(result._filing, theirs, folder, result._calculation)
    return folder / theirs.name, "\n".join(map(str, found))


def values(sheet):
    """The rows that hold figures. The lines under the title vary in number, and so do a template's sheets."""
    rows = [row for row in sheet.values if row[1] and any(value is not None for value in row[2:])]
    return [None if value == "" else value for row in rows for value in row]


def notes(sheet):
    return " ".join(row[0] for row in sheet.values if str(row[0]).startswith("†"))


@pytest.fixture(scope="module")
def this_quarter():
    return run(forward(), settings={"as_of": "2026-12-31", "institution": "New Name AG"})


def test_last_quarters_workbook_keeps_nothing_of_last_quarter(sample_run, this_quarter, tmp_path):
    last = openpyxl.load_workbook(sample_run[1] / "returns.xlsx")
    former = [row[2] for row in last["C 34.06"].values if row[1] in ("1", "20")]
    codes = next(row for row in last["C 25.01"].rows if row[2].value == "0010")
    typed = last["C 25.01"].cell(codes[0].row + 1, next(cell.column for cell in codes if cell.value == "0050"), 77)
    last.save(tmp_path / "q3.xlsx")
    fresh = openpyxl.load_workbook(this_quarter.write(tmp_path / "q4") / "returns.xlsx")
    path, said = fill(this_quarter, tmp_path / "q3.xlsx", tmp_path / "once")
    for copy in (path, fill(this_quarter, path, tmp_path / "twice")[0]):
        filled = openpyxl.load_workbook(copy)
        assert filled["C 25.01"][typed.coordinate].value == 77
        filled["C 25.01"][typed.coordinate] = None
        for sheet in filled:
            if sheet.title in fresh.sheetnames:
                assert values(sheet) == approx(values(fresh[sheet.title])), sheet.title
            else:
                assert not [value for value in values(sheet) if isinstance(value, int | float)]
                assert f"{sheet.title}: was not refilled: this run has no {sheet.title}" in said
            assert "Reference date 2026-12-31" in f"{sheet['A2'].value} {sheet['A3'].value}"
        with ZipFile(copy) as archive:
            everything = b"".join(map(archive.read, archive.namelist())).decode()
        assert [text for text in ("2026-09-30", "DEMO00NORDHAVEL00060", *former) if text in everything] == []
        for name in ("C 25.01", "C 34.02"):
            assert notes(filled[name]) == notes(fresh[name]) != notes(last[name])
    assert "C 34.01: was not refilled" in said
    assert "has the earlier run's colour or comment" in said
    assert f"C 25.01!{typed.coordinate}: was kept as you typed it" in said


@pytest.mark.parametrize("as_of", [date(2023, 9, 30), date(2026, 9, 30)])
def test_the_banks_own_cells_are_those_that_no_declaration_or_only_an_optional_input_fills(as_of):
    fixed = {name: each for name, each in TEMPLATES.items() if each.blocks}  # the others have open rows
    optional = {"C 25.01": {"0010", "0020"}, "C 34.02": {"0070"}, "EU CCR1": {"0070"}}  # funds; cross-product sets
    for name, template in fixed.items():
        slots, never = layout_for(name, as_of).slots, NEVER_FILLED.get(name, set())
        declared = {address for block in template.blocks for address in block}
        kept = {at for at in slots if never & {f"s{at[0]}", f"r{at[1]}", f"c{at[2]}"}}
        assert set(slots) - declared <= kept, name
        assert {row for _, row, _ in kept & declared} <= optional.get(name, set()), name


@pytest.fixture(scope="module")
def awkward(this_quarter, tmp_path_factory):
    """A bank's own layout, last used in September, from a program that writes no calcPr."""
    folder = tmp_path_factory.mktemp("awkward")
    with xlsxwriter.Workbook(folder / "made.xlsx") as workbook:
        cover, totals = workbook.add_worksheet("Cover"), workbook.add_worksheet("Totals")
        cover.write("A1", "Returns as at 30 September 2026")
        totals.write_row("A1", ["Reference date", "30/09/2026", 5])
        totals.write_formula("A2", "=2*'C 25.01'!B7", None, 123456)
        cva = workbook.add_worksheet("C 25.01")
        cva.write("A1", "Reporting date")
        cva.write_datetime("C1", date(2026, 9, 30), workbook.add_format({"num_format": "dd/mm/yyyy"}))
        cva.write_column("A2", ["Reference period: 30.09.2026", "Approved 2026-10-14"])
        cva.set_row(3, 30)  # a row with no cells
        cva.write_row("B6", ["0010", "0020", "0280", "0290", "0270"])
        cva.write_column("A7", ["0010", "0020"])
        cva.merge_range("B7:C7", 1, workbook.add_format())
        cva.write_array_formula("D7:E7", "{=B7:C7*2}", None, 654321)
        cva.write("F7", 999)
    with ZipFile(folder / "made.xlsx") as made, ZipFile(folder / "theirs.xlsx", "w") as theirs:
        for name in made.namelist():
            theirs.writestr(name, made.read(name).replace(b'<calcPr calcId="124519" fullCalcOnLoad="1"/>', b""))
        assert b"calcPr" not in theirs.read("xl/workbook.xml")
    return fill(this_quarter, folder / "theirs.xlsx", folder / "filled")


def test_the_reference_date_moves_with_the_figures_and_other_sheets_are_named(awkward):
    workbook, said = openpyxl.load_workbook(awkward[0]), awkward[1]
    dates = [workbook["C 25.01"][cell].value for cell in ("C1", "A2", "A3")]
    assert dates == [datetime(2026, 12, 31), "Reference period: 31.12.2026", "Approved 2026-10-14"]
    assert (workbook["Cover"]["A1"].value, workbook["Totals"]["B1"].value) == (
        "Returns as at 31 December 2026",
        "30/09/2026",
    )
    assert all(text in said for text in ("C 25.01!A3: has a date other", "Totals: was not refilled", "Cover: was not"))


def test_no_figure_is_hidden_or_stale_in_a_merged_or_array_range(awkward):
    saved, said = openpyxl.load_workbook(awkward[0], data_only=True), awkward[1]
    assert [cell.value for cell in saved["C 25.01"][7][1:]] == [approx(448), approx(448 * 0.3 * 0.08), None, None, None]
    assert saved["Totals"]["A2"].value is None
    assert all(
        text in said for text in ("C7: was hidden in the merged range B7:C7", "E7: holds a formula", "F7: was cleared")
    )


def test_the_banks_totals_are_calculated_again(awkward, libreoffice, tmp_path):
    with ZipFile(awkward[0]) as archive:
        assert archive.read("xl/workbook.xml").endswith(b'</sheets><calcPr fullCalcOnLoad="1"/></workbook>')
    opened = openpyxl.load_workbook(libreoffice("xlsx", tmp_path, awkward[0])[0], data_only=True)
    assert (opened["Totals"]["A2"].value, opened["C 25.01"]["D7"].value) == approx((896, 896))


@pytest.mark.parametrize("content", [b"a,b\n1,2\n", b"PK\x03\x04 cut short", None])
def test_a_file_that_is_no_workbook_is_refused(this_quarter, tmp_path, content):
    if content:
        (tmp_path / "theirs.xlsx").write_bytes(content)
    with pytest.raises(regcap.InputError, match=r"theirs\.xlsx"):
        fill(this_quarter, tmp_path / "theirs.xlsx", tmp_path / "filled")


def dated(result, folder, cells, notes=(), header="", box=""):
    """Fill a C 02.00 that has these rows under its figure, beside a sheet of notes."""
    with xlsxwriter.Workbook(folder / "theirs.xlsx", {"default_date_format": "dd/mm/yyyy"}) as workbook:
        template, own = workbook.add_worksheet("C 02.00"), workbook.add_worksheet("Notes")
        template.write("B1", "0010")
        template.write_row("A2", ["0640", 1])
        template.set_header(header)
        if box:
            own.insert_textbox("F1", box)
        for sheet, rows in ((template, cells), (own, notes)):
            for i, row in enumerate(rows):
                sheet.write_row(3 + 2 * i, 2, row)
    path, said = fill(result, folder / "theirs.xlsx", folder / "filled")
    return openpyxl.load_workbook(path), said


def last_cells(sheet):
    return [[value for value in row if value is not None][-1] for row in list(sheet.values)[3::2]]


SPELLINGS = {
    "30/09/26": "31/12/26",
    "30-Sep-26": "31-Dec-26",
    "30SEP2026": "31DEC2026",
    "30th September 2026": "31st December 2026",
    "September 30, 2026": "December 31, 2026",
    "9/30/2026": "12/31/2026",
    "2026.09.30": "2026.12.31",
    "September 2026": "December 2026",
    "Sep-26": "Dec-26",
    "09/2026": "12/2026",
    "Q3 2026": "Q4 2026",
    "2026-Q3": "2026-Q4",
    "20260930": "20261231",
    20260930: 20261231,
    datetime(2026, 9, 30): datetime(2026, 12, 31),
}


def test_the_earlier_reference_date_is_renewed_as_it_was_spelled_and_each_cell_is_named(this_quarter, tmp_path):
    cells = [["Reference date", old] for old in SPELLINGS] + [["Reporting period: September 2026"]]
    workbook, said = dated(this_quarter, tmp_path, cells, header="&L&9Our bank&C&BReference date 30/09/2026")
    assert last_cells(workbook["C 02.00"]) == [*SPELLINGS.values(), "Reporting period: December 2026"]
    assert workbook["C 02.00"].oddHeader.center.text == "&BReference date 31/12/2026"
    places = [f"D{4 + 2 * i}" for i in range(len(SPELLINGS))] + ["C34", "print header or footer"]
    assert re.findall("C 02.00!(.*): had the earlier reference date", said) == places


def test_the_banks_other_dates_are_kept(this_quarter, tmp_path):
    theirs = [
        ["Netting opinion for Alder Bank valid as of 15/03/2021"],
        ["Date", datetime(2024, 5, 2)],
        ["Period", "01/07/2026 to 30/09/2026"],
        ["Ratings checked as of 30/09/2026"],
        ["Previous reference date", "30/06/2026"],
    ]
    cells = [*theirs, ["Reference date", "30 settembre 2026"], ["Reference date", "30/09/2026"]]
    workbook, said = dated(this_quarter, tmp_path, cells, theirs, header="&CQ3 2026", box="Signed for 30.09.2026")
    kept = [row[-1] for row in theirs]
    assert last_cells(workbook["Notes"]) == kept
    assert last_cells(workbook["C 02.00"]) == [*kept, "30 settembre 2026", "31/12/2026"]
    assert set(re.findall("C 02.00!(.*): has a date other", said)) == {
        "C4", "D6", "D8", "C10", "D12", "D14", "print header or footer"
    }  # fmt: skip
    assert re.findall("Notes!(.*): has a date other", said) == ["D8", "C10"]
    assert "still says 'Signed for 30.09.2026'" in said


def test_with_no_reference_date_no_other_is_taken_for_it(this_quarter, tmp_path):
    cells, notes = [["Date", datetime(2026, 10, 14)]], [["Reference date of the opinion: 31/03/2021"]]
    workbook, said = dated(this_quarter, tmp_path, cells, notes)
    assert (last_cells(workbook["C 02.00"]), last_cells(workbook["Notes"])) == (cells[0][1:], notes[0])
    assert "was changed" not in said


def test_every_warning_is_printed_and_kept_with_the_run(tmp_path):
    theirs = openpyxl.load_workbook(their_templates(tmp_path / "theirs.xlsx"))
    names = [theirs.create_sheet(f"Own {letter}").title for letter in "ABCDEFGHIJ"]
    theirs.save(tmp_path / "theirs.xlsx")
    book = write_csv(tmp_path / "book", sheets(forward(), settings={"rules": "eu"}))
    printed = cli("run", book, "--fill", tmp_path / "theirs.xlsx", "--out", tmp_path / "q3").stderr
    kept = pd.read_csv(tmp_path / "q3" / "fill_warnings.csv")
    assert set(names) <= set(kept["where"])
    assert all(f"{row.where}: {row.what}" in printed for row in kept.itertuples())
    assert regcap.verify(tmp_path / "q3") == []  # with the bank's own formula in it
