"""The advanced method, against a plain loop over the formula of CRR Art 383."""

from itertools import pairwise
from math import exp

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.books import measured, refused, run, swap, warnings

EE, SPREADS = [100, 120, 90, 40], [0.01, 0.01, 0.012, 0.015]
DAYS = pd.bdate_range(end="2026-09-30", periods=700)
# The first year is the turbulent one.
LEVELS = 0.01 * np.exp(np.cumsum(np.random.default_rng(5).normal(0, np.where(np.arange(700) < 260, 0.05, 0.015))))


def cva(spreads, ee=EE):
    points = [
        (exp(-spread * t / 0.6), level * exp(-0.02 * t))
        for t, (spread, level) in enumerate(zip(spreads, ee, strict=True))
    ]
    return 0.6 * sum(max(q0 - q1, 0) * (e0 + e1) / 2 for (q0, e0), (q1, e1) in pairwise(points))


def history(name):
    return [
        {"name": name, "date": f"{day:%Y-%m-%d}", "spread": f"{level:.12f}"}
        for day, level in zip(DAYS, LEVELS, strict=True)
    ]


def book(**changes):
    return {
        "rules": "eu-crr2",
        "exposure": "imm",
        "cva": "advanced",
        "party": {"lgd": 0.6},
        "exposure_profiles": [
            {"netting_set_id": "N", "time": t, "ee": ee, "stressed_ee": 2 * ee} for t, ee in enumerate(EE)
        ],
        "credit_curves": [{"counterparty_id": "A", "tenor": t, "spread": SPREADS[t]} for t in (1, 2, 3)],
        "curves": [{"currency": "EUR", "tenor": 1, "rate": 0.02}],
        "spread_history": history("A"),
    } | changes


LOSSES = [
    cva(np.multiply(SPREADS, later / earlier)) - cva(SPREADS)
    for earlier, later in zip(LEVELS, LEVELS[10:], strict=False)
]
VAR = sorted(LOSSES[-250:])[-3]
STRESSED = 2 * max(sorted(LOSSES[start : start + 250])[-3] for start in range(len(LOSSES) - 249))


def test_var_stressed_var_and_the_multiplier():
    result = run(**book())
    assert (result.components["var"], result.components["stressed_var"]) == approx((VAR, STRESSED))
    assert result.cva_capital == approx(3 * (VAR + STRESSED))
    assert result.counterparties["contribution"].sum() == approx(result.cva_capital)
    assert run(**book(settings={"var_multiplier": 3.5})).cva_capital == approx(3.5 * (VAR + STRESSED))


def test_the_stress_window_can_be_confined():
    result = run(**book(settings={"stress_start": f"{DAYS[-250]:%Y-%m-%d}", "stress_end": "2026-09-30"}))
    assert result.components["stressed_var"] == approx(2 * VAR)


def test_the_average_takes_the_last_sixty_days_and_the_latest_can_beat_it():
    earlier = [
        {"date": f"{day:%Y-%m-%d}", "var": 0 if i else 1e6, "stressed_var": 9} for i, day in enumerate(DAYS[-61:-1])
    ]
    assert run(**book(var_history=earlier)).cva_capital == approx(VAR + 3 * (59 * 9 + STRESSED) / 60)


def test_cs01s_agree_with_finite_differences(tmp_path):
    result = run(**book())
    found = pd.read_parquet(result.write(tmp_path / "run") / "tables" / "cs01.parquet")["cs01"].tolist()[1:]
    slopes = [(cva(SPREADS + 1e-7 * bump) - cva(SPREADS - 1e-7 * bump)) / 2e-7 * 1e-4 for bump in np.eye(4)[1:]]
    assert found == approx(slopes, rel=1e-6)
    assert found == approx([0.00066527, 0.00768182, 0.01727574], abs=5e-9)
    assert result.components["cs01"] == approx(sum(slopes), rel=1e-6)


def hedge(notional, **terms):
    return [
        {"hedge_id": "H", "type": "single_name", "notional": notional, "end_date": "3Y", "counterparty_id": "A"} | terms
    ]


def gain(notional, spread):
    """In the scenario that gives VaR, which is the third largest widening."""
    shocked = spread * sorted((LEVELS[10:] / LEVELS[:-10])[-250:])[-3]
    decay = 0.02 + shocked / 0.6
    return notional * (shocked - spread) * (1 - exp(-3 * decay)) / decay


def test_a_single_name_hedge_offsets_var():
    assert run(**book(hedges=hedge(40))).components["var"] == approx(VAR - gain(40, 0.015), rel=1e-4)


