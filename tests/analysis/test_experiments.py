import json
from math import log

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import regcap
from regcap.analysis.model import claims, experiments
from regcap.api.model import Experiments
from tests.books import cli


@pytest.fixture(scope="module")
def found():
    return Experiments(books=200)


@pytest.mark.parametrize("rules", experiments.RULES[:2])
def test_a_random_book_has_the_capitals_of_a_whole_run(rules):
    book = experiments.draw("average", 1, np.random.default_rng(0))
    ids = [f"N{i}" for i in range(100)]
    parties = pd.DataFrame({"counterparty_id": ids, "type": "corporate", "spread_vol": book.volatility[0]}).assign(
        rating=np.array(experiments.RATINGS)[book.rating[0]], sector=np.array(experiments.SECTORS)[book.sector[0]]
    )
    sets = pd.DataFrame({"netting_set_id": ids, "counterparty_id": ids, "ead": 1.4, "maturity": book.maturity[0]})

    def portfolio(**more):
        return regcap.Portfolio.from_frames(
            {"as_of": "2015-07-31", "reporting_currency": "USD"},
            counterparties=parties.assign(**more),
            netting_sets=sets.assign(method="imm"),
            exposure_profiles=pd.DataFrame(
                {"netting_set_id": ids, "time": book.maturity[0], "ee": 1, "discounted_ee": 1}
            ),
        )

    new, old = (regcap.calculate(portfolio(), each) for each in (rules, "basel3-2011"))
    spread = new.counterparties["risk_weight"].to_numpy() / 2.337803 / book.volatility[0]
    at = experiments.correlation_experiment(0, 1)[f"average book, {rules}"].iloc[170]
    expected = {
        "rho": 0.7,
        "model": regcap.model(portfolio(spread=spread), rules, rho=0.7).es_capital,
        "var_model": regcap.model(portfolio(spread=spread), rules, rho=0.7, var=True).es_capital,
        "model_full_loss": regcap.model(portfolio(spread=spread, lgd=1), rules, rho=0.7).es_capital,
        "k_spread": new.components["k_hedged"],
        "formula": new.cva_capital,
        "standardised": old.cva_capital,
    }
    assert at[list(expected)].to_dict() == approx(expected)


def test_the_twelve_hedge_curves(found):
    cases = found.summary()["hedge_cases"]
    assert [each["formula"] for each in cases] == approx([-log(0.95) / 0.05] * 12, rel=1e-5)
    assert [each["model"] for each in cases[:4]] == approx([0.820, 0.927, 0.669, 0.853], abs=5e-4)


def test_the_formula_of_2015_falls_short_only_if_all_is_lost_at_default(found):
    frames = [found.by_rho[f"{kind} book, basel-2015-consultation"] for kind in ("good", "poor")]
    assert np.isnan([claims.crossing(frame, "k_spread") for frame in frames]).all()
    at_full_loss = [claims.crossing(frame, "k_spread", "model_full_loss") for frame in frames]
    assert at_full_loss == approx([0.82, 0.95], abs=0.015)
    differing = found.claims[~found.claims["agrees"]]
    assert differing["figures"].tolist() == ["4.1 to 4.3", "4.3", "4.7, 4.8"]
    assert "At an LGD of 100%" in differing["why"].iloc[0]


def test_the_report_has_all_ten_figures(tmp_path, no_charts):
    assert (
        json.loads(cli("model", "--experiments", "--paths", 5, "--out", tmp_path / "out", "--json").stdout)["books"]
        == 5
    )
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(f"Figure 4.{number}:" in page for number in range(1, 11))
