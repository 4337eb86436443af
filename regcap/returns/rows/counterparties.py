"""One row for each counterparty, and a second table of the twenty largest."""

import numpy as np
import pandas as pd

from regcap.capital.charge import AdvancedCharge, SaCharge
from regcap.returns.layouts import OPEN_ROWS, code_labels
from regcap.returns.rows import netting_sets
from regcap.returns.rows.charges import METHODS
from regcap.returns.run import Run, once
from regcap.returns.second_calculations import is_present
from regcap.returns.selections import Link, ResultRows
from regcap.table import (
    Ints,
    Labels,
    Mask,
    Table,
    among,
    any_by,
    either,
    filled,
    first_label,
    referenced,
    spread,
    sum_by,
)

# The sectors of the templates: the counterparty types in each, and its code in the EBA's list.
_SECTORS = {
    "central banks": (("central_bank",), "eba_qSR:qx2012"),
    "general governments": (("sovereign", "local_government", "public_sector"), "eba_qSR:qx2001"),
    "credit institutions": (("bank", "multilateral"), "eba_qSR:qx2023"),
    "investment firms": (("investment_firm",), "eba_qTE:qx2024"),
    "other financial corporations": (("other_financial", "pension_fund", "qccp", "ccp"), "eba_qES:qx2009"),
    "non-financial corporations": (("corporate",), "eba_qSR:qx2040"),
}


def _sector(run: Run) -> Labels:
    return first_label([(among(run.book.counterparties.type, *types), name) for name, (types, _) in _SECTORS.items()])


def with_any(run: Run, sets: Mask) -> Mask:
    """The counterparties of those netting sets that have anything to report."""
    return any_by(run.sets.counterparty, sets & is_present(run), len(run.book.counterparties))


def _cva_method(run: Run) -> Labels:
    """One under two methods counts once, under the model, so that a template's rows add up."""
    return first_label([(with_any(run, each.netting_sets.in_scope), each.method) for each in run.charges])


def _in_sa_cva(run: Run) -> Mask:
    assert isinstance(run.charge, SaCharge)
    sets, rows = run.charge.netting_sets, run.charge.sensitivities
    return with_any(run, sets.in_scope) | referenced(rows.counterparty, len(run.book.counterparties))


def _proxied(run: Run) -> Mask:
    assert isinstance(run.charge, AdvancedCharge)
    return run.charge.counterparties.proxied


def _own(step: str) -> Link:
    return Link("counterparties", step, lambda run: np.arange(len(run.book.counterparties)))


def states_incurred_cva(run: Run) -> bool:
    return bool(filled(run.book.counterparties.incurred_cva).any())


ROWS = ResultRows("counterparties", lambda run: run.book.counterparties.id)
sector = ROWS.classes("sector", {name: f"are {name}" for name in _SECTORS}, _sector)
cva_method = ROWS.classes("CVA method", METHODS, _cva_method)
in_scope = ROWS.flag("are in the CVA charge", "are outside it", lambda run: with_any(run, run.sets.in_scope))
in_sa_cva = ROWS.flag("have exposure or sensitivities in SA-CVA", "are outside SA-CVA", _in_sa_cva)
proxied = ROWS.flag("have a proxy spread", "have their own spread", _proxied)
incurred_cva = ROWS.amount(
    "the incurred CVA as booked", lambda run: either(run.book.counterparties.incurred_cva, 0.0), _own("incurred")
)
scva = ROWS.amount(
    "SCVA before rho and the scalar",
    lambda run: run.charge.formula.counterparties.scva if run.charge.formula else None,
    _own("scva"),
    law="basic.rho",
)


@once
def _largest(run: Run) -> Ints:
    """By exposure value, then by id. One with no exposure is not ranked."""
    parties = run.book.counterparties
    value = sum_by(run.sets.counterparty, run.sets.exposure_value, len(parties))
    ranked = pd.DataFrame({"value": -value, "id": parties.id}).sort_values(["value", "id"]).index
    return np.asarray(ranked[: min(OPEN_ROWS, int((value > 0).sum()))])


def _rank_of_sets(run: Run) -> Ints:
    largest, size = _largest(run), len(run.book.counterparties)
    return np.asarray(spread(largest, np.arange(len(largest)) + 1, size, 0)[run.sets.counterparty])


@once
def _facts(run: Run) -> pd.DataFrame:
    """An LEI that two of them share identifies only the larger."""
    parties = run.book.counterparties.take(_largest(run))
    facts = parties.frame("id", "name", "lei", "type", "country").astype(object)
    return facts.assign(lei=facts["lei"].mask(facts["lei"].duplicated()), sector=_sector(run)[_largest(run)])


def _or_id(run: Run, column: str) -> pd.Series:
    return _facts(run)[column].where(_facts(run)[column].notna(), _facts(run)["id"])


def _country(code: str) -> str | None:
    return f"eba_GA:{code}" if f"eba_GA:{code}" in code_labels() else None


def largest(run: Run) -> Table:
    return run.book.counterparties.take(_largest(run))


def largest_without_country(run: Run) -> Table:
    """Or with two letters that are no country."""
    return largest(run).take(_facts(run)["country"].map(_country).isna().to_numpy())


LARGEST = ResultRows("largest counterparties", lambda run: _facts(run)["id"])
_RANKS = {number: f"are of the counterparty ranked {number}" for number in range(1, OPEN_ROWS + 1)}
_CCP_CODES = {"qccp": "eba_qTE:qx2057", "ccp": "eba_qTE:qx2058"}
rank = LARGEST.classes("rank", _RANKS, lambda run: np.arange(len(_largest(run))) + 1)
rank |= netting_sets.ROWS.classes("rank of the counterparty", _RANKS, _rank_of_sets)
name = LARGEST.text("the name", lambda run: _or_id(run, "name"))
code = LARGEST.text("the LEI, or else the bank's own id", lambda run: _or_id(run, "lei"))
type_of_code = LARGEST.text(
    "the type of code", lambda run: _facts(run)["lei"].isna().map({False: "eba_qCO:qx2000", True: "eba_qCO:qx2001"})
)
national_code = LARGEST.text("the bank's own id", lambda run: _facts(run)["id"])
sector_code = LARGEST.text("the sector", lambda run: _facts(run)["sector"].astype(object).map(lambda s: _SECTORS[s][1]))
type_code = LARGEST.text("the type", lambda run: _facts(run)["type"].map(lambda t: _CCP_CODES.get(t, "eba_qTE:qx2059")))
country_code = LARGEST.text("the country", lambda run: _facts(run)["country"].map(_country))
