"""The IRB weight, and the standardised figure beside it. Basel's tables are among the reference cases."""

from math import exp, log, sqrt
from statistics import NormalDist

import openpyxl
import pytest
from pytest import approx

import regcap
from tests.books import (
    cds,
    cli,
    equity,
    load,
    measured,
    netting_set,
    open_questions,
    refused,
    run,
    sheets,
    swap,
    warnings,
    write_csv,
)
from tests.capital.test_advanced import book as advanced_book
from tests.outputs.test_audit import assert_recalculates, capital, cell_of, stripped, written

BANK = {"credit_approach": "irb", "pd": "0.1%", "large_financial": "yes"}
FIRM = {"credit_approach": "irb", "pd": "1%", "type": "corporate", "sector": "other", "cva_exemption": "none"}
STATE = {"credit_approach": "irb", "type": "sovereign", "cva_exemption": "sovereign"}


def by_hand(pd, lgd, years, size=0.0, multiple=1.0):
    normal, share = NormalDist(), (1 - exp(-50 * pd)) / (1 - exp(-50))
    r, b = (0.12 * share + 0.24 * (1 - share) - size) * multiple, (0.11852 - 0.05478 * log(pd)) ** 2
    stressed = normal.cdf((normal.inv_cdf(pd) + sqrt(r) * normal.inv_cdf(0.999)) / sqrt(1 - r))
    return 1250 * lgd * (stressed - pd) * (1 + (years - 2.5) * b) / (1 - 1.5 * b)


def percent(party, years=2.5, terms=None, **book):
    return run(party=party, terms=measured(100, years, method="sa-ccr", **(terms or {})), **book).ccr_rwa


@pytest.mark.parametrize(("sales", "published"), [(50e6, 14.44), (5e6, 11.30), (1e6, 11.30)])
def test_basel_ii_at_its_floor_on_pd_and_with_the_scaling_factor(sales, published):
    found = percent(FIRM | {"pd": "0.01%", "sales": sales}, rules="basel3-2011")
    assert found / 1.06 == approx(published, abs=0.01)


@pytest.mark.parametrize(
    ("rules", "party", "pd", "lgd"),
    [
        ("eu-crr2", {"type": "corporate"}, 0.0003, 0.45),
        ("eu-crr3", {"type": "corporate"}, 0.0005, 0.4),
        ("eu-crr3", {"type": "corporate", "subordinated": "yes"}, 0.0005, 0.75),
        ("eu-crr3", {"type": "other_financial"}, 0.0005, 0.45),
        ("eu-crr3", {"type": "corporate", "large_financial": "yes"}, 0.0005, 0.45),
        ("eu-crr3", {"type": "local_government"}, 0.0003, 0.45),
        ("eu-crr3", {"type": "local_government", "treated_as": "sovereign"}, 0.0001, 0.45),
        ("basel-2020", {"type": "public_sector"}, 0.0005, 0.45),
        ("basel-2020", {"type": "central_bank"}, 0.0001, 0.45),
        ("uk-basel31", {"type": "corporate"}, 0.0005, 0.4),
        ("eu-crr2", {"type": "corporate", "irb_lgd": "10%"}, 0.0003, 0.1),
        ("eu-crr3", {"type": "corporate", "irb_lgd": "10%", "sales": 500e6}, 0.0005, 0.25),
        ("eu-crr3", {"type": "corporate", "irb_lgd": "30%", "sales": 501e6}, 0.0005, 0.4),
        ("uk-basel31", {"type": "corporate", "irb_lgd": "30%", "sales": 550e6}, 0.0005, 0.3),  # GBP 440m
        ("uk-basel31", {"type": "corporate", "irb_lgd": "30%", "sales": 551e6}, 0.0005, 0.4),
        ("eu-crr2", {"irb_lgd": "10%"}, 0.0003, 0.1),
        ("basel-2020", {"irb_lgd": "10%"}, 0.0005, 0.45),
        ("eu-crr3", {"type": "sovereign", "irb_lgd": "10%"}, 0.0001, 0.1),
    ],
)
def test_floors_supervisory_lgds_and_the_bars_on_own_lgd(rules, party, pd, lgd):
    found = netting_set(party={"credit_approach": "irb", "pd": "0.01%"} | party, terms=measured(), rules=rules)
    assert (found.pd, found.irb_lgd) == approx((pd, lgd))


