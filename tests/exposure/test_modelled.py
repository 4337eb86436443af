"""IMM, the standardised method of 2013, and exposures measured elsewhere."""

from math import exp

import pytest
from pytest import approx

from tests.books import forward, netting_set, refused, run, swap, warnings

FLAT_CURVE = [{"currency": "EUR", "tenor": 1, "rate": 0}]


def profile(points, name="N", **columns):
    return [{"netting_set_id": name, "time": time, "ee": ee} | columns for time, ee in points.items()]


HUMP = {0: 10, 0.25: 40, 0.5: 100, 1: 60, 2: 85, 3: 170}  # effective EE: 40, 100, 100, so EEPE is 85


def test_imm_exposure_and_maturity():
    result = run(exposure="imm", exposure_profiles=profile(HUMP), curves=FLAT_CURVE)
    found = result.netting_sets.iloc[0]
    assert (found.ead, found.maturity, found.discount_factor) == (
        approx(119),
        approx(3),
        1,
    )  # 1 + 255 / 85, capped at its life
    assert result.pro_forma


def test_imm_maturity_is_discounted_on_the_curve():
    found = netting_set(
        exposure="imm", exposure_profiles=profile({0: 100, 1: 100, 4: 50}), curves=[FLAT_CURVE[0] | {"rate": "2%"}]
    )
    assert found.maturity == approx(1 + 1.5 * exp(-0.06))


def test_a_par_curve_is_bootstrapped():
    curves = [{"currency": "EUR", "tenor": tenor, "rate": "4%", "kind": "par"} for tenor in ("1Y", "4Y")]
    found = netting_set(exposure="imm", exposure_profiles=profile({0: 100, 1: 100, 4: 50}), curves=curves)
    assert found.maturity == approx(1 + 1.5 / 1.04**3)


def test_a_set_shorter_than_a_year_averages_over_its_life():
    assert run(exposure="imm", exposure_profiles=profile({0.25: 40, 0.5: 100})).ead == approx(1.4 * 70)


def test_effective_ee_starts_from_the_current_exposure():
    assert run(swap(mtm=90, end_date="1Y"), exposure="imm", exposure_profiles=profile({0.5: 40, 1: 100})).ead == approx(
        1.4 * 95
    )


@pytest.mark.parametrize(("stressed", "expected"), [(200, 280), (5, 119)])
def test_the_higher_calibration_counts(stressed, expected):
    assert run(exposure="imm", exposure_profiles=profile(HUMP, stressed_ee=stressed)).ead == approx(expected)


@pytest.mark.parametrize(("alpha", "expected"), [(1.3, 110.5), (1.1, 102)])
def test_an_own_alpha_is_floored(alpha, expected):
    assert run(exposure="imm", exposure_profiles=profile(HUMP), settings={"imm_alpha": alpha}).ead == approx(expected)


def test_a_set_with_no_profile_falls_back_and_is_named():
    result = run(
        forward(counterparty_id="A"), exposure="imm", exposure_profiles=profile(HUMP), settings={"permissions": "imm"}
    )
    assert (result.ead, result.pro_forma) == (approx(119 + 448), False)
    assert "'T1': the trade is not in exposure_profiles" in warnings(result)


def test_a_simulated_profile_is_pro_forma():
    assert run(
        exposure="imm", exposure_profiles=profile(HUMP, source="regcap"), settings={"permissions": "imm"}
    ).pro_forma


def test_imm_refuses_what_it_cannot_measure():
    assert "needs the exposure_profiles" in refused(swap(), exposure="imm")
    assert "ends within its first year" in refused(swap(), exposure="imm", exposure_profiles=profile({0: 1, 0.5: 2}))
    assert "Use --exposure imm" in refused(exposure_profiles=profile(HUMP))


def position(category, amount, **terms):
    return {"netting_set_id": "N", "category": category, "hedging_set": "X", "position": amount} | terms


@pytest.mark.parametrize(
    ("category", "percent"),
    {
        "interest_rate": 0.2,
        "cds_low_risk": 0.3,
        "debt_high_risk": 0.6,
        "nth_to_default_good": 0.3,
        "nth_to_default_other": 0.6,
        "fx": 2.5,
        "electricity": 4,
        "gold": 5,
        "equity": 7,
        "precious_metal": 8.5,
        "commodity": 10,
        "other": 10,
    }.items(),
)
def test_ccr_multipliers(category, percent):
    assert run(swap(), rules="eu-crr", exposure="sm", risk_positions=[position(category, -100)]).ead == approx(
        1.4 * percent
    )


def test_the_standardised_method_nets_collateral_and_takes_value_if_higher():
    rows = [position("equity", 1000), position("equity", 400, collateral="yes")]
    book = {"rules": "eu-crr", "exposure": "sm", "risk_positions": rows, "terms": {"im_received": 400}}
    assert [run(swap(mtm=value), **book).ead for value in (0, 500)] == approx([1.4 * 42, 140])


def test_a_risk_position_leaves_the_cva_charge_with_its_trade():
    rows = [position("equity", 1000, trade_id="T1"), position("equity", 500, trade_id="T2")]
    found = netting_set(swap(), swap(cva_exemption="intragroup"), rules="eu-crr", exposure="sm", risk_positions=rows)
    assert (found.ead, found.cva_ead) == approx((147, 98))


@pytest.mark.parametrize(("method", "factor"), [("imm", 1), ("sa-ccr", 0.951626), (None, 0.951626)])
def test_an_exposure_measured_elsewhere(method, factor):
    found = netting_set(terms={"ead": 500, "maturity": 2, "method": method})
    assert (found.ead, found.maturity, found.discount_factor) == approx((500, 2, factor))


def test_a_set_without_trades_states_its_current_exposure():
    assert run(terms={"mtm": 90}, exposure="imm", exposure_profiles=profile({0.5: 40, 1: 100})).ead == approx(1.4 * 95)
