"""ISDA CRIF rows for BA-CVA and SA-CVA, rewritten as the sheets that they stand for.

Each new row keeps the number of its CRIF row, and each column its letter, so that errors name the real cell.
"""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.columns import Column, Sheet, choice
from regcap.book.settings import Settings
from regcap.book.vocabulary import SECTORS, plain
from regcap.inputs.files.grid import Grid, from_frame
from regcap.inputs.files.source import Tab
from regcap.inputs.layout.headers import Names, find_header
from regcap.inputs.mapping.file import SheetMapping
from regcap.inputs.mapping.merging import stacked
from regcap.inputs.reading.intake import Intake
from regcap.inputs.reading.sheet import read_table
from regcap.inputs.reading.use import Use
from regcap.problems import Findings
from regcap.table import Dates, Floats, Labels, Table, Text, among, changed, filled

_CLASSES = {
    "GIRR": "interest_rate", "FX": "fx", "CSR_CPY": "counterparty_spread", "CSR_REF": "reference_spread",
    "EQ": "equity", "COMM": "commodity",
}  # fmt: skip
_SENSITIVITIES = [f"{name}_{measure}" for name in _CLASSES for measure in ("DELTA", "VEGA")]
_BA_SECTORS = {str(number): sector for number, sector in enumerate(SECTORS, 1)}
_TYPES = {"sovereign": "sovereign", "local_government": "local_government", "financial": "other_financial"}

CRIF = Sheet(
    "crif",
    "ISDA CRIF.",
    (
        choice("RiskType", plain("BA_EXPOSURE", "BA_HEDGE", *_SENSITIVITIES), "", required=True),
        Column("Amount", "amount", "", required=True, bound="any"),
        Column("AmountCurrency", "currency", ""),
        Column("AmountUSD", "amount", "", bound="any"),
        Column("ValuationDate", "date", ""),
        *(
            Column(name, "text", "")
            for name in ("Qualifier", "Bucket", "Label1", "Label2", "Label3", "CreditQuality", "UltimateParent")
        ),
    ),
)
# Standard columns that change no figure.
_PLAIN = SheetMapping(ignore=("Portfolio ID", "Trade ID", "Variant", "Sensitivity ID", "EndDate", "ProductClass"))


class CrifRows(Table):
    RiskType: Labels
    Amount: Floats
    AmountCurrency: Labels
    AmountUSD: Floats
    ValuationDate: Dates
    Label2: Text


def is_crif(grid: Grid) -> bool:
    names = Names(CRIF, _PLAIN)
    return "RiskType" in names.match(find_header(grid, names))


def implied_settings(grid: Grid) -> dict[str, Any]:
    """For a CRIF file that comes alone: its date and currency, where its rows agree on them."""
    rows = read_table(grid, CRIF, _PLAIN, Settings({}), Findings()).frame("ValuationDate", "AmountCurrency")
    found = {"as_of": rows["ValuationDate"].dropna(), "reporting_currency": rows["AmountCurrency"].dropna()}
    return {"bucket_scheme": "basel"} | {key: values.iloc[0] for key, values in found.items() if values.nunique() == 1}


def add_crif(tab: Tab, intake: Intake, others: set[str]) -> None:
    """`others` are the tables that the input's other sheets give."""
    pieces = intake.read(tab, [Use(CRIF, _PLAIN)])
    sheets = _sheets(stacked(pieces), intake.settings, intake.findings) if pieces else {}
    if both := sorted(others & set(sheets)):
        intake.findings.add(
            f"the CRIF rows and the {', '.join(both)} sheet overlap", "Supply one or the other", tab.title
        )
    in_units = Settings({**intake.settings.given, "amounts_in": 1})
    for name in (name for name in sheets if name not in both):
        intake.add(name, sheets[name], SheetMapping(values=intake.layout.of(name)[0].values), in_units)


