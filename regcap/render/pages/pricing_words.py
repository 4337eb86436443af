"""The sentences that open the report of `regcap price`, and the names that its tables use."""

import numpy as np
import pandas as pd

from regcap.analysis.wording import Money, is_nil, percent
from regcap.pricing.run import Outcome
from regcap.wording import counted, listed

ROWS = 15  # of a table
_NAMED = 3


def party_names(outcome: Outcome, ids: "pd.Series[str]") -> "pd.Series[str]":
    """A counterparty with no name keeps its id."""
    parties = outcome.prepared.book.counterparties
    names = pd.Series(np.asarray(parties.name), np.asarray(parties.id), dtype="str")
    return ids.map(names).astype("str").fillna(ids)


def opening(outcome: Outcome) -> list[str]:
    money, totals = Money(outcome.prepared.book.settings.reporting_currency), outcome.totals
    if pd.isna(totals["cva"]):
        return ["There is no CVA, because no counterparty has a spread.", _exposure(outcome, money)]
    sentences = [
        f"CVA, the market price of counterparties' defaults, is {money(totals['cva'])}, "
        f"with a standard error of {money(totals['cva_error'])}."
    ]
    if len(outcome.counterparties) > 1 and not is_nil(totals["cva"]):
        largest = outcome.counterparties.published().dropna(subset="cva").nlargest(_NAMED, "cva")
        shares = zip(party_names(outcome, largest["counterparty_id"]), largest["cva"] / totals["cva"], strict=True)
        sentences.append(f"It is largest with {listed(f'{name} ({percent(share)})' for name, share in shares)}.")
    if pd.notna(totals["dva"]):
        sentences.append(f"DVA, the same for the bank's own default, is {money(totals['dva'])}.")
    return [*sentences, _exposure(outcome, money)]


def _exposure(outcome: Outcome, money: Money) -> str:
    sets = outcome.netting_sets
    return (
        f"After netting and collateral, exposure on {counted(len(sets), 'netting set')} is "
        f"{money(sets.current_exposure.sum())} today, and the simulated exposure at default is "
        f"{money(np.nansum(sets.ead))}."
    )
