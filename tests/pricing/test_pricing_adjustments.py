"""CVA and DVA: bilateral, by trade, as a spread, by the swaption method and under stress."""

import math
import tomllib

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from regcap.resources import REFERENCE_CASES
from tests.pricing.books import (
    OWN,
    SHARE,
    TODAY,
    YEARS,
    book,
    curve,
    flat_curve,
    fx_forward,
    price,
    share_forward,
    swap,
)  # fmt: skip

STILL = {"factors": [SHARE | {"volatility": 0}], "curves": [curve(rate=0)]}
MIXED = [swap(), swap(direction="short", end_date="3Y", notional=2e6), fx_forward(), share_forward(notional=1e5)]


def test_a_constant_exposure_has_closed_forms():
    trades = [
        share_forward(strike=0, end_date="4Y"),
        share_forward(strike=0, end_date="4Y", direction="short", netting_set_id="M"),
    ]
    result = price(book(trades, credit_curves=OWN, settings={"own_lgd": 0.4}, **STILL), steps_per_year=12)
    theirs, ours = 0.012 / 0.6, 0.006 / 0.4
    either = -math.expm1(-4 * (theirs + ours)) / (theirs + ours)
    assert (result.cva, result.dva) == approx((0.6e6 * -math.expm1(-4 * theirs), 0.4e6 * -math.expm1(-4 * ours)))
    assert result.bcva == approx((0.012 - 0.006) * 1e6 * either, rel=1e-3)
    # A loan's CVA, paid as it runs, is the borrower's spread.
    loan = result.netting_sets.iloc[0]
    assert (loan["running_spread"], loan["approximate_spread"]) == approx((0.012, 0.012), rel=1e-5)
    assert result.netting_sets["approximate_bilateral_spread"].tolist() == approx([0.012, -0.006])


def test_first_to_default_takes_the_other_partys_survival_at_mid_step():
    portfolio = book([share_forward(strike=0, end_date="5Y")], credit_curves=[OWN[0] | {"spread": 0.06}], **STILL)
    assert price(portfolio).netting_sets["bilateral_cva"][0] == approx(45_119, abs=2)  # 12,000 (1 - exp(-0.6)) / 0.12


def test_there_is_no_dva_without_an_own_curve():
    summary = price(book([swap()])).summary()
    assert summary["dva"] is None
    assert summary["bcva"] is None


@pytest.mark.parametrize("margin", [None, {"margined": "yes", "threshold": 2e4, "im_received": 5e3, "vm_posted": 1e4}])
def test_marginal_figures_add_up_to_the_netting_set(margin):
    result = price(book(MIXED, margin, credit_curves=OWN), 300, steps_per_year=4)
    assert (result.trades["marginal_cva"].sum(), result.trades["marginal_dva"].sum()) == approx(
        (result.cva, result.dva)
    )
    assert result.cva == approx(price(book(MIXED, margin), 300, steps_per_year=4, by_trade=False).cva, rel=1e-6)


@pytest.mark.parametrize("margin", [None, {"margined": "yes", "threshold": 2e4}])
def test_incremental_and_marginal_cva_are_differences_of_whole_runs(margin):
    def run(scale):  # a trade of no size keeps the dates and the paths as they were
        trades = [swap(), swap(direction="short", end_date="3Y", notional=2e6 * scale), swap(fixed_rate=0.03)]
        return price(book(trades, margin), 300, steps_per_year=4)

    whole = run(1)
    assert whole.trades["incremental_cva"][1] == approx(whole.cva - run(0).cva, rel=1e-5)
    if not margin:
        assert whole.trades["marginal_cva"][1] == approx((run(1.0001).cva - whole.cva) / 1e-4, rel=0.01)


def test_stand_alone_cva_is_that_of_the_trade_in_its_own_set():
    together = price(book([swap(), swap(direction="short", fixed_rate=0.03)]))
    apart = price(book([swap(), swap(direction="short", fixed_rate=0.03, netting_set_id="M")]))
    assert together.trades["standalone_cva"].tolist() == approx(apart.netting_sets["cva"].tolist())


def test_a_stress_equals_a_run_on_the_shifted_market():
    def portfolio(rise, widening):
        parties = [{"counterparty_id": "C", "type": "bank", "spread": 0.012 + widening}]
        curves, own = [curve(rate=0.02 + rise), curve("USD", 0.04 + rise)], [OWN[0] | {"spread": 0.006 + widening}]
        return book(MIXED, curves=curves, counterparties=parties, credit_curves=own)

    stressed = price(portfolio(0, 0), stresses=[(200, 0), (0, 100), (-100, 250)], steps_per_year=2).stresses
    for row in stressed.itertuples():
        shifted = price(portfolio(row.rates / 1e4, row.spreads / 1e4), steps_per_year=2)
        assert (row.cva, row.dva, row.bcva) == approx((shifted.cva, shifted.dva, shifted.bcva), rel=1e-6)


