"""Securities financing, from the sheet to the exposure. Each expected figure is worked from the law's formula."""

from math import sqrt

import pytest
from pytest import approx

import regcap
from tests.books import load, measured, netting_set, open_questions, refused, run, sheets, swap, warnings

FIVE_DAYS = sqrt(0.5)
ALONE = {"netting_set_id": None, "counterparty_id": "A"}
FUND = {"type": "other_financial"}


def bond(name="B", issuer="other", rating="AA", years=7):
    """As it stands, its ten-day haircut is 8% under the old rules and 6% under the new."""
    terms = {"issuer_type": issuer, "rating": rating, "security_end_date": f"{years}Y"}
    return {"security_id": name, "security_type": "debt"} | terms


def share(name="S", kind="main_index_equity"):
    return {"security_id": name, "security_type": kind}


def repo(kind="reverse_repo", cash=1000, value=990, security=None, **terms):
    row = {"netting_set_id": "N", "type": kind, "end_date": "1M", "cash": cash, "security_value": value}
    return row | ((security or bond()) if value else {}) | terms


def listed(*rows):
    return [{"trade_id": f"R{i}"} | row for i, row in enumerate(rows, 1)]


def financed(*rows, **book):
    return run(financing=listed(*rows), **book)


def ead(*rows, **book):
    return financed(*rows, **book).ead


GOVERNMENT = bond("G", "sovereign", years=2)
BORROWED = repo("securities_borrowed", None)
AGREEMENT = (
    repo(cash=1000, value=1020, security=GOVERNMENT),
    repo(cash=280, value=375, security=share(), security_currency="USD"),
    repo("repo", 500, 520),
    {"trade_id": "R3", "security_value": 50} | bond("L", "sovereign"),
)
OLD = ["basel3-2011", "basel-2015-consultation", "eu-crr", "eu-crr2", "uk-crr"]
NEW = ["basel-2017", "basel-2020", "eu-crr3", "uk-basel31"]


@pytest.mark.parametrize("rules", OLD + NEW)
def test_one_trade_and_an_agreement_under_every_rule_set(rules):
    sets = financed(*AGREEMENT, repo(**ALONE), rules=rules).netting_sets
    assert sets["ead"].tolist() == approx([124.0452, 66.0029] if rules in OLD else [88.1469, 52.0021], abs=5e-5)
    assert sets[["trades", "notional", "market_value"]].to_numpy().tolist() == [[3, 1780, 30], [1, 1000, 10]]


@pytest.mark.parametrize(("rules", "expected"), [("uk-crr", 4_133_710.53), ("eu-crr3", 3_275_282.90)])
def test_securities_that_are_handed_over_grow_by_their_haircut(rules, expected):
    assert ead(repo("repo", 60e6, 60.7e6, **ALONE), rules=rules) == approx(expected, abs=0.005)


@pytest.mark.parametrize(("days", "expected"), [(None, 35_355.34), (3, 41_833.00)])
def test_days_between_revaluations_scale_the_haircut(days, expected):
    bills = bond(issuer="sovereign", years=0.5)
    assert ead(repo(cash=10e6, value=10e6, security=bills, remargin_days=days)) == approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("trade", "terms", "days"),
    [
        ({"type": "securities_borrowed"}, {}, 5),
        ({"type": "margin_loan"}, {}, 10),
        ({"type": "secured_loan"}, {}, 20),
        ({"illiquid": "yes"}, {}, 20),
        ({}, {"disputes": 2}, 5),
        ({}, {"disputes": 3}, 10),
        ({}, {"disputes": 3, "illiquid": "yes"}, 40),
        ({}, {"mpor_days": 8}, 8),
        ({}, {"remargin_days": 5}, 9),
    ],
)
def test_liquidation_periods(trade, terms, days):
    assert ead(repo(**trade), terms=terms) == approx(10 + 990 * 0.06 * sqrt(days / 10))


