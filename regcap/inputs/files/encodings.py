"""A text file's bytes to UTF-8."""

import codecs
import re

from regcap.problems import Findings, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD = 2000
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_STATED = re.compile(rb'(?im)^"?encoding"?[,;\t|] ?"?((?:cp|windows|iso|latin|mac)[\w-]+)')  # in the settings file
# Western and central Europe's code pages agree on these. A run of them is another alphabet.
_AGREED = "äöüÄÖÜßáéíóúÁÉÍÓÚâîôçë€§°–—’“”„\u00a0".encode("cp1252")
_IN_DOUBT = re.compile(rb"[^\x00-\x7f%s]|[\xc0-\xff]{4}" % _AGREED)
_LOST_STRETCH = re.compile(rb'(?<=[^\0\s,;|"])\0+[^\0\s,;|"]|(?<!\0)\0{512,}[^\0\x1a]')


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a mark or every other byte says so."""
    if marked := next((codec for mark, codec in _MARKS if data.startswith(mark)), None):
        return marked
    even, odd = data[:_HEAD:2].count(0), data[1:_HEAD:2].count(0)
    if abs(odd - even) > len(data[:_HEAD]) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_binary(data: bytes) -> bool:
    """NUL alone does not say so: mainframes pad text with it."""
    head = data[:_HEAD]
    return b"\0" in head and not wide_encoding(data) and (bool(_CONTROL.search(head)) or not head.strip(b"\0"))


def as_utf8(name: str, data: bytes, encoding: str | None, findings: Findings) -> bytes:
    if is_binary(data):
        raise refusal("is a binary file, not text", "Export it again as CSV", name)
    return _unpadded(name, _decoded(name, data, encoding, findings), findings).rstrip(b"\x1a")


def _decoded(name: str, data: bytes, encoding: str | None, findings: Findings) -> bytes:
    wide = wide_encoding(data)
    try:
        if wide:
            return data.decode(wide).encode()
        if not data.isascii():
            data.decode()
        return data.removeprefix(codecs.BOM_UTF8)
    except UnicodeDecodeError:
        if wide:
            raise refusal(f"is not valid {wide.upper()}: it may be truncated", "Export it again", name) from None
    if not encoding and (stated := _STATED.search(data[:_HEAD])):
        encoding = stated[1].decode()
    remedy = "Save it as CSV UTF-8, or name its code page in the encoding setting, such as cp1250"
    try:
        text = data.decode(encoding or "cp1252")
    except (UnicodeError, LookupError):
        raise refusal(f"cannot be read in the encoding {encoding or 'cp1252'}", remedy, name) from None
    message = "is not UTF-8, so it was read as Windows-1252"
    if not encoding and (doubt := _IN_DOUBT.search(data)):
        before, after = (
            re.split('[,;|"\t\r\n]', part)
            for part in (text[max(doubt.start() - 20, 0) : doubt.start()], text[doubt.start() : doubt.end() + 20])
        )
        findings.ask("encoding:cp1252", f"{message}, which gives {before[-1] + after[0]!r}", remedy, name)
    elif not encoding:
        findings.add(message, remedy, name, "warning")
    return text.encode()


def _unpadded(name: str, data: bytes, findings: Findings) -> bytes:
    """NUL around a value is padding. Inside one, or in a long run, it is where a failed copy left a hole."""
    if b"\0" not in data:
        return data
    if hole := _LOST_STRETCH.search(data):
        where = f"{name} row {line_breaks(data[: hole.start()]) + 1}"
        message = "has NUL characters that are not padding, so text may have been lost there"
        findings.add(message, "Copy or export the file again", where, tolerable=True)
    return data.replace(b"\0", b"")


def line_breaks(data: bytes) -> int:
    returns = data.count(b"\r")
    return data.count(b"\n") + (returns and returns - data.count(b"\r\n") - data.count(b"\r\r\n"))
