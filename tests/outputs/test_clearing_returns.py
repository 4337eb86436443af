"""C 34.10 and EU CCR8."""

import pytest
from pytest import approx

from tests.books import measured, run, swap
from tests.outputs.return_books import template
from tests.outputs.test_returns import cells

PARTIES = [
    {"counterparty_id": "Q", "type": "qccp"},
    {"counterparty_id": "X", "type": "ccp"},
    {"counterparty_id": "A", "type": "bank", "rating": "A"},
]
FUNDS = [
    {"counterparty_id": "Q", "prefunded": 2e6, "unfunded": 3e6, "k_ccp": 50e6, "df_ccp": 25e6, "df_cm": 100e6},
    {"counterparty_id": "X", "prefunded": 1.5e6, "unfunded": 0.5e6},
]
QCCP = {"type": "qccp"}


def facing(name, party, ead, **terms):
    return {"netting_set_id": name, "counterparty_id": party} | measured(ead, method="sa-ccr") | terms


def margin(name, value, **terms):
    return {"netting_set_id": name, "purpose": "independent", "side": "posted", "type": "cash", "value": value} | terms


@pytest.fixture(scope="module")
def member():
    sets = [
        facing("OTC", "Q", 10e6, clearing="ccp"),
        facing("LISTED", "Q", 4e6, clearing="exchange_traded"),
        facing("REPO", "Q", 1e6, transaction_type="sft", method="comprehensive"),
        facing("CLIENT", "A", 2e6, clearing="client", client_protection="partial"),
        facing("OTHER", "X", 3e6, clearing="ccp"),
        facing("BILATERAL", "A", 7e6),
    ]
    collateral = [
        margin("OTC", 600, bankruptcy_remote="yes"),
        margin("OTC", 500),
        margin("OTC", 9, purpose="variation"),
        margin("OTHER", 70, bankruptcy_remote="yes"),
        margin("BILATERAL", 11),
    ]
    return run(counterparties=PARTIES, netting_sets=sets, default_funds=FUNDS, collateral=collateral)


def test_trades_margin_and_funds_of_each_kind_of_ccp(member):
    # The qualifying fund is 12.5 × 50m × 2m / 125m; the other takes 1,250% of both parts.
    rows = {
        "0010": (0, 10.38e6), "0020": (17e6, 380e3), "0030": (12e6, 280e3), "0040": (4e6, 80e3), "0050": (1e6, 20e3),
        "0070": (600, 0), "0080": (500, 0), "0090": (2e6, 10e6), "0100": (3e6, 0),
        "0110": (0, 28e6), "0120": (3e6, 3e6), "0130": (3e6, 3e6), "0170": (70, 0),
        "0190": (1.5e6, 18.75e6), "0200": (0.5e6, 6.25e6),
    }  # fmt: skip
    expected = {f"{row} 00{n}0": value for row, pair in rows.items() for n, value in enumerate(pair, 1) if value}
    found = cells(member, "C_34.10")
    assert {cell: value for cell, value in found.items() if value} == approx(expected)
    assert (len(found), cells(member, "K_08.00")) == (36, found)


def test_a_total_opens_to_its_netting_sets_and_funds(member):
    parts = template(member).figures["", "0110", "0020"].parts()
    found = {name: amount for name, amount in zip(parts.names, parts.amounts, strict=True) if amount}
    assert found == approx({"OTHER": 3e6, "X": 25e6})


def test_only_the_open_points_that_the_book_has_are_marked(member):
    assert {cell[1:] for cell in template(member).comments} == {("0020", "0010"), ("0020", "0020"), ("0080", "0020")}
    assert not template(run(swap(), party=QCCP)).comments
    assert "unprotected" in template(run(swap(), terms={"clearing": "client"})).comments["", "0020", "0020"]


def test_margin_with_no_trades_bears_its_own_rwa():
    sets = [{"netting_set_id": "N", "counterparty_id": "A", "im_posted": 1000}, facing("M", "A", 500)]
    found = cells(run(party=QCCP, netting_sets=sets), "C_34.10")
    assert [found[cell] for cell in ("0080 0010", "0080 0020", "0020 0020", "0010 0020")] == approx([1000, 28, 10, 38])


def test_a_set_of_futures_is_exchange_traded_and_a_mixed_one_is_marked():
    future = swap(product="rate_future", asset_class=None, direction="buy", start_date="6M", end_date="9M")
    alone, mixed = run(future, party=QCCP), run(future, swap(), party=QCCP)
    assert cells(alone, "C_34.10")["0040 0010"] == alone.ead > 0
    assert cells(mixed, "C_34.10")["0030 0010"] == mixed.ead
    assert "counts as OTC" in template(mixed).comments["", "0030", "0010"]


def test_a_bank_that_clears_nothing_has_neither_template():
    result = run(swap())
    assert cells(result, "C_34.10") == cells(result, "K_08.00") == {}
