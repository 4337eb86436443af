"""Inputs that few banks have, and that must not pass into the returns unseen."""

import re

import pytest

import regcap
from regcap.render.pages.disclosures import disclosure_sections
from tests.books import load, measured, open_questions, run, sheets, swap
from tests.outputs.return_books import template
from tests.outputs.test_return_gaps import marked
from tests.outputs.test_returns import assert_cells, cells

UK = {"as_of": "2027-03-31"}
CROSS_PRODUCT = measured(cross_product="yes", notional=900, ead_without_model=2.8e6)


def test_a_cross_product_set_is_neither_derivatives_nor_repos_in_the_credit_risk_amounts():
    result = run(terms=CROSS_PRODUCT)
    expected = {"1 e": 0, "1 f": 0, "1 i": 0, "1 m": 1.4e6, "1 n": 1.4e6 * 0.3}
    assert_cells(cells(result, "CCR by class"), expected)
    assert_cells(cells(result, "CCR by weight", "106"), expected)
    assert not result._filing.failed()
    assert not any("derivatives only" in text for each in result._filing.returns for text in each.notes)
    assert "1 m" not in cells(run(swap()), "CCR by class")


@pytest.mark.parametrize(
    ("rules", "settings", "name", "cell"),
    [
        ("eu-crr3", {}, "C 25.01", ("0020", "0030")),
        ("eu-crr3", {}, "C 34.02", ("0070", "0230")),
        ("eu-crr2", {}, "C 25.00", ("0010", "0020")),
        ("uk-basel31", UK, "OF 25.01.01.02", ("0010", "0010")),
    ],
)
def test_a_cell_that_takes_a_cross_product_set_for_derivatives_is_marked(rules, settings, name, cell):
    assert cell in marked(run(terms=CROSS_PRODUCT, rules=rules, settings=settings), name)
    assert cell not in marked(run(terms=CROSS_PRODUCT | {"cross_product": "no"}, rules=rules, settings=settings), name)


@pytest.mark.parametrize(
    ("rules", "as_of", "is_asked"),
    [("eu", "2026-12-31", False), ("eu", "2024-12-31", True), ("uk", "2026-12-31", True), ("uk", "2027-03-31", True)],
)
def test_funds_that_the_rules_do_not_charge_are_a_question(rules, as_of, is_asked):
    result = run(swap(), rules=rules, settings={"as_of": as_of, "fund_derivatives_rwa": 5e6})
    assert (f"funds_left_out:{as_of}" in open_questions(result)) == is_asked


@pytest.mark.parametrize(("name", "is_asked"), [("#1 Bank", True), ("Bank #1", False)])
def test_a_name_that_stops_the_xbrl_package_is_a_question(name, is_asked):
    assert ("leading_hash:A" in open_questions(run(swap(), party={"name": name}))) == is_asked


def test_hedges_that_are_only_in_the_sensitivities_are_asked_for():
    row = {"measure": "delta", "cva": 1000, "hedge": 400}
    spread = {"risk_class": "counterparty_spread", "bucket": "financial", "risk_factor": "5y", "counterparty_id": "A"}
    sensitivities = [row | spread | {"rating": "A"}, row | {"risk_class": "fx", "bucket": "USD"}]
    cds = {"hedge_id": "H", "type": "single_name", "notional": 70, "end_date": "5Y", "counterparty_id": "A"}
    forward = {"hedge_id": "F", "type": "index", "notional": 500, "end_date": "1Y", "instrument": "other"}

    def filed(*hedges):
        result = run(swap(), cva="sa", sensitivities=sensitivities, hedges=list(hedges), to_file=True)
        asked = {each.partition(":sa_cva_")[2] for each in open_questions(result)} - {""}
        return asked, cells(result, "C_25.01"), template(result, "EU CVA 3")

    asked, _, disclosed = filed()
    assert asked == {"hedges", "other_hedges"}
    assert {row for _, row, _ in disclosed.wanted} == {"0150", "0160", "0170", "0180"}
    asked, found, disclosed = filed(cds)
    assert (asked, found["0140 0120"], disclosed.value("0180", "0030")) == ({"other_hedges"}, 70, None)
    assert "0160 0120" not in found
    assert filed(forward)[0] == {"hedges"}
    asked, found, disclosed = filed(cds, forward)
    assert (asked, found["0160 0120"], disclosed.value("0180", "0030")) == (set(), 500, 570)
    assert "missing_input:hedge_trades" not in open_questions(
        run(swap(), cva="sa", sensitivities=sensitivities, hedges=[forward], to_file=True)
    )


