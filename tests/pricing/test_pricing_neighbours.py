"""A netting set's figures owe nothing to the rest of the book."""

from functools import cache

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regcap.pricing.simulation import plan
from tests.pricing.books import DOLLAR, HULL_WHITE, OWN, SHARE, book, curve, fx_forward, price, share_forward, swap

TRADES = {
    "swap": [swap(end_date="2028-03-11", frequency=2)],
    "twin": [swap(end_date="2028-03-11", frequency=2, fixed_rate=0.05, direction="short")],
    "on the grid": [swap(end_date="2Y")],
    "shorter": [swap(end_date="18M", frequency=2)],
    "forward": [fx_forward(end_date="2028-02-03")],
    "later forward": [fx_forward(end_date="2028-08-17"), fx_forward(end_date="2027-12-01", direction="short")],
    "callable": [swap(product="callable_swap", end_date="2Y", frequency=2)],
    "margined": [swap(end_date="1Y"), share_forward(notional=1e4)],
    "margined twin": [swap(end_date="1Y", notional=3e6), share_forward(notional=2e4)],
    "pounds": [swap(currency="GBP", end_date="1Y")],
}
POUND = [HULL_WHITE | {"underlying": "GBP"}, DOLLAR | {"underlying": "GBP/EUR"}]


def figures(names, shuffle=list, **options):
    """Each set has a counterparty of its own. The pound is in the market only if a set needs it."""
    pairs = [("EUR", "USD/EUR", 0.3), ("ACME", "USD/EUR", -0.4), ("ACME", "EUR", 0.2)]
    pairs += [("GBP", "EUR", 0.5), ("GBP/EUR", "USD/EUR", 0.4)] * ("pounds" in names)
    pairs += [("forward", "USD/EUR", 0.5)] * ("forward" in names and not options)
    margin = {"margined": "yes", "mta": 2000}
    sheets = {
        "counterparties": [{"counterparty_id": n, "type": "bank", "rating": "B", "spread": 0.02} for n in names],
        "netting_sets": [
            {"netting_set_id": n, "counterparty_id": n} | (margin if "margined" in n else {}) for n in names
        ],
        "factors": [HULL_WHITE, SHARE, DOLLAR, *POUND * ("pounds" in names)],
        "correlations": [dict(zip(("first", "second", "correlation"), pair, strict=True)) for pair in pairs],
        "curves": [curve(), curve("USD", 0.04), curve("GBP", 0.03)],
    }
    trades = [each | {"netting_set_id": name} for name in names for each in TRADES[name]]
    portfolio = book(shuffle(trades), credit_curves=OWN, **{name: shuffle(rows) for name, rows in sheets.items()})
    result = price(portfolio, 100, **options)
    return [each.set_index("netting_set_id") for each in (result.netting_sets, result.profiles)]


@cache
def alone(name, **options):
    return figures([name], **options)


def assert_as_if_alone(found, name, **options):
    for table, own in zip(found, alone(name, **options), strict=True):
        pd.testing.assert_frame_equal(table.loc[[name]], own, rtol=1e-8, atol=1e-3)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(list(TRADES)), min_size=7, unique=True), st.randoms(use_true_random=False))
def test_any_neighbours_in_any_order_change_nothing(names, random):
    found = figures(names, lambda rows: random.sample(rows, len(rows)))
    for name in names:
        assert_as_if_alone(found, name)


@pytest.mark.parametrize(
    "options", [{"estimator": "least-squares"}, {"estimator": "multilevel"}, {"default_times": "migration"}]
)
def test_nor_do_they_under_the_other_methods(options):
    options = options | {"steps_per_year": 2}
    assert_as_if_alone(figures(["on the grid", "twin", "pounds", "swap"], **options), "swap", **options)


def test_busy_sets_share_their_paths_and_keep_their_figures():
    def run(*ends):
        trades = [swap(netting_set_id=end, end_date=f"{end}-{day}", frequency=12) for end in ends for day in (3, 9, 17)]
        return price(book(trades), 32, by_trade=False)

    together = run("2031-04", "2032-11")
    assert len(together._outcome.prepared.batches) == 1
    pd.testing.assert_frame_equal(together.netting_sets[:1], run("2031-04").netting_sets, atol=1e-3, rtol=1e-8)


@pytest.mark.parametrize("name", ["later forward", "callable", "margined"])
def test_nor_does_the_number_of_dates_that_are_valued_at_once(name, monkeypatch):
    alone(name)
    monkeypatch.setattr(plan, "_LONGEST_RUN", 3)
    assert_as_if_alone(figures([name]), name)


def test_nor_do_the_tenors_that_another_name_quotes():
    def cva(*quotes):
        parties = [{"counterparty_id": name, "type": "bank", "spread": 0.012} for name in "CD"]
        curves = [curve(rate=0), curve(rate=0.06) | {"tenor": 10}]
        spreads = [{"counterparty_id": "D", "tenor": tenor, "spread": 0.02} for tenor in quotes]
        return price(book([swap()], counterparties=parties, curves=curves, credit_curves=spreads), steps_per_year=1).cva

    assert cva(1, 3) == pytest.approx(cva(), rel=1e-10)
