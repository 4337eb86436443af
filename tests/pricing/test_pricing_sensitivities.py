"""SA-CVA from trades: the sensitivities, and the capital run that reads them."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import regcap
from regcap.pricing.scenarios import Scenario, simulate
from regcap.pricing.sensitivities.bumps import market_bumps
from regcap.rules.loader import load_rules
from tests.books import cli
from tests.pricing.books import (
    DOLLAR,
    HULL_WHITE,
    SETTINGS,
    SHARE,
    book,
    curve,
    frames,
    fx_forward,
    price,
    share_forward,
    swap,
    write,
)

FLAT = {"curves": [curve("EUR", 0), curve("USD", 0)], "factors": [DOLLAR]}
SHORT = fx_forward(end_date="6M")
CDS = {"hedge_id": "H", "type": "single_name", "notional": 1e6, "end_date": "5Y", "counterparty_id": "C"}


def party(name, **terms):
    return {"counterparty_id": name, "type": "bank", "rating": "A", "country": "DE", "spread": 0.012} | terms


def bumped(trades, paths=64, margin=None, settings=None, **sheets):
    return price(book(trades, margin, settings, **sheets), paths, sensitivities=True, by_trade=False)


def total(result, column="cva", **where):
    rows = result.sensitivities
    return rows.loc[(rows[list(where)] == pd.Series(where)).all(axis=1), column].sum()


def run(rows, trades, rules="eu-crr3", cva="sa", settings=None, **sheets):
    tables = frames(trades, **sheets) | ({} if rows is None else {"sensitivities": rows})
    return regcap.calculate(regcap.Portfolio.from_frames(SETTINGS | (settings or {}), **tables), rules, cva=cva)


def test_the_written_file_runs_as_it_is_and_is_always_pro_forma(tmp_path, no_charts):
    folder = write(tmp_path / "book", [SHORT], hedges=[CDS])
    with (folder / "settings.csv").open("a") as settings:
        settings.write("rules,eu-crr3\npermissions,sa\namounts_in,1000\n")
    assert cli("price", folder, "--sensitivities", "--paths", 32, "--out", tmp_path / "out").exit_code == 0
    (tmp_path / "out/sensitivities.csv").rename(folder / "sensitivities.csv")
    found = regcap.calculate(regcap.load(folder), cva="sa").summary()
    priced = pd.read_json(tmp_path / "out/summary.json", typ="series")
    assert found["cva_capital"] == pytest.approx(priced["sa_cva"]["book_sa_cva"], rel=1e-9)
    assert found["pro_forma_reasons"] == ["the sensitivities were simulated by regcap, which is no approved model"]
    assert not [each for each in found["questions"] if "sensitiv" in each or "column" in each or "unpriced" in each]
    assert priced["in_words"][0].startswith("SA-CVA would cost this bank")


def test_a_bought_option_has_blacks_greeks_and_a_foreign_price_moves_with_its_currency():
    """Discounted exposure is the premium throughout, so CVA is the premium times the expected loss."""
    option = share_forward(option_type="call", currency="USD", exercise_date="1Y")
    factors = [SHARE | {"currency": "USD", "sa_cva_bucket": "small_advanced"}, DOLLAR]
    found = bumped([option], 8192, **FLAT | {"factors": factors})

    def cva(spot=1.0, volatility=0.3):
        d1 = np.log(spot) / volatility + volatility / 2
        return 9e5 * (spot * norm.cdf(d1) - norm.cdf(d1 - volatility)) * 0.6 * -np.expm1(-0.02)

    for measure, moved in (("delta", cva(spot=1.01)), ("vega", cva(volatility=0.303))):
        assert total(found, bucket="small_advanced", measure=measure) == pytest.approx(100 * (moved - cva()), rel=0.01)
    assert total(found, risk_class="fx", measure="delta") == pytest.approx(cva(), rel=0.01)
    assert abs(total(found, risk_class="fx", measure="vega")) < 0.01 * cva()


def test_hedges_by_name_index_and_trade():
    other = CDS | {"hedge_id": "P", "relation": "legal", "reference": "Parent", "sector": "consumer", "rating": "BB"}
    index = {"hedge_id": "I", "type": "index", "notional": 1e6, "end_date": "3Y", "spread": 0.006, "index_name": "Main"}
    members = [{"hedge_id": "I", "sector": name, "rating": "A"} for name in ("consumer", "technology")]
    trades = [SHORT, fx_forward(end_date="3M", direction="short", cva_hedge="yes")]
    sheets = FLAT | {"hedges": [CDS, other, index], "index_constituents": members}
    found = bumped(trades, **sheets)
    # At zero rates a par CDS gains its annuity, and only at its own tenor.
    for name, hazard, years in (("C", 0.02, 5), ("Parent", 0.02, 5), ("Main", 0.01, 3)):
        annuity = 1e6 * -np.expm1(-hazard * years) / hazard
        assert total(found, "hedge", name=name, risk_factor=f"{years}Y") == pytest.approx(annuity, rel=1e-3)
        assert total(found, "hedge", name=name) == pytest.approx(annuity, rel=1e-3)
    assert total(found, "hedge", risk_class="fx", measure="delta") == pytest.approx(-9e5)
    assert total(found, "hedge", bucket="USD", risk_factor="1Y") == pytest.approx(9e5 / 4, rel=1e-4)
    names = found.sensitivities.dropna(subset="name").fillna("")[["name", "bucket", "rating", "group"]]
    expected = {("C", "financial", "", "C"), ("Parent", "consumer", "HY", "C"), ("Main", "index", "IG", "")}
    assert set(names.itertuples(index=False, name=None)) == expected
    filed = run(found.sensitivities, trades, **sheets)
    assert filed.cva_capital == pytest.approx(found.sa_cva["sa_cva"])
    assert not [each for each in filed.summary()["questions"] if "sa_cva" in each]
    notionals = filed.returns.query("table.str.contains('25.01') and row in ('0140', '0150', '0160')")
    assert pd.to_numeric(notionals["value"]).groupby(notionals["row"]).max().tolist() == [2e6, 1e6, 9e5]


def test_sets_that_cannot_be_bumped_go_to_ba_cva_with_their_hedges():
    parties = [party("C"), party("D"), party("E", spread=None, rating="B")]
    owners = {"N": "C", "STAND_IN": "D", "NO_VEGA": "D", "NO_SPREAD": "E"}
    sets = [{"netting_set_id": name, "counterparty_id": owner} for name, owner in owners.items()]
    left = [
        swap(netting_set_id="STAND_IN", currency="GBP", end_date="1Y"),
        swap(netting_set_id="NO_VEGA", end_date="1Y"),
        SHORT | {"netting_set_id": "NO_SPREAD"},
    ]
    sheets = FLAT | {"counterparties": parties, "netting_sets": sets, "hedges": [CDS | {"counterparty_id": "D"}]}
    found = bumped([SHORT, *left], **sheets)
    why = found.sensitivities.dropna(subset="carved_out").set_index("priced_set")["carved_out"]
    assert "stand-in" in why["STAND_IN"] and "no factor" in why["NO_VEGA"] and "no spread" in why["NO_SPREAD"]
    assert not total(found, risk_class="interest_rate", measure="vega") and "leaves out the vega" in found.in_words[-1]
    alone = bumped([SHORT], **FLAT).sa_cva["sa_cva"]
    basic = run(None, left, "basel-2020", "ba-full", **sheets).cva_capital
    assert run(found.sensitivities, [SHORT, *left], "basel-2020", **sheets).cva_capital == pytest.approx(alone + basic)
    assert found.sa_cva["book_sa_cva"] == pytest.approx(alone + basic)


def test_exempt_sets_stay_out_but_fill_the_memo_rows():
    sets = [{"netting_set_id": "N", "counterparty_id": "C"}, {"netting_set_id": "X", "counterparty_id": "C"}]
    sets[1] |= {"cva_exemption": "intragroup"}
    trades, sheets = [SHORT, SHORT | {"netting_set_id": "X"}], FLAT | {"netting_sets": sets}
    rows, one = bumped(trades, **sheets).sensitivities, bumped([SHORT], **FLAT).sa_cva["sa_cva"]
    found = run(rows, trades, **sheets)
    assert found.cva_capital == pytest.approx(one) and not [
        each for each in found.summary()["questions"] if "sens" in each
    ]
    assert run(rows, trades, "basel-2020", **sheets).cva_capital == pytest.approx(2 * one)
    memo = found.returns.query("table.str.contains('25.01') and row == '0040'")["value"]
    assert np.isclose(pd.to_numeric(memo), one).any()


def test_a_partly_exempt_set_or_a_new_one_is_carved_out():
    trades = [SHORT, SHORT | {"cva_exemption": "intragroup"}]
    rows = bumped(trades, **FLAT).sensitivities
    assert run(rows, trades, **FLAT).cva_capital == pytest.approx(run(None, [SHORT], cva=None, **FLAT).cva_capital)
    later = run(rows, [*trades, SHORT | {"netting_set_id": "NEW"}], "basel-2020", **FLAT).summary()
    assert "unpriced_set:NEW" in later["questions"] and later["components"]["ba_reduced_capital"] > 0
    with pytest.raises(regcap.InputError, match="no such netting set"):
        run(rows, [SHORT | {"netting_set_id": "NEW"}], **FLAT)


def test_the_margin_period_is_regulatory_cvas_own():
    plain, illiquid = (bumped([SHORT], margin={"margined": "yes", "illiquid": each}, **FLAT) for each in ("no", "yes"))
    assert illiquid.cva > 1.2 * plain.cva  # twenty days against ten
    assert illiquid.sa_cva["regulatory_cva"] == pytest.approx(plain.cva, rel=1e-4)


@pytest.mark.parametrize("case", ["inflation", "calibrated", "wrong way", "cash swaption"])
def test_bumps_agree_with_pricing_a_changed_book(case):
    def sheets(by):
        quotes = [{"currency": "EUR", "expiry": 1, "tenor": 1, "volatility": 0.008 * (1 + 100 * by)}]
        index = {"underlying": "EUR inflation", "model": "gbm", "volatility": 0.01}
        rates = [{"currency": "EUR", "tenor": 2, "rate": 1.02 * np.exp(by) - 1}]
        tied = [{"first": "C", "second": "USD/EUR", "correlation": 0.5}]
        return {
            "inflation": {"factors": [HULL_WHITE, index], "inflation_curves": rates},
            "calibrated": {"factors": [HULL_WHITE | {"volatility": None}], "swaption_volatilities": quotes},
            "wrong way": FLAT | {"counterparties": [party("C", spread=0.012 + by)], "correlations": tied},
            "cash swaption": {"curves": [curve("EUR", 0.02 + by)]},
        }[case]

    swaption = {"option_type": "call", "exercise_date": "6M", "start_date": "6M", "maturity_date": "6M", "strike": 0.02}
    trade, where, shift = {
        "inflation": (swap(asset_class="inflation", end_date="2Y"), {"risk_factor": "inflation"}, 1e-4),
        "calibrated": (swap(end_date="2Y"), {"measure": "vega"}, 0.01),
        "wrong way": (SHORT, {"risk_class": "counterparty_spread"}, 1e-4),
        "cash swaption": (
            swap(end_date="10Y", underlying_price=0.02, **swaption),
            {"risk_class": "interest_rate"},
            1e-4,
        ),
    }[case]
    found, moved = bumped([trade], **sheets(0)), price(book([trade], **sheets(1e-4)), 64)
    assert total(found, **{"measure": "delta"} | where) == pytest.approx((moved.cva - found.cva) / shift, rel=0.01)


def test_workers_change_no_digit_and_progress_counts_up():
    portfolio, seen = book([SHORT, swap(netting_set_id="S", end_date="1Y")]), []
    one = price(portfolio, 32, sensitivities=True, progress=lambda *each: seen.append(each))
    assert one.sensitivities.equals(price(portfolio, 32, sensitivities=True, workers=3).sensitivities)
    assert seen == [(done + 1, len(seen)) for done in range(len(seen))]


def test_the_error_of_sa_cva_matches_its_spread_over_seeds():
    portfolio = book([fx_forward(end_date="1M")], **FLAT)
    runs = pd.DataFrame(price(portfolio, 64, seed=seed, sensitivities=True).sa_cva for seed in range(8))
    assert 0.5 < runs["sa_cva"].std() / runs["sa_cva_error"].mean() < 2


@pytest.mark.parametrize(
    ("options", "bucket", "words"),
    [
        ({"default_times": "migration"}, None, "market spreads"),
        ({"estimator": "multilevel"}, None, "plain estimator"),
        ({}, "gas", "no equity bucket"),
    ],
)
def test_refusals(options, bucket, words):
    with pytest.raises(regcap.InputError, match=words):
        price(book([share_forward()], factors=[SHARE | {"sa_cva_bucket": bucket}]), sensitivities=True, **options)


def test_the_capital_run_says_what_has_changed_since_the_pricing_and_what_is_missing():
    trades = [SHORT, SHORT | {"end_date": "1M"}, SHORT | {"netting_set_id": "M"}]
    trades = [each | {"trade_id": f"T{number}"} for number, each in enumerate(trades)]
    sheets = FLAT | {"hedges": [CDS]}
    rows = bumped(trades, 16, **sheets).sensitivities

    def asked(trades=trades, **changes):
        found = run(rows, trades, "basel-2020", **sheets | changes).warnings
        assert sum("no vega for USD rates" in each.message for each in found) == 1
        return {each.question for each in found if each.question}

    every = {f"stale_sensitivities:{name}" for name in "NMH"}
    assert asked(trades[::-1]) == set()
    assert asked([trades[0] | {"direction": "short"}, *trades[1:]]) == {"stale_sensitivities:N"}
    assert asked(counterparties=[party("C", spread=0.02)]) == every
    assert asked(factors=[DOLLAR | {"volatility": 0.2}]) == asked(settings={"as_of": "2026-12-31"}) == every
    new = asked(
        [*trades[:2], trades[2] | {"cva_hedge": "yes"}], hedges=[CDS | {"notional": 1}, CDS | {"hedge_id": "G"}]
    )
    assert new == {"stale_sensitivities:H", "unpriced_hedge:G", "unpriced_hedge:T2"}


def test_whose_spread_a_hedge_is_on():
    hedges = [
        CDS | {"reference": "delta  bank"},
        CDS | {"hedge_id": "U", "reference": "Unknown"},
        CDS | {"hedge_id": "D", "relation": "sector_region", "sector": "financial", "rating": "BB"},
    ]
    sheets = FLAT | {"counterparties": [party("C"), party("D") | {"name": "Delta Bank"}], "hedges": hedges}
    found = bumped([SHORT], 16, **sheets)
    rows = found.sensitivities.dropna(subset=["name", "priced_hedge"])
    assert dict(zip(rows["priced_hedge"], rows["name"], strict=True)) == {"H": "D", "U": "C", "D": "hedge D"}
    assert [list(each.ids) for each in found.warnings if "no relation" in each.message] == [["U"]]
    assert run(found.sensitivities, [SHORT], "basel-2020", **sheets).cva_capital == pytest.approx(
        found.sa_cva["sa_cva"]
    )


def test_a_spread_of_zero_is_carved_out_and_no_index_hedge_is_charged_on_no_sets():
    index = {"hedge_id": "I", "type": "index", "notional": 1e6, "end_date": "3Y", "spread": 0.006, "sector": "consumer"}
    found = bumped([SHORT], 16, **FLAT | {"counterparties": [party("C", spread=0)], "hedges": [index]}).sa_cva
    assert (found["netting_sets_carved_out"], found["sa_cva"], found["ba_cva"]) == (1, 0, 0)
    assert found["book_sa_cva"] == pytest.approx(found["book_ba_cva"])


def test_electricity_finds_its_own_bucket():
    power = share_forward(asset_class="commodity", underlying_type="electricity", end_date="1M")
    rows = bumped([power], 16).sensitivities
    assert set(rows["bucket"][rows["risk_class"] == "commodity"]) == {"electricity"}


@pytest.mark.parametrize("busy", [False, True])
def test_one_pass_for_all_the_bumps_agrees_with_a_simulation_for_each(busy):
    """Under a minimum transfer, with a right to cancel and a foreign option; or with payments that are staggered."""
    option = share_forward(option_type="put", underlying="ZED", currency="USD", exercise_date="3M", end_date="3M")
    trades = [swap(product="callable_swap", end_date="1Y", frequency=2), option, SHORT]
    if busy:
        trades = [fx_forward(end_date=f"{days}D") for days in range(370, 540)]

    margin = {"margined": "yes", "mta": 5000, "threshold": 1e4}
    today = bumped(trades, 32, margin, factors=[HULL_WHITE, SHARE | {"underlying": "ZED", "currency": "USD"}, DOLLAR])
    assert today.sa_cva["regulatory_cva"] == pytest.approx(today.cva, rel=1e-4)
    prepared = today._outcome.prepared
    assert bool(len(prepared.batches[0].timeline.staggered)) == busy
    for bump in market_bumps(prepared.assets, {}, set(), load_rules("basel-2020").sensitivity):
        if bump.risk_class == "fx" or (bump.measure, bump.bucket) == ("vega", "EUR"):
            base, moved = (
                each.adjustments["cva"].mean() for each in simulate(prepared, [Scenario(), Scenario(bump.move)])
            )
            where = {name: getattr(bump, name) for name in ("risk_class", "measure", "bucket")}
            assert total(today, **where) == pytest.approx((moved - base) / bump.shift, rel=1e-3, abs=1e-3 * base)


def test_a_larger_book_has_stresses_and_figures_by_trade_only_if_asked():
    portfolio = book([fx_forward(end_date="1M")] * 201, **FLAT)
    brief = regcap.price(portfolio, 16, sensitivities=True)
    asked = regcap.price(portfolio, 16, sensitivities=True, by_trade=True, stresses=[(100, 0)])
    assert len(asked.stresses) > len(brief.stresses) and brief.trades["marginal_cva"].isna().all()
    assert asked.trades["marginal_cva"].sum() == pytest.approx(brief.cva)


def test_the_report_says_when_an_index_hedge_belongs_with_the_sets_that_are_carved_out():
    index = {"hedge_id": "I", "type": "index", "notional": 2e5, "end_date": "5Y", "spread": 0.006}
    index |= {"sector": "financial", "rating": "A"}
    trades = [SHORT, swap(netting_set_id="LEFT", currency="GBP", notional=1e7)]
    found = bumped(trades, 16, **FLAT | {"hedges": [index]})
    moved = run(found.sensitivities, trades, "basel-2020", **FLAT | {"hedges": [index | {"cva_method": "ba"}]})
    assert found.sa_cva["book_sa_cva_moved_hedges"] == pytest.approx(moved.cva_capital)
    assert moved.cva_capital < found.sa_cva["book_sa_cva"] and found.in_words[1].startswith("With 1 hedge (I) moved")
