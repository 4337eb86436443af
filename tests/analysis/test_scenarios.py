"""what-if's changes to agreements and settings: each equals a run of the book edited by hand.

Unless it says otherwise, a trade buys 10,000 dollars in two years: its add-on is 4% of 8,000, which is 320, and with
daily margin 1.5 × √(10/250) of that, which is 96. A bank rated A takes 30%.
"""

import json
from functools import cache
from math import exp, sqrt

import pandas as pd
import pytest
from pytest import approx

import regcap
from tests.books import cds, cli, equity, forward, load, measured, option, sheets, swap, write_csv

FIGURES = ("ead", "ccr_rwa", "default_fund_rwa", "cva_rwa", "total_rwa")
PARTIES = [
    {"counterparty_id": "A", "type": "bank", "rating": "A", "name": "Alder Bank"},
    {"counterparty_id": "B", "type": "corporate", "sector": "consumer", "name": "Birch Foods"},
    {"counterparty_id": "C", "type": "qccp", "name": "Cedar Clearing"},
]
DAILY = {"margined": "yes", "threshold": 0, "mta": 0}
AT_CCP = DAILY | {"counterparty_id": "C", "clearing": "ccp"}
BOND = {"security_type": "debt", "issuer_type": "sovereign", "rating": "AA", "security_end_date": "3Y"}
CASH = {"purpose": "variation", "side": "received", "type": "cash"}
FUND = {"counterparty_id": "C", "prefunded": 100, "k_ccp": 500, "df_ccp": 0, "df_cm": 10_000}


def book(*trades, sets=None, **more):
    """`sets` has each netting set's terms by its id. They are A's."""
    rows = [{"netting_set_id": name, "counterparty_id": "A"} | terms for name, terms in (sets or {"N": {}}).items()]
    more["settings"] = {"rules": "eu"} | more.get("settings", {})
    return sheets(*trades, **{"counterparties": PARTIES, "netting_sets": rows, "to_file": True} | more)


def within(name, trade=forward, **terms):
    return trade(netting_set_id=name, **terms)


def alone(trade=forward, **terms):
    return trade(counterparty_id="A", **terms)


def repo(name, kind, **terms):
    legs = {"cash": 1000, "security_value": 1000, "security_id": "X", "end_date": "1M"}
    return {"trade_id": name, "type": kind} | BOND | legs | terms


@cache
def _loaded(text):
    return load(json.loads(text))


def same(start, by_hand, **changes):
    found, expected = (
        regcap.what_if(_loaded(json.dumps(start)), **changes),
        regcap.calculate(_loaded(json.dumps(by_hand))),
    )
    assert [getattr(found.after, name) for name in FIGURES] == approx([getattr(expected, name) for name in FIGURES])
    moved = [getattr(found.after, name) - getattr(found.before, name) for name in FIGURES]
    assert found.steps[list(FIGURES)].sum().tolist() == approx(moved)
    return found


@pytest.mark.parametrize(
    ("value", "terms", "by_hand", "ead"),
    [
        (-500, {}, {"vm_posted": 500}, 1.4 * 96),
        (500, {"threshold": 100, "mta": 50}, {"threshold": 100, "mta": 50, "vm_received": 400}, 1.4 * (150 + 96)),
        (130, {"threshold": 100, "mta": 50}, {"threshold": 100, "mta": 50}, 1.4 * (150 + 96)),
        (500, {"frequency": "weekly"}, {"remargin_days": 5, "vm_received": 500}, 1.4 * 480 * sqrt(14 / 250)),
        (0, {"im_received": 100}, {"im_received": 100}, 1.4 * 96 * (0.05 + 0.95 * exp(-100 / (1.9 * 96)))),
        (500, {"vm_received": 450}, {"vm_received": 450}, 1.4 * (50 + 96)),
    ],
)
def test_a_new_margin_agreement_brings_the_margin_due_today(value, terms, by_hand, ead):
    trade = forward(mtm=value)
    found = same(book(trade), book(trade, sets={"N": DAILY | by_hand}), margin={"N": terms})
    assert (found.after.ead, found.after.ccr_rwa) == approx((ead, 0.3 * ead))


