"""A trade that cannot be simulated has a prudent stand-in, and the results say what rests on it."""

import json
import math

import numpy as np
import pytest
from pytest import approx

import regcap
from regcap.api.result import book_of
from regcap.pricing.preparation import prepare
from regcap.pricing.request import Request
from regcap.problems import Findings
from regcap.sample import sample_frames
from tests.pricing.books import DOLLAR, OWN, book, fx_forward, price, profile, share_forward, swap

CDS = {
    "product": "cds", "direction": "long", "notional": 1e6, "end_date": "2Y", "underlying": "X",
    "underlying_rating": "A",
}  # fmt: skip
HIDDEN = {"next_reset_date": "23M"}  # which no model takes
MARGINS = {
    "unmargined": {},
    "full": {"margined": "yes"},
    "threshold": {"margined": "yes", "threshold": 1e4, "mta": 5e3},
    "initial": {"margined": "yes", "im_received": 3e3},
}


def short(**terms):
    return swap(end_date="2Y") | terms


@pytest.mark.parametrize(
    ("rest", "trade"),
    [
        ([], short()),
        ([short(fixed_rate=0.0, mtm=39_211)], short(fixed_rate=0.04, mtm=-38_429)),  # its loss is paid off
        ([short(fixed_rate=0.03, mtm=-19_019)], fx_forward(notional=3e5, notional_2=2.6e5, mtm=-564)),
    ],
    ids=["alone", "owing", "out of the money"],
)
def test_a_stand_in_gives_more_than_the_true_trade_but_not_many_times_more(rest, trade):
    value = sum(each.get("mtm", 0) for each in [*rest, trade])
    sets, trades = [], []
    for name, terms in MARGINS.items():
        held = {"vm_received": max(value, 0), "vm_posted": max(-value, 0)} if terms else {}
        for label, last in ((name, trade), (f"{name}, hidden", trade | HIDDEN)):
            sets.append({"netting_set_id": label, "counterparty_id": "C"} | terms | held)
            trades += [each | {"netting_set_id": label} for each in [*rest, last]]
    found = price(book(trades, netting_sets=sets), 256, steps_per_year=2, by_trade=False).netting_sets
    assert found["stand_ins"].tolist() == [0, 1] * len(MARGINS)
    for figure in ("cva", "ead"):
        ratios = found[figure][1::2].to_numpy() / found[figure][::2].to_numpy()
        assert (ratios > 1).all() and (ratios[:3] < 6).all()


def test_a_lone_stand_in_has_the_sa_ccr_add_on_as_its_first_years_exposure():
    forward = share_forward(underlying="Unknown", underlying_type="single_name", end_date="2Y")
    result = price(book([forward]), 256)
    first = profile(result)["ee"][:1.0]
    assert np.trapezoid(first, first.index) == approx(0.32e6, rel=0.005)
    assert result.stand_in_shares["cva"] == result.stand_in_shares["ead"] == approx(1)


def test_under_margin_only_the_margin_period_and_the_last_payment_are_uncovered():
    rows = profile(price(book([fx_forward(**HIDDEN)], {"margined": "yes"}), 256, steps_per_year=2))
    factor = math.hypot(0.04, 0.005 * (1 - math.exp(-0.05 * 2)) / 0.05)  # of FX, and of rates over two years
    assert rows["ee"][1.0] == approx(factor * 9e5 * 1.5 * math.sqrt(10 / 250))  # SA-CCR's margined add-on
    assert rows["ee"][2.001] == approx(factor * 9e5 * 1.5 * math.sqrt(2.001))


def test_a_higher_volatility_in_the_book_is_taken():
    rows = profile(price(book([fx_forward(**HIDDEN)], factors=[DOLLAR | {"volatility": 0.3}]), 256, steps_per_year=1))
    assert rows["ee"][1.0] == approx(9e5 * 0.3 / math.sqrt(2 * math.pi))


def test_stand_ins_offset_only_on_one_name():
    sold = CDS | {"direction": "short"}
    books = {"one": [CDS], "same": [CDS, sold], "other": [CDS, sold | {"underlying": "Y"}]}
    trades = [each | {"netting_set_id": name} for name, own in books.items() for each in own]
    one, same, other = price(book(trades), 64, steps_per_year=1).netting_sets["epe"]
    assert (same, other) == approx((0, 2 * one))


def test_protection_on_the_counterparty_is_exposed_to_its_notional():
    rows = profile(price(book([CDS | {"wrong_way": "yes"}]), 64, steps_per_year=1), "T0")
    assert rows["ee"][1.0:].tolist() == approx([1e6] * 2)


def test_a_trade_of_several_legs_is_one_stand_in_with_its_whole_mtm():
    legs = [fx_forward(trade_id="X", leg="fx", mtm=None), short(trade_id="X", leg="rate", notional=1e5, mtm=5e3)]
    trades = price(book(legs), 64, steps_per_year=1).trades
    assert trades[["trade_id", "stand_in"]].to_numpy().tolist() == [["X", True]]
    assert trades["model_value"][0] == approx(5e3)


