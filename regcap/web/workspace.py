"""The folder that holds everything, and the only way to name a path in it.

<name>/             a run folder, as `regcap run --out` writes it
books/<id>/files/   what was dropped; book.json beside it has what was chosen for it
mappings/*.toml     ordinary mapping files
analyses/<name>/    a movement, comparison, what-if or filled template
.regcap-????/       work in hand, which is moved to its place only when whole
"""

import json
import os
import re
import shutil
import threading
import time
import tomllib
from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import mkdtemp
from typing import IO, Any

from flask import current_app

import regcap
from regcap.web.errors import RefusedError
from regcap.web.names import safe_name, unused

OWN_FOLDERS = ("books", "mappings", "analyses")
_SETTINGS_BYTES = 4 << 20
_naming = threading.Lock()


class MissingError(RefusedError):
    """The workspace has no such thing."""


def entries(folder: Path) -> list[Path]:
    """What a folder holds, without what is hidden, is a link, or has a name that is not text."""
    try:
        found = sorted(folder.iterdir())
    except OSError:
        return []
    return [each for each in found if not re.search("^[.]|[\ud800-\udfff]", each.name) and not is_link(each)]


def is_link(path: Path) -> bool:
    """Of a path whose parent is real. A Windows junction counts, which `is_symlink` would miss."""
    return Path(os.path.realpath(path)) != path


@dataclass(frozen=True)
class Upload:
    """One drop of files."""

    workspace: "Workspace"
    id: str

    @property
    def folder(self) -> Path:
        return self.workspace.path("books", self.id)

    @property
    def files(self) -> list[Path]:
        return [each for each in entries(self.folder / "files") if each.is_file()]

    @property
    def version(self) -> Hashable:
        """It changes with any of the files."""
        return tuple((each.name, each.stat().st_size, each.stat().st_mtime_ns) for each in self.files)

    @property
    def tables(self) -> list[Path]:
        return [each for each in self.files if each.suffix.lower() != ".toml"]

    @property
    def source(self) -> Path:
        """What `regcap.load` takes: the one file, or else their folder."""
        folder = self.workspace.without_links(self.workspace.path("books", self.id, "files"))
        return tables[0] if len(tables := self.tables) == 1 else folder

    @property
    def overlays(self) -> list[str]:
        """The names of the overlays that came with it. Each may be given as `rules`."""
        return [each.name for each in self.files if is_overlay(each)]

    @property
    def title(self) -> str:
        names = [each.name for each in self.tables]
        return f"{names[0]} and {len(names[1:])} more" if names[2:] else " and ".join(names)

    @property
    def dropped(self) -> datetime:
        return datetime.fromtimestamp(self.workspace.path("books", self.id, "files").stat().st_mtime)

    @property
    def state(self) -> dict[str, Any]:
        """What was chosen for it. `mapping` starts as the name of one that came with it."""
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self.workspace.path("books", self.id, "book.json").read_bytes()))
        return {}

    def remember(self, **chosen: Any) -> None:
        self.workspace.write_text(self.folder / "book.json", json.dumps(self.state | chosen, indent=2))

    def reading(self) -> AbstractContextManager[None]:
        """Check or calculate within this, so that rules may name the book's own overlays. Outside it they name none."""
        return regcap.overlays_from(self.folder / "files")


