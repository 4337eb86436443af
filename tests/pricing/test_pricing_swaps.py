"""Swaps of every kind, FRAs and futures: today's value and later exposure, against QuantLib or a closed form."""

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
    YEARS,
    book,
    curve,
    flat_curve,
    fx_forward,
    price,
    profile,
    quantlib_swaption,
    share_forward,
    swap,
)  # fmt: skip

NO_HOLIDAYS = ql.NullCalendar()


def dates(first, last, months):
    """Between two numbers of months from today."""
    return ql.MakeSchedule(
        *(TODAY + ql.Period(each, ql.Months) for each in (first, last)), ql.Period(months, ql.Months)
    )


def fixed_leg(first, last, months, notionals, rate):
    return ql.FixedRateLeg(dates(first, last, months), YEARS, notionals, [rate])


def index(months, rate=RATE):
    period = ql.Period(months, ql.Months)
    return ql.IborIndex("Rate", period, 0, ql.EURCurrency(), NO_HOLIDAYS, ql.Unadjusted, False, YEARS, flat_curve(rate))


def floating_leg(first, last, months, notionals, spread=0.0, rate=RATE):
    return ql.IborLeg(notionals, dates(first, last, months), index(months, rate), YEARS, spreads=[spread])


def worth(leg, rate=RATE, after=0):
    """Today, of what is paid after that many months."""
    return ql.CashFlows.npv(leg, flat_curve(rate), False, TODAY + ql.Period(after, ql.Months), TODAY)


def simulated(trades, paths=4096, steps=2, **sheets):
    """Today's values, and the profile."""
    result = price(book(trades, **sheets), paths, steps_per_year=steps, by_trade=False)
    assert result.trades_not_priced.empty
    return result.trades["model_value"].tolist(), profile(result)


def mean_value(rows, time):
    return rows["discounted_ee"][time] - rows["discounted_ene"][time]


def bond_option(kind, strike, expiry, end):
    return ql.HullWhite(flat_curve(), 0.05, 0.01).discountBondOption(kind, strike, expiry, end)


def test_an_annual_leg_against_six_months_has_the_exposure_of_its_own_dates():
    result = price(book([swap(fixed_rate=0.0202, float_frequency="6M")]), 8192, by_trade=False)
    expected = worth(floating_leg(0, 60, 6, [1e6])) - worth(fixed_leg(0, 60, 12, [1e6], 0.0202))
    assert result.trades["model_value"][0] == approx(expected, abs=0.01)
    assert result.cva == approx(511.06, rel=0.005)  # a Gaussian integral; with both legs annual it is 652.78
    # After the last floating coupon but one, half a year's interest is set against a whole year's.
    caplet = 1.0202e6 * bond_option(ql.Option.Put, 1 / 1.0202, 4.5, 5)
    assert profile(result)["discounted_ee"][5.0] == approx(caplet, rel=0.03)


def test_the_swaption_method_takes_a_swap_whose_legs_differ():
    quotes = [{"currency": "EUR", "expiry": 1, "tenor": 4, "volatility": 0.009}]
    trades = [swap(fixed_rate=0.0212, float_frequency="6M", float_spread=0.001)]
    result = price(book(trades, swaption_volatilities=quotes, factors=[HULL_WHITE | {"volatility": None}]))
    assert result.trades["swaption_cva"][0] == approx(508, rel=0.05)


def test_an_amortising_swap_with_a_spread_is_a_sum_of_bullet_swaps():
    terms = {"float_frequency": "6M", "float_spread": 0.004, "fixed_rate": 0.025}
    steps = [{"trade_id": "T0", "date": date, "notional": left} for date, left in (("2Y", 6e5), ("4Y", 1e5))]
    (value,), rows = simulated([swap(product="amortising_swap", **terms)], 512, schedules=steps)
    floating = floating_leg(0, 60, 6, [1e6] * 4 + [6e5] * 4 + [1e5], 0.004)
    assert value == approx(worth(floating) - worth(fixed_leg(0, 60, 12, [1e6, 1e6, 6e5, 6e5, 1e5], 0.025)), abs=0.01)
    parts = [swap(notional=size, end_date=end, **terms) for size, end in ((4e5, "2Y"), (5e5, "4Y"), (1e5, "5Y"))]
    assert rows["ee"].to_numpy() == approx(simulated(parts, 512)[1]["ee"].to_numpy(), abs=0.5)


def test_a_notional_that_falls_within_a_period_accrues_for_its_own_days():
    steps = [{"trade_id": "T0", "date": "6M", "notional": 5e5}]
    (value,), _ = simulated([swap(end_date="1Y", float_frequency="6M", leverage=2)], 16, schedules=steps)
    assert value == approx(2 * (worth(floating_leg(0, 12, 6, [1e6, 5e5])) - 7.5e5 * RATE * math.exp(-RATE)), abs=0.01)


