"""The currency or unit that a column of an .xlsx sheet shows through its number format."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from regcap.inputs.files.grid import column_index

_SAMPLE_BYTES = 300_000
_NUMBER_CELL = re.compile(rb'<c r="([A-Z]+)\d+" s="(\d+)"(?: t="n")?>')
_SHOWN = re.compile(r'"([^"]*)"|\[\$([^-\]]*)[^\]]*\]|\\(.)|([$€£¥])|\[[^\]]*\]|[_*].')
_DIVIDES = re.compile(r"[0#],+(?![0#,])")  # so the unit beside it is not that of the value


def shown_units(archive: ZipFile, styles: str, part: str) -> dict[int, str]:
    """For each column whose first numbers all show the same text, that text."""
    root = ElementTree.fromstring(archive.read(styles))
    texts = {each.get("numFmtId"): _text(each.get("formatCode", "")) for each in root.iterfind("{*}numFmts/*")}
    if not any(texts.values()):
        return {}
    of_style = {str(i): texts.get(each.get("numFmtId"), "") for i, each in enumerate(root.iterfind("{*}cellXfs/*"))}
    shown: dict[int, set[str]] = {}
    with archive.open(part) as stream:
        for letters, style in set(_NUMBER_CELL.findall(stream.read(_SAMPLE_BYTES))):
            shown.setdefault(column_index(letters.decode()), set()).add(of_style.get(style.decode(), ""))
    return {column: text for column, own in shown.items() if len(own) == 1 and (text := own.pop())}


def _text(code: str) -> str:
    positive = code.partition(";")[0]
    return "" if _DIVIDES.search(positive) else "".join(map("".join, _SHOWN.findall(positive))).strip()
