import pytest
from pytest import approx

import regcap
from tests.books import forward, load, measured, netting_set, open_questions, run, sheets, swap, warnings

RATINGS = [None, "AA-", "A", "BBB", "BB", "B", "CCC"]


@pytest.mark.parametrize(
    ("rules", "kind", "percents"),
    [
        ("eu-crr2", "sovereign", [100, 0, 20, 50, 100, 100, 150]),
        ("eu-crr3", "central_bank", [100, 0, 20, 50, 100, 100, 150]),
        ("eu-crr2", "bank", [100, 20, 50, 50, 100, 100, 150]),
        ("eu-crr3", "bank", [150, 20, 30, 50, 100, 100, 150]),
        ("uk-basel31", "investment_firm", [150, 20, 30, 50, 100, 100, 150]),
        ("eu-crr2", "corporate", [100, 20, 50, 100, 100, 150, 150]),
        ("eu-crr3", "corporate", [100, 20, 50, 75, 100, 150, 150]),
        ("basel-2020", "pension_fund", [100, 20, 50, 75, 100, 150, 150]),
        ("eu-crr3", "ccp", [100, 20, 50, 75, 100, 150, 150]),
        ("eu-crr3", "qccp", [2] * 7),
        ("eu-crr3", "local_government", [100, 20, 50, 50, 100, 100, 150]),
        ("eu-crr2", "public_sector", [100, 20, 50, 50, 100, 100, 150]),
        ("eu-crr3", "multilateral", [50, 20, 30, 50, 100, 100, 150]),
    ],
)
def test_weight_tables(rules, kind, percents):
    parties = [{"counterparty_id": f"P{i}", "type": kind, "rating": rating} for i, rating in enumerate(RATINGS)]
    sets = [{"netting_set_id": f"N{i}", "counterparty_id": f"P{i}"} | measured(100) for i in range(7)]
    assert run(counterparties=parties, netting_sets=sets, rules=rules).netting_sets["rwa"].tolist() == approx(percents)


@pytest.mark.parametrize(
    ("rules", "party", "percent"),
    [
        ("eu-crr2", {"rating": None, "sovereign_rating": "AA"}, 20),
        ("eu-crr2", {"rating": None, "sovereign_rating": "BBB"}, 100),
        ("eu-crr3", {"rating": None, "scra_grade": "A+"}, 30),
        ("eu-crr3", {"rating": None, "scra_grade": "A"}, 40),
        ("eu-crr3", {"rating": None, "scra_grade": "B"}, 75),
        ("eu-crr3", {"rating": None, "scra_grade": "A", "sovereign_rating": "BB"}, 100),
        ("eu-crr3", {"rating": None, "scra_grade": "A", "sovereign_rating": "BB", "domestic_currency": "yes"}, 40),
        ("eu-crr2", {"type": "corporate", "rating": None, "sovereign_rating": "CCC"}, 150),
        ("eu-crr3", {"type": "corporate", "rating": None, "sovereign_rating": "CCC"}, 100),
        ("eu-crr3", {"type": "sovereign", "rating": "BBB", "domestic_currency": "yes", "country": "IT"}, 0),
        ("eu-crr3", {"type": "sovereign", "rating": "BBB", "domestic_currency": "yes", "country": "MX"}, 50),
        ("uk-crr", {"type": "sovereign", "rating": "BBB", "domestic_currency": "yes", "country": "IT"}, 50),
        ("eu-crr3", {"type": "local_government", "domestic_currency": "yes"}, 20),
        ("eu-crr3", {"type": "local_government", "treated_as": "sovereign", "sovereign_rating": "AAA"}, 0),
        ("eu-crr3", {"type": "public_sector", "rating": None, "sovereign_rating": "A"}, 50),
        ("eu-crr3", {"type": "multilateral", "treated_as": "listed_multilateral"}, 0),
        ("eu-crr3", {"type": "other_financial", "treated_as": "bank"}, 30),
        ("uk-basel31", {"type": "corporate", "rating": None, "treated_as": "sme"}, 85),
        ("eu-crr2", {"high_risk": "yes"}, 150),
        ("uk-basel31", {"high_risk": "yes"}, 150),
        ("eu-crr3", {"type": "corporate", "high_risk": "yes"}, 50),
        ("eu-crr3", {"treated_as": "group"}, 0),
        ("eu-crr2", {"treated_as": "protection_scheme"}, 0),
        ("uk-crr", {"treated_as": "protection_scheme"}, 50),
        ("basel-2020", {"treated_as": "group"}, 30),
        ("basel-2020", {"type": "central_bank", "treated_as": "ecb", "rating": None}, 0),
        ("eu-crr3", {"type": "corporate", "treated_as": "retail"}, 75),
        ("eu-crr3", {"type": "corporate", "treated_as": "retail", "sme_owed": 1}, 75 * 0.7619),
        ("eu-crr3", {"type": "corporate", "infrastructure_project": "yes"}, 37.5),
        ("uk-basel31", {"type": "corporate", "infrastructure_project": "yes"}, 50),
        ("eu-crr3", {"default_risk_weight": "12%", "credit_approach": "irb"}, 12),
    ],
)
def test_facts_that_change_the_weight(rules, party, percent):
    assert run(party=party, terms=measured(100), rules=rules).ccr_rwa == approx(percent)


