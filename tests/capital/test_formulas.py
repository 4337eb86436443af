"""The standardised charge, BA-CVA and the alternative approach. `measured()` gives M × EAD × DF of 1,400,000."""

from math import sqrt

import pytest
from pytest import approx

from tests.books import forward, measured, refused, run, swap, warnings

DF5 = 0.884796868  # the discount factor at five years
SECTORS = [
    "sovereign",
    "local_government",
    "financial",
    "basic_materials",
    "consumer",
    "technology",
    "health_utilities",
    "other",
]


def weights(rules, parties):
    rows = [{"counterparty_id": f"P{i}", "type": "corporate"} | party for i, party in enumerate(parties)]
    return (
        100 * run(counterparties=rows, terms=measured(counterparty_id="P0"), rules=rules).counterparties["risk_weight"]
    ).tolist()


@pytest.mark.parametrize(
    ("rules", "good", "weak"),
    [
        *[
            (rules, [0.5, 1, 5, 3, 3, 2, 1.5, 5], [2, 4, 12, 7, 8.5, 5.5, 5, 12])
            for rules in ("basel-2020", "eu-crr3", "uk-basel31")
        ],
        ("basel-2017", [0.5, 1, 5, 3, 3, 2, 1.5, 5], [3, 4, 12, 7, 8.5, 5.5, 5, 12]),
        ("basel-2016-qis1", [0.5, 1, 5, 3, 3, 2, 1.5, 5], [3, 4, 12, 7, 8.5, 5.5, 5.5, 12]),
        ("basel-2016-qis2", [0.9, 1.2, 6.1, 3.7, 3.7, 2.4, 1.8, 6.1], [3.7, 4, 12, 7, 8.5, 5.5, 5, 12]),
        (
            "basel-2015-consultation",
            [8.8, 4.1, 10.2, 7.1, 6.1, 5.1, 4.1, 10.2],
            [20.4, 8.7, 17.3, 13, 14.4, 13, 8.7, 17.3],
        ),
    ],
)
def test_ba_cva_weights(rules, good, weak):
    parties = [{"sector": sector, "rating": rating} for rating in ("BBB-", "BB+", None) for sector in SECTORS]
    assert weights(rules, parties) == approx(good + weak + weak)


def test_standardised_weights():
    parties = [{"rating": rating} for rating in ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", None)] + [
        {"high_risk": "yes"}
    ]
    assert weights("eu-crr", parties) == approx([0.7, 0.7, 0.8, 1, 2, 3, 10, 1, 3])
    assert "no weight for an unrated name" in warnings(
        run(party={"rating": None}, terms=measured(), rules="basel3-2011")
    )


def test_sector_follows_from_type():
    kinds = ["central_bank", "multilateral", "public_sector", "investment_firm", "pension_fund", "corporate"]
    assert weights("eu-crr3", [{"type": kind, "rating": "A"} for kind in kinds]) == approx([0.5, 5, 1, 5, 5, 5])
    assert weights("basel-2020", [{"type": "multilateral", "rating": "A"}]) == approx([0.5])


def test_uk_pension_weight_and_alpha():
    pensions = [{"type": "pension_fund", "sector": "other", "rating": rating} for rating in ("A", None)]
    assert weights("uk-basel31", pensions) == approx([3.5, 8.5])
    assert run(party={"type": "pension_fund"}, terms=measured(), rules="uk-basel31").cva_capital == approx(
        0.65 * 0.035 * 1_400_000
    )


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("basel3-2011", 2.33 * 0.008 * 7e6 * DF5),
        ("basel-2015-consultation", 1.5 * 0.102 * 5e6),
        ("basel-2016-qis2", 1.5 * 0.061 * 5e6),
        ("basel-2017", 0.05 * 5e6 * DF5),
        ("basel-2020", 0.65 * 0.05 * 5e6 * DF5),
    ],
)
def test_each_version_on_one_name(rules, expected):
    result = run(terms=measured(maturity=5, method=None), rules=rules)
    assert (result.cva_capital, result.cva_rwa) == approx((expected, 12.5 * expected))


def test_several_sets_of_one_name_are_one_name():
    sets = [{"netting_set_id": name, "counterparty_id": "A"} | measured() for name in "NM"]
    assert run(netting_sets=sets).cva_capital == approx(0.65 * 100_000)


def test_the_old_charge_can_pool_a_names_sets():
    trades = swap(counterparty_id="A", end_date="2Y", mtm=950), swap(counterparty_id="A", end_date="8Y", mtm=850)
    result = run(*trades, rules="eu-crr", settings={"several_netting_sets": "pooled"})
    assert result.cva_capital == approx(2.33 * 0.008 * 5 * 2000 * DF5)


