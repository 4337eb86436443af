"""The open points of C 25.01 under both readings, and derivatives held through funds."""

from math import sqrt

import pytest
from pytest import approx

import regcap
from tests.books import measured, run
from tests.outputs.test_returns import assert_cells, capital, cells

CORPORATE = {"type": "corporate", "sector": "consumer", "rating": "A", "cva_exemption": "non_financial"}
# Each has an exposure of 1.4 million. SCVA is 50,000 for the bank, and 30,000 for a corporate.
PARTIES = [
    {"type": "bank", "rating": "A", "incurred_cva": 400_000, "country": "DE"},
    CORPORATE | {"cva_reintegrated": "yes", "country": "FR"},
    CORPORATE | {"country": "NO", "incurred_cva": 70_000},
]
CHARGE = capital(5e4, 3e4)


def result_with(**settings):
    return run(
        counterparties=[{"counterparty_id": f"P{i}"} | party for i, party in enumerate(PARTIES)],
        netting_sets=[{"netting_set_id": f"N{i}", "counterparty_id": f"P{i}"} | measured() for i in range(3)],
        settings=settings,
    )


@pytest.mark.parametrize(
    ("setting", "reading", "cell", "default", "other"),
    [
        ("ba_cva_terms", "with_rho", "0230 0070", 8e4, 4e4),
        ("ba_cva_terms", "with_rho", "0240 0070", sqrt(34e8), sqrt(0.75 * 34e8)),
        ("ba_cva_terms_scope", "with_exempt", "0230 0070", 8e4, 11e4),
        ("cva_exposure_column", "gross", "0010 0010", 2.4e6, 2.8e6),
        ("incurred_cva_column", "all", "0010 0040", 400_000, 470_000),
        ("cva_subsets", "added", "0030 0070", capital(3e4), CHARGE - capital(5e4)),
    ],
)
def test_each_open_point_has_both_readings(setting, reading, cell, default, other):
    assert cells(result_with(), "C_25.01")[cell] == approx(default)
    result = result_with(**{setting: reading})
    assert_cells(cells(result, "C_25.01"), {cell: other, "0010 0280": CHARGE, "0020 0280": CHARGE})
    assert not result._filing.failed()


def test_derivatives_add_what_the_repos_alone_do_not():
    parties = [{"counterparty_id": name, "type": "bank", "rating": "A"} for name in "AB"]
    sets = [
        {"netting_set_id": "N", "counterparty_id": "A"} | measured(),
        {"netting_set_id": "R", "counterparty_id": "B"} | measured(transaction_type="sft", fair_valued="yes"),
    ]
    found = cells(run(counterparties=parties, netting_sets=sets, settings={"cva_subsets": "added"}), "C_25.01")
    added = capital(5e4, 5e4) - capital(5e4)
    assert_cells(found, {"0020 0070": added, "0130 0070": added, "0020 0010": 1.4e6})


def test_norway_is_with_the_member_states():
    assert_cells(cells(result_with(), "C_25.01"), {"0070 0010": 1.33e6, "0080 0010": 0})


def test_funds_add_half_of_their_counterparty_risk(tmp_path):
    result = result_with(fund_derivatives_rwa=250_000)
    totals = {"0010 0050": 10_000, "0020 0050": 10_000, "0010 0280": CHARGE + 10_000, "0010 0070": CHARGE}
    assert_cells(cells(result, "C_25.01"), totals | {"0010 0290": 12.5 * CHARGE + 125_000})
    assert_cells(cells(result, "C_02.00"), {"0676 0010": 125_000, "0640 0010": 12.5 * CHARGE + 125_000})
    assert result.cva_capital == approx(CHARGE + 10_000)
    assert result.total_rwa - result_with().total_rwa == approx(125_000)
    assert regcap.attribute(result).lines["cva_capital"].sum() == approx(CHARGE + 10_000)
    assert [check.code for check in result._filing.failed(strict=True) if not check.questions] == []
    assert regcap.verify(result.write(tmp_path / "run")) == []


def test_only_a_cell_whose_readings_differ_is_marked_and_its_comment_gives_both():
    comments = result_with()._filing.returns[0].comments
    assert {f"{row} {column}" for _, row, column in comments} == {
        *("0010 0010", "0020 0010", "0010 0040", "0230 0070", "0240 0070"),
        *("0030 0070", "0030 0280", "0030 0290"),
    }
    assert "Net of incurred CVA" in comments["", "0010", "0010"]
    assert "cva_exposure_column = gross" in comments["", "0010", "0010"]
    assert {row for _, row, _ in run(terms=measured())._filing.returns[0].comments} == {"0230", "0240"}
