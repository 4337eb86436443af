"""The input workbook, blank or filled, with drop-downs and help drawn from the schema."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.book.columns import Column, Sheet
from regcap.book.interpretations import READINGS
from regcap.book.settings import SETTINGS
from regcap.book.sheets import SHEETS
from regcap.render.document import SLATE, TEAL
from regcap.render.excel.input_help import allowed_values, write_help
from regcap.render.excel.workbook import Workbook, put, workbook
from regcap.rules.loader import rule_sets

_VALIDATED_ROWS = 50_000
_NUMBER_FORMATS = {"amount": "#,##0.00##", "date": "yyyy-mm-dd", "id": "@", "label": "@", "text": "@"}


def write_input_workbook(path: Path, frames: Mapping[str, pd.DataFrame] | None = None, short: bool = False) -> None:
    """Without `frames`, every sheet and column, empty. With them, only the columns that they use.

    A `short` workbook holds examples: it has only their settings, and its help lists no columns.
    """
    with workbook(path) as book:
        products = write_help(book, () if short else SHEETS.values(), short)
        stated = frames["settings"].set_index("key")["value"].to_dict() if frames else {"format_version": 1}
        _settings(book, stated, [each for each in SETTINGS.columns.values() if each.name in stated or not short])
        for name, sheet in SHEETS.items():
            if frames is None or name in frames:
                _sheet(book, sheet, frames[name] if frames else pd.DataFrame(columns=list(sheet.columns)), products)


def _write(book: Workbook, sheet: Any, row: int, index: int, value: Any, style: Any) -> None:
    if isinstance(value, date) and pd.notna(value):
        sheet.write_datetime(row, index, value, book.style(num_format="yyyy-mm-dd", align="right"))
    elif pd.notna(value):
        put(sheet, row, index, value, style)


def _drop_down(sheet: Any, first: int, last: int, index: int, values: list[str] | str) -> None:
    """`values` may be a range. It only warns: the reader knows more spellings than the list shows."""
    if values and (isinstance(values, str) or len(",".join(values)) <= 255):
        sheet.data_validation(
            first, index, last, index, {"validate": "list", "source": values, "error_type": "information"}
        )


def _methods() -> dict[str, list[str]]:
    known = rule_sets()
    return {
        "rules": list(dict.fromkeys([*(each.family for each in known), *(each.name for each in known)])),
        "exposure": sorted({name for each in known for name in each.exposure_methods}),
        "cva": sorted({name for each in known for name in each.cva_methods}),
    }


def _settings(book: Workbook, stated: Mapping[str, Any], columns: list[Column]) -> None:
    methods = _methods()
    sheet = book.sheet("settings")
    book.header(sheet, 0, {"key": 26, "value": 28, "meaning": 110})
    sheet.freeze_panes(1, 0)
    for row, column in enumerate(columns, 1):
        default = f". Blank is {next(iter(READINGS[column.name]))}." if column.name in READINGS else ""
        sheet.write_string(row, 0, column.name, book.style("cell", bold=column.required))
        entry = book.style(
            "cell", bg_color="#fffbe9", align="left", num_format="yyyy-mm-dd" if column.kind == "date" else "General"
        )
        if isinstance(value := stated.get(column.name), date):
            sheet.write_datetime(row, 1, value, entry)
        else:
            put(sheet, row, 1, value, entry)
        sheet.write_string(row, 2, column.help + default, book.style("cell", font_color=SLATE))
        _drop_down(sheet, row, row, 1, methods.get(column.name) or allowed_values(column))


def _sheet(book: Workbook, declared: Sheet, frame: pd.DataFrame, products: str) -> None:
    sheet = book.sheet(declared.name)
    sheet.hide_gridlines(0)
    sheet.freeze_panes(1, 1)
    names = [name for name in declared.columns if name in frame] + [
        name for name in frame if name not in declared.columns
    ]
    for index, name in enumerate(names):
        column = declared.columns.get(name, Column(name, "text", "Your own column, carried along."))
        colour = {} if column.required else {"bg_color": TEAL if column in declared.everyday else SLATE}
        style = book.style(num_format=_NUMBER_FORMATS.get(column.kind, "General"))
        longest = max((len(str(value)) for value in frame[name].dropna().head(2500)), default=0)
        sheet.set_column(
            index, index, max(len(name) + 3, 19 if column.kind == "amount" else min(longest + 3, 34), 12), style
        )
        sheet.write_string(0, index, name, book.style("header", text_wrap=False, **colour))
        sheet.data_validation(
            0, index, 0, index, {"validate": "any", "input_title": name, "input_message": column.help}
        )
        _drop_down(sheet, 1, _VALIDATED_ROWS, index, products if name == "product" else allowed_values(column))
        for row, value in enumerate(frame[name].tolist(), 1):
            _write(book, sheet, row, index, value, style)
