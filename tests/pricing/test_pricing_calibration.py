"""Hull-White fitted to swaption volatilities."""

import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

import regcap
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.factors import read_assets
from regcap.problems import Findings
from tests.pricing.books import (
    DOLLAR,
    HULL_WHITE,
    RATE,
    TODAY,
    book,
    curve,
    flat_curve,
    fx_forward,
    price,
    profile,
    quantlib_swap,
    swap,
)  # fmt: skip

FORWARD, FITTED = math.expm1(RATE), [HULL_WHITE | {"volatility": None}]
NORMAL = {(1, 5): 0.006, (2, 4): 0.008, (4, 2): 0.0075, (5, 1): 0.009}


def quotes(volatilities=NORMAL, **more):
    return [{"currency": "EUR", "expiry": e, "tenor": t, "volatility": v} | more for (e, t), v in volatilities.items()]


def swaption(expiry, tenor):
    terms = {"option_type": "call", "strike": FORWARD, "underlying_price": FORWARD, "exercise_date": f"{expiry}Y"}
    return swap(product="swaption", end_date=f"{expiry + tenor}Y", **terms)


def quoted_price(expiry, tenor, volatility, shift=None):
    handle = flat_curve()
    deal = quantlib_swap(handle, expiry, expiry + tenor, FORWARD)
    annuity, deviation = -deal.fixedLegNPV() / FORWARD, volatility * math.sqrt(expiry)
    if shift is None:
        return ql.bachelierBlackFormula(ql.Option.Call, FORWARD, FORWARD, deviation, annuity)
    return ql.blackFormula(ql.Option.Call, FORWARD, FORWARD, deviation, annuity, shift)


def fitted_rates(sheet):
    return read_assets(book([swap()], factors=FITTED, swaption_volatilities=sheet)._book, Findings(), Assumptions())[
        "EUR"
    ].rates


@pytest.mark.parametrize(
    ("model", "shift", "scale"), [("bachelier", None, 1), ("black", 0, 50), ("shifted_black", 0.02, 25)]
)
def test_it_reprices_its_quotes(model, shift, scale):
    given = {key: scale * volatility for key, volatility in NORMAL.items()}
    sheet = quotes(given | {(1, 1): scale * 0.01}, model=model, shift=shift)
    result = price(
        book([swaption(*key) for key in given], factors=FITTED, swaption_volatilities=sheet), 16, steps_per_year=1
    )
    expected = [quoted_price(*key, volatility, shift) for key, volatility in given.items()]
    assert result.trades["model_value"].tolist() == approx(expected, rel=1e-7)
    fit = result.calibration
    assert fit["fitted"].tolist() == [True] * 4 + [False]  # the last does not end with the others
    assert fit["implied"][:4].tolist() == approx(list(given.values()))


def test_its_pieces_give_quantlibs_model_the_quoted_prices():
    rates, handle = fitted_rates(quotes()), flat_curve()
    steps = [TODAY + ql.Period(year, ql.Years) for year in (1, 2, 4)]
    pieces = [ql.makeQuoteHandle(float(each)) for each in rates.volatility_at(np.array([0.5, 1.5, 3, 4.5]))]
    model = ql.Gsr(handle, steps, pieces, [ql.makeQuoteHandle(0.05)], 10)
    for (expiry, tenor), volatility in NORMAL.items():
        deal = quantlib_swap(handle, expiry, expiry + tenor, FORWARD)
        option = ql.Swaption(deal, ql.EuropeanExercise(deal.startDate()))
        option.setPricingEngine(ql.Gaussian1dJamshidianSwaptionEngine(model))
        assert option.NPV() == approx(quoted_price(expiry, tenor, volatility), rel=1e-3)


@pytest.mark.parametrize("estimator", ["plain", "multilevel"])
def test_the_paths_have_the_fitted_volatility(estimator):
    """With settlement in cash, exposure stays at the price; and an FX option's variance takes the rate's."""
    option = fx_forward(option_type="call", strike=0.8, underlying_price=0.9, exercise_date="6Y", end_date="6Y")
    trades = [swaption(4, 2) | {"settlement_type": "cash"}, option | {"netting_set_id": "M", "notional_2": None}]
    sheets = {"swaption_volatilities": quotes({(1, 5): 0.003, (1.6, 4): 0.009, (4, 2): 0.012})}
    sheets |= {"correlations": [{"first": "EUR", "second": "USD/EUR", "correlation": 0.8}]}
    result = price(book(trades, factors=[*FITTED, DOLLAR], **sheets), 8192, steps_per_year=1, estimator=estimator)
    assert profile(result)["discounted_ee"][4.0] == approx(quoted_price(4, 2, 0.012), rel=0.04)
    assert profile(result, "M")["discounted_ee"][6.0] == approx(result.trades["model_value"][1], rel=0.04)


def test_scaling_it_scales_its_quotes_and_fits_again():
    bumped = fitted_rates(quotes()).scaled(1.01)
    direct = fitted_rates(quotes({key: 1.01 * volatility for key, volatility in NORMAL.items()}))
    assert bumped.variance(np.arange(7.0)) == approx(direct.variance(np.arange(7.0)), rel=1e-9)


def test_a_stated_volatility_stays_and_its_miss_is_pointed_out(tmp_path, no_charts):
    plain, result = (price(book([swap()], swaption_volatilities=each), steps_per_year=1) for each in ([], quotes()))
    assert result.cva == plain.cva
    assert not result.calibration["fitted"].any()
    assert any("leave the volatility" in warning.remedy for warning in result.warnings)
    assert "Hull-White against the swaption quotes" in (result.write(tmp_path / "out") / "report.html").read_text()


def test_quotes_with_no_factor_are_fitted_with_a_warning():
    result = price(book([swaption(2, 4)], factors=[], swaption_volatilities=quotes()), 16, steps_per_year=1)
    assert result.trades["model_value"][0] == approx(quoted_price(2, 4, 0.008))
    assert any("fitted to its swaption quotes" in warning.message for warning in result.warnings)


def test_a_quote_below_what_earlier_ones_imply_is_pointed_out():
    sheet = quotes({(4, 2): 0.012, (5, 1): 0.005})
    result = price(book([swap()], factors=FITTED, swaption_volatilities=sheet), 16, steps_per_year=1)
    assert result.calibration["implied"][1] > 0.009
    assert any("stays above this quote" in warning.message for warning in result.warnings)


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({}, "factors!C2.*needs a volatility"),
        (
            {"swaption_volatilities": quotes({(1, 1): 0.3}, model="black"), "curves": [curve(rate=-0.01)]},
            "swaption_volatilities!D2.*cannot be fitted",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused(sheets, words):
    with pytest.raises(regcap.InputError, match=words):
        price(book([swap()], factors=FITTED, **sheets))