def test_a_barred_lgd_brings_the_foundation_maturity_and_a_question():
    result = run(party=BANK | {"irb_lgd": "10%"}, terms=measured(100, 4), cva="alternative")
    assert result.ccr_rwa == approx(40.0675, abs=1e-4)
    assert "own_lgd_barred:A" in open_questions(result)


def test_the_size_adjustment_converts_sales_and_comes_before_the_financial_multiple():
    assert percent(FIRM | {"sales": 27.5e6}, rules="uk-basel31") == approx(72.0913, abs=1e-4)  # GBP 22m
    found = percent(FIRM | {"sales": 5e6, "large_financial": "yes"}, rules="basel3-2011")
    assert found == approx(1.06 * by_hand(0.01, 0.45, 2.5, 0.04, 1.25))
    assert "GBP, which has no rate" in refused(
        party=FIRM | {"sales": 1}, terms=measured(), rules="uk-basel31", fx_rates=None
    )


@pytest.mark.parametrize(
    ("rules", "party", "settings", "end", "years"),
    [
        ("eu-crr2", {}, {}, "10Y", 2.5),
        ("eu-crr2", {}, {"foundation_maturity": "calculated"}, "4Y", 4),
        ("eu-crr2", {"irb_lgd": "30%"}, {}, "10Y", 5),
        ("eu-crr2", {"irb_lgd": "30%"}, {}, "6M", 1),
        ("uk-basel31", {}, {}, "4Y", 4),
        ("uk-basel31", {}, {"irb_maturity_cap": "capped"}, "4Y", 1),
        ("eu-crr2", {}, {"irb_maturity_cap": "capped"}, "4Y", 2.5),
        ("eu-crr3", {}, {}, "4Y", 1),
        ("eu-crr3", {"cva_exemption": "non_financial"}, {}, "4Y", 2.5),
        ("eu-crr3", {"cva_exemption": "non_financial", "cva_reintegrated": "yes"}, {}, "4Y", 1),
        ("eu-crr3", {}, {"cva": "alternative"}, "4Y", 2.5),
        ("basel-2020", {"irb_lgd": "30%"}, {}, "4Y", 1),
    ],
)
def test_maturity(rules, party, settings, end, years):
    found = netting_set(swap(end_date=end), party=FIRM | party, settings=settings, rules=rules)
    scaling = 1.06 if rules == "eu-crr2" else 1
    assert (found.irb_maturity, found.default_risk_weight * 100) == approx(
        (years, scaling * by_hand(0.01, found.irb_lgd, years))
    )


def repos(*kinds):
    terms = {"netting_set_id": "N", "end_date": "1D", "trade_date": "2026-09-30", "cash": 100, "cash_currency": "EUR"}
    held = {"security_type": "main_index_equity", "security_value": 100, "security_currency": "EUR"}
    return [{"trade_id": f"R{i}", "type": kind} | terms | held for i, kind in enumerate(kinds)]


def test_the_maturity_of_securities_financing():
    def years(kind, rules, **settings):
        return netting_set(party=BANK, financing=repos(kind), rules=rules, settings=settings).irb_maturity

    assert (years("reverse_repo", "eu-crr2"), years("margin_loan", "eu-crr2")) == (0.5, 2.5)
    assert years("margin_loan", "eu-crr3") == 0.5
    assert years("margin_loan", "basel-2020") == 2.5  # Basel's cap for the CVA charge is on derivatives alone
    found = netting_set(party=BANK, financing=repos("reverse_repo"), settings={"foundation_maturity": "calculated"})
    assert (found.default_risk_weight, found.standardised_weight) == approx((0.155301, 0.2), abs=1e-6)


def test_a_partly_exempt_set_averages_all_its_trades_and_is_not_capped():
    trades = swap(end_date="2Y"), swap(end_date="4Y", cva_exemption="non_financial")
    assert netting_set(*trades, party=FIRM | {"irb_lgd": "30%"}).irb_maturity == approx(3)


def test_before_2025_only_the_sets_under_the_advanced_method_may_be_capped():
    sets = [
        {"netting_set_id": "N", "counterparty_id": "A"},
        {"netting_set_id": "M", "counterparty_id": "A"} | measured(),
    ]
    book = advanced_book(netting_sets=sets, settings={"irb_maturity_cap": "capped"})
    result = run(**book | {"party": book.get("party", {}) | BANK})
    assert result.netting_sets["irb_maturity"].tolist() == [1, 2.5]


