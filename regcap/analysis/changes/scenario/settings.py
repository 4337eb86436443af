"""Changing a setting, the rule set and the methods among them."""

import tomllib
from dataclasses import replace

from regcap.analysis.changes.scenario.scenario import Edit, Said, Terms
from regcap.book.book import Book
from regcap.book.interpretations import READINGS
from regcap.book.settings import READING, SETTINGS, Settings
from regcap.book.vocabulary import fold
from regcap.capital.approach import Approach
from regcap.engine import choose
from regcap.inputs.export import as_frames, settings_frame
from regcap.inputs.layout.headers import near_miss
from regcap.inputs.loading import book_from_frames, load_book, require_entity
from regcap.inputs.mapping.file import layout_of
from regcap.problems import refusal, show
from regcap.rules.choice import Choice, parse_choice
from regcap.wording import sentence, uncapitalised

METHODS = ("rules", "exposure", "cva")


def by_name(changes: Terms) -> dict[str, object]:
    found = {}
    for key, value in changes.items():
        if not (name := SETTINGS.headers.get(fold(key))):
            near = near_miss(key, SETTINGS.headers)
            remedy = f"If you meant {near}, spell it so" if near else "See the list of settings in the manual"
            raise refusal(f"there is no setting {key!r}", remedy, "--change")
        found[name] = value
    if isinstance(rules := found.get("rules"), str):
        named = parse_choice(rules)
        found |= {name: getattr(named, name) for name in METHODS if getattr(named, name)}
    return found


def resettled(book: Book, given: Terms, was: Approach) -> Edit:
    changes, currency = by_name(given), book.settings.reporting_currency
    if str(changes.get("reporting_currency", currency)).strip().upper() != currency:
        message = "regcap does not translate a book, so the two sides would be in different currencies"
        raise refusal(message, "Run a book that is in that currency", "--change reporting_currency")
    if set(changes) <= set(METHODS):  # the reading of a book does not depend on them
        stated = dict(book.settings.given) | {name: str(value or "") for name, value in changes.items()}
        after = replace(book, settings=Settings(stated))
    else:
        after = require_entity(_reread(book, changes), str(changes.get("entity") or ""))
    return Edit(after, lambda: [_said(name, book.settings, after.settings, was) for name in changes])


def _reread(book: Book, changes: Terms) -> Book:
    if book.source:
        layout = layout_of(tomllib.loads(book.mapping), "mapping", book.mapping) if book.mapping else None
        kept = {key: value for key, value in book.overrides.items() if SETTINGS.headers.get(fold(key)) not in changes}
        return load_book(book.source, layout, kept | dict(changes), book.lenient)
    if reading := [column.name for column in READING if column.name in changes]:
        raise refusal(f"{reading[0]} is for reading files, and this book came from frames", "Load it with that setting")
    stated = settings_frame(book.perimeter or book).set_index("key")["value"].to_dict()
    return book_from_frames(
        stated | dict(changes), {name: rows for name, rows in as_frames(book).items() if name != "settings"}
    )


def approach_after(book: Book, changes: Terms, choice: Choice) -> Approach:
    """A changed setting overrules the rule set or method that the caller named for both sides."""
    kept = {name: None if name in by_name(changes) else getattr(choice, name) for name in METHODS}
    return choose(book, kept["rules"], kept["exposure"], kept["cva"])


def _said(name: str, before: Settings, after: Settings, was: Approach) -> Said:
    used = {"rules": was.rules.name, "exposure": was.exposure, "cva": was.cva}
    old = show(used.get(name) or _setting(before, name)) or "blank"
    new = show(_setting(after, name)) or "blank"
    what = {"rules": "the rule set", "exposure": "the exposure method", "cva": "the CVA method"}
    assumed = []
    if name in READINGS:
        point, reading = after.reading(name)
        assumed.append(sentence(f"{point}: {uncapitalised(reading)}"))
    elif name == "as_of":
        assumed.append("Only the date moves: trades age or mature, and their values and collateral stay as they are.")
        assumed.append("A date that is written as a tenor, such as 5Y, moves with it.")
    subject = what.get(name, f"the setting {name}")
    return Said(f"keeping {subject} at {new}" if old == new else f"changing {subject} from {old} to {new}", assumed)


def _setting(settings: Settings, name: str) -> object:
    return getattr(settings, name) if name in READINGS else settings.given.get(name)
