"""Who is charged, which method is allowed, and the UK's own provisions."""

import pandas as pd
import pytest
from pytest import approx

import regcap
from regcap.capital.eligibility import eligibility
from regcap.rules.loader import load_rules
from tests.books import cds, forward, measured, netting_set, open_questions, run, swap, warnings
from tests.capital.test_sa_cva import name

PENSION = {"type": "pension_fund", "cva_exemption": "pension"}
COMPANY = {"type": "corporate", "sector": "consumer", "cva_exemption": "non_financial"}
IN_2027 = {"as_of": "2027-03-31", "cva_transitional": "legacy_exemption"}
OLD, NEW = forward(trade_date="2026-06-30"), forward(trade_date="2027-02-15")


@pytest.mark.parametrize(
    ("struck", "capital", "asked"),
    [
        ("2023-06-18", 0, []),
        ("2023-06-19", 100_632, []),
        ("2025-03-03", 100_632, []),
        (None, 0, ["undated_pension_trade:A"]),
    ],
)
def test_only_pension_trades_struck_in_the_transition_are_exempt(struck, capital, asked):
    result = run(swap(notional=1e7, trade_date=struck), party=PENSION)
    assert (result.cva_capital, open_questions(result)) == (approx(capital, abs=0.5), asked)


def test_a_pension_set_is_split_by_trade_date():
    assert netting_set(forward(trade_date="2022-01-03"), OLD, party=PENSION).cva_ead == approx(448)
    assert netting_set(OLD, party=PENSION, rules="uk-crr").cva_ead == 0
    assert open_questions(run(terms=measured(), party=PENSION)) == ["undated_pension_trade:A"]
    assert open_questions(run(swap(), party=PENSION, rules="eu", settings={"as_of": "2022-12-31"})) == []


@pytest.mark.parametrize(
    ("struck", "charged", "asked"),
    [
        (["2023-01-02"], False, []),
        (["2026-01-02"], True, []),
        ([None], False, ["undated_pension_trade:A"]),
        (["2023-01-02", "2026-01-02"], True, ["late_pension_trade:R0"]),
    ],
)
def test_a_pension_schemes_repos_go_by_their_dates_too(struck, charged, asked):
    repo = {"netting_set_id": "N", "type": "repo", "end_date": "1Y", "cash": 100, "security_value": 100}
    rows = [repo | {"trade_id": f"R{i}", "security_type": "gold", "trade_date": day} for i, day in enumerate(struck)]
    result = run(financing=rows, party=PENSION)
    assert (result.cva_capital > 0, [each for each in open_questions(result) if "pension" in each]) == (charged, asked)


def test_a_pension_sensitivity_has_no_date():
    rows = [name("financial", cva_exemption="pension"), name("financial", "Y", counterparty_id="A")]
    asked = open_questions(run(sensitivities=rows, cva="sa", party=PENSION, netting_sets=None))
    assert sorted(asked) == ["undated_pension_trade:A", "undated_pension_trade:sensitivities"]


def oem_test(*trades, **book):
    found = run(*trades, **book)._calculation
    return eligibility(found.book, found.rules).set_index("method").loc["oem"]


@pytest.mark.parametrize(
    ("months", "verdict"),
    [
        ("...xxxx.....", "needs 7 more month-ends"),
        ("...xx.x.....", "allowed"),
        ("xxx...........", "needs 1 more month-ends"),
        ("xxx............", "allowed"),
        ("xxx......x.........", "needs 3 more month-ends"),
        ("xxx............x.", "allowed"),
        ("xx.xx.xx.x..", "needs 10 more month-ends"),
        ("xx.xx.xx....", "allowed"),
        (".........xxx", "leaves its user three months"),
    ],
)
def test_a_lasting_breach_bars_a_method_for_a_clean_year(months, verdict):
    """An x is a month-end above 100m. The last is December 2026."""
    ends = pd.date_range(end="2026-12-31", periods=len(months), freq="ME").date
    rows = [
        {"month_end": end, "long": 1.2e8 if mark == "x" else 5e7, "short": 0, "total_assets": 1e10}
        for end, mark in zip(ends, months, strict=True)
    ]
    found = oem_test(swap(), derivative_size=rows, settings={"as_of": "2026-12-31"}).verdict
    assert found == verdict if verdict == "allowed" else verdict in found


