"""The ties between templates, and the xBRL of an open sheet axis, from input file to result."""

from dataclasses import replace
from zipfile import ZipFile

import pytest

from regcap.render.xbrl import write_packages
from regcap.returns.cells import Figure
from regcap.returns.ties import own_checks
from tests.books import cds, forward, measured, run, swap

INSTITUTIONS, FOUNDATION = "eba_qAE:qx2018", "eba_qAE:qx2022"
SETTINGS = {"lei": "529900T8BM49AURSDO55", "country": "DE", "margin_totals": "cash", "imm_opening_rwa": 50}
STATED = {"trade_count": 1, "notional": 900, "mtm": 5, "ead_pre_crm": 1400}
MODEL = {"imm_eepe": 1000, "imm_stressed_eepe": 1000, "imm_current_exposure": 5, "ead_without_model": 1500}


def failures(result):
    return {check.code: check.detail for check in result._filing.checks if check.status == "failed"}


@pytest.fixture(scope="module")
def bank():
    """It uses OEM, has a set under IMM, rates a bank by IRB, and is a clearing member."""
    parties = [
        {"counterparty_id": "A", "type": "bank", "rating": "A", "credit_approach": "irb", "pd": 0.002},
        {"counterparty_id": "B", "type": "bank", "rating": "A"},
        {"counterparty_id": "C", "type": "qccp"},
    ]
    sets = [
        {"netting_set_id": "N", "counterparty_id": "A"},
        {"netting_set_id": "M", "counterparty_id": "B", "margined": "yes", "mta": 0, "vm_received": 30},
        {"netting_set_id": "I", "counterparty_id": "B", "underlying_class": "fx"} | measured(1400) | STATED | MODEL,
        {"netting_set_id": "K", "counterparty_id": "C", "clearing": "ccp"},
    ]
    trades = swap(), cds(netting_set_id="M", mtm=40), forward(netting_set_id="K")
    funds = [{"counterparty_id": "C", "prefunded": 500, "c_factor": 0.03}]
    book = {"counterparties": parties, "netting_sets": sets, "default_funds": funds}
    return run(*trades, exposure="oem", settings=SETTINGS, **book)


def test_a_right_book_breaks_no_tie_and_no_rule(bank):
    assert failures(bank) == {}


@pytest.mark.parametrize(
    ("template", "cell", "tie"),
    [
        ("C 34.04", "0010 0050", "Potential future exposure under OEM"),
        ("C 34.05", "0010 0140", "EEPE"),
        ("C 34.05", "0010 0170", "Exposure value under IMM"),
        ("C 34.07", f"{FOUNDATION} 0180 0010", "IRB exposure value"),
        ("C 34.07", f"{INSTITUTIONS} 0180 0060", "The classes' RWA"),
        ("C 34.10", "0020 0020", "RWA with CCPs and without"),
        ("C 34.10", "0090 0020", "Default funds' RWA"),
        ("C 34.11", "0090 0010", "Closing RWA under IMM"),
        ("EU CCR1", "0110 0080", "Total RWA without CCPs"),
        ("EU CCR3", "0110 0120", "Standardised exposure value"),
        ("EU CCR3", "0060 0120", "Exposure value by class"),
        ("EU CCR4", "0100 0060", "IRB RWA"),
        ("EU CCR4", f"{INSTITUTIONS} 0020 0020", "Cells that share"),
        ("EU CCR5", "0090 0020", "Collateral"),
        ("EU CCR6", "0010 0010", "Cells that share"),
        ("EU CCR7", "0090 0010", "Closing RWA under IMM"),
        ("EU CCR8", "0030 0010", "Cells that share"),
    ],
)
def test_a_wrong_cell_breaks_its_tie(bank, template, cell, tie):
    wrong = {("", *cell.split())[-3:]: Figure(12_345.0)}
    tampered = [
        replace(each, figures=each.figures | wrong) if each.layout.template == template else each
        for each in bank._filing.returns
    ]
    broken = [check for check in own_checks(bank._calculation, tampered) if check.status == "failed"]
    assert any(check.description.startswith(tie) and check.detail for check in broken)


def test_a_tie_with_no_figure_is_not_counted_as_passed(bank):
    (annual,) = (check for check in bank._filing.checks if "C 34.11 r0090 c0020" in check.description)
    assert annual.status == "no data"


def test_the_class_is_a_key_in_the_xbrl_and_the_maturity_a_whole_number(tmp_path):
    party = {"credit_approach": "irb", "pd": 0.002}
    result = run(swap(), party=party, settings=SETTINGS | {"cva": "alternative"})
    write_packages(result._calculation, result._filing, tmp_path)
    (filled,) = (each for each in result._filing.returns if each.layout.template == "C 34.07")
    assert filled.value("0180", "0050", INSTITUTIONS) == pytest.approx(2.5)
    maturity = filled.layout.slots[INSTITUTIONS, "0180", "0050"].datapoint
    for folder, table, indicator in ((tmp_path, "c_34.07", "C_34.07"), (tmp_path / "pillar3", "k_04.00.a", "K_04.00")):
        with ZipFile(next(folder.glob("*.zip"))) as package:
            files = {name.rpartition("/")[2]: package.read(name).decode().splitlines() for name in package.namelist()}
        assert files[f"{table}.csv"][0] == "datapoint,factValue,qEEA"
        assert f"{maturity},3,{INSTITUTIONS}" in files[f"{table}.csv"]
        reported = {line.split(",")[0] for line in files["FilingIndicators.csv"] if line.endswith(",true")}
        assert indicator in reported
        assert reported == {name[:7].upper() for name in files if name[:2] in ("c_", "k_")}


@pytest.mark.parametrize("exposure", ["sa-ccr", "oem"])
def test_margin_left_at_a_ccp_with_no_trades_blanks_no_total(exposure):
    parties = [{"counterparty_id": "A", "type": "bank", "rating": "A"}, {"counterparty_id": "C", "type": "qccp"}]
    idle = {"netting_set_id": "K", "counterparty_id": "C", "clearing": "ccp", "im_posted": 70}
    sets = [{"netting_set_id": "N", "counterparty_id": "A"}, idle | {"margined": "yes", "mta": 10}]
    result = run(swap(), exposure=exposure, counterparties=parties, netting_sets=sets, settings=SETTINGS)
    (filled,) = (each for each in result._filing.returns if each.layout.template == "C 34.02")
    assert [filled.value("0110", column, "0001") for column in ("0020", "0030")] == [1, 10_000]
    assert failures(result) == {}


def test_a_rule_that_fails_for_want_of_an_input_names_it_and_spares_the_other_method():
    sets = [
        {"netting_set_id": "O", "counterparty_id": "A", "rc": 5, "pfe": 995} | measured(1400, method="oem") | STATED,
        {"netting_set_id": "I", "counterparty_id": "A", "underlying_class": "fx"} | measured(1400) | STATED | MODEL,
    ]
    ((code, detail),) = failures(run(netting_sets=sets, settings=SETTINGS)).items()
    assert (code, detail.rpartition(": ")[2]) == ("v09827_m", "enter underlying_class for O")
