"""compare with no rule sets: the methods that the bank may use."""

import json
import re

import pytest
from pytest import approx

import regcap
from tests.books import cli, forward, load, sheets, swap, write_csv

SMALL = {"rules": "eu", "total_assets": 1e9}
PROFILE = [{"netting_set_id": "N", "time": time, "ee": 5000} for time in (0, 4)]
HEDGE = {"hedge_id": "H", "type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "A"}


def compared(settings, *trades, **more):
    return regcap.compare(load(sheets(*trades or [forward()], settings=settings, **more)))


def statuses(found, column):
    return dict(found.options.drop_duplicates(column)[[column, "status"]].values)


def test_a_small_bank_is_told_what_the_alternative_approach_gives(tmp_path, no_charts):
    """Its CVA RWA equals its default-risk RWA, which is 30% of an exposure of 448."""
    book = write_csv(tmp_path / "book", sheets(forward(), settings=SMALL))
    found = json.loads(cli("compare", book, "--json", "--out", tmp_path / "out").stdout)
    totals = {each["label"]: each["total_rwa"] for each in found["runs"]}
    assert len(totals) == 3 * 3
    assert (found["cheapest"], totals[found["cheapest"]]) == ("eu-crr3:sa-ccr:alternative", approx(2 * 134.4))
    assert "is SA-CCR with the alternative approach: total RWA would be EUR 269" in found["in_words"][0]
    assert found["in_words"][1].startswith("It needs a size test, which the bank passes")
    assert [each["label"] for each in found["refused"]] == ["eu-crr3:imm:ba-reduced", "eu-crr3:sa-ccr:sa"]
    assert "the sensitivities sheet" in found["refused"][1]["reasons"][1]
    for rules in (found["cheapest"], "eu:alternative"):
        assert json.loads(cli("run", book, "--rules", rules, "--json").stdout)["total_rwa"] == approx(2 * 134.4)


@pytest.mark.parametrize(
    ("settings", "status", "said"),
    [
        ({"total_assets": 1000}, "not allowed", "may not use"),
        ({}, "not tested", "the alternative approach would give EUR 521, but needs a size test, which cannot be made"),
    ],
)
def test_a_method_that_the_bank_may_not_use_is_never_the_cheapest(settings, status, said):
    found = compared({"rules": "eu"} | settings, forward(mtm=300))
    assert statuses(found, "cva_method")["alternative"] == status
    assert found.cheapest == "eu-crr3:sa-ccr:ba-reduced"
    assert not any("alternative" in label for label in found.runs)
    assert said in found.in_words[2]


def test_a_bank_that_has_outgrown_its_own_method_is_told_so():
    found = compared({"rules": "eu", "cva": "alternative", "total_assets": 1000}, forward(mtm=300))
    assert found.cheapest.startswith("eu-crr3:sa-ccr:ba-")
    assert "more than the EUR 521" in found.in_words[0]
    assert "own methods need a size test, which the bank fails" in found.in_words[0]


def test_a_model_needs_permission_to_take_up_and_to_leave():
    cheap = [each | {"ee": 5} for each in PROFILE]
    without = compared({"rules": "eu"}, exposure_profiles=cheap)
    assert (statuses(without, "exposure_method")["imm"], "imm" in without.cheapest) == ("needs permission", False)
    assert ":imm:" in compared({"rules": "eu", "permissions": "imm"}, exposure_profiles=cheap).cheapest
    using = compared({"rules": "eu", "permissions": "imm", "exposure": "imm"}, exposure_profiles=PROFILE)
    assert (statuses(using, "exposure_method")["sa-ccr"], ":imm:" in using.cheapest) == ("needs permission", True)


def test_the_next_version_of_the_rules_is_priced_and_bridged():
    portfolio = load(sheets(swap(), settings={"rules": "uk"}, hedges=[HEDGE]))
    found, ahead = regcap.compare(portfolio), "uk-basel31:sa-ccr:ba-full"
    assert found.cheapest == "uk-crr:sa-ccr:standardised"
    assert found.runs[ahead].total_rwa == regcap.calculate(portfolio, "uk-basel31").total_rwa
    assert found.bridges["total_rwa"].sum() == approx(
        found.runs[ahead].total_rwa - found.runs[found.cheapest].total_rwa
    )
    assert found.in_words[3].startswith("From 1 January 2027, under uk-basel31, the same book gives")
    assert statuses(found, "cva_method")["ba-reduced"] == "not allowed"


@pytest.mark.parametrize(
    ("settings", "family"),
    [({}, "eu"), ({"country": "NO"}, "eu"), ({"country": "GB"}, "uk"), ({"country": "JP"}, "basel")],
)
def test_it_needs_the_banks_own_rule_set(settings, family):
    with pytest.raises(regcap.InputError, match=rf"does not say which rules apply.*--set rules={family}\)"):
        compared(settings)


@pytest.mark.parametrize(
    "settings", [SMALL, {"rules": "eu"}, {"rules": "uk"}, {"rules": "eu", "cva": "alternative", "total_assets": 1000}]
)
def test_it_opens_with_three_or_four_sentences(settings):
    told = " ".join(compared(settings, forward(mtm=300)).in_words)
    assert len(re.findall(r"\.(?: |$)", told)) in (3, 4)


def test_the_next_cheapest_is_not_the_same_figure_by_another_name():
    """With no hedge, full BA-CVA is reduced BA-CVA. 6% of assets is small enough for simplified SA-CCR alone."""
    found = compared({"rules": "eu", "total_assets": 5000}, swap(mtm=-300))
    own, following = found._document().figures
    assert following.note.startswith("Simplified SA-CCR") and following.value > own.value


@pytest.mark.parametrize(
    ("settings", "rules", "said"),
    [
        ({}, ["uk-crr", "uk-basel31:ba-reduced"], "; the bank may not use uk-basel31:ba-reduced."),
        ({"total_assets": 1000}, ["eu", "eu:oem"], "; the bank may not use eu-crr3:oem."),
        (
            {},
            ["eu", "eu:oem"],
            "; to use eu-crr3:oem the bank needs a size test, which cannot be made: no total_assets.",
        ),
        (SMALL, ["eu", "eu-crr2:oem:alternative"], "needs the supervisor's permission for the alternative approach."),
    ],
)
def test_a_named_method_that_is_not_open_to_the_bank_is_said_to_be_so(settings, rules, said):
    portfolio = load(sheets(forward(mtm=300), settings=settings, hedges=[HEDGE]))
    assert regcap.compare(portfolio, rules).in_words[0].endswith(said)


def test_a_bank_with_both_permissions_may_not_pair_its_model_with_the_standardised_charge():
    cheap = [each | {"ee": 5} for each in PROFILE]
    found = [
        compared({"rules": "uk", "permissions": held}, exposure_profiles=cheap) for held in ("imm", "imm, advanced")
    ]
    assert [each.cheapest for each in found] == ["uk-crr:imm:standardised", "uk-crr:sa-ccr:standardised"]
