"""Hedges on one reference name are one hedge, however they are ticketed."""

from math import exp, sqrt

import pytest
from pytest import approx

import regcap
from tests.books import load, measured, open_questions, sheets, write_csv

PARTY = {"type": "corporate", "sector": "consumer", "rating": "BBB", "spread": 0.015, "spread_vol": 0.45}
PROXY = {"type": "single_name", "counterparty_id": "A", "relation": "sector_region", "rating": "BBB", "end_date": "3Y"}
PROXY |= {"spread": 0.012, "spread_vol": 0.5}
CURVE = [{"currency": "EUR", "tenor": 1, "rate": 0.02}]


def book(*tickets, **more):
    hedges = [PROXY | {"hedge_id": f"H{i}"} | each for i, each in enumerate(tickets)]
    return sheets(party=PARTY, terms=measured(21e6, 3, method="sa-ccr"), hedges=hedges, curves=CURVE, **more)


def tickets(count, **terms):
    return [{"notional": 30e6 / count} | terms] * count


def run(*rows, **more):
    return regcap.calculate(load(book(*rows, **more)), "eu-crr3")


def by_hand(*names):
    """`names` are the millions bought on each."""
    weight = 0.03 * 1e6 * (1 - exp(-0.15)) / 0.05
    scva = weight * 21 / 1.4
    hedged = sqrt((scva - 0.5 * weight * sum(names)) ** 2 + 0.75 * sum((weight * each) ** 2 for each in names))
    return 0.65 * (0.25 * scva + 0.75 * hedged)


def named(**millions):
    return [{"notional": 1e6 * amount, "reference": name} for name, amount in millions.items()]


def test_ten_tickets_are_one_hedge_unless_the_bank_reads_it_otherwise():
    pooled, alone = run(*tickets(10)), run(*tickets(10), settings={"hedge_mismatch": "by_ticket"})
    assert [run(*tickets(1)).cva_capital, pooled.cva_capital] == approx([1_262_247] * 2, abs=1)
    assert alone.cva_capital == approx(538_452, abs=1)
    assert pooled.hedges["contribution"].tolist() == approx([run(*tickets(1)).hedges["contribution"][0] / 10] * 10)
    assert pooled.counterparties["contribution"].sum() == approx(pooled.cva_capital)


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        (named(X=10, Y=20), (10, 20)),
        ([*named(X=10, Y=5), *named(X=15)], (25, 5)),
        (named(**{"Acme S.A.": 10, "ACME SA": 20}), (30,)),
        ([*named(X=20), {"notional": 10e6}], (30,)),
        ([*named(X=5, Y=15), {"notional": 10e6}], (5, 25)),
        ([{"notional": 10e6}, {"notional": 20e6, "rating": "Baa1", "spread": 0.013}], (30,)),
        ([{"notional": 10e6}, {"notional": 20e6, "rating": "A"}], (10, 20)),
    ],
)
def test_what_counts_as_one_name(rows, names):
    assert run(*rows).cva_capital == approx(by_hand(*names))


def test_an_assumption_about_a_name_is_a_question():
    def asked(*rows, **more):
        return [each for each in open_questions(run(*rows, **more)) if each.startswith("no_hedge")]

    assert asked(*named(X=1), {"notional": 1}) == ["no_hedge_reference:H1"]
    assert asked(*tickets(1, reference="Other", relation=None)) == ["no_hedge_relation:H0"]
    assert not asked(*tickets(2, reference="X"))
    assert not asked(*tickets(2, reference="a", relation=None))
    assert not asked(*tickets(2), settings={"hedge_mismatch": "by_ticket"})


def test_the_workings_show_the_pool():
    text = str(regcap.explain(run(*named(X=10), *named(X=20)), "H1").summary())
    assert "On the same name as" in text
    assert "Unmatched part of all on that name" in text


def test_a_crif_qualifier_is_the_reference_name(tmp_path):
    lines = ["RiskType,Qualifier,Bucket,Label1,Label2,Label3,Amount,AmountCurrency,CreditQuality"]
    lines += ["BA_EXPOSURE,A,5,3,EU,A,21000000,EUR,IG"]
    lines += [f"BA_HEDGE,{name},5,3,EU,A,10000000,EUR,IG" for name in "XYX"]
    folder = write_csv(tmp_path, {"settings": sheets()["settings"]})
    (folder / "crif.csv").write_text("\n".join(lines))
    assert regcap.calculate(regcap.load(folder), "basel-2020").cva_capital == approx(by_hand(20, 10))
