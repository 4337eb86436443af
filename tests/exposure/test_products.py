"""Products entered as people know them. Each expected figure is worked by hand, or is that of the same positions
entered one by one, which the other tests tie to published examples."""

from math import exp, log, sqrt
from statistics import NormalDist

import pytest
from pytest import approx

import regcap
from regcap.book.vocabulary import PRODUCTS as NAMES
from regcap.products.catalogue import PRODUCTS
from tests.books import (
    RATES,
    cds,
    equity,
    forward,
    load,
    named,
    open_questions,
    option,
    refused,
    run,
    sheets,
    swap,
    warnings,
)

METALS = [*RATES, {"currency": "XAU", "rate": 3000}, {"currency": "XAG", "rate": 30}]
CAP = {"strike": 0.04, "underlying_price": 0.03, "float_frequency": "6M", "end_date": "5Y"}
SHARE = {"asset_class": "equity", "underlying": "Share", "underlying_type": "single_name", "end_date": "2Y"}
PRICES = {"underlying_price": 100, "exercise_date": "1Y"}
FIRM = {"underlying": "Firm", "underlying_type": "single_name", "underlying_rating": "A", "end_date": "5Y"}
# Beside these, a position that faced the wrong way would change the figure.
OTHERS = [swap(end_date="7Y"), forward(), equity(), cds(), swap(asset_class="inflation")]


def product(name, **terms):
    return swap(asset_class=None, product=name) | terms


def duration(start, end):
    return (exp(-0.05 * start) - exp(-0.05 * end)) / 0.05


def ead(*trades, **book):
    return run(*trades, **book).ead


def test_every_product_is_in_the_catalogue():
    assert set(PRODUCTS) == set(NAMES)


SAME = {
    "irs": (product("IRS", direction="receive fixed"), [swap(direction="short")]),
    "bare swap": (product("swap", direction="pay"), [swap()]),
    "inflation": (product("inflation swap", asset_class="rates"), [swap(asset_class="inflation")]),
    "basis": (product("basis_swap", underlying="3M/6M"), [swap(hedging_set_type="basis", underlying="3M/6M")]),
    "fra": (product("FRA", direction="sell", start_date="0.5Y", end_date="0.75Y"),
            [swap(direction="short", start_date="0.5Y", end_date="0.75Y")]),
    "cash fra": (product("fra", start_date="0.5Y", end_date="1Y", settlement_type="Cash"),
                 [swap(start_date="0.5Y", end_date="1Y", maturity_date="0.5Y")]),
    "rate future": (product("future", direction="buy", start_date="0.5Y", end_date="0.75Y"),
                    [swap(direction="short", start_date="0.5Y", maturity_date="0.5Y", end_date="0.75Y")]),
    "daily future": (product("bond future", maturity_date="0.5Y", settlement_type="daily"),
                     [swap(direction="short", start_date="0.5Y", maturity_date="0.5Y", next_reset_date="1D")]),
    "equity future": (product("future", **SHARE, direction="S"), [equity(direction="short")]),
    "cap": (product("cap", **CAP, direction="bought"), [swap(**option("call", 0.03, 0.04, "4.5Y"), end_date="5Y")]),
    "floor": (product("floor", **CAP | {"float_frequency": 4}, direction="sold"),
              [swap(**option("put", 0.03, 0.04, "4.75Y"), end_date="5Y", direction="short")]),
    "collar": (product("collar", **CAP, strike_2=0.02),
               [swap(**option("call", 0.03, 0.04, "4.5Y"), end_date="5Y"),
                swap(**option("put", 0.03, 0.02, "4.5Y"), end_date="5Y", direction="short")]),
    "cash swaption": (product("swaption", **option("put", 0.03, 0.04, "0.5Y"), settlement_type="cash"),
                      [swap(**option("put", 0.03, 0.04, "0.5Y"), start_date="0.5Y", maturity_date="0.5Y")]),
    "bermudan": (product("swaption", **option("call", 0.03, 0.04, "9Y"), first_exercise_date="1Y"),
                 [swap(**option("call", 0.03, 0.04, "9Y"), start_date="1Y")]),
    "bond option": (product("bond_option", **option("call", 0.98, 0.99, "0.5Y")),
                    [swap(**option("call", 0.98, 0.99, "0.5Y"), direction="short", start_date="0.5Y",
                          maturity_date="0.5Y")]),
    "ndf": (product("NDF", currency="USD", direction="sell", end_date="1Y"),
            [forward(direction="short", end_date="1Y")]),
    "xccy": (product("XCCY", currency="USD", direction="pay"), [forward(direction="short", end_date="10Y")]),
    "fx swap": (product("fx_swap", currency="USD", start_date="0.25Y", end_date="1Y"),
                [forward(end_date="1Y"), forward(direction="short", end_date="0.25Y")]),
    "settled fx swap": (product("fx_swap", currency="USD", start_date="-1D", end_date="1Y"), [forward(end_date="1Y")]),
    "cds": (product("CDS", **FIRM, direction="sell protection"), [cds(direction="short")]),
    "equity trs": (product("TRS", **SHARE, direction="pay"), [equity(direction="short")]),
    "credit trs": (product("TRS", **FIRM, direction="receive"), [cds(direction="short")]),
    "variance": (product("variance swap", **SHARE), [equity(hedging_set_type="volatility")]),
    "straddle": (product("straddle", **SHARE, **PRICES, strike=90),
                 [equity(**option("call", 100, 90)), equity(**option("put", 100, 90))]),
    "put spread": (product("put spread", **SHARE, **PRICES, strike=90, strike_2=70),
                   [equity(**option("put", 100, 90)), equity(**option("put", 100, 70), direction="short")]),
    "leverage": (swap(leverage=3), [swap(notional=30_000)]),
}  # fmt: skip