def test_a_repo_of_gold_takes_ten_days_and_no_currency_haircut():
    for place in (ALONE, {}):
        assert ead(repo(value=1250, security=share(kind="gold"), security_currency="USD", **place)) == approx(200)


def test_a_mixed_agreement_takes_its_longest_period():
    assert ead(repo(), repo("margin_loan")) == approx(20 + 1980 * 0.06)


@pytest.mark.parametrize(("count", "clearing", "days"), [(5000, None, 5), (5001, None, 20), (5001, "ccp", 5)])
def test_a_large_set_takes_twenty_days_unless_it_is_cleared(count, clearing, days):
    assert ead(*[repo()] * count, terms={"clearing": clearing}) == approx(count * (10 + 59.4 * sqrt(days / 10)))


def test_alone_the_currency_haircut_goes_by_the_exposure_and_netted_by_the_settlement_currency():
    dollars = {"cash": 1250, "value": 1000, "cash_currency": "USD", "security_currency": "USD"}
    plain = 200 + 800 * 0.06 * FIVE_DAYS
    assert ead(repo(**dollars, **ALONE)) == approx(plain)
    assert ead(repo(**dollars)) == approx(plain + 200 * 0.08 * FIVE_DAYS)
    assert ead(repo(**dollars), terms={"settlement_currency": "USD"}) == approx(plain)
    assert ead(repo(cash=1250, cash_currency="USD", **ALONE)) == approx(10 + 990 * 0.14 * FIVE_DAYS)
    assert ead(repo("repo", 1250, 1000, cash_currency="USD", **ALONE)) == approx(1000 * 0.14 * FIVE_DAYS)


def test_one_security_nets_within_an_agreement_and_an_unnamed_one_does_not():
    assert ead(repo(), repo("repo", 400, 490)) == approx(100 + 500 * 0.06 * FIVE_DAYS)
    unnamed = financed(repo(security_id=None), repo("repo", 400, 490, security_id=None), rules="eu-crr2")
    assert unnamed.ead == approx(100 + 1480 * 0.08 * FIVE_DAYS)
    assert open_questions(unnamed) == ["no_security_id:N"]


@pytest.mark.parametrize(("small", "count"), [(100, 2), (99, 1)])
def test_a_security_below_a_tenth_of_the_largest_is_not_in_n(small, count):
    haircuts = (1000 + small) * 0.06 * FIVE_DAYS
    found = ead(repo(value=1000), repo(cash=small, value=small, security=bond("C")))
    assert found == approx(haircuts * (0.4 + 0.6 / sqrt(count)))


def test_a_security_lent_against_another_takes_two_rows():
    rows = (
        repo("securities_lent", None, 1000, **ALONE),
        repo("securities_borrowed", None, 1100, share(), trade_id="R1", **ALONE),
    )
    own = financed(*rows).netting_sets.iloc[-1]
    assert (own.ead, own.trades, own.notional) == approx((-100 + (60 + 220) * FIVE_DAYS, 1, 1100))


def test_excess_collateral_gives_no_exposure():
    assert ead(repo(value=1200)) == 0


JUNK = bond(rating="BB")


@pytest.mark.parametrize(("rules", "haircut"), [("eu-crr2", 0.25), ("eu-crr3", 0.30)])
def test_ineligible_securities(rules, haircut):
    adjusted = 990 * haircut * FIVE_DAYS
    banking = financed(repo(security=JUNK), rules=rules)
    assert banking.ead == 1000
    assert "(R1): the security received is not eligible" in warnings(banking)
    assert ead(repo("repo", security=JUNK), rules=rules) == approx(adjusted - 10)
    assert ead(repo(security=JUNK, trading_book="yes"), rules=rules) == approx(adjusted + 10)
    assert ead(repo(security=share(kind="other_equity")), rules=rules) == approx(adjusted + 10)  # Art 198


def test_the_trading_book_does_not_help_a_margin_loan_or_an_agreement_over_both_books():
    assert ead(repo("margin_loan", security=JUNK, trading_book="yes")) == 1000
    assert ead(repo(security=JUNK, trading_book="yes"), repo(security=JUNK)) == 2000


