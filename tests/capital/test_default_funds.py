"""Default-fund contributions. Unless a test says otherwise, the bank has paid in 2m of a fund of 100m."""

import pytest
from pytest import approx

import regcap
from tests.books import cli, load, measured, open_questions, refused, run, sheets, swap, write_csv

NEW = ["basel-2017", "basel-2020", "eu-crr2", "eu-crr3", "uk-crr", "uk-basel31"]
OLD = ["basel3-2011", "eu-crr"]
QCCP, CCP = {"type": "qccp", "rating": None}, {"type": "ccp", "rating": None}
BANK_AND_CCP = [{"counterparty_id": "A", "type": "bank", "rating": "A"}, {"counterparty_id": "Q", "type": "qccp"}]


def fund(**terms):
    return {"counterparty_id": "A", "prefunded": 2e6, "k_ccp": 50e6, "df_ccp": 25e6, "df_cm": 100e6} | terms


def member(*funds, exposure=10e6, party=QCCP, **book):
    return run(party=party, terms=measured(exposure), default_funds=list(funds), **book)


@pytest.mark.parametrize("rules", NEW)
@pytest.mark.parametrize(
    ("terms", "rwa"),
    [
        ({"df_ccp": 0}, 12.5e6),
        ({}, 10e6),
        ({"unfunded": 4e6}, 10e6),
        ({"k_ccp": 0.1e6}, 40_000),
        ({"k_ccp": 200e6}, 34.8e6),  # 0.2m + 40m is over 10m + 25m
        ({"k_ccp": 200e6, "unfunded": 2e6}, 40e6),  # which lifts the cap to 60m
        ({"k_ccp": None, "df_ccp": None, "df_cm": None, "c_factor": "40%"}, 10e6),
        ({"currency": "USD"}, 8e6),
        ({"cash_only": "yes", "k_ccp": None}, 0),
        ({"prefunded": 0, "unfunded": 1e6, "k_ccp": None, "df_cm": None}, 0),
    ],
)
def test_the_fund_of_a_qualifying_ccp(rules, terms, rwa):
    result = member(fund(**terms), rules=rules)
    assert (result.default_fund_rwa, result.total_rwa) == approx((rwa, rwa + 200_000))
    assert (result.ead, result.ccr_rwa, result.cva_rwa) == approx((10e6, 200_000, 0))
    assert open_questions(result) == []


@pytest.mark.parametrize(("rules", "factor"), [*((name, 1) for name in [*NEW, "basel3-2011"]), ("eu-crr", 1.2)])
def test_a_non_qualifying_ccp_takes_all_that_is_paid_or_committed(rules, factor):
    paid = {"counterparty_id": "A", "prefunded": 1.5e6}
    assert member(paid, party=CCP, rules=rules).default_fund_rwa == approx(18.75e6 * factor)
    result = member(paid | {"unfunded": 0.5e6}, party=CCP, rules=rules)
    assert (result.default_fund_rwa, result.ccr_rwa) == approx((25e6 * factor, 10e6))
    assert result.total_rwa == approx(25e6 * factor + 10e6 + result.cva_rwa)


def test_the_cap_is_on_all_the_funds_of_a_ccp_together():
    dear, cheap = fund(fund="rates", k_ccp=200e6), fund(fund="repo", k_ccp=10e6)
    assert member(dear, cheap).default_funds["rwa"].tolist() == approx([40e6, 2e6])
    found = member(dear | {"k_ccp": 500e6}, cheap | {"k_ccp": 100e6}).default_funds
    assert found["fund_id"].tolist() == ["A rates", "A repo"]
    assert found["rwa"].tolist() == approx([59.8e6 * 5 / 6, 59.8e6 / 6])


def test_the_cap_takes_the_rating_of_the_ccp_and_only_its_own_trades():
    assert member(fund(k_ccp=200e6), party=QCCP | {"rating": "AA"}).total_rwa == approx(2e6 + 25e6)
    funds = [fund(counterparty_id="Q", k_ccp=200e6)]
    assert run(terms=measured(), counterparties=BANK_AND_CCP, default_funds=funds).default_fund_rwa == approx(25e6)


@pytest.mark.parametrize("rules", OLD)
def test_the_rules_of_2013_take_trades_and_fund_together(rules):
    assert member(fund(), exposure=100e6, rules=rules).total_rwa * 0.08 == approx(1.6e6)
    assert member(fund(), exposure=200e6, rules=rules).total_rwa == approx(4e6 + 25e6)


@pytest.mark.parametrize("rules", OLD)
def test_the_rules_of_2013_take_the_ccps_own_figures(rules):
    stated = fund(k_cm=30e6, beta=0.4, members=10)
    assert member(stated, rules=rules).default_fund_rwa == approx(12.5 * 1.5 * 0.02 * 30e6)
    assert "needs k_cm for each fund" in refused(party=QCCP, default_funds=[stated, fund()], rules=rules)


