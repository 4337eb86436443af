"""Expected figures are worked by hand from CRE52 and CRR Art 274 to 280f."""

from math import exp, log, sqrt
from statistics import NormalDist

import pytest
from pytest import approx

from tests.books import cds, equity, forward, named, netting_set, option, refused, run, swap, warnings

N = NormalDist().cdf


def add_on(*trades, **book):
    return netting_set(*trades, **book).add_on


def duration(end, start=0):
    return (exp(-0.05 * start) - exp(-0.05 * end)) / 0.05


@pytest.mark.parametrize(
    ("trade", "expected"),
    [
        (swap(), 393.46934),
        (swap(start_date="1Y", end_date="11Y"), 374.27961),
        (swap(start_date="-3Y"), 393.46934),
        (swap(currency="USD"), 314.77547),
        (swap(asset_class="inflation"), 393.46934),
        (swap(hedging_set_type="basis", underlying="3M/6M"), 196.73467),
        (swap(hedging_set_type="volatility"), 1967.3467),
        (swap(next_reset_date="3M"), 196.73467),
        (swap(start_date="0.5Y", end_date="5.5Y", maturity_date="0.5Y"), 50 * duration(5.5, 0.5) * sqrt(0.5)),
        (swap(end_date="1D"), 50 * 0.04 * 0.2),
        (forward(), 320),
        (forward(principal_exchanges=3), 960),
        (forward(end_date="1D"), 64),
        (forward(currency_2="EUR", notional_2=99_000), 320),
        (forward(currency="EUR", notional=99_000, currency_2="USD", notional_2=10_000), 320),
        (forward(currency_2="GBP", notional_2=8_000), 400),
        (equity(), 3200),
        (equity(underlying_type="index"), 2000),
        (equity(currency="GBP"), 4000),
        (named("commodity", "Power", "electricity"), 4000),
        (named("commodity", "Gold", "gold"), 1800),
        (named("other", "Longevity", None), 800),
        (cds(None), 54 * 4.423984),
        (cds(None, underlying_high_risk="yes"), 160 * 4.423984),
        (cds("IG", underlying_type="index"), 38 * 4.423984),
        (cds("HY", underlying_type="index"), 106 * 4.423984),
        (cds("IG", underlying_type="index", attachment=0.03, detachment=0.07), 38 * 4.423984 * 15 / (1.42 * 1.98)),
        *[
            (cds(rating), factor * 4.423984)
            for rating, factor in {"AAA": 38, "AA": 38, "A": 42, "BBB": 54, "BB": 106, "B": 160, "CCC": 600}.items()
        ],
    ],
)
def test_one_trade(trade, expected):
    assert add_on(trade) == approx(expected, rel=1e-6)


def test_the_larger_fx_leg_is_an_option():
    assert add_on(forward(notional_2=9_000), settings={"fx_notional": "larger_leg"}) == approx(360)


def test_mtm_is_converted_only_by_its_own_currency():
    assert netting_set(forward(mtm=100), forward(mtm=100, mtm_currency="GBP")).replacement_cost == approx(225)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (swap(), swap(direction="short"), 0),
        (swap(), swap(direction="short", asset_class="inflation"), 786.93868),
        (swap(), swap(direction="short", currency="USD"), 708.24481),
        (swap(), swap(direction="short", hedging_set_type="basis", underlying="A/B"), 590.20401),
        (swap(hedging_set_type="basis", underlying="A/B"), swap(hedging_set_type="basis", underlying="b / a"), 0),
        (
            swap(hedging_set_type="basis", underlying="A/B"),
            swap(direction="short", hedging_set_type="basis", underlying="A/C"),
            393.46934,
        ),
        (forward(), forward(currency="EUR", currency_2="USD", notional_2=10_000), 0),
        (
            forward(hedging_set_type="volatility"),
            forward(currency="EUR", currency_2="USD", notional_2=10_000, hedging_set_type="volatility"),
            3200,
        ),
        (equity(), equity(direction="short", underlying="SHARE"), 0),
        (equity(), equity(direction="short", underlying="Other"), 3200 * sqrt(1.5)),
        (
            equity(),
            equity(underlying="Index", underlying_type="index"),
            sqrt(3200**2 + 0.75 * 3200**2 + 0.36 * 2000**2),
        ),
        (named("commodity", "Oil", "energy"), named("commodity", "Oil", "energy"), 3600),
        (
            named("commodity", "Oil", "energy"),
            named("commodity", "Power", "electricity"),
            sqrt(0.16 * 5800**2 + 0.84 * (1800**2 + 4000**2)),
        ),
        (named("commodity", "Gold", "gold"), named("commodity", "Tin", "base_metal"), 1800 * sqrt(2.32)),
        (named("commodity", "Oil", "energy"), named("commodity", "Tin", "base_metal", direction="short"), 3600),
        (named("other", "X", None), named("other", "Y", None, direction="short"), 1600),
    ],
)
def test_what_nets(first, second, expected):
    assert add_on(first, second) == approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("rules", "expected"), [("eu-crr3", 3600), ("basel-2020", 1800 * sqrt(2.32))])
