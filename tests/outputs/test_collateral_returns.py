"""C 34.08 and EU CCR5."""

from pytest import approx

from regcap.returns.questions import filing_questions
from regcap.returns.run import Run
from tests.books import measured, refused, run, swap
from tests.outputs.test_returns import cells

HOME = {"country": "DE"}
BOND = {"type": "debt", "issuer_type": "sovereign", "rating": "AAA", "end_date": "3Y"}


def held(value, purpose="variation", side="received", **terms):
    return {"netting_set_id": "N", "purpose": purpose, "side": side, "type": "cash", "value": value} | terms


def repo(name, kind, value, **terms):
    bond = {"security_type": "debt", "issuer_type": "sovereign", "rating": "AAA", "security_end_date": "3Y"}
    trade = {"trade_id": name, "counterparty_id": "A", "type": kind, "end_date": "1M", "cash": value}
    return trade | bond | {"security_value": value} | terms


def amounts(result, table):
    return {cell: value for cell, value in cells(result, table).items() if value}


def asked(result):
    return {each.question for each in filing_questions(Run(result._calculation))}


def test_each_type_of_margin_at_its_value_before_haircuts():
    collateral = [
        held(100),
        held(100, currency="USD"),
        held(30, "independent", **BOND, issuer_country="DE", bankruptcy_remote="yes"),
        held(40, "independent", **BOND, issuer_country="FR"),
        held(50, "independent", "posted", **BOND, government_agency="yes", bankruptcy_remote="yes"),
        held(60, "independent", "posted", **BOND | {"issuer_type": "other"}),
        held(70, side="posted", type="main_index_equity"),
        held(8, side="posted", type="gold", bankruptcy_remote="yes"),
        held(9, **BOND | {"issuer_type": "securitisation"}, bankruptcy_remote="yes"),
    ]
    result = run(swap(), terms={"margined": "yes"}, settings=HOME, collateral=collateral)
    by_type = {"0010 0040": 100, "0020 0040": 80, "0030 0010": 30, "0040 0030": 40, "0050 0050": 50}
    by_type |= {"0060 0070": 60, "0070 0080": 70, "0080 0060": 8, "0080 0020": 9}
    totals = {f"0090 00{n}0": total for n, total in enumerate((30, 9, 40, 180, 50, 8, 60, 70), 1)}
    assert amounts(result, "C_34.08") == approx(by_type | totals)
    disclosed = cells(result, "K_05.00")
    assert [disclosed[f"0090 00{n}0"] for n in range(1, 9)] == approx([39, 220, 58, 130, 0, 0, 0, 0])
    assert len(cells(result, "C_34.08")) == 162


def test_a_repo_shows_its_security_and_its_margin_but_not_its_cash():
    agreed = {"netting_set_id": "N", "counterparty_id": None}
    financing = [
        repo("R1", "reverse_repo", 1000, issuer_country="DE", **agreed),
        repo("R2", "repo", 500, issuer_country="US", security_currency="USD", cash_currency="USD"),
        repo("R3", "repo", 700, issuer_country="DE", end_date="2026-09-01"),
    ]
    result = run(settings=HOME, financing=financing, collateral=[held(20, side="posted")])
    expected = {"0030 0130": 1000, "0040 0180": 400, "0010 0170": 20}
    assert amounts(result, "C_34.08") == approx(expected | {"0090 0130": 1000, "0090 0180": 400, "0090 0170": 20})
    assert cells(result, "K_05.00")["0090 0080"] == approx(420)


def test_margin_given_as_a_total_blanks_its_column_and_is_asked_for():
    result = run(swap(), terms={"margined": "yes", "vm_received": 70}, collateral=[held(5, "independent")])
    found = cells(result, "C_34.08")
    assert (found["0010 0030"], [cell for cell in found if cell.endswith("0040")]) == (5, [])
    assert "0090 0020" not in cells(result, "K_05.00")
    assert "missing_input:margin_types" in asked(result)


def test_totals_that_are_cash_count_once_under_a_shared_agreement():
    sets = [{"netting_set_id": name, "counterparty_id": "A", "margin_agreement_id": "CSA"} for name in "NM"]
    sets.append({"netting_set_id": "O", "counterparty_id": "A", "margined": "yes", "vm_posted": 11})
    agreement = {"margin_agreement_id": "CSA", "vm_received": 70, "settlement_currency": "USD"}
    result = run(
        *(swap(netting_set_id=name) for name in "NMO"),
        netting_sets=sets,
        margin_agreements=[agreement],
        collateral=[held(5, "independent", netting_set_id=None, margin_agreement_id="CSA")],
        settings={"margin_totals": "cash"},
    )
    found = {cell: value for cell, value in amounts(result, "C_34.08").items() if not cell.startswith("0090")}
    assert found == {"0020 0040": 70, "0010 0080": 11, "0010 0030": 5}
    assert "missing_input:margin_types" not in asked(result)


def test_sovereign_debt_needs_both_countries():
    for settings, issuer, question in ((HOME, None, "no_issuer_country:N"), ({}, "DE", "missing_input:country")):
        result = run(swap(), settings=settings, collateral=[held(30, "independent", **BOND, issuer_country=issuer)])
        found = cells(result, "C_34.08")
        assert (found["0090 0030"], found.keys() & {"0030 0030", "0040 0030"}) == (30, set())
        assert question in asked(result)


def test_repos_measured_elsewhere_need_their_securities_which_are_no_margin():
    terms = measured(1000, method="comprehensive", transaction_type="sft")
    without = run(terms=terms, settings=HOME)
    assert "0090 0130" not in cells(without, "C_34.08")
    assert "no_sft_securities:N" in asked(without)
    security = held(9000, "sft_security", **BOND, issuer_country="DE")
    result = run(terms=terms, settings=HOME, collateral=[security])
    assert amounts(result, "C_34.08") == {"0030 0130": 9000, "0090 0130": 9000}
    assert (result.ead, "no_sft_securities:N" in asked(result)) == (1000, False)
    assert "sft_security is only for" in refused(swap(), collateral=[security])


def test_a_bank_with_no_collateral_has_neither_template():
    result = run(swap())
    assert cells(result, "C_34.08") == cells(result, "K_05.00") == {}
