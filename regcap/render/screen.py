"""Text on its way to a terminal or a pipe: it controls nothing, and keeps its meaning in any code page."""

import codecs
import errno
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

# Every control but the line feed and the tab; the marks that reorder or break a line; and halves of a character.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_STAND_INS = {
    "−": "-", "–": "-", "—": "-", "×": "x", "÷": "/", "·": "|", "±": "+/-", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~",
    "√": "sqrt", "²": "^2", "→": "->", "…": "...", "’": "'", "“": '"', "”": '"', "Σ": "sum", "€": "EUR", "£": "GBP",
}  # fmt: skip


def _escaped(text: str) -> str:
    return text.encode("unicode_escape").decode()


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    greek = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(letter, ""))
    return _STAND_INS.get(letter) or (greek[1].lower() if greek else _escaped(letter)), error.start + 1


codecs.register_error("regcap", _stand_in)


def harmless(text: str, encoding: str = "utf-8") -> str:
    """Controls are spelled out, as \\x1b. So is what the code page lacks, unless a plain sign says the same."""
    return _encodable(_CONTROLS.sub(lambda found: _escaped(found[0]), text), encoding)


def _encodable(text: str, encoding: str) -> str:
    return text.encode(encoding, "regcap").decode(encoding)


class _Guarded(io.TextIOBase):
    """A reader that has gone away changes neither the work nor the exit status."""

    def __init__(self, stream: TextIO | None, is_trusted: bool = False) -> None:
        self.stream, self._clean = stream or io.StringIO(), _encodable if is_trusted else harmless

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self.stream.encoding or "utf-8"

    def isatty(self) -> bool:
        return self.stream.isatty()

    def fileno(self) -> int:
        return self.stream.fileno()

    def write(self, text: Any) -> int:
        if not isinstance(text, str):  # which is how Typer asks whether a stream is binary
            raise TypeError("write() takes text")
        try:
            self.stream.write(self._clean(text, self.encoding))
            self.stream.flush()
        except OSError as error:
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())  # or Python tries again as it exits
            if error.errno not in (errno.EPIPE, errno.EINVAL, errno.EBADF):  # the second is Windows's broken pipe
                raise OSError(error.errno, error.strerror, "the printed output") from None
        return len(text)


@contextmanager
def guarded() -> Iterator[None]:
    """Whatever is printed within is harmless."""
    out, err = (each if isinstance(each, _Guarded) else _Guarded(each) for each in (sys.stdout, sys.stderr))
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
        yield


def trusted(stream: TextIO) -> TextIO:
    """The way round the guard, for our own colours. Any text that goes with them must be made harmless first."""
    return cast(TextIO, _Guarded(stream.stream, is_trusted=True)) if isinstance(stream, _Guarded) else stream
