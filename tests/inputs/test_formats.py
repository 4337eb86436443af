"""The same book gives the same figure however it was saved, and a bad file is named as what it is."""

import re
import tracemalloc
from datetime import date
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from pytest import approx

import regcap
from regcap.inputs.files import limits
from tests.books import warnings
from tests.inputs.writers import EAD, Error, book, calculated, patched, problems, text_files, xls, xlsb, xlsx

TRADES = "xl/worksheets/sheet4.xml"


@pytest.mark.parametrize(
    ("write", "suffix"), [(xlsx, "xlsx"), (xlsx, "xlsm"), (xlsx, "XLSX"), (xls, "xls"), (xlsb, "xlsb")]
)
def test_workbooks(tmp_path, write, suffix):
    result = calculated(write(tmp_path / f"book.{suffix}", book()))
    assert (result.ead, result.warnings) == (approx(EAD), ())
    assert result.counterparties["counterparty_id"].tolist() == ["007"]


def with_error():
    sheets = book()
    sheets["trades"][2][1] = sheets["netting_sets"][1][2] = Error("#N/A")
    return sheets


@pytest.mark.parametrize(("write", "suffix"), [(xlsx, "xlsx"), (xls, "xls"), (xlsb, "xlsb")])
def test_an_error_cell_in_an_optional_column_is_refused(tmp_path, write, suffix):
    message = problems(write(tmp_path / f"book.{suffix}", with_error()))
    assert "trades!B3 = '#N/A'" in message
    assert "netting_sets!C2 = '#N/A'" in message


def hide(workbook):
    workbook.get_worksheet_by_name("trades").set_row(2, options={"hidden": True})


def test_ods(tmp_path, libreoffice):
    sources = xlsx(tmp_path / "good.xlsx", book(), hide), xlsx(tmp_path / "bad.xlsx", with_error())
    good, bad = libreoffice("ods", tmp_path, *sources)
    assert calculated(good).ead == approx(EAD)
    assert "trades row 3: is hidden" in warnings(calculated(good))
    assert "trades!B3" in problems(bad)


def test_hidden_rows_count_with_a_warning(tmp_path):
    files = [
        xlsx(tmp_path / "a.xlsx", book(), hide),
        *(write(tmp_path / f"a.{write.__name__}", book(), [("trades", 2)]) for write in (xls, xlsb)),
    ]
    for result in map(calculated, files):
        assert result.ead == approx(EAD)
        assert "trades row 3: is hidden" in warnings(result)


def test_an_error_in_a_column_that_is_not_used_does_no_harm(tmp_path):
    sheets = book()
    sheets["trades"][0].append("comment")
    sheets["trades"][1].append(Error("#REF!"))
    assert calculated(xlsx(tmp_path / "book.xlsx", sheets)).ead == approx(EAD)


def test_a_formula_with_no_saved_value_is_refused(tmp_path):
    workbook = openpyxl.load_workbook(xlsx(tmp_path / "book.xlsx", book()))
    workbook["netting_sets"]["C2"] = "=1+1"
    workbook.save(tmp_path / "book.xlsx")
    assert "netting_sets!C2 = 'a formula with no saved value'" in problems(tmp_path / "book.xlsx")


def test_a_placeholder_zero_is_refused_and_a_saved_value_is_read(tmp_path):
    def formula(value):
        return lambda workbook: workbook.get_worksheet_by_name("trades").write_formula("G4", "=25*2", None, value)

    assert "trades!G4 = 'a formula that was never calculated'" in problems(
        xlsx(tmp_path / "a.xlsx", book(), formula(0))
    )
    result = calculated(xlsx(tmp_path / "b.xlsx", book(), formula(50)))
    assert result.ead == approx(EAD)
    assert "asks to be recalculated" in warnings(result)


def test_a_wrong_dimension_record_is_ignored(tmp_path):
    path = patched(
        xlsx(tmp_path / "book.xlsx", book()),
        TRADES,
        lambda xml: re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1"', xml),
    )
    assert calculated(path).ead == approx(EAD)


@pytest.mark.parametrize(("in_1904", "epoch"), [(False, date(1899, 12, 30)), (True, date(1904, 1, 1))])
def test_serials_take_the_workbooks_epoch(tmp_path, in_1904, epoch):
    sheets = book()
    sheets["trades"][1][7] = (date(2036, 9, 30) - epoch).days
    assert calculated(xlsx(tmp_path / "book.xlsx", sheets, date_1904=in_1904)).ead == approx(EAD)
    folder = text_files(tmp_path / "csv", sheets)
    assert calculated(folder, settings={"date_system": 1904} if in_1904 else {}).ead == approx(EAD)


