import pytest
from pytest import approx

from tests.books import forward, measured, netting_set, refused, run, swap

SETS = ("basel3-2011", "basel-2020", "eu-crr", "eu-crr3", "uk-crr", "uk-basel31")
EU = ("eu-crr", "eu-crr3", "uk-crr")


@pytest.mark.parametrize(
    ("party", "terms", "exempt_under"),
    [
        ({"type": "corporate"}, {}, ()),
        ({"type": "sovereign"}, {}, ()),
        ({"type": "ccp"}, {"clearing": "ccp"}, ()),
        ({"type": "qccp"}, {}, SETS),
        ({"cva_exemption": "non_financial"}, {}, EU),
        ({"cva_exemption": "pension"}, {}, EU),
        ({"cva_exemption": "sovereign"}, {}, EU),
        ({"cva_exemption": "intragroup"}, {}, (*EU, "uk-basel31")),
        ({"cva_exemption": "intragroup"}, {"cva_exemption": "none"}, ()),
        ({}, {"cva_exemption": "client_clearing"}, SETS),
        ({"cva_exemption": "pension", "cva_reintegrated": "yes"}, {}, ("eu-crr", "uk-crr")),
        ({"cva_exemption": "pension", "cva_reintegrated": "yes"}, {"cva_reintegrated": "no"}, EU),
        ({}, {"clearing": "client"}, (*EU, "uk-basel31")),
        ({}, {"clearing": "client", "client_protection": "full"}, SETS),
        ({}, {"clearing": "member_to_client"}, (*EU, "uk-basel31")),
        ({}, {"clearing": "exchange_traded"}, (*EU, "basel3-2011")),
    ],
)
def test_who_is_exempt(party, terms, exempt_under):
    results = {rules: run(forward(), party=party, terms=terms, rules=rules) for rules in SETS}
    assert {rules for rules, result in results.items() if result.cva_capital == 0} == set(exempt_under)
    assert all(result.ead > 0 for result in results.values())


def test_a_trade_that_stands_alone_states_its_own_clearing():
    assert run(forward(counterparty_id="A", clearing="client")).summary()["trades"]["exempt"] == 1


@pytest.mark.parametrize(
    ("rules", "fair_valued", "risk", "inside"),
    [
        ("eu-crr3", "yes", "material", True),
        ("eu-crr3", "no", "material", False),
        ("eu-crr2", "no", "material", True),
        ("eu-crr3", "yes", "immaterial", False),
    ],
)
def test_repos(rules, fair_valued, risk, inside):
    terms = measured(transaction_type="sft", fair_valued=fair_valued)
    assert (run(terms=terms, rules=rules, settings={"sft_cva_risk": risk}).cva_capital > 0) == inside


def test_a_partly_exempt_set_is_measured_again():
    result = run(forward(), forward(direction="short", end_date="9Y", cva_exemption="intragroup"))
    found = result.netting_sets.iloc[0]
    assert (found.ead, found.cva_ead, found.maturity) == approx((0, 448, 2))
    assert result.summary()["trades"] == {"read": 2, "in_scope": 1, "exempt": 1, "matured": 0}


def test_one_trade_can_be_reintegrated():
    assert netting_set(
        forward(), forward(cva_reintegrated="yes"), party={"cva_exemption": "intragroup"}
    ).cva_ead == approx(448)


@pytest.mark.parametrize(
    ("trades", "terms", "settings", "expected"),
    [
        ([swap(end_date="2Y"), swap(end_date="12Y", currency="USD", direction="short")], {}, {}, (20 + 96) / 18),
        ([swap(end_date="30Y")], {}, {}, 30),
        ([swap(end_date="1.01Y")], {}, {}, 1.01),
        ([swap(end_date="0.99Y")], {}, {}, 1),
        ([swap(end_date="6M")], {}, {"maturity_floor": "longest_trade"}, 0.5),
        ([swap(end_date="6M")], {"fully_collateralised": "yes"}, {}, 0.5),
        ([swap(end_date="1D")], {"fully_collateralised": "yes"}, {}, 0.04),
        ([], measured(1, 0.001, transaction_type="sft", fully_collateralised="yes"), {}, 0.02),
        ([swap(end_date="10Y", maturity_date="3Y")], {}, {}, 3),
    ],
)
def test_effective_maturity(trades, terms, settings, expected):
    assert netting_set(*trades, terms=terms, settings=settings).maturity == approx(expected)


UK = {
    "rules": "uk-basel31",
    "party": {"type": "corporate", "sector": "consumer", "cva_exemption": "non_financial", "alpha_add_on": 100},
}


@pytest.mark.parametrize(
    ("as_of", "in_scope", "add_on"),
    [("2027-06-30", 1, 60), ("2028-06-30", 1, 40), ("2029-12-31", 1, 20), ("2030-01-01", 2, 0)],
)
def test_uk_legacy_exemption_and_alpha_add_on(as_of, in_scope, add_on):
    trades = forward(trade_date="2026-12-31"), forward(trade_date="2027-01-01")
    found = netting_set(*trades, settings={"as_of": as_of, "cva_transitional": "legacy_exemption"}, **UK)
    assert (found.cva_ead, found.ead) == approx((320 * in_scope, 640 + add_on))


def test_uk_transitionals_are_opt_in_and_need_their_inputs():
    assert netting_set(forward(), **UK).ead == approx(320)
    assert "trade_date" in refused(forward(), settings={"cva_transitional": "legacy_exemption"}, **UK)
    assert "k1_basel31" in refused(forward(), settings={"cva_transitional": "scalar"}, **UK)


@pytest.mark.parametrize(
    ("as_of", "opening", "scalar"),
    [
        ("2027-03-31", 32_500, 0.856),
        ("2029-03-31", 32_500, 0.984),
        ("2027-03-31", 16_250, 0.928),
        ("2030-03-31", 32_500, 1),
    ],
)
def test_uk_scalar(as_of, opening, scalar, tmp_path):
    settings = {"as_of": as_of, "cva_transitional": "scalar", "k1_basel31": opening, "k1_crr": 0.6 * opening}
    result = run(terms=measured(), settings=settings, rules="uk-basel31")
    assert result.cva_capital == approx(32_500 * scalar)
    assert result.counterparties["contribution"].sum() == approx(result.cva_capital)
    assert not result._filing.failed()  # no tie is broken
    if opening == 16_250:
        page = (result.write(tmp_path / "run") / "report.html").read_text(encoding="utf-8")
        assert "were not checked against the final rules" in page
