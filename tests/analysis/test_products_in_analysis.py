"""Products and schedules in diff and attribute."""

from pytest import approx

import regcap
from tests.books import run, swap


def test_a_notional_that_steps_down_is_times_doing():
    def quarter(as_of, notional, *ids):
        trades = [swap(trade_id=name, notional=notional, end_date="2031-09-30") for name in ids]
        steps = [{"trade_id": name, "date": "2026-11-30", "notional": 6000} for name in ids]
        return run(*trades, schedules=steps, settings={"as_of": as_of})

    found = regcap.diff(quarter("2026-09-30", 10_000, "stays", "ends"), quarter("2026-12-31", 6000, "stays", "new"))
    steps = found.steps.set_index("driver")
    assert not steps["note"].any()
    assert steps["ead"]["ended trades"] == approx(-found.before.ead / 2)
    assert steps["ead"]["changed trades"] == approx(0)
    assert steps["ead"]["new trades"] == approx(found.after.ead / 2)


def test_attribution_by_what_follows_from_a_product():
    trade = swap(product="irs", entity="Paris")
    del trade["asset_class"]
    found = regcap.attribute(run(trade))
    for column, value in (("asset_class", "interest_rate"), ("product", "interest_rate_swap"), ("Entity", "Paris")):
        assert found.by(column).iloc[0, 0] == value