@pytest.mark.parametrize("cva", [None, "alternative"])
def test_a_book_with_only_a_fund_is_written_and_verifies(tmp_path, cva):
    result = run(party=QCCP, netting_sets=None, default_funds=[fund()], cva=cva, settings={"total_assets": 1e9})
    assert (result.ead, result.total_rwa, result.ready) == (0, approx(10e6), True)
    assert regcap.verify(result.write(tmp_path / "run")) == []
    filed = regcap.attribute(tmp_path / "run")
    assert filed.by("counterparty")["default_fund_rwa"].tolist() == approx([10e6])


def test_a_fund_is_not_in_the_trades_returns():
    without, with_fund = (run(swap(), party=QCCP, default_funds=funds) for funds in (None, [fund()]))
    before, after = (
        each.returns.query("table.str.match('C_25|C_34.0')").to_numpy().tolist() for each in (without, with_fund)
    )
    assert before == after != []
    assert "failed" not in set(with_fund.checks["status"])
    assert without.default_funds.empty
    assert list(without.default_funds) == list(with_fund.default_funds)


@pytest.mark.parametrize(
    ("funds", "message"),
    [
        ([fund(k_ccp=None)], "default_funds.csv!C2"),
        ([fund(df_cm=None)], "has no df_cm"),
        ([fund(df_cm=100)], "less than the bank's own"),
        ([fund(prefunded=None)], "has no pre-funded contribution"),
        ([fund(prefunded=None, unfunded=2e6)], "has no pre-funded contribution"),
        ([fund(prefunded=-1)], "default_funds.csv!B2"),
        ([fund(c_factor=0.5)], "c_factor is not k_ccp"),
        ([fund(currency="JPY")], "has no FX rate"),
        ([fund(counterparty_id="Z")], "is not in the counterparties sheet"),
        ([fund(fund="rates"), fund(fund="rates", prefunded=1)], "duplicate"),
    ],
)
def test_a_fund_that_cannot_be_charged_is_refused(funds, message):
    assert message in refused(party=QCCP, default_funds=funds)


def test_only_a_ccp_has_a_fund():
    assert "is no CCP" in refused(default_funds=[fund()])


def test_what_is_assumed_of_a_fund_is_asked():
    blank = member(fund(df_ccp=None))
    assert (blank.default_fund_rwa, open_questions(blank)) == (approx(12.5e6), ["no_ccp_contribution:A"])
    twice = member(fund(), fund())
    assert (twice.default_fund_rwa, open_questions(twice)) == (approx(20e6), ["repeated_fund:A"])
    two = [{"counterparty_id": name, "type": "qccp"} for name in "AQ"]
    other = run(swap(), counterparties=two, default_funds=[fund(counterparty_id="Q")])
    assert open_questions(other) == ["no_default_fund:A"]


def test_each_company_bears_its_own_fund(tmp_path):
    funds = [fund(entity="UP"), fund(entity="DOWN", prefunded=1e6)]
    book = write_csv(tmp_path, sheets(swap(), party=QCCP, terms={"entity": "UP"}, default_funds=funds))
    found = [
        regcap.calculate(regcap.load(book, settings=own), "eu") for own in ({"entity": "UP"}, {"entity": "DOWN"}, {})
    ]
    assert [each.default_fund_rwa for each in found] == approx([10e6, 5e6, 15e6])


def test_the_terminal_the_report_and_explain_show_the_fund(tmp_path):
    book = write_csv(tmp_path / "book", sheets(party=QCCP, terms=measured(10e6), default_funds=[fund(fund="rates")]))
    printed = cli("run", book, "--rules", "eu", "--out", tmp_path / "run").output
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    for text in ("Default-fund RWA", "10,000,000", "Total RWA", "10,200,000"):
        assert text in printed
        assert text in page
    (of_ccp,), (of_fund,) = (regcap.explain(tmp_path / "run", name).summary()["trees"] for name in ("A", "A rates"))
    assert "Default fund A rates" in [node["title"] for node in of_ccp["children"]]
    steps = {step["label"]: step for step in of_fund["steps"]}
    assert steps["Capital, K"]["value"] == approx(800_000)
    assert "Art 308(2)" in steps["Capital, K"]["cite"]
    assert steps["Pre-funded contribution, DF"]["cell"] == "default_funds.csv!B2"


def test_attribution_has_a_line_for_each_fund():
    tables = sheets(swap(), counterparties=BANK_AND_CCP, default_funds=[fund(counterparty_id="Q")])
    found = regcap.attribute(regcap.calculate(load(tables), "eu"))
    assert dict(found.by("counterparty")[["counterparty_id", "default_fund_rwa"]].values) == approx({"A": 0, "Q": 10e6})
    assert "default_fund_rwa" not in regcap.attribute(run(swap())).lines
