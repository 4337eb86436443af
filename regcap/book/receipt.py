"""What became of every filled cell of the input."""

import pandas as pd


class Receipt:
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({"sheet": []})