@pytest.mark.parametrize(
    ("pair", "direction"), [("EURIBOR6M/Euribor 12M", "long"), ("Euribor12M vs EURIBOR6M", "short")]
)
def test_a_basis_swap_projects_each_rate_on_its_own_curve(pair, direction):
    spread = {"float_spread" if direction == "long" else "float_spread_2": 0.001}
    trade = swap(product="basis_swap", underlying=pair, direction=direction, fixed_rate=None, **spread)
    basis = [{"rate_index": f"EURIBOR {name}", "tenor": 1, "basis": gap} for name, gap in (("6M", 5e-4), ("12M", 2e-3))]
    (value,), rows = simulated([trade], basis_curves=basis)
    received, paid = floating_leg(0, 60, 6, [1e6], 0.001, 0.0205), floating_leg(0, 60, 12, [1e6], 0, 0.022)
    assert value == approx(worth(received) - worth(paid), abs=0.01)
    for months in (18, 24, 54):
        left = worth(received, after=months - 1) - worth(paid, after=months - 1)
        assert mean_value(rows, months / 12) == approx(left, abs=200)


def cross_currency(**terms):
    return fx_forward(product="cross_currency_swap", end_date="4Y", frequency=1, float_frequency="6M") | terms


def test_a_fixed_cross_currency_swap_is_a_strip_of_forwards():
    trade = cross_currency(fixed_legs="both", fixed_rate=0.04, fixed_rate_2=0.02)
    (value,), rows = simulated([trade], factors=[DOLLAR])

    def legs(time):
        return [
            size * sum((rate + (year == 4)) * math.exp(-rate * year) for year in range(math.ceil(time), 5) if year)
            for size, rate in ((9e5, 0.04), (9e5, 0.02))
        ]

    assert value == approx(legs(0)[0] - legs(0)[1])
    for time in (0.5, 2.5, 4.0):
        dollars, euros = legs(time)
        call = ql.blackFormula(ql.Option.Call, euros, dollars, 0.12 * math.sqrt(time))
        assert rows["discounted_ee"][time] == approx(call, rel=0.04)


@pytest.mark.parametrize("terms", [{"fixed_legs": "second", "fixed_rate": 0.03}, {"fixed_rate_2": 0.03}])
def test_a_later_amortising_cross_currency_swap_exchanges_each_principal(terms):
    trade = cross_currency(start_date="1Y", float_spread=0.002, direction="pay", **terms)
    factors = [HULL_WHITE, HULL_WHITE | {"underlying": "USD"}, DOLLAR]
    steps = [{"trade_id": "T0", "date": "3Y", "notional": 4e5}]
    (value,), rows = simulated([trade], factors=factors, schedules=steps)

    def left(year):
        flows = [(time, size) for time, size in ((1, -1e6), (3, 6e5), (4, 4e5)) if time > year]
        dollars = worth(floating_leg(12, 48, 6, [1e6] * 4 + [4e5], 0.002, 0.04), 0.04, 12 * year)
        euros = worth(fixed_leg(12, 48, 12, [1e6, 1e6, 4e5], 0.03), after=12 * year)
        return 0.9 * (euros - dollars + sum(size * (math.exp(-RATE * t) - math.exp(-0.04 * t)) for t, size in flows))

    assert value == approx(left(0), abs=0.01)
    assert mean_value(rows, 3.5) == approx(left(3), abs=0.06 * rows["discounted_ee"][3.5])


INFLATION = {"underlying": "EUR inflation", "model": "gbm", "volatility": 0.015}
BREAKEVENS = [{"currency": "EUR", "tenor": tenor, "rate": rate} for tenor, rate in ((2, 0.018), (10, 0.023))]


def inflation_swap(**terms):
    return swap(product="inflation_swap", asset_class=None, frequency=None, end_date="10Y", fixed_rate=0.023) | terms


def test_an_inflation_swap_at_its_quote_is_worth_nothing_and_its_exposure_is_blacks():
    real = HULL_WHITE | {"underlying": "EUR real", "volatility": 0.007}
    sheets = {
        "factors": [HULL_WHITE, real, INFLATION],
        "correlations": [{"first": "EUR", "second": "EUR real", "correlation": 0.7}],
    }
    (value,), rows = simulated([inflation_swap()], steps=1, inflation_curves=BREAKEVENS, **sheets)
    assert value == approx(0, abs=1e-6)
    leg = 1e6 * 1.023**10 * math.exp(-10 * RATE)
    for time in (3.0, 10.0):
        loading = (1 - np.exp(-0.05 * (10 - (np.arange(1000) + 0.5) * time / 1000))) / 0.05
        variance = time * (0.015**2 + np.mean(loading**2) * (0.01**2 + 0.007**2 - 2 * 0.7 * 0.01 * 0.007))
        call = ql.blackFormula(ql.Option.Call, leg, leg, math.sqrt(variance))
        assert rows["discounted_ee"][time] == approx(call, rel=0.04)


