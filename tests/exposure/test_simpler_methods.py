"""Mark-to-market, both original exposure methods and simplified SA-CCR, worked by hand from the CRR."""

import pytest
from pytest import approx

from tests.books import cds, equity, forward, named, option, refused, run, swap


def alone(trade, rules="eu-crr", **book):
    return run(trade | {"counterparty_id": "A"}, rules=rules, **book).ead


def commodity(kind):
    return named("commodity", "X", kind)


TABLE_1 = [
    (swap(), (0, 50, 150)),
    (swap(asset_class="inflation"), (0, 50, 150)),
    (forward(notional=12_500), (100, 500, 750)),
    (commodity("gold"), (100, 500, 750)),
    (equity(), (600, 800, 1000)),
    (commodity("precious_metal"), (700, 700, 800)),
    (commodity("base_metal"), (1000, 1200, 1500)),
    (named("other", "X", None), (1000, 1200, 1500)),
]
TABLE_2 = [
    (commodity("gold"), (100, 500, 750)),
    (commodity("precious_metal"), (200, 500, 750)),
    (commodity("base_metal"), (250, 400, 800)),
    (commodity("agricultural"), (300, 500, 900)),
    (commodity("energy"), (400, 600, 1000)),
]


@pytest.mark.parametrize(
    ("table", "trade", "row"),
    [("standard", *case) for case in TABLE_1] + [("extended_ladder", *case) for case in TABLE_2],
)
def test_add_ons_on_each_side_of_each_band(table, trade, row):
    trades = [trade | {"end_date": end} for end in ("2027-09-30", "2027-10-01", "2031-09-30", "2031-10-01")]
    found = run(*trades, rules="eu-crr", settings={"commodity_add_ons": table}).trades["add_on"]
    assert found.tolist() == approx([row[0], row[1], row[1], row[2]])


@pytest.mark.parametrize(
    ("trade", "expected"),
    [
        (swap(mtm=-900), 150),
        (swap(mtm=70), 220),
        (forward(principal_exchanges=3), 1200),
        (forward(next_reset_date="3M"), 80),
        (swap(next_reset_date="3M"), 50),
        (swap(next_reset_date="3M", end_date="1Y"), 0),
        (swap(hedging_set_type="basis", underlying="A/B"), 150),
        (swap(start_date="6M", end_date="6Y", maturity_date="6M"), 0),
        (cds("BBB"), 500),
        (cds("BB"), 1000),
        (cds("BB", qualifying="yes"), 500),
        (cds("AA", qualifying="no"), 1000),
        (cds(direction="short", unpaid_premium=30), 500),
        (equity(direction="short", **option("call", 1, 1)), 0),
    ],
)
def test_mark_to_market(trade, expected):
    assert alone(trade) == approx(expected)


def test_basel_spares_basis_swaps_and_caps_protection_sold():
    assert alone(swap(hedging_set_type="basis", underlying="A/B"), "basel3-2011") == 0
    assert alone(cds(direction="short", unpaid_premium=30), "basel3-2011") == 30


@pytest.mark.parametrize(
    ("trade", "setting", "default", "expected"),
    [
        (cds(direction="short"), {"sold_protection": "zero"}, 500, 0),
        (equity(direction="short", **option("call", 1, 1)), {"written_options": "never"}, 800, 0),
        (swap(mtm=-5), {"ngr_without_gains": "zero"}, 150, 60),
        (swap(end_date="6Y", maturity_date="2Y"), {"remaining_maturity": "end_date"}, 50, 150),
    ],
)
def test_interpretations_inside_a_netting_set(trade, setting, default, expected):
    assert [run(trade, rules="eu-crr", settings=given).ead for given in ({}, setting)] == approx([default, expected])


def test_a_written_option_alone_can_take_its_add_on():
    assert alone(equity(direction="short", **option("call", 1, 1)), settings={"written_options": "always"}) == approx(
        800
    )


def test_netting_and_collateral():
    trades = swap(mtm=100), swap(mtm=-75)
    assert run(*trades, rules="eu-crr").ead == approx(25 + 0.55 * 300)
    assert run(*trades, rules="eu-crr", terms={"margined": "yes", "vm_received": 25, "im_received": 65}).ead == approx(
        100
    )
    assert run(*trades, rules="eu-crr", terms={"im_received": 900}).ead == 0


