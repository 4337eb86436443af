"""Numbers, dates, ids and codes as people write them."""

from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import regcap
from regcap.book.columns import Sheet
from regcap.book.settings import Settings
from regcap.book.sheets import SHEETS
from regcap.book.sheets.trades import TRADES
from regcap.inputs.files.grid import Grid, from_objects
from regcap.inputs.mapping.file import SheetMapping
from regcap.inputs.parsing.columns import parse
from regcap.inputs.parsing.outcome import Conventions
from regcap.inputs.reading.sheet import read_table
from regcap.problems import Findings
from tests.books import SETTINGS, cds, equity, forward, option, run, sheets, swap
from tests.inputs.writers import EAD, book, calculated, problems, xlsx


def column(name, values, **given):
    tables = sheets(*(swap(**{name: value}) for value in values))
    return regcap.Portfolio.from_frames(**tables | {"settings": SETTINGS | given}).to_frames()["trades"][name].tolist()


def refusal(name, values, **given):
    with pytest.raises(regcap.InputError) as caught:
        column(name, values, **given)
    return str(caught.value)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234.5", "1,234", "-7", "1e3", ".5", "+2"], [1234.5, 1234, -7, 1000, 0.5, 2]),
        (["1.234,5", "1.234", "0,125"], [1234.5, 1234, 0.125]),
        (["1 234,5", "1\u00a0234\u202f567", "1,250"], [1234.5, 1234567, 1.25]),
        (["1'234.5", "1’234’567"], [1234.5, 1234567]),
        (["(1,234.00)", "\u22125", "\u20135", "5-"], [-1234, -5, -5, -5]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0.123", "1.234"], [0.123, 1.234]),
        ([1.5, "2.5"], [1.5, 2.5]),
    ],
)
def test_numbers(texts, expected):
    assert column("mtm", texts) == expected


def test_rates_may_carry_their_unit():
    assert column("fixed_rate", ["1.5%", "1.250 %", "150bp", "-25 bps", "0.015"]) == approx(
        [0.015, 0.0125, 0.015, -0.0025, 0.015]
    )


@pytest.mark.parametrize("text", ["1,234", "1.234"])
def test_an_ambiguous_number_names_the_setting_that_settles_it(text):
    assert "decimal_mark" in refusal("mtm", [text, "5"])
    assert sorted(column("mtm", [text], decimal_mark=mark)[0] for mark in ("point", "comma")) == [1.234, 1234]


@pytest.mark.parametrize(
    "text",
    [
        "NA",
        "NULL",
        "nan",
        "inf",
        "--",
        "1,23,4",
        "5%",
        "$5",
        "1.5m",
        "--5",
        "(-5)",
        "1e999",
        float("inf"),
        True,
        date(2026, 1, 1),
    ],
)
def test_what_is_no_amount(text):
    assert "trades!G3" in refusal("mtm", [1, text])


def test_a_column_cannot_mix_decimal_marks():
    assert "trades!G4 = '1,5'" in refusal("mtm", ["1.5", "2.5", "1,5"])
    assert "decimal_mark says comma" in refusal("mtm", ["1.5", "1.234"], decimal_mark="comma")


@pytest.mark.parametrize(
    "texts",
    [
        ["2030-04-03"],
        ["2030/4/3"],
        ["2030-04-03T00:00:00Z"],
        ["2030-04-03 17:30"],
        ["20300403"],
        [20300403],
        [47576],
        ["47576"],
        ["3 April 2030"],
        ["03-Apr-30"],
        ["03APR2030"],
        ["Apr 3rd, 2030"],
        ["03.04.2030"],
        ["03/04/2030", "31/12/2030"],
        ["4/3/30", "12/31/30"],
    ],
    ids=str,
)
def test_dates(texts):
    assert column("end_date", texts)[0].date() == date(2030, 4, 3)


def test_an_ambiguous_date_names_the_setting_that_settles_it():
    assert "date_order" in refusal("end_date", ["03/04/2030"])
    assert [column("end_date", ["03/04/2030"], date_order=order)[0].month for order in ("dmy", "mdy")] == [4, 3]
    assert "another date order" in refusal("end_date", ["13/04/2030", "04/13/2030"])


@pytest.mark.parametrize("text", ["2030-02-30", "soon", 5, 2030, "2030", "9999-12-31", "Apr 2030", "10 Q"])
def test_what_is_no_date(text):
    assert "trades!H2" in refusal("end_date", [text])


def test_tenors_are_exact():
    ends = run(*(swap(end_date=tenor) for tenor in ("10Y", "0.75y", "18M", "1Y6M", "2 years"))).trades["end"]
    assert ends.tolist() == [10, 0.75, 1.5, 1.5, 2]


def test_ids_match_whether_typed_as_number_or_text(tmp_path):
    tables = book()
    tables["counterparties"][1][0], tables["netting_sets"][1][1] = 1001, "\u00a01001 "
    assert calculated(xlsx(tmp_path / "a.xlsx", tables)).ead == approx(EAD)


