"""The `default_funds` sheet."""

from dataclasses import replace

from regcap.book.columns import Column, Sheet
from regcap.book.sheets.shared_columns import COUNTERPARTY

DEFAULT_FUNDS = Sheet(
    "default_funds",
    "A clearing member's contributions: one row for each default fund of each CCP.",
    (
        replace(COUNTERPARTY, help="The CCP.", aliases=COUNTERPARTY.aliases + ",ccp,ccp id", required=True),
        Column("prefunded", "amount", "Cash paid or market value delivered, less what the CCP has used.", "funded"),
        Column("unfunded", "amount", "What the CCP may still call for. Blank is none."),
        Column("k_ccp", "amount", "From the CCP: its hypothetical capital.", "hypothetical capital"),
        Column("df_ccp", "amount", "From the CCP: its own money that ranks with or below the members'."),
        Column("df_cm", "amount", "From the CCP: all members' pre-funded contributions, yours included."),
    ),
    (
        Column("fund", "label", "Its name, if the CCP has several.", "fund name,service,clearing service"),
        Column("currency", "currency", "Of every amount in the row. Blank is the reporting currency.", "ccy"),
        Column("c_factor", "rate", "From the CCP, in place of its three amounts: k_ccp / (df_ccp + df_cm)."),
        Column("cash_only", "flag", "It covers only the settlement of cash trades, so it takes 0%."),
        Column("k_cm", "amount", "Rules of 2013, from the CCP: the capital that all members together must hold."),
        Column("beta", "rate", "Rules of 2013, from the CCP: the concentration factor.", bound="fraction"),
        Column("members", "count", "Rules of 2013, from the CCP: the number of clearing members.", bound="positive"),
        Column("entity", "label", "The group company that is the member."),
    ),
    "default fund,default fund contributions",
    is_recent=True,
)
