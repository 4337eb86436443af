import json
import re
import shutil
import tracemalloc
from math import exp, sqrt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad

import regcap
from regcap.analysis.model import hedging
from tests.books import SETTINGS, cli, load, measured, sheets, swap, write_csv
from tests.capital import test_pooled_hedges as pooled
from tests.rich_book import rich_sheets

ES, VAR = 2.337803, 2.326348
MARKET = {"spread": 0.02, "spread_vol": 0.4, "lgd": 0.5}
CURVE = [{"currency": "EUR", "tenor": 1, "rate": 0.03}]
PROFILE = {0: 100, 1: 300, 4: 0}
HEDGE = {"hedge_id": "H", "type": "single_name", "notional": 90, "end_date": "3Y", "counterparty_id": "A"}


def model(tables, rules="eu-crr3", **options):
    return regcap.model(load(tables), rules, **options)


@pytest.mark.parametrize("rules", ["eu-crr3", "basel-2017", "uk-basel31"])
def test_with_supervisory_assumptions_the_model_is_k_hedged(rules):
    portfolio = load(rich_sheets())
    assert regcap.model(portfolio, rules).es_capital == approx(
        regcap.calculate(portfolio, rules).components["k_hedged"], rel=1e-9
    )


def one_name(**more):
    profile = [{"netting_set_id": "N", "time": time, "ee": ee} for time, ee in PROFILE.items()]
    return sheets(terms=measured(200, 2), exposure_profiles=profile, **{"party": MARKET, "curves": CURVE} | more)


def slope(value, spread):
    return (value(spread + 1e-6) - value(spread - 1e-6)) / 2e-6


def cva(spread):
    return quad(
        lambda t: (
            np.interp(t, list(PROFILE), list(PROFILE.values())) * exp(-0.03 * t) * spread * exp(-spread * t / 0.5)
        ),
        0,
        4,
        points=[1],
    )[0]


def cds(contract, lgd):
    return lambda spread: 90 * (spread - contract) * quad(lambda t: exp(-0.03 * t - spread * t / lgd), 0, 3)[0]


X = slope(cva, 0.02) * 0.008


def test_a_agrees_with_a_finite_difference():
    found = model(one_name())
    assert (found.contributions["sensitivity"][0], found.es_capital) == approx((slope(cva, 0.02), ES * X))
    assert found.defaults.empty


def test_a_credit_curve_serves_as_the_spread():
    curve = [{"counterparty_id": "A", "tenor": tenor, "spread": spread} for tenor, spread in ((1, 0.01), (3, 0.03))]
    assert model(one_name(party=MARKET | {"spread": None}, credit_curves=curve)).es_capital == approx(ES * X)


def test_b_agrees_with_a_finite_difference():
    direct = slope(cds(0.05, 0.5), 0.02) * 0.008
    assert model(one_name(hedges=[HEDGE | {"contract_spread": 0.05}])).es_capital == approx(ES * (X - direct))
    other, market = (
        slope(cds(0.01, 0.6), 0.01) * 0.005,
        {"spread": 0.01, "spread_vol": 0.5, "sector": "financial", "rating": "A"},
    )
    proxy = one_name(hedges=[HEDGE | market | {"relation": "legal"}])
    assert model(proxy).es_capital == approx(ES * sqrt((X - 0.8 * other) ** 2 + 0.36 * other**2))
    assert model(proxy, "eu-crr2", xi={"legal": 0.6}).es_capital == approx(
        ES * sqrt((X - 0.6 * other) ** 2 + 0.64 * other**2)
    )
    index = one_name(hedges=[HEDGE | market | {"type": "index", "counterparty_id": None}])
    assert model(index, rho=0.6).es_capital == approx(ES * sqrt((0.6 * X - other) ** 2 + 0.64 * X**2))


def test_var_and_confidence():
    assert model(one_name(), var=True).es_capital == approx(VAR * X)
    assert model(one_name(), confidence=0.99).es_capital == approx(2.665214 * X)
    with pytest.raises(regcap.InputError, match="confidence"):
        model(one_name(), confidence=0.2)


def with_market(seed=0):
    tables = rich_sheets(seed)
    return tables | {
        "counterparties": tables["counterparties"].assign(
            spread=[0.01, 0.03, None, 0.004, None], spread_vol=[0.5, None, None, 0.3, None]
        ),
        "hedges": tables["hedges"].assign(cost=[0.03, 0.05, 0.01], spread=[None, 0.02, 0.006]),
    }


@pytest.mark.parametrize(
    ("rules", "cva_method"),
    [
        ("eu-crr3", None),
        ("eu-crr", None),
        ("basel-2015-consultation", None),
        ("eu-crr3", "ba-reduced"),
        ("eu-crr3", "alternative"),
    ],
)
def test_bridge_and_contributions_add_up(rules, cva_method):
    found = model(with_market(), rules, cva=cva_method)
    assert found.regulatory_capital == regcap.calculate(load(with_market()), rules, cva=cva_method).cva_capital
    assert found.es_capital + found.bridge["amount"].sum() == approx(found.regulatory_capital, rel=1e-12)
    assert found.contributions["model"].sum() == approx(found.es_capital, rel=1e-12)


