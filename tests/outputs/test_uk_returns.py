"""The UK's returns, from input file to cell. The figures are worked by hand."""

from dataclasses import replace
from math import hypot, sqrt

import openpyxl
import pytest

from regcap.returns.run import Run
from regcap.returns.uk_checks import bank_of_england_checks
from tests.books import cli, measured, run, sheets, swap, write_csv

LEI = "529900T8BM49AURSDO55"
SETTINGS = {"as_of": "2027-03-31", "reporting_currency": "GBP", "lei": LEI, "country": "GB"}
# The bank's SCVA is 5% × 1,400,000 / 1.4 = 50,000. The utility's alpha is 1, so its is 1.5% × 2,000,000 = 30,000.
PARTIES = [
    {"counterparty_id": "A", "type": "bank", "rating": "A"},
    {"counterparty_id": "U", "type": "corporate", "rating": "A", "sector": "health_utilities"}
    | {"cva_exemption": "non_financial"},
]
SETS = [
    {"netting_set_id": "N", "counterparty_id": "A"} | measured(notional=7_000_000),
    {"netting_set_id": "M", "counterparty_id": "U"} | measured(2_000_000, notional=3_000_000),
]
K_REDUCED = sqrt(40_000**2 + 0.75 * (50_000**2 + 30_000**2))  # 64,420.49


def uk(*trades, settings=None, rules="uk", **book):
    book = ({} if trades else {"counterparties": PARTIES, "netting_sets": SETS}) | book
    return run(*trades, rules=rules, settings=SETTINGS | (settings or {}), fx_rates=None, **book)


def cells(result, table, sheet=""):
    rows = result.returns[(result.returns["table"] == table) & (result.returns["sheet"] == sheet)]
    return {(row.row, row.column): row.value for row in rows.itertuples()}


def filled(result, template):
    return next(each for each in result._filing.returns if each.layout.template == template)


def failed(result):
    return [check.code for check in result._filing.checks if check.status == "failed"]


def status(result, code):
    return next(check.status for check in result._filing.checks if check.code == code)


def test_reduced_ba_cva_goes_through_of_25_to_of_02():
    result, capital = uk(), 0.65 * K_REDUCED
    assert [row for (row, _), used in cells(result, "OF25.01.01.01").items() if used] == ["0010"]
    assert cells(result, "OF25.01.01.02") == {("0010", "0010"): 10_000_000}
    totals = {"0010": 12.5 * capital, "0030": capital}
    expected = {(row, column): value for row in ("0010", "0040") for column, value in totals.items()}
    assert cells(result, "OF25.01.01.03") == pytest.approx(expected)
    assert list(cells(result, "OF25.02.01.02").values()) == pytest.approx([K_REDUCED, 80_000, hypot(5e4, 3e4), capital])
    own_funds = [("0640", "0010"), ("0640", "0020"), ("0642", "0020")]
    assert cells(result, "UK OF 02.00") == pytest.approx(dict.fromkeys(own_funds, 12.5 * capital))
    assert not cells(result, "OF25.02.01.01")
    assert status(result, "boe_b0400") == "passed"
    assert status(result, "boe_b0452") == "no data"


@pytest.mark.parametrize("terms", ["bare", "with_rho"])
def test_full_ba_cva_shows_the_terms_of_k_hedged(terms):
    discount = 0.97541151  # for one year
    hedges = [
        {"hedge_id": "H", "type": "single_name", "counterparty_id": "A", "relation": "legally_related"},
        {"hedge_id": "I", "type": "index"},
    ]
    facts = {"notional": 200_000, "currency": "GBP", "maturity_date": "1Y", "sector": "financial", "rating": "A"}
    result = uk(hedges=[each | facts for each in hedges], settings={"ba_cva_terms": terms})
    weighted = 10_000 * discount
    net, index, misaligned = 50_000 - 0.8 * weighted, 0.7 * weighted, 0.6 * weighted
    k_hedged = sqrt((0.5 * (net + 30_000) - index) ** 2 + 0.75 * (net**2 + 30_000**2) + misaligned**2)
    k_full, (common, own) = 0.25 * K_REDUCED + 0.75 * k_hedged, (1, 1) if terms == "bare" else (0.5, sqrt(0.75))
    expected = [K_REDUCED, common * 80_000, own * hypot(5e4, 3e4), k_hedged]
    expected += [common * (net + 30_000 - 2 * index), own * hypot(net, 30_000), misaligned, k_full, 0.65 * k_full]
    assert list(cells(result, "OF25.02.01.01").values()) == pytest.approx(expected)
    assert not [code for code in failed(result) if code.startswith(("tie", "boe"))]
    assert "Other reading" in filled(result, "OF 25.02.01.01").comments["", "0070", "0020"]


