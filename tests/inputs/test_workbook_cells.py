"""Every filled cell of a workbook reaches its grid, and a saved value that may be stale is asked about."""

import re
import struct
from datetime import time, timedelta
from zipfile import ZipFile

import pytest
import xlwt
from pytest import approx

from regcap.inputs.files.formats import open_workbook
from regcap.problems import Findings
from tests.inputs.writers import (
    EAD,
    Formula,
    Markup,
    Record,
    book,
    calculated,
    ods,
    patched,
    problems,
    questions,
    xls,
    xlsb,
    xlsx,
)


def opened(path, sheet="trades"):
    findings = Findings()
    grid = open_workbook(path.name, path.read_bytes(), findings)[sheet]()
    return grid, [problem.question for problem in findings.problems]


def with_cells(**cells):
    """The book, with `B2=...` laid over its trades."""
    sheets = book()
    for address, value in cells.items():
        sheets["trades"][int(address[1]) - 1][ord(address[0]) - 65] = value
    return sheets


def text_cell(text, more="", tag="table-cell"):
    return Markup(f'<table:{tag} office:value-type="string" {more}><text:p>{text}</text:p></table:{tag}>')


COVERED = Markup("<table:covered-table-cell/>")
MERGED_SET = text_cell("NA", 'table:number-rows-spanned="3"')


def test_merged_cells_in_ods_and_xlsb(tmp_path):
    files = [
        ods(tmp_path / "a.ods", with_cells(B2=MERGED_SET, B3=COVERED, B4=COVERED)),
        xlsb(tmp_path / "a.xlsb", with_cells(B3=None, B4=None), merged=[("trades", 1, 3, 1, 1)]),
    ]
    assert [(result.ead, result.warnings) for result in map(calculated, files)] == [(approx(EAD), ())] * 2


def test_another_value_under_a_merge_is_a_question(tmp_path):
    sheets = with_cells(B2=MERGED_SET, B3=COVERED, B4=text_cell("N2", tag="covered-table-cell"))
    assert questions(calculated(ods(tmp_path / "a.ods", sheets))) == ["under_merged_cell:trades:B"]


def test_ods_cells_that_are_repeated_or_have_no_type(tmp_path):
    error = '<table:table-cell table:number-columns-repeated="2" table:formula="of:=NA()"><text:p>#N/A</text:p>'
    rows = [
        [text_cell("a", 'table:number-columns-repeated="2"'), "b"],
        [Markup(error + "</table:table-cell>"), 1],
        [None, None, None, Markup("<table:table-cell><text:p>c</text:p></table:table-cell>")],
    ]
    grid, _ = opened(ods(tmp_path / "a.ods", {"trades": rows}))
    assert [cells.display()[0] for cells in grid.columns[:3]] == ["a", "a", "b"]
    assert (grid.faults, grid.columns[3].display()[2]) == ({(1, 0): "#N/A", (1, 1): "#N/A"}, "c")


def test_the_rarer_cell_records_of_xlsb(tmp_path):
    rich = Record(62, struct.pack("<IIBI", 1, 0, 0, 2) + "NA".encode("utf-16-le"))
    assert calculated(xlsb(tmp_path / "a.xlsb", with_cells(B3=rich))).ead == approx(EAD)
    short = Record(14, bytes(4) + b"\x2a")
    assert "trades!B3 = '#N/A'" in problems(xlsb(tmp_path / "b.xlsb", with_cells(B3=short)))


@pytest.mark.parametrize("manual", [True, False])
def test_manual_calculation_is_a_question_where_there_are_formulas(tmp_path, manual):
    def finish(workbook):
        workbook.set_calc_mode("manual" if manual else "auto")
        workbook.get_worksheet_by_name("trades").write_formula("G4", "=25*2", None, 50)

    def as_excel_saves(xml):
        return xml.replace(b' fullCalcOnLoad="1"', b"")

    formula = Markup('<table:table-cell table:formula="of:=25*2" office:value-type="float" office:value="50"/>')
    files = [
        patched(xlsx(tmp_path / "a.xlsx", book(), finish), "xl/workbook.xml", lambda xml: as_excel_saves(xml) + b" "),
        xlsb(tmp_path / "a.xlsb", with_cells(G4=Formula(50)), manual=manual),
        ods(tmp_path / "a.ods", with_cells(G4=formula), manual=manual),
    ]
    for result in map(calculated, files):
        assert (result.ead, questions(result)) == (approx(EAD), ["manual_calculation:trades"] * manual)


def test_an_xls_formula_with_no_saved_result_is_refused_until_it_is_calculated(tmp_path, libreoffice):
    sheets = book()
    sheets["netting_sets"][1][2] = xlwt.Formula("1+1")
    assert "netting_sets!C2 = 'a formula with no saved value'" in problems(xls(tmp_path / "a.xls", sheets))
    sheets["netting_sets"][1][2] = '=IF(1>0,"",1)'
    (saved,) = libreoffice("xls", tmp_path, xlsx(tmp_path / "b.xlsx", sheets))
    assert calculated(saved).ead == approx(EAD)


@pytest.mark.parametrize(("mode", "asked"), [(0, ["manual_calculation:trades"]), (1, [])])
def test_manual_calculation_in_xls(tmp_path, mode, asked):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("trades")
    sheet.calc_mode = mode
    sheet.write(0, 0, xlwt.Formula("1+1"))
    workbook.save(str(path := tmp_path / "a.xls"))
    path.write_bytes(path.read_bytes().replace(struct.pack("<Q", 0xFFFF000000000003), struct.pack("<d", 2)))
    grid, found = opened(path)
    assert (grid.columns[0].numbers[0], grid.faults, found) == (2, {}, asked)


@pytest.mark.parametrize("rename", [lambda name: name.replace("/", "\\"), str.upper, lambda name: f"/{name}"])
def test_parts_may_be_named_oddly(tmp_path, rename):
    with ZipFile(xlsx(tmp_path / "a.xlsx", book())) as usual, ZipFile(tmp_path / "b.xlsx", "w") as odd:
        for name in usual.namelist():
            odd.writestr(rename(name), usual.read(name))
    assert calculated(tmp_path / "b.xlsx").ead == approx(EAD)


def test_inline_strings_and_cells_with_no_address(tmp_path):
    sheets = book()
    sheets["trades"] = [["" if value is None else value for value in row] for row in sheets["trades"]]
    path = xlsx(tmp_path / "a.xlsx", sheets, constant_memory=True)
    patched(path, "xl/worksheets/sheet2.xml", lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert calculated(path).ead == approx(EAD)


@pytest.mark.parametrize("hide", ["hide", "very_hidden"])
def test_a_hidden_sheet_is_read(tmp_path, hide):
    path = xlsx(tmp_path / "a.xlsx", book(), lambda workbook: getattr(workbook.get_worksheet_by_name("trades"), hide)())
    assert (opened(path)[0].hidden, opened(path, "settings")[0].hidden) == (True, False)
    assert calculated(path).ead == approx(EAD)


@pytest.mark.parametrize(("value", "style"), [(True, ""), (time(12), "hh:mm"), (timedelta(hours=30), "[h]:mm")])
def test_a_flag_or_a_time_is_no_amount_and_no_blank(tmp_path, value, style):
    def finish(workbook):
        workbook.get_worksheet_by_name("netting_sets").write("C2", value, workbook.add_format({"num_format": style}))

    assert "netting_sets!C2" in problems(xlsx(tmp_path / "a.xlsx", book(), finish))
