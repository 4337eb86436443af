import numpy as np
import pandas as pd
import pytest
from pytest import approx

import regcap
from tests.books import load
from tests.rich_book import RUNS, rich_for

AMOUNTS = [
    "notional",
    "notional_2",
    "mtm",
    "digital_payoff",
    "threshold",
    "mta",
    "vm_received",
    "im_received",
    "ead",
    "incurred_cva",
]


@pytest.fixture(params=enumerate(RUNS), ids=lambda case: ":".join(filter(None, case[1])))
def case(request):
    seed, choice = request.param
    return rich_for(*choice[:2], seed), lambda tables: regcap.calculate(load(tables), *choice)


def totals(result):
    return [result.ead, result.ccr_rwa, result.cva_capital]


def test_row_order_changes_nothing(case):
    tables, calculate = case
    shuffled = {name: table.sample(frac=1, random_state=1) for name, table in tables.items()}
    assert totals(calculate(shuffled)) == approx(totals(calculate(tables)), rel=1e-12)


def test_splitting_every_netted_trade_changes_nothing(case):
    tables, calculate = case
    trades = tables["trades"]
    netted = trades[trades["netting_set_id"].notna()]
    columns = [name for name in AMOUNTS if name in trades]
    parts = [
        netted.assign(trade_id=netted["trade_id"] + tag, **netted[columns] * share)
        for tag, share in (("a", 0.3), ("b", 0.7))
    ]
    split = pd.concat([*parts, trades[trades["netting_set_id"].isna()]])
    assert totals(calculate(tables | {"trades": split})) == approx(totals(calculate(tables)), rel=1e-12)


def test_mirroring_every_currency_pair_changes_nothing(case):
    tables, calculate = case
    trades = tables["trades"].copy()
    fx = trades[trades["asset_class"] == "fx"]
    is_option = fx["option_type"].notna()
    mirrored = fx.assign(
        currency=fx["currency_2"].fillna("EUR"),
        currency_2=fx["currency"],
        notional=fx["notional_2"].fillna(1234),
        notional_2=fx["notional"],
        direction=fx["direction"].where(is_option, fx["direction"].map({"long": "short", "short": "long"})),
        option_type=fx["option_type"].map({"call": "put", "put": "call"}),
        strike=1 / fx["strike"],
        underlying_price=1 / fx["underlying_price"],
    )
    assert is_option.any()
    changed = pd.concat([trades.drop(fx.index), mirrored])
    assert totals(calculate(tables | {"trades": changed})) == approx(totals(calculate(tables)), rel=1e-12)


def test_an_unrelated_counterparty_changes_no_netting_set(case):
    tables, calculate = case
    stranger = pd.DataFrame([{"counterparty_id": "Z", "type": "bank", "rating": "B"}])
    theirs = tables["trades"].head(30).drop(columns=["netting_set_id", "margin_agreement_id"])
    theirs = theirs.assign(counterparty_id="Z", trade_id="Z" + theirs["trade_id"])
    larger = tables | {
        "counterparties": pd.concat([stranger, tables["counterparties"]]),
        "trades": pd.concat([theirs, tables["trades"]]),
    }
    before, after = (
        calculate(book).netting_sets.set_index("netting_set_id")[["ead", "maturity", "rwa"]]
        for book in (tables, larger)
    )
    np.testing.assert_allclose(after.loc[before.index], before, rtol=1e-12)


def test_scaling_every_amount_scales_capital(case):
    tables, calculate = case
    scaled = {
        name: table.assign(**table.filter([*AMOUNTS, *["value"] * (name == "collateral")]) * 7)
        for name, table in tables.items()
    }
    assert totals(calculate(scaled)) == approx([7 * total for total in totals(calculate(tables))], rel=1e-12)


def test_frames_read_back_as_the_same_book(case):
    tables, calculate = case
    frames = load(tables).to_frames()
    assert totals(calculate(frames)) == totals(calculate(tables))
