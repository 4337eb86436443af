"""A default that is correlated with the market. A reference case holds the closed form for an FX forward."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import regcap
from tests.pricing.books import DOLLAR, HULL_WHITE, OWN, SHARE, book, curve, fx_forward, price, share_forward, swap

FORWARD = fx_forward(notional=1e7, notional_2=1e7, end_date="5Y")
MARKET = {
    "fx_rates": [{"currency": "USD", "rate": 1}],
    "curves": [curve(rate=0), curve("USD", 0)],
    "factors": [DOLLAR | {"volatility": 0.1}, SHARE],
}
RIGHT_WAY, APART, MILD, WRONG_WAY = 6_218, 33_575, 54_097, 79_288  # its CVA at -0.5, 0, 0.25 and 0.5


def pairs(*rows):
    return {"correlations": [dict(zip(("first", "second", "correlation"), row, strict=True)) for row in rows]}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("USD/EUR", "default of C", 0.5)], WRONG_WAY),
        ([("C", "EUR/USD", 0.5)], RIGHT_WAY),
        ([("C", "ACME", 0.5)], APART),
        ([("C", "ACME", 0.5), ("ACME", "USD/EUR", 0.5)], MILD),
        ([("C", "ACME", 0.5), ("ACME", "USD/EUR", 0.5), ("C", "USD/EUR", 0)], APART),
    ],
)
def test_a_default_follows_its_factors_and_others_through_them(rows, expected):
    row = price(book([FORWARD], **MARKET, **pairs(*rows)), 4096, by_trade=False).netting_sets.iloc[0]
    assert row["cva"] == approx(expected, rel=0.012)
    assert row["cva"] - row["wrong_way_cva"] == approx(APART, rel=0.005)


def test_the_banks_own_default_moves_its_dva():
    own = [OWN[0] | {"spread": 0.012}]
    result = price(
        book([FORWARD | {"direction": "short"}], credit_curves=own, **MARKET, **pairs(("own", "USD/EUR", 0.5))), 4096
    )
    assert (result.cva, result.dva, result.trades["marginal_dva"][0]) == approx(
        (APART, WRONG_WAY, WRONG_WAY), rel=0.012
    )


def test_first_to_default_takes_both_correlations():
    """Given the market, the two defaults are independent."""
    times, z = (np.arange(200)[:, None] + 0.5) / 40, np.linspace(-7, 7, 701)
    theirs, ours = (norm.ppf(np.exp(-hazard * times)) for hazard in (0.02, 0.1))
    chance = norm.pdf(z, 0.5 * theirs, 0.75**0.5) * norm.cdf((ours - 0.6 * z) / 0.8) * (z[1] - z[0])
    exposure = 1e7 * np.maximum(np.expm1(0.1 * np.sqrt(times) * z - 0.005 * times), 0)
    expected = 0.6 * np.sum(0.02 * np.exp(-0.02 * times) * chance * exposure) / 40
    ties = pairs(("C", "USD/EUR", 0.5), ("own", "USD/EUR", 0.6))
    result = price(book([FORWARD], credit_curves=[OWN[0] | {"spread": 0.06}], **MARKET, **ties), 4096, by_trade=False)
    assert result.netting_sets["bilateral_cva"][0] == approx(expected, rel=0.012)


def test_the_weights_still_give_the_survival_of_the_spread():
    loan = [share_forward(strike=0, end_date="5Y"), FORWARD | {"notional": 1e-6, "notional_2": 1e-6}]
    market = MARKET | {"factors": [DOLLAR, SHARE | {"volatility": 0}]}
    assert price(book(loan, **market, **pairs(("C", "USD/EUR", 0.9)))).cva == approx(-0.6e6 * np.expm1(-0.1))


def test_under_margin_only_the_last_days_of_the_move_count():
    """Given the whole move to a default, that over the margin period has its share of the mean."""
    times = (np.arange(500) + 0.5) / 100
    span, level = np.minimum(times, 0.04), 0.5 * norm.ppf(np.exp(-0.02 * times))
    mean, deviation = 0.1 * level * span / np.sqrt(times), 0.1 * np.sqrt(span * (1 - 0.25 * span / times))
    grown = np.exp(0.1 * level * np.sqrt(times) - 0.005 * 0.25 * times)
    exposure = 1e7 * grown * (mean * norm.cdf(mean / deviation) + deviation * norm.pdf(mean / deviation))
    portfolio = book([FORWARD | {"end_date": "5Y"}], {"margined": "yes"}, **MARKET, **pairs(("C", "USD/EUR", 0.5)))
    expected = 0.6 * np.sum(0.02 * np.exp(-0.02 * times) * exposure) / 100
    # After settlement the bank is exposed to what it posted, which is little when the dollar has risen.
    assert expected < price(portfolio, 8192, by_trade=False).cva < 1.06 * expected


def test_stresses_and_trades_take_the_same_weights(tmp_path, no_charts):
    def run(trades, spread=0.012, rate=0.02, **options):
        parties = [{"counterparty_id": "C", "type": "bank", "spread": spread}]
        sheets = {"counterparties": parties, "curves": [curve(rate=rate)], "factors": [HULL_WHITE]}
        return price(book(trades, **sheets, **pairs(("C", "EUR", 0.4))), steps_per_year=2, **options)

    trades = [swap(), swap(direction="short", end_date="3Y")]
    whole = run(trades, stresses=[(0, 100), (100, 50)])
    assert whole.stresses["cva"].tolist() == approx([run(trades, 0.022).cva, run(trades, 0.017, 0.03).cva])
    assert whole.trades["marginal_cva"].sum() == approx(whole.cva)
    assert whole.trades["standalone_cva"][0] == approx(run(trades[:1]).cva)
    assert "CVA if independent" in (whole.write(tmp_path / "out") / "report.html").read_text()


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ([("C", "USD/EUR", 0.95)], {}, "correlations!C2.*at most 0.9"),
        ([("C", "USD/EUR", 0.7), ("C", "ACME", 0.7)], {}, "over all its rows together"),
        ([("C", "USD/EUR", 0.5), ("EUR/USD", "C", 0.5)], {}, "contradict each other"),
        ([("C", "own", 0.5)], {}, "correlations!B2.*only with a market factor"),
        ([("Nobody", "EUR", 0.5)], {}, "correlations!A2.*nor a counterparty_id"),
        ([("C", "EUR", 0.5)], {"estimator": "multilevel"}, "Choose another estimator"),
        ([("C", "EUR", 0.5)], {"default_times": "contagion"}, "cannot also follow the market"),
    ],
)
def test_what_is_not_supported_is_refused(rows, options, words):
    with pytest.raises(regcap.InputError, match=words):
        price(book([swap()], **pairs(*rows)), **options)
