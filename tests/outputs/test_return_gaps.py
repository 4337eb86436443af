"""What a template leaves out for want of an input is asked for, and nothing else is."""

import pytest

import regcap
from regcap.returns.readiness import obstacles
from tests.books import cds, measured, refused, run, swap
from tests.outputs.test_returns import assert_cells, cells

SENSITIVITY = {"risk_class": "fx", "measure": "delta", "bucket": "USD", "cva": 1000, "counterparty_id": "A"}


def questions(result):
    return {each.question for each in result.warnings}


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"method": "sa-ccr"}, {"unlisted_trades:N"}),
        ({"method": "simplified-sa-ccr"}, {"unlisted_trades:N"}),
        ({"method": "oem", "underlying_class": "credit"}, {"unlisted_credit_trades:N"}),
        ({"method": "imm", "underlying_class": "fx"}, set()),
        ({"method": "comprehensive", "transaction_type": "sft", "underlying_class": "credit"}, set()),
    ],
)
def test_a_set_measured_elsewhere_is_not_left_out_in_silence(terms, expected):
    asked = questions(run(terms=measured(**terms), to_file=True))
    assert {each for each in asked if str(each).startswith("unlisted_")} == expected


def under_sa_cva(method):
    sets = [
        {"netting_set_id": "N", "counterparty_id": "A"},
        {"netting_set_id": "G", "counterparty_id": "A", "cva_exemption": "intragroup", "cva_method": method}
        | measured(),
    ]
    settings = {"permissions": "sa, imm"}
    result = run(swap(), cva="sa", netting_sets=sets, sensitivities=[SENSITIVITY], settings=settings, to_file=True)
    row = result.returns.query("table == 'C_25.01.a' and row == '0090'")
    return questions(result), dict(zip(row["column"], row["value"], strict=True))


def test_an_exempt_set_without_sensitivities_is_asked_about():
    asked, cells = under_sa_cva(None)
    assert "missing_input:exempt_sensitivities" in asked
    assert "0280" not in cells


def test_an_exempt_set_that_is_carved_out_needs_no_sensitivities():
    asked, cells = under_sa_cva("ba")
    assert "missing_input:exempt_sensitivities" not in asked
    assert cells["0270"] == 0
    assert cells["0280"] == pytest.approx(0.65 * 0.05 * 1_000_000)


@pytest.mark.parametrize("reading", ["zero", "included"])
def test_protection_with_no_exposure_keeps_its_market_value(reading):
    result = run(swap(mtm=-5), cds(credit_protection="yes", mtm=40), settings={"protection_exposure": reading})
    row = result.returns.query("table == 'C_34.02.a' and sheet == '0001' and row == '0030'")
    cells = dict(zip(row["column"], row["value"], strict=True))
    assert [cells[column] for column in ("0020", "0040", "0050")] == [2, 35, 0]


def test_a_listed_trade_whose_exposure_no_formula_gave_is_not_asked_for():
    result = run(cds(direction="short", wrong_way="yes"), to_file=True)
    assert not [each for each in questions(result) if str(each).startswith("unlisted_")]


def test_a_run_with_a_grand_total_below_its_sheets_verifies(tmp_path, no_charts):
    result = run(swap(), party={"credit_approach": "irb", "pd": "1%", "large_financial": "no"})
    assert "K_04.00.b" in set(result.returns["table"])
    result.write(tmp_path / "run")
    assert regcap.verify(tmp_path / "run") == []


@pytest.mark.parametrize(("method", "is_asked"), [(None, True), ("ba", False)])
def test_repos_in_sa_cva_are_asked_about_unless_they_are_carved_out(method, is_asked):
    repos = {"netting_set_id": "R", "counterparty_id": "A", "cva_method": method} | measured(transaction_type="sft")
    sets = [{"netting_set_id": "N", "counterparty_id": "A"}, repos]
    book = {"netting_sets": sets, "sensitivities": [SENSITIVITY], "settings": {"permissions": "sa, imm"}}
    assert ("missing_input:modelled_repos" in questions(run(swap(), cva="sa", to_file=True, **book))) == is_asked


STATED = {"trade_count": 4, "notional": 900, "mtm": 50, "positive_mtm": 70}


def test_a_cross_product_set_has_its_own_rows():
    model = {"imm_current_exposure": 50, "imm_eepe": 1e6, "imm_stressed_eepe": 1e6, "ead_pre_crm": 1.4e6}
    result = run(terms=measured(cross_product="yes") | STATED | model, to_file=True)
    assert_cells(cells(result, "C_34.02", "0001"), {"0070 0170": 1.4e6, "0070 0020": 4, "0040 0170": 1.4e6})
    assert "0060 0170" not in cells(result, "C_34.02", "0001")
    assert_cells(cells(result, "C_34.05"), {"0230 0170": 1.4e6, "0110 0170": 0})
    assert "missing_underlying_class:N" not in questions(result)
    assert [check.code for check in result._filing.failed(strict=True) if not check.questions] == []
    assert "only an internal model may net" in refused(swap(), terms={"cross_product": "yes"})


def test_the_original_exposure_method_has_no_class_for_other_things():
    result = run(terms=measured(method="oem", underlying_class="other", pfe=1, rc=1) | STATED, to_file=True)
    assert "missing_underlying_class:N" in questions(result)
    assert not [each for each in obstacles(result._asked, result._filing) if "v09827_m" in each.what]


def marked(result, template):
    return {cell[1:] for each in result._filing.returns if each.layout.template == template for cell in each.comments}


def test_protection_that_c_34_03_leaves_out_marks_its_totals():
    assert ("0010", "0030") in marked(run(swap(), cds(credit_protection="yes")), "C 34.03")
    assert ("0010", "0030") not in marked(run(swap(), cds()), "C 34.03")


@pytest.mark.parametrize(("second", "is_marked"), [(-30, True), (30, False)])
def test_a_size_is_marked_where_values_net_within_a_side(second, is_marked):
    result = run(swap(mtm=100), swap(mtm=second), settings={"total_assets": 1e9})
    assert (("0020", "0070") in marked(result, "C 34.01")) == is_marked
