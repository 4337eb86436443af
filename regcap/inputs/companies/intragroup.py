"""The rows that face a company of the group, which consolidation eliminates (CRR Art 11(1), 18(1))."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from regcap.inputs.companies.owners import (
    BOOKED,
    DEALINGS,
    TRANSACTIONS,
    Sheets,
    agreement_rows,
    company_in,
    over_trades,
    rows_of,
    sole,
    trade_numbers,
)
from regcap.problems import Findings
from regcap.table import Ints, Mask, among, any_by, filled, pick

ELIMINATED = ["sheet", "id", "entity", "counterparty_id"]


def counterparty_rows(sheets: Sheets) -> dict[str, Ints]:
    """The counterparty that each row faces. A hedge faces none: it names the one that it hedges."""
    parties, sets = sheets["counterparties"], sheets["netting_sets"]
    found = {name: rows_of(sheets[name], "counterparty_id", parties) for name in BOOKED if name != "hedges"}
    for name in TRANSACTIONS:
        member = rows_of(sheets[name], "netting_set_id", sets)
        found[name] = over_trades(sheets[name], np.where(member >= 0, pick(found["netting_sets"], member), found[name]))
    return found


def own_companies(sheets: Sheets, facing: Mapping[str, Ints], companies: Sequence[str], findings: Findings) -> Ints:
    """The company that each counterparty is; -1 for one outside the group."""
    parties = sheets["counterparties"]
    own = company_in(parties, companies)
    faced = {name: pick(own, rows) for name, rows in facing.items()}
    with_itself = {name: (rows >= 0) & (rows == company_in(sheets[name], companies)) for name, rows in faced.items()}
    # With no trade between two companies, it means something else if all fill it or it names the only company.
    between = any(((faced[name] >= 0) & ~with_itself[name]).any() for name in faced)
    is_namesake = filled(parties.column("entity")).all() or (len(companies) == 1 and (own >= 0).any())
    if is_namesake and not between and not len(sheets["entities"]):
        ask_about_column(sheets, findings)
        return np.full(len(parties), -1)
    for name, rows in with_itself.items():
        in_set = filled(sheets[name].column("netting_set_id")) if name in TRANSACTIONS else False
        message, remedy = "the company faces itself", "Correct entity, here or in counterparties; or remove the row"
        findings.error(sheets[name], rows & ~np.asarray(in_set), "counterparty_id", message, remedy, tolerable=True)
    findings.ask_rows(
        "unknown_entity",
        parties,
        filled(parties.column("entity")) & (own < 0),
        "entity",
        "entity is no company that booked anything or is in the entities sheet, so it was taken as outside the group",
        "Correct it, or list the group's companies in the entities sheet",
    )
    return np.full(len(parties), -1) if any(rows.any() for rows in with_itself.values()) else own


def ask_about_column(sheets: Sheets, findings: Findings) -> None:
    parties = sheets["counterparties"]
    findings.ask_rows(
        "unused_entity",
        parties,
        filled(parties.column("entity")),
        "entity",
        "entity shows no trade between two companies of one group, so it was not used, and nothing was eliminated",
        "If it marks the group's own companies, give each trade its entity too; otherwise rename the column",
        "counterparties",
    )


def intragroup(sheets: Sheets, facing: Mapping[str, Ints], own: Ints, companies: Sequence[str]) -> dict[str, Mask]:
    """A hedge is internal if the same company's trade of the same id is."""
    found = {name: pick(own, rows) >= 0 for name, rows in facing.items()}
    trades, hedges = sheets["trades"].take(found["trades"]), sheets["hedges"]
    bought = pd.MultiIndex.from_arrays([trades.column("id"), company_in(trades, companies)])
    listed = pd.MultiIndex.from_arrays([hedges.column("id"), company_in(hedges, companies)])
    return found | {"hedges": np.asarray(listed.isin(bought))}