def test_the_alternative_approach_takes_the_irb_weight():
    assert run(party=BANK, terms=measured(100), cva="alternative").cva_rwa == approx(40.0675, abs=1e-4)


def test_irb_weights_choose_the_calibration_of_the_internal_model():
    """By their ratings B would decide, and the current calibration would bind."""
    parties = [
        {"counterparty_id": "A", "type": "bank", "rating": "AA"} | BANK | {"pd": "5%"},
        {"counterparty_id": "B", "type": "bank", "rating": "BB"} | BANK,
    ]
    sets = [{"netting_set_id": name, "counterparty_id": name} for name in "AB"]
    profiles = [
        {"netting_set_id": name, "time": 1, "ee": ee, "stressed_ee": stressed}
        for name, ee, stressed in (("A", 100, 200), ("B", 200, 100))
    ]
    result = run(counterparties=parties, netting_sets=sets, exposure_profiles=profiles, exposure="imm")
    assert result.netting_sets["ead"].tolist() == approx([280, 140])


def test_wrong_way_protection_loses_everything():
    trades = cds(wrong_way="yes", counterparty_id="A"), equity(wrong_way="yes", counterparty_id="A")
    assert run(*trades, party=BANK).netting_sets["irb_lgd"].tolist()[1:] == [1, 0.45]


def test_default():
    defaulted = FIRM | {"pd": "100%", "sme_owed": 1}
    result = run(party=defaulted, terms=measured(100), rules="eu-crr2")
    assert (result.ccr_rwa, result.summary()["standardised_rwa"]) == (0, 150)
    assert "in_default:A" in open_questions(result)
    own = defaulted | {"irb_lgd": "50%"}
    assert percent(own | {"irb_expected_loss": "42%"}, rules="eu-crr2") == approx(100)
    assert percent(own | {"irb_expected_loss": "60%"}, rules="eu-crr2") == 0
    assert "best estimate" in refused(party=own, terms=measured())


def test_a_tiny_pd_gives_a_small_weight_that_rises_with_it():
    pds = [0, 1e-9, 2e-6, 2.93e-6, 3e-6, 1e-5, 3e-5, 1e-4]
    parties = [STATE | {"counterparty_id": f"P{i}", "pd": pd, "irb_lgd": 0.45} for i, pd in enumerate(pds)]
    sets = [{"netting_set_id": f"N{i}", "counterparty_id": f"P{i}"} | measured(100, 5) for i in range(len(pds))]
    result = run(counterparties=parties, netting_sets=sets)
    found = result.netting_sets["rwa"].tolist()
    assert found == sorted(found) and found[0] == 0 and found[-1] == approx(by_hand(1e-4, 0.45, 5))
    assert open_questions(result) == [f"tiny_pd:P{i}" for i in range(1, 5)]
    short = {"transaction_type": "sft", "fully_collateralised": "yes"}
    assert percent(STATE | {"pd": 5e-5, "irb_lgd": 0.45}, 0.02, short) == 0


def irb_share(result):
    cell = result.returns.set_index(["table", "sheet", "row", "column"])["value"]
    return cell["C_34.02.b", "0001", "0110", "0220"] / result.ccr_rwa


@pytest.mark.parametrize(
    ("rules", "party", "weight"),
    [("uk-basel31", {"type": "sovereign"}, 20), ("uk-basel31", {"type": "local_government"}, 50)],
)
def test_a_class_with_no_irb_approach_is_standardised(rules, party, weight):
    result = run(party=BANK | party, terms=measured(100), rules=rules)
    assert result.ccr_rwa == approx(weight) and "no IRB approach for this class" in warnings(result)


def test_the_returns_follow_the_approach_that_gave_the_weight():
    found = [
        run(swap(), party=party)
        for party in (BANK, BANK | {"default_risk_weight": 0.1}, BANK | {"type": "ccp"}, BANK | {"type": "qccp"})
    ]
    assert [each.netting_sets["default_risk_weight"][0] for each in found] == approx(
        [0.252263, 0.1, 0.5, 0.02], abs=1e-6
    )
    assert [irb_share(each) for each in found] == approx([1, 1, 0, 0])
    assert all((each.checks["status"] != "failed").all() for each in found)


