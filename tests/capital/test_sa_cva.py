"""SA-CVA's tables cell by cell, from MAR50.54 to 50.77, CRR Art 383k to 383z and the PRA's rules."""

from itertools import combinations
from math import sqrt

import numpy as np
import pytest
from pytest import approx

import regcap
from tests.books import SETTINGS, measured, refused, run, warnings

_KNOWN = {}


def row(risk_class, bucket, cva=100, measure="delta", **more):
    return {"risk_class": risk_class, "measure": measure, "bucket": bucket, "cva": cva} | more


def name(bucket, who="X", tenor="5Y", rating="IG", **more):
    return row("counterparty_spread", bucket, name=who, risk_factor=tenor, rating=rating, **more)


def capital(*rows, rules="basel-2020", scheme="basel", **book):
    return run(sensitivities=list(rows), rules=rules, cva="sa", settings={"bucket_scheme": scheme}, **book).cva_capital


def quick(rows, rules, scheme):
    """Without files, for the tables with hundreds of cells."""
    if (key := repr((rows, rules, scheme))) not in _KNOWN:
        portfolio = regcap.Portfolio.from_frames(SETTINGS | {"bucket_scheme": scheme}, sensitivities=rows)
        _KNOWN[key] = regcap.calculate(portfolio, rules, cva="sa").cva_capital
    return _KNOWN[key]


def correlation(first, second, rules="basel-2020", scheme="basel"):
    """In percent, recovered from the capital of two rows alone and together."""
    a, b, both = (quick(rows, rules, scheme) for rows in ([first], [second], [first, second]))
    return round(100 * (both**2 - a**2 - b**2) / (2 * a * b), 6)


GOOD, WEAK = [0.5, 1, 5, 3, 3, 2, 1.5], [2, 4, 12, 7, 8.5, 5.5, 5]
EQUITY = [55, 60, 45, 55, 30, 35, 40, 50, 70, 50, 70, 15, 25]


@pytest.mark.parametrize(
    ("rules", "scheme", "risk_class", "measure", "percents"),
    [
        ("basel-2020", "basel", "reference_spread", "delta", [*GOOD, *WEAK, 12, 1.5, 5]),
        ("basel-2020", "basel", "reference_spread", "vega", [100] * 3),
        ("eu-crr3", "eu", "reference_spread", "delta", [0.5, *GOOD, 1, 2.5, 1.5, *WEAK, 5, 12]),
        ("eu-crr3", "eu", "counterparty_spread", "delta", [0.5, *GOOD, 1, 2.5, 5, 1.5, *WEAK, 12, 5]),
        ("basel-2020", "basel", "equity", "delta", EQUITY),
        ("eu-crr3", "eu", "equity", "vega", [78] * 8 + [100, 100, 100, 78, 100]),
        ("basel-2020", "basel", "commodity", "delta", [30, 35, 60, 80, 40, 45, 20, 35, 25, 35, 50]),
        ("eu-crr3", "eu", "commodity", "delta", [30, 35, 60, 40, 60, 80, 40, 45, 20, 35, 25, 35, 50]),
        ("basel-2020", "eu", "commodity", "delta", [30, 35, 60, 60, 60, 80]),
        ("uk-basel31", "uk", "commodity", "vega", [100] * 2),
    ],
)
def test_weights_by_bucket_number(rules, scheme, risk_class, measure, percents):
    rows = [
        row(risk_class, number, measure=measure, name="X", risk_factor="5Y") for number in range(1, len(percents) + 1)
    ]
    assert [quick([each], rules, scheme) for each in rows] == approx(percents)


@pytest.mark.parametrize(
    ("each", "rules", "expected"),
    [
        *[
            (row("interest_rate", "USD", risk_factor=factor), "basel-2020", weight)
            for factor, weight in {
                "1Y": 1.11,
                "24M": 0.93,
                5: 0.74,
                "10Y": 0.74,
                "30Y": 0.74,
                "inflation": 1.11,
            }.items()
        ],
        (row("interest_rate", "PLN", risk_factor="parallel"), "basel-2020", 1.58),
        (row("interest_rate", "DKK", risk_factor="5Y"), "basel-2020", 1.58),
        (row("interest_rate", "DKK", risk_factor="5Y"), "eu-crr3", 0.74),
        (row("fx", "DKK"), "basel-2020", 11),
        (row("fx", "DKK"), "eu-crr3", 2.25),
        (row("commodity", "freight"), "eu-crr3", 80),
        (name("local_government", rating="HY"), "basel-2020", 4),
        (name("index"), "basel-2020", 1.5),
        (name("pension_fund"), "basel-2020", 5),
        (name("pension_fund"), "uk-basel31", 3.5),
        (name("pension_fund", rating="NR"), "uk-basel31", 8.5),
        (name("member_state", rating="BB"), "eu-crr3", 0.5),
        (name("member_state", rating="BB"), "basel-2020", 2),
        (name("third_country_covered_bond", rating="AAA"), "eu-crr3", 1.5),
    ],
)
def test_weights_by_name(each, rules, expected):
    assert capital(each, rules=rules) == approx(expected)


