import json

import pandas as pd
import pytest
from pytest import approx

import regcap
from tests.books import cli, forward, measured, run
from tests.capital.test_advanced import book as advanced_book
from tests.rich_book import RUNS, rich_for


@pytest.mark.parametrize("choice", RUNS, ids=str)
def test_shares_add_up_and_are_the_derivatives(choice):
    tables = rich_for(*choice[:2], seed=4, amortising=True)
    tables["counterparties"] = tables["counterparties"].drop(columns="incurred_cva")

    def calculated(trades=tables["trades"]):
        return regcap.calculate(regcap.Portfolio.from_frames(**tables | {"trades": trades}), *choice)

    result = calculated()
    lines = regcap.attribute(result).lines
    assert lines[["ead", "cva_capital"]].sum().tolist() == approx([result.ead, result.cva_capital], rel=1e-12)
    # Sets under a shared agreement are left out: their allocation of collateral is held fixed.
    trades = tables["trades"]
    for chosen in (trades["desk"] == "Rates", trades.index % 3 == 0):
        chosen = (
            chosen
            & ~trades["netting_set_id"].isin(["D1", "D2"])
            & ~trades["trade_id"].isin(["X", *tables["schedules"]["trade_id"]])
        )
        amounts = trades.filter(["notional", "notional_2", "mtm", "digital_payoff"])
        up, down = (calculated(trades.assign(**amounts.mul(1 + step * chosen, axis=0))) for step in (1e-6, -1e-6))
        shares = lines[(lines["kind"] == "trade") & lines["id"].isin(trades["trade_id"][chosen])]
        slopes = [(up.ead - down.ead) / 2e-6, (up.cva_capital - down.cva_capital) / 2e-6]
        assert shares[["ead", "cva_capital"]].sum().tolist() == approx(slopes, rel=1e-6)


def test_collateral_and_thresholds_have_lines_of_their_own():
    result = run(forward(), terms={"margined": "yes", "threshold": 100, "mta": 10, "im_received": 30, "vm_posted": 30})
    lines = regcap.attribute(result).lines
    assert dict(zip(lines["kind"], lines["ead"], strict=True)) == approx(
        {"trade": 1.4 * 96, "collateral": -42, "threshold": 154}
    )


def test_by_a_carried_column(tmp_path):
    result = run(forward(Desk="A"), forward(Desk="B", notional=30_000), forward(), party={"Line": "Retail"})
    found = json.loads(
        cli(
            "attribute",
            result.write(tmp_path / "run"),
            "--by",
            "desk",
            "--by",
            "Line",
            "--json",
            "--out",
            tmp_path / "out",
        ).stdout
    )
    assert {row["desk"]: row["cva_capital"] / result.cva_capital for row in found["by"]["desk"]} == approx(
        {"B": 0.6, "A": 0.2, "(blank)": 0.2}
    )
    assert found["by"]["Line"][0]["cva_capital"] == approx(result.cva_capital)
    assert len(pd.read_parquet(tmp_path / "out" / "lines.parquet")) == 3
    assert "Desk" in cli("attribute", tmp_path / "run", "--by", "floor").stderr


def test_methods_that_work_by_counterparty_still_add_up():
    rows = [
        {"risk_class": "fx", "measure": "delta", "bucket": "USD", "cva": 900, "counterparty_id": who}
        for who in ("A", None)
    ]
    for result in (run(terms=measured(cva_method="ba"), sensitivities=rows, cva="sa"), run(**advanced_book())):
        assert regcap.attribute(result).by("counterparty")["cva_capital"].sum() == approx(result.cva_capital)


def test_a_book_of_sensitivities_alone():
    result = run(
        netting_sets=None,
        sensitivities=[{"risk_class": "fx", "measure": "delta", "bucket": "USD", "cva": 100}],
        cva="sa",
    )
    assert regcap.attribute(result).by("counterparty")["cva_capital"].tolist() == approx([11])
