"""diff, what-if, reconcile and explain."""

import json

import pandas as pd
import pytest
from pytest import approx

import regcap
from tests.books import cli, equity, forward, load, measured, option, run, sheets, swap, write_csv
from tests.rich_book import RUNS, rich_for, rich_sheets

ONE, TWO = forward(trade_id="1", end_date="2030-09-30"), forward(trade_id="2", end_date="2030-09-30", notional=5000)
HEDGE = {"hedge_id": "H", "type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "A"}


@pytest.mark.parametrize(
    ("trades", "book", "driver", "ead"),
    [
        ([ONE], {}, "ended trades", -224),
        ([ONE, TWO, TWO | {"trade_id": "3"}], {}, "new trades", 224),
        ([ONE | {"mtm": 100}, TWO], {}, "changed trades", 140),
        ([ONE, TWO], {"terms": {"margined": "yes", "mta": 0}}, "collateral", -470.4),
        ([ONE, TWO], {"fx_rates": [{"currency": "USD", "rate": 0.88}]}, "FX rates", 67.2),
        ([ONE, TWO], {"party": {"rating": "BB"}}, "ratings", 0),
        ([ONE, TWO], {"hedges": [HEDGE]}, "hedges", 0),
        ([ONE, TWO], {"settings": {"as_of": "2027-09-30"}}, "time", 0),
        ([ONE, TWO], {"rules": "basel-2017"}, "rules", 0),
    ],
)
def test_each_kind_of_change_lands_on_its_own_driver(trades, book, driver, ead):
    before, after = run(ONE, TWO), run(*trades, **book)
    steps = regcap.diff(before, after).steps.query("abs(cva_capital) > 1e-9")
    assert steps["driver"].tolist() == [driver]
    assert steps[["ead", "cva_capital"]].sum().tolist() == approx([ead, after.cva_capital - before.cva_capital])


def test_everything_at_once_adds_up_from_run_folders(tmp_path):
    old, new = rich_sheets(1), rich_sheets(2, count=120)
    expiring = equity(trade_id="O", netting_set_id="A2", **option("call", 1, 1, "2026-11-01"))
    old["trades"] = pd.concat(
        [old["trades"].drop(index=range(30, 40)), pd.DataFrame([expiring, swap(trade_id="G", netting_set_id="Gone")])]
    )
    old["netting_sets"] = pd.concat(
        [old["netting_sets"], pd.DataFrame([{"netting_set_id": "Gone", "counterparty_id": "B"}])]
    )
    new["trades"] = pd.concat(
        [
            new["trades"].drop(index=range(50, 60)),
            pd.DataFrame(
                [equity(trade_id="O", netting_set_id="A2"), swap(trade_id="Z", counterparty_id="Z", currency="CHF")]
            ),
        ]
    )
    new["counterparties"] = pd.concat(
        [new["counterparties"], pd.DataFrame([{"counterparty_id": "Z", "type": "bank", "rating": "B"}])]
    )
    new["fx_rates"] = pd.concat([new["fx_rates"], pd.DataFrame([{"currency": "CHF", "rate": 1.05}])])
    new["settings"].loc[0, "value"] = "2026-12-31"
    first, second = (regcap.calculate(load(tables), "eu") for tables in (old, new))
    folders = first.write(tmp_path / "a"), second.write(tmp_path / "b")
    found = json.loads(cli("diff", *folders, "--json", "--out", tmp_path / "out").stdout)
    assert [step["note"] for step in found["steps"] if step["note"]] == []
    assert sum(step["amount"] for step in found["steps"]) == approx(second.cva_capital - first.cva_capital)
    assert [step["amount"] for step in found["steps"][-2:]] == approx([0, 0], abs=1e-9)
    assert sum(row["capital_change"] for row in found["movers"]) == approx(second.cva_capital - first.cva_capital)
    assert (tmp_path / "out" / "movement.xlsx").exists()


def test_what_if_equals_a_run_of_the_changed_book(tmp_path):
    book = write_csv(tmp_path / "book", sheets(ONE, TWO, hedges=[HEDGE]))
    added = swap(trade_id="9", netting_set_id="N")
    file = write_csv(tmp_path / "more", {"proposal": [added]}) / "proposal.csv"
    options = (
        "--add",
        file,
        "--remove",
        "2",
        "--remove",
        "H",
        "--downgrade",
        "A=Ba1",
        "--rules",
        "eu",
        "--json",
        "--out",
        tmp_path / "out",
    )
    found, expected = json.loads(cli("what-if", book, *options).stdout), run(ONE, added, party={"rating": "BB+"})
    assert (found["after"]["ead"], found["after"]["cva_capital"]) == approx(
        (1.4 * (320 + 393.46934), expected.cva_capital)
    )
    assert found["change"]["ead"] == approx(1.4 * (393.46934 - 160))
    assert (tmp_path / "out" / "what_if.xlsx").exists()


def test_what_if_adds_a_hedge_and_downgrades_one_step():
    portfolio = load(sheets(terms=measured(), party={"rating": "BBB"}))
    assert regcap.what_if(portfolio, "eu", downgrade={"A": None}).after.cva_capital == approx(78_000)
    assert regcap.what_if(portfolio, "eu", add={"hedges": [HEDGE]}).after.cva_capital == approx(
        32_500 - 0.4875 * 22.1199217
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"remove": ["nope"]}, "no trade or hedge 'nope'"),
        ({"downgrade": {"Z": None}}, "no counterparty 'Z'"),
        ({"downgrade": {"A": "bad"}}, "not a rating"),
        ({"add": {"trades": [swap(trade_id="9", netting_set_id="Z")]}}, "trades!H2 = 'Z'"),
        ({}, "no change"),
    ],
)
def test_what_if_refuses(change, message):
    with pytest.raises(regcap.InputError, match=message):
        regcap.what_if(load(sheets(ONE)), "eu", **change)


