"""Minimal books, trades that cannot be priced, and bad input."""

import pytest
from pytest import approx

import regcap
from tests.pricing.books import DOLLAR, HULL_WHITE, SHARE, book, curve, fx_forward, price, share_forward, swap

CDS = {"asset_class": "credit", "direction": "long", "notional": 1e6, "end_date": "5Y", "underlying": "ACME"}
CIR = {
    "underlying": "EUR",
    "model": "cir",
    "volatility": 0.25,
    "mean_reversion": 0.2,
    "spot": 0.01,
    "long_term_mean": 0.04,
}
CALL = {"option_type": "call", "strike": 0.02, "underlying_price": 0.02}


def test_every_default_is_counted():
    trades = [swap(frequency=None, end_date="4.5Y"), swap(frequency=None, currency="USD"), share_forward()]
    result = price(book(trades, factors=[HULL_WHITE | {"mean_reversion": None}, SHARE | {"spot": None}]))
    counted = {text.partition(":")[0]: count for text, count in result.defaults.items()}
    assert counted == {
        "Hull-White factor with no mean_reversion": 1,
        "Price factor with no spot": 1,
        "Price factor with no dividend_yield": 1,
        "Trade with no product": 3,
        "Trade in USD, whose rates have no volatility": 1,
        "Swap in a currency with no exchange-rate factor": 1,
        "Swap with no frequency": 2,
        "Running swap with no last_fixing": 1,
        "No correlations sheet": 1,
        "Counterparty with no lgd": 1,
    }


@pytest.mark.parametrize("word", ["3M", "quarterly", "0.25Y", "4.0"])
def test_a_frequency_has_several_spellings(word):
    assert (
        price(book([swap(frequency=word)]), steps_per_year=1).cva
        == price(book([swap(frequency=4)]), steps_per_year=1).cva
    )


def test_the_order_of_the_rows_does_not_matter():
    trades = [swap(trade_id="A"), fx_forward(trade_id="B", netting_set_id="M"), share_forward(trade_id="C")]
    shuffled = book(trades[::-1], factors=[DOLLAR, SHARE, HULL_WHITE])
    assert price(shuffled).cva == approx(price(book(trades)).cva, rel=1e-7)


@pytest.mark.parametrize(
    ("trade", "reason"),
    [
        (CDS, "no model for credit"),
        (swap(fixed_rate=None), "no fixed_rate"),
        (swap(currency="GBP"), "no curve"),
        (swap(maturity_date="2Y"), "breaks before it ends"),
        (swap(hedging_set_type="basis", underlying="CMS10Y/CMS2Y"), "money-market"),
        (swap(**CALL, exercise_date="4Y"), "the product is not one"),
        (swap(**CALL, exercise_date="1Y", start_date="1Y", currency="USD"), "no volatility"),
        (fx_forward(notional_2=None), "no agreed price"),
        (fx_forward(fixed_rate=0.02), "pays coupons"),
        (share_forward(underlying="Unknown"), "no row in factors"),
        (share_forward(currency="USD"), "not that of its price factor"),
        (share_forward(option_type="call", exercise_date="1Y", digital_payoff=1e5), "digital"),
    ],
)
def test_a_trade_that_cannot_be_simulated_has_a_stand_in_and_a_reason(trade, reason):
    summary = price(book([swap(end_date="1Y"), trade | {"netting_set_id": "M"}]), 16, steps_per_year=1).summary()
    assert reason in summary["not_priced"]["trades"]["T1"]["reason"]
    assert [each["stand_ins"] for each in summary["netting_sets"].values()] == [0, 1]
    assert summary["netting_sets"]["M"]["cva"] > 0
    assert summary["complete"] and not summary["not_priced"]["netting_sets"]


def test_sets_measured_elsewhere_or_under_a_shared_agreement_are_named():
    shared = {"counterparty_id": "C", "margin_agreement_id": "CSA"}
    sets = [
        {"netting_set_id": "N", "counterparty_id": "C"},
        {"netting_set_id": "Repo", "counterparty_id": "C", "ead": 1e6, "maturity": 1},
        *({"netting_set_id": name} | shared for name in "AB"),
    ]
    trades = [swap(netting_set_id=name) for name in "NAB"]
    result = price(book(trades, netting_sets=sets, margin_agreements=[{"margin_agreement_id": "CSA"}]))
    assert result.netting_sets_not_priced["netting_set_id"].tolist() == ["Repo", "A", "B"]


