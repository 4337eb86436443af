"""Each product against QuantLib."""

import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from tests.pricing.books import (
    DOLLAR,
    HULL_WHITE,
    RATE,
    SHARE,
    TODAY,
    book,
    flat_curve,
    fx_forward,
    price,
    profile,
    quantlib_swap,
    quantlib_swaption,
    share_forward,
    swap,
)  # fmt: skip


def swaption(**terms):
    option = {"option_type": "call", "strike": 0.022, "underlying_price": RATE, "exercise_date": "2Y"}
    return swap(start_date="2Y", end_date="7Y", fixed_rate=None) | option | terms


def test_swap_exposure_after_each_payment_is_a_swaption_on_the_rest():
    rows = profile(price(book([swap(end_date="8Y")]), 8192, by_trade=False))
    for year in range(1, 8):
        after = rows.loc[year + 0.001]
        for column, pays_fixed in (("discounted_ee", True), ("discounted_ene", False)):
            assert after[column] == approx(
                quantlib_swaption(year, 8, RATE, pays_fixed), abs=3.5 * after[f"{column}_error"]
            )
            assert after[f"{column}_error"] < 0.012 * after[column]


def test_the_last_coupon_is_a_caplet_on_its_fixing():
    end = profile(price(book([swap()]), 8192, steps_per_year=1)).loc[5.0]
    assert end["discounted_ee"] == approx(quantlib_swaption(4, 5, RATE), abs=3.5 * end["discounted_ee_error"])


def test_a_running_swap_on_real_dates_agrees_with_quantlib():
    flat_curve()
    handle = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATE, ql.Actual365Fixed()))
    period, halves = ql.Period(6, ql.Months), ql.ActualActual(ql.ActualActual.ISMA)
    dates = ql.MakeSchedule(ql.Date(15, 2, 2024), ql.Date(15, 8, 2033), period, backwards=True)
    index = ql.IborIndex(
        "Running", period, 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, halves, handle
    )
    index.addFixing(ql.Date(15, 8, 2026), 0.031)
    deal = ql.VanillaSwap(ql.Swap.Receiver, 1e6, dates, 0.027, halves, dates, index, 0.0, halves)
    deal.setPricingEngine(ql.DiscountingSwapEngine(handle))
    trade = swap(
        direction="receive",
        start_date="2024-02-15",
        end_date="2033-08-15",
        frequency="6M",
        fixed_rate=0.027,
        last_fixing=0.031,
        mtm=deal.NPV(),
    )
    result = price(book([trade], settings={"day_count": "act_365"}))
    assert result.trades["difference"][0] == approx(0, abs=0.05)
    assert not any("model value" in warning.message for warning in result.warnings)


def test_rates_that_fix_between_simulated_dates_leave_the_value_a_martingale():
    random = np.random.default_rng(0)
    ends = np.datetime64("2031-09-30") + random.integers(0, 1500, 60)
    trades = [swap(start_date="4Y", end_date=str(end), frequency=int(random.choice([1, 2, 12]))) for end in ends]
    result = price(book(trades), 2048, steps_per_year=1, by_trade=False)
    row = profile(result).loc[4.0]
    error = row["discounted_ee_error"] + row["discounted_ene_error"]
    assert row["discounted_ee"] - row["discounted_ene"] == approx(result.trades["model_value"].sum(), abs=3 * error)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_a_share_option_is_black_scholes(kind):
    option = share_forward(option_type=kind, strike=110, exercise_date="1Y", direction="sell")
    result = price(book([option], factors=[SHARE | {"dividend_yield": 0.03}]))
    sign = ql.Option.Call if kind == "call" else ql.Option.Put
    expected = ql.blackFormula(sign, 110, 100 * math.exp(RATE - 0.03), 0.3, math.exp(-RATE))
    assert result.trades["model_value"][0] == approx(-1e4 * expected)
    assert result.cva == 0


