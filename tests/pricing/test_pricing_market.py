"""Curves, factors and their drifts."""

import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from tests.pricing.books import (
    DOLLAR,
    HULL_WHITE,
    SHARE,
    TODAY,
    YEARS,
    book,
    curve,
    flat_curve,
    fx_forward,
    price,
    profile,
    share_forward,
    swap,
)  # fmt: skip

VASICEK = {"model": "vasicek", "volatility": 0.02, "mean_reversion": 0.2, "spot": 0.01, "long_term_mean": 0.04}
CIR = VASICEK | {"model": "cir", "volatility": 0.1}
CIR_NEAR_ZERO = CIR | {"volatility": 0.25}
DOLLAR_RATE = HULL_WHITE | {"underlying": "USD", "volatility": 0.02}


def assert_martingale(result, name):
    rows, today = profile(result, name), result.netting_sets.set_index("netting_set_id")["model_value"][name]
    miss = rows["discounted_ee"] - rows["discounted_ene"] - today
    assert (miss.abs() <= 1 + 4 * (rows["discounted_ee_error"] + rows["discounted_ene_error"])).all()
    assert rows["discounted_ee_error"].iloc[-1] > 0


@pytest.mark.parametrize("model", [HULL_WHITE, VASICEK, CIR])
def test_discounted_prices_are_martingales_across_currencies(model):
    trades = [
        fx_forward(netting_set_id="dollar bond", notional_2=0, end_date="8Y"),
        fx_forward(netting_set_id="euro bond", direction="short", notional=0, end_date="8Y"),
        share_forward(netting_set_id="dollar share", strike=0, end_date="8Y"),
        swap(netting_set_id="dollar swap", currency="USD", start_date="7Y", end_date="8Y"),
    ]
    factors = [
        model | {"underlying": "EUR"},
        DOLLAR_RATE if model is HULL_WHITE else model | {"underlying": "USD"},
        DOLLAR | {"volatility": 0.2},
        SHARE | {"currency": "USD", "dividend_yield": 0.03, "volatility": 0.15},
    ]
    pairs = [("USD", "USD/EUR", -0.6), ("EUR", "USD", 0.3), ("ACME", "USD/EUR", -0.5), ("ACME", "EUR", 0.2)]
    correlations = [dict(zip(("first", "second", "correlation"), pair, strict=True)) for pair in pairs]
    result = price(book(trades, factors=factors, correlations=correlations), 20_000, steps_per_year=1, by_trade=False)
    for trade in trades:
        assert_martingale(result, trade["netting_set_id"])


@pytest.mark.parametrize(
    ("model", "reference"),
    [(VASICEK, ql.Vasicek(0.01, 0.2, 0.04, 0.02)), (CIR, ql.CoxIngersollRoss(0.01, 0.04, 0.2, 0.1))],
)
def test_a_bond_agrees_with_quantlib(model, reference):
    bond = fx_forward(direction="short", notional=0, notional_2=1e6, end_date="10Y")
    result = price(book([bond], factors=[model | {"underlying": "EUR"}, DOLLAR]), steps_per_year=1)
    assert result.trades["model_value"][0] == approx(1e6 * reference.discountBond(0, 10, 0.01), rel=1e-7)
    assert any("its own curve" in warning.message for warning in result.warnings)


def test_cir_is_sampled_exactly_where_it_touches_zero():
    bond = fx_forward(direction="short", notional=0, notional_2=1e6, end_date="5Y")
    result = price(book([bond], factors=[CIR_NEAR_ZERO | {"underlying": "EUR"}, DOLLAR]), 20_000, steps_per_year=2)
    assert_martingale(result, "N")


def test_par_swaps_reprice_on_a_negative_curve():
    rates = {1: -0.0088, 2: -0.0074, 5: -0.0034, 10: 0.0017}
    curves = [{"currency": "EUR", "tenor": tenor, "rate": rate, "kind": "par"} for tenor, rate in rates.items()]
    trades = [swap(end_date=f"{tenor}Y", fixed_rate=rate) for tenor, rate in rates.items()]
    assert price(book(trades, curves=curves)).trades["model_value"].tolist() == approx([0] * 4, abs=0.05)


