"""SA-CVA buckets by name. Their numbers differ between rule sets, so a number needs `bucket_scheme`."""

import re

from regcap.book.tables.linked import CounterpartyCells
from regcap.book.tables.sensitivities import Bucketing, SensitivityCells
from regcap.book.vocabulary import INVESTMENT_GRADE, SECTORS, fold, plain, spellings
from regcap.inputs.parsing.numbers import tenor_years
from regcap.table import among, either, groups, labels_at, only, pick

_SECTORS = list(SECTORS)[:-1]
_EQUITY = [
    *(f"large_{economy}_{sector}" for economy in ("emerging", "advanced")
      for sector in ("consumer", "industrial", "materials", "financial")),
    "small_emerging", "small_advanced", "other", "large_advanced_index", "other_index",
]  # fmt: skip
_FUELS = ["solid_fuels", "liquid_fuels", "electricity"]
_GOODS = ["freight", "base_metals", "gas", "precious_metals", "grains", "livestock", "softs", "other"]
_EU_GOOD = ["member_state", *(f"{name} IG" for name in [*_SECTORS, "covered_bond", "third_country_covered_bond"])]
_WEAK = [f"{name} HY" for name in _SECTORS]


def _numbered(names: list[str]) -> dict[str, str]:
    return {str(number): name for number, name in enumerate(names, 1)}


_BASEL = {
    "counterparty_spread": {"1a": "sovereign", "1b": "local_government"}
    | {str(number): name for number, name in enumerate([*_SECTORS[2:], "other", "index"], 2)},
    "reference_spread": _numbered([*(f"{name} IG" for name in _SECTORS), *_WEAK, "other", "index IG", "index HY"]),
    "equity": _numbered(_EQUITY),
    "commodity": _numbered(_FUELS + _GOODS),
}
NUMBERS = {
    "basel": _BASEL,
    "uk": _BASEL | {"counterparty_spread": _BASEL["counterparty_spread"] | {"2a": "financial", "2b": "pension_fund"}},
    "eu": _BASEL
    | {
        "counterparty_spread": _numbered([*_EU_GOOD, "other IG", "index IG", *_WEAK, "other HY", "index HY"]),
        "reference_spread": _numbered([*_EU_GOOD, "index IG", *_WEAK, "index HY", "other"]),
        "commodity": _numbered([*_FUELS, "eu_carbon", "other_carbon", *_GOODS]),
    },
}
_SPREADS = {**SECTORS, **plain("index", "member_state", "pension_fund", "covered_bond", "third_country_covered_bond")}
NAMES = {
    "counterparty_spread": _SPREADS,
    "reference_spread": _SPREADS,
    "equity": plain(*_EQUITY),
    "commodity": plain(*_FUELS, "eu_carbon", "other_carbon", *_GOODS),
}


def named_bucket(risk_class: str, text: str, scheme: str | None) -> tuple[str | None, str | None]:
    """The bucket's name, and the grade that its number implies."""
    if risk_class not in NAMES:
        return (text.upper() if re.fullmatch("[A-Za-z]{3}", text) else None), None
    numbered = NUMBERS.get(scheme or "", {}).get(risk_class, {}).get(fold(text))
    name, _, grade = (numbered or spellings(NAMES[risk_class]).get(fold(text), "")).partition(" ")
    return name or None, grade or None


def _factor(text: str) -> str | None:
    years = tenor_years(text + "y" if text[-1].isdigit() else text)
    return f"{years:g}" if years > 0 else {"inflation": "inflation", "parallel": "parallel"}.get(fold(text))


def bucketing(rows: SensitivityCells, counterparties: CounterpartyCells, scheme: str | None) -> Bucketing:
    kind, first = groups(rows.risk_class.codes, rows.bucket.codes)
    found = [
        named_bucket(risk_class, text, scheme)
        if isinstance(text, str) and isinstance(risk_class, str)
        else (None, None)
        for risk_class, text in zip(rows.risk_class[first], rows.bucket[first], strict=True)
    ]

    by_name = among(rows.risk_class, "counterparty_spread")
    rating = either(rows.rating, only(pick(counterparties.rating, rows.counterparty), by_name))
    grade = labels_at([grade for _, grade in found], kind)
    return Bucketing(
        bucket_name=labels_at([name for name, _ in found], kind),
        factor=labels_at([_factor(text) for text in rows.risk_factor.categories], rows.risk_factor.codes),
        credit_rating=rating,
        bucket_grade=grade,
        investment_grade=among(either(grade, rating), *INVESTMENT_GRADE),
        spread_name=either(rows.name, rows.counterparty_id),
        relatives=either(rows.group, pick(counterparties.group, rows.counterparty)),
    )