def test_a_changed_agreement_keeps_the_terms_that_are_not_given():
    trade, old = forward(mtm=500), DAILY | {"threshold": 300, "mta": 10, "remargin_days": 5, "im_received": 7}
    start = book(trade, sets={"N": old}, collateral=[CASH | {"netting_set_id": "N", "value": 190}])
    same(start, book(trade, sets={"N": old | {"threshold": 0, "vm_received": 500}}), margin={"N": {"threshold": 0}})
    daily = book(trade, sets={"N": old | {"remargin_days": 1, "vm_received": 190}})
    same(start, daily, margin={"N": {"frequency": "daily"}})
    same(start, book(trade, sets={"N": {"im_received": 7}}), margin={"N": {"margined": "no"}})


def test_an_agreement_over_several_sets_is_changed_as_one():
    trades, sets = (within("N", mtm=500), within("M", mtm=-200)), {name: {"margin_agreement_id": "G"} for name in "NM"}

    def under(**terms):
        return book(*trades, sets=sets, margin_agreements=[{"margin_agreement_id": "G"} | DAILY | terms])

    for name in ("G", "A"):
        same(under(threshold=250, vm_received=50), under(vm_received=300), margin={name: {"threshold": 0}})
    with pytest.raises(regcap.InputError, match="Name its margin agreement G"):
        regcap.what_if(load(under()), margin="N")


def test_a_counterparty_stands_for_its_sets_and_its_single_trades():
    start = book(forward(mtm=500), alone(mtm=-70), forward(counterparty_id="B"))
    sets = {"N": DAILY | {"vm_received": 500}, "M": DAILY | {"vm_posted": 70}}
    by_hand = book(forward(mtm=500), within("M", mtm=-70), forward(counterparty_id="B"), sets=sets)
    assert same(start, by_hand, margin="A").after.ead == approx(1.4 * (96 + 96 + 320))


def test_single_trades_net():
    legs = ({"mtm": 500}, {"mtm": -200, "direction": "short", "notional": 5000})
    start, by_hand = book(*(alone(**each) for each in legs)), book(*(forward(**each) for each in legs))
    for ids in (["T1", "T2"], "A"):
        assert same(start, by_hand, net=ids).after.ead == approx(1.4 * (300 + 160))


def test_sets_net_with_their_collateral_however_it_is_stated():
    sets = {"N": DAILY | {"vm_received": 300, "im_received": 5}, "M": DAILY | {"im_received": 6, "disputes": 3}}
    held = [CASH | {"netting_set_id": "M", "value": 190}]
    start = book(
        within("N", mtm=300), within("M", mtm=250), within("M", end_date="2026-01-01"), sets=sets, collateral=held
    )
    merged = {"N": DAILY | {"vm_received": 490, "im_received": 11, "disputes": 3}}
    same(start, book(forward(mtm=300), forward(mtm=250), sets=merged), net=["N", "M"])


def test_a_trade_that_joins_a_margined_set_comes_under_its_terms():
    terms, other = DAILY | {"threshold": 100}, {"mtm": -150, "direction": "short", "notional": 5000}
    start = book(forward(mtm=500), alone(**other), sets={"N": terms | {"vm_received": 400}})
    by_hand = book(forward(mtm=500), forward(**other), sets={"N": terms | {"vm_received": 250}})
    found = same(start, by_hand, net=["T2", "N"])
    assert found.after.ead == approx(1.4 * (100 + 48))
    assert "would post EUR 150 of variation margin" in " ".join(found.assumed)


def test_sets_under_one_margin_agreement_net():
    trades, shared = ({"mtm": 500}, {"mtm": -200, "direction": "short"}), {"margin_agreement_id": "G"}
    agreement = {"margin_agreements": [{"margin_agreement_id": "G", "vm_received": 300} | DAILY]}
    start = book(within("N", **trades[0]), within("M", **trades[1]), sets={"N": shared, "M": shared}, **agreement)
    assert (
        same(start, book(*(forward(**each) for each in trades), sets={"N": shared}, **agreement), net="A").after.ead
        == 0
    )


def test_a_trade_joins_the_margin_agreement_that_only_some_of_a_set_is_under():
    under, other = {"margin_agreement_id": "G"}, {"mtm": 70, "notional": 5000}

    def held(amount, *trades):
        terms = [{"margin_agreement_id": "G", "vm_received": amount} | DAILY]
        return book(forward(mtm=500, **under), forward(mtm=30), *trades, margin_agreements=terms)

    same(held(500, alone(**other)), held(570, forward(**other, **under)), net=["T1", "T3"])


def test_netting_neither_spreads_nor_loses_an_exemption():
    start = book(within("N"), within("M", notional=30_000), sets={"N": {"cva_exemption": "intragroup"}, "M": {}})
    same(start, book(forward(cva_exemption="intragroup"), forward(notional=30_000)), net=["N", "M"])