def test_a_product_is_the_positions_that_the_law_makes_of_it():
    """One book, with a netting set for each product and another for its positions."""
    groups = {
        f"{name}{side}": [*trades, *OTHERS]
        for name, (whole, parts) in SAME.items()
        for side, trades in (("", [whole]), (" by hand", parts))
    }
    trades = [trade | {"netting_set_id": name} for name, members in groups.items() for trade in members]
    result = run(*trades, netting_sets=[{"netting_set_id": name, "counterparty_id": "A"} for name in groups])
    found = result.netting_sets.set_index("netting_set_id")
    assert {name: found.ead[name] for name in SAME} == approx({name: found.ead[f"{name} by hand"] for name in SAME})
    assert set(found.trades[list(SAME)]) == {len(OTHERS) + 1}
    assert result.summary()["trades"]["read"] == len(trades)
    assert result.trades["notional"].sum() == sum(trade["notional"] for trade in trades)


def test_a_cross_currency_swap():
    trade = product("ccs", currency="USD", notional=10e6, notional_2=9e6, end_date="5Y", fixed_legs="both")
    book = {"fx_rates": [{"currency": "USD", "rate": 0.9}]}
    assert ead(trade, **book) == approx(504_000)
    book["settings"] = {"cross_currency_swaps": "with_rates"}
    rates = 1.4 * 0.005 * 9e6 * duration(0, 5)
    assert ead(trade, **book) == approx(504_000 + 2 * rates)
    # It receives fixed dollars, which a payer swap in dollars offsets.
    assert ead(trade, swap(currency="USD", notional=10e6, end_date="5Y"), **book) == approx(504_000 + rates)
    assert ead(trade | {"end_date": "20Y"}, exposure="oem", **book) == approx(504_000)
    assert "needs its fixed_legs" in refused(trade | {"fixed_legs": None}, **book)