def test_the_scalar_has_its_own_row_and_its_opening_ratio():
    result = uk(settings={"cva_transitional": "scalar", "k1_basel31": 100_000, "k1_crr": 60_000})
    scalar = 1 - 0.4 * 0.6 * 0.3 / 0.5
    assert list(cells(result, "OF25.01.01.04").values()) == [False, True, pytest.approx(0.4)]
    found = cells(result, "OF25.02.01.02")
    assert (found["0040", "0010"], found["0050", "0010"]) == pytest.approx(
        (0.65 * K_REDUCED, scalar * 0.65 * K_REDUCED)
    )
    assert cells(result, "OF25.01.01.03")["0010", "0030"] == pytest.approx(found["0050", "0010"])


def test_repos_take_their_share_and_have_no_notional():
    repo = SETS[1] | {"transaction_type": "sft", "fair_valued": "yes"}
    result = uk(netting_sets=[SETS[0], repo], settings={"sft_cva_risk": "material"})
    share = 0.65 * 30_000 * (0.25 * 80_000 + 0.75 * 30_000) / K_REDUCED
    found = cells(result, "OF25.01.01.03")
    assert (found["0010", "0040"], found["0040", "0020"]) == pytest.approx((share, 12.5 * share))
    assert cells(result, "OF25.01.01.02") == {("0010", "0010"): 7_000_000}


def test_the_alternative_approach_asks_for_its_date_and_meets_the_rules():
    result = uk(swap(currency="GBP"), cva="alternative")
    assert "missing_input:alternative_notice_date" in result.summary()["questions"]
    result = uk(swap(currency="GBP"), cva="alternative", settings={"alternative_notice_date": "2026-10-01"})
    assert cells(result, "OF25.01.01.01")["0040", "0020"] == "2026-10-01"
    assert cells(result, "UK OF 02.00")["0643", "0010"] == pytest.approx(0.3 * 1.4 * 0.005 * 78_693.87)
    assert {status(result, code) for code in ("boe_b0399", "boe_b0401", "boe_b0452")} == {"passed"}


def test_the_rules_fail_on_too_much_notional_and_on_a_scaled_alternative_charge():
    settings = {"cva_transitional": "scalar", "k1_basel31": 1e12, "k1_crr": 0}
    result = uk(swap(currency="GBP", notional=89e9), cva="alternative", settings=settings)
    assert failed(result) == ["boe_b0401", "boe_b0452"]


def test_the_rules_fail_on_methods_that_exclude_each_other():
    result = uk()
    found = {each.layout.template: each for each in result._filing.returns}
    methods = found["OF 25.01.01.01"]
    found["OF 25.01.01.01"] = replace(
        methods, figures={at: replace(f, value=True) for at, f in methods.figures.items()}
    )
    broken = {each.code for each in bank_of_england_checks(Run(result._calculation), found) if each.status == "failed"}
    assert broken >= {"boe_b0399", "boe_b0400", "boe_b0402 to b0405"}


def sensitivity(risk_class, bucket, cva, **more):
    return {"risk_class": risk_class, "measure": "delta", "bucket": bucket, "cva": cva} | more


def test_sa_cva_is_reported_bucket_by_bucket():
    spread = {"risk_factor": "5Y", "rating": "A"}
    rows = [
        sensitivity("fx", "USD", 1000, hedge=400),
        sensitivity("fx", "NOK", 100),
        sensitivity("fx", "CHF", 200, measure="vega"),
        sensitivity("interest_rate", "GBP", 10_000, risk_factor="5Y"),
        sensitivity("counterparty_spread", "financial", 1000, name="Bank", **spread),
        sensitivity("counterparty_spread", "pension_fund", 1000, name="Fund", **spread),
        sensitivity("reference_spread", "technology", 1000, rating="BB"),
        sensitivity("equity", "small_advanced", 100),
        sensitivity("commodity", "gas", 100),
    ]
    result = uk(sensitivities=rows, cva="sa", settings={"permissions": "sa"})
    assert cells(result, "OF25.03.01.05") == pytest.approx(
        {("0030", "0010"): hypot(66, 4.4), ("0030", "0020"): 66, ("0030", "0030"): 4.4}
    )
    others = cells(result, "OF25.03.01.06")
    assert [others["1", "0001"], others["2", "0001"]] == ["CHF", "NOK"]
    assert (others["1", "0040"], others["2", "0010"]) == pytest.approx((200, 11))
    expected = {"02": {"0030": 50, "0040": 35}, "03": {"0010": 74}, "07": {"0130": 55}, "08": {"0100": 50}}
    for table, kb in (expected | {"04": {}, "09": {"0060": 45}}).items():
        found = cells(result, f"OF25.03.01.{table}")
        assert {row: value for (row, column), value in found.items() if column == "0010"} == pytest.approx(kb)
    by_class = cells(result, "OF25.03.01.01")
    assert (by_class["0010", "0040"], by_class["0020", "0020"], by_class["0070", "0030"]) == pytest.approx((74, 200, 1))
    assert by_class["0070", "0040"] == pytest.approx(result.cva_capital)
    assert "one bucket" in filled(result, "OF 25.03.01.02").comments["", "0040", "0010"]
    assert "missing_input:sa_cva_approval_date" in result.summary()["questions"]


