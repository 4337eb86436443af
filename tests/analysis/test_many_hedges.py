import pytest

import regcap
from regcap.analysis.model import hedging
from tests.books import forward, load, sheets


def book_of(count):
    names = {f"P{i}": i for i in range(count)}
    hedge = {"type": "single_name", "notional": 0, "end_date": "2Y"}
    return load(
        sheets(
            *(forward(counterparty_id=name, notional=100_000 * (1 + i * 37 % 91)) for name, i in names.items()),
            counterparties=[{"counterparty_id": name, "type": "bank", "rating": "A"} for name in names],
            netting_sets=None,
            hedges=[
                hedge | {"hedge_id": name, "counterparty_id": name, "cost": (5 + i * 7 % 25) / 1000}
                for name, i in names.items()
            ],
        )
    )


@pytest.mark.parametrize("budget", [0, 10_000, float("inf")])
def test_the_search_for_many_candidates_agrees_with_the_one_for_few(monkeypatch, budget):
    book = book_of(12)
    few = regcap.model(book, "eu", budget=budget).advice
    monkeypatch.setattr(hedging, "_FEW_CANDIDATES", 0)
    many = regcap.model(book, "eu", budget=budget).advice
    assert many["regulatory"].regulatory_capital == pytest.approx(few["regulatory"].regulatory_capital, rel=1e-5)
    assert many["model"].es_capital == pytest.approx(few["model"].es_capital, rel=1e-5, abs=0.1)


def test_hundreds_of_candidates_spend_the_budget():
    found = regcap.model(book_of(250), "eu", budget=250_000)
    assert found.advice["regulatory"].bought["cost"].sum() == pytest.approx(250_000)
    assert found.advice["regulatory"].regulatory_capital < found.regulatory_capital
