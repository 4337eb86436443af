"""Each report opens with sentences that are true of its figures.

A forward of 10,000 dollars has an exposure of 448. With a bank rated A its default-risk RWA is 30% of that.
"""

import json
import re
import shutil

import pytest
from pytest import approx

import regcap
from regcap.analysis.wording import Money, party_names
from regcap.render.document import Grid
from regcap.wording import listed
from tests.books import cli, forward, load, measured, run, sheets

PARTS = ["ccr_rwa", "default_fund_rwa", "cva_rwa"]
NAMED = [
    {"counterparty_id": "A", "name": "Alder Bank", "type": "bank", "rating": "A"},
    {"counterparty_id": "B", "name": "Birch Mills", "type": "corporate", "sector": "other", "rating": "BBB"}
    | {"cva_exemption": "non_financial"},
]


def book(alder, birch, as_of="2026-09-30", maturity=1):
    """Alder's RWA is 30% of its exposure for default risk and 0.65 × 5% × 12.5 / 1.4 for CVA. Birch's is 75%."""
    sets = [
        {"netting_set_id": "N", "counterparty_id": "A"} | measured(alder, maturity),
        {"netting_set_id": "M", "counterparty_id": "B"} | measured(birch),
    ]
    return load(sheets(counterparties=NAMED, netting_sets=sets, settings={"as_of": as_of, "rules": "eu"}))


@pytest.fixture(scope="module")
def quarters():
    """Total RWA is 8,262,500 + 7,500,000, then 16,525,000 + 1,500,000, then 8,262,500 + 1,500,000."""
    books = book(14e6, 10e6, "2026-03-31"), book(28e6, 2e6, "2026-06-30"), book(14e6, 2e6)
    return [regcap.calculate(each) for each in books]


def grids(report):
    blocks = (block for section in report._document().sections for block in section.blocks)
    return {block.title: block for block in blocks if isinstance(block, Grid)}


def test_amounts_and_names_in_words():
    money = Money("EUR")
    assert [money(each) for each in (6_812_345, 82_020.4, 1.254e9, -3.5)] == [
        "EUR 6.8m", "EUR 82,020", "EUR 1.25bn", "minus EUR 3.50",
    ]  # fmt: skip
    assert money.moved(205.31e6, 205.33e6) == "rose by EUR 20,000 (under 0.1%), from EUR 205.31m to EUR 205.33m"
    assert listed("ABCDE", most=2) == "A, B and 3 others"
    twins = [each | {"name": "Twin"} for each in NAMED] + [{"counterparty_id": "C", "type": "bank"}]
    table = run(forward(), counterparties=twins).counterparties
    assert party_names(table) == {"A": "Twin (A)", "B": "Twin (B)", "C": "C"}


def test_a_movement_says_what_changed_why_and_with_whom(quarters):
    assert regcap.diff(*quarters[:2]).summary()["in_words"] == [
        "From 31 March 2026 to 30 June 2026, total RWA rose by EUR 2.3m (14%), from EUR 15.8m to EUR 18.0m.",
        "CVA RWA rose by EUR 4.1m (100%) and default-risk RWA fell by EUR 1.8m (15%); exposure rose by EUR 6.0m (25%).",
        "The only cause was new values and terms of existing positions.",
        "By counterparty, the moves were Alder Bank (up EUR 8.3m) and Birch Mills (down EUR 6.0m).",
    ]


def test_no_change_and_causes_that_cancel():
    before = run(forward(trade_id="1"))
    same, swapped = (regcap.diff(before, each).in_words for each in (before, run(forward(trade_id="2"))))
    assert "total RWA stayed at" in same[0] and swapped[0] == same[0]
    assert same[2:] == ["No cause was found to move the total.", "Each counterparty's RWA stayed the same."]
    assert swapped[2].startswith("The causes cancel out, the largest being ended trades (down")


