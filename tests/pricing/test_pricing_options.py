"""Caps, floors, combinations and rights with a first date: today's value and later exposure."""

import math

import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from tests.pricing.books import (
    RATE,
    SHARE,
    TODAY,
    book,
    flat_curve,
    price,
    profile,
    quantlib_swap,
    quantlib_swaption,
    share_forward,
    swap,
)  # fmt: skip
from tests.pricing.test_pricing_swaps import floating_leg, mean_value, simulated

CIR = {"underlying": "EUR", "model": "cir", "volatility": 0.08, "mean_reversion": 0.2, "long_term_mean": 0.03}


def cap(**terms):
    option = {"product": "cap", "strike": 0.025, "underlying_price": RATE, "float_frequency": "6M"}
    return swap(start_date="6M", fixed_rate=None, frequency=None) | option | terms


def quantlib_cap(kind, first, *strikes):
    option = kind(floating_leg(first, 60, 6, [1e6]), *([strike] for strike in strikes))
    option.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(flat_curve(), 0.05, 0.01)))
    return option.NPV()


@pytest.mark.parametrize("steps", [1, 2])  # on the first grid, some rates fix between its dates
@pytest.mark.parametrize(("product", "kind"), [("cap", ql.Cap), ("floor", ql.Floor)])
def test_a_bought_cap_or_floor_is_exposed_to_the_periods_that_are_left(product, kind, steps):
    (value,), rows = simulated([cap(product=product)], steps=steps)
    assert value == approx(quantlib_cap(kind, 6, 0.025), rel=1e-6)
    for year in (1, 3, 5):
        assert rows["discounted_ee"][year] == approx(quantlib_cap(kind, 12 * year - 6, 0.025), rel=0.04)
    assert not rows["ene"].any()


def test_a_sold_collar_agrees_with_quantlib():
    (value,), rows = simulated([cap(product="collar", direction="sell", strike=0.03, strike_2=0.02)])
    assert value == approx(-quantlib_cap(ql.Collar, 6, 0.03, 0.02), rel=1e-6)
    assert rows["discounted_ee"][5.0] == approx(quantlib_cap(ql.Floor, 54, 0.02), rel=0.05)


@pytest.mark.parametrize("model", [{}, {"factors": [CIR | {"spot": 0.02}]}])
def test_a_running_cap_less_its_floor_is_a_swap_on_every_path(model):
    terms = {"start_date": "2026-03-30", "end_date": "2029-12-30", "last_fixing": 0.031, "float_spread": 0.001}
    trades = [cap(**terms), cap(product="floor", direction="sell", **terms)]
    values, rows = simulated([*trades, swap(direction="short", fixed_rate=0.025, frequency=2, **terms)], 512, **model)
    assert values[0] > 1000 and sum(values) == approx(0, abs=0.01)
    assert rows[["ee", "ene"]].to_numpy() == approx(0, abs=1)


def test_a_cap_under_cir_agrees_with_quantlib():
    model, strike = ql.CoxIngersollRoss(0.02, 0.03, 0.2, 0.08), 1.025
    caplets = [1e6 * strike * model.discountBondOption(ql.Option.Put, 1 / strike, year, year + 1) for year in (1, 2)]
    trade = cap(start_date="1Y", end_date="3Y", float_frequency=1)
    (value,), rows = simulated([trade], factors=[CIR | {"spot": 0.02}])
    assert value == approx(sum(caplets), rel=1e-6)
    assert rows["discounted_ee"][[1.5, 2.5]].tolist() == approx([sum(caplets), caplets[1]], rel=0.06)


def test_a_call_spread_is_its_two_options():
    spread = share_forward(product="call_spread", strike_2=120, exercise_date="1Y")
    (value,), rows = simulated([spread], factors=[SHARE])
    bought, sold = (ql.blackFormula(ql.Option.Call, strike * math.exp(-RATE), 100, 0.3) for strike in (100, 120))
    assert value == approx(1e4 * (bought - sold))
    assert rows["discounted_ee"][1.0] == approx(value, rel=0.04)


def test_a_straddle_on_a_swap_is_two_swaptions():
    straddle = swap(product="straddle", strike=0.022, underlying_price=RATE, exercise_date="2Y", end_date="7Y")
    (value,), _ = simulated([straddle], 16)
    assert value == approx(quantlib_swaption(2, 7, 0.022) + quantlib_swaption(2, 7, 0.022, False), rel=1e-6)


