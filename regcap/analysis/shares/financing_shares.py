"""E* shared out to trades and margin. With N held, it is homogeneous in the amounts, so the shares add up."""

import numpy as np

from regcap.exposure.financing.tables import FinancingResult
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, ratio


def item_shares(found: FinancingResult, rules: RuleSet) -> Floats:
    """Each item's amount times the slope of its netting set's exposure in it."""
    items, positions, currencies = found.items, found.positions, found.currencies
    sets = found.sets.take(positions.set)
    direction = np.sign(positions.net)
    if sets.diversified.any():
        share = rules.financing.net_share
        blended = share * np.sign(sets.net) + (1 - share) * ratio(direction, np.sqrt(sets.securities))
        direction = np.where(sets.diversified, blended, direction)
    slope = 1 + direction * positions.haircut + ratio(currencies.add_on, currencies.net)[positions.currency_row]
    secured = items.counted * (slope * (sets.secured > 0))[items.position]
    return np.asarray(secured + items.amount * (items.unsecured & ~items.received))