def test_a_change_that_cannot_be_run_alone_is_not_put_down_to_the_next():
    rows = [{"risk_class": "fx", "measure": "delta", "bucket": "USD", "cva": 100}]
    told = regcap.diff(run(netting_sets=None, sensitivities=rows, cva="sa"), run(forward())).in_words
    assert told[2] == "The only cause was the change of rules or methods, with changes that cannot be run alone."
    assert told[3].endswith("no one counterparty's, such as index hedges, fell by EUR 138.")


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        (
            (21e6, 1e6),
            "Exposure fell by EUR 2.0m, yet CVA capital rose by EUR 162,500. The share of exposure that bears the CVA "
            "charge rose from 58.3% to 95.5%. Exposure fell most with Birch Mills (EUR 9.0m), and CVA capital rose "
            "most with Alder Bank (EUR 162,500).",
        ),
        ((7e6, 5e6, "2026-09-30", 4), "The average maturity, after discounting, rose from 1.00 to 4.00 years."),
        ((7e6, 16e6), "default-risk RWA rose by EUR 2.4m. The average default-risk weight rose from 48.8% to 61.3%."),
    ],
)
def test_a_step_that_moves_exposure_and_capital_opposite_ways_is_explained(after, expected):
    found = regcap.diff(regcap.calculate(book(14e6, 10e6)), regcap.calculate(book(*after)))
    (told,) = filter(None, found.steps["explanation"])
    assert expected in told
    assert grids(found)["Where exposure and capital move opposite ways"].frame["Why"].tolist() == [told]


def test_a_total_on_the_page_is_the_whole(quarters):
    """Birch Mills does not move."""
    shown = grids(regcap.diff(*quarters[1:]))
    for level in ("counterparty", "netting set"):
        assert shown[f"Movers by {level}"].total_row()[1:4] == approx([18_025_000, 9_762_500, -8_262_500])
    assert shown["Movers by counterparty"].frame["Counterparty"].tolist() == ["Alder Bank", "Birch Mills"]


def test_a_series_gives_the_trend_and_each_period(quarters):
    found = regcap.diff(*quarters)
    summary = found.summary()
    assert [row["total_rwa"] for row in summary["trend"]] == approx([15_762_500, 18_025_000, 9_762_500])
    moves = [[sum(step[name] for step in each["steps"]) for name in PARTS] for each in summary["periods"]]
    assert moves == [approx([-1.8e6, 0, 4_062_500]), approx([-4.2e6, 0, -4_062_500])]
    assert summary["in_words"][0].endswith("; the largest move was in the period to 30 September 2026 (down EUR 8.3m).")
    assert summary["in_words"][3] == "The only counterparty affected was Birch Mills (down EUR 6.0m)."
    assert "18.02m" in regcap.trend(quarters[::-1]).svg()
    other = run(terms=measured(), settings={"reporting_currency": "CHF"})
    with pytest.raises(regcap.InputError, match=r"different reporting currencies \(EUR, CHF\)"):
        regcap.diff(*quarters, other)


def test_a_run_with_a_previous_one_opens_with_the_quarter(quarters, tmp_path, no_charts):
    first = quarters[0].write(tmp_path / "first")
    result = regcap.calculate(book(28e6, 2e6, "2026-06-30"), previous=first)
    told, second = regcap.diff(*quarters[:2]).in_words, result.write(tmp_path / "second")
    assert result.summary()["in_words"] == json.loads((second / "summary.json").read_text())["in_words"] == told
    page = re.sub("<[^>]*>", "", (second / "report.html").read_text(encoding="utf-8"))
    assert page.index("Ready to file?") < page.index(told[0]) < page.index("Movement since 31 March 2026")
    assert regcap.verify(second) == []
    series = json.loads(cli("diff", first, second, first, "--json", "--out", tmp_path / "series").stdout)
    assert [row["change"] for row in series["trend"]] == [None, approx(2_262_500), approx(-2_262_500)]

    shutil.rmtree(first / "input")  # the filed figures need no book
    assert regcap.trend([second, first]).figures["total_rwa"].tolist() == approx([15_762_500, 18_025_000])
    unexplained = regcap.calculate(book(28e6, 2e6, "2026-06-30"), previous=first).summary()["in_words"]
    assert unexplained == [*told[:2], "The causes are not all known, because a run cannot be recalculated.", told[3]]


