"""A bank's own files, opened once: to be checked, and matched to our tables."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, ClassVar

from regcap.api.checking import Checked, checked
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument
from regcap.api.result import Result
from regcap.book.columns import Sheet
from regcap.book.settings import SETTINGS
from regcap.book.sheets import SHEETS
from regcap.inputs.crif import implied_settings
from regcap.inputs.files.kept import Kept
from regcap.inputs.layout.excerpt import Excerpt, addresses, excerpt
from regcap.inputs.loading import load_book, require_entity
from regcap.inputs.mapping import parts
from regcap.inputs.mapping.editing import MappingFile
from regcap.inputs.mapping.fitting import Fit, fit, rename_sheets
from regcap.inputs.mapping.matching import Section, sections
from regcap.inputs.mapping.roles import Roles, SheetInfo
from regcap.problems import InputError, Problem


class Extract:
    """The files are read when it is made, and each sheet is unpacked once. It is not for two threads at a time."""

    tables: ClassVar[Mapping[str, Sheet]] = {"settings": SETTINGS, **SHEETS}

    def __init__(self, path: PathArgument) -> None:
        self._path, self._kept = Path(path), Kept(Path(path))
        self._last: Roles | None = None

    def _roles(self, mapping: MappingFile | None) -> Roles:
        layout = (mapping or MappingFile())._layout
        if not self._last or self._last.layout.text != layout.text:
            self._last = Roles(self._kept, layout)
        return self._last

    def check(
        self,
        mapping: MappingFile | None = None,
        settings: Mapping[str, Any] | None = None,
        entity: str | None = None,
        rules: PathArgument | None = None,
        exposure: str | None = None,
        cva: str | None = None,
        previous: Result | PathArgument | None = None,
    ) -> Checked:
        """As `regcap.check`."""
        given = {**(settings or {}), "entity": entity} if entity else settings

        def load() -> Portfolio:
            book = load_book(self._kept, mapping._layout if mapping else None, given)
            return Portfolio(require_entity(book, entity), [self._path.absolute()])

        return checked(self._path.name, load, rules, exposure, cva, previous)

    def around(self, problem: Problem, mapping: MappingFile | None = None) -> Excerpt | None:
        """The cells around its first; None if it is on none of the input's sheets."""
        roles = self._roles(mapping)
        tabs = {tab.title: tab for tab in roles.grids}
        if not (found := addresses(problem, tabs)):
            return None
        return excerpt(roles.grids[tab := tabs[found[0].sheet]], roles.header(tab), found)

    def settings(self, mapping: MappingFile | None = None) -> dict[str, Any]:
        """Those that the files state themselves, less any that cannot be read."""
        roles = self._roles(mapping)
        implied: dict[str, str | date] = {}
        for tab in (tab for tab in roles.grids if roles.holds(tab) == ["crif"]):
            try:
                implied = implied_settings(roles.grids[tab])
            except InputError:
                continue
        return implied | dict(roles.read_settings({}).given)

    def unit(self, mapping: MappingFile | None = None) -> float:
        """The setting `amounts_in`, whether the files or the mapping give it."""
        return self._roles(mapping).settings.amounts_in or 1

    def sheets(self, mapping: MappingFile | None = None) -> list[SheetInfo]:
        return self._roles(mapping).sheets

    def assign(self, mapping: MappingFile, holds: Mapping[str, Sequence[str]]) -> None:
        """Write into the mapping what each of some sheets holds, in the words of `sheets`."""
        self._roles(mapping).assign(mapping, holds)

    def sections(self, mapping: MappingFile | None = None) -> dict[str, Section]:
        """Each table that a sheet feeds, or each of its parts and lookups, by id."""
        return {each.id: each for each in sections(self._roles(mapping))}

    def guessed(self, mapping: MappingFile, section: str) -> MappingFile:
        """A copy of the mapping, with the guesses for one section. They are for a person to confirm."""
        found = mapping.copy()
        for guess in (Section.guessed_columns, Section.guessed_forms):
            own = self.sections(found)[section]
            own.change(found, guess(own))
        return found

    def split(self, mapping: MappingFile, section: str, header: str, codes: Sequence[str]) -> str:
        """Give the rows with these codes a part of their own, and return its id."""
        return parts.split(mapping, self.sections(mapping)[section], header, codes)

    def rejoin(self, mapping: MappingFile, section: str) -> None:
        """Undo a `split`."""
        parts.rejoin(mapping, self.sections(mapping)[section])

    def fit(self, mapping: MappingFile) -> Fit:
        return fit(self._roles(mapping))

    def follow(self, mapping: MappingFile) -> dict[str, str]:
        """Name in the mapping each sheet that `fit` finds under another name, and return those names."""
        rename_sheets(mapping, moved := self.fit(mapping).moved)
        return moved
