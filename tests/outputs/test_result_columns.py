import re
from pathlib import Path

import pytest
from pandas.api import types

import regcap
from tests.books import load, run, swap
from tests.exposure.test_financing import ALONE, FUND, LONG, financed, repo
from tests.outputs.return_books import advanced_and_standardised, sa_cva_and_ba
from tests.rich_book import RUNS, rich_for

PAGE = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
LISTED = {
    part.split()[0]: {name: rest for name, *rest in re.findall(r"^\| `(\w+)` \| (.*) \| (.*) \| (.*) \|$", part, re.M)}
    for part in PAGE.split("\n## ")[1:]
}
HOLDS = {
    "number": types.is_float_dtype,
    "whole number": types.is_integer_dtype,
    "true or false": types.is_bool_dtype,
    "date": types.is_datetime64_dtype,
    "text": lambda column: all(isinstance(value, str) for value in column.dropna()),
}
PROMISED_BY_0_1_0 = {
    "trades": "trade_id netting_set_id counterparty_id source_row cva_status cva_ground trade_notional market_value",
    "netting_sets": "netting_set_id counterparty_id ead maturity exposure_value rwa in_scope cva_ead",
    "counterparties": "counterparty_id ead rwa cva_ead contribution",
    "hedges": "hedge_id recognised reason",
}


def modelled(method, **sheets):
    return run(swap(), rules="eu-crr", exposure=method, settings={"permissions": "imm"}, **sheets)


OTHERS = {
    "sa-cva": lambda: sa_cva_and_ba("uk-basel31"),
    "financing": lambda: financed(repo(), repo(**LONG, **ALONE), party=FUND, rules="basel-2020"),
    "advanced": advanced_and_standardised,
    "imm": lambda: modelled("imm", exposure_profiles=[{"netting_set_id": "N", "time": 1, "ee": 9, "stressed_ee": 9}]),
    "sm": lambda: modelled(
        "sm", risk_positions=[{"netting_set_id": "N", "category": "fx", "hedging_set": "USD", "position": 9}]
    ),
}


def assert_listed(result):
    for table, listed in LISTED.items():
        frame, own = getattr(result, table), result._calculation.book.sheets[table].origin.carried
        for name in frame.columns.difference(own):
            holds, _, meaning = listed[name]
            assert meaning and (frame.empty or HOLDS[holds](frame[name])), (table, name)
        always = ("promised",) if frame.empty else ("promised", "")
        assert {name for name, (_, status, _) in listed.items() if status in always} <= set(frame), table


@pytest.mark.parametrize(("rules", "exposure", "cva"), RUNS)
def test_the_manual_gives_the_type_and_meaning_of_every_column(rules, exposure, cva):
    assert_listed(regcap.calculate(load(rich_for(rules, exposure, count=18)), rules, exposure, cva))


@pytest.mark.parametrize("method", OTHERS)
def test_so_it_does_under_the_methods_that_need_more_input(method):
    assert_listed(OTHERS[method]())


@pytest.mark.parametrize("table", PROMISED_BY_0_1_0)
def test_a_promised_column_stays_promised(table):
    assert {LISTED[table][name][1] for name in PROMISED_BY_0_1_0[table].split()} == {"promised"}