def test_caplets():
    trade, book = product("cap", **CAP | {"end_date": "1.75Y"}), {"settings": {"caps_and_floors": "caplets"}}

    def caplet(start):
        delta = NormalDist().cdf((log(0.03 / 0.04) + 0.125 * start) / (0.5 * sqrt(start)))
        return delta * 10_000 * duration(start, start + 0.5) * sqrt(min(start + 0.5, 1))

    short, medium = caplet(0.25), caplet(0.75) + caplet(1.25)
    result = run(trade, **book)
    assert result.ead == approx(1.4 * 0.005 * sqrt(short**2 + medium**2 + 1.4 * short * medium))
    assert sorted(result.trades["leg"]) == ["period 1", "period 2", "period 3"]
    assert ead(trade, exposure="simplified-sa-ccr", **book) == approx(1.4 * 0.005 * 10_000 * 1.75)


@pytest.mark.parametrize(
    ("rules", "exposure", "expected"),
    [("eu-crr3", "simplified-sa-ccr", 350), ("eu-crr3", "oem", 350), ("eu-crr", "mtm", 50), ("eu-crr", "oem", 500)],
)
def test_the_simpler_methods_take_a_collar_as_one_contract(rules, exposure, expected):
    sold = product("collar", **CAP, strike_2=0.02, direction="sell", trade_date="-1Y", counterparty_id="A")
    assert ead(sold, rules=rules, exposure=exposure) == approx(expected)


def test_basel_scales_a_variance_swap_by_its_level():
    trade = product("variance_swap", **SHARE)
    assert ead(trade | {"underlying_price": 0.04}, rules="basel-2020") == approx(1.4 * 5 * 0.32 * 400)
    assert "needs its underlying_price" in refused(trade, rules="basel-2020")


def schedule(*steps, **more):
    return [{"trade_id": "T1", "date": day, "notional": left} | more for day, left in steps]


AMORTISING = schedule(*((f"{2026 + year}-09-30", 10e6 - year * 1e6) for year in range(10, -1, -1)))


def test_an_amortising_swap_takes_its_average_notional_and_reports_todays():
    portfolio = load(sheets(swap(notional=10e6), schedules=AMORTISING))
    result = regcap.calculate(portfolio, "eu-crr3")
    assert result.ead == approx(302_971, abs=0.5)
    assert result.netting_sets["notional"][0] == result.trades["trade_notional"][0] == 10e6
    assert result.trades["risk_notional"][0] == approx(5.5e6)
    again = regcap.Portfolio.from_frames(**portfolio.to_frames())
    assert regcap.calculate(again, "eu-crr3").ead == approx(result.ead)


@pytest.mark.parametrize(
    ("rules", "exposure", "expected"),
    [
        ("eu-crr3", "simplified-sa-ccr", 1.4 * 0.005 * 10 * 11e6),
        ("eu-crr3", "oem", 1.4 * 0.005 * 10 * 11e6),
        ("eu-crr", "mtm", 0.015 * 20e6),
        ("eu-crr", "oem", 0.10 * 20e6),
    ],
)
def test_a_schedule_and_leverage_under_the_other_methods(rules, exposure, expected):
    trade = swap(notional=10e6, leverage=2, trade_date="-1Y", counterparty_id="A")
    assert ead(trade, schedules=AMORTISING, rules=rules, exposure=exposure) == approx(expected)


def test_a_forward_start_is_averaged_from_its_start():
    found = ead(swap(currency="USD", start_date="2Y", end_date="6Y"), schedules=schedule(("5Y", 30_000)))
    assert found == approx(1.4 * 0.005 * 0.8 * 15_000 * duration(2, 6))


