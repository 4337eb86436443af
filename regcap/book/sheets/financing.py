"""The `financing` sheet."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Sheet, choice
from regcap.book.sheets.shared_columns import (
    CLEARING,
    COUNTERPARTY,
    EXEMPTION,
    ISSUER,
    ISSUER_TYPE,
    NETTING_SET,
    RATING,
    REINTEGRATED,
)

TYPES = {
    "repo": "repurchase agreement,sell/buy back",
    "reverse_repo": "rev repo,reverse,reverse repurchase agreement,buy/sell back",
    "securities_lent": "securities lending,securities loan,stock loan",
    "securities_borrowed": "securities borrowing,stock borrow",
    "margin_loan": "margin lending",
    "secured_loan": "secured lending",
}
HANDS_OVER_SECURITIES = ("repo", "securities_lent")  # and takes cash; the other types do the reverse
LOANS = ("margin_loan", "secured_loan")  # the others are repo-style

PROMPT_CLOSE_OUT = replace(
    choice(
        "prompt_close_out",
        words.YES_NO,
        "The documents require daily revaluation and allow prompt close-out: lowers the maturity floor.",
    ),
    is_recent=True,
)

FINANCING = Sheet(
    "financing",
    "One row for each repo, securities loan or margin loan. Further securities take further rows with its trade_id.",
    (
        Column("trade_id", "id", "Your id for it.", "id,trade,deal_id,trade ref,deal ref", required=True),
        replace(NETTING_SET, help="Its master netting agreement: a row of netting_sets."),
        replace(COUNTERPARTY, help="Needed if it has no netting set."),
        choice("type", TYPES, "From the bank's side. It says which way the row's cash and security went."),
        Column("end_date", "date", "When it ends. Blank for an open trade.", "maturity_date,repurchase date"),
        Column("cash", "amount", "The cash leg with accrued interest, in cash_currency.", "cash amount"),
        Column(
            "cash_currency",
            "currency",
            "Blank is that of the trade's first cash, or the reporting currency.",
            "cash ccy",
        ),
        Column("security_id", "label", "Such as the ISIN. Within an agreement, rows with one id net.", "isin"),
        choice("security_type", {**words.COLLATERAL_TYPES, "other": ""}, "What it is. other is not eligible."),
        Column("security_value", "amount", "Market value before any haircut, in security_currency."),
        Column("security_currency", "currency", "Blank is the reporting currency.", "security ccy"),
        ISSUER_TYPE,
        replace(RATING, help="Debt: the security's rating. Blank or NR is unrated, and so not eligible."),
        Column("security_end_date", "date", "Debt: when it matures.", "security maturity"),
        Column("trade_date", "date", "When it was struck. Short-term weights go by the original maturity."),
        Column(
            "remargin_days",
            "count",
            "Business days between revaluations and margin calls. Blank is the netting set's, or daily.",
            "margin_frequency",
            choices={"1": "daily", "5": "weekly", "10": "bi_weekly", "20": "monthly"},
            bound="positive",
        ),
    ),
    (
        Column("notice_days", "count", "An open trade: the calendar days in which the bank can end it."),
        Column("zero_haircut", "flag", "Claims the zero haircut: its documents and settlement meet CRR Art 227."),
        Column("zero_weighted", "flag", "Government debt below step 1 that takes a 0% weight, for the zero haircut."),
        *ISSUER,
        Column("floating_rate", "flag", "The security is a floating-rate note, for Basel's haircut floors."),
        choice(
            "floor_exempt",
            words.YES_NO,
            "Outside Basel's haircut floors: the counterparty is prudentially supervised, or CRE56.4 or 56.5 applies.",
        ),
        Column("trading_book", "flag", "It is in the trading book, so any tradable security counts."),
        Column("illiquid", "flag", "The security is illiquid, so the liquidation period is longer."),
        Column("fully_collateralised", "flag", "(Nearly) fully collateralised: lowers the maturity floor."),
        replace(PROMPT_CLOSE_OUT, is_recent=False),
        choice("fair_valued", words.YES_NO, "Held at fair value. Blank is the netting set's, or yes."),
        CLEARING,
        choice("client_protection", words.CLIENT_PROTECTION, "As in netting_sets."),
        EXEMPTION,
        REINTEGRATED,
        Column("entity", "label", "The group company that booked it."),
    ),
    "securities financing",
    is_recent=True,
    telling=("cash", "security_value"),
)
