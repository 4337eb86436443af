"""Rough exchange rates. They tell a rate from its inverse or its hundredfold, and enter no figure."""

from collections.abc import Mapping

_FIRST_YEAR = 2010
# Units for one euro: yearly averages of the ECB's reference rates. Near parity, only the year tells a rate from its
# inverse: the franc was worth less than a euro until 2022. A later year takes the last figure.
_NEAR_PARITY = {
    "USD": (1.33, 1.39, 1.28, 1.33, 1.33, 1.11, 1.11, 1.13, 1.18, 1.12, 1.14, 1.18, 1.05, 1.08, 1.08, 1.13, 1.15),
    "GBP": (0.86, 0.87, 0.81, 0.85, 0.81, 0.73, 0.82, 0.88, 0.89, 0.88, 0.89, 0.86, 0.85, 0.87, 0.85, 0.86, 0.86),
    "CHF": (1.38, 1.23, 1.21, 1.23, 1.21, 1.07, 1.09, 1.11, 1.15, 1.11, 1.07, 1.08, 1.00, 0.97, 0.95, 0.94, 0.92),
    "CAD": (1.37, 1.38, 1.28, 1.37, 1.47, 1.42, 1.47, 1.46, 1.53, 1.49, 1.53, 1.48, 1.37, 1.46, 1.48, 1.58, 1.60),
    "AUD": (1.44, 1.35, 1.24, 1.38, 1.47, 1.48, 1.49, 1.47, 1.58, 1.61, 1.65, 1.57, 1.52, 1.63, 1.64, 1.75, 1.64),
    "NZD": (1.84, 1.76, 1.59, 1.62, 1.60, 1.59, 1.59, 1.59, 1.71, 1.70, 1.76, 1.67, 1.66, 1.76, 1.79, 1.94, 1.99),
    "SGD": (1.81, 1.75, 1.61, 1.66, 1.68, 1.53, 1.53, 1.56, 1.59, 1.53, 1.57, 1.59, 1.45, 1.45, 1.45, 1.48, 1.48),
}
# Units for one euro, as an order of magnitude for the 2020s.
_STEADY = {
    "EUR": 1, "JPY": 155, "CNY": 7.8, "CNH": 7.8, "HKD": 9, "SEK": 11, "NOK": 11, "DKK": 7.46, "ISK": 145, "PLN": 4.3,
    "CZK": 25, "HUF": 370, "RON": 5, "BGN": 1.96, "HRK": 7.5, "BAM": 1.96, "RSD": 117, "MKD": 61.5, "ALL": 105,
    "MDL": 20, "GEL": 3.1, "ILS": 3.8, "INR": 95, "KRW": 1500, "IDR": 18_000, "MYR": 4.7, "PHP": 63, "THB": 38,
    "TWD": 35, "VND": 28_000, "MXN": 20, "BRL": 5.5, "CLP": 1000, "COP": 4300, "PEN": 4, "UYU": 45, "ZAR": 19,
    "MAD": 10.7, "TND": 3.3, "KES": 140, "MUR": 50, "XOF": 656, "XAF": 656, "AED": 4.2, "SAR": 4.3, "QAR": 4.2,
    "KWD": 0.35, "BHD": 0.43, "OMR": 0.44, "JOD": 0.81,
}  # fmt: skip
# These have lost most of their value within a decade, and their interest rates can be above 30%.
_VOLATILE = {
    "TRY": 30, "RUB": 90, "UAH": 42, "KZT": 520, "EGP": 40, "NGN": 1000, "GHS": 11, "PKR": 280, "LKR": 320, "ARS": 600,
}  # fmt: skip
VOLATILE = tuple(_VOLATILE)


def usual_rates(reporting: str, year: int) -> Mapping[str, float]:
    """Reporting currency for one unit of each currency; nothing if the reporting currency is not listed."""
    per_euro: dict[str, float] = {**_STEADY, **_VOLATILE}
    per_euro |= {name: rates[min(max(year - _FIRST_YEAR, 0), len(rates) - 1)] for name, rates in _NEAR_PARITY.items()}
    return {name: per_euro[reporting] / units for name, units in per_euro.items()} if reporting in per_euro else {}