def test_leading_zeros_are_part_of_an_id(tmp_path):
    tables = book()
    tables["netting_sets"][1][1] = 7
    assert "'007' differs only in case or leading zeros" in problems(xlsx(tmp_path / "a.xlsx", tables))


def test_a_long_id_must_be_text(tmp_path):
    tables = book()
    tables["trades"][1][0], tables["trades"][2][0] = "123456789012345678", 999_999_999_999_999
    assert calculated(xlsx(tmp_path / "a.xlsx", tables)).trades["trade_id"].tolist() == [
        "123456789012345678",
        "999999999999999",
        "3",
    ]
    tables["trades"][1][0] = 123456789012345678
    assert "past 15 digits" in problems(xlsx(tmp_path / "b.xlsx", tables))


def test_ratings():
    steps = {
        "AAA": 1,
        "Aa3": 1,
        "AA\u2212": 1,
        "a+": 2,
        "A1 *-": 2,
        "A-/Stable": 2,
        "BBB- (CW Neg)": 3,
        "(P)Baa2": 3,
        "BBB+u": 3,
        "BB+ RWN": 4,
        "Ba1": 4,
        "B3": 5,
        "B-": 5,
        "Caa1": 6,
        "CC": 6,
        "SD": 6,
        4: 4,
        "CQS 5": 5,
        "AA/A2": 2,
        "AAA/A/BBB": 2,
        "NR": "unrated",
    }
    assert column("underlying_rating", list(steps)) == list(map(str, steps.values()))
    assert all("trades!I2" in refusal("underlying_rating", [text]) for text in ("A-1", "7", "good", "NULL"))


def test_three_agencies_ratings_in_three_columns():
    party = {"rating": None, "snp_lt": "AA", "moodys_lt": "Baa1", "fitch_lt": "A"}
    parties = [{key: value for key, value in ({"counterparty_id": "A", "type": "bank"} | party).items() if value}]
    assert run(swap(), counterparties=parties).counterparties["rating"][0] == "2"


def test_yes_and_no():
    assert (
        column("underlying_high_risk", ["Y", "yes", True, 1, "x", "TRUE", "n", "No", 0, False, None])
        == [True] * 6 + [False] * 5
    )
    assert "yes, no" in refusal("underlying_high_risk", ["maybe"])


@pytest.mark.parametrize(
    ("trade", "signs"),
    [
        (swap(), {"Pay": 1, "Receive": -1, "Pay fixed": 1, "Buy": None}),
        (swap(hedging_set_type="basis", underlying="A/B"), {"Pay": None}),
        (swap(**option("call", 0.02, 0.02)), {"Buy": 1, "Sell": -1, "Pay": None}),
        (forward(), {"Buy": 1, "Sell": -1, "Receive": 1, "Pay": -1}),
        (cds(), {"Buy": 1, "Sell": -1, "Sell protection": -1, "Pay fixed": None}),
        (equity(), {"Buy": 1, "Sell": -1, "Receive": None}),
    ],
)
def test_direction_depends_on_the_asset_class(trade, signs):
    for word, sign in signs.items():
        if sign:
            assert run(trade | {"direction": word}).trades["delta"][0] * sign > 0
        else:
            with pytest.raises(regcap.InputError, match="direction is ambiguous"):
                run(trade | {"direction": word})


FUZZ = settings(max_examples=300, derandomize=True, deadline=None, database=None)
NEARLY = st.text("0123456789,.'’ -+()%eEbpYMy/:Tajnuar\u00a0\u2212²٣", max_size=14)
CELL = st.one_of(
    NEARLY, st.text(max_size=8), st.floats(), st.integers(-(10**20), 10**20), st.dates(), st.booleans(), st.none()
)
KINDS = {each.kind: each for sheet in SHEETS.values() for each in sheet.columns.values()}


@FUZZ
@given(st.lists(CELL, min_size=1, max_size=5))
def test_every_cell_is_either_read_or_reported(values):
    cells = from_objects(values)
    for kind in ("amount", "rate", "count", "years", "date", "rating", "choice", "currency", "id"):
        parsed = parse(cells, KINDS[kind], Conventions())
        if not any(fault.rows.any() for fault in parsed.faults):
            read = regcap.table.filled(parsed.values) | (
                parsed.tenors is not None and regcap.table.filled(parsed.tenors)
            )
            assert (read == cells.filled).all()


@FUZZ
@given(
    st.lists(
        st.lists(st.one_of(st.sampled_from([*list(TRADES.columns)[:8], "Total"]), CELL), min_size=4, max_size=4),
        min_size=1,
        max_size=5,
    )
)
def test_any_header_gives_a_table_or_an_input_error(rows):
    small = Sheet("trades", "", TRADES.everyday[:2], TRADES.everyday[6:7])
    with suppress(regcap.InputError):
        table = read_table(
            Grid("trades", [from_objects(cells) for cells in zip(*rows, strict=True)]),
            small,
            SheetMapping(),
            Settings({}),
            Findings(),
        )
        assert len(table) < len(rows)