def test_the_bridge_by_hand():
    plain, supervisory = (
        quad(lambda t: np.interp(t, list(PROFILE), list(PROFILE.values())) * exp(-0.03 * t), 0, 4, points=[1])[0],
        400 / 1.4,
    )
    levels = [
        ES * X,
        ES * 0.008 * plain,
        ES * 0.008 * supervisory,
        *[0.05 * supervisory] * 3,
        0.65 * 0.05 * supervisory,
    ]
    assert model(one_name()).bridge["amount"].tolist() == approx(np.diff(levels), abs=1e-5)


def test_defaults_are_counted_and_named():
    defaults = model(with_market()).defaults.set_index("missing")
    assert defaults.loc["Counterparty with no spread_vol", ["count", "ids"]].tolist() == [1, "B"]
    assert defaults.loc["Netting set with no exposure profile", "count"] == 11
    assert "No curve for the reporting currency" in defaults.index


@pytest.mark.parametrize("options", [{}, {"var": True}, {"rho": -0.3}])
def test_the_linear_simulation_agrees_within_three_standard_errors(options):
    found = model(with_market(), paths=100_000, seed=1, **options)
    linear = found.simulation.loc["linear"]
    assert abs(linear["capital"] - found.es_capital) < 3 * linear["standard_error"] < 0.02 * found.es_capital


def test_full_repricing_agrees_with_an_integral_and_is_seeded():
    tail = (
        quad(lambda z: (cva(0.02 * exp(0.4 * z - 0.08)) - cva(0.02)) * exp(-z * z / 2), 1.959964, 9)[0]
        / sqrt(2 * np.pi)
        / 0.025
    )
    first, again = (model(one_name(), paths=200_000, seed=2).simulation.loc["full"] for _ in range(2))
    assert abs(first["capital"] - tail) < 3 * first["standard_error"]
    assert first.tolist() == again.tolist()


def test_ten_thousand_names_in_bounded_memory():
    ids = [f"P{i}" for i in range(10_000)]
    portfolio = regcap.Portfolio.from_frames(
        SETTINGS,
        counterparties=pd.DataFrame({"counterparty_id": ids, "type": "bank", "rating": "A", "spread": 0.01}),
        netting_sets=pd.DataFrame({"netting_set_id": ids, "counterparty_id": ids, "ead": 1.0, "maturity": 3}),
    )
    found = regcap.model(portfolio, "eu", paths=3000)  # 240 MB for each array, if held whole
    tracemalloc.start()
    linear, peak = found.simulation.loc["linear"], tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6
    assert abs(linear["capital"] - found.es_capital) < 3 * linear["standard_error"]


def test_the_hedge_sweep_has_two_minima_and_a_shortfall():
    sweep = hedging.sweeps(model(one_name())._study, 0)["notional"]
    annuity = quad(lambda t: exp(-0.07 * t), 0, 2)[0]
    assert sweep.least == approx({"model": slope(cva, 0.02) / annuity, "formula": 200 / 1.4 / 0.951626}, rel=1e-5)
    ((start, end),) = sweep.shortfalls()
    assert start < sweep.least["formula"] < end < sweep.least["model"]


def test_advice_fed_back_gives_the_promised_figure_and_beats_other_choices(tmp_path, no_charts):
    book = write_csv(tmp_path / "book", with_market())
    found = json.loads(
        cli("model", book, "--rules", "eu", "--budget", 1500, "--out", tmp_path / "out", "--json").stdout
    )
    assert "not a regulatory figure" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    regulatory, modelled = found["advice"]["regulatory"], found["advice"]["model"]
    assert regulatory["regulatory_capital"] < modelled["regulatory_capital"] <= found["regulatory_capital"]
    assert modelled["es_capital"] < regulatory["es_capital"]
    assert sum(row["cost"] for row in regulatory["hedges"]) == approx(1500)
    for objective, advice in found["advice"].items():
        shutil.copytree(tmp_path / "out" / "advice" / objective, book, dirs_exist_ok=True)
        assert json.loads(cli("run", book, "--rules", "eu", "--json").stdout)["cva_capital"] == approx(
            advice["regulatory_capital"], rel=1e-12
        )
    tables = with_market()
    for split in np.random.default_rng(0).dirichlet([0.3] * 3, 12):
        hedges = tables["hedges"].assign(notional=900 + 1500 * split / tables["hedges"]["cost"])
        other = regcap.model(regcap.Portfolio.from_frames(**tables | {"hedges": hedges}), "eu")
        assert other.regulatory_capital >= regulatory["regulatory_capital"] * (1 - 1e-9)
        assert other.es_capital >= modelled["es_capital"] * (1 - 1e-9)