@pytest.mark.parametrize("estimator", ["least-squares", "multilevel"])
def test_every_estimator_takes_stand_ins(estimator):
    other, plain = (
        price(book([short(), CDS]), 1024, estimator=name, steps_per_year=2) for name in (estimator, "plain")
    )
    assert other.cva == approx(plain.cva, rel=0.03)


def test_the_share_is_what_would_go_with_the_trade_and_every_output_has_it(tmp_path, no_charts):
    clean = short(netting_set_id="M")
    result, without = (
        price(book([short(), clean, *more], credit_curves=OWN), 256, steps_per_year=2) for more in ([CDS], [])
    )
    sets, trades = result.netting_sets, result.trades
    assert sets["stand_in_cva"].tolist() == approx([result.cva - without.cva, 0], rel=0.01)
    assert result.counterparties["stand_in_cva"][0] == approx(sets["stand_in_cva"][0])
    assert result.dva == approx(without.dva, rel=0.01)
    assert trades["marginal_cva"].sum() == approx(result.cva)
    assert trades["incremental_cva"][2] == approx(sets["stand_in_cva"][0], rel=0.01)
    folder = result.write(tmp_path / "out")
    summary, share = json.loads((folder / "summary.json").read_text()), 1 - without.cva / result.cva
    assert summary["stand_in_shares"]["cva"] == approx(share, rel=0.01)
    assert summary["coverage"]["trades_with_stand_ins"] == 1
    assert np.isclose(
        summary["stand_in_shares"]["ead"], 1 - without.netting_sets["ead"].sum() / sets["ead"].sum(), 0.02
    )
    assert f"{share:.0%} of CVA" in (folder / "report.html").read_text()


@pytest.mark.parametrize(("margin", "paths"), [({}, 256), ({"margined": "yes", "threshold": 1e4}, 256), ({}, 17_000)])
def test_peaks_and_stresses_have_the_part_that_would_go_with_the_trade(margin, paths, tmp_path, no_charts):
    trades, stresses = [short(), short(netting_set_id="M")], [(500, 0), (0, 500), (200, 100)]
    gained = CDS | {"mtm": 0 if margin else 2e4}  # which a rise in rates discounts further
    result, without = (
        price(book([*trades, *more], margin, credit_curves=OWN), paths, steps_per_year=1, stresses=stresses)
        for more in ([gained], [])
    )
    summary, sets = result.summary(), result.netting_sets
    for name in ("peak_pfe", "peak_es"):
        gone = sets[name] - without.netting_sets[name]
        assert gone[0] > 0.1 * sets[name][0] and sets[f"stand_in_{name}"].tolist() == approx([gone[0], 0], rel=1e-4)
        assert summary["stand_in_shares"][name] == approx(gone[0] / sets[name].sum(), rel=1e-4)
        assert without.stand_in_shares[name] == 0
    gone = (result.stresses["cva"] - without.stresses["cva"]).clip(lower=0)
    assert result.stresses["stand_in_cva"].tolist() == approx(gone.tolist(), rel=0.01)
    shares = [each["stand_in_cva_share"] for each in summary["stresses"].values()]
    assert shares == approx((gone / result.stresses["cva"]).tolist(), rel=0.01)
    assert not without.stresses.filter(like="stand_in").to_numpy().any()
    if margin:
        page = (result.write(tmp_path / "out") / "report.html").read_text()
        assert "Share of peak PFE" in page and "Stresses on stand-ins" in page and f"{shares[1]:.2%}" in page


def test_in_a_set_that_is_deep_in_the_money_little_would_go_with_a_stand_in():
    owed = short(fixed_rate=-0.01, mtm=58_327)
    sets, without = (price(book([owed, *more]), 256, steps_per_year=2).netting_sets for more in ([CDS], []))
    for name in ("cva", "epe", "ead"):
        assert sets[f"stand_in_{name}"][0] == approx(sets[name][0] - without[name][0], abs=1e-4 * sets[name][0])


def test_under_margin_the_spikes_of_a_stand_ins_own_payments_rest_on_it():
    owing = book([short(), CDS | {"mtm": -2e4}], {"margined": "yes", "vm_posted": 2e4})
    sets, without = (
        price(each, 512, by_trade=False).netting_sets for each in (owing, book([short()], {"margined": "yes"}))
    )
    for name in ("cva", "ead", "peak_pfe", "peak_es"):
        assert sets[f"stand_in_{name}"][0] == approx(sets[name][0] - without[name][0], rel=0.03)


def test_over_nine_tenths_of_the_samples_trades_are_in_a_priced_set_and_few_have_a_stand_in():
    frames = sample_frames()
    portfolio = regcap.Portfolio.from_frames(dict(frames.pop("settings").to_numpy()), **frames)
    request = Request(16, 1, "plain", "bootstrap", 0.4, 1, 0.95, (), False, 1, None, "sobol")
    trades = prepare(book_of(portfolio), request, Findings()).trades
    assert len(trades) > 0.9 * frames["trades"]["trade_id"].nunique()
    assert not trades.stands_in[trades.asset_class == "inflation"].any()
    assert trades.stands_in.mean() < 0.05