def test_a_name_cannot_be_over_hedged():
    once, twice = (run(**book(hedges=hedge(notional))) for notional in (1000, 2000))
    assert once.cva_capital == approx(twice.cva_capital)
    assert "over-hedged" in warnings(once)


def test_half_an_index_counts():
    rows = hedge(60, type="index", counterparty_id=None, index_name="Main", spread=0.008)
    result = run(**book(hedges=rows, spread_history=history("A") + history("Main")))
    assert result.components["var"] == approx(VAR - gain(30, 0.008), rel=1e-4)
    assert "index has no whole spread history" in warnings(run(**book(hedges=rows)))


def with_second_name(party, terms=None, profiled=True):
    tables = book()
    parties = [{"counterparty_id": "A", "type": "bank", "rating": "A", "lgd": 0.6, "region": "europe"}]
    second = [row | {"netting_set_id": "M"} for row in tables["exposure_profiles"] if profiled]
    return run(
        **tables
        | {
            "counterparties": [*parties, parties[0] | {"counterparty_id": "B"} | party],
            "netting_sets": [
                {"netting_set_id": "N", "counterparty_id": "A"},
                {"netting_set_id": "M", "counterparty_id": "B"} | (terms or {}),
            ],
            "exposure_profiles": tables["exposure_profiles"] + second,
        }
    )


def cell(result, row, column):
    return result.returns.query("table == 'C_25.00'").set_index(["row", "column"])["value"][row, column]


def test_a_peer_gives_a_proxy():
    result = with_second_name({})
    assert result.cva_capital == approx(6 * (VAR + STRESSED))
    assert "'B': the counterparty has no credit curve or spread, so its peers' average is the proxy" in warnings(result)
    assert (cell(result, "0020", "0100"), cell(result, "0020", "0110")) == (2, 1)


@pytest.mark.parametrize("party", [{"region": "asia"}, {"rating": "AA"}, {"type": "corporate", "sector": "consumer"}])
def test_a_name_with_no_proxy_falls_back_to_the_standardised_charge(party):
    result = with_second_name(party)
    maturity = 1 + (180 * exp(-0.04) + 80 * exp(-0.06)) / (240 * exp(-0.02))
    fallback = 2.33 * (0.007 if party.get("rating") else 0.008) * maturity * 336
    assert (cell(result, "0020", "0080"), cell(result, "0030", "0080")) == approx((3 * (VAR + STRESSED), fallback))
    assert cell(result, "0020", "0050") == approx(VAR)
    assert "'B': the counterparty has no credit curve" in warnings(result)
    assert result.summary()["failed_checks"] == []


def test_a_set_with_no_profile_is_named_or_permitted_within_limits():
    terms = measured(50, 3, method="sa-ccr", trade_count=9)
    assert "'M': the netting set has no exposure profile" in warnings(with_second_name({}, terms, profiled=False))
    permitted = with_second_name({"spread": 0.01}, terms | {"cva_method": "advanced"}, profiled=False)
    decay = 0.02 + 0.01 / 0.6
    assert permitted.counterparties["regulatory_cva"][1] == approx(50 * 0.01 * (1 - exp(-3 * decay)) / decay, rel=1e-5)
    assert all(
        text in warnings(permitted)
        for text in ("over the limit of 15%", "over the limit of 10%", "over the limit of 1% of size")
    )


def test_a_set_with_no_profile_is_sized_by_the_run_s_own_rules(tmp_path):
    """A swap of 10,000 has an add-on of 1.5%, beside which 50 is a quarter of the size; at 90% it is under 1%."""
    overlay = tmp_path / "heavier.toml"
    overlay.write_text('extends = "eu-crr"\n[mark_to_market]\nadd_ons = { interest_rate = [0, 0.005, 0.9] }')
    second = {"netting_set_id": "M", "counterparty_id": "A"} | measured(50, 3, method="mtm", cva_method="advanced")
    sets = [{"netting_set_id": "N", "counterparty_id": "A"}, second]
    plain, heavier = (warnings(run(swap(), **book(rules=rules, netting_sets=sets))) for rules in ("eu-crr", overlay))
    assert "25.0% of the size" in plain
    assert "of the size" not in heavier


def test_missing_sheets_are_named():
    assert "spread_history" in refused(**book(spread_history=None))
    assert "exposure_profiles" in refused(**book(exposure_profiles=None, terms=measured()))
    assert "not daily" in refused(**book(spread_history=history("A")[::5]))


def test_the_stress_window_ends_where_it_is_told_to():
    window = {"stress_start": f"{DAYS[0]:%Y-%m-%d}", "stress_end": f"{DAYS[10]:%Y-%m-%d}"}
    assert run(**book(settings=window)).components["stressed_var"] == approx(2 * max(LOSSES[0], 0))
