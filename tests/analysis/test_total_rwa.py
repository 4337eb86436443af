"""Each step of a bridge has its change in total RWA, and the steps leave no residual."""

from pathlib import Path

import pytest
from pytest import approx

import regcap
from tests.books import load, measured, refused, run, sheets, swap

PARTIES = [{"counterparty_id": "A", "type": "bank", "rating": "A"}, {"counterparty_id": "Q", "type": "qccp"}]
FUND = {"counterparty_id": "Q", "prefunded": 2e6, "k_ccp": 50e6, "df_ccp": 25e6, "df_cm": 100e6}
AGREEMENT = {"transaction_type": "sft", "fair_valued": "no"}


def repo(name="R", **terms):
    """Unsecured, so that its exposure is its cash. The bank's weight is 30%."""
    return {"trade_id": name, "netting_set_id": "N", "type": "reverse_repo", "end_date": "2Y", "cash": 1000} | terms


def moved(steps):
    return dict(steps.query("abs(total_rwa) > 1e-6")[["driver", "total_rwa"]].values)


def test_default_risk_and_funds_go_with_the_weights_in_a_comparison():
    tables = sheets(terms=measured(1e6), party={"cva_exemption": "sovereign"})
    tables |= {"counterparties": [*tables["counterparties"], PARTIES[1]], "default_funds": [FUND]}
    for end in ("eu-crr3", "eu-crr3:alternative"):
        found = regcap.compare(load(tables), ["eu-crr", end])
        assert moved(found.bridges) == approx({"risk weights": 10e6 + 300_000 - 500_000})


def test_every_comparison_reaches_the_next_total():
    tables = sheets(
        swap(trade_date="-1Y"),
        swap(counterparty_id="Q", trade_date="-1Y"),
        counterparties=PARTIES,
        default_funds=[FUND],
    )
    names = ["basel3-2011", "eu-crr:oem:alternative", "eu-crr2", "uk-basel31:alternative", "basel-2020", "eu-crr3"]
    found = regcap.compare(load(tables), names).summary()
    totals = {each["label"]: each["total_rwa"] for each in found["runs"]}
    assert list(totals) == names
    for bridge in found["bridges"]:
        assert totals[bridge["from"]] + sum(step["total_rwa"] for step in bridge["steps"]) == approx(
            totals[bridge["to"]]
        )


def test_a_method_is_named_once_in_every_command():
    assert "Name only one" in refused(swap(), rules="eu-crr:oem:mtm")
    with pytest.raises(regcap.InputError, match="Name only one"):
        regcap.compare(load(sheets(swap())), ["eu-crr:oem:mtm"])


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        ({"financing": [repo(), repo("S")]}, {"new trades": 300}),
        ({"financing": [repo(cash=3000)]}, {"changed trades": 600}),
        ({"financing": [repo("S", cash=2000)]}, {"ended trades": -300, "new trades": 600}),
        ({"default_funds": [FUND | {"prefunded": 3e6}]}, {"default funds": 5e6}),
        ({"default_funds": None}, {"default funds": -10e6}),
        ({"counterparties": [PARTIES[0] | {"rating": "BBB"}, PARTIES[1]]}, {"ratings": 200}),
    ],
)
def test_each_change_in_total_rwa_lands_on_its_own_driver(book, expected):
    first = {"counterparties": PARTIES, "terms": AGREEMENT, "financing": [repo()], "default_funds": [FUND]}
    steps = regcap.diff(run(**first), run(**first | book)).steps
    assert moved(steps) == approx(expected)
    assert not steps["note"].any()


def test_a_new_pd_goes_with_the_ratings():
    """Basel's table has 17.47% and 26.36% at an LGD of 40%."""
    party = {
        "type": "corporate",
        "sector": "other",
        "credit_approach": "irb",
        "sales": 1e8,
        "cva_exemption": "non_financial",
    }
    before, after = (run(terms=measured(1e6, 2.5), party=party | {"pd": pd}) for pd in (0.0005, 0.001))
    assert moved(regcap.diff(before, after).steps) == approx({"ratings": 263_600 - 174_700}, abs=100)


def test_what_if_reports_total_rwa():
    book = load(sheets(counterparties=PARTIES, terms=AGREEMENT, financing=[repo(), repo("S")]))
    change = regcap.what_if(book, "eu", add={"default_funds": [FUND]}, remove="S").summary()["change"]
    assert (change["default_fund_rwa"], change["total_rwa"]) == approx((10e6, 10e6 - 300))


def test_a_run_of_the_first_release_has_a_total():
    folder = next((Path(__file__).parents[1] / "released/0.1.0").rglob("summary.json")).parent
    filed = regcap.attribute(folder).summary()
    assert (filed["default_fund_rwa"], filed["total_rwa"]) == (0, filed["ccr_rwa"] + filed["cva_rwa"])