@pytest.mark.parametrize("as_of", ["2024-12-31", "2026-12-31", "2027-03-31", "2028-03-31"])
def test_c_34_has_no_floor_columns_and_no_date_of_the_ebas(as_of):
    layout = filled(uk(settings={"as_of": as_of}), "C 34.02").layout
    assert layout.columns[-1].code == "0220"
    assert layout.in_date


def test_a_lapsed_exemption_is_costed_and_the_choice_is_asked_for():
    result = uk()
    assert "transitional_not_chosen:settings" in result.summary()["questions"]
    notice = result._filing.notices[1]
    assert "lapsed on 2027-01-01" in notice
    assert "costs GBP 9,373" in notice  # 0.65 × (64,420.49 − 50,000)
    assert "legacy_exemption" in notice
    assert "transitional_not_chosen:settings" not in uk(settings={"cva_transitional": "none"}).summary()["questions"]
    assert len(uk(swap(currency="GBP"))._filing.notices) == 1


def test_the_legacy_exemption_is_costed_as_if_it_were_not_chosen():
    trade, party = swap(currency="GBP", notional=1e7, trade_date="2026-01-15"), PARTIES[1] | {"counterparty_id": "A"}
    result = uk(trade, party=party, settings={"cva_transitional": "legacy_exemption"})
    assert cells(result, "OF25.01.01.04")["0010", "0010"] is True
    notice = result._filing.notices[1]
    assert "costs GBP 30,190" in notice  # 0.65 × 1.5% × 7.869387 × 393,469
    assert "with it, CVA capital is GBP 0" in notice


def test_a_run_before_2027_warns_on_the_first_screen_and_writes_no_package(tmp_path):
    settings = SETTINGS | {"as_of": "2024-12-31", "rules": "uk"}  # a date that the EBA's C 25.00 covers
    book = write_csv(
        tmp_path / "book", sheets(settings=settings, counterparties=PARTIES, netting_sets=SETS, fx_rates=None)
    )
    screen = " ".join(cli("run", book, "--out", tmp_path / "q4").output.split())
    report = (tmp_path / "q4/report.html").read_text(encoding="utf-8")
    for words in ("There is no UK xBRL", "lapse on 2027-01-01", "costs GBP 9,373", "A transitional exists"):
        assert words in screen
        assert words in report
    assert not (tmp_path / "q4/xbrl").exists()


def test_of_34_07_has_the_uks_sheets_in_place_of_c_34_07():
    irb = {"credit_approach": "irb"}
    parties = [
        PARTIES[0] | {"pd": 0.001} | irb,
        PARTIES[1] | {"pd": 0.02, "irb_lgd": 0.3, "sales": 10e6} | irb,
        PARTIES[1] | {"counterparty_id": "L", "pd": 0.003, "sales": 500e6} | irb,
    ]
    sets = [*SETS, SETS[1] | {"netting_set_id": "O", "counterparty_id": "L", "ead": 600_000}]
    result = uk(counterparties=parties, netting_sets=sets)
    found = result.returns[result.returns["table"] == "UK OF 34.07"]
    totals = found[(found["row"] == "0180") & (found["column"] == "0010")]
    expected = {"0001": 2e6, "0002": 2e6, "0006": 1.4e6, "0022": 6e5, "0023": 2e6}
    assert dict(zip(totals["sheet"], totals["value"], strict=True)) == pytest.approx(expected)
    small = cells(result, "UK OF 34.07", "0023")
    assert {row for row, _ in small} == {"0070", "0090", "0180"}
    assert [small["0090", column] for column in ("0020", "0030", "0040")] == pytest.approx([0.02, 1, 0.3])
    assert cells(result, "UK OF 34.07", "0002")["0180", "0020"] == pytest.approx(0.7 * 0.001 + 0.3 * 0.003)
    assert not result.returns["table"].str.startswith("C_34.07").any()
    before = uk(counterparties=parties[:1], netting_sets=sets[:1], settings={"as_of": "2026-12-31"})
    assert before.returns["table"].str.startswith("C_34.07").any()


def test_the_returns_can_be_filled_again_though_a_figure_is_exactly_a_million(tmp_path):
    result = uk(swap(currency="GBP", notional=1_000_000))
    first = result.write(tmp_path / "first")
    again = uk(swap(currency="GBP", notional=2_500_000)).write(tmp_path / "again", fill=first / "returns.xlsx")
    sheet = openpyxl.load_workbook(again / "filled/returns.xlsx")["OF 25.01.01.02"]
    assert 2_500_000 in [cell.value for row in sheet.iter_rows() for cell in row]
