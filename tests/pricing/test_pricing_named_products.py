"""A product that pricing has no model for is left out by name, and never priced as something simpler."""

from pytest import approx

import regcap
from tests.pricing.books import DOLLAR, HULL_WHITE, book, curve, fx_forward, swap

OPTION = {"strike": 0.02, "underlying_price": 0.02}


def test_what_has_no_model_is_left_out():
    left_out = [
        (swap(product="fra", start_date="4Y"), "no model for the product"),
        (swap(product="cap", **OPTION), "no model for the product"),
        (swap(product="bond_future", maturity_date="1Y"), "no model for the product"),
        (fx_forward(product="cross_currency_swap"), "no model for the product"),
        (swap(leverage=2), "leveraged"),
        (swap(trade_id="S"), "follows a schedule"),
        (
            swap(product="swaption", option_type="call", exercise_date="4Y", first_exercise_date="1Y", **OPTION),
            "first_",
        ),
    ]
    gold = fx_forward(currency="XAU", notional=100, notional_2=290_000)
    priced = [swap(), swap(product="IRS", asset_class=None), gold]
    trades = [trade | {"netting_set_id": f"N{i}"} for i, trade in enumerate(priced + [each for each, _ in left_out])]
    portfolio = book(
        trades,
        schedules=[{"trade_id": "S", "date": "1Y", "notional": 5e5}],
        fx_rates=[{"currency": "USD", "rate": 0.9}, {"currency": "XAU", "rate": 3000}],
        curves=[curve(), curve("USD"), curve("XAU")],
        factors=[HULL_WHITE, DOLLAR, DOLLAR | {"underlying": "XAU/EUR"}],
    )
    found = regcap.price(portfolio, paths=200)
    assert list(found.trades["trade_id"]) == ["T0", "T1", "T2"]
    plain, named, metal = found.trades["model_value"]
    assert named == approx(plain)
    assert metal == approx(10_000 * 0.960789, rel=1e-3)  # both curves discount two years at 2%
    for reason, (_, expected) in zip(found.trades_not_priced["reason"], left_out, strict=True):
        assert expected in reason