@pytest.mark.parametrize(("protection", "percent"), [("full", 2), ("partial", 4), ("none", 30), (None, 30)])
def test_a_client_of_a_clearing_member(protection, percent):
    assert run(terms=measured(100, clearing="client", client_protection=protection)).ccr_rwa == approx(percent)


@pytest.mark.parametrize(
    ("rules", "struck", "end", "weight"),
    [
        ("eu-crr2", "-5Y", "3M", 0.2),
        ("eu-crr2", "-5Y", "0.26Y", 0.5),
        ("eu-crr3", "-5Y", "3M", 0.3),
        ("eu-crr3", "2026-08-01", "2026-11-01", 0.2),
        ("eu-crr3", "2026-08-01", "2026-11-03", 0.3),
        ("eu-crr3", None, "1M", 0.3),
    ],
)
def test_short_claims_on_banks(rules, struck, end, weight):
    assert netting_set(swap(trade_date=struck, end_date=end), rules=rules).default_risk_weight == weight


def test_an_ungraded_bank_is_grade_c_with_a_warning():
    assert "grade C" in warnings(run(party={"rating": None}, terms=measured()))


def test_incurred_cva_lowers_default_risk_pro_rata_but_not_the_cva_charge():
    sets = [{"netting_set_id": name, "counterparty_id": "A"} | measured(ead) for name, ead in (("N", 300), ("M", 100))]

    def result(incurred, **settings):
        return regcap.calculate(
            load(sheets(party={"incurred_cva": incurred}, netting_sets=sets, settings=settings)), "eu-crr3"
        )

    assert result(40).netting_sets["exposure_value"].tolist() == approx([270, 90])
    assert (result(40).ead, result(40).ccr_rwa, result(40).cva_capital) == approx((400, 108, result(0).cva_capital))
    assert result(999).ccr_rwa == 0
    assert result(40, incurred_cva_deduction="both").cva_capital == approx(0.9 * result(0).cva_capital)


def large(*trades, **book):
    """Swaps of 10m; one alone has an exposure of 550,857."""
    rates = [
        {"currency": code, "rate": rate} for code, rate in {"USD": 0.9, "RON": 0.2, "MXN": 0.05, "GBP": 1.25}.items()
    ]
    trades = [trade | {"notional": 10e6} for trade in trades or [swap()]]
    return run(*trades, **{"fx_rates": rates, "settings": {"as_of": "2026-12-31"}} | book)


def asked(result, kind):
    return f"{kind}:A" in open_questions(result)


@pytest.mark.parametrize(
    ("rules", "party", "rwa", "asks"),
    [
        ("eu-crr3", {"country": "GB"}, 275_429, True),
        ("eu-crr3", {"country": "US"}, 165_257, True),
        ("eu-crr3", {"country": "US", "equivalent": "no"}, 275_429, False),
        ("eu-crr3", {"equivalent": "no", "type": "investment_firm"}, 275_429, False),
        ("eu-crr3", {"country": "GB", "equivalent": "yes"}, 165_257, False),
        ("eu-crr3", {"country": "NO"}, 165_257, False),
        ("eu-crr3", {"country": "GB", "rating": "AA"}, 110_171, False),
        ("eu-crr3", {"country": "GB", "rating": "NR", "scra_grade": "A"}, 550_857, True),
        ("eu-crr3", {"country": "NG", "type": "public_sector"}, 550_857, True),
        ("uk-basel31", {"country": "GB", "equivalent": "no"}, 165_257, False),
        ("uk-basel31", {"country": "DE"}, 165_257, False),
        ("basel-2020", {"country": "NG", "equivalent": "no"}, 165_257, False),
    ],
)
def test_a_third_country_must_be_equivalent(rules, party, rwa, asks):
    result = large(party=party, rules=rules)
    assert (result.ccr_rwa, asked(result, "equivalence")) == (approx(rwa, abs=1), asks)