def test_a_running_inflation_swap_keeps_the_inflation_so_far():
    trade = inflation_swap(direction="receive_fixed", start_date="2023-09-30", end_date="2Y", index_ratio=1.12)
    (value,), _ = simulated([trade], 16, factors=[INFLATION], inflation_curves=BREAKEVENS)
    assert value == approx(1e6 * (1.023**5 - 1.12 * 1.018**2) * math.exp(-2 * RATE))


@pytest.mark.parametrize(("settlement", "last"), [("cash", 2.0), (None, 2.5)])
def test_an_fra_is_exposed_to_a_caplet_until_it_settles(settlement, last):
    trade = swap(product="fra", direction="buy", start_date="2Y", end_date="30M", settlement_type=settlement)
    (value,), rows = simulated([trade])
    assert value == approx(worth(floating_leg(24, 30, 6, [1e6])) - worth(fixed_leg(24, 30, 6, [1e6], RATE)), abs=0.01)
    assert rows.index.max() == last
    assert rows["discounted_ee"][last] == approx(1.01e6 * bond_option(ql.Option.Put, 1 / 1.01, 2, 2.5), rel=0.04)


@pytest.mark.parametrize(("product", "end"), [("bond_future", 7), ("rate_future", 3)])
def test_a_bought_future_on_debt_is_exposed_to_a_receiver_swaption(product, end):
    trade = swap(product=product, direction="buy", maturity_date="2Y", end_date=f"{end}Y", fixed_rate=None)
    (value,), rows = simulated([trade])
    assert (value, rows.index.max()) == (approx(0, abs=0.01), 2)
    assert rows["discounted_ee"][2.0] == approx(quantlib_swaption(2, end, math.expm1(RATE), False), rel=0.04)


def test_a_future_with_no_agreed_price_is_worth_its_mtm():
    (value,), rows = simulated([share_forward(product="future", strike=None, mtm=5e4)], factors=[SHARE])
    assert value == approx(5e4)
    assert rows["discounted_ee"][1.0] == approx(ql.blackFormula(ql.Option.Call, 9.5e5, 1e6, 0.3), rel=0.04)


@pytest.mark.parametrize(("near", "paid"), [(None, 9e5), (9.1e5, 9.1e5)])
def test_an_fx_swap_is_two_forwards_in_one_trade(near, paid):
    trade = fx_forward(product="fx_swap", direction="receive", start_date="6M", near_notional_2=near)
    (value,), rows = simulated([trade], factors=[DOLLAR])
    dollars, euros = 9e5 * math.exp(-0.08), 9e5 * math.exp(-0.04)
    assert value == approx(dollars - euros - 9e5 * math.exp(-0.02) + paid * math.exp(-0.01))
    assert rows["discounted_ee"][1.0] == approx(ql.blackFormula(ql.Option.Call, euros, dollars, 0.12), rel=0.04)


def test_gold_booked_as_a_currency_nets_with_gold_as_a_commodity():
    bought = fx_forward(currency="XAU", notional=100, notional_2=290_000)
    sold = share_forward(
        asset_class="commodity", underlying="Gold", underlying_type="gold", direction="sell", notional=3e5,
        underlying_price=3000, strike=3100, end_date="2Y",
    )  # fmt: skip
    rates = [{"currency": "XAU", "rate": 3000}]
    values, rows = simulated([bought, sold], 64, fx_rates=rates, factors=[SHARE | {"underlying": "XAU", "spot": None}])
    assert values[0] == approx(3e5 - 2.9e5 * math.exp(-0.04))
    assert rows["discounted_ee"].to_numpy() == approx(2e4 * math.exp(-0.04))


def test_gold_with_a_curve_and_an_exchange_rate_of_its_own_is_a_currency():
    sheets = {"curves": [curve(), curve("XAU")], "factors": [DOLLAR | {"underlying": "XAU/EUR"}]}
    gold = fx_forward(currency="XAU", notional=100, notional_2=290_000)
    (value,), _ = simulated([gold], 16, fx_rates=[{"currency": "XAU", "rate": 3000}], **sheets)
    assert value == approx(10_000 * math.exp(-0.04))


def test_how_the_capital_methods_split_a_trade_changes_nothing():
    collar = swap(product="collar", strike=0.03, strike_2=0.01, underlying_price=0.02, end_date="3Y", mtm=7)
    trades = [collar, cross_currency(fixed_legs="both", fixed_rate=0.04, fixed_rate_2=0.02, mtm=5)]
    whole, split = (
        price(book(trades, settings=settings), 64, steps_per_year=1)
        for settings in ({}, {"caps_and_floors": "caplets", "cross_currency_swaps": "with_rates"})
    )
    assert split.trades[["product", "mtm"]].to_numpy().tolist() == [["collar", 7], ["cross_currency_swap", 5]]
    assert split.cva == approx(whole.cva)
