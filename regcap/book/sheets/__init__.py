"""Every sheet and column, declared once: this drives reading, the blank workbook and the manual."""

from regcap.book.sheets.controls import ANSWERS, CONTROL_TOTALS
from regcap.book.sheets.counterparties import COUNTERPARTIES
from regcap.book.sheets.default_funds import DEFAULT_FUNDS
from regcap.book.sheets.entities import ENTITIES, ENTITY_AMOUNTS
from regcap.book.sheets.financing import FINANCING
from regcap.book.sheets.hedges import HEDGES
from regcap.book.sheets.market import MARKET_SHEETS
from regcap.book.sheets.netting_sets import NETTING_SETS
from regcap.book.sheets.schedules import SCHEDULES
from regcap.book.sheets.supporting import SUPPORTING_SHEETS
from regcap.book.sheets.trades import TRADES

SHEETS = {
    sheet.name: sheet
    for sheet in (
        COUNTERPARTIES, NETTING_SETS, TRADES, SCHEDULES, FINANCING, HEDGES, DEFAULT_FUNDS,
        *SUPPORTING_SHEETS, CONTROL_TOTALS, ANSWERS,
        ENTITIES, ENTITY_AMOUNTS, *MARKET_SHEETS,
    )
}  # fmt: skip

MODELLED_SHEETS = ("exposure_profiles", "risk_positions", "sensitivities")  # a model's results, in place of trades
