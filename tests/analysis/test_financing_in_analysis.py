"""Securities financing in all that is built on a calculation."""

import pandas as pd
import pytest
from pytest import approx

import regcap
from tests.books import cli, load, sheets, swap, write_csv
from tests.exposure.test_financing import AGREEMENT, ALONE, FIVE_DAYS, FUND, JUNK, LONG, ZERO, listed, repo, share
from tests.outputs.test_audit import assert_recalculates, stripped, written

ALONE_EAD, AGREEMENT_EAD = 52.002143, 88.146942


def book(*rows, as_of="2026-09-30", **more):
    return load(sheets(financing=listed(*rows), settings={"as_of": as_of, "rules": "eu-crr3", "country": "DE"}, **more))


@pytest.fixture(scope="module")
def varied():
    rows = listed(
        *AGREEMENT,
        repo(security=JUNK, security_id="J", end_date="3Y"),
        repo(**LONG, **ALONE, Desk="Credit"),
        repo(cash=1250, cash_currency="USD", value=900, **ALONE, Desk="Credit"),
        repo(**ZERO, **ALONE),
        repo("securities_lent", None, 1000, **ALONE),
        repo("securities_borrowed", None, 1100, share(), trade_id="R9", **ALONE),
        repo("margin_loan", 900, 1000, share(), **ALONE, illiquid="yes", end_date=None, notice_days=7),
        repo(end_date="2026-01-01", **ALONE),
        repo("repo", 990, 900, trade_id="MIXED", **ALONE),
        {"trade_id": "MIXED", "security_value": 125, "security_currency": "USD"} | share(),
        {"trade_id": "MIXED", "security_value": 50} | share("AU", "gold"),
    )
    margin = {"netting_set_id": "N", "purpose": "independent", "side": "received", "type": "gold", "value": 9}
    trade = swap(counterparty_id="A", Desk="Rates", trade_date="-1Y")
    return load(sheets(trade, financing=rows, party=FUND, terms={"vm_posted": 12}, collateral=[margin]))


def test_the_audit_workbook_recalculates(varied, libreoffice, tmp_path):
    results = {rules: regcap.calculate(varied, rules) for rules in ("eu-crr", "eu-crr3", "basel-2020")}
    books = [written(each, tmp_path / f"{rules}.xlsx") for rules, each in results.items()]
    for original, fresh in zip(books, libreoffice("xlsx", tmp_path / "out", *map(stripped, books)), strict=True):
        assert_recalculates(original, fresh)


@pytest.mark.parametrize(("rules", "cva"), [("eu-crr", None), ("eu-crr3", "alternative"), ("basel-2020", None)])
def test_the_shares_add_up(varied, rules, cva):
    result = regcap.calculate(varied, rules, cva=cva)
    desks = regcap.attribute(result).by("Desk").set_index("Desk")
    assert desks[["ead", "cva_capital"]].sum().tolist() == approx([result.ead, result.cva_capital])
    of_sets = result.netting_sets.set_index("netting_set_id")["ead"]
    assert desks["ead"][["Credit", "Rates"]].tolist() == approx([of_sets["R6"] + of_sets["R7"], of_sets["T1"]])


def test_each_trade_of_an_agreement_has_its_share():
    result = regcap.calculate(book(repo(), repo("repo", 400, 490), terms={"vm_received": 20}), "eu-crr3")
    shares = regcap.attribute(result).by("trade").set_index("trade_id")["ead"]
    haircut = 0.06 * FIVE_DAYS
    assert shares.to_dict() == approx({"R1": 10 + 990 * haircut, "R2": 90 - 490 * haircut, "(collateral)": -20})


def test_the_returns_hold_them_and_pass_their_checks():
    rows = (row | {"issuer_country": "DE"} for row in (*AGREEMENT, repo(value=1200, **ALONE)))
    result = regcap.calculate(book(*rows), "eu-crr3")
    cells = result.returns.query("table.str.startswith('C_34.02') and sheet == '0001' and row == '0090'").set_index(
        "column"
    )
    # Before mitigation the securities received count as nothing: 1,850 out, 500 in, and the haircuts on 520 and 50.
    before = 1350 + (520 * 0.06 + 50 * 0.04) * FIVE_DAYS + 1000
    assert cells["value"][["0020", "0030", "0150", "0160"]].tolist() == approx([4, 2780, before, AGREEMENT_EAD])
    assert result.checks.query("status == 'failed'").empty


