"""The currency of each country whose government or banks a book is likely to face."""

from datetime import date

_EURO_AREA = "AT BE CY DE EE ES FI FR GR IE IT LU LV MT NL PT SI SK"
_JOINED = {"LT": (2015, "LTL"), "HR": (2023, "HRK"), "BG": (2026, "BGN")}  # the year, and the currency before it
# An ISO 4217 code begins with its country's.
_OTHERS = (
    "AED ALL ARS AUD BAM BHD BRL CAD CHF CLP CNY COP CZK DKK EGP GBP GEL HKD HUF IDR ILS INR ISK JOD JPY KES KRW KWD "
    "KZT MAD MDL MKD MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TND TRY TWD UAH USD UYU "
    "VND ZAR"
)


def national_currencies(day: date) -> dict[str, str]:
    euro = dict.fromkeys(_EURO_AREA.split(), "EUR")
    joined = {country: "EUR" if day.year >= year else before for country, (year, before) in _JOINED.items()}
    return {code[:2]: code for code in _OTHERS.split()} | {"LI": "CHF"} | euro | joined