def test_a_trade_with_legs_takes_one_add_on():
    assert run(
        forward(trade_id="X", leg="a", end_date="10Y"), swap(trade_id="X", leg="b"), rules="eu-crr"
    ).ead == approx(600)


@pytest.mark.parametrize(
    ("struck", "end", "rates", "fx", "netted_rates", "netted_fx"),
    [
        ("2026-03-31", "2027-03-31", 50, 200, 35, 150),
        ("2026-03-31", "2027-04-01", 100, 500, 75, 375),
        ("2025-03-31", "2027-03-31", 100, 500, 75, 375),
        ("2025-03-31", "2027-04-01", 200, 800, 150, 600),
        ("2020-03-31", "2030-03-31", 900, 2900, 675, 2175),
    ],
)
def test_original_exposure_of_2013(struck, end, rates, fx, netted_rates, netted_fx):
    dates = {"trade_date": struck, "end_date": end, "mtm": 77}
    netted = [swap(**dates), forward(notional=12_500, **dates), commodity("gold") | dates]
    result = run(*[trade | {"counterparty_id": "A"} for trade in netted], *netted, rules="eu-crr", exposure="oem")
    assert result.trades["add_on"].tolist() == approx([rates, fx, fx, netted_rates, netted_fx, netted_fx])
    assert result.ead == approx(rates + 2 * fx + netted_rates + 2 * netted_fx)


def test_options_of_the_original_exposure_method_of_2013():
    trade = swap(trade_date="-4Y", end_date="3Y")
    assert alone(trade, exposure="oem", settings={"oem_2013_maturity": "residual"}) == approx(200)
    assert alone(trade, exposure="oem", settings={"oem_2013_table": "first_print"}) == approx(300)


@pytest.mark.parametrize(
    ("trade", "rules", "reason"),
    [
        (equity(trade_date="-1Y"), "eu-crr", "admits only"),
        (swap(), "eu-crr", "trade_date"),
        (named("other", "X", None), "eu-crr3", "no asset class other"),
    ],
)
def test_a_contract_that_is_not_admitted_is_refused_by_name(trade, rules, reason):
    message = refused(trade | {"trade_id": "ODD-1"}, rules=rules, exposure="oem")
    assert "ODD-1" in message
    assert reason in message


@pytest.mark.parametrize(
    ("trade", "add_on"),
    [
        (swap(), 500),
        (cds(), 3000),
        (forward(), 320),
        (commodity("gold"), 1800),
        (commodity("electricity"), 4000),
        (equity(), 3200),
    ],
)
def test_revised_original_exposure(trade, add_on):
    assert run(trade | {"mtm": 10}, trade | {"direction": "short"}, exposure="oem").ead == approx(
        1.4 * (10 + 2 * add_on)
    )


def test_revised_original_exposure_by_original_maturity():
    assert run(swap(trade_date="-2Y"), exposure="oem", settings={"oem_maturity": "original"}).ead == approx(840)


@pytest.mark.parametrize(
    ("clearing", "oem", "simplified"),
    [
        ("emir_margined", 30 + 134.4, 30 + 134.4),
        ("ccp", 30 + 134.4, 30 + 134.4),
        ("member_to_client", 30 + 67.2, 30 + 67.2),
        ("bilateral", 100 + 320, 60 + 134.4),
    ],
)
def test_margining_under_the_two_simple_methods(clearing, oem, simplified):
    terms = {"margined": "yes", "threshold": 20, "mta": 10, "vm_received": 40, "clearing": clearing}
    found = [run(forward(mtm=100), terms=terms, exposure=method).ead for method in ("oem", "simplified-sa-ccr")]
    assert found == approx([1.4 * oem, 1.4 * simplified])


@pytest.mark.parametrize(
    ("trades", "expected"),
    [
        ([forward(mtm=-500, end_date="1M")], 320),
        ([swap(), swap(direction="short", end_date="4Y")], 700),
        ([swap(), swap(direction="short", hedging_set_type="basis", underlying="A/B")], 0),
        ([equity(), equity(direction="short", underlying="Other")], 6400),
        ([equity(), equity(**option("put", 100, 10))], 0),
    ],
)
def test_simplified_sa_ccr(trades, expected):
    assert run(*trades, exposure="simplified-sa-ccr", terms={"im_received": 999}).ead == approx(1.4 * expected)