class Workspace:
    def __init__(self, root: Path) -> None:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.root = root.resolve()
        for name in OWN_FOLDERS:
            self.path(name).mkdir(exist_ok=True)
        self._held = ExitStack()
        self.scratch = self._held.enter_context(regcap.scratch_in(self.root))

    def close(self) -> None:
        self._held.close()

    def path(self, *parts: str) -> Path:
        """Each part is one plain name, and none is a link. The path need not exist."""
        found = self.root
        for part in parts:
            is_plain = part.strip(". ") and not re.search(r"[/\\:\x00\ud800-\udfff]", part) and len(part.encode()) < 256
            if not is_plain or is_link(found := found / part):
                raise MissingError(f"The workspace has no {part[:80]!r}. Links are not followed.")
        return found

    def without_links(self, folder: Path) -> Path:
        """For a folder that is about to be read whole."""
        if link := next(filter(is_link, folder.rglob("*")), None):
            raise RefusedError(f"{link.relative_to(self.root)} is a link, which is not followed. Put the file there.")
        return folder

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """An empty folder, which then goes with all that is left in it."""
        folder = Path(mkdtemp(prefix="", dir=self.scratch))
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def keep(self, draft: Path, folder: Path, name: str, ending: str = "") -> Path:
        """Move a finished file or folder to its place, under a name that nothing has."""
        with _naming:
            target = unused(folder, safe_name(name, "unnamed", 60), ending)
            for _ in range(10):
                with suppress(PermissionError):  # on Windows, while a virus scanner reads what is new
                    return draft.rename(target)
                time.sleep(0.3)
            return draft.rename(target)

    def write_text(self, path: Path, text: str) -> None:
        """Whole or not at all."""
        with self.draft() as draft:
            (draft / "text").write_text(text, encoding="utf-8")
            (draft / "text").replace(self.path(*path.relative_to(self.root).parts))

    def books(self) -> list[Upload]:
        """The newest first."""
        found = [Upload(self, each.name) for each in entries(self.path("books")) if _holds_files(each)]
        return sorted(found, key=lambda each: each.dropped, reverse=True)

    def book(self, id: str) -> Upload:
        if not _holds_files(self.path("books", id)):
            raise MissingError(f"The workspace has no book {id!r}. Drop it again.")
        return Upload(self, id)

    def add_book(self, files: Sequence[tuple[str, IO[bytes]]]) -> Upload:
        """Each file is its name, as the browser gave it, and its content."""
        with self.draft() as draft:
            saved = save_files(files, draft / "book" / "files")
            if not (tables := [each for each in saved if each.suffix.lower() != ".toml"]):
                raise RefusedError("There is no book among the files. Choose a workbook, or CSV or Parquet files.")
            mappings = [each for each in saved if each not in tables and not is_overlay(each)]
            if mappings[1:]:
                raise RefusedError(f"{mappings[0].name} and {mappings[1].name} are both mappings. Drop only one.")
            state = {"mapping": self._add_mapping(mappings[0])} if mappings else {}
            (draft / "book" / "book.json").write_text(json.dumps(state), encoding="utf-8")
            name = re.sub(r"\W+", "-", tables[0].stem).strip("-") or "book"
            return Upload(self, self.keep(draft / "book", self.path("books"), name).name)

    def mappings(self) -> list[str]:
        """Their file names, the newest first."""
        found = [each for each in entries(self.path("mappings")) if each.suffix.lower() == ".toml" and each.is_file()]
        return [each.name for each in sorted(found, key=lambda each: each.stat().st_mtime, reverse=True)]

    def mapping(self, name: str) -> Path:
        if name not in self.mappings():
            raise MissingError(f"The workspace has no mapping {name!r}. Choose another.")
        return self.path("mappings", name)

    def _add_mapping(self, file: Path) -> str:
        if same := next(
            (name for name in self.mappings() if self.mapping(name).read_bytes() == file.read_bytes()), None
        ):
            file.unlink()
            return same
        return self.keep(file, self.path("mappings"), file.stem, ".toml").name

    def runs(self) -> dict[str, Path]:
        """By name. One in a folder of the user's, or of `regcap group`, is named `folder~run`."""
        tops = [each for each in entries(self.root) if each.name not in OWN_FOLDERS]
        found = [each for top in tops for each in ([top] if _is_run(top) else filter(_is_run, entries(top)))]
        return {"~".join(each.relative_to(self.root).parts): each for each in found}

    def run(self, name: str) -> Path:
        if not (found := self.runs().get(name)):
            raise MissingError(f"The workspace has no run {name!r}. Choose another.")
        return self.without_links(found)

    def analyses(self) -> list[Path]:
        """The newest first."""
        found = [each for each in entries(self.path("analyses")) if os.path.lexists(each / "report.html")]
        return sorted(found, key=lambda each: each.stat().st_mtime, reverse=True)

    def analysis(self, name: str) -> Path:
        if (found := self.path("analyses", name)) not in self.analyses():
            raise MissingError(f"The workspace has no analysis {name!r}.")
        return self.without_links(found)


def save_files(files: Sequence[tuple[str, IO[bytes]]], folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    saved: dict[str, Path] = {}
    for given, stream in files:
        if (name := safe_name(given)).casefold() in saved:
            raise RefusedError(f"Two of the files are called {name}. Rename one, or leave it out.")
        saved[name.casefold()] = folder / name
        with (folder / name).open("xb") as file:
            shutil.copyfileobj(stream, file)
    return list(saved.values())


def _holds_files(folder: Path) -> bool:
    return not is_link(folder / "files") and bool(entries(folder / "files"))


def _is_run(folder: Path) -> bool:
    """Or was one: a damaged run is listed as such."""
    return os.path.lexists(folder / "returns.csv") or os.path.lexists(folder / "input" / "rules.json")


def is_overlay(file: Path) -> bool:
    with suppress(ValueError, RecursionError):
        if file.suffix.lower() == ".toml" and file.stat().st_size <= _SETTINGS_BYTES:
            return "extends" in tomllib.loads(file.read_text(encoding="utf-8-sig"))
    return False


def current() -> Workspace:
    """That of the request in hand."""
    found: Workspace = current_app.extensions["workspace"]
    return found
