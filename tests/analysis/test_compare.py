import json

import pytest
from pytest import approx

import regcap
from regcap.rules.loader import rule_sets
from tests.books import cli, equity, forward, load, measured, sheets, write_csv
from tests.rich_book import rich_sheets

DRIVERS = [
    "scope",
    "exposure method",
    "maturity and discounting",
    "risk weights",
    "hedge recognition",
    "formula and scalar",
]
DF5 = 0.884796868


def steps(tables, *rules):
    bridges = regcap.compare(load(tables), rules).bridges
    assert bridges["driver"].tolist() == DRIVERS
    return {
        driver: amount
        for driver, amount in zip(bridges["driver"], bridges["amount"], strict=True)
        if abs(amount) > 1e-9
    }


def test_old_charge_to_ba_cva_by_hand():
    old, new = 2.33 * 0.008 * 1.4e6, 0.05 * 1.4e6
    assert steps(sheets(terms=measured()), "eu-crr", "eu-crr3") == approx(
        {"risk weights": new - old, "formula and scalar": 32_500 - new}
    )


@pytest.mark.parametrize(
    ("tables", "rules", "expected"),
    [
        (sheets(terms=measured(), party={"cva_exemption": "pension"}), ("eu-crr3", "basel-2020"), {"scope": 32_500}),
        (sheets(forward(end_date="5Y")), ("eu-crr", "eu-crr2"), {"exposure method": 2.33 * 0.008 * 5 * 48 * DF5}),
        (
            sheets(terms=measured(maturity=5, method=None)),
            ("basel-2016-qis1", "basel-2017"),
            {"maturity and discounting": 375_000 * (DF5 - 1), "formula and scalar": -125_000 * DF5},
        ),
        (
            sheets(
                terms=measured(),
                hedges=[
                    {"hedge_id": "H", "type": "single_name", "notional": 1e5, "end_date": "5Y", "counterparty_id": "A"}
                ],
            ),
            ("eu-crr3:ba-reduced", "eu-crr3"),
            {"hedge recognition": -0.4875 * 25_000 * DF5},
        ),
        (sheets(terms=measured()), ("eu-crr3", "eu-crr3:alternative"), {"formula and scalar": 33_600 - 32_500}),
    ],
)
def test_a_change_lands_on_its_own_driver(tables, rules, expected):
    assert steps(tables, *rules) == approx(expected)


def test_every_rule_set_bridges_to_the_next_with_no_residual():
    portfolio = load(rich_sheets())
    names = [rules.name for rules in rule_sets()] + ["eu-crr2:oem:alternative", "eu-crr3:ba-reduced", "eu-crr"]
    found = regcap.compare(portfolio, names).summary()
    capital = {run["label"]: run["cva_capital"] for run in found["runs"]}
    assert len(found["bridges"]) == len(names) - 1
    assert capital["uk-basel31"] == regcap.calculate(portfolio, "uk-basel31").cva_capital
    for bridge in found["bridges"]:
        assert capital[bridge["from"]] + sum(step["amount"] for step in bridge["steps"]) == approx(
            capital[bridge["to"]], rel=1e-12
        )


def test_a_method_that_cannot_take_the_book_says_why_and_the_others_run(tmp_path):
    book = write_csv(tmp_path / "book", sheets(equity(trade_date="-1Y")))
    result = cli(
        "compare",
        book,
        "--rules",
        "eu-crr",
        "--rules",
        "eu-crr:oem",
        "--rules",
        "eu",
        "--json",
        "--out",
        tmp_path / "out",
    )
    found = json.loads(result.stdout)
    assert [run["rules"] for run in found["runs"]] == ["eu-crr", "eu-crr3"]
    assert "admits only" in found["refused"][0]["reasons"][0]
    assert "admits only" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out" / "comparison.xlsx").exists()


def test_counterparties_add_up_to_each_total():
    found = regcap.compare(load(rich_sheets()), ["eu-crr", "uk-basel31"])
    assert found.counterparties[list(found.runs)].sum().tolist() == approx(
        [run.cva_capital for run in found.runs.values()]
    )


def test_a_step_that_cannot_run_alone_counts_in_the_next():
    tables = sheets(
        terms=measured(), hedges=[{"hedge_id": "H", "type": "index", "notional": 1e5, "end_date": "5Y", "rating": "A"}]
    )
    assert set(steps(tables, "eu-crr", "eu-crr3:ba-reduced")) == {"hedge recognition", "formula and scalar"}
