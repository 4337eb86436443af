"""C 34.02 to C 34.11 and their disclosures, with figures worked by hand."""

import pytest
from pytest import approx

import regcap
from tests.books import cds, forward, load, measured, named, option, run, sheets, swap
from tests.outputs.test_returns import assert_cells, cells

FOUNDATION, ADVANCED = "eba_qAE:qx2022", "eba_qAE:qx2023"
PROFILE = [
    {"netting_set_id": "N", "time": time, "ee": ee, "stressed_ee": stressed}
    for time, ee, stressed in ((0.5, 100, 80), (1, 200, 120), (10, 200, 120))
]
REPO = {"trade_id": "R", "type": "reverse_repo", "end_date": "1M", "cash": 1000, "security_type": "main_index_equity"}


def failed(result):
    return list(result.checks["description"][result.checks["status"] == "failed"])


def lacking(result, template):
    return {each.question for each in result._filing.lacks if each.template == template}


def exposures(*parties, **more):
    """One netting set for each (exposure, counterparty's facts)."""
    facts = {"method": "sa-ccr", "maturity": 3, "trade_count": 1, "notional": 1, "mtm": 0, "rc": 0, "pfe": 0}
    return run(
        counterparties=[{"counterparty_id": f"P{i}"} | party for i, (_, party) in enumerate(parties)],
        netting_sets=[
            {"netting_set_id": f"N{i}", "counterparty_id": f"P{i}", "ead": ead, "ead_pre_crm": ead} | facts
            for i, (ead, _) in enumerate(parties)
        ],
        **more,
    )


def test_c_34_02_has_a_reverse_repo_before_and_after_its_security():
    result = run(financing=[REPO | {"counterparty_id": "A", "security_value": 1100}], rules="eu-crr2")
    after = 1000 - 1100 * (1 - 0.15 * 0.5**0.5)
    expected = {"0090 0020": 1, "0090 0030": 1000, "0090 0040": 0, "0090 0050": 100, "0090 0150": 1000}
    assert_cells(cells(result, "C_34.02", "0001"), expected | {"0090 0160": after, "0090 0240": None})
    assert_cells(cells(result, "K_02.00"), {"0090 0050": 1000, "0090 0060": after, "0110 0080": 0.2 * after})


@pytest.mark.parametrize(("as_of", "alpha"), [("2026-09-30", 1), ("2030-03-31", 1.4)])
def test_the_output_floor_takes_a_modelled_set_by_sa_ccr(as_of, alpha):
    result = run(forward(mtm=60), exposure="imm", exposure_profiles=PROFILE, settings={"as_of": as_of})
    expected = {"0040 0230": 380 * alpha, "0110 0240": 0.3 * 380 * alpha, "0110 0250": 0.3 * 380 * (1.4 - alpha)}
    assert_cells(cells(result, "C_34.02", "0001"), expected)


def test_the_output_floor_asks_for_a_set_that_it_cannot_measure():
    unknown, stated = run(terms=measured(100)), run(terms=measured(100, ead_without_model=280))
    assert "0110 0240" not in cells(unknown, "C_34.02", "0001")
    assert "missing_ead_without_model" in lacking(unknown, "C 34.02") - lacking(stated, "C 34.02")
    assert_cells(cells(stated, "C_34.02", "0001"), {"0110 0230": 200, "0110 0240": 60, "0110 0250": 24})


def test_c_34_04_nets_nothing():
    trades = swap(mtm=50), swap(mtm=-20), forward(mtm=-5), named("commodity", "Power", "electricity", mtm=7)
    result = run(*trades, exposure="oem", settings={"oem_maturity": "residual"})
    expected = {"0020 0010": 2, "0020 0020": 20_000, "0020 0030": 50, "0020 0040": 20, "0020 0050": 1000}
    expected |= {"0030 0050": 320, "0060 0050": 4000, "0070 0050": 4000, "0010 0040": 25, "0010 0050": 5320}
    assert_cells(cells(result, "C_34.04"), expected)
    assert failed(result) == []
    assert cells(run(*trades), "C_34.04") == {}


def test_c_34_05_has_both_calibrations():
    book = {"exposure_profiles": PROFILE, "settings": {"imm_opening_rwa": 0}}
    result = run(swap(mtm=50), forward(mtm=-20), exposure="imm", **book)
    expected = {"0050 0090": 1, "0050 0110": 50, "0060 0100": 8000, "0060 0120": 20, "0110 0130": 30, "0110 0140": 150}
    assert_cells(cells(result, "C_34.05"), expected | {"0110 0150": 100, "0010 0080": 0, "0030 0170": 210})
    assert_cells(cells(result, "K_02.00"), {"0040 0030": 150, "0040 0040": 1.4, "0060 0060": 210, "0040 0080": 63})
    assert failed(result) == []


