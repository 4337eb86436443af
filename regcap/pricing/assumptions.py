"""The defaults that a run relied on."""

from typing import Any

import numpy as np


class Assumptions(dict[str, int]):
    """Each default, with the number of rows that took it."""

    def note(self, text: str, rows: Any = True) -> None:
        if count := int(np.sum(rows)):
            self[text] = self.get(text, 0) + count