def test_ccr1_says_why_it_shows_no_alpha():
    parties = [{"counterparty_id": "A", "type": "bank"}, {"counterparty_id": "B", "type": "pension_fund"}]
    result = run(swap(), swap(counterparty_id="B"), rules="uk-basel31", settings=UK, counterparties=parties)
    assert "Row 1 shows no alpha, as it differs by counterparty: 1 and 1.4." in template(result, "CCR1").notes


def test_the_movement_of_a_flow_statement_names_this_periods_largest_flow(tmp_path, no_charts):
    def book(as_of, ead, **settings):
        return load(sheets(terms=measured(ead), settings={"as_of": as_of, "permissions": "imm"} | settings))

    first = regcap.calculate(book("2026-06-30", 10e6, imm_opening_rwa=1e5), "eu").write(tmp_path / "q2")
    result = regcap.calculate(book("2026-09-30", 12e6, imm_flow_model=5e5), "eu", previous=first)
    texts = [getattr(block, "text", "") for block in disclosure_sections(result._calculation, result._filing)[0].blocks]
    sentence = next(text for text in texts if "current reporting period" in text)
    assert "rose by EUR 0.600 million" in sentence  # 2 million more, at 30%
    assert sentence.endswith("The largest flow of the period is “Model updates (IMM only)”: EUR 0.500 million.")


def behind(result, name, row, column):
    parts = template(result, name).figures["", row, column].parts()
    return {str(name).split(":")[0]: amount for name, amount in zip(parts.names, parts.amounts, strict=True)}


def test_a_cell_of_sa_cva_opens_into_the_banks_sensitivities():
    """FX delta is weighted at 11%, and its buckets are correlated at 60%."""
    fx = {"risk_class": "fx", "measure": "delta"}
    rows = [fx | {"bucket": name, "cva": cva} for name, cva in (("USD", 1000), ("JPY", 2000))]
    rows += [fx | {"bucket": "CHF", "measure": "vega", "cva": 500, "hedge": 200}]
    result = run(swap(), rules="uk-basel31", cva="sa", settings=UK, sensitivities=rows)
    k = (110**2 + 220**2 + 2 * 0.6 * 110 * 220) ** 0.5
    shares = {"sensitivities row 2": 110 * (110 + 0.6 * 220) / k, "sensitivities row 3": 220 * (220 + 0.6 * 110) / k}
    assert behind(result, "OF 25.03.01.01", "0020", "0010") == pytest.approx(shares)
    assert behind(result, "OF 25.03.01.05", "0030", "0010") == pytest.approx({"sensitivities row 2": 110})
    assert behind(result, "OF 25.03.01.05", "0070", "0020") == pytest.approx({"sensitivities row 3": 220})
    assert behind(result, "OF 25.03.01.06", "1", "0040") == pytest.approx({"sensitivities row 4": 300})
    assert behind(result, "OF 25.03.01.06", "1", "0060") == pytest.approx({"sensitivities row 4": 200})


def test_a_marginal_impact_under_sa_cva_opens_into_each_sensitivitys_change():
    usd = {"risk_class": "fx", "measure": "delta", "bucket": "USD"}
    result = run(
        swap(), cva="sa", sensitivities=[usd | {"cva": 1000}, usd | {"cva": 300, "cva_exemption": "intragroup"}]
    )
    expected = {"sensitivities row 2": 0, "sensitivities row 3": 33}
    assert behind(result, "C 25.01", "0090", "0160") == pytest.approx(expected, abs=1e-9)


def test_a_total_with_funds_still_opens_into_the_netting_sets():
    result = run(terms=measured(), settings={"fund_derivatives_rwa": 5e6})
    figure = template(result, "C 25.01").figures["", "0010", "0280"]
    own = 0.65 * 0.05 * 1e6
    assert (figure.value, figure.parts().rows, *figure.parts().amounts) == (
        pytest.approx(own + 2e5),
        "",
        pytest.approx(own),
    )


def test_a_question_of_the_returns_does_not_make_the_runs_own_steps_a_second_calculation(tmp_path, no_charts):
    folder = run(swap(), to_file=True, cva="ba-full").write(tmp_path / "run")
    assert re.search(r'"own": ?true', (folder / "report.html").read_text(encoding="utf-8"))
