"""The sample bank, as a group and company by company."""

import pytest

import regcap
from regcap.sample import sample_frames


@pytest.fixture(scope="module")
def group(sample):
    return regcap.group(sample)


def test_the_group_and_each_company_are_ready_to_file(group):
    assert (list(group.entities), group.summary()["questions"], group.ready) == (["BANK", "LUX"], [], True)
    assert group.intragroup[["trades", "their_trades", "agrees"]].to_numpy().tolist() == [[47, 47, True]]


def test_a_plain_run_is_the_groups(group, sample_run):
    assert (sample_run[0].ead, sample_run[0].summary()["entity"]) == (group.consolidated.ead, None)
    assert {"ISDA-GRP062", "LUX-GRP064"}.isdisjoint(sample_run[0].netting_sets["netting_set_id"])
    assert "ISDA-GRP062" in set(group.entities["BANK"].netting_sets["netting_set_id"])


def test_every_netting_set_agrees_with_the_old_system(group):
    """After a correction that is meant to move an exposure, run: python -m tests.retake_expected_ead"""
    agreed = set()
    for result in (group.consolidated, *group.entities.values()):
        found = regcap.reconcile(result)
        assert found.agrees
        agreed |= set(found.netting_sets.query("status != 'not compared'")["netting_set_id"])
    assert agreed == set(sample_frames()["netting_sets"]["netting_set_id"])


def test_the_old_systems_figures_do_not_follow_the_book():
    sheets = sample_frames()
    sheets["trades"].loc[sheets["trades"]["trade_id"] == "X00003", "notional"] *= 2
    found = regcap.reconcile(regcap.calculate(regcap.Portfolio.from_frames(**sheets))).netting_sets
    assert found.query("status == 'differs'")["netting_set_id"].tolist() == ["ISDA-BNK001"]


def test_its_repos_and_default_fund_are_measured(sample_run):
    result = sample_run[0]
    ead = result.netting_sets.set_index("netting_set_id")["ead"]
    assert result.financing["trade_id"].nunique() == 30
    assert ead["R00026"] == 0  # more than covered, at a zero haircut
    assert (ead[["GMRA-BNK002", "GMSLA-INV015", "REPO-CCP063", "R00027"]] > 0).all()
    # CRR Art 308(2): the bank's share of the CCP's hypothetical capital.
    assert result.summary()["default_fund_rwa"] == pytest.approx(12.5 * 310e6 * 12e6 / (150e6 + 4.6e9))
