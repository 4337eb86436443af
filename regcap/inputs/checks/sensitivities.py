"""What a row of SA-CVA sensitivities needs, and what the rows of one name must agree on."""

import numpy as np

from regcap.book.settings import Settings
from regcap.book.tables import Sensitivities
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.inputs.resolving.buckets import NAMES, NUMBERS
from regcap.problems import Findings
from regcap.table import Mask, among, either, filled, groups


def check_sensitivities(rows: Sensitivities, settings: Settings, findings: Findings) -> None:
    if not len(rows):
        return
    unknown = filled(rows.bucket) & ~filled(rows.bucket_name)
    _check_named_buckets(rows, unknown, settings, findings)
    _check_currency_buckets(rows, unknown, settings.reporting_currency, findings)
    _check_factors(rows, findings)
    _check_ratings(rows, unknown, findings)
    _check_names(rows, findings)


def _check_named_buckets(rows: Sensitivities, unknown: Mask, settings: Settings, findings: Findings) -> None:
    numbered = among(rows.bucket, *(text for text in rows.bucket.categories if text[0].isdigit()))
    for risk_class, names in NAMES.items():
        rows_of = unknown & among(rows.risk_class, risk_class)
        if not settings.bucket_scheme:
            findings.error(
                rows,
                rows_of & numbered,
                "bucket",
                "bucket numbers differ between rule sets",
                "Add the setting bucket_scheme (basel, eu or uk), or use the bucket's name",
            )
        numbers = ", ".join(NUMBERS.get(settings.bucket_scheme, {}).get(risk_class, ()))
        findings.error(
            rows,
            rows_of,
            "bucket",
            f"bucket is not one of {risk_class}",
            f"Use one of: {', '.join(names)}{'; or ' if numbers else ''}{numbers}",
        )


def _check_currency_buckets(rows: Sensitivities, unknown: Mask, reporting: str, findings: Findings) -> None:
    findings.error(
        rows,
        unknown & among(rows.risk_class, "interest_rate", "fx"),
        "bucket",
        "bucket is not a currency",
        "Use its ISO code",
    )
    findings.error(
        rows,
        among(rows.risk_class, "fx") & among(rows.bucket_name, reporting),
        "bucket",
        "the reporting currency has no FX risk",
        "Name the foreign currency",
    )


def _check_factors(rows: Sensitivities, findings: Findings) -> None:
    by_name = among(rows.risk_class, "counterparty_spread")
    findings.error(
        rows,
        (by_name | among(rows.risk_class, "interest_rate")) & filled(rows.risk_factor) & ~filled(rows.factor),
        "risk_factor",
        "risk_factor is not known",
        "Use a tenor such as 5Y, inflation or parallel",
    )
    findings.error(
        rows, by_name & among(rows.measure, "vega"), "measure", "counterparty spread has no vega", "Remove the row"
    )
    findings.error(
        rows,
        by_name & ~filled(rows.spread_name),
        "name",
        "a counterparty spread row has no name",
        "Enter name or counterparty_id",
    )


def _check_ratings(rows: Sensitivities, unknown: Mask, findings: Findings) -> None:
    findings.error(
        rows,
        filled(rows.bucket_grade)
        & filled(rows.rating)
        & ~among(rows.bucket_name, "member_state")
        & (rows.investment_grade != among(rows.rating, *INVESTMENT_GRADE)),
        "rating",
        "rating conflicts with the bucket's credit quality",
        "Correct one of them",
    )
    spreads = among(rows.risk_class, "counterparty_spread", "reference_spread")
    findings.ask_rows(
        "no_spread_rating",
        rows,
        spreads
        & ~filled(rows.bucket_grade)
        & ~filled(rows.credit_rating)
        & ~unknown
        & ~among(rows.bucket_name, "member_state", "other"),
        "rating",
        "no rating is given, so the row is weighted as unrated",
        "Enter a rating, IG, HY or NR",
        either(rows.spread_name, rows.bucket_name),
    )


def _check_names(rows: Sensitivities, findings: Findings) -> None:
    named = rows.take(among(rows.risk_class, "counterparty_spread") & filled(rows.spread_name))
    _, first = groups(
        named.spread_name.codes, named.bucket_name.codes, named.investment_grade.view(np.int8), named.relatives.codes
    )
    versions = np.bincount(named.spread_name.codes[first], minlength=len(named.spread_name.categories))
    findings.error(
        named,
        versions[named.spread_name.codes] > 1,
        "name",
        "bucket, rating or group conflicts between rows of one name",
        "Give them all the same values",
    )