@pytest.mark.parametrize(("rules", "expected"), [("basel-2020", 0.74), ("uk-basel31", 1.58)])
def test_the_uk_does_not_list_the_reporting_currency(rules, expected):
    rows = [row("interest_rate", "CHF", risk_factor="5Y")]
    assert run(sensitivities=rows, rules=rules, cva="sa", settings={"reporting_currency": "CHF"}).cva_capital == approx(
        expected
    )


def test_the_counterparty_sheet_supplies_rating_type_and_country():
    each = name("financial", who=None, rating=None, counterparty_id="A")
    assert capital(each, party={"type": "pension_fund"}, rules="uk-basel31") == approx(3.5)
    assert capital(
        each | {"bucket": "sovereign"}, party={"type": "sovereign", "rating": "BB", "country": "GR"}, rules="eu-crr3"
    ) == approx(0.5)


def test_rate_correlations():
    rows = [row("interest_rate", "EUR", risk_factor=factor) for factor in ("1Y", "2Y", "5Y", "10Y", "30Y", "inflation")]
    assert [correlation(*pair) for pair in combinations(rows, 2)] == [
        91,
        72,
        55,
        31,
        40,
        87,
        72,
        45,
        40,
        91,
        68,
        40,
        83,
        40,
        40,
    ]


def test_counterparty_spread_gamma():
    rows = [name(bucket, who=bucket) for bucket in ("1a", "2", "3", "4", "5", "6", "7", "8")]
    expected = [10, 20, 25, 20, 15, 0, 45, 5, 15, 20, 5, 0, 45, 20, 25, 5, 0, 45, 25, 5, 0, 45, 5, 0, 45, 0, 45, 0]
    assert [correlation(*pair) for pair in combinations(rows, 2)] == expected
    assert [correlation(name("covered_bond"), other, "eu-crr3") for other in rows] == [10, 20, 5, 15, 20, 5, 0, 45]


def test_reference_spread_gamma():
    rows = [row("reference_spread", number) for number in range(1, 8)]
    assert [correlation(*pair) for pair in combinations(rows, 2)] == [
        75,
        10,
        20,
        25,
        20,
        15,
        5,
        15,
        20,
        15,
        10,
        5,
        15,
        20,
        5,
        20,
        25,
        5,
        25,
        5,
        5,
    ]
    assert [correlation(row("reference_spread", "covered_bond", rating="A"), other, "eu-crr3") for other in rows] == [
        10,
        10,
        20,
        5,
        15,
        20,
        5,
    ]


@pytest.mark.parametrize(
    ("risk_class", "first", "second", "expected"),
    [
        ("reference_spread", 1, 8, 50),
        ("reference_spread", 1, 9, 37.5),
        ("reference_spread", 8, 9, 75),
        ("reference_spread", 3, 15, 0),
        ("reference_spread", 16, 10, 45),
        ("reference_spread", 16, 17, 75),
        ("reference_spread", 15, 17, 0),
        ("equity", 1, 10, 15),
        ("equity", 1, 11, 0),
        ("equity", 5, 12, 45),
        ("equity", 12, 13, 75),
        ("equity", 11, 13, 0),
        ("commodity", 1, 10, 20),
        ("commodity", 1, 11, 0),
        ("fx", "USD", "GBP", 60),
        ("interest_rate", "PLN", "HUF", 50),
    ],
)
def test_other_gammas(risk_class, first, second, expected):
    assert correlation(row(risk_class, first), row(risk_class, second)) == expected


def test_eu_sovereign_buckets_share_a_row():
    assert [
        correlation(row("reference_spread", 1), row("reference_spread", other), "eu-crr3", "eu")
        for other in (2, 12, 13)
    ] == [100, 50, 37.5]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (name("financial"), name("financial", tenor="1Y"), 90),
        (name("financial"), name("financial", "Y"), 50),
        (name("financial", group="G"), name("financial", "Y", group="G"), 90),
        (name("financial"), name("financial", "Y", "1Y", "HY"), 36),
        (name("sovereign"), name("local_government", "Y"), 50),
        (name("index"), name("index", "Y"), 80),
        (name("index", group="Main"), name("index", "Y", group="Main"), 90),
    ],
)
def test_counterparty_spread_rho(first, second, expected):
    assert correlation(first, second) == expected