def test_climate_is_a_hedging_set_of_its_own_only_in_the_eu(rules, expected):
    assert add_on(
        named("commodity", "Rain", "climatic"), named("commodity", "Freight", "other"), rules=rules
    ) == approx(expected)


@pytest.mark.parametrize(
    ("rules", "end", "correlation"),
    [
        ("eu-crr3", 1, 0.3),
        ("eu-crr3", 1.001, 0.7),
        ("basel-2020", 0.999, 0.3),
        ("basel-2020", 1, 0.7),
        ("eu-crr3", 5, 0.7),
        ("eu-crr3", 5.001, 1),
        ("basel-2020", 5, 0.7),
        ("basel-2020", 5.001, 1),
    ],
)
def test_each_side_of_each_maturity_bucket(rules, end, correlation):
    long, short = duration(10), duration(end) * sqrt(min(end, 1))
    expected = 50 * sqrt(long**2 + short**2 - 2 * correlation * long * short)
    assert add_on(swap(), swap(direction="short", end_date=f"{end}Y"), rules=rules) == approx(expected)


def test_a_fifth_anniversary_is_exactly_five_years():
    ends = run(swap(end_date="2031-09-30"), swap(end_date="2031-10-01"), swap(end_date="2027-03-31")).trades["end"]
    assert ends.tolist() == approx([5, 5 + 1 / 366, 182 / 365], rel=1e-15)
    assert run(swap(end_date="2031-09-30"), settings={"day_count": "act_365"}).trades["end"][0] == approx(1826 / 365)


def test_buckets_need_not_offset():
    trades = swap(), swap(direction="short", end_date="4Y")
    assert add_on(*trades, settings={"rate_buckets": "no_offset"}) == approx(50 * (7.869387 + 3.625385))


@pytest.mark.parametrize(
    ("trade", "volatility"),
    [
        (swap(), 0.5),
        (forward(), 0.15),
        (cds(), 1),
        (cds("IG", underlying_type="index"), 0.8),
        (equity(), 1.2),
        (equity(underlying_type="index"), 0.75),
        (named("commodity", "P", "electricity"), 1.5),
        (named("commodity", "O", "energy"), 0.7),
        (named("other", "X", None), 1.5),
    ],
)
def test_option_deltas(trade, volatility):
    options = [
        trade | option(kind, 0.06, 0.05, "6M") | {"direction": side}
        for kind in ("call", "put")
        for side in ("long", "short")
    ]
    x = (log(1.2) + 0.25 * volatility**2) / (volatility * sqrt(0.5))
    assert run(*options).trades["delta"].tolist() == approx([N(x), -N(x), -N(-x), N(-x)])


def test_the_eu_shifts_each_rate_option_by_itself():
    trades = run(
        swap(**option("call", -0.002, 0.003)), swap(**option("call", 0.02, 0.03)), swap(**option("call", 0.0004, 0.03))
    ).trades
    assert trades["shift"].tolist() == approx([0.003, 0, 0.0006])
    assert trades["delta"][0] == approx(N(log(0.001 / 0.006) / 0.5 + 0.25))


def test_basel_shifts_a_whole_currency():
    trades = (
        swap(**option("call", -0.002, 0.003)),
        swap(**option("call", 0.02, 0.03)),
        swap(currency="USD", **option("put", 0.0004, 0.03)),
    )
    assert run(*trades, rules="basel-2020").trades["shift"].tolist() == approx([0.003, 0.003, 0])
    assert run(*trades, rules="basel-2020", settings={"negative_rate_shift": "1%"}).trades["shift"].tolist() == approx(
        [0.01, 0.01, 0]
    )


def test_a_negative_commodity_price_is_shifted_only_under_crr3():
    trade = named("commodity", "Oil", "energy", **option("call", -10, 20))
    assert run(trade).trades["delta"][0] == approx(N(log(1 / 31) / 0.7 + 0.35))
    assert "not above zero after the shift" in refused(trade, rules="eu-crr2")


def test_a_digital_is_a_spread_and_is_capped():
    def x(strike):
        return log(100 / strike) / 1.2 + 0.6

    digital = equity(digital_payoff=1000, **option("call", 100, 100))
    assert add_on(digital) == approx(0.32 * 1000 / 10 * 100 * (N(x(95)) - N(x(105))))
    assert add_on(digital | {"exercise_date": "1D"}) == approx(1000)


def test_the_multiplier_falls_with_negative_value_to_its_floor():
    assert netting_set(forward(mtm=-320)).multiplier == approx(0.05 + 0.95 * exp(-1 / 1.9))
    assert netting_set(forward(), terms={"im_received": 1e6}).ead == approx(1.4 * 0.05 * 320)


