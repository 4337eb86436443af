"""The groups of transactions for which the CVA charge is calculated a second time."""

from collections.abc import Callable

import numpy as np

from regcap.capital.tables import ScopedSets
from regcap.exposure.margin import is_cleared
from regcap.returns.run import Run
from regcap.returns.second_calculations import Scoped, Transactions
from regcap.table import Mask, Table, among, filled, pick, referenced


def _exempt(words: str, *grounds: str) -> Transactions:
    return Transactions(words, lambda _, rows: among(rows.ground, *grounds) & ~rows.in_scope)


def _non_financial(words: str, names: Callable[[Run], Mask]) -> Transactions:
    return Transactions(words, lambda run, rows: NON_FINANCIAL.picks(run, rows) & pick(names(run), rows.counterparty))


def _is_domestic(run: Run) -> Mask:
    """In the EEA: the rows are labelled EU, but the Data Point Model gives them the wider area."""
    countries = (*run.rules.default_risk.domestic_countries, *run.rules.scope.other_eea_countries)
    return among(run.book.counterparties.country, *countries)


def _fair_valued_repos(run: Run, rows: Scoped) -> Mask:
    """Whether or not their CVA risk is material. Only a netting set can be a repo."""
    if not isinstance(rows, ScopedSets):
        return np.zeros(len(rows), dtype=bool)
    exempt = is_cleared(run.book) | among(rows.claim, *run.rules.scope.exemptions)
    return np.asarray(rows.is_sft & ~among(rows.fair_valued, "no") & ~exempt)


def non_financials_without_country(run: Run) -> Table:
    parties, scope = run.book.counterparties, run.calculation.scope
    found = [
        rows.counterparty[_UNPLACED.picks(run, rows)]
        for rows in (scope.trades, scope.netting_sets, scope.sensitivities)
    ]
    return parties.take(referenced(np.concatenate(found), len(parties)) & _UNPLACED.exist(run))


def countries_are_known(run: Run) -> bool:
    return not _UNPLACED.exist(run)


REINTEGRATED = Transactions("the reintegrated transactions", lambda _, rows: rows.in_scope & filled(rows.ground))
EXEMPT = _exempt("all exempt transactions", "client_clearing", "non_financial", "intragroup", "pension", "sovereign")
CLIENT_CLEARING = _exempt("the exempt client-cleared transactions", "client_clearing")
NON_FINANCIAL = _exempt("the exempt non-financial counterparties", "non_financial")
DOMESTIC_NON_FINANCIAL = _non_financial("the exempt non-financial counterparties in the EEA", _is_domestic)
FOREIGN_NON_FINANCIAL = _non_financial(
    "the exempt non-financial counterparties outside the EEA", lambda run: ~_is_domestic(run)
)
_UNPLACED = _non_financial("those with no country", lambda run: ~filled(run.book.counterparties.country))
INTRAGROUP = _exempt("the exempt intragroup transactions", "intragroup")
PENSION = _exempt("the exempt pension schemes", "pension")
SOVEREIGN = _exempt("the exempt sovereigns and public bodies", "sovereign")
FAIR_VALUED_REPOS = Transactions("the fair-valued securities financing transactions", _fair_valued_repos)
