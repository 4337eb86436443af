"""The standardised method of 2013 (CRR Art 276 to 282), from the `risk_positions` sheet."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.exposure.margin import units_of
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Table, either, filled, groups, lookup, referenced, sum_by


def measure(book: Book, rules: RuleSet, findings: Findings) -> Table:
    """Each netting set's exposure; blank where it has no risk positions."""
    sets, law = book.netting_sets, rules.standardised_method
    rows = book.tables["risk_positions"]
    covered = referenced(rows.set, len(sets))
    rows = rows.where(~filled(rows.trade_id) | np.asarray(pd.Series(rows.trade_id).isin(book.trades.id)))
    hedging_set, first = groups(rows.set, rows.category.codes, rows.hedging_set.codes)
    net = sum_by(hedging_set, np.where(rows.collateral, -rows.position, rows.position), len(first))
    weighted = sum_by(rows.set[first], np.abs(net) * lookup(rows.category[first], law.multipliers), len(sets))
    _, units, _ = units_of(book, book.margin_groups, rules, findings)
    tradeless = covered & (sets.live_trades == 0)
    for column in ("mtm", "maturity"):
        findings.error(
            sets,
            tradeless & ~filled(sets[column]),
            column,
            f"the netting set has risk positions, but neither trades nor {column}",
            "Enter it, or list the trades",
        )
    value = np.where(tradeless, either(sets.mtm, 0.0), units.market_value) - units.collateral
    ead = law.beta * np.maximum(value, weighted)
    return Table(ead=np.where(covered, ead, np.nan), replacement_cost=np.maximum(value, 0), pfe=weighted)
