"""Least squares and multilevel, against plain simulation with analytic repricing."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

from regcap.pricing.simulation.multilevel import level_paths
from regcap.pricing.simulation.paths import Paths
from tests.pricing.books import book, fx_forward, price, profile, share_forward, swap

# Boros (2019), tables 2.2 and 2.3.
VASICEK = {
    "underlying": "EUR",
    "model": "vasicek",
    "mean_reversion": 0.01,
    "long_term_mean": 0.05,
    "volatility": 0.05,
    "spot": 0.01,
}
CIR = VASICEK | {"model": "cir", "volatility": 0.06, "spot": 0.05}
RISKY = [{"counterparty_id": "C", "type": "bank", "spread": 0.03}]


def boros_swap():
    return book([swap(end_date="10Y", frequency=2, fixed_rate=0.0485)], factors=[CIR], curves=[], counterparties=RISKY)


def test_least_squares_is_within_one_percent_of_analytic_repricing():
    fitted, analytic = (
        price(boros_swap(), 16_384, estimator=name, steps_per_year=2, by_trade=False)
        for name in ("least-squares", "plain")
    )
    assert 1e-5 < abs(fitted.cva / analytic.cva - 1) < 0.01


def test_least_squares_with_late_collateral_has_little_noise():
    portfolio = book([swap(end_date="3Y", frequency=2)], {"margined": "yes"})
    fitted, analytic = (
        price(portfolio, 10_000, estimator=name, steps_per_year=2, by_trade=False)
        for name in ("least-squares", "plain")
    )
    assert fitted.cva == approx(analytic.cva, abs=3 * fitted.standard_error)
    assert fitted.standard_error < 0.02 * fitted.cva  # 14% without the control variate
    assert fitted.cva != analytic.cva
    assert fitted.netting_sets["ead"][0] == approx(analytic.netting_sets["ead"][0])  # noise would lift it by a fifth
    assert any("in place of least squares" in text for text in fitted.defaults)


@pytest.mark.parametrize(
    "trades",
    [
        [swap(product="callable_swap", fixed_rate=0.018)],
        [swap(start_date="1Y", option_type="put", strike=0.02, underlying_price=0.02, exercise_date="1Y", frequency=4)],
        [fx_forward(), share_forward(option_type="call", exercise_date="1Y", notional=2e5)],
    ],
    ids=["callable", "swaption", "fx and option"],
)
def test_least_squares_values_every_product(trades):
    fitted, analytic = (
        price(book(trades), 4096, estimator=name, steps_per_year=2) for name in ("least-squares", "plain")
    )
    assert fitted.cva == approx(analytic.cva, rel=0.02)


def test_regenerating_the_paths_peaks_well_below_keeping_them(monkeypatch):
    def peak():
        tracemalloc.start()
        result = price(portfolio, 16_384, steps_per_year=12, by_trade=False)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result.cva, most

    def keeping(paths):
        if paths.key not in kept:
            kept.clear()
            kept[paths.key] = list(regenerate(paths))
        return iter(kept[paths.key])

    portfolio, kept, regenerate = book([swap(end_date="6Y")], {"margined": "yes"}), {}, Paths.__iter__
    price(portfolio, steps_per_year=1)  # imports are no part of the peak
    cva, lean = peak()
    monkeypatch.setattr(Paths, "__iter__", keeping)
    same, stored = peak()
    assert same == cva
    assert lean < 0.7 * stored


def test_multilevel_has_a_lower_squared_error_at_equal_cost():
    """On pseudo-random numbers, as in Boros. Both are unbiased, so the squared error is the variance."""

    def variance(paths, estimator):
        options = {"estimator": estimator, "steps_per_year": 4, "by_trade": False, "sampling": "random"}
        return np.mean([profile(price(portfolio, paths, seed=seed, **options))["ee_error"] ** 2 for seed in range(3)])

    portfolio = book([swap(end_date="4Y", frequency=4, fixed_rate=0.005)], factors=[VASICEK], curves=[])
    assert np.dot(level_paths(8000, 16), [2, 1, 2, 4, 8]) == approx(17 * 1367, abs=17)  # valuations
    assert variance(8000, "multilevel") < variance(8000, "plain") * 8000 / 1367


def test_multilevel_is_unbiased_with_fixings_and_exercise():
    terms = {"option_type": "put", "strike": 0.02, "underlying_price": 0.02, "exercise_date": "1Y", "start_date": "1Y"}
    portfolio = book([swap(end_date="4Y"), swap(end_date="4Y", **terms), fx_forward(notional=2e5, notional_2=18e4)])
    multilevel = profile(price(portfolio, 32_768, estimator="multilevel"))
    plain = profile(price(portfolio, 4096, steps_per_year=4, by_trade=False))
    error = np.hypot(multilevel["discounted_ee_error"], plain["discounted_ee_error"])
    assert ((multilevel["discounted_ee"] - plain["discounted_ee"]).abs() <= 0.1 + 4 * error).all()
    assert error.max() < 0.05 * plain["discounted_ee"].max()


def test_multilevel_leaves_a_margined_set_to_plain_simulation():
    portfolio = book([swap()], {"margined": "yes"})
    result = price(portfolio, estimator="multilevel")
    assert result.cva == approx(price(portfolio).cva)
    assert any("plain simulation" in text for text in result.defaults)