def test_modelled_repos_go_by_their_security():
    repos = [REPO | {"netting_set_id": "N", "security_value": 1100}]
    result = run(financing=repos, exposure="imm", exposure_profiles=PROFILE)
    assert_cells(cells(result, "C_34.05"), {"0200 0090": 1, "0200 0100": 1000, "0190 0100": 0, "0220 0170": 210})
    assert_cells(cells(result, "C_34.02", "0001"), {"0050 0150": 1000, "0050 0160": 210})


def test_a_model_s_set_with_no_trades_states_them_or_is_asked():
    facts = {"trade_count": 3, "notional": 900, "mtm": 10, "positive_mtm": 25, "underlying_class": "fx"}
    facts |= {"imm_current_exposure": 10, "imm_eepe": 100, "imm_stressed_eepe": 90}
    stated, bare = run(terms=measured(140, margined="yes", mta=0, **facts)), run(terms=measured(140))
    expected = {"0060 0010": 3, "0060 0030": 25, "0060 0040": 15, "0110 0060": 100, "0110 0070": 90, "0010 0080": 140}
    assert_cells(cells(stated, "C_34.05"), expected)
    assert lacking(stated, "C 34.05") == set()
    assert lacking(bare, "C 34.05") == {f"missing_{name}" for name in facts}
    assert_cells(cells(bare, "C_34.05"), {"0060 0090": None, "0110 0140": None, "0010 0170": 140})


@pytest.mark.parametrize("as_of", ["2026-09-30", "2026-12-31"])
def test_c_34_07_and_eu_ccr4(as_of):
    irb = {
        "credit_approach": "irb",
        "type": "corporate",
        "sector": "consumer",
        "sales": 1e8,
        "cva_exemption": "non_financial",
    }
    result = exposures(
        (100, irb | {"pd": 0.0001}),
        (300, irb | {"pd": "0.10%"}),
        (200, irb | {"pd": "0.15%", "reporting_class": "specialised_lending"}),
        (400, irb | {"pd": 0.2, "irb_lgd": 0.3, "default_risk_weight": 1.5}),
        (50, irb | {"pd": 1, "type": "local_government"}),
        (999, {"type": "qccp"}),
        settings={"as_of": as_of},
    )
    assert_cells(
        cells(result, "C_34.07", "eba_qAE:qx2012"),
        {"0010 0010": 400, "0020 0010": 100, "0030 0010": 300, "0010 0020": 0.000875, "0010 0030": 2, "0010 0040": 0.4}
        | {"0010 0050": 2.5, "0040 0010": None},
    )
    assert cells(result, "C_34.07", "eba_qAE:qx2014")["0040 0010"] == 200
    assert_cells(cells(result, "C_34.07", FOUNDATION), {"0170 0010": 50, "0170 0060": 0, "0180 0010": 650})
    assert_cells(cells(result, "C_34.07", ADVANCED), {"0150 0060": 600, "0130 0070": 1.5, "0180 0050": 3})
    assert_cells(cells(result, "K_04.00", "eba_qAE:qx2086"), {"0090 0010": 600, "0090 0020": 0.65 / 600})
    assert cells(result, "K_04.00", "eba_qEC:qx2097").get("0080 0010") == (50 if as_of == "2026-12-31" else None)
    assert_cells(cells(result, "K_04.00.b"), {"0100 0010": 1050, "0100 0030": 5})
    assert failed(result) == []


def test_an_irb_weight_with_no_pd_is_in_no_band():
    result = exposures((100, {"type": "bank", "credit_approach": "irb", "default_risk_weight": 0.1}))
    assert_cells(cells(result, "C_34.07", FOUNDATION), {"0180 0060": 10, "0180 0020": None, "0010 0010": None})
    assert lacking(result, "C 34.07") == {"missing_pd"}