def test_attribution_shares_out_total_rwa_by_name_and_by_desk():
    """Incurred CVA of 48 takes 14.4 off the default-risk RWA."""
    parties = [NAMED[0] | {"incurred_cva": 48}]
    result = run(forward(desk="FX"), forward(desk="Rates", notional=30_000), counterparties=parties)
    found = regcap.attribute(result, ["counterparty", "desk"])
    desks = found.by("desk").set_index("desk")
    assert desks["ccr_rwa"].to_dict() == approx({"FX": 134.4, "Rates": 403.2, "(incurred CVA)": -14.4})
    assert desks.loc["Rates", "total_rwa"] == approx(403.2 + 0.75 * result.cva_rwa)
    shown = grids(found)
    assert shown["By counterparty"].frame["Counterparty"].tolist() == ["Alder Bank"]
    assert [shown[f"By {name}"].total_row()[1] for name in ("counterparty", "desk")] == approx([result.total_rwa] * 2)
    assert found.in_words[1].startswith("The largest counterparty is Alder Bank")
    assert found.in_words[2].startswith("By desk, the largest shares are Rates")
    assert found.in_words[3] == "The total is after negative shares of EUR 14.40 for incurred CVA."


def test_a_comparison_keeps_offsetting_recalibrations_in_one_step():
    """The weight goes from 2.33 × 0.8% to 5%, and the scalar and alpha take back 54% of the new charge."""
    found = regcap.compare(load(sheets(terms=measured())), ["eu-crr2", "eu-crr3"]).summary()
    (bridge,) = found["bridges"]
    cva = 12.5 * (32_500 - 2.33 * 0.008 * 1.4e6)
    assert {step["driver"]: step["total_rwa"] for step in bridge["grouped"]} == approx(
        {"default-risk weights": -280_000, "CVA calibration": cva}
    )
    for steps in (bridge["steps"], bridge["grouped"]):
        assert [sum(step[name] for step in steps) for name in PARTS] == approx([-280_000, 0, cva])
    assert found["in_words"][0].startswith("From eu-crr2 to eu-crr3, total RWA falls by EUR 199,950 (19%)")
    assert found["in_words"][2] == (
        "The main cause is the change in default-risk weights (down EUR 280,000), partly offset by the recalibration "
        "of the CVA charge (up EUR 80,050)."
    )


def test_derivatives_held_through_funds_are_named_as_the_cause():
    """Their CVA RWA is half of their counterparty-risk RWA."""
    found = regcap.diff(run(forward()), run(forward(), settings={"fund_derivatives_rwa": 1000}))
    assert found.steps.set_index("driver")["total_rwa"]["held through funds"] == approx(500)
    assert found.in_words[2] == "The only cause was the charge on derivatives held through funds."
    assert found.in_words[3].endswith("chiefly derivatives held through funds, rose by EUR 500.")


def test_a_setting_that_moves_the_total_is_named():
    trade = forward(end_date="2028-09-30")
    steps = regcap.diff(run(trade), run(trade, settings={"day_count": "act_365"})).steps.set_index("driver")
    assert steps["note"]["other inputs and settings"] == "The runs differ in the setting day_count"


def test_runs_named_the_wrong_way_round_are_stamped(quarters):
    stamps = [" ".join(regcap.diff(*runs)._document().stamps) for runs in (quarters[:2], quarters[1::-1])]
    assert ["not in date order" in each for each in stamps] == [False, True]


def test_a_hedge_that_outweighs_its_exposure_is_not_said_to_take_off_a_negative_part():
    hedge = {"hedge_id": "H", "type": "single_name", "notional": 5000, "end_date": "5Y", "counterparty_id": "A"}
    found = regcap.diff(*(run(forward(notional=size), hedges=[hedge]) for size in (10_000, 5000)))
    (told,) = filter(None, found.steps["explanation"])
    assert "The charge with its hedges, as a share of the charge without them, rose from" in told
    assert "-" not in told

    by_desk = regcap.attribute(run(forward(desk="FX"), hedges=[hedge]), ["desk", "netting_set"]).in_words[2]
    assert re.fullmatch(
        r"By desk, the largest share is FX .* has no desk; by netting set, .* has no netting set\.", by_desk
    )