def _check_date(table: CrifRows, as_of: date, findings: Findings) -> None:
    days = table.ValuationDate
    other = filled(days) & (days != np.datetime64(as_of))
    message, remedy = f"ValuationDate is not as_of, {as_of}", "Export one date's rows, and correct as_of if need be"
    if len(np.unique(days[filled(days)])) > 1:
        findings.error(table, other, "ValuationDate", message, remedy, tolerable=True)
    else:
        findings.ask_rows(
            "valuation_date", table, other, "ValuationDate", f"{message}, and the row was read", remedy, str(as_of)
        )


def _sheets(read: Table, settings: Settings, findings: Findings) -> dict[str, Grid]:
    table = CrifRows.joined(read)
    if "as_of" in settings.given:
        _check_date(table, settings.as_of, findings)
    foreign = filled(table.AmountCurrency) & ~among(table.AmountCurrency, settings.reporting_currency or "")
    if settings.reporting_currency == "USD":
        usable = foreign & filled(table.AmountUSD)
        table, foreign = changed(table, Amount=np.where(usable, table.AmountUSD, table.Amount)), foreign & ~usable
    findings.error(
        table,
        foreign,
        "AmountCurrency",
        "the amount is not in the reporting currency",
        "Export the file in the reporting currency",
    )
    sensitive = among(table.RiskType, *_SENSITIVITIES)
    findings.error(
        table,
        sensitive & ~pd.Series(table.Label2).str.upper().isin(["CVA", "HDG"]).to_numpy(),
        "Label2",
        "Label2 is neither CVA nor HDG",
        "Say whether the sensitivity is the CVA's or a hedge's",
    )
    findings.raise_errors()
    rows = table.frame().replace({"CreditQuality": {"HY_NR": "HY"}})
    sheets = _basic(rows, table, findings) if (~sensitive).any() else {}
    if sensitive.any():
        sheets["sensitivities"] = _sensitivities(rows[sensitive], table)
    return sheets


def _grid(table: Table, rows: pd.DataFrame, **columns: tuple[str, Any]) -> Grid:
    """Each column is the CRIF column to blame for it, and its values."""
    grid = from_frame(table.origin.sheet, pd.DataFrame({name: v for name, (_, v) in columns.items()}, index=rows.index))
    grid.letters = [table.origin.letters.get(source, "") for source, _ in columns.values()]
    grid.rows, grid.delimiter = rows["row"].to_numpy(), ","
    return grid


def _sensitivities(rows: pd.DataFrame, table: Table) -> Grid:
    kind = rows["RiskType"].astype(str).str.rsplit("_", n=1)
    risk_class, hedge = kind.str[0].map(_CLASSES), rows["Label2"].str.upper() == "HDG"
    factor = rows["Label1"].str.lower().replace({"infl": "inflation", "ir": "parallel"})
    by_name = risk_class == "counterparty_spread"
    return _grid(
        table,
        rows,
        risk_class=("RiskType", risk_class),
        measure=("RiskType", kind.str[1]),
        bucket=("Bucket", rows["Qualifier"].where(risk_class.isin(["interest_rate", "fx"]), rows["Bucket"])),
        cva=("Amount", rows["Amount"].where(~hedge, 0.0)),
        hedge=("Amount", rows["Amount"].where(hedge, 0.0)),
        risk_factor=("Label1", factor.where(by_name | (risk_class == "interest_rate"))),
        name=("Qualifier", rows["Qualifier"].where(by_name)),
        group=("Label3", rows["UltimateParent"].fillna(rows["Label3"]).where(by_name)),
        rating=("CreditQuality", rows["CreditQuality"]),
    )


