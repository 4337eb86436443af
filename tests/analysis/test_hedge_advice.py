import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

import regcap
from tests.books import SETTINGS, load, measured, write_csv
from tests.capital.test_pooled_hedges import PROXY, book, by_hand

READINGS = ["by_reference", "by_ticket"]
COMPANIES = ("BANK", "LUX")


def offer(*rows):
    return pd.DataFrame([PROXY | {"hedge_id": f"C{i}", "notional": 0, "cost": 0.01} | r for i, r in enumerate(rows)])


def advised(candidates, budget=1e9, held=(), **settings):
    portfolio = load(book(*held, settings=settings))
    return regcap.model(portfolio, "eu-crr3", budget=budget, candidates=candidates, paths=400)


@pytest.mark.parametrize("reading", READINGS)
def test_seven_tenors_of_one_proxy_do_no_better_than_one(reading):
    found = advised(offer(*({"end_date": f"{years}Y"} for years in range(1, 8))), hedge_mismatch=reading)
    assert found.advice["model"].es_capital == approx(554_180, abs=1)
    assert found.advice["regulatory"].regulatory_capital == approx(by_hand(7.5))  # r times the exposure of 15m
    for advice in found.advice.values():  # at one cost, the longest gives most for the money
        assert (advice.bought["notional"] > 0).tolist() == [False] * 6 + [True]


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("held", [[], [{"notional": 2e6}]])
def test_small_tickets_do_no_better_than_a_large_one(reading, held):
    advice = advised(offer(*[{"notional": 1e6}] * 10), held=held, hedge_mismatch=reading).advice["regulatory"]
    assert advice.regulatory_capital == approx(by_hand(7.5))
    assert advice.bought["notional"].sum() == approx(7.5e6 - 2e6 * len(held))


def test_what_unlike_tickets_gain_by_the_other_reading_is_not_sought_or_counted():
    scarce = offer(*({"end_date": f"{years}Y", "notional": 1e6} for years in range(1, 8)))
    pooled, alone = (advised(scarce, hedge_mismatch=reading).advice["regulatory"] for reading in READINGS)
    pd.testing.assert_frame_equal(alone.bought, pooled.bought)
    assert alone.regulatory_capital + alone.ticket_relief == approx(by_hand(7.5))


def test_different_names_diversify_and_an_unnamed_hedge_may_be_on_either():
    names = offer({"reference": "X"}, {"reference": "Y"})
    assert advised(names).advice["regulatory"].regulatory_capital == approx(by_hand(6, 6))
    names = offer({"reference": "X", "notional": 1}, {"reference": "Y"})
    assert advised(names, held=[{"notional": 5e6}]).advice["regulatory"].regulatory_capital == approx(by_hand(7.5))


def test_advice_does_not_crowd_out_the_lack_of_a_market_spread():
    tables = book()
    del tables["counterparties"][0]["spread"]
    found = regcap.model(load(tables), "eu-crr3", budget=1e4, candidates=offer({}), paths=400)
    assert "no market spread for 1 of 1 counterparty" in found.in_words[1] and len(found.in_words) == 4


def test_under_reduced_ba_cva_the_advice_says_why_nothing_is_saved():
    found = regcap.model(load(book()), "basel", cva="ba-reduced", budget=1e4, candidates=offer({}), paths=400)
    assert found.advice["regulatory"].capital_saved == 0 and "--cva ba-full" in found.in_words[3]


def test_the_cost_of_each_unit_saved():
    found = advised(offer({"reference": "X", "notional": 1e6}, {"reference": "Y", "cost": 0.02}), budget=30_000)
    advice, saved = found.summary()["advice"]["regulatory"], by_hand() - by_hand(1, 1)
    assert [advice[key] for key in ("cost", "capital_saved", "cost_per_unit_saved")] == approx(
        [30_000, saved, 30_000 / saved]
    )
    assert [row["cost_per_unit_saved"] for row in advice["hedges"]] == approx([20_000 / saved, 40_000 / saved])
    assert f"at EUR {30_000 / saved:.2f} for each EUR 1 saved" in found.in_words[3]
    assert advised(offer({}), budget=0).summary()["advice"]["model"]["cost_per_unit_saved"] is None


@pytest.mark.parametrize("settings", [{"hedge_mismatch": "by_ticket"}, {"amounts_in": 1000}, {"decimal_mark": "comma"}])
def test_the_advised_sheets_give_the_promised_figures(tmp_path, settings):
    tables = book({"notional": 1_000_000}, settings=settings)
    if "decimal_mark" in settings:
        tables = {name: [{k: str(v).replace(".", ",") for k, v in r.items()} for r in t] for name, t in tables.items()}
    folder = write_csv(tmp_path / "book", tables)
    candidates = offer({"notional": 2e6}, {"reference": "X", "rating": "A"}, {"relation": "direct", "cost": 0.2})
    found = regcap.model(folder, "eu-crr3", budget=543_210, candidates=candidates, paths=400)
    found._write_more(tmp_path / "out")
    for objective, advice in found.advice.items():
        shutil.copytree(tmp_path / "out" / "advice" / objective, folder, dirs_exist_ok=True)
        again = regcap.model(folder, "eu-crr3")
        assert (again.regulatory_capital, again.es_capital) == approx((advice.regulatory_capital, advice.es_capital))
        assert advice.capital_saved > 0