ZERO = {"security": GOVERNMENT, "zero_haircut": "yes"}


@pytest.mark.parametrize(
    "terms",
    [{}, {"rating": "BBB", "zero_weighted": "yes"}, {"remargin_days": 5, "trade_date": "2026-09-30", "end_date": "1D"}],
)
def test_the_zero_haircut(terms):
    assert ead(repo(**ZERO | terms)) == approx(10)


@pytest.mark.parametrize(
    ("terms", "party", "reason"),
    [
        ({"rating": "BBB"}, {}, "not government debt with a 0% weight"),
        ({"issuer_type": "other"}, {}, "not government debt with a 0% weight"),
        ({"security_currency": "GBP", "security_value": 792}, {}, "different currencies"),
        ({"remargin_days": 5}, {}, "neither overnight nor remargined daily"),
        ({"type": "margin_loan"}, {}, "not a repo"),
        ({}, {"type": "corporate"}, "no core market participant"),
        ({}, {"type": "sovereign", "rating": "BBB"}, "no core market participant"),
    ],
)
def test_each_condition_of_the_zero_haircut_is_checked(terms, party, reason):
    claimed = financed(repo(**ZERO | terms), party=party)
    assert claimed.ead == ead(repo(security=GOVERNMENT, **terms), party=party) > 10
    assert reason in warnings(claimed)


def test_the_zero_haircut_needs_every_trade_of_an_agreement():
    result = financed(repo(**ZERO), repo(security=GOVERNMENT))
    assert result.ead == approx(20 + 1980 * 0.02 * FIVE_DAYS)
    assert "another trade of its netting set does not qualify" in warnings(result)


def test_margin_counts_whether_it_is_stated_or_listed():
    plain = 10 + 990 * 0.08 * FIVE_DAYS
    stated = financed(repo(), terms={"vm_received": 30, "im_posted": 5}, rules="eu-crr2")
    assert (stated.ead, stated.warnings) == (approx(plain - 25), ())
    agreed = {
        "terms": {"margin_agreement_id": "M"},
        "margin_agreements": [{"margin_agreement_id": "M", "vm_posted": 7}],
    }
    assert ead(repo(), **agreed, rules="eu-crr2") == approx(plain + 7)
    row = {"netting_set_id": "N", "purpose": "variation", "side": "received", "type": "other_equity", "value": 40}
    remote = row | {"purpose": "independent", "side": "posted", "bankruptcy_remote": "yes"}
    result = financed(repo(), collateral=[row, remote], rules="eu-crr2")
    assert (result.ead, result.warnings) == (approx(plain - 40 * (1 - 0.25 * FIVE_DAYS)), ())


LONG = {"value": 1010, "security": bond(years=12)}  # a haircut of 1% against a floor of 4% (CRE56.9, footnote 2)


def test_a_trade_below_basels_floor_is_an_unsecured_loan():
    result = financed(repo(**LONG, **ALONE), party=FUND, rules="basel-2020")
    own = result.netting_sets.iloc[-1]
    assert (own.ead, own.actual_haircut, own.haircut_floor) == approx((1000, 0.01, 0.04))
    assert "haircut_floor:A" in open_questions(result)


@pytest.mark.parametrize(
    ("terms", "book"),
    [
        ({"security_value": 1040}, {}),
        ({"floating_rate": "yes"}, {}),
        ({"floor_exempt": "yes"}, {}),
        ({"clearing": "ccp"}, {}),
        ({}, {"party": {"type": "bank"}}),
        ({}, {"party": {"type": "central_bank"}}),
        ({}, {"rules": "eu-crr3"}),
        ({}, {"rules": "uk-basel31"}),
    ],
)
def test_what_the_floors_leave_alone(terms, book):
    value = terms.get("security_value", 1010)
    found = ead(repo(**LONG, **ALONE, **terms), **{"party": FUND, "rules": "basel-2020"} | book)
    assert found == approx(1000 - value * (1 - 0.12 * FIVE_DAYS))


