"""Large moves since the previous run are questions."""

from pathlib import Path

import pandas as pd
import pytest

import regcap
from regcap.analysis.changes.jumps import jumps
from tests.books import forward, run

JUNE = Path(__file__).parents[1] / "released" / "0.1.0" / "june"
PARTIES = [{"counterparty_id": name, "type": "bank", "rating": "A"} for name in "ABC"]


def book(**notionals):
    """Forwards that stand alone. Each has an exposure of 1.4 × 4% × 0.8 of its dollars."""
    trades = [
        forward(trade_id=f"{name}{i}", counterparty_id=name, notional=notional)
        for name, own in notionals.items()
        for i, notional in enumerate(own)
    ]
    return run(*trades, counterparties=PARTIES, netting_sets=None)


def asked(earlier, later):
    found = jumps(later._calculation, earlier.trades, earlier.counterparties, earlier.netting_sets)
    return {each.question.removesuffix(":2026-09-30"): each.message for each in found}


@pytest.fixture(scope="module")
def earlier():
    return book(A=[100_000] * 8, B=[100_000] * 4, C=[1_000])


def test_an_ordinary_quarter_has_no_jump(earlier):
    assert asked(earlier, book(A=[110_000] * 9, B=[90_000] * 4, C=[1_000])) == {}


def test_a_lost_counterparty_shows_in_all_three(earlier):
    found = asked(earlier, book(A=[100_000] * 8, C=[1_000]))
    assert found == {
        "jump_in_trades": "the number of live trades went from 13 in the previous run to 9, with 0 new and 4 gone",
        "jump_in_notional": "the total notional went from EUR 960,800 in the previous run to 640,800",
        "jump_in_exposure:B": "the exposure to B went from EUR 17,920 in the previous run to 0",
    }


def test_a_change_of_unit_leaves_the_number_of_trades_alone(earlier):
    found = asked(earlier, book(A=[100] * 8, B=[100] * 4, C=[1]))
    assert list(found) == ["jump_in_notional", "jump_in_exposure:A", "jump_in_exposure:B"]


def test_a_counterparty_jumps_only_if_the_move_is_material_to_the_book(earlier):
    assert asked(earlier, book(A=[100_000] * 8, B=[100_000] * 4, C=[10_000])) == {}
    assert list(asked(earlier, book(A=[100_000] * 8, B=[100_000] * 4, C=[50_000]))) == ["jump_in_exposure:C"]


def test_a_counterparty_that_the_earlier_run_did_not_list_jumps_from_nothing():
    before = run(forward(notional=100_000))
    found = asked(before, book(A=[100_000], B=[20_000]))
    assert found == {"jump_in_exposure:B": "the exposure to B went from EUR 0 in the previous run to 896"}


def test_the_tables_of_a_released_run_are_understood_and_each_id_holds_the_date():
    tables = [pd.read_parquet(JUNE / f"tables/{name}.parquet") for name in ("trades", "counterparties", "netting_sets")]
    assert jumps(regcap.calculate(regcap.load(JUNE / "input"))._calculation, *tables) == []
    found = jumps(run(forward())._calculation, *tables)
    assert {"jump_in_trades:2026-09-30", "jump_in_exposure:C2:2026-09-30"} <= {each.question for each in found}
