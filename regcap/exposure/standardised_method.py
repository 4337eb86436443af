"""The standardised method of 2013 (CRR Art 276 to 282), from the `risk_positions` sheet."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.tables import NettingSets, RiskPositions
from regcap.exposure.tables.units import SmExposure
from regcap.exposure.units import units_of
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import StandardisedMethod
from regcap.table import Floats, Mask, either, filled, groups, lookup, referenced, sum_by


def measure(book: Book, rules: RuleSet, findings: Findings) -> SmExposure:
    """Beta times the greater of net value and weighted risk positions (Art 276(2)); blank for a set with none."""
    sets, law, rows = book.netting_sets, rules.standardised_method, book.risk_positions
    covered = referenced(rows.set, len(sets))
    live = rows.where(~filled(rows.trade_id) | np.asarray(pd.Series(rows.trade_id).isin(book.trades.id)))
    weighted = weighted_positions(live, len(sets), law)
    units, _ = units_of(book, rules, findings)
    tradeless = covered & (sets.live_trades == 0)
    _require_terms(sets, tradeless, findings)
    value = np.where(tradeless, either(sets.mtm, 0.0), units.market_value) - units.collateral
    ead = law.beta * np.maximum(value, weighted)
    return SmExposure(ead=np.where(covered, ead, np.nan), replacement_cost=np.maximum(value, 0), pfe=weighted)


def weighted_positions(rows: RiskPositions, sets: int, law: StandardisedMethod) -> Floats:
    """Each hedging set's net risk position times its multiplier (Art 282(5), Table 5), summed by netting set."""
    hedging_set, first = groups(rows.set, rows.category.codes, rows.hedging_set.codes)
    net = sum_by(hedging_set, np.where(rows.collateral, -rows.position, rows.position), len(first))
    return sum_by(rows.set[first], np.abs(net) * lookup(rows.category[first], law.multipliers), sets)


def _require_terms(sets: NettingSets, tradeless: Mask, findings: Findings) -> None:
    for column, values in (("mtm", sets.mtm), ("maturity", sets.maturity)):
        message = f"the netting set has risk positions, but neither trades nor {column}"
        findings.error(sets, tradeless & ~filled(values), column, message, "Enter it, or list the trades")