def test_in_an_agreement_that_fails_only_the_trades_that_bring_in_such_a_security_are_unsecured():
    found = ead(repo(**LONG), repo(security=GOVERNMENT), party=FUND, rules="basel-2020")
    assert found == approx(1000 + 10 + 990 * 0.02 * FIVE_DAYS)


def test_a_swap_for_a_better_security_is_no_collateral_upgrade():
    rows = (
        repo("securities_lent", None, 1000, share(), **ALONE),
        repo("securities_borrowed", None, 900, trade_id="R1", **ALONE),
    )
    assert ead(*rows, party=FUND, rules="basel-2020") == approx(100 + (200 + 54) * FIVE_DAYS)


def test_matured_and_open_trades():
    result = financed(repo(end_date="2026-09-30"), repo(end_date="2026-09-01", **ALONE), repo(end_date=None))
    assert result.ead == approx(52.0021, abs=5e-5)
    assert result.summary()["trades"] == {"read": 3, "in_scope": 1, "exempt": 0, "matured": 2}
    assert open_questions(result) == ["open_ended:financing"]
    noticed = financed(repo(end_date=None, notice_days=73), repo(cash=3000, value=3000, end_date="1Y"))
    assert (noticed.netting_sets["maturity"][0], noticed.ready) == (approx(0.8), True)


@pytest.mark.parametrize(
    ("terms", "party", "rules", "weight"),
    [
        ({}, {}, "eu-crr2", 0.2),
        ({"end_date": "4M"}, {}, "eu-crr2", 0.5),
        ({"trade_date": "2026-09-01"}, {}, "eu-crr3", 0.2),
        ({"trade_date": "2026-03-01"}, {}, "eu-crr3", 0.3),
        ({}, {}, "eu-crr3", 0.3),
        ({"end_date": None}, {}, "eu-crr3", 0.2),
        ({}, {"type": "qccp"}, "eu-crr3", 0.02),
    ],
)
def test_the_counterpartys_weight_applies_with_no_alpha(terms, party, rules, weight):
    result = financed(repo(**terms, **ALONE), party=party, rules=rules)
    assert result.ccr_rwa == approx(weight * (66.002857 if rules == "eu-crr2" else 52.002143))


@pytest.mark.parametrize(
    ("terms", "book", "inside"),
    [
        ({}, {}, True),
        ({"fair_valued": "no"}, {}, False),
        ({"fair_valued": "no"}, {"rules": "eu-crr2"}, True),
        ({}, {"settings": {"sft_cva_risk": "immaterial"}}, False),
        ({}, {"party": {"type": "qccp"}}, False),
        ({"cva_exemption": "intragroup"}, {}, False),
    ],
)
def test_their_place_in_the_cva_charge(terms, book, inside):
    result = financed(repo(**terms, **ALONE), **book)
    assert (result.cva_capital > 0, result.summary()["trades"]["exempt"]) == (inside, not inside)


def test_the_uk_asks_whether_their_cva_risk_is_material():
    assert "sft_cva_risk:settings" in open_questions(financed(repo(), rules="uk-crr"))
    stated = financed(repo(), rules="uk-crr", settings={"sft_cva_risk": "material"})
    assert "sft_cva_risk:settings" not in open_questions(stated)


def test_netted_repos_need_no_collateral_for_five_days_in_the_eu():
    terms = {"ead": 10e6, "maturity": 0.1, "transaction_type": "sft"}
    assert run(terms=terms).cva_capital == approx(23_156, abs=0.5)
    assert run(terms=terms, rules="basel-2020").cva_capital == approx(226_435, abs=0.5)


FULL, PROMPT = {"fully_collateralised": "yes"}, {"prompt_close_out": "yes"}
YEAR = 250