def test_legs_go_to_their_own_classes_and_count_once():
    result = run(forward(trade_id="X", leg="fx", mtm=100), swap(trade_id="X", leg="rate", mtm=None))
    assert result.ead == approx(1.4 * (100 + 320 + 393.46934))
    assert result.summary()["trades"]["read"] == 1


def test_a_trade_outside_a_netting_set_stands_alone():
    sets = run(
        swap(counterparty_id="A", mtm=50), swap(counterparty_id="A", direction="short", mtm=50), netting_sets=None
    ).netting_sets
    assert dict(zip(sets["netting_set_id"], sets["ead"], strict=True)) == approx({"T1": 620.857076, "T2": 620.857076})


def test_basel_has_no_class_for_other_risks():
    trade = named("other", "Longevity", None)
    assert "T1" in refused(trade, rules="basel-2020")
    assert add_on(trade, rules="basel-2020", settings={"other_risks": "commodity"}) == approx(1800)


def test_trades_that_might_net_must_name_their_underlying():
    assert add_on(equity(underlying=None)) == approx(3200)
    assert "underlying is blank" in refused(equity(underlying=None), equity())


@pytest.mark.parametrize(("kind", "alpha"), [("corporate", 1), ("pension_fund", 1), ("bank", 1.4), ("sovereign", 1.4)])
def test_uk_alpha(kind, alpha):
    assert run(forward(), party={"type": kind}, rules="uk-basel31").ead == approx(alpha * 320)
    assert run(forward(), party={"type": kind}, rules="uk-crr").ead == approx(1.4 * 320)


SOLD = equity(direction="short", mtm=-10, **option("call", 100, 100))


def test_sold_options_are_relieved_only_on_request():
    assert run(SOLD).ead > 0
    assert run(SOLD, SOLD, terms={"sold_options_paid": "yes"}).ead == 0
    assert run(SOLD, terms={"sold_options_paid": "yes"}, rules="basel-2020").ead == 0


@pytest.mark.parametrize(
    ("trades", "terms", "rules"),
    [
        ([SOLD], {"margined": "yes"}, "eu-crr3"),
        ([SOLD, swap()], {}, "eu-crr3"),
        ([SOLD | {"mtm": 5}], {}, "eu-crr3"),
        ([SOLD, SOLD], {}, "basel-2020"),
    ],
)
def test_the_relief_needs_every_condition(trades, terms, rules):
    result = run(*trades, terms={"sold_options_paid": "yes"} | terms, rules=rules)
    assert result.ead > 0
    assert "not granted" in warnings(result)


def test_protection_sold_alone_is_capped_at_its_unpaid_premiums():
    sold = cds(direction="short", unpaid_premium=30)
    assert run(sold | {"counterparty_id": "A"}).ead == 30
    assert run(sold).ead == approx(1.4 * 42 * 4.423984)


@pytest.mark.parametrize("rules", ["eu-crr3", "eu-crr"])
@pytest.mark.parametrize(
    ("trade", "expected"),
    [
        (cds(mtm=40), 10_000),
        (equity(mtm=40, **option("put", 100, 80)), 8_000),
        (equity(direction="short", mtm=40), 10_040),
    ],
)
def test_wrong_way_risk_is_its_own_set_valued_at_default(trade, expected, rules):
    sets = run(
        trade | {"wrong_way": "yes"}, swap(mtm=-500), terms={"margined": "yes", "mta": 0}, rules=rules
    ).netting_sets
    assert sets["netting_set_id"].tolist() == ["N", "T1"]
    assert (sets["ead"][1], sets["market_value"][0]) == (expected, -500)


def test_protection_that_mitigates_credit_risk_has_no_exposure():
    trade = cds(credit_protection="yes")
    assert run(trade).ead == 0
    included = run(trade, settings={"protection_exposure": "included"})
    assert (included.ead, included.cva_capital) == (approx(1.4 * 42 * 4.423984), 0)


def test_a_matured_trade_is_counted_but_not_measured():
    result = run(forward(), forward(end_date="2026-09-30", mtm=9))
    assert result.ead == approx(448)
    assert result.summary()["trades"] == {"read": 2, "in_scope": 1, "exempt": 0, "matured": 1}
    assert result.trades["cva_status"].tolist() == ["in_scope", "matured"]
    assert "has matured but has a value" in warnings(result)


def test_an_option_on_a_basis_pair_keeps_its_terms_whichever_way_the_names_sort():
    def spread(pair, **terms):
        return named("commodity", pair, "energy", hedging_set_type="basis", **terms)

    delta = N(log(0.8) / 0.7 + 0.35)
    assert add_on(spread("WTI/Brent", **option("call", 4, 5)), rules="basel-2020") == approx(900 * delta)
    assert add_on(spread("WTI/Brent", **option("call", 4, 5)), spread("Brent/WTI")) == approx(900 * (1 - delta))


def test_wrong_way_risk_takes_the_unsecured_weight():
    assert run(cds(wrong_way="yes"), terms={"clearing": "client", "client_protection": "full"}).ccr_rwa == approx(3000)
