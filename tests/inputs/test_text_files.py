"""Delimited text as systems export it: no record is swallowed, and no sound file is called broken."""

import pytest
from pytest import approx

from regcap.inputs.files import limits
from regcap.inputs.files.formats import read_file
from regcap.problems import Findings, InputError
from tests.inputs.writers import EAD, book, calculated, problems, questions, text_files

HEADER = "id,set,class,direction,notional,currency,mtm,end,desk"


def lines(count, **desks):
    """A file of trades. `r7="x"` is the last cell of row 7."""
    rows = (f"T{i},N,fx,long,100,USD,5,2031-06-30,{desks.get(f'r{i}', 'Rates')}" for i in range(2, count + 2))
    return "\n".join([HEADER, *rows]) + "\n"


def read(text, encoding=None):
    """The rows, and everything that was said about the file."""
    findings = Findings()
    try:
        grid = read_file("a.csv", text if isinstance(text, bytes) else text.encode(), encoding, findings)
    except InputError as error:
        return None, str(error)
    rows = zip(*(cells.display().fillna("") for cells in grid.columns), strict=True)
    return list(map(list, rows)), "\n".join(map(str, findings.problems))


def with_desks(folder, *desks):
    sheets = book()
    sheets["trades"] = [[*row, desk] for row, desk in zip(sheets["trades"], ["desk", *desks], strict=True)]
    return text_files(folder, sheets)


def test_two_ditto_marks_cannot_swallow_a_trade(tmp_path):
    assert "trades.csv row 3: has a quotation that swallows" in problems(with_desks(tmp_path, "Rates", '"', '"'))


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (lines(9000, r500='"', r8500='"'), 500),
        (lines(9000, r8000='"', r8001='"'), 8000),
        (lines(9000, r3='"'), 3),
        (lines(9, r3='"big', r6='12" pipe'), 3),
        (lines(9, r3='12" pipe', r6='"big'), 6),
        (lines(9, r3='"', r6='"').replace("\n", "\r"), 3),
        (lines(9, r3='"', r6='"').replace(",", ";"), 3),
        (lines(9, r3='"', r4='"').replace(",", "\t"), 3),
        (lines(9, r3='"').replace("T5,N,", 'T5,",'), 3),
        (lines(9).replace("T4,N,", 'T4,",').replace("T5,N,", 'T5,",'), 4),
        (lines(9).replace("T4,N,fx,", 'T4,",",'), 4),
        (lines(9, r10='"cut of')[:-1], 10),
    ],
    ids=range(12),
)
def test_a_stray_quote_is_named_by_its_row(text, row):
    assert f"a.csv row {row}: " in read(text)[1]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ('12" pipe', '12" pipe'),
        ('"12"" pipe"', '12" pipe'),
        (
            '"Novated, see file\nAsk A, B, C, D, E, F, G, H, I, or J"',
            "Novated, see file\nAsk A, B, C, D, E, F, G, H, I, or J",
        ),
        ('"Was 1,000,000\nnow 2,000,000"', "Was 1,000,000\nnow 2,000,000"),
        (' "Rates, London"', "Rates, London"),
    ],
)
def test_quotes_that_belong_are_read(written, meant):
    rows, said = read(lines(5, r3=written, r5=written))
    assert ([row[-1] for row in rows[1:]], said) == (["Rates", meant, "Rates", meant, "Rates"], "")


def test_nul_padding_is_dropped(tmp_path):
    assert calculated(with_desks(tmp_path, "Rates\0\0", "\0" * 300, "Sales")).ead == approx(EAD)
    assert read(lines(3) + "\0" * 4000) == read(lines(3))


def test_a_hole_in_a_file_is_no_padding():
    assert "row 3: has NUL" in read(lines(4, r3="Ra\0\0tes"))[1]
    assert "row 4: has NUL" in read(lines(200).replace("T4,", "\0" * 512 + "T4,"))[1]
    assert "binary file" in read(bytes(range(256)))[1]


@pytest.mark.parametrize("title", ["", "Rates, closing\n", "Rates, closing\nBank, London\nDesk, FX\nPage 1, of 1\n"])
def test_decimal_commas_and_titles_do_not_choose_the_delimiter(title):
    rows, _ = read(title + "currency;rate\nUSD;0,9\nGBP;1,15\nCHF;1,05\n")
    assert rows[-1] == ["CHF", "1,05"]


@pytest.mark.parametrize(
    "last", ["TRL,5", "T,000005,500", "99,5", "CTRL,7", "(5 rows affected)", "End of report, page 1"]
)
def test_a_closing_record_is_no_truncation(last):
    rows, said = read(lines(5) + last)
    assert (len(rows), said) == (7, "")


@pytest.mark.parametrize("last", ["T7,N,fx", "T7,5"])
def test_a_cut_record_is(last):
    assert "row 7: it is truncated" in read(lines(5) + last)[1]


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\n", "\r\r\n"])
def test_the_row_limit_counts_every_line_ending(monkeypatch, ending):
    monkeypatch.setattr(limits, "ROWS", 5)
    assert len(read(lines(4).replace("\n", ending))[0]) == 5
    assert "has 6 rows" in read(lines(5).replace("\n", ending))[1]


@pytest.mark.parametrize(
    ("name", "encoding", "asked"),
    [
        ("Société Müller", "cp1252", []),
        ("Łódź", "cp1250", ["encoding:cp1252"]),
        ("Банк", "cp1251", ["encoding:cp1252"]),
    ],
)
def test_a_code_page_is_asked_about_where_it_changes_a_name(tmp_path, name, encoding, asked):
    sheets = book()
    sheets["counterparties"][1][2] = name
    assert questions(calculated(text_files(tmp_path, sheets, encoding=encoding))) == asked
    sheets["settings"] += [["institution", name], ["encoding", encoding]]
    result = calculated(text_files(tmp_path, sheets, encoding=encoding))
    assert (result.counterparties["name"][0], questions(result)) == (name, [])


TABLE = "<table><tr><td>trade_id</td></tr></table>"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"<div>\n{TABLE}".encode(), "web page (HTML)"),
        (f"\ufeff\n<b>Trades</b>{TABLE}".encode(), "web page (HTML)"),
        (f"<html>{TABLE}".encode("utf-16"), "web page (HTML)"),
        (f"MIME-Version: 1.0\nContent-Type: text/html\n\n{TABLE}".encode(), "(MHTML)"),
        (f"From: <Saved>\r\nSubject: x\r\nMIME-Version: 1.0\r\n\r\n{TABLE}".encode(), "(MHTML)"),
        (b'<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table>', "2003"),
        (lines(2).replace(",", "\t").encode("utf-16"), "is UTF-16 text, but is named .xls"),
        (lines(2).encode("utf-16-be"), "is UTF-16 text"),
        (b"\x1f\x8b\x08\x00", "compressed archive"),
    ],
    ids=range(9),
)
def test_what_is_named_xls_is_called_what_it_is(tmp_path, content, message):
    (tmp_path / "book.xls").write_bytes(content)
    assert message in problems(tmp_path / "book.xls")


def test_a_header_in_angle_brackets_is_no_markup():
    assert read("<currency>,<rate>\nUSD,0.9\n")[0] == [["<currency>", "<rate>"], ["USD", "0.9"]]
