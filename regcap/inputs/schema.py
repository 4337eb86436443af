"""Every sheet and column, declared once: this drives reading, the blank workbook and the docs."""

from dataclasses import replace

from regcap.inputs import vocabulary as words
from regcap.inputs.columns import Column, Sheet, choice
from regcap.inputs.market_schema import MARKET_SHEETS
from regcap.inputs.shared_columns import (
    AGREEMENT,
    CLEARING,
    COUNTERPARTY,
    EXEMPTION,
    MARGIN,
    MARGIN_PERIOD,
    NETTING_SET,
    RATING,
    REINTEGRATED,
    SECTOR,
    SPREADS,
    required,
)
from regcap.inputs.supporting_schema import SUPPORTING_SHEETS
from regcap.inputs.vocabulary import plain

MARGIN_COLUMNS = tuple(column.name for column in MARGIN + MARGIN_PERIOD)

MODELLED_SHEETS = ("exposure_profiles", "risk_positions", "sensitivities")  # a model's results, in place of trades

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
        CLEARING,
        choice(
            "client_protection",
            words.CLIENT_PROTECTION,
            "As a client: full (2%), partial (4%: not against a joint default), or none.",
        ),
        Column("sold_options_paid", "flag", "Only sold options, with the premium received: claims zero exposure."),
        Column("trading_book", "flag", "Every trade is in the trading book, so more collateral is eligible."),
        AGREEMENT,
        EXEMPTION,
        REINTEGRATED,
        choice(
            "cva_method", words.CVA_METHODS, "ba carves it out of SA-CVA; standardised, out of the advanced method."
        ),
        Column("expected_ead", "amount", "Your existing figure, for regcap reconcile."),
        Column("ead", "amount", "Measured elsewhere: the exposure value, after collateral.", "exposure value"),
        Column(
            "maturity",
            "years",
            "Measured elsewhere: effective maturity in years.",
            "effective maturity",
            bound="positive",
        ),
        choice("method", words.MEASURED_BY, "Measured elsewhere: by which method. imm is not discounted."),
        choice("transaction_type", {"derivative": "derivatives", "sft": "repo,repos"}, "Blank is derivative."),
        choice("fair_valued", words.YES_NO, "An SFT held at fair value. Blank is yes."),
        Column("trade_count", "count", "Measured elsewhere: number of transactions."),
        Column("notional", "amount", "Measured elsewhere: total notional."),
        Column("mtm", "amount", "Measured elsewhere: net market value.", bound="any"),
        Column("rc", "amount", "Measured elsewhere: replacement cost."),
        Column("pfe", "amount", "Measured elsewhere: potential future exposure."),
        Column("ead_pre_crm", "amount", "Measured elsewhere: exposure before collateral."),
    ),
    "netting set,netting,agreement,agreements,netting agreements",
)

