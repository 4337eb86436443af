"""Dates, amounts and codes as extracts from many countries and systems write them."""

from dataclasses import replace
from datetime import date

import pytest

from regcap.book.sheets import SHEETS
from regcap.inputs.files.grid import from_objects
from regcap.inputs.parsing.columns import parse, shown_by
from regcap.inputs.parsing.money import foreign
from regcap.inputs.parsing.outcome import Conventions

COLUMNS = SHEETS["counterparties"].columns | SHEETS["netting_sets"].columns | SHEETS["trades"].columns
USUAL = Conventions(currency="EUR", as_of=date(2026, 9, 30))


def parsed(name, values, beside=None, **known):
    table = {name: values} | (beside or {})
    columns = [(from_objects(cells), COLUMNS[each]) for each, cells in table.items()]
    return parse(*columns[0], shown_by(columns, replace(USUAL, **known)))


def read(name, values, beside=None, **known):
    found = parsed(name, values, beside, **known)
    assert [fault.message for fault in found.faults if fault.rows.any()] == []
    return [str(value) for value in found.values] if COLUMNS[name].kind == "date" else list(found.values)


def fault(name, values, beside=None, **known):
    (found,) = (each for each in parsed(name, values, beside, **known).faults if each.rows.any())
    return found


@pytest.mark.parametrize(
    "text",
    [
        *("15. Mrz 2029", "15. Mär. 2029", "15-MAERZ-29", "Donnerstag, 15. März 2029", "jeudi 15 mars 2029"),
        *("15 de marzo de 2029", "gio 15 mar 2029", "quinta-feira, 15 de março de 2029", "15-mrt-29"),
        *("torsdag den 15 mars 2029", "15. marts 2029", "15. maaliskuuta 2029", "15 marca 2029 r.", "15. března 2029"),
        *("2029. márc. 15.", "2029. március 15., csütörtök", "15 martie 2029", "15 Μαρτίου 2029", "15 ΜΑΡΤΙΟΥ 2029"),  # noqa: RUF001
        *("15. ožujka 2029.", "15 березня 2029", "15.III.2029", "2029. 03. 15.", "the 15th of March, 2029"),
        *("15MAR2029", "15MAR29:00:00:00", "15MAR2029:17:30:00.000", "15-MAR-29 12.00.00.000000 AM"),
        *("15-MAR-29 12.00.00.000000000 AM +01:00", "2029-03-15-00.00.00.000000", "Mar 15 2029 12:00AM"),
        *("Thu Mar 15 00:00:00 CET 2029", "2029-03-15 00:00:00+01", "15.03.2029 17:30 Uhr", "Thu 15.03.29"),
        *("15032029", 15032029, 3152029, "20290315.0", "20290315000000", "20290315 00:00:00"),
    ],
)
def test_one_day_in_many_spellings(text):
    assert read("end_date", [text]) == ["2029-03-15"]


def test_short_month_names():
    names = {"Jän": 1, "févr.": 2, "mag": 5, "juil.": 7, "août": 8, "ago": 8, "set": 9, "out": 10, "paź": 10, "dic": 12}
    assert read("end_date", [f"1 {name} 2030" for name in names]) == [f"2030-{m:02}-01" for m in names.values()]
    assert read("end_date", ["1er juin 2030", "mar. 4 juin 2030"]) == ["2030-06-01", "2030-06-04"]


def test_a_month_that_differs_by_language_is_read_only_if_the_column_shows_the_language():
    assert "another language" in fault("end_date", ["5 listopada 2030"]).message
    assert read("end_date", ["5 listopada 2030", "5 stycznia 2030"])[0] == "2030-11-05"
    assert read("end_date", ["5 listopada 2030", "5 siječnja 2030"])[0] == "2030-10-05"


@pytest.mark.parametrize("text", ["5 jui 2030", "5 soon 2030", "about 5 May 2030", "5 May 2030 or 2031", "050329"])
def test_what_only_looks_like_a_date(text):
    assert "is not a date" in fault("end_date", [text]).message


SWEDISH = ["31-07-30", "29-03-28"]


def test_a_short_year_that_could_stand_at_either_end():
    found = fault("end_date", SWEDISH)
    assert ("date_order = ymd" in found.remedy, found.tolerable, found.question) == (True, True, None)
    assert read("end_date", SWEDISH, date_order="ymd") == ["2031-07-30", "2029-03-28"]
    assert read("end_date", SWEDISH, date_order="dmy") == ["2030-07-31", "2028-03-29"]
    assert read("end_date", [*SWEDISH, "36-01-12"]) == ["2031-07-30", "2029-03-28", "2036-01-12"]
    assert read("end_date", SWEDISH, {"maturity_date": ["36-01-12"]})[0] == "2031-07-30"
    assert read("end_date", SWEDISH, {"trade_date": ["30-06-22"]})[0] == "2030-07-31"
    assert "date_order = ymd" in fault("end_date", ["31/06/30"]).remedy
    assert fault("end_date", ["31/07/15", "29/03/20"]).question == "year_first"


@pytest.mark.parametrize(
    "texts", [["31/07/30", "29/03/28"], ["31.07.30"], ["31-Jul-30"], ["31-07-30", "15-03-29"], ["31-07-30", "28-01-36"]]
)
def test_ordinary_short_years_come_last(texts):
    assert read("end_date", texts)[0] == "2030-07-31"