def test_eu_ccr3_puts_30_per_cent_among_the_others():
    result = exposures(
        (100, {"type": "bank", "rating": "A"}),
        (200, {"type": "corporate", "sector": "consumer", "rating": "BBB"}),
        (300, {"type": "corporate", "sector": "consumer", "sme_owed": 1000}),
        (400, {"type": "sovereign", "rating": "AAA"}),
        (500, {"type": "multilateral", "treated_as": "listed", "reporting_class": "international_organisation"}),
        (999, {"type": "qccp"}),
    )
    expected = {"0060 0110": 100, "0070 0080": 200, "0070 0090": 300, "0010 0010": 400, "0050 0010": 500}
    assert_cells(cells(result, "K_03.00"), expected | {"0110 0020": 0, "0110 0120": 1500})


def test_eu_ccr3_parts_a_set_that_is_partly_in_the_government_s_currency():
    party = {"type": "sovereign", "rating": "BBB", "country": "IT", "domestic_currency": "yes"}
    result = run(swap(), swap(currency="USD"), party=party)
    found = cells(result, "K_03.00")
    assert found["0010 0110"] == 0
    assert 0.5 * found["0010 0060"] == approx(result.ccr_rwa)
    assert found["0010 0010"] + found["0010 0060"] == approx(result.ead)


def test_c_34_09_and_eu_ccr6():
    result = run(
        cds(mtm=30, product="cds"),
        cds(mtm=-50, product="cds", notional=2000),
        cds("IG", underlying="Index", underlying_type="index", direction="short", mtm=-7),
        cds(product="total_return_swap", direction="receive", notional=300, mtm=4),
        cds(notional=40, mtm=1, **option("call", 0.01, 0.01)),
        swap(mtm=1000),
    )
    expected = {"0010 0010": 12_000, "0010 0030": -20, "0020 0020": 10_000, "0030 0020": 300, "0040 0010": 40}
    expected |= {"0060 0010": 12_040, "0070 0030": 31, "0080 0030": -50, "0070 0040": 4, "0080 0040": -7}
    assert_cells(cells(result, "C_34.09"), expected)
    assert_cells(cells(result, "K_06.00"), {"0060 0020": 10_300, "0070 0010": 31, "0080 0020": -7})
    assert lacking(result, "C 34.09") == {"missing_input:credit_product"}
    assert failed(result) == []


def modelled(ead, rating, as_of, previous=None, **settings):
    book = sheets(terms=measured(ead), party={"rating": rating}, settings={"as_of": as_of} | settings)
    return regcap.calculate(load(book), "eu-crr3", previous=previous)


def test_c_34_11_goes_from_the_filed_opening_to_the_closing(tmp_path):
    june = modelled(1000, "A", "2026-06-30").write(tmp_path / "q2")
    result = modelled(1200, "BBB", "2026-09-30", june, imm_flow_fx=-10)
    flows = {"0010": 300, "0020": 70, "0030": 240, "0040": 0, "0050": 0, "0060": 0, "0070": -10, "0080": 0, "0090": 600}
    assert cells(result, "C_34.11") == cells(result, "K_07.00") == approx({f"{r} 0010": v for r, v in flows.items()})
    assert lacking(result, "C 34.11") == set()
    assert regcap.verify(result.write(tmp_path / "q3")) == []
    annual, half = (modelled(1200, "A", day, june) for day in ("2027-06-30", "2026-12-31"))
    assert_cells(cells(annual, "C_34.11"), {"0010 0010": None, "0020 0020": 60, "0040 0020": None})
    assert lacking(annual, "C 34.11") == {"missing_movements:2027-06-30"}
    assert "missing_input:previous_quarter" in lacking(half, "C 34.11")
    assert cells(half, "K_07.00")["0020 0010"] == approx(60)


def test_each_stated_movement_has_its_row_in_c_34_11():
    stated = {"imm_opening_rwa": 300, "imm_flow_model": 11, "imm_flow_policy": 13, "imm_flow_acquisitions": 17}
    found = cells(modelled(1200, "BBB", "2026-09-30", **stated), "C_34.11")
    assert_cells(found, {"0040 0010": 11, "0050 0010": 13, "0060 0010": 17, "0020 0010": 600 - 300 - 41})


def test_c_34_11_takes_a_stated_opening_or_asks():
    stated = modelled(1000, "A", "2026-09-30", imm_opening_rwa=250, imm_flow_credit_quality=5, imm_flow_other=0)
    assert_cells(cells(stated, "C_34.11"), {"0010 0010": 250, "0020 0010": 45, "0030 0010": 5})
    bare = modelled(1000, "A", "2026-09-30")
    assert cells(bare, "C_34.11") == approx({"0090 0010": 300})
    assert "missing_input:imm_opening_rwa" in lacking(bare, "C 34.11")