@pytest.mark.parametrize(
    ("rules", "party", "weight"),
    [
        ("uk-basel31", {"country": "BR", "rating": "BB"}, 1),
        ("uk-basel31", {"country": "DE"}, 0.5),
        ("uk-basel31", {"country": "GB"}, 0.2),
        ("uk-crr", {"country": "DE"}, 0.2),
        ("uk-crr", {"country": "BR", "equivalent": "no"}, 1),
    ],
)
def test_short_claims_on_public_sector_bodies(rules, party, weight):
    trade = swap(trade_date="2026-09-30", end_date="2M")
    assert netting_set(trade, party={"type": "public_sector"} | party, rules=rules).default_risk_weight == weight


@pytest.mark.parametrize(
    ("rules", "owed", "factor"),
    [
        ("eu-crr3", 2.5e6, 419_698 / 550_857),
        ("eu-crr3", 0, 1),
        ("eu-crr2", 10e6, (2.5 * 0.7619 + 7.5 * 0.85) / 10),
        ("uk-crr", 1e6, 0.7619),
        ("eu-crr", 1.5e6, 0.7619),
        ("eu-crr", 1.6e6, 1),
        ("uk-basel31", 1e6, 0.85),  # its own weight, and no factor
        ("basel3-2011", 1e6, 1),
    ],
)
def test_the_sme_factor(rules, owed, factor):
    party = {"type": "corporate", "rating": None, "sme_owed": owed}
    assert run(party=party, terms=measured(1), rules=rules).ccr_rwa == approx(factor, abs=1e-6)


def test_the_sme_threshold_is_in_euros():
    book = {"settings": {"reporting_currency": "GBP"}, "fx_rates": [{"currency": "EUR", "rate": 0.8}]}
    party = {"type": "corporate", "rating": None, "sme_owed": 4e6}
    assert run(party=party, terms=measured(1), rules="uk-crr", **book).ccr_rwa == approx((0.7619 + 0.85) / 2)


def test_the_sme_factor_lowers_an_irb_weight_but_not_a_given_one():
    party = {"type": "corporate", "credit_approach": "irb", "pd": "1%", "sales": 5e6, "sme_owed": 1e6}

    def percent(**more):
        return run(party=party | more, terms=measured(100), cva="alternative").ccr_rwa

    assert percent() == approx(64.35 * 0.7619, abs=0.01)
    assert percent(sales=51e6) == approx(82.06, abs=0.01)
    assert percent(default_risk_weight=0.5) == 50


def test_an_sme_that_does_not_say_what_it_owes_is_a_question():
    result = large(party={"type": "corporate", "rating": None, "treated_as": "sme"})
    assert (result.ccr_rwa, asked(result, "no_sme_owed")) == (approx(550_857, abs=1), True)


ITALY = {"type": "sovereign", "rating": "BBB", "country": "IT", "domestic_currency": "yes"}
ROMANIA = {"type": "sovereign", "rating": "BBB-", "country": "RO"}
MEXICO = ITALY | {"country": "MX"}


def test_a_government_has_relief_only_in_its_own_currency():
    assert large(swap(currency="USD"), party=ITALY).ccr_rwa == approx(247_886, abs=1)
    assert large(party=ITALY).ccr_rwa == 0


@pytest.mark.parametrize(
    ("rules", "party", "trades", "weight"),
    [
        ("eu-crr3", ITALY, [forward()], 0.5),
        ("eu-crr3", ITALY | {"country": None}, [swap(currency="USD")], 0.5),
        ("eu-crr3", ITALY | {"type": "local_government"}, [swap(currency="USD")], 0.5),
        ("eu-crr3", ITALY, [swap(), swap(currency="USD", end_date="2020-01-01")], 0),
        ("eu-crr3", ROMANIA | {"domestic_currency": "yes"}, [swap(currency="RON")], 0),
        ("eu-crr3", ROMANIA | {"domestic_currency": "yes"}, [swap(currency="RON"), swap()], 0.25),
        ("eu-crr3", MEXICO, [swap(currency="MXN")], 0.5),
        ("eu-crr3", MEXICO | {"equivalent": "yes"}, [swap(currency="MXN")], 0),
        ("eu-crr3", MEXICO | {"equivalent": "yes"}, [swap()], 0.5),
        ("basel-2020", MEXICO, [swap(currency="MXN")], 0),
        ("basel-2020", MEXICO, [swap(currency="USD")], 0.5),
        ("uk-basel31", ITALY | {"country": "GB"}, [swap(currency="GBP")], 0),
        ("uk-basel31", ITALY | {"country": "GB"}, [swap()], 0.5),
        (
            "eu-crr3",
            ITALY | {"type": "bank", "rating": None, "scra_grade": "A", "sovereign_rating": "BB"},
            [swap()],
            0.4,
        ),
        (
            "eu-crr3",
            ITALY | {"type": "bank", "rating": None, "scra_grade": "A", "sovereign_rating": "BB"},
            [forward()],
            1,
        ),
    ],
)
def test_each_exposure_goes_by_its_currency(rules, party, trades, weight):
    assert large(*trades, party=party, rules=rules).netting_sets["default_risk_weight"][0] == approx(weight)


