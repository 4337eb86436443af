"""A book with trades or hedges added or removed, or with names downgraded."""

from collections.abc import Mapping, Sequence

import pandas as pd

from regcap.analysis.changes.rows import appended, naming
from regcap.book.book import Book
from regcap.book.sheets import MODELLED_SHEETS
from regcap.book.vocabulary import RATINGS, STEP_OF_RATING
from regcap.capital.charge import AdvancedCharge, SaCharge
from regcap.engine import Calculation
from regcap.inputs.files.grid import from_objects
from regcap.inputs.parsing.codes import parse_rating
from regcap.inputs.resolving import resolve
from regcap.problems import Findings, Problem, refusal
from regcap.table import Mask, Table, among, either, filled, only, pick

# The sheets that lose the rows of a removed trade or hedge, and the column that names it.
_NAMED_IN = {
    "trades": "id",
    "financing": "id",
    "hedges": "id",
    "index_constituents": "hedge_id",
    "risk_positions": "trade_id",
    "schedules": "trade_id",
}


def edited(book: Book, add: Mapping[str, Table], remove: Sequence[str], downgrade: Mapping[str, str | None]) -> Book:
    """Removals come first, so an id can be removed and added again. A downgrade with no rating is one step."""
    findings = Findings()
    sheets = {**book.sheets, **_without(book.sheets, remove, findings)}
    sheets |= {name: appended(sheets[name], rows, rows.column("row"), rows.origin) for name, rows in add.items()}
    if downgrade:
        sheets["counterparties"] = _downgraded(sheets["counterparties"], downgrade, findings)
        sheets["sensitivities"] = _without_own_ratings(sheets["sensitivities"], list(downgrade))
    findings.raise_errors()
    return resolve.edited(book, **sheets)


def _without(sheets: Mapping[str, Table], ids: Sequence[str], findings: Findings) -> dict[str, Table]:
    gone = {name: naming(sheets[name].column(column), ids) for name, column in _NAMED_IN.items()}
    known = {each for name in ("trades", "financing", "hedges") for each in sheets[name].column("id")[gone[name]]}
    for name in (name for name in ids if name not in known):
        findings.add(f"there is no trade or hedge {name!r} to remove", "Check the id")
    return {name: sheets[name].where(~rows) for name, rows in gone.items()}


def _without_own_ratings(sensitivities: Table, parties: Sequence[str]) -> Table:
    """They give way to the counterparty's new rating."""
    kept = ~naming(sensitivities.column("counterparty_id"), parties)
    return sensitivities.with_columns({"rating": only(sensitivities.column("rating"), kept)})


def _downgraded(parties: Table, downgrade: Mapping[str, str | None], findings: Findings) -> Table:
    ratings = either(parties.column("rating"), "unrated").set_categories(RATINGS).copy()
    rows = pd.Index(parties.column("id")).drop_duplicates().get_indexer(pd.Index(list(downgrade), dtype="str"))
    was = pick(ratings, rows).tolist()
    asked = [
        rating or min(STEP_OF_RATING.get(old, 0) + 1, 6) for rating, old in zip(downgrade.values(), was, strict=True)
    ]
    new = parse_rating(from_objects(asked)).values
    for (name, rating), row, old, is_known in zip(downgrade.items(), rows, was, filled(new), strict=True):
        if row < 0:
            findings.add(f"there is no counterparty {name!r} to rate or downgrade", "Check the id")
        elif not rating and old == "unrated":
            findings.add(f"{name} is unrated, so it has no next step", f"Give its new rating, as {name}=BB")
        elif not is_known:
            findings.add(f"{rating!r} is not a rating", "Use one such as BB+ or Ba1, or a step 1 to 6")
    ratings[rows[rows >= 0]] = new.set_categories(RATINGS)[rows >= 0]
    return parties.with_columns({"rating": ratings})


def modelled_sets(calculation: Calculation) -> Mask:
    """Those whose exposure or CVA charge comes from the bank's own model."""
    rows, charge = among(calculation.sets.measured_by, "imm", "sm"), calculation.charge
    return rows | charge.netting_sets.in_scope if isinstance(charge, SaCharge | AdvancedCharge) else rows


def refuse_if_unmodelled(before: Calculation, after: Calculation, added: Mapping[str, Table]) -> None:
    """A model's inputs do not follow a change of trades, so the change would seem to cost nothing."""

    def modelled(calculation: Calculation) -> dict[str, float]:
        sets, rows = calculation.sets, modelled_sets(calculation)
        return dict(zip(sets.id[rows], (sets.live_notional + sets.financing_notional)[rows], strict=True))

    was, now = modelled(before), modelled(after)
    changed = sorted(name for name in was.keys() | now.keys() if was.get(name) != now.get(name))
    if changed and not set(MODELLED_SHEETS) & set(added):
        message = (
            f"the change is in {', '.join(changed[:5])}, whose profiles, risk positions or sensitivities would not "
            "follow it"
        )
        raise refusal(message, "Add those sheets to the --add workbook, or use a formula method")


def unmoved_weights(after: Calculation, downgraded: Sequence[str]) -> list[Problem]:
    """A weight from a PD, or one that the bank gives, does not follow a rating."""
    parties = after.weighting.obligors
    named = naming(parties.id, downgraded)
    return [
        Problem(
            f"The default-risk weight of {name} comes from its {column}, which a rating does not change",
            "To stress it too, change that in a copy of the book",
            "warning",
        )
        for column, rows in (("pd", parties.by_pd), ("default_risk_weight", filled(parties.default_risk_weight)))
        for name in parties.id[named & rows]
    ]