@pytest.mark.parametrize(
    ("model", "volatility", "shift"), [("bachelier", 0.008, None), ("black", 0.4, None), ("shifted_black", 0.2, 0.02)]
)
def test_the_swaption_method_agrees_with_quantlibs_formulas(model, volatility, shift):
    quote = {"currency": "EUR", "tenor": 5, "model": model, "shift": shift}
    # Rising with expiry, so that the interpolation counts.
    quotes = [quote | {"expiry": 1, "volatility": volatility}, quote | {"expiry": 11, "volatility": 2 * volatility}]
    trade = swap(start_date="4Y", end_date="10Y", frequency=12, fixed_rate=0.022)
    result = price(book([trade], swaption_volatilities=quotes), default_times="shortcut", steps_per_year=1)
    expected, opens = 0.0, np.arange(120) / 12
    for start in opens:
        pays = np.arange(round(12 * max(start, 4)) + 1, 121) / 12
        annuity, middle = np.exp(-0.02 * pays).sum() / 12, start + 1 / 24
        forward, deviation = 12 * math.expm1(0.02 / 12), np.interp(middle, [1, 11], [1, 2]) * volatility * middle**0.5
        if model == "bachelier":
            option = ql.bachelierBlackFormula(ql.Option.Call, 0.022, forward, deviation)
        else:
            option = ql.blackFormula(ql.Option.Call, 0.022, forward, deviation, 1.0, shift or 0.0)
        expected += 0.6e6 * annuity * option * math.exp(-0.02 * start) * -math.expm1(-0.02 / 12)
    assert result.trades["swaption_cva"][0] == approx(expected, rel=0.005)


def test_black_is_left_out_where_rates_are_negative():
    quotes = [{"currency": "EUR", "expiry": 1, "tenor": 5, "volatility": 0.3, "model": "black"}]
    result = price(book([swap()], swaption_volatilities=quotes, curves=[curve(rate=-0.01)]))
    assert result.trades["swaption_cva"].isna().all()
    assert any("negative rates" in warning.message for warning in result.warnings)


def sousa_by_quantlib(rates, spreads):
    """Each quarter's exposure is a Bachelier receiver swaption on what is left, expiring in mid-quarter."""
    flat_curve()
    par = {3: -0.99, 6: -0.96, 9: -0.92, 12: -0.88, 24: -0.74, 36: -0.60, 60: -0.34, 84: -0.12, 120: 0.17}
    helpers = []
    for months, rate in par.items():
        dates = ql.MakeSchedule(TODAY, TODAY + ql.Period(months, ql.Months), ql.Period("1Y"), backwards=True)
        helpers.append(
            ql.FixedRateBondHelper(ql.makeQuoteHandle(100.0), 0, 100, dates, [rate / 100], YEARS, ql.Unadjusted)
        )
    today = ql.YieldTermStructureHandle(ql.PiecewiseLogLinearDiscount(TODAY, helpers, YEARS))
    times = np.arange(41) / 4
    discount = np.array([today.discount(time) for time in times]) * np.exp(-rates / 1e4 * times)
    survival, cva = np.exp(-(0.01 + spreads / 1e4) / 0.6 * times), 0.0
    for quarter in range(40):
        annuity = discount[quarter + 1 :].sum() / 4
        forward, deviation = (discount[quarter] - discount[-1]) / annuity, 0.006 * math.sqrt(times[quarter] + 0.125)
        option = ql.bachelierBlackFormula(ql.Option.Put, 0.02, forward, deviation, 1e8 * annuity)
        cva += 0.6 * option * (survival[quarter] - survival[quarter + 1])
    return cva


def test_the_figures_of_sousas_reference_case_come_from_quantlib():
    expected = tomllib.loads((REFERENCE_CASES / "pricing-sousa-swap.toml").read_text())["expected"]
    moves = {"cva": (0, 0), "trades.IRS.swaption_cva": (0, 0), "stresses.rates +500bp, spreads +250bp.cva": (500, 250)}
    moves |= {f"stresses.rates +{size}bp.cva": (size, 0) for size in (100, 200, 500)}
    moves |= {f"stresses.spreads +{size}bp.cva": (0, size) for size in (100, 500)}
    assert {name: figure["value"] for name, figure in expected.items()} == approx(
        {name: sousa_by_quantlib(*move) for name, move in moves.items()}, abs=1
    )
