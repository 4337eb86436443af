"""Runs that reach the corners of the returns."""

from dataclasses import replace

import pandas as pd

import regcap
from regcap.returns.layouts import layout_for
from regcap.returns.measures import weighted_average
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run
from regcap.returns.selections import EVERY
from regcap.returns.template import Template, grid
from tests.books import forward, load, measured, run, swap
from tests.capital.test_advanced import book as advanced_book
from tests.rich_book import rich_sheets

_SCALAR = {"as_of": "2027-03-31", "cva_transitional": "scalar", "k1_basel31": 100, "k1_crr": 60}


def sa_cva_and_ba(rules):
    """Two netting sets and a hedge are left to BA-CVA. In the UK the transitional scalar applies."""
    tables = rich_sheets(3, count=18)
    tables["netting_sets"].loc[[1, 4], "cva_method"] = "ba"
    tables["hedges"].loc[[0], "cva_method"] = "ba"
    row = {"risk_class": "fx", "bucket": "USD", "cva": 100}
    tables["sensitivities"] = pd.DataFrame(
        [row | {"measure": measure, "counterparty_id": name} for measure in ("delta", "vega") for name in "AC"]
    )
    if rules.startswith("uk"):
        settings = dict(tables["settings"].to_numpy().tolist()) | _SCALAR
        tables["settings"] = pd.DataFrame(settings.items(), columns=tables["settings"].columns)
    return regcap.calculate(load(tables), rules, cva="sa")


def advanced_and_standardised():
    names = [{"counterparty_id": name, "type": "bank", "rating": "A", "lgd": 0.6} for name in "AB"]
    terms = [{"netting_set_id": own, "counterparty_id": name} for own, name in ("NA", "MA", "OB")]
    book = advanced_book(party=None, counterparties=names, netting_sets=terms)
    return run(forward(), forward(netting_set_id="M"), swap(netting_set_id="O"), **book)


def averages():
    """A template of the test's own, on the layout of C 34.02: the notional, weighted by exposure."""
    terms = [
        {"netting_set_id": "N", "counterparty_id": "A", "notional": 10} | measured(100),
        {"netting_set_id": "M", "counterparty_id": "A", "notional": 50} | measured(300),
    ]
    result = run(netting_sets=terms)
    rows = {"0110": EVERY, "0120": sets.wrong_way, "0130": sets.margined.if_any()}
    template = Template("C 34.02", [grid(rows, {"0160": weighted_average(sets.notional, sets.ead)}, {"0001": EVERY})])
    found = template.fill(Run(result._calculation), layout_for("C 34.02", result._calculation.book.settings.as_of))
    return result, replace(result._filing, returns=[found])


def template(result, name="C 34.10"):
    return next(each for each in result._filing.returns if each.layout.template == name)