def test_a_written_run_verifies_and_explains(varied, tmp_path):
    result = regcap.calculate(varied, "eu-crr3")
    result.write(tmp_path / "run")
    assert cli("verify", tmp_path / "run").exit_code == 0
    stored = pd.read_parquet(tmp_path / "run/tables/financing.parquet").set_index("trade_id")
    assert stored.loc["R2", ["trade_notional", "haircut"]].tolist() == approx([280, 0.2 * FIVE_DAYS])
    assert (stored["cva_status"]["R12"], stored["counts"]["R5"]) == ("matured", False)
    told = cli("explain", tmp_path / "run", "R2").output
    assert all(words in told for words in ("financing.csv", "Haircut, H", "Fully adjusted exposure", "Art 224"))
    assert "has matured" in cli("explain", tmp_path / "run", "R12").output
    assert "Haircuts on securities" in cli("explain", tmp_path / "run", "N").output
    assert "By the comprehensive method" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def test_a_book_of_only_repos_needs_no_other_sheet_but_counterparties(tmp_path):
    folder = write_csv(tmp_path / "book", sheets(financing=listed(repo(**ALONE)), netting_sets=None, fx_rates=None))
    assert cli("run", folder, "--rules", "eu-crr3", "--out", tmp_path / "run").exit_code == 0
    assert pd.read_parquet(tmp_path / "run/tables/netting_sets.parquet")["ead"].sum() == approx(ALONE_EAD)
    assert regcap.calculate(regcap.Portfolio.from_frames(**regcap.load(folder).to_frames()), "eu-crr3").ead == approx(
        ALONE_EAD
    )


def test_diff_tells_ended_changed_and_new_repos_apart():
    before = book(repo(**ALONE), repo(**ALONE))
    after = book(repo(cash=1100, **ALONE), repo(cash=2000, value=1980, trade_id="R3", **ALONE))
    steps = regcap.diff(*(regcap.calculate(each) for each in (before, after))).steps.set_index("driver")
    moved = steps.loc[["ended trades", "changed trades", "new trades"]]
    assert (moved["count"].tolist(), moved["ead"].tolist()) == ([1, 1, 1], approx([-ALONE_EAD, 100, 2 * ALONE_EAD]))


def test_what_if_adds_and_removes_a_repo():
    added = {"financing": [repo(cash=2000, value=1980, trade_id="NEW", **ALONE)]}
    found = regcap.what_if(book(repo(**ALONE), repo(**ALONE)), add=added, remove=["R1"])
    assert found.after.ead - found.before.ead == approx(ALONE_EAD)


def test_a_lost_extract_of_repos_is_a_jump():
    earlier = regcap.calculate(book(*[repo()] * 5, as_of="2026-06-30"))
    now = regcap.calculate(book(repo()), previous=earlier)
    assert {"jump_in_trades:2026-09-30", "jump_in_notional:2026-09-30"} <= set(now.summary()["questions"])
    assert "from 5 in the previous run to 1, with 0 new and 4 gone" in "".join(map(str, now.warnings))
    same = regcap.calculate(book(*[repo()] * 5), previous=earlier)
    assert not [each for each in same.summary()["questions"] if each.startswith("jump")]


def test_price_leaves_them_out_by_name():
    market = {
        "curves": [{"currency": "EUR", "tenor": 1, "rate": 0.02}],
        "factors": [{"underlying": "EUR", "model": "hull_white", "volatility": 0.01}],
        "party": {"spread": 0.01},
    }
    with pytest.raises(regcap.InputError, match="it is securities financing"):
        regcap.price(book(repo(), **market))
    both = load(sheets(swap(end_date="2Y", fixed_rate=0.02), financing=listed(repo(**ALONE)), **market))
    left_out = regcap.price(both, paths=200).netting_sets_not_priced.iloc[0]
    assert (left_out.netting_set_id, left_out.trades) == ("R1", 1)
    assert "securities financing" in left_out.reason


def test_a_run_whose_repos_have_all_matured_is_written(tmp_path):
    result = regcap.calculate(book(repo(end_date="2026-01-01")))
    result.write(tmp_path / "run")
    assert (result.ead, result.summary()["trades"]["matured"]) == (0, 1)
    assert regcap.attribute(result).lines["ead"].sum() == 0