@pytest.mark.parametrize(
    ("kind", "terms", "days"),  # under eu-crr2, eu-crr3, uk-basel31 and basel-2020
    [
        ("repo", {}, (5, 5, 5, YEAR)),
        ("repo", FULL, (5, 5, 5, 5)),
        ("repo", PROMPT, (1, 1, 1, YEAR)),
        ("repo", FULL | PROMPT, (1, 1, 1, 5)),
        ("repo", FULL | PROMPT | {"remargin_days": 5}, (5, 5, 5, YEAR)),
        ("repo", FULL | {"prompt_close_out": "no"}, (5, 5, YEAR, YEAR)),
        ("repo", FULL | {"trade_date": "-2Y"}, (5, 5, 5, YEAR)),
        ("repo", ALONE | FULL, (YEAR, YEAR, YEAR, YEAR)),
        ("repo", ALONE | FULL | PROMPT, (1, 1, 1, 1)),
        ("margin_loan", {}, (YEAR, YEAR, YEAR, YEAR)),
        ("margin_loan", FULL, (10, 10, 10, 10)),
        ("secured_loan", FULL | PROMPT, (YEAR, 20, YEAR, YEAR)),
    ],
)
def test_the_maturity_floors_of_financing(kind, terms, days):
    book = load(sheets(financing=listed(repo(kind, end_date="1D", **terms))))
    for rules, expected in zip(("eu-crr2", "eu-crr3", "uk-basel31", "basel-2020"), days, strict=True):
        sets = regcap.calculate(book, rules).netting_sets
        assert sets["maturity"].iloc[-1] == approx(expected / YEAR), rules


@pytest.mark.parametrize(
    ("trade", "terms", "days"),  # under eu-crr3, uk-basel31 and basel-2020
    [
        ({}, PROMPT | {"margined": "yes"}, (YEAR, YEAR, YEAR)),
        ({}, FULL | PROMPT, (10, 10, 10)),
        ({}, FULL | PROMPT | {"margined": "yes"}, (1, 1, 10)),
        ({}, FULL | PROMPT | {"margined": "yes", "remargin_days": 5}, (10, 10, YEAR)),
        ({"trade_date": "-1Y"}, FULL, (10, 10, YEAR)),
    ],
)
def test_the_maturity_floors_of_derivatives(trade, terms, days):
    for rules, expected in zip(("eu-crr3", "uk-basel31", "basel-2020"), days, strict=True):
        assert netting_set(swap(end_date="1D", **trade), terms=terms, rules=rules).maturity == approx(expected / YEAR)


def test_margin_loans_have_ten_days_when_mixed_with_repos_or_measured_elsewhere():
    mixed = financed(repo(end_date="1D"), repo("margin_loan", end_date="1D"), terms=FULL)
    assert mixed.netting_sets["maturity"][0] == approx(0.04)
    elsewhere = run(terms=measured(1, 0.001, transaction_type="margin_loan", **FULL), rules="uk-basel31")
    assert elsewhere.netting_sets["maturity"][0] == approx(0.04)
    assert "maturity_floor_terms:N" in open_questions(elsewhere)


def test_an_agreement_with_a_profile_is_under_the_internal_model():
    profile = [{"netting_set_id": "N", "time": 1, "ee": 10, "stressed_ee": 10}]
    book = {"exposure_profiles": profile, "rules": "eu-crr2"}
    assert ead(repo(), repo(**ALONE), exposure="imm", **book) == approx(14 + 66.002857)
    assert ead(repo(), **book) == approx(66.002857)
    floor = financed(repo(), exposure="imm", exposure_profiles=profile).netting_sets["standardised_exposure"]
    assert floor.tolist() == approx([52.002143])


FURTHER = {"trade_id": "R1", "security": bond("C"), "cash": None}


