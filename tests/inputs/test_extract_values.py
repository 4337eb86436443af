"""Basel's first example, with its values written as extracts write them, from file to result."""

from datetime import date

import pytest
from pytest import approx

from regcap.inputs.loading import load_book
from tests.inputs.writers import EAD, book, calculated, problems, questions, text_files, xlsx


def rewritten(**columns):
    sheets = book()
    header, *rows = sheets["trades"]
    for name, values in columns.items():
        if name not in header:
            for row in sheets["trades"]:
                row.append(name)
        for row, value in zip(rows, values, strict=True):
            row[header.index(name)] = value
    return sheets


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"end_date": ["30. Sep 2036", "30 septembre 2030", "30SEP2037:00:00:00"]}, {}),
        ({"end_date": ["36-09-30", "30-09-30", "37-09-30"], "start_date": [None, None, "27-09-30"]}, {}),
        ({"start_date": [None, None, "27-09-30"]}, {"date_order": "ymd"}),
        ({"notional": ["10,000", "10,000", "4,000"], "mtm": ["30.25", "(20.25)", "50"]}, {}),
        ({"notional": ["10.000", "10.000", "4.000"], "mtm": [30, -20, 50]}, {"decimal_mark": "comma"}),
        ({"notional": ["$10000", "USD 10000", "4000 €"], "mtm": [" $ 10.00 ", " $ -   ", "$50"]}, {}),
        ({"start_date": ["NULL", "\\N", date(2027, 9, 30)]}, {"blank_markers": "null, \\N"}),
    ],
    ids=range(7),
)
def test_the_figure_is_the_same(tmp_path, columns, settings):
    result = calculated(text_files(tmp_path, rewritten(**columns)), settings=settings)
    assert (result.ead, questions(result)) == (approx(EAD), [])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"start_date": [None, None, "27-09-30"]}, "date_order = ymd"),
        ({"underlying": ["NULL", "NULL", None]}, "underlying is a blank marker"),
        ({"currency": ["USD", "USD", "EUr"]}, "pence or cents"),
    ],
)
def test_what_was_once_read_past_is_refused_but_a_filed_run_still_opens(tmp_path, columns, message):
    folder = text_files(tmp_path, rewritten(**columns))
    assert message in problems(folder)
    assert any(message in str(warning) for warning in load_book(folder, lenient=True).warnings)


def test_a_sign_must_be_that_of_the_columns_currency(tmp_path):
    assert "G4" in problems(text_files(tmp_path, rewritten(mtm=[30, -20, "€50"])))
    assert "E4" in problems(text_files(tmp_path, rewritten(notional=[10000, 10000, "£4000"])))


def test_a_blank_marker_in_a_required_column_is_a_blank(tmp_path):
    folder = text_files(tmp_path, rewritten(notional=[10000, "NULL", 4000]))
    assert "notional is blank" in problems(folder, settings={"blank_markers": "NULL"})


def test_dates_that_excel_converted_in_part_are_a_question(tmp_path):
    sheets = rewritten(end_date=["30/09/2036", date(2030, 1, 10), "30/09/2037"])
    assert questions(calculated(xlsx(tmp_path / "a.xlsx", sheets))) == ["dates_half_converted:trades:end_date"]


def test_formulas_on_a_sheet_that_is_not_read_raise_no_question(tmp_path):
    def finish(workbook):
        workbook.set_calc_mode("manual")
        workbook.add_worksheet("Notes").write_formula("A1", "=1+1", None, 2)

    assert questions(calculated(xlsx(tmp_path / "a.xlsx", book(), finish))) == []