def test_each_company_gets_its_own_agreement():
    legs = [{"entity": entity, "direction": side} for entity in "PQ" for side in ("long", "short")]
    start = book(*(alone(**each) for each in legs), netting_sets=None)
    by_hand = book(*(within(each["entity"], **each) for each in legs), sets={"P": {}, "Q": {}})
    assert "2 netting agreements" in same(start, by_hand, net="A").scenario[0]
    with pytest.raises(regcap.InputError, match="T4 differs from T1 in its company"):
        regcap.what_if(load(start), net=["T1", "T4"])


def test_repos_are_netted_margined_and_cleared():
    def repos(sets=None, **terms):
        return book(sets=sets, financing=[repo("R1", "repo", **terms), repo("R2", "reverse_repo", cash=990, **terms)])

    start, netted = repos(counterparty_id="A", remargin_days=5), {"netting_set_id": "N"}
    assert same(start, repos(**netted, remargin_days=5), net="A").after.ead == 0
    assert same(start, repos(counterparty_id="A"), margin="A").after.ead == approx(2 * 20 * sqrt(0.5) - 10)
    one = [repo("R1", "repo", **netted)]
    found = same(book(financing=one), book(financing=one, sets={"N": {"counterparty_id": "C"}}), clear="N")
    assert found.after.total_rwa == approx(0.02 * 20 * sqrt(0.5))


def test_a_set_moves_to_a_ccp():
    trade, old = forward(mtm=500), DAILY | {"threshold": 300, "im_received": 40, "vm_received": 200}
    found = same(book(trade, sets={"N": old}), book(trade, sets={"N": AT_CCP | {"vm_received": 500}}), clear="N")
    assert (found.after.total_rwa, found.after.cva_rwa) == approx((0.02 * 1.4 * 96, 0))
    assert found.scenario == ["moving 1 trade with Alder Bank to Cedar Clearing"]
    assert "any initial margin posted and any default-fund contribution" in " ".join(found.assumed)


def test_clearing_takes_initial_margin_a_default_fund_and_a_clients_protection():
    start = book(forward(), default_funds=[FUND])
    by_hand = book(forward(), sets={"N": AT_CCP | {"im_posted": 50}}, default_funds=[FUND | {"prefunded": 160}])
    found = same(start, by_hand, clear={"N": {"im_posted": 50, "default_fund": 60}})
    assert (found.after.ead, found.after.default_fund_rwa) == approx((1.4 * (50 + 96), 12.5 * 500 * 160 / 10_000))
    client = AT_CCP | {"clearing": "client", "client_protection": "partial"}
    found = same(book(forward()), book(forward(), sets={"N": client}), clear={"N": {"client": "partial"}})
    assert found.after.total_rwa == approx(0.04 * 1.4 * 480 * sqrt(5 / 250))
    new = regcap.what_if(load(start), clear={"N": {"ccp": "Elm", "default_fund": 60, "c_factor": "1%"}})
    assert new.after.default_fund_rwa - new.before.default_fund_rwa == approx(12.5 * 0.6)


def test_only_clearable_products_move_and_the_rest_is_margined_again():
    index = cds(underlying="Main", underlying_type="index", mtm=10)
    stay = [forward(mtm=30), equity(), cds(), swap(end_date="1Y", **option("call", 0.03, 0.03, "6M"))]
    start = book(*stay, swap(mtm=200), index, sets={"N": DAILY | {"vm_received": 235}})
    sets = {"N": DAILY | {"vm_received": 25}, "M": AT_CCP | {"vm_received": 210}}
    by_hand = book(*stay, within("M", swap, mtm=200), index | {"netting_set_id": "M"}, sets=sets)
    same(start, by_hand, clear={"A": {"only": "clearable"}})


def test_a_rating_and_a_hedge():
    trade, rated = forward(counterparty_id="B"), [PARTIES[0], PARTIES[1] | {"rating": "BBB"}]
    found = same(book(trade), book(trade, counterparties=rated), rate={"B": "BBB"})
    assert found.after.ccr_rwa == approx(0.75 * 448)
    assert "may save less, or raise RWA" in found.assumed[0]
    hedge = {"hedge_id": "H", "type": "single_name", "counterparty_id": "B", "notional": 100, "end_date": "5Y"}
    same(book(trade), book(trade, hedges=[hedge]), hedge={"B": {"notional": 100}})
    cleared = regcap.what_if(load(book(trade, hedges=[hedge])), clear="B")
    assert "leaves out the hedge H, because its counterparty has nothing" in cleared.assumed[-1]
    unseen = regcap.what_if(load(book(trade)), cva="ba-reduced", hedge={"B": {"notional": 100}})
    assert "reduced version recognises no hedge. Add --change cva=ba-full" in unseen.assumed[-1]


