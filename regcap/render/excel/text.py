"""What a cell of a workbook can hold."""

import re
from xml.sax.saxutils import escape

NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
CELL_LENGTH = 32_767


def cut(text: str, length: int) -> str:
    """Excel counts an emoji as two characters."""
    return text.encode("utf-16-le", "replace")[: 2 * length].decode("utf-16-le", "ignore")


def xml_text(text: str) -> str:
    """Excel spells a control character _xHHHH_, so text that looks like that is spelled out too."""
    plain = escape(re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text))
    return NOT_XML.sub(lambda control: f"_x{ord(control[0]):04X}_", plain)