TRADES = Sheet(
    "trades",
    "One row for each derivative, or for each leg of one with several risk drivers.",
    (
        Column(
            "trade_id",
            "id",
            "Your id for it.",
            "id,trade,deal_id,trade ref,trade reference,trade no,deal ref",
            required=True,
        ),
        replace(NETTING_SET, help="Blank means that the trade stands alone."),
        replace(COUNTERPARTY, help="Needed when there is no netting set."),
        choice("asset_class", words.ASSET_CLASSES, "Its primary risk driver.", "risk category", required=True),
        choice(
            "direction",
            words.DIRECTIONS,
            "long gains when the driver rises: pays fixed, bought protection, receives notional. "
            "For an option, long is bought.",
            "position,buy/sell,side,long/short,pay/receive,pay/rec",
            required=True,
        ),
        Column(
            "notional",
            "amount",
            "In currency. For equity and commodities, price times units.",
            "notional_amount,nominal,nominal amount,notional 1",
            required=True,
        ),
        Column(
            "currency",
            "currency",
            "Of the notional. Required for rates, inflation and FX.",
            "ccy,currency_code,currency 1,ccy 1,trade currency",
        ),
        Column(
            "mtm",
            "amount",
            "Market value to the bank, in the reporting currency.",
            "market value,mark to market,mtm_dirty,fair value,npv,pv,mtm value,cmv",
            required=True,
            bound="any",
        ),
        Column("end_date", "date", "End of the referenced period. Defaults to maturity_date.", "end"),
        Column(
            "maturity_date",
            "date",
            "The contract's last day. Defaults to end_date.",
            "maturity,last_payment_date,termination date",
        ),
        Column("trade_date", "date", "When it was struck.", "deal date"),
        Column("start_date", "date", "Start of the referenced period. Blank is started.", "start,effective date"),
        Column("notional_2", "amount", "FX: the other leg.", "nominal 2"),
        Column("currency_2", "currency", "FX: the other currency. Blank is the reporting currency.", "ccy 2"),
        Column(
            "underlying",
            "label",
            "The entity or commodity that nets; for a basis trade, the pair as A/B.",
            "reference entity,underlying_issuer_id,underlying name",
        ),
        choice(
            "underlying_type",
            {**words.NAME_TYPES, **words.COMMODITY_TYPES},
            "Credit, equity: single_name or index. Commodity: its kind.",
        ),
        Column("underlying_rating", "rating", "Credit: rating of the name; IG or HY for an index.", "reference rating"),
    ),
    (
        choice(
            "option_type",
            {"call": "c,payer,cap", "put": "p,receiver,floor"},
            "A payer swaption is a call.",
            "call/put,put/call",
        ),
        Column("strike", "rate", "Option strike. FX: currency_2 per unit of currency.", "strike price", bound="any"),
        Column(
            "underlying_price", "rate", "Forward price or rate of the underlying.", "supervisory_price", bound="any"
        ),
        Column("exercise_date", "date", "Last exercise date.", "last_exercise_date,option expiry"),
        Column("digital_payoff", "amount", "Payoff of a digital option, in the reporting currency.", bound="positive"),
        Column("attachment", "rate", "Tranche attachment point; (n-1)/m for nth of m to default.", bound="fraction"),
        Column("detachment", "rate", "Tranche detachment point; n/m for nth of m to default.", bound="fraction"),
        choice("hedging_set_type", {"basis": "", "volatility": "vol,variance,correlation"}, "Blank is ordinary."),
        Column("principal_exchanges", "count", "Exchanges of principal still due. Blank is one.", bound="positive"),
        Column("next_reset_date", "date", "Only if the trade settles and resets to zero value; not a rate fixing."),
        Column("leg", "label", "Tells the rows of one trade apart. The mtm goes on one of them."),
        Column("notional_currency", "currency", "If the notional is not in currency.", "notional ccy"),
        Column("mtm_currency", "currency", "If the mtm is not in the reporting currency.", "mtm ccy"),
        replace(CLEARING, help="For a trade that stands alone."),
        replace(AGREEMENT, help="If it is not the netting set's own agreement."),
        Column("wrong_way", "flag", "Specific wrong-way risk (CRR Art 291(5))."),
        Column("credit_protection", "flag", "Bought protection recognised as credit risk mitigation."),
        choice("qualifying", words.YES_NO, "Mark-to-market: a qualifying reference. Blank follows the rating."),
        Column("underlying_high_risk", "flag", "Credit: the unrated reference is a high-risk item (CRR Art 128)."),
        Column(
            "unpaid_premium",
            "amount",
            "Sold protection: premiums still due, which cap its exposure if it stands alone.",
        ),
        EXEMPTION,
        REINTEGRATED,
        choice(
            "product",
            plain("swap", "forward", "option", "swaption", "callable_swap"),
            "For regcap price. The fixed payer may end a callable swap.",
        ),
        Column("fixed_rate", "rate", "For regcap price: the fixed rate of a swap.", bound="any"),
        Column("last_fixing", "rate", "For regcap price: the floating rate of the running period.", bound="any"),
        Column("frequency", "label", "For regcap price: payments a year, or a period such as 6M."),
    ),
    "trade,deals,derivative,derivatives,transactions,trade data",
)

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
            {"direct": "", "legal": "legally related", "sector_region": "sector,sector and region"},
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
        Column("index_name", "label", "Positions in one index are pooled where the rules say so."),
        choice("cva_method", words.CVA_METHODS, "ba if it hedges netting sets carved out of SA-CVA."),
        *SPREADS,
        Column("contract_spread", "rate", "For the model: the spread that it pays. Blank is the current spread."),
        Column("cost", "rate", "For hedge advice: cost per unit of notional."),
    ),
    "hedge,cva hedges",
)

SHEETS = {
    sheet.name: sheet for sheet in (COUNTERPARTIES, NETTING_SETS, TRADES, HEDGES, *SUPPORTING_SHEETS, *MARKET_SHEETS)
}