@pytest.mark.parametrize(
    ("rows", "book", "expected"),
    [
        ([repo(None)], {}, "the trade has no type"),
        (
            [BORROWED, repo("securities_lent", None, trade_id="R1"), repo(None, None, 5, trade_id="R1")],
            {},
            "C4 (R1): the row has no type, and its trade has securities on both sides",
        ),
        ([repo(cash=-5)], {}, "financing.csv!E2"),
        ([repo(netting_set_id=None)], {}, "neither a netting set nor a counterparty"),
        ([repo(netting_set_id="Z")], {}, "netting_set_id is not in the netting_sets sheet"),
        ([repo(counterparty_id="Z")], {}, "the counterparty is not that of the trade's netting set"),
        ([repo(counterparty_id="Z", netting_set_id=None)], {}, "counterparty_id is not in the counterparties sheet"),
        ([repo(security_value=None)], {}, "the row has no security_value"),
        ([repo(security_type=None)], {}, "the security has no security_type"),
        ([repo(issuer_type=None)], {}, "a debt security has no issuer_type"),
        ([repo(security_end_date=None)], {}, "a debt security has no security_end_date"),
        ([repo(security_end_date="2020-01-01")], {}, "the security has matured"),
        ([repo(cash_currency="CHF")], {}, "cash_currency has no FX rate"),
        ([repo(), repo(rating="BBB")], {}, "the rows of one security_id differ in rating"),
        ([repo(), repo(end_date="2M", **FURTHER)], {}, "the rows of one trade differ in end_date"),
        ([repo(), repo("margin_loan", **FURTHER)], {}, "partly a loan"),
        ([repo(), repo(fair_valued="no")], {}, "fair_valued differs within one netting set"),
        ([repo()], {"terms": measured()}, "both ead and rows in the financing sheet"),
        ([repo()], {"terms": {"method": "simple"}}, "measured by the comprehensive method"),
        ([repo()], {"trades": [{"trade_id": "T", "netting_set_id": "N"} | swap()]}, "both derivatives and securities"),
        ([repo()], {"trades": [{"trade_id": "R1", "counterparty_id": "A"} | swap()]}, "in the trades sheet too"),
        (
            [repo()],
            {"control_totals": [{"sheet": "financing", "measure": "cash", "value": 900}]},
            "rows read give 1,000",
        ),
    ],
)
def test_what_is_refused(rows, book, expected):
    assert expected in refused(financing=listed(*rows), **book)


def test_a_margin_agreement_cannot_be_shared_with_another_set():
    sets = [{"netting_set_id": name, "counterparty_id": "A", "margin_agreement_id": "M"} for name in "NG"]
    book = {"netting_sets": sets, "margin_agreements": [{"margin_agreement_id": "M", "vm_received": 5}]}
    assert "shares a margin agreement" in refused(swap(), financing=listed(repo(netting_set_id="G")), **book)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([repo(), repo(**FURTHER)], []),
        ([repo(), repo(**FURTHER | {"cash": 1000})], ["repeated_cash:R1"]),
        ([repo(), repo(trade_id="R1", cash=None)], ["repeated_security:R1"]),
        ([repo(rating=None)], ["no_security_rating:B"]),
        ([repo(security=share(kind="convertible"))], ["convertible:R1"]),
        ([repo(value=990_000)], ["financing_sides:R1"]),
        ([repo(cash=None, **ALONE)], ["financing_sides:R1"]),
        ([repo("repo"), repo(cash=None)], ["financing_sides:R2"]),
        ([repo("repo", None), repo(cash=None)], ["financing_sides:R1", "financing_sides:R2"]),
        ([repo("repo"), repo(value=None)], ["financing_sides:R2"]),
        ([BORROWED, BORROWED | {"trade_id": "R1"} | share()], ["financing_sides:R1"]),
        ([repo("margin_loan", None)], ["financing_sides:R1"]),
        ([BORROWED, repo("securities_lent", None, 1000, share())], []),
        ([repo("margin_loan", 10, None), repo("margin_loan", None)], []),
        ([repo(security=bond(years=1), end_date="2Y")], ["maturity_mismatch:R1"]),
        ([repo("repo", security=bond(years=1), end_date="2Y")], []),
        ([repo(), repo(trade_id="N", **ALONE)], ["shared_set_name:N"]),
    ],
)
def test_what_is_asked(rows, expected):
    assert open_questions(financed(*rows)) == expected


