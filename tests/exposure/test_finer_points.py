"""Points on which the texts differ from one another, or leave the bank a choice."""

import pytest
from pytest import approx

import regcap
from regcap.workings.ledger import Ledger
from tests.books import (
    cds,
    equity,
    forward,
    load,
    named,
    netting_set,
    open_questions,
    refused,
    run,
    sheets,
    swap,
    warnings,
)

VARIANCE = [
    named("equity", name, "index", notional=1e6, direction=side, hedging_set_type="volatility")
    for name, side in (("One", "long"), ("Two", "short"))
]
BASKET = cds("B", underlying="Picked names", underlying_type="index", notional=1e7)
POSTED = {"rules": "eu-crr", "terms": {"margined": "yes", "vm_posted": 3e6}}
AS_ASSET = {"posted_collateral": "own_asset"}


def step(result, level, label, row=0):
    return next(each for each in Ledger(result._calculation).row(level, row) if each.label == label)


def names(*ratings_and_weights):
    return [{"underlying": "picked  names", "rating": each, "weight": weight} for each, weight in ratings_and_weights]


@pytest.mark.parametrize(
    ("rules", "reading", "ead"),
    [
        ("eu-crr2", None, 2_800_000),
        ("eu-crr2", "as_ordinary", 2_800_000),
        ("uk-basel31", None, 2_800_000),
        ("eu-crr3", None, 1_187_939),
        ("eu-crr3", "per_driver", 2_800_000),
        ("basel-2020", "per_driver", 1_187_939),
    ],
)
def test_volatility_trades_share_a_set_only_on_one_driver(rules, reading, ead):
    result = run(*VARIANCE, rules=rules, settings={"volatility_sets": reading})
    assert result.ead == approx(ead, abs=0.5)
    assert ("volatility_sets" in result._calculation.interpretations) == (rules == "eu-crr3")


def test_volatility_trades_on_one_driver_still_net():
    assert run(VARIANCE[0], VARIANCE[1] | {"underlying": "One"}, rules="eu-crr2").ead == 0


def test_only_basel_scales_a_variance_swap_by_its_level(tmp_path):
    trade = equity(product="variance_swap", underlying_price=0.2)
    (overlay := tmp_path / "mine.toml").write_text('extends = "eu"\n[sa_ccr]\nscales_volatility_notional = true')
    plain = 1.4 * 5 * 0.32 * 10_000
    found = [run(trade, rules=rules).ead for rules in ("eu-crr3", "basel-2020", overlay)]
    assert found == approx([plain, 0.2 * plain, 0.2 * plain])


@pytest.mark.parametrize(
    ("rules", "listed", "ead"),
    [
        ("eu-crr3", names(("B", 1), ("B-", 1)), 990_972),
        ("eu-crr2", names(("AA", 3e6), ("CCC", 1e6)), 1.4e7 * 4.423984 * (0.75 * 0.0038 + 0.25 * 0.06)),
        ("eu-crr3", names(("NR", 1)), 1.4e7 * 4.423984 * 0.0054),
        ("basel-2020", names(("B", 1)), 656_519),
    ],
)
def test_a_basket_takes_its_names_weighted_factor(rules, listed, ead):
    result = run(BASKET, baskets=listed, rules=rules)
    assert (result.ead, open_questions(result)) == (approx(ead, abs=0.6), [])


def test_a_basket_is_explained_and_survives_the_frames():
    result = run(BASKET, baskets=names(("B", 1), ("BB", 3)))
    found = step(result, "positions", "Supervisory factor")
    assert (found.value, found.cite) == (approx((0.016 + 3 * 0.0106) / 4), "CRR Art 280c(5)(b)(ii)")
    again = regcap.Portfolio.from_frames(**load(sheets(BASKET, baskets=names(("B", 1), ("BB", 3)))).to_frames())
    assert regcap.calculate(again, "eu-crr3").ead == result.ead


def test_an_index_with_a_rating_may_be_a_basket():
    result = run(BASKET)
    assert (result.ead, open_questions(result)) == (approx(656_519, abs=0.5), ["unlisted_basket:PICKED NAMES"])
    assert open_questions(run(BASKET | {"underlying_rating": "HY"})) == []
    assert "has a grade" in refused(BASKET, baskets=names(("HY", 1)))


@pytest.mark.parametrize(
    ("kind", "trading_book", "ead", "asked"),
    [
        ("main_index_convertible", "yes", 445_257, []),
        ("other_convertible", "yes", 585_257, []),
        ("convertible", "yes", 445_257, ["convertible:N"]),
        ("other_convertible", "no", 1_400_000 + 165_257, []),
    ],
)
def test_only_main_index_convertibles_take_the_lower_haircut(kind, trading_book, ead, asked):
    held = [{"netting_set_id": "N", "purpose": "variation", "side": "received", "type": kind, "value": 1e6}]
    terms = {"margined": "yes", "threshold": 0, "mta": 0, "trading_book": trading_book}
    result = run(swap(notional=1e7, mtm=1e6), terms=terms, collateral=held)
    assert (result.ead, open_questions(result)) == (approx(ead, abs=0.5), asked)


