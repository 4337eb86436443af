"""The keys of the `settings` sheet: facts about the bank, how to read its files, and interpretations."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from regcap.book.columns import Column, Sheet, choice
from regcap.book.interpretations import CONVENTIONS, INTERPRETATIONS, READINGS
from regcap.book.vocabulary import plain

PERMISSIONS = ("imm", "advanced", "sa", "alternative", "size_derogation", "investment_grade")

_MOVEMENTS = {
    "imm_flow_credit_quality": "credit quality. Blank is worked out from the previous run's weights",
    "imm_flow_model": "model updates",
    "imm_flow_policy": "methodology and policy",
    "imm_flow_acquisitions": "acquisitions and disposals",
    "imm_flow_fx": "exchange rates",
    "imm_flow_other": "other causes",
}
IMM_FLOWS = (
    Column("imm_opening_rwa", "amount", "C 34.11 with no --previous: last quarter's RWA under IMM, without CCPs."),
    *(
        Column(name, "amount", f"C 34.11: the period's change in RWA from {cause}.", bound="any")
        for name, cause in _MOVEMENTS.items()
    ),
)

GENERAL = (
    Column(
        "as_of",
        "date",
        "The reporting date.",
        "as of date,reporting date,valuation date,reference date,date",
        required=True,
    ),
    Column("reporting_currency", "currency", "ISO code.", "currency,base currency,reporting ccy", required=True),
    Column("rules", "text", "eu, uk, basel, or a rule set's name.", "rule set"),
    Column("exposure", "text", "The exposure method, such as sa-ccr.", "exposure method"),
    Column("cva", "text", "The CVA method, such as ba-reduced.", "cva method"),
    Column("institution", "text", "The bank's name.", "bank"),
    Column("entity", "text", "The company to run, as --entity. If the book has none, the same as institution."),
    Column("lei", "text", "The bank's legal entity identifier."),
    Column("country", "text", "The bank's ISO 3166 two-letter code."),
    Column("prepared_by", "text", "Who prepared the returns, for the report's sign-off.", is_recent=True),
    Column("reviewed_by", "text", "Who reviewed them.", is_recent=True),
    Column("format_version", "count", "Of this workbook. Blank is 1.", bound="positive"),
    choice("consolidation", {"individual": "ind,solo", "consolidated": "con,group"}, "Reporting level."),
    choice("accounting_framework", {"ifrs": "", "national_gaap": "gaap"}, "For the xBRL package."),
    Column("total_assets", "amount", "For the size test, if there is no derivative_size sheet.", bound="positive"),
    Column(
        "fund_derivatives_rwa",
        "amount",
        "The counterparty-risk RWA of derivatives held through funds, for their CVA charge under CRR Art 132a(3).",
    ),
    choice(
        "margin_totals",
        plain("cash"),
        "For C 34.08: cash, if all margin given as totals is unsegregated cash in the settlement currency.",
    ),
    Column("permissions", "text", f"Those held, separated by commas: {', '.join(PERMISSIONS)}."),
    choice("bucket_scheme", plain("basel", "eu", "uk"), "Whose bucket numbers the sensitivities use."),
    choice("cva_transitional", plain("none", "legacy_exemption", "scalar"), "The UK transitional that the bank uses."),
    Column(
        "k1_basel31", "amount", "UK scalar: reduced BA-CVA on all covered trades at 1 January 2027.", bound="positive"
    ),
    Column("k1_crr", "amount", "UK scalar: the same without the formerly exempt counterparties."),
    Column("sa_cva_approval_date", "date", "For OF 25.01: when the PRA approved SA-CVA.", is_recent=True),
    Column(
        "alternative_notice_date",
        "date",
        "For OF 25.01: when the bank notified the PRA that it uses the alternative approach.",
        is_recent=True,
    ),
    Column(
        "imm_alpha",
        "amount",
        "IMM: an own estimate of alpha, or one set by the supervisor.",
        bound="positive",
        is_ratio=True,
    ),
    *IMM_FLOWS,
    Column(
        "var_multiplier",
        "amount",
        "Advanced method: a higher multiplier, set by the supervisor.",
        bound="positive",
        is_ratio=True,
    ),
    Column("stress_start", "date", "Advanced method: first day of the exposure model's stress period."),
    Column("stress_end", "date", "Advanced method: its last day."),
    Column("own_lgd", "rate", "For regcap price: the bank's own loss given default.", bound="fraction"),
    Column("negative_rate_shift", "rate", "Basel: the shift for rate options in a currency that needs one."),
)

READING = (
    Column(
        "amounts_in",
        "count",
        "1, 1000 or 1000000: the unit of every amount in the book. Blank is 1.",
        choices={"1": "units", "1000": "thousands", "1000000": "millions"},
        bound="positive",
    ),
    Column("ignore_sheets", "text", "Sheets or files that are no input, separated by commas: Old trades, pivot*."),
    Column("blank_markers", "text", "What your system writes in an empty cell, separated by commas: NULL, n/a."),
    choice(
        "decimal_mark", {"point": "dot,period", "comma": ""}, "For numbers held as text that could be read either way."
    ),
    choice(
        "date_order",
        {"dmy": "day first,dd/mm/yyyy", "mdy": "month first,mm/dd/yyyy", "ymd": "year first,yy-mm-dd"},
        "For dates held as text that could be read either way.",
    ),
    choice("date_system", plain("1900", "1904"), "The epoch of date serials outside a workbook. Blank is 1900."),
    Column("encoding", "text", "Code page of CSV files that are not Unicode, such as cp1250. Blank is cp1252."),
)


SETTINGS = Sheet("settings", "One row for each setting.", GENERAL, READING + INTERPRETATIONS, "setting,parameters")


@dataclass(frozen=True)
class Settings:
    """The settings, read as attributes. One that was not given is None, or its default reading."""

    given: Mapping[str, Any]

    def __getattr__(self, name: str) -> Any:
        if name not in SETTINGS.columns:
            raise AttributeError(name)
        return self.given.get(name, next(iter(READINGS.get(name, ())), None))

    @property
    def as_of(self) -> date:
        day: date = self.given["as_of"]
        return day

    @property
    def permissions(self) -> list[str]:
        words = self.given.get("permissions", "").lower().replace(";", " ").replace(",", " ").split()
        return [word.removesuffix("-cva").removesuffix("_cva") for word in words]

    def reading(self, name: str) -> tuple[str, str]:
        """An interpretation's question, and the answer in force."""
        if name in CONVENTIONS:
            return CONVENTIONS[name]
        return SETTINGS.columns[name].help, READINGS[name][getattr(self, name)]
