"""How much noise there is, and whether the standard errors tell the truth about it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from regcap.pricing import results
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.contagion import default_times
from regcap.pricing.scenarios import simulate
from regcap.pricing.simulation import batches
from regcap.pricing.stresses import stress_scenarios, stress_table
from regcap.problems import Findings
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
    "migration": (SWAPS[:1], {}, {"default_times": "migration", "stresses": [(0, 100)]}),
}


def figures(prepared):
    """Each beside its standard error: the book's, a stress's and the first set's."""
    simulated = simulate(prepared, stress_scenarios(prepared))
    totals, stresses, own = results.totals(simulated[0]), prepared.request.stresses, simulated[0].measures[0]
    found = {name: (totals[name], totals[f"{name}_error"]) for name in ("cva", "dva", "bcva")}
    found |= {name: own[name][:, 0] for name in ("epe", "eepe")}
    found |= {name: own[name][:, 0, 1] for name in ("pfe", "es") if name in own}
    table = stress_table(stresses, simulated)
    for name in ("cva", "dva", "cva_change") if stresses else ():
        found[f"stressed {name}"] = table.column(name)[0], table.column(f"{name}_error")[0]
    return found


def stated_over_true(case, seeds):
    """For each figure that has noise, its standard error over its deviation from seed to seed."""
    trades, sheets, options = CASES[case]
    portfolio, runs = book(trades, credit_curves=OWN, **sheets), []
    prepared = price(portfolio, 1024, steps_per_year=1, by_trade=False, **options)._outcome.prepared
    for seed in range(seeds):
        request, credit = replace(prepared.request, seed=seed), prepared.credit
        if credit.default_times:  # they are drawn as a run is prepared
            drawn = default_times(prepared.book, np.array([True]), 3, request, Findings(), Assumptions())
            credit = replace(credit, default_times=drawn)
        runs.append(figures(replace(prepared, request=request, credit=credit)))
    pairs = {name: np.transpose([run[name] for run in runs]) for name in runs[0]}
    return {
        name: np.sqrt(np.mean(errors**2)) / values.std(ddof=1)
        for name, (values, errors) in pairs.items()
        if errors.any()
    }


@pytest.mark.parametrize("case", CASES)
def test_standard_errors_match_the_spread_over_seeds(case):
    ratios = stated_over_true(case, 40)  # so a spread is itself known to about 11%
    assert {"cva", "dva", "eepe"} <= set(ratios)
    assert ("stressed cva_change" in ratios) == ("stresses" in CASES[case][2])
    assert 0.77 < np.median(list(ratios.values())) < 1.35
    assert {name: ratio for name, ratio in ratios.items() if not 0.6 < ratio < 1.9} == {}


@pytest.mark.parametrize("paths", [1000, 2048, 10_000])
def test_sobol_points_have_under_a_fifth_of_the_noise(paths):
    portfolio = book([swap(end_date="10Y")])
    even, random = (price(portfolio, paths, sampling=name, by_trade=False) for name in ("sobol", "random"))
    assert even.standard_error < random.standard_error / 5
    # The figure is a Gaussian integral over the factor, now and at the last fixing.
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
