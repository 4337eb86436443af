"""The `netting_sets` sheet."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Sheet, choice
from regcap.book.sheets.financing import PROMPT_CLOSE_OUT
from regcap.book.sheets.shared_columns import (
    AGREEMENT,
    CLEARING,
    COUNTERPARTY,
    ENTITY,
    EXEMPTION,
    MARGIN,
    MARGIN_PERIOD,
    NETTING_SET,
    REINTEGRATED,
    required,
)

_UNDERLYING = {name: also for name, also in words.ASSET_CLASSES.items() if name != "inflation"}
_FOR_THE_RETURNS = (
    choice(
        "underlying_class",
        {**_UNDERLYING, "electricity": "power", "bond": "bonds,debt"},
        "Under IMM or the original exposure method, with no trades listed: what they are on. Repos: bond or equity.",
    ),
    Column("cross_product", "flag", "Measured elsewhere by IMM: it nets derivatives with repos (CRR Art 295(c))."),
    Column("positive_mtm", "amount", "Likewise: the sum of the trades' positive values, before netting."),
    Column("imm_current_exposure", "amount", "Measured elsewhere by IMM: the current exposure."),
    Column("imm_eepe", "amount", "Measured elsewhere by IMM: effective EPE, in the calibration that counts."),
    Column("imm_stressed_eepe", "amount", "Measured elsewhere by IMM: effective EPE in the stress calibration."),
    Column(
        "ead_without_model",
        "amount",
        "Under a model, with no trades listed: its exposure by SA-CCR at alpha 1.4, or by the comprehensive method.",
    ),
)

NETTING_SETS = Sheet(
    "netting_sets",
    "One row for each enforceable netting agreement, or for an exposure measured elsewhere.",
    (
        replace(NETTING_SET, kind="id", help="Your id for it.", aliases=NETTING_SET.aliases + ",id", required=True),
        required(COUNTERPARTY),
        *MARGIN,
    ),
    (
        *MARGIN_PERIOD,
        Column("fully_collateralised", "flag", "(Nearly) fully collateralised: lowers the maturity floor."),
        PROMPT_CLOSE_OUT,
        CLEARING,
        choice(
            "client_protection",
            words.CLIENT_PROTECTION,
            "As a client: full (2%), partial (4%: not against a joint default), or none. The first two imply a client.",
        ),
        Column(
            "client_bears_ccp_loss",
            "flag",
            "A member's CCP leg of client trades, which it need not make good if the CCP fails: no exposure.",
            is_recent=True,
        ),
        Column(
            "ccp_retains_margin",
            "flag",
            "The CCP keeps the variation margin, unprotected from its failure: a margin period of up to a year.",
            is_recent=True,
        ),
        Column("sold_options_paid", "flag", "Only sold options, with the premium received: claims zero exposure."),
        Column("trading_book", "flag", "Every trade is in the trading book, so more collateral is eligible."),
        AGREEMENT,
        EXEMPTION,
        REINTEGRATED,
        choice(
            "cva_method", words.CVA_METHODS, "ba carves it out of SA-CVA; standardised, out of the advanced method."
        ),
        ENTITY,
        Column("expected_ead", "amount", "Your existing figure, for regcap reconcile."),
        Column(
            "peak_trades", "count", "The most trades that it held in the last quarter, if over 5,000.", is_recent=True
        ),
        Column(
            "alpha_add_on",
            "amount",
            "UK transitional: its exposure at alpha 1.4 less at 1, on 1 January 2027.",
            is_recent=True,
        ),
        Column("ead", "amount", "Measured elsewhere: the exposure value, after collateral.", "exposure value"),
        Column(
            "maturity",
            "years",
            "Measured elsewhere: effective maturity in years.",
            "effective maturity",
            bound="positive",
        ),
        choice("method", words.MEASURED_BY, "Measured elsewhere: by which method. imm is not discounted."),
        choice(
            "transaction_type",
            {"derivative": "derivatives", "sft": "repo,repos", "margin_loan": "margin loans", "secured_loan": ""},
            "Measured elsewhere: sft is repo-style; for a mix, the last that applies. Blank is derivative.",
        ),
        choice("fair_valued", words.YES_NO, "An SFT held at fair value. Blank is yes."),
        Column("trade_count", "count", "Measured elsewhere: number of transactions."),
        Column("notional", "amount", "Measured elsewhere: total notional."),
        Column("mtm", "amount", "Measured elsewhere: net market value.", bound="any"),
        Column("rc", "amount", "Measured elsewhere: replacement cost."),
        Column("pfe", "amount", "Measured elsewhere: potential future exposure."),
        Column("ead_pre_crm", "amount", "Measured elsewhere: exposure before collateral."),
        *(replace(column, is_recent=True) for column in _FOR_THE_RETURNS),
    ),
    "netting set,netting,agreement,agreements,netting agreements",
)
