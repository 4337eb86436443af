"""Netting, collateral and the measures of exposure."""

import math

import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx
from scipy.stats import norm

from tests.pricing.books import SHARE, book, curve, price, profile, share_forward, swap

MARGINED = {"margined": "yes"}
STILL = {"factors": [SHARE | {"volatility": 0}], "curves": [curve(rate=0)]}


def test_opposite_trades_net_only_within_a_set():
    netted = price(book([swap(), swap(direction="short")]))
    apart = price(book([swap(netting_set_id=None, counterparty_id="C"), swap(direction="short")]))
    assert netted.cva == approx(0, abs=1e-6)
    assert apart.netting_sets["netting_set_id"].tolist() == ["N", "T0"]
    assert (apart.netting_sets["cva"] > 100).all()


def test_the_measures_of_a_lognormal_exposure():
    portfolio = book([share_forward(strike=0)], factors=[SHARE], curves=[curve(rate=0)])
    result = price(portfolio, 20_000, quantile=0.975, sampling="random", steps_per_year=1)
    end, z = profile(result).loc[1.0], norm.ppf(0.975)
    assert end["ee"] == approx(1e6, abs=4 * end["ee_error"])
    assert end["ee_error"] == approx(1e6 * math.sqrt(math.expm1(0.09) / 20_000), rel=0.3)
    assert end["pfe"] == approx(1e6 * math.exp(0.3 * z - 0.045), abs=4 * end["pfe_error"])
    assert end["es"] == approx(1e6 * norm.cdf(0.3 - z) / 0.025, abs=4 * end["es_error"])
    assert end["es_error"] < 0.01 * end["es"]


def test_effective_exposure_does_not_fall():
    trades = [share_forward(strike=0, end_date="6M"), share_forward(strike=0, notional=5e5, end_date="3Y")]
    row = price(book(trades, **STILL)).netting_sets.iloc[0]
    assert (row["eepe"], row["ead"]) == approx((1.5e6, 2.1e6))
    assert row["epe"] == approx((1e6 * 0.5 + 5e5 * 3) / 3, rel=1e-3)
    assert row["maturity"] == approx(1 + 5e5 * 2 / 1.5e6)


@pytest.mark.parametrize(
    ("terms", "direction", "ee", "ene"),
    [
        ({}, "long", 0, 0),
        ({"threshold": 3e5}, "long", 3e5, 0),
        ({"threshold": 3e5, "mta": 5e4}, "long", 3e5, 0),
        ({"mta": 5e4, "vm_received": 9.6e5}, "long", 4e4, 0),
        ({"mta": 5e4, "vm_received": 9.4e5}, "long", 0, 0),
        ({"threshold": 3e5, "im_received": 1e5}, "long", 2e5, 0),
        ({"threshold": 2e6}, "long", 1e6, 0),
        ({"im_posted": 1e5}, "long", 1e5, 0),
        ({"threshold": 3e5}, "short", 0, 3e5),
        ({"margined": "receive_only"}, "short", 0, 1e6),
        ({"margined": "receive_only"}, "long", 0, 0),
        ({"margined": "post_only"}, "long", 1e6, 0),
        ({"margined": "post_only"}, "short", 0, 0),
        ({"margined": "no", "im_received": 4e5}, "long", 6e5, 0),
    ],
)
def test_margin_terms_on_a_constant_value(terms, direction, ee, ene):
    trade = share_forward(strike=0, direction=direction, mtm=1e6 if direction == "long" else -1e6)
    result = price(book([trade], MARGINED | terms, **STILL), steps_per_year=2)
    assert profile(result).loc[0.5, ["ee", "ene"]].tolist() == approx([ee, ene], abs=0.01)


def test_todays_balance_stands_for_one_margin_period():
    held = [{"netting_set_id": "N", "purpose": "variation", "side": "received", "type": "cash", "value": 7e5}]
    for extra in ({"margin": MARGINED | {"vm_received": 7e5}}, {"margin": MARGINED, "collateral": held}):
        rows = profile(price(book([share_forward(strike=0, mtm=1e6)], **extra, **STILL)))
        assert rows["ee"][[0, 0.04, 0.041]].tolist() == approx([3e5, 3e5, 0], abs=0.01)


def test_a_payment_leaves_a_spike_that_outlives_the_last_trade():
    owed = share_forward(strike=0, direction="short", mtm=-1e6)
    rows = profile(price(book([owed], MARGINED | {"vm_posted": 1e6, "mpor_days": 20}, **STILL)))
    assert rows["ee"][[1.0, 1.001, 1.08]].tolist() == approx([0, 1e6, 1e6], abs=0.01)
    assert rows.index.max() == 1.08


@pytest.mark.parametrize(("terms", "days"), [({}, 10), ({"mpor_days": 40}, 40), ({"remargin_days": 5}, 14)])
def test_full_margin_leaves_the_move_over_the_margin_period(terms, days):
    portfolio = book([share_forward()], MARGINED | terms, factors=[SHARE], curves=[curve(rate=0)])
    row = profile(price(portfolio, 10_000, steps_per_year=2)).loc[0.5]
    expected = ql.blackFormula(ql.Option.Call, 1e6, 1e6, 0.3 * math.sqrt(days / 250))
    assert row["ee"] == approx(expected, abs=4 * row["ee_error"])