def test_reconcile_lists_the_largest_difference_first(tmp_path):
    expected = {"N": 448.4, "M": 300, "P": 460, "Q": None}
    sets = [{"netting_set_id": name, "counterparty_id": "A", "expected_ead": ead} for name, ead in expected.items()]
    book = write_csv(tmp_path / "book", sheets(*(forward(netting_set_id=name) for name in expected), netting_sets=sets))
    result = cli("reconcile", book, "--rules", "eu", "--json", "--out", tmp_path / "out")
    rows = [(row["netting_set_id"], row["status"]) for row in json.loads(result.stdout)["netting_sets"]]
    assert (result.exit_code, rows) == (1, [("M", "differs"), ("P", "differs"), ("N", "agrees"), ("Q", "not compared")])
    assert [
        cli("reconcile", book, "--rules", "eu", *tolerance).exit_code
        for tolerance in (("--absolute", 150), ("--relative", 0.5))
    ] == [0, 0]


def test_explain_shows_formula_numbers_article_cell_and_floors(tmp_path):
    folder = run(forward(end_date="1D"), terms={"margined": "yes", "threshold": 1e6}).write(tmp_path / "run")
    text = cli("explain", folder, "T1", "--out", tmp_path / "out").stdout
    assert "Notional = 10,000.00  trades.csv!E2" in text
    assert "0.04 × 2,400.00" in text
    assert "CRR Art 278(3)" in text
    assert "The ten-day floor on the maturity factor took effect: 0.0523424 became 0.2" in text
    assert "The cap at the unmargined exposure took effect: 1,400,134 became 89.6" in text
    assert "The floor on effective maturity took effect" in text
    assert "netting_sets.csv!D2" in cli("explain", folder, "N").stdout
    assert "Stand-alone charge, SCVA" in cli("explain", folder, "A").stdout
    assert cli("explain", folder, "nobody").exit_code == 1


@pytest.mark.parametrize("choice", RUNS, ids=str)
def test_anything_can_be_explained_under_any_method(choice):
    result = regcap.calculate(load(rich_for(*choice[:2])), *choice)
    for name in ("T1", "T2", "T5", "T91", "X", "A3", "B2", "D1", "R", "C"):
        last = regcap.explain(result, name).summary()["trees"][0]["children"][-1]
        assert (last["title"], last["steps"][-1]["value"]) == ("CVA capital", approx(result.cva_rwa))


PROFILE = [{"netting_set_id": "N", "time": time, "ee": 50} for time in (0, 4)]


def test_what_if_does_not_say_that_a_modelled_trade_is_free():
    with pytest.raises(regcap.InputError, match="would not follow"):
        regcap.what_if(load(sheets(ONE, TWO, exposure_profiles=PROFILE)), "eu", "imm", remove=["2"])


def test_a_trade_that_ends_does_not_take_a_namesakes_profile():
    before, after = (
        run(*trades, exposure="imm", exposure_profiles=PROFILE) for trades in ([ONE, TWO | {"trade_id": "N"}], [ONE])
    )
    assert regcap.diff(before, after).steps["ead"].abs().max() == 0
