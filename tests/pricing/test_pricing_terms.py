"""A term that the book states is valued, or has a stand-in, or is pointed out."""

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from tests.pricing.books import (
    DOLLAR,
    HULL_WHITE,
    RATE,
    SHARE,
    book,
    flat_curve,
    fx_forward,
    price,
    quantlib_swap,
    quantlib_swaption,
    share_forward,
    swap,
)

CAP = swap(product="cap", strike=0.025, underlying_price=0.02, fixed_rate=None, float_frequency="6M")
OPTION = share_forward(product="equity_option", option_type="call", exercise_date="1Y")
CALLABLE = swap(product="callable_swap", end_date="2031-09-30")
BERMUDAN = swap(product="bermudan_swaption", option_type="put", strike=0.02, underlying_price=0.02)


def priced(*trades):
    return price(book(trades), 16, steps_per_year=1, by_trade=False)


def test_half_a_year_has_many_spellings():
    words = ("Half-yearly", "SA", "semi", "26W", "180D")
    values = priced(*(swap(frequency=word) for word in words), CAP, CAP | {"float_frequency": "half yearly"})
    values = values.trades["model_value"].tolist()
    assert values[:5] == approx([quantlib_swap(flat_curve(), 0, 5, RATE, months=6).NPV()] * 5, abs=0.01)
    assert values[5] == values[6] > 0


def test_a_call_whose_notice_is_due_a_month_early_is_worth_its_swaption():
    result = priced(CALLABLE | {"first_exercise_date": "2028-08-30", "exercise_date": "2028-08-30"})
    expected = quantlib_swap(flat_curve(), 0, 5, RATE).NPV() + quantlib_swaption(2, 5, RATE, pays_fixed=False)
    assert result.trades["model_value"][0] == approx(expected, rel=1e-4)


def test_a_named_option_has_its_notional_at_todays_price_and_its_underlying_price_is_the_forward():
    forward, discount = 100 * np.exp(5 * RATE), np.exp(-5 * RATE)
    result = priced(OPTION | {"end_date": "5Y", "exercise_date": "5Y", "underlying_price": forward})
    expected = 10_000 * ql.blackFormula(ql.Option.Call, 100, forward, 0.3 * np.sqrt(5), discount)
    assert result.trades["model_value"][0] == approx(expected, rel=0.005)  # moving rates add a little


def test_what_no_model_takes_has_a_stand_in():
    cases = [
        (swap(underlying="EUR CMS 10Y"), "constant-maturity"),
        (CAP | {"underlying": "CMS10Y"}, "constant-maturity"),
        (CALLABLE | {"first_exercise_date": "2029-03-30", "exercise_date": "2029-03-30"}, "exercise dates"),
        (CALLABLE | {"first_exercise_date": "2030-09-30", "exercise_date": "2028-09-30"}, "exercise dates"),
        (CALLABLE | {"first_exercise_date": "2031-03-30"}, "exercise dates"),
        (BERMUDAN | {"end_date": "9M", "first_exercise_date": "2024-06-30", "exercise_date": "3M"}, "exercise dates"),
        (swap(asset_class="inflation", frequency=None, float_frequency=1), "pays before its end"),
    ]
    last_period = CALLABLE | {"end_date": "6M", "first_exercise_date": "2024-03-30"}
    reasons = priced(*(trade for trade, _ in cases), last_period).trades_not_priced["reason"]
    assert all(words in reason for (_, words), reason in zip(cases, reasons, strict=True))


@pytest.mark.parametrize(
    ("sound", "column", "value"),
    [
        (swap(), "fixed_rate_2", 0.01),
        (swap(float_spread_2=0), "float_spread_2", 0.001),
        (swap(underlying="EURIBOR 12M"), "underlying", "EURIBOR 6M"),
        (fx_forward(strike=1 / 0.9), "strike", 0.95),
        (share_forward(), "underlying_price", 10_000),
        (CAP | {"exercise_date": "54M", "start_date": "6M"}, "exercise_date", "2Y"),
        (OPTION, "start_date", "6M"),
        (OPTION, "exercise_date", "6M"),
    ],
)
def test_a_term_that_was_not_taken_as_it_stands_is_pointed_out(sound, column, value):
    warnings = priced(sound, sound | {column: value}).warnings
    assert [list(each.ids) for each in warnings if each.column == column] == [["T1"]]


def test_a_sets_gap_from_mtm_is_laid_to_the_fewest_trades_that_explain_it():
    value = quantlib_swap(flat_curve(), 0, 1, RATE).NPV()
    gaps = (-150, 9_000, 160, 170, -180, 2_000, 0)
    warnings = priced(*(swap(end_date="1Y", mtm=value - gap) for gap in gaps), swap(notional=5e5)).warnings
    assert [list(each.ids) for each in warnings if each.column == "mtm"] == [["T1", "T5"]]


def test_a_stand_in_covers_the_rates_in_a_long_currency_swap_and_the_carry_of_a_commodity():
    legs = {"fixed_rate": 0.04, "fixed_rate_2": 0.02, "fixed_legs": "both"}
    trades = [
        fx_forward(product="cross_currency_swap", direction="short", end_date="20Y", netting_set_id="FX", **legs),
        share_forward(asset_class="commodity", underlying_type="energy", strike=130, end_date="4Y"),
    ]
    factors = [
        HULL_WHITE,
        HULL_WHITE | {"underlying": "USD"},
        DOLLAR,
        SHARE | {"volatility": 0.6, "dividend_yield": -0.05},
    ]
    true = price(book(trades, factors=factors), 512, steps_per_year=2, by_trade=False)
    values = true.trades["model_value"]
    hidden = [trade | {"call_holder": "own", "mtm": value} for trade, value in zip(trades, values, strict=True)]
    sets = price(book(hidden, factors=factors), 512, steps_per_year=2, by_trade=False).netting_sets
    assert sets["stand_ins"].tolist() == [1, 1]
    ratios = (sets[["cva", "ead"]] / true.netting_sets[["cva", "ead"]]).to_numpy()
    assert ratios.min() > 1 and ratios.max() < 2
