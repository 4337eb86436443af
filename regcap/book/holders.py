"""Whose each row of collateral is."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.table import Text, pick


def holder_ids(book: Book) -> Text:
    """Of the netting set or the margin agreement that each row names."""
    rows = book.collateral
    ids = (pick(book.netting_sets.id, rows.set), pick(book.margin_agreements.id, rows.agreement))
    return pd.array(np.where(rows.set >= 0, *ids), dtype="str")
