"""The rows of the `financing` sheet, and what they give their netting sets."""

from typing import Annotated

from regcap.book.tables.linked import Rows
from regcap.table import Dates, Floats, Ints, Labels, Mask, Table, Text


class FinancingCells(Rows):
    id: Text
    trade_id: Text
    netting_set_id: Labels
    set: Ints
    counterparty_id: Labels
    counterparty: Ints
    type: Labels
    end_date: Dates
    end_date_years: Floats
    cash: Floats
    cash_currency: Labels
    security_id: Labels
    security_type: Labels
    security_value: Floats
    security_currency: Labels
    issuer_type: Labels
    rating: Labels
    security_end_date: Dates
    security_end_date_years: Floats
    trade_date: Dates
    trade_date_years: Floats
    remargin_days: Floats
    notice_days: Floats
    zero_haircut: Mask
    zero_weighted: Mask
    issuer_country: Labels
    government_agency: Mask
    floating_rate: Mask
    floor_exempt: Labels
    trading_book: Mask
    illiquid: Mask
    fully_collateralised: Mask
    prompt_close_out: Labels
    fair_valued: Labels
    clearing: Labels
    client_protection: Labels
    cva_exemption: Labels
    cva_reintegrated: Labels
    entity: Labels


class FinancingTerms(Table):
    number: Annotated[Ints, "The same for the rows of one trade"]
    counts: Annotated[Mask, "It is the one row that stands for its trade"]
    live: Annotated[Mask, "Its trade has not matured"]
    hands_over: Annotated[Mask, "The bank handed over the security and took the cash, and not the reverse"]
    cash_amount: Annotated[Floats, "cash, in the reporting currency"]
    security_amount: Annotated[Floats, "security_value, in the reporting currency"]
    trade_notional: Annotated[Floats, "Its cash; if its trade has none, its security if that is on the larger side"]
    market_value: Annotated[Floats, "What the bank handed over, less what it received"]
    remaining: Annotated[Floats, "Years to its end; for an open trade, its notice"]
    original_maturity: Annotated[Floats, "Years from the trade date to its end; for an open trade, its notice"]


class Financing(FinancingCells, FinancingTerms):
    """Row for row. A further row has its trade's terms, and every live row has a netting set."""


class FinancingTotals(Table):
    """Of each netting set. `live_trades` and `live_notional` are of derivatives alone."""

    has_financing: Annotated[Mask, "The financing sheet lists its trades"]
    financing_trades: Annotated[Floats, "The number of them that have not matured"]
    financing_notional: Floats
    financing_original: Annotated[Floats, "Their longest original maturity; blank if any is unknown"]
    financing_type: Annotated[Labels, "If it is a loan, or holds one: secured_loan, or else margin_loan"]