@pytest.mark.parametrize(("settings", "ead"), [(AS_ASSET, 150_000), ({}, 2_150_000)])
def test_collateral_posted_may_count_in_net_replacement_cost(settings, ead):
    result = run(swap(notional=1e7, mtm=-1e6), settings=settings, **POSTED)
    assert result.ead == approx(ead)
    assert "posted_collateral" in result._calculation.interpretations
    assert regcap.attribute(result).lines["ead"].sum() == approx(ead)


@pytest.mark.parametrize(("peak", "clearing", "days"), [(5000, None, 10), (5001, None, 20), (5001, "client", 5)])
def test_a_set_that_was_large_in_the_last_quarter_keeps_the_longer_margin_period(peak, clearing, days):
    assert netting_set(swap(), terms={"margined": "yes", "peak_trades": peak, "clearing": clearing}).mpor == days


@pytest.mark.parametrize(
    ("trade", "add_on", "notional"),
    [
        (swap(), "280a", "279b(1)(a)"),
        (swap(asset_class="inflation"), "280a", "279b(1)(a)"),
        (forward(), "280b", "279b(1)(b)"),
        (cds(), "280c", "279b(1)(a)"),
        (equity(), "280d", "279b(1)(c)"),
        (named("commodity", "Oil", "energy"), "280e", "279b(1)(c)"),
        (named("other", "Longevity", None), "280f", "279b(1)(c)"),
    ],
)
def test_each_class_cites_its_own_articles(trade, add_on, notional):
    result = run(trade)
    assert step(result, "hedging_sets", "Add-on").cite == f"CRR Art {add_on}"
    assert step(result, "trades", "Adjusted notional").cite == f"CRR Art {notional}"


@pytest.mark.parametrize(("threshold", "collateral"), [(0, 130), (1e6, 30)])
def test_the_workings_show_the_collateral_of_the_side_that_decided(threshold, collateral):
    terms = {"margined": "yes", "threshold": threshold, "mta": 0, "vm_received": 100, "im_received": 30}
    result = run(swap(mtm=100), terms=terms)
    assert step(result, "exposures", "Collateral in the multiplier").value == collateral
    assert step(result, "exposures", "Replacement cost, margined").cite == "CRR Art 275(2)"


def profile(*times, **more):
    rows = [{"netting_set_id": "N", "time": time, "ee": 100, "stressed_ee": 100} | more for time in times]
    return {"exposure": "imm", "exposure_profiles": rows}


TWO_SETS = [{"netting_set_id": name, "counterparty_id": "A"} for name in "NM"]
BOND = {"netting_set_id": "N", "purpose": "independent", "side": "received", "type": "debt", "value": 10}
ASSUMPTIONS = {
    "unrated_reference:FIRM": ([cds(None)], {}),
    "unrated_reference:T1": ([cds(None, underlying=None)], {}),
    "unused_basket:PICKED NAMES": ([cds()], {"baskets": names(("B", 1))}),
    "unrated_basket_name:PICKED NAMES": ([BASKET], {"baskets": names((None, 1))}),
    "unmodelled_set:M": ([swap(), swap(netting_set_id="M")], profile(0, 10) | {"netting_sets": TWO_SETS}),
    "unmodelled_trade:T2": ([swap(), swap(counterparty_id="A")], profile(0, 10)),
    "short_profile:N": ([swap()], profile(0, 2)),
    "stale_profile:N": ([swap(end_date="2026-09-01")], profile(0, 2)),
    "no_stressed_ee:exposure_profiles": ([swap()], profile(0, 10, stressed_ee=None)),
    "no_imm_curve:EUR": ([swap()], profile(0, 10)),
    "ordinary_wrong_way:T1": ([swap(wrong_way="yes")], {}),
    "unnamed_agreement:CSA": ([swap()], {"margin_agreements": [{"margin_agreement_id": "CSA", "vm_received": 5}]}),
    "no_collateral_rating:N": ([swap()], {"collateral": [BOND | {"issuer_type": "other", "end_date": "2Y"}]}),
    "crypto_asset:BITCOIN": ([named("commodity", "Bitcoin", "other")], {}),
}


@pytest.mark.parametrize("question", ASSUMPTIONS)
def test_an_assumption_behind_an_exposure_is_a_question(question):
    trades, book = ASSUMPTIONS[question]
    assert question in open_questions(run(*trades, **book))


def test_what_is_stated_or_changes_no_figure_is_not_asked_about():
    result = run(cds("NR"), margin_agreements=[{"margin_agreement_id": "CSA", "threshold": 5}])
    assert open_questions(result) == []
    assert "names the agreement" in warnings(result)
