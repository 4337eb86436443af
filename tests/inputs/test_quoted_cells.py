"""A message quotes the bank's cell, and not the value that it was read as."""

import pytest

import regcap
from tests.books import load, refused, run, sheets, swap, warnings, write_csv


@pytest.mark.parametrize("word", ["yes", "Y", "1"])
def test_a_flag(word):
    assert f"trades.csv!I2 = '{word}' (T1): only bought credit protection" in refused(swap(credit_protection=word))


def test_a_rating():
    assert "counterparties.csv!C2 = 'NR' (A): a bank is unrated" in warnings(run(swap(), party={"rating": "NR"}))


def test_a_blank_cell_is_not_quoted_as_its_default():
    found = warnings(run(swap(), party={"rating": None}, rules="basel3-2011"))
    assert "counterparties.csv!C2 (A): basel3-2011 has no weight for an unrated name" in found


def test_another_spelling_of_a_choice():
    hedge = {"hedge_id": "H", "type": "index", "notional": 1, "end_date": "1Y", "direction": "Sell"}
    assert "hedges.csv!E2 = 'Sell' (H): protection sold is no hedge" in refused(swap(), hedges=[hedge])


def test_an_amount_in_thousands():
    book = load(sheets(swap(), swap(notional=2, mtm=7), settings={"amounts_in": 1000}))
    assert "trades.csv!G3 = '7' (T2): the value is above the notional" in warnings(book)


def test_a_code_that_a_mapping_translates(tmp_path):
    (mapping := tmp_path / "mapping.toml").write_text('[counterparties.values.type]\nZGP = "ccp"\n')
    book = regcap.load(write_csv(tmp_path / "book", sheets(swap(), party={"type": "ZGP"})), mapping)
    assert "counterparties.csv!B2 = 'ZGP' (A): ccp means" in warnings(book)