@pytest.mark.parametrize(("rules", "size"), [("eu-crr2", 390e6), ("uk-crr", 390e6), ("eu-crr3", 10e6)])
def test_size_is_summed_trade_by_trade_before_crr3(rules, size):
    assert oem_test(swap(notional=2e9, mtm=200e6), swap(notional=2e9, mtm=-190e6), rules=rules)["size"] == size


@pytest.mark.parametrize(
    ("party", "book", "capital"),
    [
        ({"treated_as": "multilateral"}, {}, 100_632),
        ({"treated_as": "listed_multilateral"}, {}, 10_063),
        ({"treated_as": "multilateral"}, {"settings": {"development_banks": "all"}}, 10_063),
        ({"treated_as": "multilateral", "sector": "sovereign"}, {}, 10_063),
        ({"treated_as": "multilateral"}, {"rules": "basel-2020"}, 10_063),
    ],
)
def test_the_sovereign_row_holds_only_listed_development_banks(party, book, capital):
    result = run(swap(notional=1e7), party={"type": "multilateral", "rating": "BBB"} | party, **book)
    assert result.cva_capital == approx(capital, abs=0.5)
    assert result.counterparties["sector"][0] == ("financial" if capital > 1e5 else "sovereign")


@pytest.mark.parametrize(
    ("rules", "reading", "capital"),
    [("eu-crr3", None, 200_798), ("eu-crr3", "apart", 240_000), ("basel-2020", "apart", 200_798)],
)
def test_spread_buckets_that_share_a_row(rules, reading, capital):
    rows = [name("financial", "X", rating="A", cva=2.4e6), name("financial", "Y", rating="BB", cva=1e6)]
    result = run(sensitivities=rows, cva="sa", rules=rules, settings={"spread_buckets": reading})
    assert result.cva_capital == approx(capital, abs=0.5)
    assert ("spread_buckets" in result._calculation.interpretations) == (rules == "eu-crr3")


def test_a_spread_with_no_rating_is_a_question():
    assert "no_spread_rating:X" in open_questions(run(sensitivities=[name("financial", "X", rating=None)], cva="sa"))


ONE, TWO = ["A,EU,G1,P"], ["A,EU,G1,P", "B,EU,G2,P"]


@pytest.mark.parametrize(
    ("exposures", "hedge", "capital", "asked"),
    [
        (ONE, "X,EU,G1,", 246_496, []),
        (ONE, "X,US,G1,", 252_482, []),
        (ONE, "X,,G1,", 246_496, ["no_hedge_region:X"]),
        (TWO, "P,EU,G1,", 332_065, []),
        (TWO, "P,EU,G1,P", 332_065, []),
        (TWO, "P,EU,A,", 332_065, []),
        (TWO, "X,EU,G1,Q", 380_955, []),
        (ONE, "P,EU,G1,", 179_509, []),
        (ONE, "P,US,,", 179_509, []),
        (["A,EU,G1,"], "Subsidiary,,,A", 179_509, []),
    ],
)
def test_how_a_crif_hedge_is_related(tmp_path, exposures, hedge, capital, asked):
    header = "RiskType,Amount,Qualifier,Label2,Label3,UltimateParent,Bucket,Label1,CreditQuality,AmountCurrency"
    rows = [*(f"BA_EXPOSURE,3000000,{each}" for each in exposures), f"BA_HEDGE,2000000,{hedge}"]
    lines = [header + ",ValuationDate", *(f"{row},3,4,A,EUR,2026-09-30" for row in rows)]
    (path := tmp_path / "crif.csv").write_text("\n".join(lines))
    result = regcap.calculate(regcap.load(path), "basel-2020")
    assert (result.cva_capital, open_questions(result)) == (approx(capital, abs=0.6), asked)
    assert bool(result.hedges["recognised"][0]) == (capital != 252_482)


def with_add_ons(trades, of_party=None, of_sets=(None, None)):
    sets = [
        {"netting_set_id": key, "counterparty_id": "A", "alpha_add_on": amount}
        for key, amount in zip("NM", of_sets, strict=True)
    ]
    placed = [trade | {"netting_set_id": key} for key, trade in zip("NM", trades, strict=False)]
    party = COMPANY | {"alpha_add_on": of_party}
    return run(*placed, party=party, netting_sets=sets, rules="uk-basel31", settings=IN_2027)


