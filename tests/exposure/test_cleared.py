"""Trade exposures to a CCP, as a member and as a client; and the alternative approach, which counts them."""

from math import sqrt

import pytest
from pytest import approx

import regcap
from tests.books import equity, forward, measured, netting_set, open_questions, refused, run, swap

QCCP = {"type": "qccp", "rating": None}
SWAP = 0.005 * 78_693.868  # the add-on of `swap`, unmargined
INDEX = equity(notional=1e6, underlying_type="index")
RETAINED = {"margined": "yes", "ccp_retains_margin": "yes"}
POSTED = {"netting_set_id": "N", "purpose": "independent", "side": "posted", "type": "cash", "value": 1000}
PROFILE = [{"netting_set_id": "N", "time": time, "ee": 500, "stressed_ee": 500} for time in (0.5, 1)]
REPO = {"trade_id": "R", "netting_set_id": "N", "type": "reverse_repo", "end_date": "1M", "cash": 1000}


@pytest.mark.parametrize("rules", ["eu-crr3", "basel-2020", "eu-crr"])
@pytest.mark.parametrize(
    ("kind", "protection", "rwa"),
    [
        ("qccp", "full", 100_000),
        ("qccp", "partial", 200_000),
        ("qccp", "none", 5e6),
        ("corporate", "partial", 200_000),
        ("ccp", "full", 5e6),
    ],
)
def test_protection_sets_a_clients_weight_whoever_it_faces(rules, kind, protection, rwa):
    terms = measured(5e6, clearing="client", client_protection=protection)
    assert run(party={"type": kind, "rating": None}, terms=terms, rules=rules).ccr_rwa == approx(rwa)


def test_a_client_of_a_ccp_is_asked_for_its_protection():
    result = run(party=QCCP, terms=measured(5e6, clearing="client"))
    assert (result.ccr_rwa, open_questions(result)) == (5e6, ["client_protection:A"])


@pytest.mark.parametrize(("kind", "weight"), [("qccp", 0.02), ("ccp", 1)])
def test_a_ccp_takes_no_irb_weight(kind, weight):
    party = {"type": kind, "rating": None, "credit_approach": "irb", "pd": 0.001}
    assert run(party=party, terms=measured(1e6)).ccr_rwa == approx(1e6 * weight)


@pytest.mark.parametrize("kind", ["qccp", "ccp"])
@pytest.mark.parametrize("exposure", ["sa-ccr", "oem"])
def test_a_members_leg_has_no_exposure_if_the_client_bears_the_loss(kind, exposure):
    terms = {"client_bears_ccp_loss": "yes", "im_posted": 100}
    result = run(swap(mtm=50), party={"type": kind}, terms=terms, exposure=exposure)
    assert (result.ead, result.total_rwa) == (0, 0)
    assert "failed" not in set(result.checks["status"])


def test_so_has_its_leg_of_a_repo(tmp_path):
    assert run(party=QCCP, financing=[REPO]).ead == approx(1000)
    result = run(party=QCCP, financing=[REPO], terms={"client_bears_ccp_loss": "yes"})
    assert (result.ead, regcap.attribute(result).lines["ead"].abs().sum()) == (0, 0)


def test_the_facts_of_clearing_need_a_ccp():
    assert "leg with the CCP" in refused(swap(), terms={"client_bears_ccp_loss": "yes"})
    assert "neither faces a CCP" in refused(swap(), terms=RETAINED)


@pytest.mark.parametrize(
    ("rules", "exposure", "before", "added"),
    [
        ("eu-crr3", "sa-ccr", 1.4 * SWAP, 1400),
        ("eu-crr3", "simplified-sa-ccr", 1.4 * 500, 1000),
        ("eu-crr3", "oem", 1.4 * 500 * 0.42, 1000),
        ("eu-crr", "mtm", 150, 1000),
        ("eu-crr", "oem", 675, 1000),
    ],
)
def test_posted_margin_is_trade_exposure_unless_it_is_remote(rules, exposure, before, added):
    def ead(*trades, **book):
        result = run(*trades, party=QCCP, rules=rules, exposure=exposure, **book)
        assert regcap.attribute(result).lines["ead"].sum() == approx(result.ead)
        return result.ead

    trade = swap(trade_date="-1D") if exposure != "oem" or rules != "eu-crr" else swap(trade_date="-1Y", end_date="9Y")
    assert ead(trade, collateral=[POSTED | {"bankruptcy_remote": "yes"}]) == approx(before)
    assert ead(trade, collateral=[POSTED]) == approx(before + added)
    assert ead(trade, terms={"im_posted": 1000}) == approx(before + added)
    assert ead(swap(end_date="-1D"), terms={"im_posted": 1000}) == approx(added)


def test_margin_posted_to_a_member_is_added_and_bilateral_margin_only_nets():
    client = {"im_posted": 1000, "clearing": "client", "client_protection": "partial"}
    assert run(swap(), terms=client, rules="eu-crr").ccr_rwa == approx(0.04 * 1150)
    assert run(swap(mtm=-2000), terms={"im_posted": 1000}, rules="eu-crr").ead == approx(150)


