"""The `counterparties` sheet."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Condition, Sheet, choice
from regcap.book.sheets.shared_columns import COUNTERPARTY, ENTITY, EXEMPTION, RATING, REINTEGRATED, SECTOR, SPREADS
from regcap.book.vocabulary import plain

# These are checked only where they are used, since a bank may keep a column of such a name for its own ends.
_BY_PD = Condition("credit_approach", "irb", unless="default_risk_weight")
_FOR_IRB = (
    Column("pd", "rate", "IRB: one-year probability of default, as 0.001 or 0.1%. 100% is in default.", bound="any"),
    Column("irb_lgd", "rate", "IRB: own estimate of unsecured loss given default. Blank is supervisory.", bound="any"),
    Column("irb_expected_loss", "rate", "IRB, in default with irb_lgd: the best estimate of loss.", bound="fraction"),
    Column("sales", "amount", "IRB: its group's annual sales, in the reporting currency.", bound="any"),
    choice("large_financial", words.YES_NO, "IRB: a large or an unregulated financial entity (CRR Art 153(2))."),
    Column("subordinated", "flag", "IRB: the bank's claims on it are subordinated."),
)
_FOR_THE_WEIGHT = (
    *(replace(column, used_if=_BY_PD) for column in _FOR_IRB),
    choice("equivalent", words.YES_NO, "A third country's supervision is equivalent (CRR Art 107(3), 114(7), 116(5))."),
    choice(
        "currency_funded",
        words.YES_NO,
        "A Member State's trades in another one's currency are funded in that currency (CRR Art 500a).",
    ),
    choice(
        "reporting_class",
        plain(
            "international_organisation",
            "specialised_lending",
            "purchased_receivables",
            "residential",
            "revolving",
            "other",
        ),
        "For C 34.07 and EU CCR3, where they are finer than type. residential and revolving are of IRB retail.",
    ),
    Column("sme_owed", "amount", "An SME: all that its group owes the bank's group (CRR Art 501)."),
    Column("infrastructure_project", "flag", "It meets the conditions of CRR Art 501a."),
    choice(
        "investment_grade",
        words.YES_NO,
        "UK, with that permission: the bank's assessment of an unrated corporate (Art 122(6)).",
    ),
)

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
        Column("high_risk", "flag", "Weighted as a high-risk item (CRR Art 128 before 2025)."),
        Column("sovereign_rating", "rating", "Rating of its central government."),
        choice("scra_grade", plain("A+", "A", "B", "C"), "Grade of an unrated bank; A+ is A with the 30% weight."),
        choice("treated_as", words.TREATED_AS, "The class that gives its default-risk weight, if not its type."),
        Column("domestic_currency", "flag", "Its trades in its own currency are funded in that currency."),
        choice(
            "credit_approach", words.CREDIT_APPROACHES, "Blank is standardised; irb needs pd or default_risk_weight."
        ),
        Column("default_risk_weight", "rate", "Overrides the weight, with any supporting factor: 0.35 or 35%."),
        *(replace(column, is_recent=True) for column in _FOR_THE_WEIGHT),
        Column("incurred_cva", "amount", "CVA already written down, as booked."),
        Column("alpha_add_on", "amount", "UK transitional: for its legacy trades whose netting set states none."),
        Column(
            "emir_status",
            "choice",
            "UK: decides alpha. pension includes a scheme's compensation body. Blank follows type.",
            choices={"financial": "fc,fc+,fc-", "non_financial": "nfc,nfc+,nfc-", "pension": "psa,pension scheme"},
            is_recent=True,
        ),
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
