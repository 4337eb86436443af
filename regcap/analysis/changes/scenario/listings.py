"""Adding or removing rows, and changing ratings, with the words for each."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.analysis.changes.scenario.draft import names_of
from regcap.analysis.changes.scenario.scenario import Edit, Said, Scenario
from regcap.analysis.changes.what_if import edited
from regcap.book.book import Book
from regcap.book.vocabulary import RATING_BANDS, STEP_OF_RATING
from regcap.problems import refusal
from regcap.table import Table
from regcap.wording import counted, listed

_NOUNS = {"trades": "trade", "hedges": "hedge", "financing": "repo"}


def traded(book: Book, added: Mapping[str, Table], scenario: Scenario) -> Edit:
    after = edited(book, added, scenario.remove, {})

    def facing(within: Book, ids: pd.Series) -> str:
        tables, names = (within.trade_lines, within.financing, within.hedges), names_of(within)
        parties = np.concatenate([each.counterparty[pd.Series(each.id).isin(ids).to_numpy()] for each in tables])
        found = listed((names[row] for row in pd.unique(parties[parties >= 0])), 3)
        return found and f" ({found})"

    def words() -> list[Said]:
        kept, found = ["Collateral stays as it is when trades are added or removed."], []
        if scenario.remove:
            found.append(Said(f"removing {listed(scenario.remove, 3)}{facing(book, pd.Series(scenario.remove))}", kept))
        for name, table in added.items():
            if name in _NOUNS and len(table):
                ids = pd.Series(table.column("id"))
                found.append(Said(f"adding {counted(ids.nunique(), _NOUNS[name])}{facing(after, ids)}", kept))
        others = [
            f"{counted(len(own), 'row')} to {name}" for name, own in added.items() if len(own) and name not in _NOUNS
        ]
        return found + [Said(f"adding {listed(others)}")] * bool(others)

    return Edit(after, words)


def rated(book: Book, scenario: Scenario) -> Edit:
    if blank := [name for name, rating in scenario.rate.items() if not rating]:
        raise refusal(f"no rating is given for {blank[0]}", f"Give it, as {blank[0]}=BBB", "--rate")
    if both := sorted(set(scenario.rate) & set(scenario.downgrade)):
        raise refusal(f"{both[0]} is both rated and downgraded", "Keep one of them", "--rate")
    ratings = {**scenario.downgrade, **scenario.rate}
    after, names, ids = edited(book, {}, (), ratings), names_of(book), book.counterparties.id.tolist()

    def said(row: int, rating: str | None) -> Said:
        old, new = (STEP_OF_RATING[each.counterparties.rating[row]] for each in (book, after))
        name, rating = names[row], rating or f"the band {RATING_BANDS[new]}"
        if not old:
            caution = f"{name} is unrated. A weaker rating than {rating} may save less, or raise RWA."
            return Said(f"an assumed rating of {rating} for {name}", [caution])
        verb = "downgrading" if old < new else "upgrading" if 0 < new < old else "re-rating"
        return Said(f"{verb} {name} to {rating}", [f"{name} is rated in the band {RATING_BANDS[old]} today."])

    return Edit(after, lambda: [said(ids.index(name), rating) for name, rating in ratings.items()])
