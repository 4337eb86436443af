"""The amounts for C 02.00, C 07.00 and C 08.01."""

import pytest
from pytest import approx

from tests.books import measured, run, swap
from tests.outputs.test_returns import cells

IRB = {"type": "corporate", "credit_approach": "irb", "pd": 0.01}
PARTIES = {
    "BANK": {"type": "bank", "rating": "A", "incurred_cva": 300},
    "CCP": {"type": "qccp"},
    "CITY": {"type": "local_government", "treated_as": "sovereign", "sovereign_rating": "AAA", "rating": "AAA"},
    "FIRM": {"type": "corporate", "default_risk_weight": 0.33},
    "SME": {"type": "corporate", "sme_owed": 1e6},
    "SHOP": {"type": "corporate", "treated_as": "retail"},
    "FIRB": IRB,
    "AIRB": IRB | {"irb_lgd": 0.45, "sales": 100e6},
    "GIVEN": {"type": "bank", "credit_approach": "irb", "default_risk_weight": 0.1},
}
REPO = {"transaction_type": "sft", "method": "comprehensive"}
FUND = {"counterparty_id": "CCP", "prefunded": 20, "k_ccp": 500, "df_ccp": 250, "df_cm": 1000}


@pytest.fixture(scope="module")
def result():
    exposures = [*((name, 1000, {}) for name in PARTIES), ("BANK", 2000, REPO), ("CCP", 500, REPO)]
    sets = [
        {"netting_set_id": f"N{i}", "counterparty_id": name} | measured(ead, 2.5, method="sa-ccr") | terms
        for i, (name, ead, terms) in enumerate(exposures)
    ]
    parties = [{"counterparty_id": name} | facts for name, facts in PARTIES.items()]
    return run(counterparties=parties, netting_sets=sets, default_funds=[FUND])


def row(found, code):
    return [found[f"{code} {column}"] for column in "abcdefghijkl"]


def test_institutions_with_derivatives_repos_and_clearing_apart(result):
    # The bank keeps 90% of its exposure, at 30%; the CCP takes 2%.
    expected = [4500, 4200, 840, 840, 1900, 290, 1000, 20, 2300, 550, 500, 10]
    assert row(cells(result, "CCR by class"), "106") == approx(expected)


def test_each_approach_and_class(result):
    found = cells(result, "CCR by class")
    values = {cell.split()[0]: value for cell, value in found.items() if cell.endswith(" b")}
    standardised = {"1": 11_200, "100": 8200, "102": 1000, "106": 4200, "107": 2000, "108": 1000, "109": 1000}
    assert values == approx(standardised | dict.fromkeys(["204", "207", "300", "307"], 1000) | {"200": 2000})
    assert [found[cell] for cell in ("108 c", "108 d", "109 d", "204 d")] == approx([1000, 761.9, 750, 100])


def test_each_class_by_its_weight_before_the_supporting_factor(result):
    def by_weight(sheet):
        return {cell.split()[0]: value for cell, value in cells(result, "CCR by weight", sheet).items() if "b" in cell}

    assert by_weight("106") == approx({"1": 4200, "3": 1500, "7": 2700})  # 2% and 30%
    assert by_weight("107") == approx({"1": 2000, "14": 1000, "18": 1000})  # 100% and other
    assert by_weight("101") == {}


def test_the_amounts_add_up_to_the_run(result):
    found = cells(result, "CCR by class")
    assert (found["1 a"], found["1 d"]) == approx((11_500, result.ccr_rwa))
    assert found["400 d"] == cells(result, "C_02.00")["0460 0010"] == approx(12.5 * 500 * 20 / 1250)
    assert not result._filing.failed()


def test_a_set_that_is_partly_in_its_governments_currency_is_parted_between_the_weights():
    party = {"type": "sovereign", "rating": "BBB", "country": "IT", "domestic_currency": "yes"}
    result = run(swap(), swap(currency="USD", notional=12_500), party=party, settings={"mixed_currencies": "pro_rata"})
    found = cells(result, "CCR by weight", "101")
    assert (found["2 b"], found["9 b"], found["1 d"]) == approx((result.ead / 2, result.ead / 2, result.ead / 4))
