"""Companies of the group that book nothing here, and are known only by a counterparty's `entity`."""

from regcap.book.perimeter import folded
from regcap.book.settings import Settings
from regcap.inputs.companies.intragroup import counterparty_rows
from regcap.inputs.companies.owners import BOOKED, Sheets, company_in, names_in
from regcap.problems import Findings
from regcap.table import filled, one_label, pick

_PARENT = "parent"  # the company that books everything, in a book that does not name it


def with_unbooked(
    sheets: Sheets, named: tuple[str, ...], settings: Settings, findings: Findings
) -> tuple[Sheets, tuple[str, ...]]:
    """The sheets, and all the companies. `named` are those that `companies_of` gives."""
    if not _marks_companies(sheets, named, settings):
        return sheets, named
    parties, known = sheets["counterparties"], named
    marks = {folded(name): name for name in reversed(names_in(parties.column("entity")))}
    if not named:
        listed = sheets["entities"].column("entity").dropna().tolist()
        unfaced = [name for name in listed if folded(name) not in marks]
        booker = unfaced[0] if len(unfaced) == 1 else _PARENT
        known = tuple(dict.fromkeys([booker, *listed]))
        message = f"no trade names its company, so all were taken as those of one, {booker}"
        findings.ask("no_entity:book", message, "Give the trades an entity column", parties.origin.sheet)
        sheets = _booked_by(sheets, booker, BOOKED)
    booking = (name for sheet in BOOKED for name in names_in(sheets[sheet].column("entity")))
    taken = set(map(folded, (*known, *booking)))
    further = sorted(name for key, name in marks.items() if key not in taken)
    if further and len(named) == 1:
        blank = tuple(name for name in BOOKED if not filled(sheets[name].column("entity")).any())
        sheets = _booked_by(sheets, named[0], blank)
    findings.ask_rows(
        "unknown_entity",
        parties,
        company_in(parties, further) >= 0,
        "entity",
        "entity booked nothing and is not in an entities sheet; it was taken as a company of the group, "
        "so consolidation eliminates the trades with it",
        "List the group's companies in the entities sheet; or correct it, or leave it blank for an outsider",
    )
    return sheets, (*known, *further)


def _marks_companies(sheets: Sheets, named: tuple[str, ...], settings: Settings) -> bool:
    """An older book may use the column for a legal name, which all have, or for the bank's own."""
    parties = sheets["counterparties"]
    marked = filled(parties.column("entity"))
    if marked.all() or not marked.any() or (len(named) < 2 and settings.consolidation == "individual"):
        return False
    if len(named) == 1:
        is_booker = company_in(parties, named) >= 0
        return not any(pick(is_booker, rows).any() for rows in counterparty_rows(sheets).values())
    return bool(named or len(sheets["entities"]) or settings.consolidation == "consolidated")


def _booked_by(sheets: Sheets, company: str, names: tuple[str, ...]) -> Sheets:
    booked = {name: sheets[name].with_columns({"entity": one_label(company, len(sheets[name]))}) for name in names}
    return {**sheets, **booked}