def random_case(seed, names, count):
    """Banks exposed for one year; direct, legal, proxy and index hedges on offer, some without limit."""
    random, ids = np.random.default_rng(seed), [f"P{i}" for i in range(names)]
    exposure = random.uniform(1e6, 9e6, names)
    portfolio = regcap.Portfolio.from_frames(
        SETTINGS,
        counterparties=pd.DataFrame({"counterparty_id": ids, "type": "bank", "rating": "A"}),
        netting_sets=pd.DataFrame(
            {"netting_set_id": ids, "counterparty_id": ids, "ead": 1.4 * exposure, "maturity": 1}
        ),
    )
    relation, party = random.choice(["direct", "legal", "sector_region", ""], count), random.integers(0, names, count)
    years, reference, index = random.integers(1, 6, count), random.integers(0, 2, count), relation == ""
    candidates = pd.DataFrame(
        {
            "hedge_id": [f"C{i}" for i in range(count)],
            "type": np.where(index, "index", "single_name"),
            "notional": random.uniform(1e5, 2e6, count) * random.integers(0, 2, count),
            "end_date": [f"{each}Y" for each in years],
            "counterparty_id": np.where(index, None, np.array(ids)[party]),
            "relation": relation,
            "reference": np.char.add(relation, reference.astype(str)),
            "cost": random.uniform(0.005, 0.05, count),
        }
    ).assign(sector="financial", rating="A")
    r = pd.Series(relation).map({"direct": 1, "legal": 0.8, "sector_region": 0.5, "": 0}).to_numpy()
    pool = candidates.groupby([party, "reference"]).ngroup().to_numpy()

    def k_hedged(notional, rho=0.5):
        weighted = 0.05 * notional * (1 - np.exp(-0.05 * years)) / 0.05
        net = exposure * (1 - np.exp(-0.05)) - np.bincount(party, r * weighted, names)
        mismatch = np.bincount(pool, np.sqrt(1 - r**2) * weighted * ~index)
        return np.sqrt(
            (rho * net.sum() - 0.7 * weighted[index].sum()) ** 2 + (1 - rho**2) * net @ net + mismatch @ mismatch
        )

    return portfolio, candidates, k_hedged


@pytest.mark.parametrize(("seed", "budget", "rho"), [(0, 5e3, 0.5), (1, 8e4, -0.6), (2, 1e5, 1), (3, np.inf, 0)])
def test_a_general_solver_finds_nothing_better(seed, budget, rho):
    portfolio, candidates, k_hedged = random_case(seed, 4, 14)
    found = regcap.model(portfolio, "eu-crr3", budget=budget, candidates=candidates, rho=rho)
    cost, most = candidates["cost"].to_numpy(), candidates["notional"].replace(0, np.inf)
    for objective, own in (("regulatory", 0.5), ("model", rho)):  # with no spreads, the model is K hedged at its rho
        theirs = minimize(
            lambda x, own=own: (k_hedged(1e6 * x, own) / 1e6) ** 2,
            np.zeros(14),
            method="SLSQP",
            bounds=[(0, each / 1e6) for each in most],
            constraints={"type": "ineq", "fun": lambda x: min(budget, 1e9) / 1e6 - cost @ x},
            options={"ftol": 1e-14, "maxiter": 500},
        ).x
        ours = found.advice[objective].bought["notional"].to_numpy()
        assert k_hedged(ours, own) == approx(k_hedged(1e6 * theirs, own), rel=1e-6, abs=1)
        assert cost @ ours <= budget * (1 + 1e-12)
        assert ((ours >= 0) & (ours <= most)).all()


def test_thousands_of_candidates_spend_the_budget_where_it_saves_most():
    portfolio, candidates, k_hedged = random_case(0, 500, 2000)
    bought = regcap.model(portfolio, "eu-crr3", budget=2e6, candidates=candidates).advice["regulatory"].bought
    assert bought["cost"].sum() == approx(2e6)
    ours, most = bought["notional"].to_numpy(), candidates["notional"].replace(0, np.inf)
    gain = np.array([k_hedged(ours) - k_hedged(ours + step) for step in np.eye(2000)]) / candidates["cost"]
    assert gain[ours < most - 1].max() <= gain[ours > 0].min() * 1.0001  # no money is better spent elsewhere


def test_an_index_that_the_old_charge_splits_is_bought_whole():
    """Its share in the counterparty counts as a single-name hedge (CRR Art 384(2) of 2013)."""
    index = {"type": "index", "counterparty_id": None, "relation": None, "notional": 0, "cost": 0.01}
    members = [
        {"hedge_id": "H0", "sector": "consumer", "rating": "BBB", "weight": weight, "counterparty_id": name}
        for weight, name in ((0.2, "A"), (0.8, None))
    ]
    advice = regcap.model(load(book(index, index_constituents=members)), "eu-crr", budget=1e9).advice["regulatory"]
    # (0.5 (21 - 0.2 B) - 0.8 B)² + 0.75 (21 - 0.2 B)² is least at this B.
    assert advice.bought["notional"].tolist() == approx([1e6 * (0.9 * 10.5 + 0.15 * 21) / (0.81 + 0.03)])


@pytest.mark.parametrize("entity", [None, "LUX"])
def test_in_a_group_the_advised_sheet_is_whole_and_runs(tmp_path, entity):
    sets = [{"netting_set_id": each, "counterparty_id": "A", "entity": each} | measured(21e6, 3) for each in COMPANIES]
    held = [{"notional": 1e6, "entity": each} for each in COMPANIES]
    folder = write_csv(tmp_path, book(*held, netting_sets=sets, entities=[{"entity": each} for each in COMPANIES]))
    found = regcap.model(regcap.load(folder, entity=entity), "eu-crr3", budget=1e4, candidates=offer({}))
    advice = found.advice["regulatory"]
    assert sorted(advice.sheets["hedges"]["hedge_id"]) == ["C0", "H0", "H1"]
    write_csv(folder, advice.sheets)
    again = regcap.calculate(regcap.load(folder, entity=entity), "eu-crr3")
    assert again.cva_capital == approx(advice.regulatory_capital)
    assert again.cva_capital < found.regulatory_capital