def test_a_perfect_hedge_still_costs_and_rows_net_before_squaring():
    assert capital(row("fx", "USD", 1000, hedge=1000)) == approx(11)
    assert capital(row("fx", "USD", 1000, hedge=-800)) == approx(198.1954591)
    assert capital(row("fx", "USD", 600, hedge=-900), row("fx", "USD", 400, hedge=100)) == approx(198.1954591)


def test_a_buckets_sum_is_bounded_by_its_charge():
    bucket = 5 * sqrt(3)
    assert capital(name("financial"), name("financial", "Y"), name("technology", "Z")) == approx(
        sqrt(bucket**2 + 4 + 0.4 * bucket * 2)
    )


def test_exempt_rows_leave_the_charge():
    rows = row("fx", "USD"), row("fx", "USD", cva_exemption="pension")
    assert [capital(*rows, rules=rules) for rules in ("eu-crr3", "basel-2020")] == approx([11, 22])


def test_a_carved_out_set_goes_to_ba_cva_with_its_own_hedges():
    hedge = {"hedge_id": "H", "type": "single_name", "notional": 1e5, "end_date": "5Y", "counterparty_id": "A"}
    assert capital(row("fx", "USD"), terms=measured()) == approx(11)
    assert capital(row("fx", "USD"), terms=measured(cva_method="ba"), hedges=[hedge]) == approx(32_511)
    assert capital(row("fx", "USD"), terms=measured(cva_method="ba"), hedges=[hedge | {"cva_method": "ba"}]) == approx(
        32_511 - 0.4875 * 22_119.9217
    )


def test_contributions_are_the_derivatives():
    random = np.random.default_rng(3)
    parties = [{"counterparty_id": who, "type": "bank", "rating": "A"} for who in "AB"]
    rows = [
        each | {"counterparty_id": who, "cva": random.normal(100, 90), "hedge": random.normal(20, 30)}
        for who in "AB"
        for each in (
            name("financial", who),
            name("technology", who * 2),
            name("technology", who * 2, "1Y"),
            row("equity", "other"),
            row("fx", "USD"),
        )
    ]

    def result(scale):
        scaled = [
            each | {key: each[key] * scale for key in ("cva", "hedge") if each["counterparty_id"] == "A"}
            for each in rows
        ]
        return run(sensitivities=scaled, counterparties=parties, cva="sa")

    shares = result(1).counterparties["contribution"]
    assert shares[0] == approx((result(1.0001).cva_capital - result(0.9999).cva_capital) / 0.0002)
    assert shares.sum() == approx(result(1).cva_capital, rel=1e-12)


@pytest.mark.parametrize(
    ("each", "message"),
    [
        (row("equity", 3), "bucket_scheme"),
        (row("equity", "midcap"), "large_emerging_consumer"),
        (row("fx", "EUR"), "reporting currency"),
        (row("interest_rate", "USD", risk_factor="7Y"), "goes by tenor"),
        (name("financial", measure="vega"), "no vega"),
        (name("financial", tenor="2Y"), "tenor"),
        (name("financial", who=None), "no name"),
    ],
)
def test_bad_rows(each, message):
    assert message in refused(sensitivities=[each], cva="sa")


def test_an_exposed_name_with_no_sensitivity_is_named():
    parties = [{"counterparty_id": who, "type": "bank", "rating": "A"} for who in "AB"]
    result = run(
        terms=measured(), counterparties=parties, sensitivities=[row("fx", "USD", counterparty_id="B")], cva="sa"
    )
    assert "'A': the counterparty is in scope but has no sensitivity" in warnings(result)


@pytest.mark.parametrize(
    ("party", "terms", "expected"),
    [
        ({"cva_exemption": "pension"}, {}, 0),
        ({"cva_exemption": "pension"}, {"cva_exemption": "none"}, 5),
        ({}, {"clearing": "client"}, 0),
    ],
)
def test_a_sensitivity_follows_the_scope_of_its_counterpartys_exposure(party, terms, expected):
    assert capital(
        name("financial", counterparty_id="A"), party=party, terms=measured(**terms), rules="eu-crr3"
    ) == approx(expected)


def test_counterparties_of_one_group_are_related_names():
    parties = [{"counterparty_id": who, "type": "bank", "rating": "A", "group": "G"} for who in "AB"]
    rows = [name("financial", who, counterparty_id=who) for who in "AB"]
    assert capital(*rows, counterparties=parties) == approx(5 * sqrt(2 + 2 * 0.9))