def _hedged_names(
    hedges: pd.DataFrame, parties: pd.DataFrame, table: Table, findings: Findings
) -> tuple[pd.Series, pd.Series]:
    """The counterparty that each single-name hedge covers, and how its reference name is related (MAR50.19)."""

    parties, hedges = (rows.assign(top=rows["UltimateParent"].fillna(rows["Qualifier"])) for rows in (parties, hedges))

    def owner(of_hedge: str, of_party: str) -> pd.Series:
        """A key that several counterparties share does not say which of them is hedged."""
        sole = parties.dropna(subset=of_party).drop_duplicates(of_party, keep=False)
        return hedges[of_hedge].map(sole.set_index(of_party, drop=False)["Qualifier"]).astype(object)

    named = owner("Label3", "Label3").fillna(owner("Label3", "Qualifier"))
    own = parties.drop_duplicates("Qualifier").set_index("Qualifier", drop=False)

    # A parent, a subsidiary or a sister has the same name at the top of its group.
    kindred = [named.map(own["top"]).eq(hedges["top"]), named.map(own["UltimateParent"]).eq(hedges["Qualifier"])]
    kin = named.where(kindred[0] | kindred[1]).fillna(owner("top", "top")).fillna(owner("Qualifier", "UltimateParent"))
    direct = owner("Qualifier", "Qualifier")
    party = direct.fillna(kin).fillna(named)
    regions = [each.astype("str").str.casefold() for each in (hedges["Label2"], party.map(own["Label2"]))]
    known = regions[0].notna() & regions[1].notna()
    cases = {"direct": direct.notna(), "legal": kin.notna(), "unrelated": known & (regions[0] != regions[1])}
    relation = pd.Series(np.select(list(cases.values()), list(cases), "sector_region"), hedges.index)
    findings.ask_rows(
        "no_hedge_region",
        table,
        np.isin(np.arange(len(table)), hedges.index[(relation == "sector_region") & party.notna() & ~known]),
        "Label2",
        "the hedge is on an unrelated name, which was taken to be in its counterparty's region",
        "Enter the region of both in Label2",
        table.column("Qualifier"),
    )
    return party, relation


def _basic(rows: pd.DataFrame, table: Table, findings: Findings) -> dict[str, Grid]:
    rows = rows.assign(sector=rows["Bucket"].replace(_BA_SECTORS))
    exposures, hedges = (rows[rows["RiskType"] == kind] for kind in ("BA_EXPOSURE", "BA_HEDGE"))
    parties = exposures.drop_duplicates(["Qualifier", "sector", "CreditQuality"])
    findings.add(
        "CRIF gives no counterparty type, so types follow from sectors and default-risk RWA is indicative",
        "Use the workbook for a return",
        table.origin.sheet,
        "warning",
    )
    index = hedges["Label3"].str.upper().str.startswith("INDEX", na=False)
    party, relation = _hedged_names(hedges[~index], parties, table, findings)
    return {
        "counterparties": _grid(
            table,
            parties,
            counterparty_id=("Qualifier", parties["Qualifier"]),
            type=("Bucket", parties["sector"].map(_TYPES).fillna("corporate")),
            sector=("Bucket", parties["sector"]),
            rating=("CreditQuality", parties["CreditQuality"]),
        ),
        "netting_sets": _grid(
            table,
            exposures,
            netting_set_id=("Qualifier", exposures["Qualifier"] + " row " + exposures["row"].astype(str)),
            counterparty_id=("Qualifier", exposures["Qualifier"]),
            ead=("Amount", exposures["Amount"]),
            maturity=("Label1", exposures["Label1"]),
            cva_method=("RiskType", "ba"),
        ),
        "hedges": _grid(
            table,
            hedges,
            hedge_id=("Qualifier", hedges["Qualifier"] + " row " + hedges["row"].astype(str)),
            type=("Label3", np.where(index, "index", "single_name")),
            notional=("Amount", hedges["Amount"]),
            end_date=("Label1", hedges["Label1"].str.replace(r"^([\d.]+)$", r"\1Y", regex=True)),
            counterparty_id=("Label3", party),
            relation=("Label3", relation),
            reference=("Qualifier", hedges["Qualifier"].where(~index)),
            sector=("Bucket", hedges["sector"]),
            rating=("CreditQuality", hedges["CreditQuality"]),
            cva_method=("RiskType", "ba"),
        ),
    }
