"""Other markets on the same random numbers."""

from dataclasses import replace

import numpy as np
from pytest import approx
from scipy.stats import norm

from regcap.pricing.scenarios import Scenario, simulate, with_margin_periods
from regcap.pricing.simulation.sampling import with_error
from tests.pricing.books import SHARE, book, curve, price, share_forward, swap


def test_a_bump_gives_a_delta_with_its_error_and_leaves_other_sets_alone():
    def dearer(asset):
        return replace(asset, spot=1.001 * asset.spot) if asset.name == "ACME" else asset

    portfolio = book([share_forward(), swap(netting_set_id="M")], factors=[SHARE], curves=[curve(rate=0)])
    prepared = price(portfolio, 2048, by_trade=False)._outcome.prepared
    today, bumped = simulate(prepared, [Scenario(keeps_profiles=True), Scenario(dearer)])
    (delta, other), (error, _) = with_error(bumped.adjustments["cva"][0] - today.adjustments["cva"][0]) / 0.001
    times = (np.arange(1000) + 0.5) / 1000
    assert delta == approx(np.mean(12_000 * np.exp(-0.02 * times) * norm.cdf(0.15 * np.sqrt(times))), rel=0.01)
    assert (other, 0 < error < 0.005 * delta) == (0, True)
    dates, profile = today.profiles[0]
    assert (dates[-1], profile[-1].mean()) == approx((1, 1e6 * (2 * norm.cdf(0.15) - 1)), rel=0.01)


def test_another_margin_period_is_as_if_the_book_had_it():
    short, long = (price(book([swap(end_date="1Y")], {"margined": "yes", "mpor_days": days})) for days in (10, 25))
    (found,) = simulate(with_margin_periods(short._outcome.prepared, np.array([0.1])), [Scenario()])
    assert found.adjustments["cva"].mean() == approx(long.cva)
