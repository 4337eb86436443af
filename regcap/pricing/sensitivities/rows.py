"""Rows of the `sensitivities` sheet, and the names whose spreads they bump."""

from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.pricing.sensitivities.bumps import Bump
from regcap.table import Labels, among, either

COLUMNS = [
    "risk_class", "measure", "bucket", "risk_factor", "cva", "hedge", "cva_error", "name", "group", "rating",
    "counterparty_id", "entity", "priced_set", "priced_hedge", "carved_out", "priced_from"
]  # fmt: skip


def plain(column: Any) -> Any:
    return np.array(column, dtype=object)


def factor_of(bump: Bump) -> dict[str, Any]:
    return {name: getattr(bump, name) for name in COLUMNS[:4]}


def spread_factor(tenor: float) -> dict[str, Any]:
    return {"risk_class": "counterparty_spread", "measure": "delta", "risk_factor": f"{tenor:g}Y"}


def grade(rating: Labels) -> Any:
    rating = either(rating, "unrated")
    return plain(np.select([among(rating, *INVESTMENT_GRADE), among(rating, "unrated")], ["IG", "unrated"], "HY"))


def party_names(book: Book) -> pd.DataFrame:
    """A row for each counterparty. Its rating and group are left to the book, which may change them."""
    parties = book.counterparties
    return pd.DataFrame(
        {
            "counterparty_id": plain(parties.id),
            "name": plain(parties.id),
            "bucket": plain(either(parties.cva_sector, "other")),
            "rating": plain(np.where(among(parties.rating, "unrated"), "unrated", None)),  # type: ignore[call-overload]
        }
    )