@pytest.mark.parametrize(("value", "cost"), [(10, 30), (-5000, 0)])
def test_margin_at_a_ccp_counts_once_whatever_the_trades_are_worth(value, cost):
    terms = {"im_posted": 1000, "margined": "yes", "vm_posted": 20}
    found = netting_set(swap(mtm=value), rules="eu-crr", party=QCCP, terms=terms)
    assert (found["replacement_cost"], found["ead"]) == approx((cost, cost + 150 + 1000))


def test_margin_that_a_model_leaves_out_is_added_times_alpha():
    def modelled(**settings):
        book = {"party": QCCP, "terms": {"im_posted": 200}, "exposure_profiles": PROFILE, "settings": settings}
        result = run(
            swap(end_date="1Y"), exposure="imm", default_funds=[{"counterparty_id": "A", "prefunded": 0}], **book
        )
        return result.ead, open_questions(result)

    assert modelled() == (approx(700), ["modelled_margin:N"])
    assert modelled(modelled_margin="in_profile") == (approx(700), [])
    assert modelled(modelled_margin="added") == (approx(980), [])


@pytest.mark.parametrize("rules", ["eu-crr3", "basel-2020", "uk-crr"])
def test_margin_that_a_ccp_retains_takes_a_horizon_of_up_to_a_year(rules):
    assert run(INDEX, party=QCCP, terms={"margined": "yes"}, rules=rules).ead == approx(84_000)
    found = netting_set(INDEX, party=QCCP, terms=RETAINED, rules=rules)
    assert (found["mpor"], found["margined_ead"], found["ead"]) == approx((250, 420_000, 280_000))


def test_each_trade_takes_its_own_horizon_with_a_floor_of_ten_days():
    trades = [INDEX, INDEX | {"end_date": "2D", "direction": "short"}]
    result = run(*trades, party=QCCP, terms=RETAINED | {"clearing": "client", "client_protection": "full"})
    assert result.trades["mpor"].tolist() == approx([250, 10])
    assert result.netting_sets["margined_ead"][0] == approx(1.4 * 200_000 * 1.5 * (1 - sqrt(10 / 250)))


def test_a_large_cleared_set_keeps_its_short_period_only_without_disputes(tmp_path):
    overlay = tmp_path / "small.toml"
    overlay.write_text('extends = "eu-crr3"\n[margin_period]\nlarge_set_trades = 1')
    periods = [
        netting_set(swap(), forward(), party=QCCP, terms={"margined": "yes", "disputes": count}, rules=overlay)["mpor"]
        for count in (0, 1)
    ]
    assert periods == [10, 20]


@pytest.mark.parametrize(("days", "scalar"), [(None, 0.71), (7, 0.84), (10, 1)])
def test_a_member_may_scale_its_exposure_to_a_client_under_the_rules_of_2013(days, scalar):
    book = {"terms": {"clearing": "member_to_client", "mpor_days": days}, "rules": "eu-crr"}
    assert run(swap(), **book).ead == approx(150)
    result = run(swap(), settings={"client_scalar": "applied"}, **book)
    assert (result.ead, regcap.attribute(result).lines["ead"].sum()) == approx((150 * scalar, 150 * scalar))


def uk_book(rules, **settings):
    """A swap each with a bank, a CCP and an exempt bank of the group, and a repo with the first that is at cost."""
    parties = [
        {"counterparty_id": "A", "type": "bank", "rating": "A"},
        {"counterparty_id": "Q", "type": "qccp"},
        {"counterparty_id": "G", "type": "bank", "rating": "A", "cva_exemption": "intragroup"},
    ]
    return run(
        *(swap(notional=10e6, currency="GBP", counterparty_id=name) for name in "AQG"),
        counterparties=parties,
        terms=measured(1e6, method=None, transaction_type="sft", fair_valued="no"),
        default_funds=[{"counterparty_id": "Q", "prefunded": 1e6, "c_factor": 0.01}],
        settings={"as_of": "2027-03-31", "reporting_currency": "GBP"} | settings,
        fx_rates=[{"currency": "EUR", "rate": 0.85}],
        rules=rules,
        cva="alternative",
    )


@pytest.mark.parametrize(("rules", "rwa"), [("uk-basel31", 641_531), ("basel-2020", 641_531), ("eu-crr3", 165_257)])
def test_the_alternative_approach_takes_all_counterparty_risk_outside_the_eu(rules, rwa):
    result = uk_book(rules)
    assert result.cva_rwa == approx(rwa, abs=0.5)
    assert regcap.attribute(result).lines["cva_capital"].sum() == approx(result.cva_capital)


def test_the_bank_decides_whether_the_scalar_lowers_the_alternative_approach():
    scalar = {"cva_transitional": "scalar", "k1_basel31": 1e9, "k1_crr": 0.6e9}
    assumed = uk_book("uk-basel31", **scalar)
    assert assumed.cva_rwa == approx(0.856 * 641_531, abs=0.5)
    assert "alternative_scalar:settings" in open_questions(assumed)
    stated = uk_book("uk-basel31", alternative_scalar="not_applied", **scalar)
    assert stated.cva_rwa == approx(641_531, abs=0.5)
    assert "alternative_scalar:settings" not in open_questions(stated)