def bermudan(first, last, pays_fixed):
    handle, days = flat_curve(), [TODAY + ql.Period(year, ql.Years) for year in range(first, last + 1)]
    right = ql.Swaption(quantlib_swap(handle, first, 6, 0.021, pays_fixed), ql.BermudanExercise(days))
    right.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(handle, 0.05, 0.01), 50, 60))
    return right.NPV()


@pytest.mark.parametrize(
    ("direction", "holder", "held"), [("long", "counterparty", -1), ("short", "own", 1), ("long", "own", 1)]
)
def test_either_side_may_cancel_from_the_first_call_date(direction, holder, held):
    terms = {"first_exercise_date": "3Y", "call_holder": holder, "direction": direction, "float_frequency": "6M"}
    (value,), rows = simulated([swap(product="callable_swap", end_date="6Y", fixed_rate=0.021, **terms)], steps=1)
    pays_fixed = direction == "long"
    right = held * bermudan(3, 5, pays_fixed != (held > 0))
    assert value == approx(quantlib_swap(flat_curve(), 0, 6, 0.021, pays_fixed).NPV() + right, abs=0.025 * abs(right))
    last_float = 1e6 * (math.exp(-2.5 * RATE) - math.exp(-3 * RATE) * 1.021) * (1 if pays_fixed else -1)
    left = last_float + quantlib_swap(flat_curve(), 3, 6, 0.021, pays_fixed).NPV() + right
    assert mean_value(rows, 3.0) == approx(left, abs=0.08 * abs(right))


@pytest.mark.parametrize(("settlement", "last"), [("physical", 6), ("cash", 4)])
def test_a_bermudan_swaption_agrees_with_quantlib(settlement, last):
    terms = {"first_exercise_date": "2Y", "exercise_date": "4Y", "settlement_type": settlement, "option_type": "put"}
    trade = swap(product="bermudan_swaption", end_date="6Y", strike=0.021, underlying_price=RATE, **terms)
    (value,), rows = simulated([trade], steps=1)
    assert value == approx(bermudan(2, 4, False), rel=0.025)
    assert rows["discounted_ee"][2.0] == approx(value, rel=0.05)
    assert rows.index.max() == last


def test_least_squares_pays_caplets_and_cash_bermudans():
    terms = {"first_exercise_date": "1Y", "exercise_date": "3Y", "settlement_type": "cash", "option_type": "put"}
    portfolio = book([cap(), swap(product="bermudan_swaption", strike=0.03, underlying_price=RATE, **terms)])
    fitted, plain = (price(portfolio, 4096, estimator=name, steps_per_year=1) for name in ("least-squares", "plain"))
    assert fitted.cva == approx(plain.cva, rel=0.04)


def test_boross_callable_swap_has_less_cva_than_his_plain_one():
    """Tables 2.4 and 2.5. He does not give the swaps' terms; his ratio is 0.54, and that of these swaps 0.64."""
    factor = CIR | {"mean_reversion": 0.01, "long_term_mean": 0.05, "volatility": 0.06, "spot": 0.05}
    plain = swap(end_date="10Y", frequency=2, fixed_rate=0.0485, netting_set_id="M")
    right = {"product": "callable_swap", "first_exercise_date": "5Y", "call_holder": "own", "fixed_rate": 0.0564}
    portfolio = book([plain, plain | right | {"netting_set_id": "N"}], {"margined": "yes"}, factors=[factor], curves=[])
    result = price(portfolio, 256, steps_per_year=1, by_trade=False)
    cva, peaks = result.netting_sets["cva"], [profile(result, name)["ee"][5.1:].max() for name in "MN"]
    assert 0.5 < cva[1] / cva[0] < 0.75
    assert peaks[1] < 0.35 * peaks[0]  # as he finds, the spikes go once the bank may cancel


def test_a_long_option_under_a_correlated_cir_rate_is_worth_its_payoff():
    option = share_forward(option_type="put", strike=130, exercise_date="10Y", end_date="10Y")
    factors = [CIR | {"volatility": 0.1, "long_term_mean": 0.05, "spot": 0.01}, SHARE | {"volatility": 0.1}]
    pair = [{"first": "EUR", "second": "ACME", "correlation": -0.9}]
    (value,), rows = simulated([option], steps=1, factors=factors, correlations=pair)
    expected = 59_256  # +/- 146: Black's price given the rate's path, over 40,000 paths of 400 steps
    assert value == approx(expected, rel=0.02)
    assert rows["discounted_ee"][[5.0, 10.0]].tolist() == approx([expected] * 2, rel=0.05)
