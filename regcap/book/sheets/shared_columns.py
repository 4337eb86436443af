"""Columns that several sheets have."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, choice

COUNTERPARTY = Column(
    "counterparty_id",
    "label",
    "A row of counterparties.",
    "counterparty,cpty,cpty id,cp id,customer_id,counterparty code,cpty code",
)
NETTING_SET = Column(
    "netting_set_id", "label", "A row of netting_sets.", "netting set,mna_id,ns id,netting id,netting agreement"
)
RATING = Column(
    "rating",
    "rating",
    "S&P, Fitch or Moody's spelling, or a step 1 to 6. Blank or NR is unrated.",
    "credit rating,external rating,cqs,credit quality step,cqs_standardised,snp_lt,moodys_lt,fitch_lt",
)
EXEMPTION = choice(
    "cva_exemption",
    words.EXEMPTIONS,
    "Why it bears no CVA capital. A trade's beats its set's or counterparty's.",
    "exemption",
)
REINTEGRATED = choice("cva_reintegrated", words.YES_NO, "Exempt, but brought back in (CRR Art 382(4a)).")
SECTOR = choice("sector", words.SECTORS, "Sector of the reference name.", "industry sector")
CLEARING = choice("clearing", words.CLEARING, "How it is cleared. Blank is bilateral.")
ENTITY = Column("entity", "label", "The company of your group that booked it.", is_recent=True)
AGREEMENT = Column("margin_agreement_id", "label", "A row of margin_agreements.", "csa_id,margin agreement")
ISSUER_TYPE = choice(
    "issuer_type",
    {"sovereign": "government,central bank", "other": "corporate,bank", "securitisation": "securitization"},
    "Debt: who issued it.",
)
ISSUER = (
    Column("issuer_country", "country", "Sovereign debt, for C 34.08: the issuer's ISO 3166 code.", is_recent=True),
    Column("government_agency", "flag", "Debt, for C 34.08: a government agency issued it.", is_recent=True),
)
SPREADS = (
    Column("spread", "rate", "Flat credit spread.", "cds spread,credit spread"),
    Column("spread_vol", "rate", "Lognormal volatility of the spread, a year.", "spread volatility"),
)
MARGIN = (
    choice("margined", words.MARGINED, "Whether variation margin is exchanged. Blank is no."),
    Column("threshold", "amount", "Exposure below which the bank cannot call margin.", "th"),
    Column("mta", "amount", "The counterparty's minimum transfer amount.", "minimum_transfer_amount"),
    Column("vm_received", "amount", "Variation margin held, after haircuts.", "variation margin received"),
    Column("vm_posted", "amount", "Variation margin posted, after haircuts.", "variation margin posted"),
    Column("im_received", "amount", "All independent collateral held, after haircuts.", "initial margin received"),
    Column("im_posted", "amount", "Independent collateral posted unsegregated.", "initial margin posted"),
    Column(
        "remargin_days",
        "count",
        "Business days between margin calls. Blank is daily.",
        "margin_frequency",
        choices={"1": "daily,daily_settled", "5": "weekly", "10": "bi_weekly", "20": "monthly"},
        bound="positive",
    ),
)
MARGIN_PERIOD = (
    Column("mpor_days", "count", "Own margin period of risk; the floors still apply.", "mpor,margin_period_of_risk"),
    Column("illiquid", "flag", "Holds illiquid collateral, or a trade that is hard to replace."),
    Column("disputes", "count", "Disputes that outlasted the margin period, last two quarters.", "number_of_disputes"),
    Column(
        "settlement_currency",
        "currency",
        "For the collateral mismatch haircut. Blank is the reporting currency.",
        "base_currency_code",
    ),
)
MARGIN_COLUMNS = tuple(column.name for column in MARGIN + MARGIN_PERIOD)
MARGIN_AMOUNTS = ("vm_received", "vm_posted", "im_received", "im_posted")


def required(column: Column) -> Column:
    return replace(column, required=True)