def test_other_classes_keep_todays_notional_and_say_so():
    falling, rising = (run(forward(), schedules=schedule(("1Y", left))) for left in (5000, 20_000))
    assert falling.ead == rising.ead == approx(1.4 * 0.04 * 8000)
    assert "only rates and credit take the average" in warnings(falling)
    assert "growing_notional:T1" in open_questions(rising)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (schedule(("1Y", 5), trade_id="T9"), "trade_id is not in the trades sheet"),
        (schedule(("1Y", 5), ("12M", 6)), "date is a duplicate"),
        (schedule(("11Y", 5)), "csv!B2.*date is after the end of the trade"),
        (schedule(("-2Y", 10_000), ("-1Y", 9000)), "csv!C3.*the trade has another notional"),
        (schedule(("1Y", 5), leg="b"), "no such leg"),
    ],
)
def test_a_faulty_schedule(rows, message):
    with pytest.raises(regcap.InputError, match=message):
        load(sheets(swap(), schedules=rows))


def test_a_trade_is_removed_with_its_schedule():
    portfolio = load(sheets(swap(notional=10e6), forward(), schedules=AMORTISING))
    assert regcap.what_if(portfolio, "eu-crr3", remove=["T1"]).after.ead == approx(1.4 * 0.04 * 8000)


def test_the_explanation_shows_what_was_worked_out():
    trade = product("cap", **CAP, leverage=2)
    text = str(regcap.explain(run(trade, schedules=schedule(("1Y", 5000))), "T1").summary())
    for shown in ("T follows from", "Time-weighted average notional", "6,000.00 × 2", "schedules.csv!C2"):
        assert shown in text


GOLD = forward(currency="XAU", notional=1000, end_date="1Y")
GOLD_SECOND = forward(notional=3.7e6, currency_2="XAU", notional_2=1000, end_date="1Y")


def test_a_metal_booked_as_a_currency_is_a_commodity():
    book = {"fx_rates": METALS}
    assert ead(GOLD, **book) == ead(GOLD_SECOND, **book) == approx(756_000)
    assert ead(GOLD, exposure="oem", **book) == approx(756_000)
    assert ead(GOLD, GOLD_SECOND, **book) == approx(0)
    assert ead(GOLD, named("commodity", "Gold", "gold", notional=3e6, direction="short"), **book) == approx(0)
    pair = GOLD | {"currency_2": "XAG", "notional_2": 100_000}
    assert ead(pair, **book) == approx(756_000 * sqrt(2 * (1 - 0.4**2)))


def test_a_call_on_dollars_against_gold_is_a_put_on_gold():
    put = named("commodity", "Gold", "gold", notional=3e6, end_date="1Y", **option("put", 4000, 5000))
    call = GOLD_SECOND | option("call", 1 / 4000, 1 / 5000)
    assert ead(call, GOLD, fx_rates=METALS) == approx(ead(put, GOLD, fx_rates=METALS))


def test_gold_and_silver_have_their_own_rows_in_mark_to_market():
    book = {"fx_rates": METALS, "rules": "eu-crr", "exposure": "mtm"}
    assert ead(GOLD, **book) == approx(0.01 * 3e6)
    assert ead(GOLD | {"currency": "XAG"}, **book) == approx(0.07 * 30_000)


