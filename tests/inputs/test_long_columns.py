"""A long column takes quicker paths, which must find all that the usual ones do."""

import pandas as pd
import pyarrow as pa
import pytest
from pytest import approx

import regcap
from regcap.table import surely_distinct
from regcap.table.cores import LONG
from tests.books import SETTINGS, swap

SIZE = LONG + 10


def portfolio(**ids):
    """One swap in many equal parts, whose values tell them apart. `ids` replaces some, by row: at7 is the eighth."""
    trades = pd.DataFrame([swap(netting_set_id="N", notional=1)] * SIZE).assign(mtm=lambda rows: -rows.index * 1e-12)
    trades["trade_id"] = pd.Series([ids.get(f"at{row}", f"DEAL-2026-{row}") for row in range(SIZE)], dtype="str")
    return regcap.Portfolio.from_frames(
        SETTINGS,
        counterparties=[{"counterparty_id": "A", "type": "bank", "rating": "A"}],
        netting_sets=[{"netting_set_id": "N", "counterparty_id": "A"}],
        trades=trades,
    )


def test_a_long_book_gives_the_figure_of_a_short_one():
    result = regcap.calculate(portfolio(), "eu")
    assert result.ead == approx(1.4 * 0.005 * 7.869387 * SIZE, rel=1e-5)
    assert list(result.trades["trade_id"].iloc[[0, -1]]) == ["DEAL-2026-0", f"DEAL-2026-{SIZE - 1}"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("DEAL-2026-17", "is a duplicate"),
        (" DEAL-2026-17 ", "is a duplicate"),
        ("NULL", "blank marker"),
        ("#N/A", "Excel error"),
        ("1.23457E+17", "past 15 digits"),
        ("", "is blank"),
        pytest.param("x" * 40_000, "past the limit", id="long"),
    ],
)
def test_one_bad_id_among_many_is_named(text, said):
    with pytest.raises(regcap.InputError, match=said) as caught:
        portfolio(**{f"at{SIZE - 2}": text})
    assert str(SIZE) in str(caught.value)


@pytest.mark.parametrize("width", [1, 7, 8, 9, 16, 30])
def test_a_repeat_is_never_called_distinct(width):
    ids = [f"{row:0{width}}" for row in range(SIZE)]
    assert surely_distinct(pa.array(["gone", "gone", *ids])[2:])
    assert not surely_distinct(pa.array([*ids, ids[2000]]))