def test_one_date_column_settles_another():
    assert read("end_date", ["03/04/2030"], {"trade_date": ["12/31/2020"]}) == ["2030-03-04"]
    assert read("end_date", ["03/04/2030"], {"trade_date": ["12/31/2020"]}, date_order="dmy") == ["2030-04-03"]
    both = {"trade_date": ["12/31/2020"], "start_date": ["31/12/2020"]}
    assert "ambiguous" in fault("end_date", ["03/04/2030"], both).message


def test_dates_that_excel_converted_in_part():
    assert fault("end_date", ["30/06/2031", date(2036, 12, 1)]).question == "dates_half_converted"
    assert len(read("end_date", ["30/06/2031", date(2036, 12, 1), date(2030, 1, 13)])) == 3
    assert len(read("end_date", ["2031-06-30", date(2036, 12, 1)])) == 2


def test_one_number_column_settles_another():
    assert read("mtm", ["125,000"], {"notional": ["10,000,000"]}, comma_delimited=True) == [125_000]
    assert read("mtm", ["125.000"], {"notional": ["10.000.000"]}, comma_delimited=True) == [125_000]
    assert read("mtm", ["125.000"], {"notional": ["10.000.000"]}, decimal_mark="point") == [125]
    assert read("mtm", ["125.000", "0.5"], {"notional": ["10.000.000"]}) == [125, 0.5]
    assert "ambiguous" in fault("mtm", ["125.000"], {"notional": ["1,5"], "strike": ["1.5"]}).message


def test_a_stated_mark_beats_the_guess_from_the_delimiter():
    assert read("mtm", ["125.000"], comma_delimited=True) == [125]
    assert read("mtm", ["125.000"], comma_delimited=True, decimal_mark="comma") == [125_000]


def test_amounts_that_excel_converted_in_part():
    assert fault("notional", ["10.000.000", 125.0]).question == "numbers_half_converted"
    assert read("notional", ["10.000.000", 125_000]) == [10_000_000, 125_000]


def test_amounts_as_accountants_write_them():
    amounts = {" -   ": 0, "€ -": 0, "- €": 0, "€1,234.50": 1234.5, "-€5": -5, "€ (5.25)": -5.25, "(€5)": -5}
    amounts |= {"5 EUR": 5, "eur -5": -5, "12,34,567.5": 1234567.5}
    assert read("mtm", list(amounts)) == list(amounts.values())
    assert read("mtm", ["1.234,56-", "1 234,50 €"]) == [-1234.56, 1234.5]
    assert read("mtm", ["1 234,50 kr", "kr. 5"], currency="DKK") == [1234.5, 5]
    assert fault("ead", ["-"]).question == "dash_as_zero"
    assert (parsed("mtm", ["1.234,-"]).values[0], fault("mtm", ["1.234,-"]).question) == (1234, "dash_for_cents")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("$5", "is marked as $, but the column is in EUR"),
        ("5 GBP", "marked as GBP"),
        ("£5", "marked as GBP"),
        ("1.5m", "scale"),
        ("€10k", "scale"),
        ("5 Mio", "scale"),
        ("5 TEUR", "scale"),
        ("100 CR", "credit or a debit"),
        ("5 XYZ", "not a number"),
        ("1 EUR 500", "not a number"),
    ],
)
def test_amounts_that_are_not_guessed(text, message):
    assert message in fault("mtm", [text]).message


def test_signs_are_kept_for_a_column_with_its_own_currencies():
    found = parsed("notional", ["$5", "$5", "£5", "5", "5 SEK"], currency=None)
    assert foreign(found.marks, ["CAD", "EUR", "GBP", "USD", "NOK"]).tolist() == [False, True, False, False, True]


@pytest.mark.parametrize("marker", ["NULL", "None", "NaN", "\\N", "(null)", "<NA>"])
@pytest.mark.parametrize("name", ["threshold", "start_date", "option_type", "currency", "underlying", "rating"])
def test_a_blank_marker_is_named_and_one_setting_blanks_it(name, marker):
    found = fault(name, [marker])
    assert ("blank marker" in found.message, "blank_markers" in found.remedy, found.question) == (True, True, None)
    assert str(read(name, [marker], blank_markers=("x", marker.lower()))[0]) in ("nan", "NaT")


def test_na_may_be_a_name():
    assert [read(name, ["NA", "NA"])[0] for name in ("country", "netting_set_id")] == ["NA", "NA"]
    assert read("underlying", ["NA", "B"]) == ["NA", "B"]
    assert fault("underlying", ["NA", "NA"]).question == "blank_marker"


def test_minor_units():
    assert all(fault("currency", [code]).tolerable for code in ("GBp", "ZAr", "USd"))
    assert all(fault("currency", [code]).question == "minor_unit" for code in ("GBX", "ZAc", "ILA"))
    assert read("currency", ["gbp", "Gbp", "GBP"]) == ["GBP"] * 3


def test_ratings_of_other_agencies_and_standards():
    steps = {"a_plus": 2, "bbb_minus": 3, "aa1": 1, "A (high)": 2, "BB (low)": 4, "AA low": 1, "RD": 6}
    steps |= {"A+/A-1": 2, "Aa2/P-1": 1, "AA-/F1+": 1, "BB+/Stable/B": 4, "Baa1/-/N/A": 3}
    steps |= dict.fromkeys(["N/A", "n.a.", "NA", "-", "Not rated", "not_rated", "N/R"], "unrated")
    assert read("rating", list(steps)) == list(map(str, steps.values()))
    assert all("short-term" in fault("rating", [text]).message for text in ("A-1+", "P-2", "F1", "R-1 (high)"))
    assert [fault("rating", [text]).question for text in ("BB/B", "AAA(mex)")] == [
        "short_term_rating",
        "national_rating",
    ]
