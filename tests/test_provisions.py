"""Paragraphs of docs/articles.md that no test of a method reaches. Each figure is worked by hand from the CRR."""

from math import sqrt

import pytest
from pytest import approx

from tests.books import cds, equity, forward, measured, named, netting_set, option, run, swap
from tests.capital.test_sa_cva import capital, row
from tests.exposure.test_financing import FULL, financed, repo
from tests.exposure.test_margin import MARGINED, bond

CDS = 42 * 4.423984  # the add-on of `cds`


def each_alone(parties, trades, rules):
    """The default-risk weights, in percent, of one netting set for each counterparty."""
    names = [{"counterparty_id": f"P{i}"} for i in range(len(parties))]
    rows = [name | party for name, party in zip(names, parties, strict=True)]
    found = run(*(trades | name for name in names), counterparties=rows, netting_sets=None, rules=rules)
    return (100 * found.netting_sets["default_risk_weight"]).tolist()


BANKS = [{"type": "bank", "rating": rating} for rating in ("AA", "A", "BBB", "BB", "B", "CCC")]
NEW, OLD = swap(trade_date="2026-09-15", end_date="2M"), swap(trade_date="-5Y", end_date="2M")


@pytest.mark.parametrize("rules", ["eu-crr2", "eu-crr3"])
def test_the_short_term_table_of_rated_banks(rules):
    assert each_alone(BANKS, NEW, rules) == approx([20, 20, 20, 50, 50, 150])


def test_the_short_term_table_of_graded_banks():
    parties = [{"type": "bank", "scra_grade": grade} for grade in "ABC"]
    assert each_alone(parties, NEW, "eu-crr3") == approx([20, 50, 150])
    assert each_alone(parties, OLD, "eu-crr3") == approx([40, 75, 150])


def test_before_2025_only_a_rated_bank_goes_by_residual_maturity():
    unrated = {"type": "bank", "sovereign_rating": "BBB"}
    others = [{"type": kind, "rating": "A"} for kind in ("bank", "public_sector", "local_government", "multilateral")]
    assert each_alone([unrated, *others], NEW, "eu-crr2") == approx([20, 20, 20, 50, 50])
    assert each_alone([unrated, *others], OLD, "eu-crr2") == approx([100, 20, 50, 50, 50])


def test_a_set_is_short_only_if_every_trade_is_known_to_be():
    assert netting_set(NEW, NEW).default_risk_weight == 0.2
    assert netting_set(NEW, OLD).default_risk_weight == 0.3
    assert netting_set(NEW, swap(end_date="2M")).default_risk_weight == 0.3


@pytest.mark.parametrize("kind", ["local_government", "public_sector"])
def test_an_unrated_public_body_goes_by_its_government(kind):
    parties = [{"type": kind, "sovereign_rating": rating} for rating in ("AA", "A", "BBB", "BB", "B", "CCC", None)]
    assert each_alone(parties, swap(), "eu-crr3") == approx([20, 50, 100, 100, 100, 150, 100])


def test_a_public_body_may_be_treated_as_its_government():
    party = {"type": "public_sector", "rating": "BBB", "treated_as": "sovereign", "sovereign_rating": "A"}
    assert each_alone([party], swap(), "eu-crr3") == approx([20])


def test_secured_loans_bring_their_twenty_days_to_a_mixed_agreement():
    found = financed(repo(end_date="1D"), repo("secured_loan", end_date="1D"), terms=FULL).netting_sets
    assert found["maturity"][0] == approx(20 / 250)


@pytest.mark.parametrize(
    ("issuer", "best", "good"),
    [
        ("sovereign", [0.5, 2, 2, 4, 4], [1, 3, 3, 6, 6]),
        ("other", [1, 3, 4, 6, 12], [2, 4, 6, 12, 20]),
        ("securitisation", [2, 8, 8, 16, 16], [4, 12, 12, 24, 24]),
    ],
)
def test_every_debt_haircut_of_crr3(issuer, best, good):
    held = [bond(issuer, rating, f"{years}Y") for rating in ("AA", "A", "BBB") for years in (1, 3, 5, 10, 11)]
    keys = [{"netting_set_id": f"N{i:02}"} for i in range(len(held))]
    found = run(
        *(forward() | key for key in keys),
        netting_sets=[key | {"counterparty_id": "A"} | MARGINED for key in keys],
        collateral=[each | key for each, key in zip(held, keys, strict=True)],
    ).netting_sets
    assert (100 - found["nica"] / 10).tolist() == approx(best + good + good)


@pytest.mark.parametrize(("peak", "days"), [(5000, 5), (5001, 20)])
def test_repos_that_were_a_large_set_in_the_last_quarter_keep_twenty_days(peak, days):
    assert financed(repo(), terms={"peak_trades": peak}).ead == approx(10 + 990 * 0.06 * sqrt(days / 10))


