"""Margin carried along the paths. The figures are from separate simulations on daily steps."""

import numpy as np
import pytest
from pytest import approx

from regcap.pricing.simulation import timeline
from tests.pricing.books import OWN, SHARE, book, curve, fx_forward, price, profile, share_forward, swap

MARGINED = {"margined": "yes"}
PAYER = swap(notional=1e8, fixed_rate=0.04, end_date="2036-09-20", mtm=-17_775_193)
TINY = [swap(notional=1, frequency=4, end_date=f"2046-0{month}-1{month}") for month in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("others", "options"),
    [([each | {"netting_set_id": "M"} for each in TINY], {}), (TINY, {}), ([], {"steps_per_year": 4})],
    ids=["in another set", "in the same set", "on an even grid"],
)
def test_a_spike_keeps_its_length_beside_swaps_of_one_euro(others, options):
    result = price(book([PAYER, *others], MARGINED | {"vm_posted": -PAYER["mtm"]}), 2048, by_trade=False, **options)
    assert result.netting_sets["cva"][0] == approx(39_400, rel=0.02)


@pytest.mark.parametrize(("mta", "cva", "dva"), [(1e5, 1713, 1337), (5e5, 7051, 3150)])
def test_the_balance_moves_only_by_a_minimum_transfer(mta, cva, dva):
    trade = swap(notional=1e7, fixed_rate=0.03, end_date="5.2Y", frequency=2, last_fixing=0.025, mtm=-491_717)
    terms = MARGINED | {"threshold": 0, "mta": mta, "vm_posted": 491_717}
    result = price(book([trade], terms, credit_curves=[OWN[0] | {"spread": 0.012}]), 8192, by_trade=False)
    assert (result.cva, result.dva) == approx((cva, dva), rel=0.018)


@pytest.mark.parametrize(("days", "threshold"), [(1, 0), (5, 1e5)])
def test_the_balance_agrees_with_a_call_on_every_day_that_has_one(days, threshold):
    random, lag = np.random.default_rng(0), 9 + days
    prices = 1e6 * np.exp(np.cumsum(random.normal(-0.045 / 250, 0.3 / 250**0.5, (250, 20_000)), axis=0))
    values, balance = prices - 1e6, 0.0
    for value in values[249 - lag :: -days][::-1]:
        due = value - np.clip(value, -threshold, threshold)
        balance = np.where(np.abs(due - balance) >= 1.5e5, due, balance)
    terms = MARGINED | {"mta": 1.5e5, "threshold": threshold, "remargin_days": days}
    portfolio = book([share_forward(end_date="2Y")], terms, factors=[SHARE], curves=[curve(rate=0)])
    row = profile(price(portfolio, 16_384, by_trade=False)).loc[1.0]
    assert row["ee"] + row["ene"] == approx(np.abs(values[-1] - balance).mean(), rel=0.025)


def test_exposure_starts_from_what_is_really_uncovered():
    trade = swap(notional=1e8, end_date="2Y", fixed_rate=0.0202, mtm=-900_000)
    result = price(book([trade], MARGINED | {"vm_posted": 900_000}), 4096, by_trade=False)
    assert result.netting_sets["current_exposure"][0] == approx(0, abs=0.01)
    assert result.netting_sets["ead"][0] == approx(106_000, rel=0.02)
    assert [list(each.ids) for each in result.warnings if "of its exposure" in each.message] == [["T0"]]


def test_a_gap_that_is_small_for_the_exposure_is_not_flagged():
    assert not price(book([swap(notional=1e8, fixed_rate=0.0202, mtm=-20_000)]), steps_per_year=2).warnings


@pytest.mark.parametrize(("margin", "rate", "end"), [(None, 0.02, "2039-09-29"), (MARGINED, 0.06, "2056-09-20")])
def test_a_busy_set_agrees_with_its_trade_measured_on_every_payment(margin, rate, end):
    """A trade of no size makes it busy. Each payment is just before a quarter's end, where a quarterly grid errs."""
    trade = swap(notional=1e8, fixed_rate=rate, frequency=4, end_date=end)
    alone, busy = (
        price(book([trade, *others], margin), 1024, by_trade=False)
        for others in ([], [swap(notional=0, frequency=12, end_date="2036-01-11")])
    )
    assert alone.profiles["time"].isin(busy.profiles["time"]).mean() < 0.3
    assert busy.cva == approx(alone.cva, rel=0.007)


def test_a_busy_set_misses_no_spike_however_short(monkeypatch):
    """It pays a million and gets it back two days later, nearly every month: no grid of weeks would see that."""
    days = [f"{year}-{month:02}" for year in (2027, 2028, 2029) for month in range(1, 12)]
    trades = [
        fx_forward(notional=0, notional_2=1e6, direction=side, end_date=f"{month}-{day}", mtm=0)
        for month in days
        for side, day in (("long", 10), ("short", 12))
    ]
    portfolio = book(
        [*trades, swap(notional=0, frequency=12, end_date="3Y")], MARGINED, curves=[curve(rate=0), curve("USD")]
    )
    monkeypatch.setattr(timeline, "FEW_MARGINED_EVENTS", 10)
    result = price(portfolio, 2048, by_trade=False)
    # It is exposed only from paying until it is paid.
    paid = np.array([(np.datetime64(f"{month}-10") - np.datetime64("2026-09-30")).astype(int) / 365 for month in days])
    cva = np.sum(1e6 * 0.012 * np.exp(-0.02 * paid) * 2 / 365)
    assert result.cva == approx(cva, abs=0.003 * cva + 3 * result.standard_error)
    assert 0 < result.standard_error < 0.05 * cva
    assert result.netting_sets["eepe"][0] == approx(1e6 * (1 - paid[0]), rel=0.002)


def test_the_trades_of_a_busy_margined_set_add_up_to_it():
    trades = [swap(end_date=f"2031-04-{day:02}", frequency=12, fixed_rate=day / 400) for day in (3, 9, 17)]
    result = price(book(trades, MARGINED | {"mta": 1000}), 32)
    assert result.trades["marginal_cva"].sum() == approx(result.cva)
