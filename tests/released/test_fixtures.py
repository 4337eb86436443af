"""What 0.1.0 stored opens whole, with the figures that it filed."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import regcap
from tests.books import cli

pytestmark = pytest.mark.usefixtures("no_charts")
RELEASED = Path(__file__).parent / "0.1.0"
RUNS = ["june", "september", "mapped", "overlooked", "gold"]
TOTALS = ["ead", "ccr_rwa", "cva_capital", "cva_rwa"]


def filed(name):
    return json.loads((RELEASED / name / "summary.json").read_text())


def table(name, which):
    return pd.read_parquet(RELEASED / name / "tables" / f"{which}.parquet")


def printed(*arguments):
    result = cli(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize("name", RUNS)
def test_each_run_verifies(name):
    found = printed("verify", RELEASED / name)
    assert (found["verified"], found["differences"], found["not_recalculated"]) == (True, [], None)
    # Each has a negative value in C 34.03, which now goes without its sign.
    assert any(not line.endswith("since that column now has no sign") for line in found["restatements"]) == (
        name == "gold"
    )


@pytest.mark.parametrize("name", RUNS)
def test_attribution_adds_up_to_what_was_filed(name):
    found = printed("attribute", RELEASED / name)
    assert {key: found[key] for key in filed(name)} == filed(name)
    shares = {row["counterparty_id"]: row["cva_capital"] for row in found["by"]["counterparty"]}
    assert shares == approx(
        table(name, "counterparties").query("ead > 0").set_index("counterparty_id")["contribution"].to_dict()
    )
    assert sum(row["ead"] for row in found["by"]["netting_set"]) == approx(filed(name)["ead"], rel=1e-12)


@pytest.mark.parametrize("name", RUNS)
def test_an_explanation_ends_at_what_was_filed(name):
    tree = printed("explain", RELEASED / name, table(name, "trades")["trade_id"].iloc[-1])["trees"][0]
    assert tree["children"][-1]["steps"][-1]["value"] == approx(filed(name)["cva_rwa"], rel=1e-12)


@pytest.mark.parametrize(("before", "after"), [("june", "overlooked"), ("mapped", "gold"), ("gold", "september")])
def test_diff_goes_from_filed_to_filed(before, after):
    found = printed("diff", RELEASED / before, RELEASED / after)
    for side, name in (("before", before), ("after", after)):
        assert [found[side][key] for key in TOTALS] == [filed(name)[key] for key in TOTALS]
    for column, key in (("amount", "cva_capital"), ("ead", "ead")):
        assert sum(step[column] for step in found["steps"]) == approx(filed(after)[key] - filed(before)[key])
    assert ("restatement" in [step["driver"] for step in found["steps"]]) == ("gold" in (before, after))


def test_gold_is_restated_beside_what_was_filed(tmp_path):
    was, now = filed("gold")["ead"], regcap.calculate(RELEASED / "gold" / "input").ead
    assert now > was
    first = printed("diff", RELEASED / "gold", RELEASED / "september")["steps"][0]
    assert (first["driver"], first["ead"]) == ("restatement", approx(now - was))
    text = cli("attribute", RELEASED / "gold", "--by", "desk", "--out", tmp_path / "out").stdout
    assert f"exposure from {was:,.2f} to {now:,.2f}" in text
    assert "(restatement)" in text
    assert "Restatement by regcap" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_run_whose_input_is_now_refused_still_opens():
    assert cli("run", RELEASED / "overlooked" / "input" / "overlooked.xlsx", "--json").exit_code == 1
    assert regcap.attribute(RELEASED / "overlooked").lines["ead"].sum() == approx(filed("overlooked")["ead"])


@pytest.mark.parametrize("name", RUNS)
def test_each_run_can_be_the_previous_one(name):
    book = RELEASED / "september" / "input" / "september.xlsx"
    assert printed("run", book, "--set", "as_of=2026-12-31", "--previous", RELEASED / name)["as_of"] == "2026-12-31"


def test_reconcile_opens_a_run():
    assert "no netting set has an expected_ead" in cli("reconcile", RELEASED / "june").stderr


def test_the_workbook_mapping_and_overlay_give_the_same_figures():
    options = ("--mapping", RELEASED / "bank.toml", "--rules", RELEASED / "stress.toml", "--set", "as_of=2026-09-30")
    found = printed("run", RELEASED / "bestand.xlsx", *options)
    assert [found[key] for key in TOTALS] == approx([filed("mapped")[key] for key in TOTALS], rel=1e-12)


def test_the_old_returns_can_be_filled_again(tmp_path):
    book, theirs = RELEASED / "september" / "input" / "september.xlsx", RELEASED / "june" / "returns.xlsx"
    found = printed("run", book, "--previous", RELEASED / "june", "--fill", theirs, "--out", tmp_path / "q3")
    assert [found[key] for key in TOTALS] == approx([filed("september")[key] for key in TOTALS], rel=1e-12)
    assert regcap.verify(tmp_path / "q3", seal=found["seal"]) == []


def test_the_blank_workbook_asks_only_to_be_filled():
    with pytest.raises(regcap.InputError) as caught:
        regcap.load(RELEASED / "blank.xlsx", settings={"as_of": "2026-09-30", "reporting_currency": "EUR"})
    assert ["has no trades" in problem.message for problem in caught.value.problems] == [True]


def test_a_run_of_0_2_0_is_restated_for_its_funds_and_its_split_hedge():
    folder = RELEASED.with_name("0.2.0") / "funds"
    assert printed("verify", folder)["verified"]
    found = printed("attribute", folder)
    k_hedged = (99_135.180**2 + 1_164_136_070) ** 0.5  # as filed; two equal tickets of one name double the mismatch
    assert found["cva_capital"] == approx(67_980.683)
    assert found["restatement"]["cva_capital"]["change"] == approx(10_000 + 0.65 * 0.75 * (k_hedged - 99_135.180))