def hedge(**terms):
    return {
        "hedge_id": "H",
        "type": "single_name",
        "notional": 100_000,
        "end_date": "5Y",
        "counterparty_id": "A",
    } | terms


def index(**terms):
    return hedge(type="index", counterparty_id=None) | terms


def hedged(*hedges, **book):
    return run(terms=measured(), hedges=list(hedges), **book)


S, H = 50_000, 0.05 * 5 * 100_000 * DF5


@pytest.mark.parametrize(
    ("row", "k_hedged"),
    [
        (hedge(), S - H),
        (hedge(sector="sovereign", rating="B"), S - H),
        (hedge(currency="USD"), S - 0.8 * H),
        (hedge(instrument="contingent_cds"), S - H),
        (hedge(notional=1_000_000), 10 * H - S),
        (
            hedge(relation="legal", sector="technology", rating="A"),
            sqrt((S - 0.8 * 0.4 * H) ** 2 + 0.36 * (0.4 * H) ** 2),
        ),
        (hedge(relation="sector_region", rating="BB"), sqrt((S - 0.5 * 2.4 * H) ** 2 + 0.75 * (2.4 * H) ** 2)),
        (index(sector="financial", rating="IG"), sqrt((S / 2 - 0.7 * H) ** 2 + 0.75 * S**2)),
    ],
)
def test_full_ba_cva(row, k_hedged):
    result = hedged(row)
    assert (result.cva_method, result.cva_capital) == ("ba-full", approx(0.65 * (0.25 * S + 0.75 * k_hedged)))
    shares = result.counterparties["contribution"].sum() + result.hedges.query("is_index")["contribution"].sum()
    assert shares == approx(result.cva_capital, rel=1e-12)


def test_the_consultation_adds_half_the_unhedged_charge():
    assert hedged(hedge(), rules="basel-2015-consultation").cva_capital == approx(2.04 * (S - H + 0.5 * S))


MEMBERS = [
    {"hedge_id": "H", "sector": "financial", "rating": "A", "weight": 30},
    {"hedge_id": "H", "sector": "consumer", "rating": "BB", "weight": 10},
]


@pytest.mark.parametrize(
    ("rules", "weight"),
    [
        ("eu-crr3", 0.7 * (0.75 * 0.05 + 0.25 * 0.085)),
        ("eu-crr", 0.75 * 0.008 + 0.25 * 0.02),
        ("basel-2015-consultation", 0.75 * 0.041 + 0.25 * 0.087),
        ("basel-2016-qis1", 0.75 * 0.05 + 0.25 * 0.085),
    ],
)
def test_a_mixed_index(rules, weight):
    assert hedged(index(), index_constituents=MEMBERS, rules=rules).hedges["risk_weight"][0] == approx(weight)


def test_the_old_charge_can_take_a_name_out_of_an_index():
    members = [MEMBERS[0] | {"counterparty_id": "A"}, MEMBERS[1]]
    net, rest = 0.008 * (1_400_000 - 375_000 * DF5), 0.02 * 125_000 * DF5
    assert hedged(index(), index_constituents=members, rules="eu-crr").cva_capital == approx(
        2.33 * sqrt((net / 2 - rest) ** 2 + 0.75 * net**2)
    )


@pytest.mark.parametrize(("rules", "maturities"), [("eu-crr3", [5, 5]), ("basel-2020", [2, 8])])
def test_the_eu_pools_positions_in_one_index(rules, maturities):
    rows = [index(hedge_id=end, end_date=end, index_name="Main", sector="financial") for end in ("2Y", "8Y")]
    assert hedged(*rows, rules=rules).hedges["maturity"].tolist() == approx(maturities)


@pytest.mark.parametrize(
    ("row", "rules", "reason"),
    [
        (hedge(instrument="tranche"), "eu-crr3", "not eligible"),
        (hedge(end_date="2026-01-01"), "eu-crr3", "matured"),
        (hedge(relation="legal", sector="financial"), "eu-crr", "does not reference"),
        (hedge(relation="sector_region", sector="consumer"), "eu-crr3", "sector is not"),
    ],
)
def test_a_hedge_that_is_not_recognised_is_listed_with_its_reason(row, rules, reason):
    result = hedged(row, rules=rules)
    assert result.cva_capital == hedged(rules=rules).cva_capital
    assert result.cva_method != "ba-full"
    assert reason in result.hedges["reason"][0]
    assert reason in warnings(result)