def check_separable(
    sheets: Sheets, facing: Mapping[str, Ints], inside: Mapping[str, Mask], companies: Sequence[str], findings: Findings
) -> None:
    """Faults that leaving rows out would hide."""
    for name in TRANSACTIONS:
        rows, number = sheets[name], trade_numbers(sheets[name])
        shared = sole(number, company_in(rows, companies), len(number))[1]
        findings.error(
            rows,
            (shared & any_by(number, ~inside[name], len(number)))[number],
            "trade_id",
            "more than one company has a trade with this id, which only the two sides of an intragroup trade may share",
            "Give each trade its own id, and all its rows one entity",
            tolerable=True,
        )
        stated = rows_of(rows, "counterparty_id", sheets["counterparties"])
        differs = inside[name] & filled(rows.column("counterparty_id")) & (stated != facing[name])
        findings.error(rows, differs, "counterparty_id", "its netting set faces another counterparty", "Correct one")
    agreements, within = sheets["margin_agreements"], np.concatenate([inside[name] for name in DEALINGS])
    findings.error(
        agreements,
        sole(agreement_rows(sheets), within.view(np.int8), len(agreements))[1],
        "margin_agreement_id",
        "the agreement covers trades both within the group and outside it",
        "Give each counterparty its own agreement, with its own collateral",
        tolerable=True,
    )


def doubt_consolidation(sheets: Sheets, inside: Mapping[str, Mask], findings: Findings) -> None:
    """What may be within the group, and stayed in."""
    parties, trades, hedges = sheets["counterparties"], sheets["trades"], sheets["hedges"]
    same_lei = pd.Series(parties.column("lei")).isin(sheets["entities"].column("lei").dropna()).to_numpy()
    findings.ask_rows(
        "not_eliminated",
        parties,
        (among(parties.column("cva_exemption"), "intragroup") | same_lei) & ~filled(parties.column("entity")),
        "counterparty_id",
        "the counterparty is exempt as intragroup or has a company's LEI, but no entity, so its trades stay in",
        "Enter its entity, unless it is outside this consolidation",
    )
    is_credit = among(trades.column("asset_class"), "credit") | among(trades.column("product"), "cds")
    hedgers = hedges.column("entity")[~inside["hedges"]].dropna().unique()
    doubtful = inside["trades"] & is_credit & among(trades.column("direction"), "long")
    doubtful &= among(trades.column("entity"), *hedgers)
    if doubtful.any():
        findings.ask_rows(
            "internal_hedge",
            trades,
            doubtful & ~pd.Series(trades.column("id")).isin(hedges.column("id")).to_numpy(),
            "trade_id",
            "protection bought within the group was eliminated, and was taken to be none of the buyer's hedges",
            "If it is one of them, give that hedge the trade's id, so that it is eliminated too",
        )
    risks = sheets["sensitivities"]
    risks = risks.take(~filled(risks.column("priced_hedge")))  # such a row goes when its hedge does
    if any(inside[name].any() for name in DEALINGS):
        findings.ask_rows(
            "intragroup_sensitivities",
            risks,
            ~filled(risks.column("counterparty_id")) | ((np.abs(risks.column("hedge")) > 0) & inside["hedges"].any()),
            "cva",
            "these sensitivities were taken to hold nothing from the trades and hedges within the group",
            "Give the intragroup part its own rows, with the counterparty_id of the company that it faces",
            "sensitivities",
        )


def eliminated(sheets: Sheets, facing: Mapping[str, Ints], gone: Mapping[str, Mask]) -> pd.DataFrame:
    """One line for each netting set, trade or hedge. Other rows go by their number."""
    parts, parties = [], sheets["counterparties"].column("id")
    for name in (name for name in BOOKED if gone[name].any()):
        rows = sheets[name].take(gone[name])
        part = {
            "sheet": name,
            "id": pd.Series(rows.column("id" if "id" in rows else "row")).astype("str"),
            "entity": pd.Series(rows.column("entity")).astype("str"),
            "counterparty_id": pick(parties, facing[name][gone[name]]) if name in facing else None,
        }
        parts.append(pd.DataFrame(part).drop_duplicates())
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=ELIMINATED)
