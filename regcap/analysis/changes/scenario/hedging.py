"""Buying credit protection against CVA risk."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.analysis.changes.scenario.draft import names_of, unused
from regcap.analysis.changes.scenario.scenario import Edit, Said, Terms
from regcap.analysis.changes.scenario.terms import read_terms
from regcap.analysis.changes.what_if import edited
from regcap.analysis.wording import Money
from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.sheets import SHEETS
from regcap.capital.charge import AlternativeCharge, SaCharge
from regcap.capital.formula.hedges import REDUCED
from regcap.engine import Calculation
from regcap.inputs.loading import load_additions
from regcap.problems import refusal
from regcap.wording import listed

TERMS = tuple(
    replace(SHEETS["hedges"].columns[name], required=False)
    for name in ("notional", "end_date", "type", "sector", "rating", "cva_method")
)
TENOR = "5Y"
_LEFT_OUT = "Left out: the premium, and the exposure to the seller of the protection, which is small if it is cleared."


def hedged(book: Book, given: Mapping[str, Terms]) -> Edit:
    """A CDS on the counterparty itself; or with `type=index`, on the index of that name."""
    asked, names = read_terms(given, TERMS, "--hedge"), pd.Series(list(given), dtype="str")
    is_index = asked["type"] == "index"
    faults = (
        (
            ~is_index & ~names.isin(pd.Series(book.counterparties.id)),
            "there is no such counterparty",
            "Check the id; for an index, give type=index",
        ),
        (~(asked["notional"] > 0), "the hedge has no notional", "Give it, as notional=5000000"),
        (
            is_index & asked[["sector", "rating"]].isna().any(axis=1),
            "the index has no sector or no rating",
            "Give both, as sector=financial,rating=A",
        ),
    )
    for rows, message, remedy in faults:
        if rows.any():
            raise refusal(message, remedy, f"--hedge {names[rows].iloc[0]}")
    rows = asked.assign(
        hedge_id=unused("NEW-" + names, book.hedges.id),
        type=np.where(is_index, "index", "single_name"),
        counterparty_id=names.mask(is_index),
        index_name=names.where(is_index),
        end_date=asked["end_date"].fillna(TENOR),
    )
    settings = Settings({name: value for name, value in book.settings.given.items() if name != "amounts_in"})
    return Edit(edited(book, load_additions({"hedges": rows}, settings), (), {}), lambda: _said(book, rows))


def _said(book: Book, rows: pd.DataFrame) -> list[Said]:
    money, names = (
        Money(book.settings.reporting_currency),
        dict(zip(book.counterparties.id, names_of(book), strict=True)),
    )
    found = []
    for row in rows.to_dict("records"):
        if row["type"] == "index":
            name, sector = f"the {row['index_name'].removesuffix(' index')} index", row["sector"].replace("_", " ")
            what = f"a CDS on an index of {sector} names rated {row['rating']}"
        else:
            name, what = names[row["counterparty_id"]], "one CDS on that name itself, if such a contract trades"
        term = "runs five years" if row["end_date"] == TENOR else f"ends at {row['end_date']}"
        action = f"buying {money(row['notional'])} of credit protection on {name}"
        found.append(Said(action, [f"It is {what}, and {term}.", _LEFT_OUT]))
    return found


def refuse_if_in_model(before: Calculation, given: Mapping[str, Terms]) -> None:
    for name, terms in given.items() if isinstance(before.charge, SaCharge) else ():
        if terms.get("cva_method") != "ba":
            remedy = "Give its sensitivities with --add; or cva_method=ba, if it hedges netting sets carved out"
            raise refusal("under SA-CVA a hedge counts only through its sensitivities", remedy, f"--hedge {name}")


def uncounted_hedges(before: Calculation, after: Calculation) -> Iterator[str]:
    """Why a hedge that is new, or that counted before, lowers nothing."""
    was, now = before.charge.formula, after.charge.formula
    is_new = ~pd.Series(after.book.hedges.id).isin(pd.Series(before.book.hedges.id)).to_numpy()
    if is_new.any() and isinstance(after.charge, AlternativeCharge):
        yield "The alternative approach recognises no hedge."
    elif is_new.any() and isinstance(after.charge, SaCharge) and not now:
        yield "Under SA-CVA a hedge counts only through its sensitivities."
    if not now:
        return
    counted = pd.Series(now.hedges.id).isin(pd.Series(was.hedges.id[was.hedges.counts] if was else [])).to_numpy()
    lost = now.hedges.take((is_new[now.hedges.hedge] | counted) & ~now.hedges.counts)
    for reason in lost.reason.unique():
        remedy = " Add --change cva=ba-full." * (reason == REDUCED and bool(is_new.any()))
        yield f"The charge leaves out the hedge {listed(lost.id[lost.reason == reason], 3)}, because {reason}.{remedy}"


def excess_hedges(before: Calculation, after: Calculation) -> Iterator[str]:
    was, now = before.charge.formula, after.charge.formula
    if was and now:
        known = was.counterparties.id[was.counterparties.net < 0]
        over = (now.counterparties.net < 0) & ~pd.Series(now.counterparties.id).isin(pd.Series(known)).to_numpy()
        if names := listed(np.array(names_of(after.book))[over], 3):
            yield f"The protection on {names} is then more than the CVA risk that it covers, and the excess is a risk."