def test_a_merged_id_speaks_for_each_row_but_a_merged_amount_is_refused(tmp_path):
    def merging(cells, value):
        return lambda workbook: workbook.get_worksheet_by_name("trades").merge_range(
            cells, value, workbook.add_format()
        )

    assert calculated(xlsx(tmp_path / "a.xlsx", book(), merging("B2:B4", "NA"))).ead == approx(EAD)
    assert "trades!E2 = 'an amount merged" in problems(xlsx(tmp_path / "b.xlsx", book(), merging("E2:E3", 10000)))


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {"encoding": "utf-16-le"},
        {"encoding": "cp1252"},
        {"delimiter": ";"},
        {"delimiter": "\t", "suffix": ".tsv"},
        {"newline": "\r\n"},
        {"newline": "\r"},
        {"delimiter": ";", "opening": "sep=;\n"},
        {"opening": "Export of 1 October; page 1\n\n"},
    ],
    ids=str,
)
def test_text_files(tmp_path, style):
    result = calculated(text_files(tmp_path / "book", book(), **style))
    assert (result.ead, result.counterparties["name"][0]) == (approx(EAD), "Société Générique")


def test_another_code_page_is_named_in_a_setting(tmp_path):
    sheets = book()
    sheets["counterparties"][1][2] = "Győr"
    folder = text_files(tmp_path / "book", sheets, encoding="cp1250")
    assert "encoding setting" in warnings(calculated(folder))
    assert calculated(folder, settings={"encoding": "cp1250"}).counterparties["name"][0] == "Győr"


def frames():
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in book().items()}


def test_dataframes_and_parquet(tmp_path):
    assert regcap.calculate(regcap.Portfolio.from_frames(**frames()), "basel-2020").ead == approx(EAD)
    for name, frame in frames().items():
        (frame.astype(str) if name == "settings" else frame).to_parquet(tmp_path / f"{name}.parquet")
    assert calculated(tmp_path).ead == approx(EAD)
    trades = parquet.read_table(tmp_path / "trades.parquet")
    parquet.write_table(
        trades.set_column(6, "mtm", pa.array([1.0, float("nan"), float("inf")])), tmp_path / "trades.parquet"
    )
    assert re.search("G3 = 'NaN'.*\n.*G4 = 'inf'", problems(tmp_path))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("30.25", "30,25"), "may be shifted"),
        (lambda text: text[:-30], "truncated"),
        (lambda text: text.replace("short", '"short'), "quotation"),
        (lambda text: text.replace("2,NA", "2,#N/A"), "trades.csv!B3 = '#N/A'"),
    ],
)
def test_a_broken_csv_is_refused(tmp_path, change, message):
    sheets = book()
    sheets["trades"] = [[*row, "x"] for row in sheets["trades"]]
    path = text_files(tmp_path / "book", sheets) / "trades.csv"
    path.write_text(change(path.read_text()))
    assert message in problems(path.parent)


ENCRYPTED = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600) + "EncryptedPackage".encode("utf-16-le")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda good, old: ENCRYPTED, "password-protected"),
        (lambda good, old: good[: len(good) // 2], "truncated"),
        (lambda good, old: old, "is an old .xls workbook, but is named .xlsx"),
        (lambda good, old: b"trade_id,notional\n1,2\n", "is text (CSV), but is named .xlsx"),
        (lambda good, old: b"<html><table></table></html>", "HTML"),
        (lambda good, old: b"%PDF-1.7", "PDF"),
        (lambda good, old: b"", "empty"),
    ],
)
def test_a_file_is_named_as_what_it_is(tmp_path, content, message):
    path = tmp_path / "book.xlsx"
    path.write_bytes(content(xlsx(path, book()).read_bytes(), xls(tmp_path / "old.xls", book()).read_bytes()))
    assert message in problems(path)


def test_other_things_that_are_no_book(tmp_path):
    assert "cannot be opened" in problems(tmp_path / "absent.xlsx")
    assert "holds no CSV" in problems(tmp_path)
    with ZipFile(tmp_path / "archive.xlsx", "w") as archive:
        archive.writestr("trades.csv", "")
    assert "ZIP archive" in problems(tmp_path / "archive.xlsx")


def far_cell(cell):
    return lambda path: xlsx(
        path, book(), lambda workbook: workbook.get_worksheet_by_name("trades").write(cell, "stray")
    )


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: patched(xlsx(path, book()), TRADES, lambda xml: xml + b" " * 150_000_000), "size limit"),
        (far_cell("XFD1048576"), "columns; the limit is 1,000"),
        (far_cell("Z1048576"), "past the limit"),
        (
            lambda path: xlsx(
                path, book() | {"counterparties": [["counterparty_id", "type", "name"], ["007", "bank", "x" * 10_001]]}
            ),
            "counterparties!C2",
        ),
    ],
)
def test_input_past_a_limit_is_refused_in_little_memory(tmp_path, write, message):
    path = write(tmp_path / "book.xlsx")
    tracemalloc.start()
    try:
        assert message in problems(path)
        assert tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()


def test_too_many_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    assert "trades.csv: has 4 rows; the limit is 3" in problems(text_files(tmp_path / "book", book()))
