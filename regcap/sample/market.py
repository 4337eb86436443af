"""The sample bank's market data."""

import pandas as pd

from regcap.sample.parties import SHORT_RATES

_TENORS = (0.5, 1, 2, 5, 10, 20, 30)
_TERM_PREMIUMS = (0, 0.0005, 0.0012, 0.0035, 0.0065, 0.0085, 0.0080)


def market_sheets() -> dict[str, pd.DataFrame]:
    curves = [
        (currency, tenor, round(rate + premium, 6))
        for currency, rate in SHORT_RATES.items()
        for tenor, premium in zip(_TENORS, _TERM_PREMIUMS, strict=True)
    ]
    return {"curves": pd.DataFrame(curves, columns=["currency", "tenor", "rate"])}