def test_a_hedge_on_an_exempt_name_is_left_out():
    result = hedged(hedge(), party={"cva_exemption": "intragroup"})
    assert result.cva_capital == 0
    assert "exempt" in warnings(result)


def test_the_reduced_version_ignores_hedges_but_the_uk_does_not_allow_that():
    assert hedged(hedge(), cva="ba-reduced").cva_capital == approx(0.65 * S)
    assert "requires the full version" in warnings(hedged(hedge(), cva="ba-reduced", rules="uk-basel31"))


def test_an_index_needs_a_sector_only_under_ba_cva():
    assert hedged(index(rating="A"), rules="eu-crr").hedges["risk_weight"][0] == 0.008
    assert "index's sector" in refused(terms=measured(), hedges=[index()])


@pytest.mark.parametrize(("rules", "trades"), [("eu-crr3", 1), ("basel-2020", 2), ("uk-basel31", 2)])
def test_the_alternative_approach_leaves_out_exempt_trades_only_in_the_eu(rules, trades):
    result = run(
        forward(), forward(counterparty_id="A", cva_exemption="client_clearing"), rules=rules, cva="alternative"
    )
    assert result.cva_rwa == approx(0.3 * 448 * trades)


def test_the_old_alternative_approach():
    book = {"rules": "eu-crr2", "exposure": "oem", "cva": "alternative"}
    assert run(forward(), **book).cva_rwa == approx(10 * 224)
    assert run(forward(), settings={"alternative_multiple": "increment"}, **book).cva_rwa == approx(9 * 224)
    assert "--exposure oem" in refused(forward(), rules="eu-crr2", cva="alternative")


def months(*sizes, assets=1e10):
    return [
        {"month_end": f"-{i}M", "long": size - 1, "short": 1, "total_assets": assets}
        for i, size in enumerate(reversed(sizes))
    ]


@pytest.mark.parametrize(
    ("choice", "rows", "verdict"),
    [
        ({"exposure": "oem"}, months(100e6), None),
        ({"exposure": "oem"}, months(100e6 + 1), "oem is not allowed"),
        ({"exposure": "oem"}, months(60e6, assets=1e9), "oem is not allowed"),
        ({"exposure": "oem"}, months(2e8, 2e8, 2e8), "lasting breach"),
        ({"exposure": "oem"}, months(*[2e8] * 7, 1e6), "lasting breach"),
        ({"exposure": "oem"}, [months(110e6)[0] | {"internal_hedges": 10e6}], None),
        ({"exposure": "oem", "settings": {"permissions": "size_derogation"}}, months(2e8), None),
        ({"exposure": "simplified-sa-ccr"}, months(300e6), None),
        ({"exposure": "simplified-sa-ccr"}, months(301e6), "simplified-sa-ccr is not allowed"),
        ({"exposure": "oem", "rules": "uk-crr"}, months(109e6), None),
        ({"exposure": "oem", "rules": "uk-crr"}, months(111e6), "oem is not allowed"),
        ({"cva": "alternative"}, months(101e6), "alternative is not allowed"),
        ({"exposure": "oem"}, None, "no total_assets"),
    ],
)
def test_size_thresholds(choice, rows, verdict):
    found = warnings(run(swap(), derivative_size=rows, **choice))
    assert verdict in found if verdict else "eligib" not in found


def test_size_from_the_trades_sums_each_side_before_taking_its_absolute_value():
    trades = swap(notional=1e9, mtm=9e7), swap(notional=1e9, mtm=-8e7), swap(notional=1e9, direction="short", mtm=-8e7)
    assert not warnings(run(*trades, exposure="oem", settings={"total_assets": 1.8e9}))
    assert "5.3% of assets" in warnings(run(*trades, exposure="oem", settings={"total_assets": 1.7e9}))


@pytest.mark.parametrize(
    ("rules", "notional", "allowed"),
    [
        ("basel-2020", 100e9, True),
        ("basel-2020", 101e9, False),
        ("uk-basel31", 109e9, True),
        ("uk-basel31", 110e9, False),
    ],
)
def test_notional_thresholds(rules, notional, allowed):
    assert ("not allowed" not in warnings(run(swap(notional=notional), rules=rules, cva="alternative"))) == allowed


@pytest.mark.parametrize(("value", "verdict"), [(-5e9, "not allowed"), (None, "not tested")])
def test_derivatives_measured_elsewhere_count_in_the_size(value, verdict):
    assert verdict in warnings(run(terms=measured(mtm=value), cva="alternative", settings={"total_assets": 1e10}))