@pytest.mark.parametrize("correlation", [-0.8, 0.6])
def test_two_correlated_shares_give_margrabes_price(correlation):
    trades = [share_forward(), share_forward(underlying="BETA", direction="short")]
    factors = [SHARE, SHARE | {"underlying": "Beta", "volatility": 0.2}]
    pair = [{"first": "acme", "second": "BETA", "correlation": correlation}]
    end = profile(price(book(trades, factors=factors, correlations=pair), 20_000, steps_per_year=1)).loc[1.0]
    deviation = math.sqrt(0.3**2 + 0.2**2 - 2 * correlation * 0.3 * 0.2)
    assert end["discounted_ee"] == approx(
        ql.blackFormula(ql.Option.Call, 1e6, 1e6, deviation), abs=4 * end["discounted_ee_error"]
    )


@pytest.mark.parametrize(("name", "sign"), [("USD", 1), ("usdeur", 1), ("EUR/USD", -1), ("EURUSD", -1)])
def test_every_spelling_of_a_pair_is_the_same_market(name, sign):
    def value(name, correlation):
        option = fx_forward(option_type="call", strike=0.9, underlying_price=0.9, exercise_date="5Y", end_date="5Y")
        pair = [{"first": "EUR", "second": name, "correlation": correlation}]
        portfolio = book([option], factors=[HULL_WHITE, DOLLAR | {"underlying": name}], correlations=pair)
        return price(portfolio, steps_per_year=1).trades["model_value"][0]

    assert value(name, 0.5 * sign) == approx(value("USD/EUR", 0.5))
    assert value(name, -0.5 * sign) < 0.9 * value("USD/EUR", 0.5)


def test_a_cross_rate_keeps_its_own_volatility():
    option = fx_forward(
        currency="GBP",
        currency_2="USD",
        notional_2=1.3e6,
        option_type="put",
        strike=1.3,
        underlying_price=1.33,
        exercise_date="2Y",
    )
    factors = [DOLLAR, {"underlying": "GBP/USD", "model": "gbm", "volatility": 0.08}]
    result = price(book([option], factors=factors, curves=[curve(), curve("USD", 0.04), curve("GBP", 0.03)]))
    dollars = ql.blackFormula(ql.Option.Put, 1.3, 1.2 / 0.9 * math.exp(0.02), 0.08 * math.sqrt(2), math.exp(-0.08))
    assert result.trades["model_value"][0] == approx(0.9e6 * dollars)


def test_the_hazard_bootstrap_agrees_with_quantlib():
    quotes = {1: 0.008, 3: 0.015, 5: 0.022, 10: 0.025}
    handle, helpers = flat_curve(0.04), []
    for years, spread in quotes.items():
        terms = (
            ql.Period(years, ql.Years),
            0,
            ql.NullCalendar(),
            ql.Quarterly,
            ql.Unadjusted,
            ql.DateGeneration.Forward,
        )
        helpers.append(ql.SpreadCdsHelper(spread, *terms, YEARS, 0.4, handle, True, True, ql.Date(), YEARS, False))
    reference = ql.PiecewiseFlatHazardRate(TODAY, helpers, YEARS)
    # A share with no volatility and no dividend has a discounted exposure of exactly 1,000,000.
    trades = [share_forward(netting_set_id=f"{years}Y", strike=0, end_date=f"{years}Y") for years in (1, 2, 5, 7, 10)]
    curves = [{"counterparty_id": "C", "tenor": tenor, "spread": spread} for tenor, spread in quotes.items()]
    portfolio = book(trades, factors=[SHARE | {"volatility": 0}], credit_curves=curves, curves=[curve(rate=0.04)])
    expected = [0.6e6 * reference.defaultProbability(float(years)) for years in (1, 2, 5, 7, 10)]
    assert price(portfolio).netting_sets["cva"].tolist() == approx(expected, rel=3e-4)
    shortcut = price(portfolio, default_times="shortcut").netting_sets["cva"]
    assert shortcut[[0, 2, 4]].tolist() == approx([0.6e6 * -np.expm1(-quotes[t] * t / 0.6) for t in (1, 5, 10)])


def test_a_name_with_no_spread_takes_a_labelled_proxy():
    parties = [
        {"counterparty_id": "C", "type": "bank", "rating": "A"},
        {"counterparty_id": "Peer", "type": "bank", "rating": "A+", "spread": 0.012},
        {"counterparty_id": "Other", "type": "bank", "rating": "B", "spread": 0.05},
    ]
    result = price(book([swap()], counterparties=parties))
    assert result.counterparties["credit_source"].tolist() == ["proxy"]
    assert result.cva == approx(price(book([swap()])).cva)