@pytest.mark.parametrize(
    ("trades", "of_party", "of_sets", "added", "asked"),
    [
        ([OLD, NEW], None, (100_000, None), [60_000, 0], []),
        ([OLD, OLD], None, (100_000, 10_000), [60_000, 6_000], []),
        ([NEW], None, (None, 100_000), [0, 0], []),
        ([NEW], 100_000, (None, None), [0, 0], []),
        ([OLD, NEW], 100_000, (None, None), [60_000, 0], []),
        ([OLD, OLD], 100_000, (None, None), [30_000, 30_000], ["unplaced_alpha_add_on:A"]),
        ([OLD], 100_000, (100_000, None), [60_000, 0], []),
        ([OLD, OLD], None, (100_000, None), [60_000, 0], ["no_alpha_add_on:A"]),
        ([NEW], None, (100_000, None), [60_000, 0], ["alpha_add_on_without_legacy:N"]),
    ],
)
def test_the_alpha_add_on_belongs_to_the_netting_set(trades, of_party, of_sets, added, asked):
    result = with_add_ons(trades, of_party, of_sets)
    assert (list(result.netting_sets["alpha_add_on"]), open_questions(result)) == (approx(added), asked)
    assert result.ead == approx(320 * len(trades) + sum(added))


@pytest.mark.parametrize(
    ("kind", "status", "alpha"),
    [
        ("public_sector", None, 1.4),
        ("public_sector", "non_financial", 1),
        ("other_financial", "pension", 1),
        ("corporate", None, 1),
        ("corporate", "financial", 1.4),
    ],
)
def test_the_uk_alpha_goes_by_emir_status(kind, status, alpha):
    party = {"type": kind, "emir_status": status, "sector": "financial"}
    result = run(forward(), party=party, rules="uk-basel31")
    assert result.ead == approx(320 * alpha)
    assert result.cva_capital == approx(0.65 * 0.05 * 320 * 1.903252)  # BA-CVA divides by the same alpha
    assert run(forward(), party=party).ead == approx(448)


def test_the_uk_charges_recognised_protection_that_has_an_exposure():
    trade, settings = cds(credit_protection="yes"), {"protection_exposure": "included"}
    found = [netting_set(trade, settings=settings, rules=rules).cva_ead for rules in ("uk-basel31", "uk-crr")]
    assert found == approx([1.4 * 0.0042 * 44_239.84, 0])


SCALAR = {"cva_transitional": "scalar", "k1_basel31": 2, "k1_crr": 1}
OPEN_POINTS = {
    "alternative_scalar:settings": ([swap()], {"cva": "alternative", "settings": SCALAR}),
    "alpha_mismatch:oem": ([swap()], {"exposure": "oem", "party": COMPANY}),
    "no_emir_status:A": ([swap()], {"party": COMPANY | {"type": "public_sector"}}),
    "sft_cva_risk:settings": ([], {"terms": measured(transaction_type="sft")}),
    "unused_alpha_add_on:N": ([swap()], {"terms": {"alpha_add_on": 5}}),
}


@pytest.mark.parametrize("question", OPEN_POINTS)
def test_the_uks_open_points_are_questions(question):
    trades, book = OPEN_POINTS[question]
    assert question in open_questions(run(*trades, rules="uk-basel31", **book))
    assert question not in open_questions(run(*trades, **book))


def test_what_was_not_checked_in_the_uk_is_disclosed():
    assert "scalar's formula" in warnings(run(swap(), rules="uk-basel31", settings=SCALAR))
    assert "size limits for oem were not checked" in warnings(run(swap(), rules="uk-crr", exposure="oem"))
    assert "not checked" not in warnings(run(swap(), exposure="oem"))


@pytest.mark.parametrize("rules", ["uk-crr", "uk-basel31"])
def test_no_eu_text_is_primary_evidence_for_the_uk(rules):
    primary = [each.cite for each in load_rules(rules).parameters.values() if each.evidence == "primary"]
    assert [cite for cite in primary if not any(source in cite for source in ("PRA", "UK", "Bank of England"))] == []