def test_an_fx_option_under_moving_rates_is_worth_its_discounted_payoff():
    option = fx_forward(
        option_type="call", strike=0.8, underlying_price=0.9, exercise_date="8Y", end_date="8Y", notional_2=None
    )
    factors = [HULL_WHITE, HULL_WHITE | {"underlying": "USD", "volatility": 0.02}, DOLLAR]
    pair = [{"first": "USD", "second": "USD/EUR", "correlation": -0.5}]
    rows = profile(price(book([option], factors=factors, correlations=pair), 8192, steps_per_year=1))
    assert rows["discounted_ee"][8.0] == approx(rows["discounted_ee"][0.0], abs=3.5 * rows["discounted_ee_error"][8.0])


def test_a_commodity_forward_delivers_notional_over_price_units():
    forward = share_forward(asset_class="commodity", underlying_type="energy", underlying_price=80, strike=90)
    assert price(book([forward])).trades["model_value"][0] == approx(12_500 * (100 - 90 * math.exp(-RATE)))


@pytest.mark.parametrize("kind", ["call", "put"])
def test_a_swaption_agrees_with_quantlib_and_becomes_its_swap(kind):
    result = price(book([swaption(option_type=kind)]), 4096)
    expected, rows = quantlib_swaption(2, 7, 0.022, kind == "call"), profile(result)
    assert result.trades["model_value"][0] == approx(expected, rel=1e-6)
    for time in (1.0, 2.0, 3.0):  # the first payment is at 3
        row = rows.loc[time]
        assert row["discounted_ee"] - row["discounted_ene"] == approx(expected, abs=4 * row["discounted_ee_error"])
    assert rows["ene"][2.0] == 0 < rows["ene"][3.0]


def test_a_cash_settled_swaption_ends_at_exercise():
    assert profile(price(book([swaption(maturity_date="2Y")]))).index.max() == 2


def test_a_swaption_under_cir_agrees_with_quantlib():
    model = ql.CoxIngersollRoss(0.02, 0.03, 0.2, 0.08)
    # One period: a payer swaption is a put on a bond.
    expected = 1.022e6 * model.discountBondOption(ql.Option.Put, 1 / 1.022, 2, 3)
    cir = {
        "underlying": "EUR",
        "model": "cir",
        "volatility": 0.08,
        "mean_reversion": 0.2,
        "spot": 0.02,
        "long_term_mean": 0.03,
    }
    result = price(book([swaption(end_date="3Y")], factors=[cir]), steps_per_year=2)
    assert result.trades["model_value"][0] == approx(expected, rel=0.04)


@pytest.mark.parametrize(("direction", "sign", "last"), [("long", 1, 7), ("short", -1, 3)])
def test_a_callable_swap_agrees_with_quantlibs_bermudan(direction, sign, last):
    handle = flat_curve()
    dates = [TODAY + ql.Period(year, ql.Years) for year in range(1, last + 1)]
    right = ql.Swaption(quantlib_swap(handle, 1, 8, 0.021, pays_fixed=False), ql.BermudanExercise(dates))
    right.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(handle, 0.05, 0.01)))
    expected = quantlib_swap(handle, 0, 8, 0.021).NPV() + right.NPV()
    trade = swap(
        product="callable_swap", end_date="8Y", fixed_rate=0.021, direction=direction, exercise_date=f"{last}Y"
    )
    result = price(book([trade]), 2048, steps_per_year=1)
    assert result.trades["model_value"][0] == approx(sign * expected, abs=0.025 * right.NPV())
    first = profile(result).loc[1.0]
    assert first["discounted_ee"] - first["discounted_ene"] == approx(sign * expected, abs=0.08 * right.NPV())


def test_a_cancelled_swap_leaves_no_exposure():
    rows = profile(price(book([swap(product="callable_swap", fixed_rate=0.15)]), steps_per_year=2))
    assert rows["ene"][1.0] > 18192
    assert rows.loc[1.5:, ["ee", "ene"]].to_numpy() == approx(0, abs=0.05)


def test_a_share_quoted_in_dollars_is_struck_and_discounted_in_dollars():
    factors = [HULL_WHITE, SHARE | {"currency": "USD"}, DOLLAR]
    value = price(book([share_forward(currency="USD")], factors=factors)).trades["model_value"][0]
    assert value == approx(0.9 * 10_000 * (100 - 100 * math.exp(-0.04)))