@pytest.mark.parametrize(
    ("party", "said"),
    [
        ({"pd": None}, "no pd, and no default_risk_weight"),
        ({"pd": 1.5}, "PD is not between"),
        ({"pd": -0.01}, "PD is not between"),
        ({"irb_lgd": 45}, "LGD is not between"),
        ({"sales": -1}, "sales are negative"),
        ({"treated_as": "retail"}, "no IRB formula for retail"),
    ],
)
def test_refusals(party, said):
    assert said in refused(party=FIRM | party, terms=measured())


@pytest.mark.parametrize(
    ("party", "questions"),
    [
        (BANK, []),
        (BANK | {"large_financial": None}, ["large_financial:A"]),
        (BANK | {"pd": 0.5}, ["pd_in_percent:A"]),
        (FIRM | {"irb_lgd": 0.3}, ["no_sales:A"]),
    ],
)
def test_questions(party, questions):
    assert open_questions(run(swap(), party=party)) == questions


def test_a_column_that_the_bank_keeps_for_itself_changes_nothing():
    book = load(sheets(swap(), party={"pd": 1.5, "sales": 4}))
    result = regcap.calculate(book, "uk-basel31")
    assert (result.netting_sets["default_risk_weight"][0], result.counterparties["pd"][0]) == (0.3, 1.5)
    assert "1.5" in str(regcap.attribute(result, "pd").summary())


def test_an_unreadable_irb_cell_is_an_error_only_where_it_is_used():
    def book(**party):
        sound = [FIRM | {"counterparty_id": name, "sales": 60e6} for name in "BC"]
        return {
            "counterparties": [FIRM | {"counterparty_id": "A", "sales": "tbc"} | party, *sound],
            "terms": measured(1),
        }

    assert run(**book(credit_approach=None, pd="n/a")).ccr_rwa == 1
    assert run(**book(default_risk_weight=0.3)).ccr_rwa == 0.3
    assert "'tbc': sales is not a number" in refused(**book())


def test_a_downgrade_says_that_the_pd_stays():
    change = regcap.what_if(load(sheets(swap(), party=BANK)), "eu-crr3", downgrade={"A": "BB"})
    assert change.after.ccr_rwa == change.before.ccr_rwa and change.after.cva_capital > change.before.cva_capital
    assert "comes from its pd" in warnings(change.after)


@pytest.mark.parametrize(
    ("party", "settings", "weight"),
    [
        ({"pd": "0.5%"}, {}, 65),
        ({"pd": "0.51%"}, {}, 100),
        ({"pd": "0.5%", "rating": "BBB"}, {}, 75),
        ({"pd": "0.5%"}, {"as_of": "2033-03-31"}, 100),
        ({"pd": "0.5%"}, {"unrated_corporate_relief": "not_taken"}, 100),
        ({"pd": None, "default_risk_weight": 0.1}, {}, 100),
        ({"sales": 1e6, "sme_owed": 1e6}, {}, 76.19),
        ({"sales": 1e6}, {"rules": "basel-2020"}, 85),
    ],
)
def test_the_standardised_weight_for_the_output_floor(party, settings, weight):
    settings = {"rules": "eu-crr3"} | settings
    result = run(party=FIRM | {"rating": None} | party, terms=measured(100), settings=settings, rules=None)
    assert result.summary()["standardised_rwa"] == approx(weight)


def modelled(**book):
    profiles = [{"netting_set_id": name, "time": 10, "ee": 100} for name in "NM"]
    sets = [{"netting_set_id": name, "counterparty_id": "A"} for name in "NM"]
    return run(swap(), netting_sets=sets, exposure_profiles=profiles, exposure="imm", **book)


@pytest.mark.parametrize(
    ("rules", "as_of", "alpha"),
    [("eu-crr3", "2029-12-31", 1), ("eu-crr3", "2030-03-31", 1.4), ("uk-basel31", "2027-03-31", 1.4)],
)
def test_a_modelled_set_is_measured_again_if_it_has_trades(rules, as_of, alpha):
    found = modelled(rules=rules, settings={"as_of": as_of}).netting_sets
    assert found["standardised_exposure"].tolist() == approx([alpha * 393.4693, 140])


