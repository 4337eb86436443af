"""What every analysis offers: a summary, and a folder with its HTML and Excel forms."""

from abc import ABC, abstractmethod
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import pandas as pd

from regcap.render.document import Document
from regcap.render.excel.workbook import write_excel
from regcap.render.html.page import write_html
from regcap.render.terminal import print_document
from regcap.runs.saving.folder import new_folder, write_json

PathArgument: TypeAlias = str | PathLike[str]


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table for JSON, where a blank is null."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


class Report(ABC):
    _stem: ClassVar[str]

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def _document(self) -> Document: ...

    @property
    def in_words(self) -> list[str]:
        """The plain sentences that the report opens with. A `summary` that has them gives them under this name."""
        return list(self._document().opening)

    def _write_more(self, folder: Path) -> None:  # noqa: B027 (most have nothing more)
        """Any files beyond the usual three."""

    def _print(self) -> None:
        print_document(self._document())

    def write(self, folder: PathArgument, force: bool = False) -> Path:
        """Write `report.html`, a workbook and `summary.json` to a new folder, and return it."""
        with new_folder(Path(folder), force, {"kind": self._stem}) as draft:
            self._fill(draft)
        return Path(folder)

    def _fill(self, draft: Path) -> None:
        document = self._document()
        write_html(document, draft / "report.html")
        write_excel(document, draft / f"{self._stem}.xlsx")
        write_json(self.summary(), draft / "summary.json")
        self._write_more(draft)