@pytest.mark.parametrize(("most", "expected"), [(0, 400 / 1.4 / 3 / 0.928613), (50, 50)])
def test_with_money_to_spare_the_advice_is_the_perfect_hedge_up_to_what_is_on_offer(most, expected):
    found = model(one_name(), budget=1e6, candidates=pd.DataFrame([HEDGE | {"notional": most, "cost": 0.01}]))
    assert found.advice["regulatory"].bought["notional"].tolist() == approx([expected], rel=1e-5)


@pytest.mark.parametrize("reading", ["by_reference", "by_ticket"])
def test_ten_tickets_of_one_proxy_are_one_hedge(reading):
    one, ten = (model(pooled.book(*pooled.tickets(n), settings={"hedge_mismatch": reading})) for n in (1, 10))
    assert [one.es_capital, ten.es_capital] == approx([1_031_219] * 2, abs=1)
    assert ten.simulation["capital"].tolist() == approx(one.simulation["capital"].tolist())
    step = ten.bridge.set_index("driver")["amount"].get("Each ticket on its own", 0)
    assert step * 0.65 * 0.75 == approx(538_452 - 1_262_247 if reading == "by_ticket" else 0, abs=1)


def test_ten_reference_names_diversify():
    found = model(pooled.book(*pooled.named(**dict.fromkeys("BCDEFGHIJK", 3))))
    assert found.es_capital == approx(328_896, abs=1)
    linear = found.simulation.loc["linear"]
    assert abs(linear["capital"] - 328_896) < 3 * linear["standard_error"]


@pytest.mark.parametrize(("given", "at_one"), [(240, 240), (None, 300 * exp(-0.03))])
def test_exposure_discounted_along_each_path_is_not_discounted_again(given, at_one):
    rows = [
        {"netting_set_id": "N", "time": time, "ee": ee, "discounted_ee": discounted}
        for (time, ee), discounted in zip(PROFILE.items(), (100, given, 0), strict=True)
    ]
    tables = one_name() | {"exposure_profiles": rows}
    expected = quad(
        lambda t: np.interp(t, [0, 1, 4], [100, at_one, 0]) * exp(-0.04 * t) * (1 - 0.04 * t), 0, 4, points=[1]
    )[0]
    assert model(tables).contributions["sensitivity"][0] == approx(expected)


def test_a_loss_from_tightening_spreads_is_said():
    rising = [{"netting_set_id": "N", "time": time, "ee": 1e6 * time} for time in (0, 20)]
    party = {"name": "Weak plc", "spread": 0.08}
    wide = model(sheets(terms=measured(), party=party, exposure_profiles=rising))
    assert wide.contributions["sensitivity"][0] < 0 < wide.es_capital
    assert "on Weak plc the loss comes from spreads tightening" in wide.in_words[2]
    overhedged = model(one_name(hedges=[HEDGE | {"notional": 900}]))
    assert "hedges outweigh the book's CVA" in overhedged.in_words[2]
    for found, expected in ((wide, ["A"]), (overhedged, ["A"]), (model(one_name(hedges=[HEDGE])), [])):
        assert found.summary()["tightening"] == expected
        assert sum("tightening" in each.message for each in found.warnings) == len(expected)


def test_the_report_opens_with_the_answer_and_the_names():
    tables = pooled.book(*pooled.tickets(1))
    tables["counterparties"][0]["name"] = "Acme Foods"
    first, causes, who, _ = model(tables).in_words
    assert first.startswith("Regulatory CVA capital is EUR 1.3m: EUR 231,027 (22%) more than the EUR 1.0m")
    assert "discount scalar takes off EUR 679,671" in causes  # 1,262,247 × 0.35 / 0.65
    assert "Acme Foods (EUR 1.0m)" in who


def test_a_long_receiver_is_measured_on_exposure_discounted_along_each_path():
    """The expected figure is from a separate simulation on daily steps. Discounting `ee` gives 18% less."""
    market = {"party": {"spread": 0.012}, "curves": pooled.CURVE}
    factors = [{"underlying": "EUR", "model": "hull_white", "volatility": 0.01, "mean_reversion": 0.03}]
    receiver = swap(direction="short", notional=1e6, end_date="30Y", fixed_rate=0.02, frequency=1)
    priced = regcap.price(load(sheets(receiver, factors=factors, **market)), 20_000, stresses=(), by_trade=False)
    found = model(sheets(receiver, exposure_profiles=priced.exposure_profiles, **market))
    assert found.contributions["sensitivity"][0] == approx(1_422_464, rel=0.025)


def test_a_run_of_0_1_0_with_a_proxy_in_ten_tickets_is_restated():
    folder = Path(__file__).parents[1] / "released" / "0.1.0-split"
    found = json.loads(cli("verify", folder, "--json").stdout)
    assert (found["verified"], found["differences"]) == (True, [])
    assert any(re.search(r"cva_capital is 538451\..* recomputes to 1262246\.", line) for line in found["restatements"])