@pytest.mark.parametrize(("value", "expected"), [(1000, []), (100, ["financing_sides:R1"])])
def test_a_loan_of_securities_may_be_secured_by_the_agreements_margin(value, expected):
    margin = {"netting_set_id": "N", "purpose": "vm", "side": "received", "type": "cash", "value": value}
    for book in ({"terms": {"vm_received": value}}, {"collateral": [margin]}):
        asked = open_questions(financed(repo("securities_lent", None), **book))
        assert [each for each in asked if each.startswith("financing")] == expected


def test_a_lone_derivative_with_a_netting_sets_id_is_asked_about():
    result = run(swap(), swap(trade_id="N", counterparty_id="A"))
    assert open_questions(result) == ["shared_set_name:N"]


def test_further_cash_is_in_the_currency_of_the_first():
    dollars, further = {"cash_currency": "USD"}, {"trade_id": "R1", "cash": 500}
    haircuts = 990 * 0.14 * FIVE_DAYS
    assert ead(repo(**dollars, **ALONE), further) == approx(1500 * 0.8 - 990 + haircuts)
    in_euro = ead(repo(cash_currency="EUR", **ALONE), further | dollars)
    assert ead(repo(**ALONE), further | dollars) == approx(in_euro)


@pytest.mark.parametrize("kind", ["main_index_equity", "gold"])
def test_the_currency_haircut_is_apportioned_over_what_was_handed_over(kind):
    further = {"trade_id": "R1", "security_value": 125, "security_currency": "USD"} | share(kind=kind)
    scale, currency = (1, 0) if kind == "gold" else (FIVE_DAYS, 0.08 * 990 * 100 / 1100)
    expected = 1100 - 990 + (1000 * 0.06 + 100 * 0.2 + currency) * scale
    assert ead(repo("repo", 990, 1000, **ALONE), further) == approx(expected)


@pytest.mark.parametrize(
    ("terms", "settings", "expected"),
    [
        ({}, {}, ["no_exemption:A"]),
        ({"cva_exemption": "none"}, {}, []),
        ({"fair_valued": "no"}, {}, []),
        ({}, {"sft_cva_risk": "immaterial"}, []),
    ],
)
def test_a_charged_repo_with_a_sovereign_is_asked_for_its_exemption(terms, settings, expected):
    result = financed(repo(**terms), party={"type": "sovereign", "country": "IT"}, settings=settings, rules="eu-crr3")
    assert open_questions(result) == expected


def test_a_hedge_on_a_name_faced_only_by_repos_may_fail_an_eba_rule_on_right_figures():
    parties = [{"counterparty_id": name, "type": "bank", "rating": "A"} for name in "AB"]
    hedge = {"hedge_id": "H", "type": "single_name", "counterparty_id": "B", "notional": 2000, "end_date": "1Y"}
    book = {"counterparties": parties, "hedges": [hedge], "rules": "eu-crr3", "cva": "ba-full"}
    whole = run(swap(), financing=listed(repo("repo", 18_500, 19_000, **ALONE | {"counterparty_id": "B"})), **book)

    def hedged(result, row):
        return result.returns.query(f"table == 'C_25.01.a' and column == '0100' and row == '{row}'")["value"].item()

    assert hedged(whole, "0010") < hedged(whole, "0020") == approx(hedged(run(swap(), **book), "0010"))
    assert whole.checks.query("status == 'failed'")["code"].tolist() == ["v23065_m"]


def test_a_sheet_of_the_banks_own_with_that_name_is_left_unread():
    result = run(swap(), financing=[{"id": "Bond issue", "type": "senior", "rating": "A"}])
    assert result.summary()["trades"]["read"] == 1
    assert "financing" in warnings(result)
