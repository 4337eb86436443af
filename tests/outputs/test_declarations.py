"""What one declaration of a cell gives: its value, its words and the rows behind it."""

import numpy as np
import pytest
from pytest import approx

import regcap
from regcap.returns.declared import TEMPLATES
from regcap.returns.layouts import layout_data
from regcap.returns.measures import Sum
from regcap.returns.rows import hedges
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run
from regcap.rules.loader import rule_sets
from tests.books import forward, load, run
from tests.outputs.return_books import advanced_and_standardised, averages, sa_cva_and_ba
from tests.rich_book import rich_sheets


def figures(result):
    return {
        (each.layout.template, *address): figure
        for each in result._filing.returns
        for address, figure in each.figures.items()
    }


@pytest.fixture(scope="module")
def rich():
    return regcap.calculate(load(rich_sheets(count=30)), "eu-crr3")


def test_every_template_is_declared_with_its_layouts_own_rows_and_columns():
    assert {name for each in rule_sets() for name in each.returns} | {"C 00.01"} == set(TEMPLATES)
    headers = layout_data("headers").merge(layout_data("tables"), on=["module", "table"])
    for name, template in TEMPLATES.items():
        own = headers[headers["template"] == name]
        rows, columns = (set(own["code"][own["axis"] == axis]) for axis in ("row", "column"))
        cells = [address for block in template.blocks for address in block]
        assert len(cells) == len(set(cells)), name
        assert {column for *_, column in cells} <= columns, name
        # Two templates share another's rows without showing them all; C 34.06 has no fixed rows.
        spare = {"EU CCR1": {"0120", "0130", "0140"}, "CCR2": {"EU-4"}}.get(name, set())
        assert not rows or {row for _, row, _ in cells} - spare <= rows, name


def test_the_rows_behind_each_figure_add_up_to_it(rich):
    for result in (rich, sa_cva_and_ba("eu-crr3"), sa_cva_and_ba("uk-basel31"), advanced_and_standardised()):
        for place, figure in figures(result).items():
            assert figure.how, place
            parts = figure.parts()
            if "Sum of" in figure.how or "Number of" in figure.how:
                assert parts.amounts.sum() == approx(figure.value, abs=1e-7), place


@pytest.mark.parametrize("rules", ["eu-crr3", "uk-basel31"])
def test_the_netting_sets_shares_of_sa_cva_add_up_to_it(rules):
    found = figures(sa_cva_and_ba(rules))
    figure = found["EU CVA 3", "", "0070", "0010"] if rules == "eu-crr3" else found["CVA3", "", "7", "a"]
    assert figure.parts().amounts.sum() == approx(figure.value)


def test_a_figure_says_what_it_is(rich):
    found = figures(rich)
    assert found["C 34.02", "0002", "0030", "0190"].how == (
        "Sum of the exposure value after incurred CVA, over the netting sets that have trades or an exposure, "
        "do not face a central counterparty, are under SA-CCR and are weighted by the IRB approach."
    )
    assert found["C 25.01", "", "0090", "0110"].how.startswith(
        "A second calculation, with the exempt intragroup transactions brought in, less the actual figure."
    )
    assert "second calculation" in found["C 34.02", "0001", "0030", "0150"].how


def test_a_cell_opens_into_its_own_rows_only():
    terms = [{"netting_set_id": "N", "counterparty_id": "A"}, {"netting_set_id": "M", "counterparty_id": "A"}]
    terms[1] |= {"margined": "yes", "mta": 0}
    result = run(forward(mtm=70), forward(netting_set_id="M", mtm=20), netting_sets=terms)
    amounts = figures(result)["C 34.02", "0001", "0130", "0040"].parts().amounts
    assert dict(zip(result._calculation.sets.id, amounts, strict=True)) == {"N": 0, "M": 20}


def test_a_weighted_average_and_when_an_empty_selection_is_blank():
    (found,) = averages()[1].returns
    assert {row: figure.value for (_, row, _), figure in found.figures.items()} == {"0110": 40, "0120": 0}
    assert np.sort(found.figures["0001", "0110", "0160"].parts().amounts) == approx([2.5, 37.5])


def test_a_wrong_declaration_is_refused_and_never_selects_nothing(rich):
    with pytest.raises(ValueError, match="'saccr' is not a class of approach"):
        sets.approach("saccr")
    with pytest.raises(ValueError, match="the hedges cannot be selected by 'are margined'"):
        Sum(hedges.notional).figure(Run(rich._calculation), sets.margined)
    with pytest.raises(ValueError, match="only a flag has an opposite"):
        _ = ~sets.approach("oem")
