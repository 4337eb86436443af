"""The `trades` sheet."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Sheet, choice
from regcap.book.sheets.shared_columns import AGREEMENT, CLEARING, COUNTERPARTY, EXEMPTION, NETTING_SET, REINTEGRATED
from regcap.book.vocabulary import plain


def _for_pricing(name: str, meaning: str) -> Column:
    return Column(name, "rate", f"For regcap price: {meaning}", bound="any", is_recent=True)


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
        choice(
            "product",
            {**words.PRODUCTS, **words.NOT_DERIVATIVES},
            "What it is. Its class, positions and dates follow. A repo or a bond is refused.",
            unlisted=tuple(words.NOT_DERIVATIVES),
        ),
        choice(
            "asset_class",
            {**words.ASSET_CLASSES, **words.NOT_DERIVATIVES},
            "Its primary risk driver. Needed unless product settles it. A repo or a bond is refused.",
            "risk category",
            unlisted=tuple(words.NOT_DERIVATIVES),
        ),
        choice(
            "direction",
            words.DIRECTIONS,
            "long gains when the driver rises: pays fixed, bought protection, receives notional. "
            "For an option or a future, long is bought.",
            "position,buy/sell,side,long/short,pay/receive,pay/rec",
            required=True,
            unlisted=("short_or_sell",),
        ),
        Column(
            "notional",
            "amount",
            "Today's, in currency. For equity and commodities, price times units.",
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
            "strike_2",
            "rate",
            "Of a collar's floor, the put of a strangle or risk reversal, or the option that a spread sells.",
            bound="any",
        ),
        Column(
            "underlying_price", "rate", "Forward price or rate of the underlying.", "supervisory_price", bound="any"
        ),
        Column("exercise_date", "date", "Last exercise date.", "last_exercise_date,option expiry"),
        Column("first_exercise_date", "date", "Of a Bermudan swaption or a callable swap.", is_recent=True),
        Column("float_frequency", "label", "Fixings a year, or a period such as 6M. Caps, floors and collars need it."),
        Column("settlement_type", "label", "Swaption, FRA: cash or physical. Future: daily, if it is settled daily."),
        Column(
            "fixed_legs",
            "choice",
            "Cross-currency swap: the legs with a fixed rate, if the setting cross_currency_swaps asks for them.",
            choices=plain("both", "first", "second", "none"),
            is_recent=True,
        ),
        Column(
            "leverage", "rate", "The factor on the rates or payoff. Blank is one.", bound="positive", is_recent=True
        ),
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
        Column("cva_hedge", "flag", "For regcap price: it hedges the market risk of CVA, in SA-CVA.", is_recent=True),
        choice("qualifying", words.YES_NO, "Mark-to-market: a qualifying reference. Blank follows the rating."),
        Column("underlying_high_risk", "flag", "Credit: the unrated reference is a high-risk item (CRR Art 128)."),
        Column(
            "unpaid_premium",
            "amount",
            "Sold protection: premiums still due, which cap its exposure if it stands alone.",
        ),
        EXEMPTION,
        REINTEGRATED,
        Column("entity", "label", "The company of your group that booked it."),
        Column("fixed_rate", "rate", "For regcap price: the fixed rate of a swap.", bound="any"),
        Column("last_fixing", "rate", "For regcap price: the floating rate of the running period.", bound="any"),
        Column("frequency", "label", "For regcap price: fixed payments a year, or a period such as 6M."),
        _for_pricing("float_spread", "what is added to the floating rate; of two legs, the first's."),
        _for_pricing("fixed_rate_2", "the fixed rate of a cross-currency swap's second leg."),
        _for_pricing("float_spread_2", "the spread on the second leg of a basis or cross-currency swap."),
        _for_pricing("last_fixing_2", "the running floating rate of that leg."),
        Column("near_notional_2", "amount", "For regcap price: notional_2 of an FX swap's near leg.", is_recent=True),
        replace(_for_pricing("index_ratio", "an inflation swap's index today, over its base index."), bound="positive"),
        Column(
            "call_holder",
            "choice",
            "For regcap price: who may cancel a callable swap. Blank is the payer of fixed.",
            choices={"own": "bank,us,we", "counterparty": "cpty,client,them"},
            is_recent=True,
        ),
    ),
    "trade,deals,derivative,derivatives,transactions,trade data",
)
