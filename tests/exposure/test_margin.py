"""Margin periods, the cap, shared and split agreements, and haircuts. The forward's unmargined add-on is 320."""

from math import exp, sqrt

import pytest
from pytest import approx

from tests.books import forward, netting_set, refused, run, warnings

MARGINED = {"margined": "yes", "threshold": 0, "mta": 0}


def multiplier(surplus, add_on):
    return min(1, 0.05 + 0.95 * exp(surplus / (1.9 * add_on)))


@pytest.mark.parametrize(
    ("terms", "eu", "basel"),
    [
        ({}, 10, 10),
        ({"remargin_days": "weekly"}, 14, 14),
        ({"illiquid": "yes"}, 20, 20),
        ({"illiquid": "yes", "remargin_days": 5}, 24, 20),
        ({"disputes": 2}, 10, 10),
        ({"disputes": 3}, 20, 20),
        ({"disputes": 3, "illiquid": "yes"}, 40, 40),
        ({"disputes": 3, "remargin_days": 5}, 28, 28),
        ({"mpor_days": 15}, 15, 15),
        ({"mpor_days": 5}, 10, 10),
        ({"clearing": "ccp"}, 10, 10),
        ({"clearing": "client"}, 5, 10),
        ({"clearing": "member_to_client"}, 5, 5),
        ({"margined": "receive_only"}, 10, 10),
    ],
)
def test_margin_period(terms, eu, basel):
    for rules, days in (("eu-crr3", eu), ("basel-2020", basel)):
        assert run(forward(), terms=MARGINED | terms, rules=rules).ead == approx(1.4 * 320 * 1.5 * sqrt(days / 250))


def test_disputes_need_not_double_the_days_between_calls():
    assert (
        netting_set(
            forward(), terms=MARGINED | {"disputes": 3, "remargin_days": 5}, settings={"dispute_doubling": "base"}
        ).mpor
        == 24
    )


@pytest.mark.parametrize(("count", "terms", "days"), [(5000, {}, 10), (5001, {}, 20), (5001, {"clearing": "ccp"}, 10)])
def test_a_large_set_takes_twenty_days(count, terms, days):
    assert netting_set(*[forward()] * count, terms=MARGINED | terms).mpor == days


def test_threshold_and_transfer_amount_set_the_cost():
    assert (
        netting_set(forward(), terms=MARGINED | {"threshold": 100, "mta": 30, "im_received": 20}).replacement_cost
        == 110
    )


def test_a_high_threshold_is_capped_at_the_unmargined_exposure():
    found = netting_set(forward(), terms=MARGINED | {"threshold": 1e6})
    assert (found.ead, found.cap_binds) == (approx(448), True)


@pytest.mark.parametrize(
    ("rules", "reading", "counts"),
    [
        ("eu-crr3", "rules", False),
        ("basel-2020", "rules", True),
        ("eu-crr3", "all", True),
        ("basel-2020", "independent", False),
    ],
)
def test_which_collateral_counts_in_the_cap(rules, reading, counts):
    terms = MARGINED | {"threshold": 1e6, "vm_received": 60}
    found = run(forward(mtm=100), terms=terms, rules=rules, settings={"margin_cap_collateral": reading})
    assert found.ead == approx(1.4 * (320 + (40 if counts else 100)))


def test_a_set_in_which_only_the_bank_posts_is_unmargined():
    book = {"terms": {"margined": "post_only", "vm_posted": 80}}
    assert run(forward(mtm=-50), rules="basel-2020", **book).ead == approx(1.4 * (30 + 320))
    result = run(forward(mtm=-50), **book)
    assert result.ead == approx(1.4 * 320 * multiplier(-50, 320))
    assert "variation margin does not count" in warnings(result)


def shared(amounts, *values, **book):
    sets = [{"netting_set_id": f"S{i}", "counterparty_id": "A", "margin_agreement_id": "M"} for i in range(len(values))]
    trades = [forward(mtm=value, netting_set_id=f"S{i}") for i, value in enumerate(values)]
    return run(
        *trades, netting_sets=sets, margin_agreements=[{"margin_agreement_id": "M"} | MARGINED | amounts], **book
    ).netting_sets


@pytest.mark.parametrize(
    ("amounts", "values", "cost"),
    [
        ({"vm_received": 90}, (100, 50, -40), 60),
        ({"vm_received": 200}, (100, 50, -40), 0),
        ({"vm_posted": 70}, (100, 50, -40), 180),
        ({"vm_posted": 30}, (100, 50, -40), 150),
        ({"vm_posted": 30}, (100, 50), 180),
        ({"vm_received": 30}, (-100, -50), 0),
    ],
)
def test_one_agreement_over_several_sets(amounts, values, cost):
    sets = shared(amounts, *values)
    assert sets["replacement_cost"].sum() == approx(cost)
    assert sets["pfe"].tolist() == approx([320 * multiplier(value, 320) for value in values])


def test_basel_allocates_shared_collateral_to_the_multipliers():
    assert shared({"vm_received": 300}, 100, 50, rules="basel-2020")["pfe"].tolist() == approx(
        [320 * multiplier(-100, 320), 320 * multiplier(-50, 320)]
    )


def test_several_agreements_in_one_set():
    agreements = [{"margin_agreement_id": name} | MARGINED | {"mta": 10} for name in "MP"]
    trades = (
        forward(mtm=100, margin_agreement_id="M"),
        forward(mtm=-60, direction="short", notional=5000, margin_agreement_id="P"),
        forward(),
    )
    assert run(*trades, margin_agreements=agreements).ead == approx(1.4 * (40 + 0.3 * 160 + 320))
    apart = 1.4 * (100 + 96) + 1.4 * (10 + 48 * multiplier(-60, 48)) + 448
    assert run(*trades, margin_agreements=agreements, rules="eu-crr2").ead == approx(apart)


