"""Facts that are half stated, or that contradict one another: the figure that each gives, and its question."""

import pytest
from pytest import approx

from tests.books import cds, forward, measured, open_questions, run, swap
from tests.exposure.test_financing import financed, repo
from tests.outputs.test_audit import assert_recalculates, stripped, written

QCCP = {"type": "qccp"}
NO_FUND = [{"counterparty_id": "A", "prefunded": 0}]
FIRM = {"type": "corporate", "sector": "other", "cva_exemption": "none", "rating": "NR"}
IRB = {"credit_approach": "irb", "pd": "1%"}
IN_STERLING = {"settings": {"reporting_currency": "GBP"}, "fx_rates": None}
POSTED = {"netting_set_id": "N", "purpose": "independent", "side": "posted", "type": "other_equity", "value": 1000}


def questions(result):
    return sorted(open_questions(result))


def weighted(party, **book):
    """The weight in percent, and the questions."""
    result = run(party=party, terms=measured(100, maturity=2.5), **{"cva": "alternative"} | book)
    return result.ccr_rwa, [name for name in questions(result) if name.endswith(":A")]


@pytest.mark.parametrize(
    ("kind", "clearing", "protection", "rwa", "asked"),
    [
        ("qccp", None, "partial", 200_000, []),
        ("qccp", None, "full", 100_000, []),
        ("qccp", None, "no", 2_500_000, ["client_or_member:A"]),
        ("qccp", "client", "none", 2_500_000, []),
        ("qccp", "ccp", "none", 100_000, []),
        ("qccp", "ccp", "partial", 200_000, ["protection_without_client:A"]),
        ("qccp", "member_to_client", None, 100_000, ["ccp_as_client:A"]),
        ("bank", None, "full", 100_000, []),
        ("bank", None, "none", 1_500_000, []),
        ("bank", "bilateral", "full", 1_500_000, ["protection_without_client:A"]),
    ],
)
def test_protection_alone_makes_a_client(kind, clearing, protection, rwa, asked):
    terms = measured(5e6, clearing=clearing, client_protection=protection)
    result = run(party={"type": kind}, terms=terms, default_funds=NO_FUND if clearing and kind == "qccp" else None)
    assert (result.ccr_rwa, questions(result)) == (approx(rwa), asked)


def test_a_bilateral_set_with_no_protection_keeps_its_cva_charge():
    assert run(swap(), terms={"client_protection": "no"}).cva_capital == run(swap()).cva_capital > 0


@pytest.mark.parametrize("place", [{}, {"netting_set_id": None, "counterparty_id": "A"}])
def test_a_repo_states_its_own_protection(place):
    result = financed(repo(client_protection="partial", **place), party=QCCP)
    assert result.ccr_rwa == approx(0.04 * result.ead) != 0


def test_a_trade_that_leaves_a_clients_set_takes_no_members_weight():
    result = run(cds(wrong_way="yes"), party=QCCP, terms={"client_protection": "partial"})
    assert result.ccr_rwa == approx(0.5 * 10_000)


@pytest.mark.parametrize("kind", ["qccp", "bank"])
def test_under_basel_an_unprotected_client_bears_cva_whoever_it_names(kind):
    def charge(protection, rules):
        terms = {"ead": 1e6, "maturity": 2.5, "clearing": "client", "client_protection": protection}
        return run(party={"type": kind}, terms=terms, rules=rules).cva_capital

    assert charge("none", "basel-2020") == approx(54_555, abs=1)
    assert charge("partial", "basel-2020") == charge("none", "eu-crr3") == 0


def test_a_member_is_asked_for_its_fund():
    assert questions(run(swap(), party=QCCP)) == ["no_default_fund:A"]
    assert questions(run(party=QCCP, terms=measured(clearing="ccp"))) == ["no_default_fund:A"]
    assert questions(run(swap(), party=QCCP, default_funds=NO_FUND)) == []


