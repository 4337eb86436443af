"""A book with trades or hedges added or removed, or with names downgraded."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.sheets import MODELLED_SHEETS
from regcap.book.vocabulary import RATINGS, STEP_OF_RATING
from regcap.engine import Calculation
from regcap.inputs.files.grid import from_objects
from regcap.inputs.parsing.codes import parse_rating
from regcap.inputs.resolving import resolve
from regcap.problems import Findings, refusal
from regcap.table import APPENDED, Mask, Table, among, concat, either, only


def edited(book: Book, add: Mapping[str, Table], remove: Sequence[str], downgrade: Mapping[str, str | None]) -> Book:
    """Removals come first, so an id can be removed and added again. A downgrade with no rating is one step."""
    sheets, findings = dict(book.sheets), Findings()

    def naming(name: str, column: str) -> Mask:
        return np.asarray(pd.Series(sheets[name][column]).isin(remove))

    known = {*sheets["trades"].id[naming("trades", "id")], *sheets["hedges"].id[naming("hedges", "id")]}
    for name in (name for name in remove if name not in known):
        findings.add(f"there is no trade or hedge {name!r} to remove", "Check the id")
    for name, column in (
        ("trades", "id"),
        ("hedges", "id"),
        ("index_constituents", "hedge_id"),
        ("risk_positions", "trade_id"),
        ("schedules", "trade_id"),
    ):
        sheets[name] = sheets[name].where(~naming(name, column))
    for name, rows in add.items():
        first = sheets[name].assign()
        first.origin = replace(
            first.origin, appended=rows.origin, letters={**rows.origin.letters, **first.origin.letters}
        )
        sheets[name] = concat(first, rows.assign(row=rows.row + APPENDED))
    if downgrade:
        sheets["counterparties"] = _downgraded(sheets["counterparties"], downgrade, findings)
        rows = sheets["sensitivities"]  # their own ratings give way to the counterparty's new one
        sheets["sensitivities"] = rows.assign(
            rating=only(rows.rating, ~np.asarray(rows.counterparty_id.isin(list(downgrade))))
        )
    findings.raise_errors()
    return resolve.edited(book, **sheets)


def _downgraded(parties: Table, downgrade: Mapping[str, str | None], findings: Findings) -> Table:
    ratings = either(parties.rating, "unrated").set_categories(RATINGS).copy()
    for name, rating in downgrade.items():
        rows = np.asarray(parties.id == name)
        if not rows.any():
            findings.add(f"there is no counterparty {name!r} to downgrade", "Check the id")
        elif not rating and ratings[rows][0] == "unrated":
            findings.add(f"{name} is unrated, so it has no next step", f"Give its new rating, as {name}=BB")
        elif pd.isna(
            new := parse_rating(from_objects([rating or min(STEP_OF_RATING[ratings[rows][0]] + 1, 6)])).values[0]
        ):
            findings.add(f"{rating!r} is not a rating", "Use one such as BB+ or Ba1, or a step 1 to 6")
        else:
            ratings[rows] = new
    return parties.assign(rating=ratings)


def refuse_if_unmodelled(before: Calculation, after: Calculation, added: Mapping[str, Table]) -> None:
    """A model's inputs do not follow a change of trades, so the change would seem to cost nothing."""

    def modelled(calculation: Calculation) -> dict[str, float]:
        sets, charge = calculation.sets, calculation.charge
        rows = among(sets.basis, "imm", "sm")
        if charge.method in ("sa", "advanced"):
            rows = rows | charge.tables["netting_sets"].in_scope
        return dict(zip(sets.id[rows], sets.live_notional[rows], strict=True))

    was, now = modelled(before), modelled(after)
    changed = sorted(name for name in was.keys() | now.keys() if was.get(name) != now.get(name))
    if changed and not set(MODELLED_SHEETS) & set(added):
        message = (
            f"the change is in {', '.join(changed[:5])}, whose profiles, risk positions or sensitivities would not "
            "follow it"
        )
        raise refusal(message, "Add those sheets to the --add workbook, or use a formula method")
