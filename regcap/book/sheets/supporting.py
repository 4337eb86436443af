"""The sheets that a particular method or return needs."""

from dataclasses import replace

from regcap.book import vocabulary as words
from regcap.book.columns import Column, Kind, Sheet, choice
from regcap.book.sheets.shared_columns import (
    AGREEMENT,
    COUNTERPARTY,
    ENTITY,
    EXEMPTION,
    ISSUER,
    ISSUER_TYPE,
    MARGIN,
    MARGIN_PERIOD,
    NETTING_SET,
    RATING,
    SECTOR,
    required,
)
from regcap.book.vocabulary import plain


def _priced(name: str, kind: Kind, meaning: str) -> Column:
    return Column(name, kind, f"From regcap price: {meaning}", is_recent=True)


_RISK_POSITION_KINDS = plain(
    "interest_rate",
    "cds_low_risk",
    "debt_high_risk",
    "nth_to_default_good",
    "nth_to_default_other",
    "fx",
    "electricity",
    "gold",
    "equity",
    "precious_metal",
    "commodity",
    "other",
)

SUPPORTING_SHEETS = (
    Sheet(
        "index_constituents",
        "The make-up of an index hedge that spans sectors or ratings.",
        (
            Column("hedge_id", "label", "A row of hedges.", "hedge", required=True),
            required(SECTOR),
            RATING,
            Column("weight", "rate", "Share of the index; weights are rescaled to one. All blank is equal."),
        ),
        (replace(COUNTERPARTY, help="Standardised charge: counts this share as a single-name hedge."),),
        "constituents",
    ),
    Sheet(
        "baskets",
        "The names in a credit basket that is not a quoted index (CRR Art 280c(5)).",
        (
            Column("underlying", "label", "As in trades, where its underlying_type is index.", "basket", required=True),
            Column("weight", "rate", "The name's notional, or its share.", required=True, bound="positive"),
            RATING,
            Column("name", "text", "Shown in the workings."),
        ),
        is_recent=True,
    ),
    Sheet(
        "fx_rates",
        "Spot rates on the reporting date. Fill one of the two rate columns.",
        (
            Column("currency", "currency", "ISO code.", "ccy,currency_code", required=True),
            Column("rate", "amount", "Reporting currency for one unit.", "fx rate", bound="positive", is_ratio=True),
            Column(
                "units_per_reporting",
                "amount",
                "Units for one of the reporting currency, as the ECB quotes.",
                bound="positive",
                is_ratio=True,
            ),
        ),
        aliases="fx,fx rate,exchange rates",
    ),
    Sheet(
        "collateral",
        "Collateral before haircuts, in place of the margin amounts of netting_sets.",
        (
            NETTING_SET,
            AGREEMENT,
            choice(
                "purpose",
                {
                    "variation": "vm,variation margin",
                    "independent": "im,initial margin,initial,independent_collateral_amount",
                    "sft_security": "",
                },
                "What it is held for. sft_security is the security leg of repos measured elsewhere, for C 34.08 only.",
                required=True,
            ),
            choice("side", {"received": "held", "posted": "given"}, "From the bank's side.", required=True),
            choice("type", words.COLLATERAL_TYPES, "What it is.", "collateral type", required=True),
            Column("value", "amount", "Market value, in currency.", "market value,amount", required=True),
        ),
        (
            Column("currency", "currency", "Blank is the reporting currency.", "ccy,currency_code"),
            ISSUER_TYPE,
            RATING,
            Column("end_date", "date", "Debt: when it matures.", "maturity,maturity_date"),
            Column("bankruptcy_remote", "flag", "It is segregated. If posted, it does not count.", "segregated"),
            *ISSUER,
        ),
    ),
    Sheet(
        "margin_agreements",
        "An agreement that covers several netting sets, or only some trades of one.",
        (replace(AGREEMENT, kind="id", help="Your id for it.", required=True), *MARGIN),
        MARGIN_PERIOD,
        "csa,csas",
    ),
    Sheet(
        "derivative_size",
        "Month-end size of the derivative business (CRR Art 273a), for the eligibility tests and C 34.01.",
        (
            Column("month_end", "date", "The month's last day.", required=True),
            Column(
                "long", "amount", "Market value of long positions, unsigned: net under CRR3, else gross.", required=True
            ),
            Column("short", "amount", "The same for short positions.", required=True),
            Column("total_assets", "amount", "Balance sheet total.", required=True, bound="positive"),
        ),
        (
            Column("internal_hedges", "amount", "Internal credit hedges of the banking book, included in long."),
            replace(ENTITY, help="The company whose size it is. Blank is the group."),
        ),
    ),
    Sheet(
        "risk_positions",
        "Risk positions for the standardised method of 2013 (CRR Art 276 to 282).",
        (
            required(NETTING_SET),
            choice("category", _RISK_POSITION_KINDS, "Its row in the table of CCR multipliers.", required=True),
            Column(
                "hedging_set",
                "label",
                "Positions with one name net, such as USD non-government over 5y.",
                required=True,
            ),
            Column(
                "position",
                "amount",
                "Signed; for a payment leg, notional times modified duration.",
                "risk position",
                required=True,
                bound="any",
            ),
        ),
        (
            Column("collateral", "flag", "It is the position of collateral (received is positive)."),
            Column("trade_id", "label", "The trade behind it, so that it leaves the CVA charge with that trade."),
        ),
    ),
    Sheet(
        "sensitivities",
        "CVA and hedge sensitivities for SA-CVA, in the reporting currency.",
        (
            choice("risk_class", words.RISK_CLASSES, "Its risk class.", required=True),
            choice("measure", plain("delta", "vega"), "Counterparty spread has no vega.", required=True),
            Column("bucket", "label", "A currency, a bucket's name, or its number under bucket_scheme.", required=True),
            Column("cva", "amount", "Change in CVA (a loss is positive) per unit shift.", required=True, bound="any"),
            Column("hedge", "amount", "Change in the hedges' value per unit shift.", bound="any"),
            Column(
                "risk_factor", "label", "A tenor, inflation or parallel; blank where a bucket has one factor.", "tenor"
            ),
        ),
        (
            Column("name", "label", "Counterparty spread: the name. Defaults to counterparty_id."),
            Column("group", "label", "Legally related names, or the series of one index."),
            replace(RATING, help="Credit spreads: a rating, or IG or HY."),
            COUNTERPARTY,
            EXEMPTION,
            ENTITY,
            _priced("priced_set", "label", "the netting set whose CVA it is. The row is in the charge if that is."),
            _priced("priced_hedge", "label", "the hedge or the trade whose value it is."),
            _priced("carved_out", "label", "why priced_set is left to BA-CVA. The row holds no sensitivity."),
            _priced("priced_from", "label", "a digest of what was priced, to tell when the book has changed."),
            _priced("cva_error", "amount", "the standard error of cva."),
        ),
    ),
)