@pytest.mark.parametrize(
    ("trade", "message"),
    [
        (swap(asset_class=None, product=None), "asset_class is blank, and so is product"),
        (product("option", **option("call", 1, 1)), "has no asset_class"),
        (product("swap", currency_2="USD"), "has no asset_class"),
        (product("cap", **CAP, asset_class="fx"), "asset_class contradicts the product"),
        (product("cap", **CAP, option_type="put"), "option_type contradicts the product"),
        (product("irs", **option("put", 1, 1)), "option_type contradicts the product"),
        (product("basis_swap", underlying="A/B", currency_2="USD"), "enter a cross_currency_swap"),
        (product("basis_swap"), "needs its pair"),
        (product("cap", **CAP | {"float_frequency": "often"}), "needs its float_frequency"),
        (product("cap", **CAP | {"strike": None}), "has no strike"),
        (product("collar", **CAP), "needs its strike_2"),
        (product("collar", **CAP, strike_2=0.05), "must be below strike"),
        (product("amortising swap"), "needs its rows in the schedules sheet"),
        (product("fra"), "needs its start_date"),
        (product("future", start_date="-1Y"), "needs its maturity_date"),
        (product("bond_future", maturity_date="10Y"), "must end after the contract"),
        (product("swaption", **option("put", 1, 1), maturity_date="10Y", settlement_type="cash"), "ends at exercise"),
        (product("swaption", **option("put", 1, 1), settlement_type="T+2"), "settlement_type is not one"),
        (product("swaption", **option("put", 1, 1), end_date="1Y"), "looks like its expiry"),
        (swap(**option("put", 1, 1), end_date="1Y", maturity_date="11Y"), r"\(T1\).*looks like its expiry"),
        (product("bermudan", **option("put", 1, 1)), "needs its first_exercise_date"),
        (product("fx_swap", currency="USD", direction="S"), "direction is ambiguous"),
        (product("ccs", currency="USD", direction="pay fixed"), "direction is ambiguous"),
        (product("cap", **CAP, direction="pay"), "direction is ambiguous"),
        (product("Bond"), "a bond is not a derivative"),
    ],
)
def test_a_faulty_product_is_named(trade, message):
    with pytest.raises(regcap.InputError, match=message):
        load(sheets(trade))


@pytest.mark.parametrize("repo", [product("Reverse Repo", asset_class="other"), swap(asset_class="Securities lending")])
def test_a_repo_is_sent_to_its_own_sheet(repo):
    message = refused(repo)
    assert "the financing sheet" in message
    assert "other" not in message


def test_a_swaption_whose_swap_has_started_is_a_question():
    trade = product("swaption", **option("put", 0.03, 0.03), start_date="-1Y")
    assert "early_swaption_start:T1" in open_questions(run(trade))


def test_a_daily_settled_future_cannot_be_margined():
    future = product("bond_future", maturity_date="0.5Y", settlement_type="daily")
    assert "counts as unmargined" in refused(future, terms={"margined": "yes"})


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (swap(direction="pay"), swap(direction="receive")),
        (swap(), swap()),
        (product("ccs", currency="USD"), product("ccs", currency="GBP", direction="pay")),
    ],
)
def test_a_swap_given_as_its_two_legs_is_refused(first, second):
    message = refused(first | {"trade_id": "X", "leg": "a"}, second | {"trade_id": "X", "leg": "b", "mtm": None})
    assert "(X)" in message
    assert "[trades.legs]" in message


def test_a_collar_may_come_as_its_two_options():
    legs = [
        product("collar", **CAP, trade_id="X", leg="a", option_type="call"),
        product("collar", **CAP | {"strike": 0.02}, trade_id="X", leg="b", option_type="put", direction="sell"),
    ]
    assert ead(*legs) == approx(ead(SAME["collar"][0]))


def test_columns_that_used_to_be_carried_are_still_in_the_result():
    result = run(product("irs", entity="Paris", leverage=2), product("cds", **FIRM, entity="Rome"))
    assert list(result.trades["entity"]) == ["Paris", "Rome"]
    assert result.trades["leverage"][0] == 2


@pytest.mark.parametrize(("outstanding", "asked"), [(9_000, True), (0.9, True), (9e9, True), (9e6, False), (0, False)])
def test_a_schedule_in_another_unit_is_a_question(outstanding, asked):
    result = run(swap(notional=10e6), schedules=[{"trade_id": "T1", "date": "1Y", "notional": outstanding}])
    assert ("schedule_scale:T1" in open_questions(result)) == asked


def test_a_rate_swap_in_two_currencies_is_a_question():
    assert "second_currency:T1" in warnings(run(swap(currency="USD", currency_2="EUR", notional_2=8_000)))
    assert not run(swap(currency_2="EUR")).warnings


def test_a_metal_nets_under_its_code_or_its_name():
    bar = named("commodity", "XAU", "gold", direction="short", notional=3e6, end_date="1Y")
    assert run(GOLD, bar, fx_rates=METALS).ead == approx(0)
