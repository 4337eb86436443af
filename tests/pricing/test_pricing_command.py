"""`regcap price`, from files to files."""

import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import regcap
from regcap.api import pricing
from regcap.cli import app
from regcap.sample import sample_frames
from tests.pricing.books import OWN, book, curve, fx_forward, price, swap, write

TRADES = [
    swap(),
    fx_forward(),
    fx_forward(netting_set_id=None, counterparty_id="C", end_date="2026-11-05", trade_id="-007"),
]


def invoke(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def test_a_capital_run_reads_the_profiles_as_they_are(tmp_path):
    folder = write(tmp_path / "book", TRADES, {"margined": "yes", "threshold": 1e4}, credit_curves=OWN)
    done = invoke("price", folder, "--paths", 200, "--stress", "0,100", "--out", tmp_path / "out", "--json")
    priced = json.loads(done.stdout)
    assert priced == json.loads((tmp_path / "out" / "summary.json").read_text())
    assert str(tmp_path) not in done.stdout
    profiles = pd.read_csv(tmp_path / "out" / "exposure_profiles.csv", dtype={"netting_set_id": str})
    assert profiles.groupby("netting_set_id")["time"].min().to_dict() == {"-007": 0, "N": 0}
    last = profiles.query("netting_set_id == 'N' and time == 5").iloc[0]
    assert 0.75 * last["ee"] < last["discounted_ee"] < np.exp(-0.1) * last["ee"]  # a payer gains when rates are high
    sheets = openpyxl.load_workbook(tmp_path / "out" / "pricing.xlsx").sheetnames
    assert {"CVA and DVA by counterparty", "CVA by trade", "Stress scenarios", "Charts"} <= set(sheets)

    before = json.loads(invoke("model", folder, "--rules", "eu", "--json").stdout)
    shutil.copy(tmp_path / "out" / "exposure_profiles.csv", folder)
    run = json.loads(
        invoke("run", folder, "--rules", "eu", "--exposure", "imm", "--set", "permissions=imm", "--json").stdout
    )
    assert json.loads(invoke("model", folder, "--rules", "eu", "--json").stdout)["es_capital"] != before["es_capital"]
    assert run["pro_forma"]
    assert run["ead"] == approx(sum(each["ead"] for each in priced["netting_sets"].values()))


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        (["--estimator", "least-squares", "--seed", 7], {"estimator": "least-squares", "seed": 7}),
        (["--estimator", "multilevel", "--sampling", "random"], {"estimator": "multilevel", "sampling": "random"}),
        (["--default-times", "contagion", "--decay", 1], {"default_times": "contagion", "decay": 1}),
        (["--quantile", 0.99, "--no-by-trade", "--workers", 2], {"quantile": 0.99, "by_trade": False}),
    ],
)
def test_the_options_reach_the_calculation(tmp_path, arguments, options):
    folder = write(tmp_path / "book", TRADES[:2])
    done = invoke("price", folder, "--paths", 100, "--steps-per-year", 2, "--no-stress", "--json", *arguments)
    assert json.loads(done.stdout) == price(book(TRADES[:2]), steps_per_year=2, **options).summary()


def test_bad_input_and_bad_usage_have_their_exit_codes(tmp_path):
    folder = write(tmp_path / "book", [swap(fixed_rate=2)])
    refused = invoke("price", folder, "--out", tmp_path / "out")
    assert (refused.exit_code, "100% or more" in refused.stderr) == (1, True)
    assert not (tmp_path / "out").exists()
    assert invoke("price", folder, "--stress", "up").exit_code == 2


def test_a_long_run_shows_progress_and_stops_cleanly(tmp_path):
    folder = write(tmp_path / "book", [swap()])
    command = [sys.executable, "-m", "regcap", "price", folder, "--paths", "3000000", "--out", tmp_path / "out"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        first = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert first.startswith("Simulating: ")
    assert (process.returncode, rest) == (130, "Interrupted. Nothing was written.\n")
    assert [path.name for path in tmp_path.iterdir()] == ["book"]


def test_a_large_run_keeps_its_files_small_and_loses_nothing(tmp_path, monkeypatch):
    for name in ("MOST_SETS", "MOST_TRADES", "MOST_PROFILE_ROWS", "LARGEST"):
        monkeypatch.setattr(pricing, name, 1)
    result = price(book([swap(), swap(netting_set_id="M", notional=3e6)]), steps_per_year=1)
    result._write_more(tmp_path)
    summary = result.summary()
    assert (summary["trades"], summary["cva"]) == ({}, result.cva)
    assert summary["netting_sets"]["M"]["cva"] == float(f"{result.netting_sets['cva'][1]:.7g}")
    trades = pd.read_csv(tmp_path / summary["trades_file"])
    assert trades["marginal_cva"].tolist() == approx(result.trades["marginal_cva"].tolist(), rel=1e-6)
    assert set(pd.read_csv(tmp_path / "profile_measures.csv")["netting_set_id"]) == {"M"}
    for rows in (
        pd.read_parquet(tmp_path / "profile_measures.parquet"),
        pd.read_csv(tmp_path / "exposure_profiles.csv"),
    ):
        assert rows["ee"].tolist() == approx(result.profiles["ee"].tolist(), rel=1e-6)


def test_the_sample_bank_prices_in_part(tmp_path, no_charts):
    sheets = sample_frames()
    result = price(regcap.Portfolio.from_frames(sheets.pop("settings"), **sheets), 16, steps_per_year=1)
    page = (result.write(tmp_path / "out") / "report.html").read_text()
    assert len(result.netting_sets) > 30
    assert "The totals cover part of the book" in page
    assert all(name in page for name in result.netting_sets_not_priced["netting_set_id"])
    gaps = (result.trades["difference"].abs() / result.trades["notional"]).groupby(result.trades["product"]).max()
    assert gaps[["swap", "basis_swap", "inflation_swap"]].max() < 0.001 and gaps["forward"] < 0.005


def test_the_profiles_go_back_into_a_book_in_thousands_with_decimal_commas_and_name_their_stand_ins(
    tmp_path, no_charts
):
    trades = [swap(notional=1000, fixed_rate="2%"), swap(notional=1000, fixed_rate=None, netting_set_id="M")]
    folder = write(
        tmp_path / "book",
        trades,
        fx_rates=[],
        curves=[curve(rate="2%")],
        factors=[],
        counterparties=[
            {"counterparty_id": "C", "name": "Acme Bank", "type": "bank", "rating": "A", "spread": "120bp"}
        ],
    )
    with (folder / "settings.csv").open("a") as settings:
        settings.write("amounts_in,1000\ndecimal_mark,comma\n")
    result = price(regcap.load(folder), 16)
    out = result.write(tmp_path / "out")
    (folder / "exposure_profiles.csv").write_bytes((out / "exposure_profiles.csv").read_bytes())
    run = regcap.calculate(regcap.load(folder), "basel-2020", exposure="imm").summary()
    assert run["ead"] == approx(result.netting_sets["ead"].sum()) and run["ead"] > 10_000
    assert "rest on stand-ins" in str(run)
    sources = result.exposure_profiles.groupby("netting_set_id")["source"].first()
    assert sources.to_dict() == {"M": "regcap with stand-ins", "N": "regcap"}
    page = (out / "report.html").read_text()
    assert f"is EUR {result.cva:,.0f}, with a standard error" in page and page.count("Acme Bank</td>") > 4