def test_a_modelled_repo_is_measured_again_by_haircuts():
    profile = [{"netting_set_id": "N", "time": 1, "ee": 1}]
    found = netting_set(financing=repos("reverse_repo"), exposure_profiles=profile, exposure="imm")
    assert (found.ead, found.standardised_exposure) == approx((1.4, 100 * 0.2 * sqrt(0.5)))


def test_a_bridge_puts_a_change_of_weight_under_risk_weights():
    book = load(sheets(swap(), party=BANK | {"cva_exemption": "intragroup"}))
    steps = regcap.compare(book, ["eu-crr2", "eu-crr3"]).summary()["bridges"][0]["steps"]
    moved = {step["driver"]: step["total_rwa"] for step in steps if abs(step["total_rwa"]) > 1e-9}
    assert moved == approx({"risk weights": 5.50857 * (40.0675 - 42.4716)}, abs=1e-3)


def every_kind(rules):
    parties = [
        BANK | {"type": "bank"},
        FIRM | {"sales": 20e6, "irb_lgd": "20%", "sme_owed": 3e6, "pd": "0.2%", "cva_exemption": "non_financial"},
        FIRM | {"pd": 1, "irb_lgd": 0.5, "irb_expected_loss": 0.4},
        FIRM | {"pd": 1},
        FIRM | {"subordinated": "yes", "infrastructure_project": "yes"},
        FIRM | {"default_risk_weight": 0.4},
        STATE | {"pd": 0, "rating": "A"},
        STATE | {"pd": 1e-6, "irb_lgd": 0.1, "rating": "A"},
        {"type": "sovereign", "rating": "BBB", "country": "RO", "domestic_currency": "yes"},
        {"type": "sovereign", "rating": "BBB", "country": "IT", "domestic_currency": "yes"},
        {"type": "corporate", "sme_owed": 1e6, "treated_as": "retail"},
        {"type": "bank", "scra_grade": "B", "sovereign_rating": "CCC"},
        {"type": "public_sector", "country": "NG"},
        {"type": "qccp"},
        {"type": "bank", "rating": "A", "country": "US"},
    ]
    rows = [{"counterparty_id": f"P{i}"} | party for i, party in enumerate(parties)]
    sets = [{"netting_set_id": f"N{i}", "counterparty_id": f"P{i}"} for i in range(len(rows))]
    trades = [swap(netting_set_id=f"N{i}", currency=code) for i in range(len(rows)) for code in ("EUR", "USD")]
    settings = {"mixed_currencies": "pro_rata", "rules": rules}
    return sheets(*trades, counterparties=rows, netting_sets=sets, settings=settings)


def test_the_audit_workbook_derives_every_weight(tmp_path, libreoffice):
    results = [regcap.calculate(load(every_kind(rules))) for rules in ("eu-crr", "eu-crr3", "uk-basel31")]
    originals = [written(each, tmp_path / f"{i}.xlsx") for i, each in enumerate([*results, modelled(party=BANK)])]
    alternative = regcap.calculate(load(sheets(swap(), party=BANK | {"pd": "2%"})), "eu-crr3", cva="alternative")

    def lower_pd(workbook):
        cell_of(workbook["counterparties"], "A", "pd").value = 0.001

    changed = stripped(written(alternative, tmp_path / "alternative.xlsx"), lower_pd)
    *fresh, moved = libreoffice("xlsx", tmp_path / "fresh", *map(stripped, originals), changed)
    for original, again in zip(originals, fresh, strict=True):
        assert_recalculates(original, again)
    assert any("NORMSINV" in str(cell) for sheet in openpyxl.load_workbook(originals[1]) for cell in sheet.values)
    assert capital(moved) == approx(550.857 * 0.400675 / 12.5, rel=1e-5)


def test_a_run_is_reported_explained_and_verified(tmp_path):
    book = write_csv(tmp_path / "book", every_kind("eu-crr3"))
    folder = regcap.calculate(regcap.load(book)).write(tmp_path / "run")
    assert "Default-risk RWA by approach, and without models" in (folder / "report.html").read_text(encoding="utf-8")
    assert cli("verify", folder).exit_code == 0
    assert "Correlation, R" in cli("explain", folder, "N0").output
