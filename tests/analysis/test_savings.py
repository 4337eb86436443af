"""The ranking of savings: each can be reproduced, and none that is larger is missed."""

import re
import shlex
from contextlib import suppress

from pytest import approx

import regcap
from tests.analysis.test_scenarios import DAILY, book, repo
from tests.books import cli, forward, load, option, sheets, swap, write_csv
from tests.capital import test_advanced as advanced

PARTIES = [
    {"counterparty_id": "A", "type": "bank", "rating": "A", "name": "Alder Bank"},
    {"counterparty_id": "B, & co", "type": "corporate", "sector": "consumer", "name": "Birch Foods"},
    {"counterparty_id": "N", "type": "bank", "rating": "BB", "name": "Namesake Bank"},
]
HEDGE = {"hedge_id": "H", "type": "single_name", "counterparty_id": "N", "notional": 200, "end_date": "5Y"}
BOOK = book(
    swap(mtm=500),
    forward(mtm=-100),
    swap(counterparty_id="B, & co", mtm=300),
    swap(counterparty_id="B, & co", direction="short", notional=6000, mtm=-100),
    forward(netting_set_id="M", mtm=900),
    sets={"N": {}, "M": DAILY | {"counterparty_id": "N", "threshold": 700, "vm_received": 200}},
    counterparties=PARTIES,
    financing=[repo(name, kind, counterparty_id="A") for name, kind in (("R1", "repo"), ("R2", "reverse_repo"))],
    hedges=[HEDGE],
)


def saved(portfolio, **change):
    found = regcap.what_if(portfolio, **change)
    return found.before.total_rwa - found.after.total_rwa


def test_each_printed_command_gives_its_saving(tmp_path):
    folder = write_csv(tmp_path / "my book", BOOK)
    text = cli("what-if", folder, "--cva", "ba-reduced", "--set", "rate_buckets=no_offset", "--top", 1).stdout
    commands = re.findall(r"\d\. regcap (.*)", text)
    savings = re.findall(r"(?m)^ \d +[A-Z].*?  +([\d,.]+) ", text)
    assert len(commands) == 5 and "do not add up" in text
    for command, saving in zip(commands, savings, strict=True):
        assert re.search(f"Change in total RWA +−{saving} ", cli(*shlex.split(command)).stdout)
    for flag in ("--margin", "--net", "--clear", "--rate", "--change cva=ba-full --hedge"):
        assert sum(flag in command for command in commands) == 1


def test_the_ranking_is_that_of_trying_everything():
    portfolio, tried = load(BOOK), []
    for party in (each["counterparty_id"] for each in PARTIES):
        name = f"counterparty:{party}"
        own = {"rate": {party: "BBB"}} if party.startswith("B") else {"clear": {name: {"only": "clearable"}}}
        for change in ({"margin": {name: {"threshold": 0, "mta": 0}}}, {"net": party}, own):
            with suppress(regcap.InputError):
                tried.append(saved(portfolio, **change))
    found = regcap.savings(portfolio, top=4).savings
    hedges = found.loc[found["kind"] == "hedging", "saving"]
    assert found["saving"].head(4).tolist() == approx(sorted([*tried, *hedges], reverse=True)[:4])


def test_a_hedge_is_one_contract_that_covers_no_more_than_the_risk():
    """SCVA is 5% × 448 / 1.4 × 1.903252, and a unit of five-year protection gives 5% × 4.423984: 137.7 covers it."""
    ranking = regcap.savings(load(book(forward())), top=1)
    found = ranking.savings.set_index("kind")
    assert "Alder Bank" in ranking.in_words[0]
    assert found.loc["hedging", "arguments"] == {"hedge": {"A": {"notional": 130}}}
    assert found.loc["hedging", "saving"] == approx(12.5 * 0.65 * 0.75 * 0.05 * 4.423984 * 130)


def test_a_book_with_nothing_to_save_says_what_was_left_out():
    profile = [{"netting_set_id": "N", "time": time, "ee": 50} for time in (0, 4)]
    found = regcap.savings(load(book(forward(), exposure_profiles=profile)), "eu:imm:alternative")
    assert found.savings.empty
    assert "not tried on 1 netting set" in found.in_words[2] and "recognises no hedge" in found.in_words[3]


def test_the_ranking_takes_no_change(tmp_path):
    assert cli("what-if", tmp_path, "--savings", "--remove", "T1").exit_code == 2


def test_a_netting_set_where_the_change_costs_rwa_is_left_as_it_is():
    """Clearing the swap in M would end its offset against the swaption."""
    payer = option("call", 0.05, 0.01) | {"start_date": "1Y", "end_date": "11Y", "notional": 50_000}
    receiver = swap(netting_set_id="M", direction="short", notional=50_000)
    start = book(swap(), swap(netting_set_id="M", **payer), receiver, sets={"N": {}, "M": {}})
    found = regcap.savings(load(start), top=1).savings.set_index("kind")
    assert found.loc["clearing", "arguments"] == {"clear": {"N": {"only": "clearable"}}}


def best(start):
    return regcap.savings(load(start), top=1).savings.set_index("kind")


def test_a_large_minimum_transfer_is_a_saving():
    """RC falls from 200 to nothing, beside an add-on of 96."""
    found = best(book(forward(mtm=150), sets={"N": DAILY | {"mta": 200}}))
    assert found.loc["margining", "change"]["ead"] == approx(-1.4 * 200)


def test_trades_at_a_ccp_that_does_not_qualify_can_move_to_one_that_does():
    def at(kind):
        return book(swap(), sets={"N": DAILY | {"clearing": "ccp"}}, counterparties=[PARTIES[0] | {"type": kind}])

    by_hand = regcap.calculate(load(at("ccp"))).total_rwa - regcap.calculate(load(at("qccp"))).total_rwa
    assert best(at("ccp")).loc["clearing", "saving"] == approx(by_hand)


def test_a_corporate_is_not_sent_to_a_ccp_or_hedged_with_a_cds_that_may_not_exist():
    def with_corporate(**facts):
        return book(swap(), counterparties=[PARTIES[1] | {"counterparty_id": "A"} | facts])

    unrated = best(with_corporate())
    assert "clearing" not in unrated.index and "index" in unrated.loc["hedging", "action"]
    for facts in ({"rating": "BBB"}, {"spread": 0.01}):
        assert best(with_corporate(**facts)).loc["hedging", "counterparty_id"] == "A"
    assert "must clear its side too" in " ".join(regcap.what_if(load(with_corporate()), clear="A").assumed)


def test_under_the_advanced_method_a_name_is_hedged_up_to_its_cs01():
    tables = advanced.book(hedges=[HEDGE | {"counterparty_id": "A", "notional": 10}])
    methods = [tables.pop(name) for name in ("rules", "exposure", "cva")]
    portfolio = load(sheets(**tables))
    found = regcap.savings(portfolio, *methods)
    size = found.savings["arguments"][0]["hedge"]["A"]["notional"]
    for notional, is_too_much in ((size, False), (size + 1, True)):
        after = regcap.what_if(portfolio, *methods, hedge={"A": {"notional": notional}}).after
        assert any("over-hedged" in each.message for each in after.warnings) == is_too_much
    assert len(found.in_words) == 3 and "add up" not in " ".join(found.in_words)
    assert "--budget" not in regcap.model(portfolio, *methods, paths=400).in_words[3]