def pledge(**terms):
    return {"netting_set_id": "N", "purpose": "independent", "side": "received", "type": "cash", "value": 1000} | terms


def bond(issuer, rating, end):
    return pledge(type="debt", issuer_type=issuer, rating=rating, end_date=end)


@pytest.mark.parametrize(
    ("row", "crr2", "crr3"),
    [
        (pledge(), 1000, 1000),
        (pledge(currency="USD"), 736, 736),
        (pledge(type="gold"), 850, 800),
        (pledge(type="main_index_equity"), 850, 800),
        (pledge(type="other_equity"), 0, 0),
        (bond("sovereign", "AA", "1Y"), 995, 995),
        (bond("sovereign", "AA", "1.01Y"), 980, 980),
        (bond("sovereign", "BB", "9Y"), 850, 850),
        (bond("other", "A", "3Y"), 940, 960),
        (bond("other", "A", "5Y"), 940, 940),
        (bond("other", "A", "5.01Y"), 880, 880),
        (bond("other", "A", "10.01Y"), 880, 800),
        (bond("securitisation", "AAA", "2Y"), 920, 920),
        (bond("other", "BB", "2Y"), 0, 0),
        (pledge(side="posted", type="gold"), -1150, -1200),
        (pledge(side="posted", bankruptcy_remote="yes"), 0, 0),
        (pledge(bankruptcy_remote="yes"), 1000, 1000),
    ],
)
def test_ten_day_haircuts(row, crr2, crr3):
    for rules, expected in (("eu-crr2", crr2), ("eu-crr3", crr3)):
        assert netting_set(forward(), terms=MARGINED, collateral=[row], rules=rules).nica == approx(expected)


@pytest.mark.parametrize(
    ("terms", "rules", "row", "expected"),
    [
        (MARGINED | {"illiquid": "yes"}, "eu-crr3", pledge(currency="USD"), 800 * (1 - 0.08 * sqrt(2))),
        (MARGINED | {"settlement_currency": "USD"}, "eu-crr3", pledge(currency="USD"), 800),
        (MARGINED | {"trading_book": "yes"}, "eu-crr3", pledge(type="other_equity"), 700),
        ({}, "eu-crr3", pledge(currency="USD"), 480),
        ({"trading_book": "yes"}, "eu-crr3", pledge(type="other_equity"), 0),
        ({}, "basel-2020", pledge(currency="USD"), 800 * (1 - 0.08 * sqrt(12.5))),
    ],
)
def test_haircut_horizon_and_eligibility(terms, rules, row, expected):
    assert netting_set(forward(end_date="6M"), terms=terms, collateral=[row], rules=rules).collateral == approx(
        expected
    )


def test_the_old_methods_scale_haircuts_for_revaluation():
    found = netting_set(
        forward(), terms=MARGINED | {"remargin_days": 5}, collateral=[pledge(type="gold", value=100)], rules="eu-crr"
    )
    assert found.ead == approx(400 - 100 * (1 - 0.15 * sqrt(1.4)))


def test_collateral_can_be_held_under_an_agreement():
    row = pledge(netting_set_id=None, margin_agreement_id="M", purpose="variation", value=70)
    book = {"terms": {"margin_agreement_id": "M"}, "margin_agreements": [{"margin_agreement_id": "M", "mta": 0}]}
    assert netting_set(forward(mtm=100), collateral=[row], **book).replacement_cost == 30


def test_collateral_cannot_count_twice():
    assert "would count twice" in refused(forward(), terms={"im_received": 5}, collateral=[pledge()])


def test_measuring_a_set_again_does_not_give_it_anothers_collateral():
    sets = [{"netting_set_id": name, "counterparty_id": "A", "margin_agreement_id": "M"} for name in "NP"]
    trades = forward(mtm=1000), forward(mtm=1000, netting_set_id="P"), forward(notional=0, cva_exemption="intragroup")
    result = run(
        *trades, netting_sets=sets, margin_agreements=[{"margin_agreement_id": "M", "vm_received": 1000} | MARGINED]
    )
    assert result.netting_sets["cva_ead"].tolist() == approx([1.4 * 820] * 2)


@pytest.mark.parametrize(
    ("terms", "figure", "expected"),
    [
        ({"margined": "no"}, "pfe", 320),
        ({"threshold": 350}, "replacement_cost", 350),
        ({"im_received": 100}, "replacement_cost", 200),
        ({"im_posted": 100}, "replacement_cost", 400),
        ({"mpor_days": 15}, "mpor", 15),
        ({"remargin_days": 5}, "mpor", 14),
        ({"illiquid": "yes"}, "mpor", 20),
        ({"disputes": 3}, "mpor", 20),
    ],
)
def test_terms_count_when_the_agreement_states_them(terms, figure, expected):
    agreement = {"margin_agreement_id": "M"} | MARGINED | terms
    found = netting_set(forward(mtm=300), terms={"margin_agreement_id": "M"}, margin_agreements=[agreement])
    assert found[figure] == approx(expected)


def test_an_agreements_settlement_currency_brings_the_mismatch_haircut():
    agreement = {"margin_agreement_id": "M", "settlement_currency": "USD"} | MARGINED
    found = netting_set(
        forward(), terms={"margin_agreement_id": "M"}, margin_agreements=[agreement], collateral=[pledge()]
    )
    assert found["collateral"] == approx(920)