@pytest.mark.parametrize(("currency", "weight"), [("EUR", 0), ("USD", 0.5)])
def test_a_repo_goes_by_its_cash_and_a_set_measured_elsewhere_by_its_settlement(currency, weight):
    repo = {"trade_id": "R", "netting_set_id": "N", "type": "reverse_repo", "end_date": "1M", "cash": 100}
    repo |= {"cash_currency": currency, "security_type": "gold", "security_value": 100}
    assert netting_set(party=ITALY, financing=[repo]).default_risk_weight == weight
    assert netting_set(party=ITALY, terms=measured(settlement_currency=currency)).default_risk_weight == weight


@pytest.mark.parametrize(("reading", "weight"), [("highest", 0.5), ("pro_rata", 0.5 * 9 / 19)])
def test_a_set_in_several_currencies(reading, weight):
    result = large(swap(), swap(currency="USD"), party=ITALY, settings={"mixed_currencies": reading})
    assert result.netting_sets["default_risk_weight"][0] == approx(weight)


@pytest.mark.parametrize(("equivalent", "kind"), [(None, "equivalence"), ("yes", "third_country_sovereign")])
def test_a_third_country_in_its_own_currency_is_a_question(equivalent, kind):
    assert asked(large(swap(currency="MXN"), party=MEXICO | {"equivalent": equivalent}), kind)


def test_an_unknown_own_currency_is_a_question():
    result = large(swap(currency="MXN"), party=MEXICO | {"country": None}, rules="basel-2020")
    assert (result.ccr_rwa, asked(result, "own_currency")) == (0, True)


@pytest.mark.parametrize(
    ("rules", "as_of", "party", "rwa", "asks"),
    [
        ("eu", "2026-12-31", {}, 137_714, True),
        ("eu", "2026-12-31", {"currency_funded": "yes"}, 137_714, False),
        ("eu", "2026-12-31", {"currency_funded": "no"}, 275_429, False),
        ("eu", "2025-12-31", {"currency_funded": "yes"}, 55_086, False),
        ("eu", "2024-12-31", {"currency_funded": "yes"}, 0, False),
        ("eu", "2027-03-31", {}, 275_429, False),
        ("eu", "2025-12-31", {"country": "BG", "domestic_currency": "yes"}, 55_086, True),
        ("eu", "2026-12-31", {"country": "BG", "domestic_currency": "yes"}, 0, False),
        ("uk", "2026-12-31", {"currency_funded": "yes"}, 275_429, False),
    ],
)
def test_a_member_state_in_another_ones_currency(rules, as_of, party, rwa, asks):
    result = large(party=ROMANIA | party, rules=rules, settings={"as_of": as_of})
    assert (result.ccr_rwa, asked(result, "currency_funding")) == (approx(rwa, abs=1), asks)


@pytest.mark.parametrize(
    ("permissions", "party", "percent"),
    [
        ("investment_grade", {"investment_grade": "yes"}, 65),
        ("investment_grade", {"investment_grade": "no"}, 135),
        ("investment_grade", {}, 135),
        ("investment_grade", {"rating": "BBB"}, 75),
        ("investment_grade", {"treated_as": "sme"}, 85),
        ("imm", {"investment_grade": "yes"}, 100),
    ],
)
def test_a_uk_bank_may_assess_unrated_corporates(permissions, party, percent):
    book = {"party": {"type": "corporate", "rating": None} | party, "settings": {"permissions": permissions}}
    result = run(terms=measured(100), rules="uk-basel31", **book)
    assert (result.ccr_rwa, asked(result, "unassessed_corporate")) == (approx(percent), not party)