def test_a_lone_trade_cannot_take_the_profile_of_a_set_with_its_id():
    result = price(book([swap(), swap(trade_id="N", netting_set_id=None, counterparty_id="C")]))
    assert not result.exposure_profiles.duplicated(["netting_set_id", "time"]).any()
    assert "also a netting set's" in result.netting_sets_not_priced["reason"][0]


def test_a_counterparty_with_no_spread_has_a_profile_and_no_cva(tmp_path, no_charts):
    result = price(book([swap()], counterparties=[{"counterparty_id": "C", "type": "bank"}]), stresses=[(0, 100)])
    assert (result.cva, result.standard_error, result.complete) == (None, None, False)
    assert result.exposure_profiles["ee"].max() > 0
    assert "no spread and so no CVA" in (result.write(tmp_path / "out") / "report.html").read_text()


def test_a_model_value_far_from_mtm_is_flagged():
    flagged = [w for w in price(book([swap(), swap(mtm=5e4)])).warnings if "model value" in w.message]
    assert [list(warning.ids) for warning in flagged] == [["T1"]]


def pairs(*rows):
    return {"correlations": [dict(zip(("first", "second", "correlation"), row, strict=True)) for row in rows]}


def spreads(*quotes):
    return {"credit_curves": [{"counterparty_id": "C", "tenor": tenor, "spread": spread} for tenor, spread in quotes]}


@pytest.mark.parametrize(
    ("trade", "sheets", "words"),
    [
        (swap(frequency="7M"), {}, r"trades!J2 = '7M'.*payments a year"),
        (swap(fixed_rate=2), {}, r"trades!I2.*100% or more"),
        (swap(), {"curves": [], "factors": []}, "no curve for the reporting currency"),
        (swap(), {"curves": [curve("USD")]}, "factors!A2.*no curve to fit"),
        (swap(), {"factors": [HULL_WHITE | {"volatility": 0.25}]}, "factors!C2.*absolute volatility"),
        (swap(), {"factors": [HULL_WHITE | {"model": "vasicek"}]}, "needs a long_term_mean"),
        (swap(), {"factors": [CIR | {"spot": -0.01}]}, "factors!E2.*allow negative rates"),
        (swap(), {"factors": [DOLLAR | {"spot": 1.11}]}, "factors!D2.*fx_rates puts one USD at 0.9 EUR"),
        (swap(), {"factors": [DOLLAR, DOLLAR | {"underlying": "EURUSD"}]}, "factors!A3.*given twice"),
        (swap(), {"factors": [SHARE | {"volatility": 30}]}, "factors!C2.*above 300%"),
        (swap(), pairs(("EUR", "Nothing", 0.5)), "correlations!B2.*not an underlying"),
        (swap(), pairs(("EUR", "ACME", 0.5), ("ACME", "EUR", 0.4)), "correlations!C3.*another correlation"),
        (swap(), pairs(("EUR", "ACME", 0.9), ("EUR", "USD/EUR", 0.9), ("ACME", "USD/EUR", -0.9)), "cannot all hold"),
        (swap(), pairs(("EUR", "ACME", 0.5)) | {"factors": [CIR, SHARE]}, "factors!C2.*can be correlated only if"),
        (swap(), spreads((1, 0.08), (2, 0.01)), "credit_curves!C3.*no default probability fits"),
        (swap(), spreads((5, 120)), "credit_curves!C2.*150bp"),
        (
            swap(),
            {"swaption_volatilities": [{"currency": "EUR", "expiry": 1, "tenor": 1, "volatility": 0.3}]},
            "set model to black",
        ),
    ],
)
def test_bad_market_data_is_refused_at_its_cell(trade, sheets, words):
    with pytest.raises(regcap.InputError, match=words):
        price(book([trade], **sheets))


@pytest.mark.parametrize(
    ("options", "sheets", "words"),
    [
        ({"paths": 1}, {}, "paths: 1 cannot be used"),
        ({"estimator": "magic"}, {}, "one of: plain"),
        ({"stresses": [(100,)]}, {}, "stresses"),
        ({"estimator": "multilevel", "by_trade": True}, {}, "plain estimator only"),
        ({"estimator": "multilevel"}, {"factors": [CIR]}, "which cir lacks"),
        (
            {"default_times": "migration"},
            {"migration": [{"from": "A", "to": "D", "probability": 0.1}]},
            "migration!C2.*100%",
        ),
        ({"default_times": "contagion"}, {"peer_groups": [{"name": "own", "peer_group": "X"}]}, "no grade"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(options, sheets, words):
    with pytest.raises(regcap.InputError, match=words):
        price(book([swap()], **sheets), **options)
