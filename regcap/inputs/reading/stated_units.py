"""Hold what titles, headers and cells say of units and currencies against how the amounts were read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from regcap.inputs.layout.headers import slug
from regcap.inputs.layout.units import Unit, rate_unit_of, scale_name, speaks_of_own_currency, unit_of
from regcap.inputs.parsing.money import foreign
from regcap.inputs.reading.cells import Reading
from regcap.inputs.reading.currencies import currency_of
from regcap.table import Floats, Labels, Table, among, filled

_ROUNDING = 1e-9


class Caption(NamedTuple):
    """Text that speaks of some of a sheet's columns, or of them all."""

    text: str
    where: str
    column: int | None = None
    is_hint: bool = False  # it may not be meant, so it is never an error


def _holds_money(amounts: Floats) -> bool:
    return bool((amounts > 0).any() or (amounts < 0).any())


def check_units(reading: Reading, table: Table, captions: Sequence[Caption], marks: Mapping[str, Labels]) -> list[str]:
    """Returns the columns that hold any money."""
    columns = reading.use.sheet.columns
    money = [name for name in reading.matched if columns[name].is_money and _holds_money(table.column(name))]
    for name in reading.matched:
        for caption in _captions_of(reading, name, captions):
            if name in money:
                unit = unit_of(caption.text, is_header=True)
                _check_scale(reading, [name], unit, caption)
                _check_currency(reading, table, name, unit, caption)
            elif columns[name].kind == "rate":
                _check_rate(reading, name, caption)
            elif name in reading.use.mapping.years:
                _check_years(reading, name, caption)
    for caption in (caption for caption in captions if caption.column is None and money):
        unit = unit_of(caption.text)
        _check_scale(reading, money, unit, caption)
        for name in money:
            _check_currency(reading, table, name, unit, caption)
    for name, shown in marks.items():
        if own := currency_of(table, reading.use.name, name, reading.conventions.currency):
            message, remedy = f"{name} is written in another currency than it is read in", "Convert it, or state that"
            reading.findings.error(table, foreign(shown, own[0]), name, message, remedy)
    return money


def _captions_of(reading: Reading, name: str, others: Sequence[Caption]) -> Iterator[Caption]:
    for index in reading.matched[name]:
        where = reading.header.cell(reading.grid, index)
        yield Caption(reading.header.texts[index], where, index)
        yield from (caption for caption in others if caption.column == index)
        if index in reading.grid.units:
            yield Caption(reading.grid.units[index], f"the number format under {where}", index, is_hint=True)


def _check_scale(reading: Reading, names: Sequence[str], unit: Unit, caption: Caption) -> None:
    use = reading.use
    scales = {name: abs(use.scale(name, reading.amounts_in)) for name in names}
    if not unit.scale or not (wrong := [name for name in names if abs(scales[name] / unit.scale - 1) > _ROUNDING]):
        return
    message = f"says {caption.text[:80]!r}, but amounts are read as {scale_name(scales[wrong[0]])} ({', '.join(wrong)})"
    everywhere = f"Add the setting amounts_in = {unit.scale:.0f} if every amount of the book is so; otherwise give"
    remedy = f"{everywhere if unit.scale in (1e3, 1e6) else 'Give'} each column's scale in a mapping file"
    if (reading.amounts_in or 1) != 1 and wrong[0] in use.mapping.scale:
        remedy = "The column's scale in the mapping file multiplies the setting amounts_in: correct one of them"
    is_sure = unit.is_sure and not caption.is_hint and not all(use.sheet.columns[name].is_recent for name in wrong)
    if is_sure and reading.amounts_in is None and not use.mapping.scale:
        reading.findings.add(
            message, f"{remedy}. If the text is wrong, set amounts_in = 1", caption.where, tolerable=True
        )
    else:
        reading.findings.ask(
            f"unit:{use.name}:{slug(scale_name(unit.scale))}:{'+'.join(wrong)}", message, remedy, caption.where
        )


def _check_currency(reading: Reading, table: Table, name: str, unit: Unit, caption: Caption) -> None:
    is_loose = caption.is_hint or caption.column is None
    rows_own = not is_loose and speaks_of_own_currency(caption.text)
    if not (unit.currencies or rows_own) or not (
        found := currency_of(table, reading.use.name, name, reading.conventions.currency)
    ):
        return
    currency, is_stated = found
    differs = (
        (~among(currency, *unit.currencies) & filled(table.column(name))).any() if unit.currencies else not is_stated
    )
    if not differs or (is_stated and is_loose):  # a title may well name the reporting currency
        return
    read_in = "each row's own currency" if is_stated else currency[0]
    message = f"says {caption.text[:80]!r}, but {name} is read in {read_in}"
    remedy = "Convert it, or state its currency: a mapping file can give mtm_currency and notional_currency"
    if is_stated or is_loose or not unit.currencies:
        reading.findings.ask(f"currency:{reading.use.name}:{name}", message, remedy, caption.where)
    else:
        reading.findings.add(message, remedy, caption.where, tolerable=True)


def _check_years(reading: Reading, name: str, caption: Caption) -> None:
    if (
        re.search(r"(?i)month|\bmths?\b|days\b|monat|\btage|mois|jours|meses", caption.text)
        and name not in reading.use.mapping.scale
    ):
        message, remedy = f"says {caption.text[:80]!r}, but {name} is read in years", "Give it a scale in the mapping"
        reading.findings.ask(f"unit:{reading.use.name}:{name}", message, remedy, caption.where)


def _check_rate(reading: Reading, name: str, caption: Caption) -> None:
    """Under `Strike (%)`, 3 could be 3% or 300%; only a cell with its own sign says."""
    unit, cells = rate_unit_of(caption.text), reading.grid.columns[caption.column or 0][reading.rows]
    if (
        unit
        and not caption.is_hint
        and name not in reading.use.mapping.scale
        and (cells.filled & ~cells.says("(?i)%|bp")).any()
    ):
        message = f"says {caption.text[:80]!r}, but {name} is read as a decimal, so that 0.03 is 3%"
        remedy = f"Unless the cells are formatted as percentages, give it the scale {unit:g} in a mapping file"
        reading.findings.ask(f"unit:{reading.use.name}:{name}", message, remedy, caption.where)
