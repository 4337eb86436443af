import pytest
from pytest import approx

import regcap
from tests.books import load, measured, netting_set, run, sheets, swap, warnings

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