@pytest.mark.parametrize(("figures", "asked"), [({}, False), ({"k_ccp": 5e7}, True), ({"c_factor": 0.4}, True)])
def test_figures_that_the_rules_of_2013_do_not_read_are_asked_about(figures, asked):
    funds = [{"counterparty_id": "A", "prefunded": 2e6} | figures]
    result = run(party=QCCP, terms=measured(1e6), default_funds=funds, rules="eu-crr")
    assert (result.default_fund_rwa, "unused_fund_figures:A" in questions(result)) == (approx(180_000), asked)


def test_a_zero_is_no_evidence_of_a_small_company():
    assert weighted(FIRM | {"sme_owed": 0}) == (100, ["no_sme_owed:A"])
    large = approx(82.06, abs=0.01)
    assert weighted(FIRM | IRB | {"sales": 0, "sme_owed": 0}) == (large, ["no_sme_owed:A", "zero_sales:A"])
    assert weighted(FIRM | IRB | {"sales": 1e8, "sme_owed": 0}) == (large, [])


def test_a_corporate_in_the_financial_sector_is_a_financial_under_irb():
    party, weight = FIRM | IRB | {"sector": "financial", "sales": 1e8}, approx(92.32, abs=0.01)
    asked = ["financial_corporate:A", "large_financial:A"]
    assert weighted(party) == (weight, asked)
    assert weighted(party | {"irb_lgd": "25%"}) == (weight, [*asked, "own_lgd_barred:A"])


@pytest.mark.parametrize("treated_as", ["group", "protection_scheme"])
def test_a_class_with_no_weight_needs_the_standardised_approach(treated_as):
    party = IRB | {"treated_as": treated_as, "large_financial": "no"}
    weight, asked = weighted(party)
    assert (weight, "irb_special_class:A" in asked) == (approx(92.32, abs=0.01), True)
    assert weighted(party | {"credit_approach": "standardised"})[0] == 0


@pytest.mark.parametrize(
    ("rules", "owed", "percent", "asked"),
    [
        ("uk-crr", 1e6, 76.19, []),
        ("uk-crr", 2e6, 85, ["sme_threshold_rate:A"]),
        ("eu-crr", 1e6, 100, ["sme_threshold_rate:A"]),
    ],
)
def test_an_sme_needs_the_euro_rate_only_near_the_threshold(rules, owed, percent, asked):
    assert weighted(FIRM | {"sme_owed": owed}, rules=rules, cva=None, **IN_STERLING) == (approx(percent), asked)


@pytest.mark.parametrize(
    ("stated", "end", "asked"), [(None, "1M", True), ("yes", "1M", False), ("no", "1M", False), (None, "2Y", False)]
)
def test_a_blank_prompt_close_out_is_asked_where_it_lowers_the_maturity(stated, end, asked):
    found = questions(financed(repo(prompt_close_out=stated, end_date=end), rules="uk-basel31"))
    assert ("maturity_floor_terms:N" in found) == asked


def test_the_materiality_of_financing_is_asked_once():
    asked = [each.question for each in financed(repo(), rules="uk-basel31").warnings]
    assert asked.count("sft_cva_risk:settings") == 1


@pytest.mark.parametrize(("rules", "value"), [("basel-2020", 2000), ("eu-crr3", 2500), ("uk-basel31", 2500)])
def test_basel_caps_an_unmargined_haircut(rules, value):
    assert run(forward(), collateral=[POSTED], rules=rules).netting_sets["collateral"].sum() == approx(-value)


def test_the_steps_recalculate(tmp_path, libreoffice):
    margin = {"margined": "yes", "vm_posted": 50, "im_posted": 1000}
    results = [
        run(forward(), collateral=[POSTED], rules="basel-2020"),
        run(party=FIRM | {"sme_owed": 2e6}, terms=measured(), rules="uk-crr", **IN_STERLING),
        run(swap(), party=QCCP, terms=margin | {"clearing": "ccp", "client_protection": "partial"}, rules="eu-crr"),
    ]
    originals = [written(result, tmp_path / f"{number}.xlsx") for number, result in enumerate(results)]
    fresh = libreoffice("xlsx", tmp_path / "fresh", *map(stripped, originals))
    for original, recalculated in zip(originals, fresh, strict=True):
        assert_recalculates(original, recalculated)
