"""The `hedges` sheet."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Sheet, choice
from regcap.book.sheets.shared_columns import COUNTERPARTY, ENTITY, RATING, SECTOR, SPREADS

HEDGES = Sheet(
    "hedges",
    "Credit protection bought to hedge CVA risk. List each under trades too, for its own exposure.",
    (
        Column("hedge_id", "id", "Your id for it.", "id,hedge", required=True),
        choice("type", words.NAME_TYPES, "What it references.", "hedge type", required=True),
        Column("notional", "amount", "In currency.", "notional_amount,nominal", required=True),
        Column("end_date", "date", "Its last day.", "maturity,maturity_date", required=True),
        Column("currency", "currency", "Blank is the reporting currency.", "ccy,currency_code"),
        replace(COUNTERPARTY, help="Single name: the counterparty that it hedges."),
        choice(
            "relation",
            {"direct": "", "legal": "legally related", "sector_region": "sector,sector and region", "unrelated": ""},
            "Of the reference name to the counterparty. Blank is direct.",
        ),
        SECTOR,
        replace(RATING, help="Of the reference name. A direct hedge takes its counterparty's."),
    ),
    (
        choice(
            "direction",
            {"long": "buy,bought,b,buyer", "short": "sell,sold,s,seller"},
            "Blank is long: protection bought. Protection sold is refused.",
            "buy/sell,side,long/short",
        ),
        choice("instrument", words.INSTRUMENTS, "Blank is cds."),
        Column(
            "reference",
            "label",
            "Single name: the name on which protection was bought. A counterparty's hedges on one name are pooled.",
            is_recent=True,
        ),
        Column("index_name", "label", "Positions in one index are pooled where the rules say so."),
        choice("cva_method", words.CVA_METHODS, "ba if it hedges netting sets carved out of SA-CVA."),
        ENTITY,
        *SPREADS,
        Column("contract_spread", "rate", "For the model: the spread that it pays. Blank is the current spread."),
        Column("cost", "rate", "For hedge advice: cost per unit of notional."),
    ),
    "hedge,cva hedges",
)