@pytest.mark.parametrize("rules", ["eu-crr3", "uk-basel31", "basel-2020"])
def test_a_client_of_a_ccp_that_does_not_qualify_bears_the_cva_charge(rules):
    terms = measured(clearing="client", client_protection="full")
    found = [run(party={"type": kind}, terms=terms, rules=rules).cva_capital for kind in ("ccp", "qccp")]
    assert found == approx([0.65 * 0.05 * 1e6, 0])


def test_a_bought_put_is_a_short_position_in_the_size():
    """Long, it would net with the swap's value, and the size would be 10m."""
    trades = swap(notional=1e9, mtm=-5e7), equity(notional=1e9, mtm=6e7, **option("put", 100, 100))
    found = run(*trades, exposure="oem", settings={"total_assets": 1e9}).warnings
    assert "11.0% of assets" in " ".join(map(str, found))


def test_the_delta_of_the_second_of_five_to_default():
    trade = cds("IG", underlying_type="index", attachment=0.2, detachment=0.4)
    found = run(trade, trade | {"direction": "short"}).trades["delta"]
    assert found.tolist() == approx([15 / (3.8 * 6.6), -15 / (3.8 * 6.6)])


def test_credit_names_and_indices_take_their_own_correlations():
    index = cds("IG", underlying="Main", underlying_type="index", direction="short")
    name, quoted = CDS, 38 * 4.423984
    expected = sqrt((0.5 * name - 0.8 * quoted) ** 2 + 0.75 * name**2 + 0.36 * quoted**2)
    assert netting_set(cds(), index).add_on == approx(expected)


@pytest.mark.parametrize(
    ("trades", "add_on"),
    [
        ([cds(), cds(underlying="Other", direction="short")], 2 * 42 * 5),
        ([named("commodity", "Oil", "energy"), named("commodity", "Gas", "energy", direction="short")], 3600),
    ],
)
def test_the_simplified_approach_offsets_no_names_or_commodities(trades, add_on):
    assert run(*trades, exposure="simplified-sa-ccr").ead == approx(1.4 * add_on)


def test_the_simplified_approach_takes_the_sets_of_one_agreement_as_unmargined_in_their_cost():
    sets = [{"netting_set_id": name, "counterparty_id": "A", "margin_agreement_id": "M"} for name in "NP"]
    found = run(
        forward(mtm=100),
        forward(mtm=-40, netting_set_id="P"),
        netting_sets=sets,
        margin_agreements=[{"margin_agreement_id": "M", "vm_received": 60} | MARGINED],
        exposure="simplified-sa-ccr",
    )
    assert found.ead == approx(1.4 * (100 + 2 * 0.42 * 320))


def test_the_original_exposure_method_takes_the_larger_leg_and_each_exchange():
    trade = forward(currency_2="GBP", notional_2=8_000, principal_exchanges=3)
    assert run(trade, exposure="oem").ead == approx(1.4 * 0.04 * 10_000 * 3)


def test_contracts_from_before_a_company_crossed_the_threshold_stay_exempt():
    found = netting_set(forward(cva_exemption="non_financial"), forward(), party={"type": "corporate"})
    assert (found.ead, found.cva_ead) == approx((896, 448))


def test_the_reduced_basic_approach_on_two_names():
    parties = [{"counterparty_id": name, "type": "bank", "rating": "A"} for name in "AB"]
    sets = [{"netting_set_id": f"N{name}", "counterparty_id": name} | measured() for name in "AB"]
    result, expected = run(counterparties=parties, netting_sets=sets), 0.65 * 50_000 * sqrt(1 + 1.5)
    assert (result.cva_method, result.cva_capital) == ("ba-reduced", approx(expected))
    assert result.cva_rwa == approx(12.5 * expected)


def test_risk_classes_and_measures_are_added():
    rows = row("fx", "USD"), row("fx", "USD", measure="vega"), row("commodity", "freight")
    assert capital(*rows, rules="eu-crr3") == approx(11 + 100 + 80)


def test_a_supervisor_may_raise_the_multiplier(tmp_path):
    (overlay := tmp_path / "raised.toml").write_text('extends = "eu-crr3"\n[sensitivity]\nmultiplier = 1.25')
    assert capital(row("fx", "USD"), rules=overlay) == approx(13.75)


@pytest.mark.parametrize(("measure", "factor", "weight"), [("delta", "parallel", 1.58), ("vega", None, 100)])
def test_inflation_and_rates_of_one_currency_correlate_at_forty_percent(measure, factor, weight):
    rows = [row("interest_rate", "PLN", measure=measure, risk_factor=each) for each in (factor, "inflation")]
    assert capital(*rows, rules="eu-crr3") == approx(weight * sqrt(2.8))