@pytest.mark.parametrize(
    "change",
    [{"rate_buckets": "no_offset"}, {"rules": "eu-crr2"}, {"as_of": "2027-03-31"}, {"amounts_in": 1000}],
    ids=str,
)
def test_a_setting_changes_only_the_after_side(change):
    trades = swap(end_date="2036-09-30"), swap(direction="short", end_date="3Y")
    found = same(book(*trades), book(*trades, settings=change), settings=change)
    assert (
        found.before.total_rwa
        == regcap.calculate(_loaded(json.dumps(book(*trades)))).total_rwa
        != found.after.total_rwa
    )


def test_a_setting_changes_in_a_book_of_frames_and_overrules_the_callers_method():
    frames = {name: pd.DataFrame(rows) for name, rows in book(forward()).items()}
    change = {"exposure": "oem", "day_count": "act_365"}
    found = regcap.what_if(regcap.Portfolio.from_frames(**frames), "eu:sa-ccr", settings=change)
    assert (found.before.exposure_method, found.after.exposure_method) == ("sa-ccr", "oem")
    assert found.scenario[0] == "changing the exposure method from sa-ccr to oem"


def test_changes_combine_on_the_command_line(tmp_path, no_charts):
    legs = ({"mtm": 5000, "trade_id": "T,1"}, {"mtm": -2000, "direction": "short", "notional": 5000})
    start = write_csv(tmp_path / "book", book(*(alone(**each) for each in legs), forward(counterparty_id="B")))
    changes = ["--net", "T,1,T2", "--margin", "A,threshold=1,000,mta=10", "--clear", "T3", "--change", "rules=basel"]
    found = json.loads(
        cli("what-if", start, *changes, "--set", "rules=eu-crr2", "--json", "--out", tmp_path / "out").stdout
    )
    sets = {"N": DAILY | {"threshold": 1000, "mta": 10, "vm_received": 2000}, "M": AT_CCP}
    expected = regcap.calculate(load(book(*(forward(**each) for each in legs), within("M"), sets=sets)), "basel")
    assert found["after"]["total_rwa"] == approx(expected.total_rwa)
    assert [step["driver"] for step in found["steps"]] == ["settings", "netting", "clearing", "margining"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert "from eu-crr2 to basel" in found["in_words"][0] and found["in_words"][0] in page
    assert f"{found['before']['ead']:,.2f}" in page


def test_it_says_why_exposure_and_capital_part_ways():
    found = regcap.what_if(load(book(forward())), clear={"N": {"im_posted": 1000}})
    assert found.after.ead > found.before.ead and found.after.total_rwa < found.before.total_rwa
    assert "average default-risk weight falls from 30.0% to 2.0%" in found.steps["explanation"][0]
    assert "because the share of exposure that bears the CVA charge falls from 100.0% to 0.0%" in found.in_words[-1]
    assert len(found.in_words) == 4 and ". " not in "".join(found.in_words)


def test_a_method_that_the_bank_may_not_use_is_no_saving(tmp_path, no_charts):
    for value, is_barred in ((9e8, True), (9, False)):
        start = write_csv(tmp_path / str(value), book(swap(mtm=value), settings={"total_assets": 1e9}))
        text = " ".join(cli("what-if", start, "--change", "exposure=oem").stdout.split())
        assert ("may not use that method" in text, "Not open to the bank: oem" in text) == (is_barred, is_barred)


@pytest.mark.parametrize(("notional", "is_excess"), [(130, False), (140, True)])
def test_a_hedge_for_more_than_the_risk_is_said_to_be(notional, is_excess):
    """137.7 covers it."""
    found = regcap.what_if(load(book(forward())), hedge={"A": {"notional": notional}})
    assert ("on Alder Bank is then more than" in " ".join(found.assumed)) == is_excess


def test_it_says_why_a_counterparty_that_is_left_alone_moves():
    portfolio = load(book(forward(), forward(counterparty_id="B")))
    said = regcap.what_if(portfolio, margin="A").in_words[2]
    assert said.endswith("; Birch Foods moves only because the CVA charge is shared among all names.")
    assert "only because" not in regcap.what_if(portfolio, margin="A", hedge={"B": {"notional": 50}}).in_words[3]


@pytest.mark.parametrize(("had", "mta", "has"), [(350, 0, 500), (350, 160, 350), (100, 0, 100), (650, 0, 500)])
def test_a_lower_minimum_transfer_calls_what_it_held_back(had, mta, has):
    """A gap above the old minimum was not held back by it."""
    trade, rows = forward(mtm=500), [CASH | {"netting_set_id": "N", "value": had / 0.8 / 2, "currency": "USD"}]
    terms = DAILY | {"settlement_currency": "USD"}
    start = book(trade, sets={"N": terms | {"mta": 200}}, collateral=rows * 2)
    found = same(start, book(trade, sets={"N": terms | {"mta": mta, "vm_received": has}}), margin={"N": {"mta": mta}})
    assert ("held back" in " ".join(found.assumed)) == (has != had)


@pytest.fixture(scope="module")
def mixed():
    trades = forward(), alone(), forward(counterparty_id="B"), within("K"), alone(equity, wrong_way="yes"), forward()
    sets = {"N": {}, "K": AT_CCP, "E": measured()}
    return load(book(*trades, sets=sets, financing=[repo("R1", "repo", counterparty_id="A")]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"margin": "n"}, "no netting set, margin agreement, trade or counterparty 'n'. If you meant N"),
        ({"margin": {"N": {"treshold": 1}}}, "no term 'treshold'. Use any of: margined, threshold"),
        ({"margin": {"N": {"threshold": -1}}}, "--margin N: threshold = -1"),
        ({"margin": {"N": {"frequency": "often"}}}, "remargin_days = 'often'"),
        ({"margin": {"N": 5}}, "not a dict"),
        ({"margin": {"A": {"im_received": 5}}}, "amount of margin belongs to one"),
        ({"margin": "T1"}, "Name its netting set"),
        ({"margin": "E"}, "measured elsewhere"),
        ({"margin": ["N", "A"]}, "named more than once"),
        ({"net": ["N", "T3"]}, "T3 differs from T1 in its counterparty"),
        ({"net": ["N", "R1"]}, "derivatives and repos do not net"),
        ({"net": ["N", "T5"]}, "wrong-way"),
        ({"net": "B"}, "already nets"),
        ({"clear": "K"}, "cleared or exchange-traded already"),
        ({"clear": {"N": "B"}}, "B is no qualifying CCP in this book. Name C"),
        ({"clear": {"N": {"only": "clearable"}}}, "not a product that CCPs usually clear"),
        ({"clear": {"N": {"default_fund": 5}}}, "c_factor"),
        ({"rate": {"B": None}}, "no rating is given"),
        ({"hedge": {"B": {}}}, "no notional"),
        ({"hedge": {"Z": {"notional": 1}}}, "no such counterparty"),
        ({"settings": {"day_cont": "act_365"}}, "If you meant day_count"),
        ({"settings": {"day_count": "soon"}}, "day_count = 'soon'"),
        ({"settings": {"reporting_currency": "USD"}}, "does not translate a book"),
        ({"settings": {"cva": "cheap"}}, "no cva method 'cheap'"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_with_its_remedy(mixed, change, message):
    with pytest.raises(regcap.InputError, match=message):
        regcap.what_if(mixed, **change)


@pytest.mark.parametrize("change", [{"margin": "N"}, {"net": ["N", "T2"]}, {"clear": "N"}], ids=str)
def test_a_set_under_the_banks_own_model_is_refused(change):
    profile = [{"netting_set_id": "N", "time": time, "ee": 50} for time in (0, 4)]
    with pytest.raises(regcap.InputError, match="bank's own model"):
        regcap.what_if(load(book(forward(), alone(), exposure_profiles=profile)), exposure="imm", **change)


def test_sa_cva_follows_neither_margin_nor_a_hedge():
    rows = [{"risk_class": "fx", "measure": "delta", "bucket": "USD", "cva": 100}]
    portfolio = load(book(forward(), sensitivities=rows))
    for change, message in (({"margin": "N"}, "own model"), ({"hedge": {"A": {"notional": 5}}}, "its sensitivities")):
        with pytest.raises(regcap.InputError, match=message):
            regcap.what_if(portfolio, cva="sa", **change)
