"""A dropped book with its mapping and choices. Its files stay open, so that no click reads them again."""

import filecmp
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, wraps
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

from flask import redirect, request, url_for
from werkzeug import Response

import regcap
from regcap.web.errors import RefusedError
from regcap.web.workspace import MissingError, Upload, current

CHOICES = ("rules", "exposure", "cva", "entity", "previous", "set")
WHOLE_GROUP = "entity="  # as `set`, where the book's own setting names one company
_BOOKS_OPEN = 2
_OF_ANOTHER_DATE = ("file_date:", "valuation_date:")
_STALE = "The mapping has changed since this page was opened, perhaps in another tab. Go back, and load the page again."
_OFFERS_TRIED = 24

T = TypeVar("T")


@dataclass
class _Open:
    turn: threading.Lock = field(default_factory=threading.Lock)
    kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def once(self, name: str, key: Hashable, make: Callable[[], T]) -> T:
        if name not in self.kept or self.kept[name][0] != key:
            self.kept.pop(name, None)  # so that two are never in memory
            self.kept[name] = key, make()
        found: T = self.kept[name][1]
        return found


@lru_cache(_BOOKS_OPEN)
def _opened(folder: Path) -> _Open:
    return _Open()


class Desk:
    """A book edits only a mapping of its own, so that another quarter's book still reads as it did."""

    def __init__(self, book: Upload) -> None:
        self.book, self.workspace, self.state, self._open = book, book.workspace, book.state, _opened(book.folder)

    def url(self, page: str, **values: Any) -> str:
        return url_for(page, id=self.book.id, **values)

    def go(self, page: str = "books.show", **values: Any) -> Response:
        return redirect(self.url(page, **values), 303)

    def remember(self, **chosen: Any) -> None:
        self.book.remember(**chosen)
        self.state |= chosen

    @property
    def extract(self) -> regcap.Extract:
        return self._open.once("extract", self.book.version, lambda: regcap.Extract(self.book.source))

    @property
    def mapping_name(self) -> str:
        return str(self.state.get("mapping") or "")

    @cached_property
    def mapping(self) -> regcap.MappingFile:
        return regcap.MappingFile(self.workspace.mapping(self.mapping_name) if self.mapping_name else None)

    @property
    def written(self) -> bytes:
        """The mapping's file, even if it cannot be read."""
        is_there = self.mapping_name in self.workspace.mappings()
        return self.workspace.mapping(self.mapping_name).read_bytes() if is_there else b""

    @property
    def version(self) -> str:
        """A form that replaces what the mapping says sends this back, as `seen`."""
        return sha256(self.written).hexdigest()[:16]

    def save(self, text: str | None = None) -> None:
        """The mapping as it now is, or else this text. A fact that is changed here has been given for these files."""
        before = self._saved()
        self._write(self.mapping.text if text is None else text)
        after = self._saved()
        is_redated = "as_of" in before.settings and before.settings["as_of"] != after.settings.get("as_of")
        if is_redated or before.settings.get("amounts_in", 1) != after.settings.get("amounts_in", 1):
            self.remember(confirmed=[], is_carried=True)
        self.confirm(name for name, value in after.facts.items() if value != before.facts.get(name))

    def _saved(self) -> regcap.MappingFile:
        with suppress(regcap.InputError, MissingError):
            return regcap.MappingFile(self.workspace.mapping(self.mapping_name))
        return regcap.MappingFile()

    def _write(self, text: str) -> None:
        if not self.mapping_name and text == regcap.MappingFile().text:
            return self.remember(mapping=None)
        if self.mapping_name in self.workspace.mappings():
            if self.mapping_name == self.state.get("own"):
                return self.workspace.write_text(self.workspace.mapping(self.mapping_name), text)
            if self.written == text.encode():
                return None
        with self.workspace.draft() as draft:
            (draft / "text").write_text(text, encoding="utf-8")
            name = self.workspace.keep(draft / "text", self.workspace.path("mappings"), self.book.id, ".toml").name
        return self.remember(mapping=name, own=name)

    def take(self, mapping: regcap.MappingFile, is_carried: bool = False) -> dict[str, str]:
        """Make it this book's, in a new file. Returns the sheets that it found under other names."""
        moved, self.mapping = self.extract.follow(mapping), mapping
        self.state["mapping"] = None
        self._write(mapping.text)
        self.remember(matched=list(self.extract.sections(mapping)), confirmed=[], is_carried=is_carried)
        return moved

    @property
    def unconfirmed(self) -> dict[str, Any]:
        """The facts that the mapping states, and that nobody has given for these files."""
        return {name: each for name, each in self.mapping.facts.items() if name not in self.state.get("confirmed", ())}

    def confirm(self, names: Iterable[str]) -> None:
        self.remember(confirmed=sorted({*names, *self.state.get("confirmed", ())}))

    @cached_property
    def is_held(self) -> bool:
        """Whether those facts show signs of another period. Then the book does not run until they are confirmed."""
        with suppress(regcap.InputError, MissingError):  # the book's page says so
            if not (facts := self.unconfirmed):
                return False
            dates = (each.get("as_of") for each in (facts, self.extract.settings(self.mapping)))
            return bool(
                self.state.get("is_carried")
                or len({str(each) for each in dates if each}) > 1
                or any(name.startswith(_OF_ANOTHER_DATE) for name in self.check().questions)
                or any(self._served_others(run / "input", facts) for run in self.workspace.runs().values())
            )
        return False

    def _served_others(self, stored: Path, facts: dict[str, Any]) -> bool:
        """Whether a past run had any of the same facts, with other files than these."""
        with suppress(regcap.InputError, RefusedError, OSError):
            theirs = regcap.MappingFile(self.workspace.without_links(stored.parent) / "input/mapping.toml").facts
            return any(theirs.get(name) == value for name, value in facts.items()) and not all(
                (stored / each.name).is_file() and filecmp.cmp(each, stored / each.name, shallow=False)
                for each in self.book.tables
            )
        return False

    @property
    def choices(self) -> dict[str, str]:
        found = {name: str(self.state.get("choices", {}).get(name, "")) for name in CHOICES}
        return found if found["previous"] in self.workspace.runs() else found | {"previous": ""}

    def check(self) -> regcap.Checked:
        chosen = self.choices
        previous = self.workspace.run(chosen["previous"]) if chosen["previous"] else None
        settings = {"entity": ""} if chosen["set"] == WHOLE_GROUP else {}
        methods = (chosen[name] or None for name in ("entity", "rules", "exposure", "cva"))
        entity, rules, exposure, cva = methods
        try:
            extract, mapping = self.extract, self.mapping
        except regcap.InputError as error:
            return regcap.Checked(self.book.title, error.problems)
        except MissingError as error:
            return regcap.Checked(self.book.title, [regcap.Problem(str(error).partition(". ")[0], "Choose another")])
        key = self.book.version, mapping.text, tuple(chosen.values()), previous and previous.stat().st_mtime_ns
        with self.book.reading():
            return self._open.once(
                "check", key, lambda: extract.check(mapping, settings, entity, rules, exposure, cva, previous)
            )

    def offers(self) -> list[dict[str, Any]]:
        """The workspace's other mappings: first those that lack no header, then the fullest, then the newest."""
        found = []
        for name in [name for name in self.workspace.mappings() if name != self.mapping_name][:_OFFERS_TRIED]:
            try:
                mapping = regcap.MappingFile(self.workspace.mapping(name))
            except regcap.InputError:
                continue
            fit = self.extract.fit(mapping)
            found.append({"name": name, "fit": fit, "as_of": mapping.settings.get("as_of"), "notes": mapping.answers})
        return sorted(found, key=lambda each: (len(each["fit"].missing) > 0, -each["fit"].found))


def at_desk(view: Callable[..., T]) -> Callable[..., T]:
    """A page of one book. Its requests take turns."""

    @wraps(view)
    def page(id: str, **values: str) -> T:
        book = current().book(id)
        with _opened(book.folder).turn:
            desk = Desk(book)
            if "seen" in request.form and request.form["seen"] != desk.version:
                raise RefusedError(_STALE)
            return view(desk, **values)

    return page
