"""How much noise there is, and whether the standard errors tell the truth about it."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from regcap.pricing.simulation import batches
from tests.pricing.books import OWN, SHARE, book, curve, price, profile, share_forward, swap

CIR = {"underlying": "EUR", "model": "cir", "volatility": 0.08, "mean_reversion": 0.2, "spot": 0.02}
SWAPS = [swap(end_date="3Y"), swap(netting_set_id="M", fixed_rate=0.025, end_date="2Y", direction="short")]
CALLABLE = [swap(product="callable_swap", end_date="3Y")]
WRONG_WAY = [{"first": "C", "second": "EUR", "correlation": 0.5}]
CASES = {
    "plain": (SWAPS, {}, {"stresses": [(100, 100)]}),
    "pseudo-random": (SWAPS[:1], {}, {"sampling": "random"}),
    "multilevel": (SWAPS[1:], {}, {"estimator": "multilevel"}),
    "callable": (CALLABLE, {}, {}),
    "callable by regression": (CALLABLE, {"factors": [CIR | {"long_term_mean": 0.02}]}, {}),
    "margined least squares": (SWAPS[1:], {"margin": {"margined": "yes"}}, {"estimator": "least-squares"}),
    "wrong way": (SWAPS[:1], {"correlations": WRONG_WAY}, {}),
    "migration": (SWAPS, {}, {"default_times": "migration", "stresses": [(0, 100)]}),
}


def stated_over_true(case, seeds):
    """For each figure that has noise, its standard error over its deviation from seed to seed."""
    trades, sheets, options = CASES[case]
    portfolio, rows = book(trades, credit_curves=OWN, **sheets), []
    for seed in range(seeds):
        result = price(portfolio, 1024, seed=seed, steps_per_year=1, by_trade=False, **options)
        row = {f"set {name}": value for name, value in result.netting_sets.iloc[0].items()}
        row |= {f"stress {name}": column[0] for name, column in result.stresses.items() if len(column)}
        rows.append(row | result._outcome.totals)
    errors = {name: np.sqrt(np.mean([row[name] ** 2 for row in rows])) for name in rows[0] if name.endswith("_error")}
    return {
        name: error / np.std([row[name.removesuffix("_error")] for row in rows], ddof=1)
        for name, error in errors.items()
        if error > 1e-9
    }


@pytest.mark.parametrize("case", CASES)
def test_standard_errors_match_the_spread_over_seeds(case):
    ratios = stated_over_true(case, 20)  # so a spread is itself known to about 16%
    assert {"cva_error", "set dva_error", "set ead_error"} <= set(ratios)
    assert ("stress cva_change_error" in ratios) == ("stresses" in CASES[case][2])
    assert 0.77 < np.median(list(ratios.values())) < 1.35
    assert {name: ratio for name, ratio in ratios.items() if not 0.6 < ratio < 1.9} == {}


@pytest.mark.parametrize("paths", [1000, 2048, 10_000])
def test_sobol_points_have_under_a_fifth_of_the_noise(paths):
    portfolio = book([swap(end_date="10Y")])
    even, random = (price(portfolio, paths, sampling=name, by_trade=False) for name in ("sobol", "random"))
    assert even.standard_error < random.standard_error / 5
    # A Gaussian integral over the factor, now and at the last fixing.
    assert even.cva == approx(2874.1, abs=3 * even.standard_error + 0.003 * 2874.1)


def test_a_far_quantile_converges():
    portfolio = book([share_forward()], factors=[SHARE], curves=[curve(rate=0)])
    end, z = profile(price(portfolio, 400_000, quantile=0.9999, steps_per_year=1)).loc[1.0], norm.ppf(0.9999)
    assert end["es"] == approx(2_142_396, abs=3 * end["es_error"])
    assert end["pfe"] == approx(1e6 * math.expm1(0.3 * z - 0.045), abs=3 * end["pfe_error"])
    assert max(end["es_error"], end["pfe_error"]) < 50_000


@pytest.mark.parametrize("quantile", [0.5, 0.95, 0.999])
def test_the_blocks_of_a_run_give_one_quantile(quantile, monkeypatch):
    monkeypatch.setattr(batches, "_BLOCK_PATHS", 1000)
    portfolio = book([share_forward(strike=0)], factors=[SHARE], curves=[curve(rate=0)])
    end, z = profile(price(portfolio, 20_001, quantile=quantile, steps_per_year=1)).loc[1.0], norm.ppf(quantile)
    assert end["pfe"] == approx(1e6 * math.exp(0.3 * z - 0.045), abs=3.5 * end["pfe_error"])
    assert end["es"] == approx(1e6 * norm.cdf(0.3 - z) / (1 - quantile), abs=3.5 * end["es_error"])


def test_a_quantile_beyond_the_paths_claims_no_error():
    result = price(book([swap()]), quantile=0.999, steps_per_year=1)
    assert np.isnan(result.netting_sets["peak_es_error"][0])
    assert [each.remedy for each in result.warnings] == ["Give at least 5,000 paths, or a lower quantile"]
