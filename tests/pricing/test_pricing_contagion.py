"""Default times from rating migration (Boros 2019, chapter 3)."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.migration import read_migration
from regcap.problems import Findings
from tests.pricing.books import SHARE, book, curve, price, share_forward, swap

STILL = {"factors": [SHARE | {"volatility": 0}], "curves": [curve(rate=0)]}
GRADES = ("Aaa", "Aa", "A", "Baa", "Ba", "B", "Caa", "Ca&C", "D")
SUBJECTS = ("Aa", "Baa", "B", "Ca&C")
# Table 3.1: Moody's one-year history, in percent.
HISTORY = [
    [90.4, 8.9, 0.6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [1.0, 90.1, 8.4, 0.4, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.1, 2.8, 90.9, 5.5, 0.5, 0.1, 0.0, 0.0, 0.1],
    [0.0, 0.2, 4.8, 89.4, 4.4, 0.8, 0.2, 0.0, 0.2],
    [0.0, 0.1, 0.4, 6.2, 83.4, 8.0, 0.6, 0.1, 1.2],
    [0.0, 0.0, 0.1, 0.4, 5.3, 82.2, 6.4, 0.7, 4.7],
    [0.0, 0.0, 0.0, 0.2, 0.5, 9.4, 68.4, 4.7, 16.8],
    [0.0, 0.0, 0.0, 0.0, 0.4, 2.8, 10.7, 43.5, 42.6],
]


def sheet(matrix, grades, market=None):
    return [
        {
            "from": start,
            "to": end,
            "probability": share,
            "market_probability": (market or {}).get(start) if end == "D" else None,
        }
        for start, row in zip(grades, matrix, strict=False)
        for end, share in zip(grades, row, strict=True)
    ]


def facing(trade, grades, peers=(), **sheets):
    """One counterparty of each grade, each with the same trade and with its own group of peers."""
    parties = [{"counterparty_id": grade, "type": "bank"} for grade in grades]
    firms = [
        {"name": f"{grade} peer {number}" if number else grade, "peer_group": grade, "grade": member}
        for grade in grades
        for number, member in enumerate([grade, *peers])
    ]
    trades = [trade | {"netting_set_id": None, "counterparty_id": grade} for grade in grades]
    return book(trades, counterparties=parties, peer_groups=firms, **sheets)


def test_without_contagion_survival_is_the_matrix_exponential():
    generator = np.array([[-0.3, 0.28, 0.02], [0.1, -0.25, 0.15], [0, 0, 0]])
    migration = sheet(expm(generator), ("A", "B", "D"))
    for years in (1, 6):
        loan = share_forward(strike=0, end_date=f"{years}Y")
        result = price(
            facing(loan, ("A", "B"), migration=migration, **STILL), 20_000, default_times="migration", steps_per_year=1
        )
        failed = expm(years * generator)[:2, -1]
        sets = result.netting_sets
        assert sets["cva_error"].tolist() == approx(0.6e6 * np.sqrt(failed * (1 - failed) / 20_000), rel=0.35)
        assert ((sets["cva"] - 0.6e6 * failed).abs() < 3.5 * sets["cva_error"]).all()


def test_scaling_history_to_the_market_gives_the_lower_rows_of_the_published_matrix():
    market = {"Ba": 0.031, "B": 0.058, "Caa": 0.115, "Ca&C": 0.217}
    portfolio = book([swap()], migration=sheet(np.divide(HISTORY, 100), GRADES, market))
    year = 100 * expm(read_migration(portfolio._book, Findings(), Assumptions()).generator)
    assert year[4:8, -1] == approx([3.1, 5.8, 11.5, 21.7], abs=0.01)
    assert np.diag(year)[5:8] == approx([77.2, 77.1, 70.9], abs=0.6)  # table 3.2


@pytest.fixture(scope="module")
def independent():
    return ten_year_cva((), "migration")


def ten_year_cva(peers, source):
    portfolio = facing(swap(end_date="10Y", fixed_rate=np.expm1(0.02)), SUBJECTS, peers)
    return price(portfolio, 40_000, default_times=source, steps_per_year=1, by_trade=False).netting_sets["cva"]


@pytest.mark.parametrize(
    ("peers", "published"),
    [(("Aa", "Aa", "A", "Baa"), [0.96, 0.96, 0.96, 0.98]), (("Ca&C", "Caa", "Caa", "B"), [1.08, 1.06, 1.03, 1.02])],
)
def test_contagion_moves_cva_by_the_published_ratios(independent, peers, published):
    ratios = ten_year_cva(peers, "contagion") / independent
    assert ratios.tolist() == approx(published, abs=0.04)
    assert (ratios.mean() > 1) == (published[0] > 1)


def test_bilateral_cva_takes_the_first_of_two_simulated_defaults():
    generator = np.array([[-0.1, 0.0, 0.1], [0.0, -0.3, 0.3], [0, 0, 0]])
    firms = [{"name": "C", "peer_group": "banks"}, {"name": "own", "peer_group": "banks", "grade": "B"}]
    trades = [
        share_forward(strike=0, end_date="3Y"),
        share_forward(strike=0, end_date="3Y", direction="short", netting_set_id="M"),
    ]
    portfolio = book(trades, peer_groups=firms, migration=sheet(expm(generator), ("A", "B", "D")), **STILL)
    summary = price(portfolio, 20_000, default_times="migration", steps_per_year=24, by_trade=False).summary()
    first = 0.6e6 * -np.expm1(-3 * 0.4)
    assert (summary["bilateral_cva"], summary["bilateral_dva"]) == approx((first / 4, first * 3 / 4), rel=0.04)


def test_unlisted_names_follow_their_rating_or_else_their_spread():
    parties = [
        {"counterparty_id": "C", "type": "bank", "rating": "BB"},
        {"counterparty_id": "U", "type": "bank", "spread": 0.01},
    ]
    trades = [share_forward(strike=0), share_forward(strike=0, netting_set_id=None, counterparty_id="U")]
    result = price(book(trades, counterparties=parties, **STILL), 20_000, default_times="contagion", steps_per_year=1)
    assert result.counterparties["credit_source"].tolist() == ["contagion", "flat spread"]
    assert result.counterparties["cva"].tolist() == approx([0.6e6 * 0.031, 0.6e6 * -np.expm1(-0.01 / 0.6)], rel=0.12)
