"""The `counterparties` sheet."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Sheet, choice
from regcap.book.sheets.shared_columns import COUNTERPARTY, ENTITY, EXEMPTION, RATING, REINTEGRATED, SECTOR, SPREADS
from regcap.book.vocabulary import plain

COUNTERPARTIES = Sheet(
    "counterparties",
    "One row for each legal entity.",
    (
        replace(COUNTERPARTY, kind="id", help="Your id for it.", aliases=COUNTERPARTY.aliases + ",id", required=True),
        choice(
            "type",
            words.COUNTERPARTY_TYPES,
            "What it is; ccp is one that does not qualify.",
            "counterparty type,cpty type,entity type",
            required=True,
        ),
        Column("name", "text", "Shown in the reports.", "counterparty name,cpty name,legal name"),
        replace(SECTOR, help="CVA sector. Follows from type, except for a corporate."),
        RATING,
        EXEMPTION,
    ),
    (
        Column("lei", "text", "Legal entity identifier.", "lei_code"),
        Column("country", "country", "ISO 3166 two-letter code.", "country_code"),
        Column("group", "label", "Names in one group are legally related.", "ultimate_parent_id,parent"),
        replace(ENTITY, help="If it is a company of your own group: which. Consolidation eliminates its trades."),
        REINTEGRATED,
        Column("high_risk", "flag", "Weighted as a high-risk item (CRR Art 128)."),
        Column("sovereign_rating", "rating", "Rating of its central government."),
        choice("scra_grade", plain("A+", "A", "B", "C"), "Grade of an unrated bank; A+ is A with the 30% weight."),
        choice("treated_as", words.TREATED_AS, "The class that gives its default-risk weight, if not its type."),
        Column("domestic_currency", "flag", "The exposure is denominated and funded in its domestic currency."),
        choice(
            "credit_approach",
            {"standardised": "sa,standardized", "irb": "firb,airb"},
            "Blank is standardised; irb needs default_risk_weight.",
        ),
        Column("default_risk_weight", "rate", "Overrides the table: 0.35 or 35%."),
        Column("incurred_cva", "amount", "CVA already written down, as booked."),
        Column("alpha_add_on", "amount", "UK transitional: legacy exposure at alpha 1.4 less at 1, on 1 January 2027."),
        *SPREADS,
        Column("lgd", "rate", "Market loss given default.", bound="fraction"),
        choice(
            "region",
            {"europe": "", "north_america": "", "asia": "", "rest": "rest of world,other"},
            "For a proxy spread.",
        ),
    ),
    "counterparty,cpty,cptys,customer,customers",
)
