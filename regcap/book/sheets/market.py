"""The sheets of exposure profiles and market data, which the models read."""

from dataclasses import replace

from regcap.book.columns import Column, Sheet, choice
from regcap.book.sheets.shared_columns import COUNTERPARTY, ENTITY, NETTING_SET, required
from regcap.book.vocabulary import plain

_TENOR = Column("tenor", "years", "Years, or a tenor such as 6M.", required=True, bound="positive")
# Finer than the credit quality steps, which merge both ends of the scale.
GRADES = {
    "Aaa": "", "Aa": "", "A": "", "Baa": "bbb", "Ba": "bb", "B": "", "Caa": "ccc", "Ca": "ca&c,cc,c", "D": "default",
}  # fmt: skip

MARKET_SHEETS = (
    Sheet(
        "exposure_profiles",
        "Expected exposure over time, for IMM, the advanced method and the model.",
        (
            required(NETTING_SET),
            Column("time", "years", "Years from as_of.", required=True),
            Column("ee", "amount", "Expected exposure, undiscounted.", "expected exposure", required=True),
        ),
        (
            Column("ene", "amount", "Expected negative exposure. No capital figure uses it.", bound="any"),
            Column("stressed_ee", "amount", "Expected exposure under the stressed calibration."),
            Column(
                "discounted_ee",
                "amount",
                "For the model: the mean of exposure discounted along each path. Blank is ee at today's curve.",
                is_recent=True,
            ),
            Column("source", "label", "The model behind it. regcap marks a run as pro forma."),
        ),
        "profiles",
    ),
    Sheet(
        "curves",
        "Risk-free interest rates.",
        (
            Column("currency", "currency", "ISO code.", "ccy", required=True),
            _TENOR,
            Column("rate", "rate", "The rate for that tenor.", required=True, bound="any"),
            choice("kind", plain("zero", "par"), "Blank is zero, continuously compounded."),
        ),
    ),
    Sheet(
        "basis_curves",
        "For regcap price: how far each floating rate's curve lies above its currency's.",
        (
            Column("rate_index", "label", "As the trades' underlying names it, such as EURIBOR 6M.", required=True),
            _TENOR,
            Column("basis", "rate", "Its zero rate, less that in curves.", required=True, bound="any"),
        ),
        is_recent=True,
    ),
    Sheet(
        "inflation_curves",
        "For regcap price: the rates of zero-coupon inflation swaps.",
        (
            Column("currency", "currency", "ISO code.", "ccy", required=True),
            _TENOR,
            Column("rate", "rate", "The fixed rate, compounded annually.", required=True, bound="any"),
        ),
        is_recent=True,
    ),
    Sheet(
        "credit_curves",
        "CDS spreads by tenor.",
        (
            Column(
                "counterparty_id",
                "label",
                "A row of counterparties, or own for the bank.",
                COUNTERPARTY.aliases,
                required=True,
            ),
            _TENOR,
            Column("spread", "rate", "Par CDS spread.", required=True),
        ),
    ),
    Sheet(
        "spread_history",
        "Daily credit spreads, for the advanced method's VaR.",
        (
            Column(
                "name",
                "label",
                "A counterparty_id; for an index hedge, its index_name or hedge_id.",
                "counterparty_id,counterparty,hedge_id,index_name",
                required=True,
            ),
            Column("date", "date", "A business day.", required=True),
            Column("spread", "rate", "One spread a day, such as the five-year.", required=True, bound="positive"),
        ),
    ),
    Sheet(
        "var_history",
        "The advanced method's earlier results, for its average.",
        (
            Column("date", "date", "The day of that run.", required=True),
            Column("var", "amount", "Its VaR, before the multiplier.", required=True),
            Column("stressed_var", "amount", "Its stressed VaR, before the multiplier.", required=True),
        ),
        (replace(ENTITY, help="The company whose run it was. Blank is the group."),),
    ),
    Sheet(
        "factors",
        "The risk factors that regcap price simulates.",
        (
            Column(
                "underlying",
                "label",
                "A currency for rates; for FX, a pair such as USD/EUR (euros for a dollar) or the foreign currency; "
                "EUR inflation for a price index, and EUR real for its real rate; otherwise the trades' underlying.",
                required=True,
            ),
            choice("model", plain("hull_white", "vasicek", "cir", "gbm"), "Its process.", required=True),
            Column(
                "volatility",
                "rate",
                "Absolute for hull_white and vasicek. Blank fits hull_white to swaption_volatilities.",
                "vol",
            ),
        ),
        (
            Column("spot", "rate", "Today's price or short rate. An exchange rate comes from fx_rates.", bound="any"),
            Column("mean_reversion", "rate", "Speed of mean reversion. Blank is 0.03 for hull_white."),
            Column("long_term_mean", "rate", "The level that vasicek and cir revert to.", bound="any"),
            Column("currency", "currency", "Of an equity or commodity price. Blank is the reporting currency."),
            Column("dividend_yield", "rate", "Dividend or convenience yield.", bound="any"),
            Column("sa_cva_bucket", "label", "Of an equity or commodity price. Blank is other.", is_recent=True),
        ),
    ),
    Sheet(
        "correlations",
        "Between the factors' shocks; a pair that is not listed has none. For wrong-way risk, between a name's default "
        "and a factor: above zero, it tends to fail when the factor has risen.",
        (
            Column(
                "first",
                "label",
                "An underlying of factors; or a counterparty_id, or own, for its default.",
                "factor 1,underlying 1",
                required=True,
            ),
            Column("second", "label", "Another.", "factor 2,underlying 2", required=True),
            Column("correlation", "rate", "From -1 to 1.", required=True, bound="correlation"),
        ),
    ),
    Sheet(
        "swaption_volatilities",
        "Quoted volatilities at the money, to fit Hull-White and for the swaption method.",
        (
            Column("currency", "currency", "ISO code.", "ccy", required=True),
            Column("expiry", "years", "Years to exercise.", required=True, bound="positive"),
            _TENOR,
            Column("volatility", "rate", "Absolute for bachelier; otherwise relative.", "vol", required=True),
            choice("model", {"bachelier": "normal", "black": "lognormal", "shifted_black": ""}, "Blank is bachelier."),
            Column("shift", "rate", "For shifted_black."),
        ),
    ),
    Sheet(
        "migration",
        "One-year rating migration, for regcap price --default-times. Without it, a published matrix is used.",
        (
            choice("from_grade", GRADES, "The grade at the start of the year.", "from", required=True),
            choice("to_grade", GRADES, "The grade at its end; D is default.", "to", required=True),
            Column("probability", "rate", "Those from one grade add up to 1.", required=True, bound="fraction"),
            Column(
                "market_probability",
                "rate",
                "On a move to D: the market-implied probability, to which that grade's rates are scaled.",
                bound="positive",
            ),
        ),
    ),
    Sheet(
        "peer_groups",
        "The firms whose rating events move each other. A counterparty that is not listed is grouped by sector.",
        (
            Column("name", "label", "A counterparty_id, own for the bank, or any other firm.", required=True),
            Column("peer_group", "label", "Your name for its group.", "group", required=True),
            choice("grade", GRADES, "Its grade today. Blank follows a counterparty's rating.", "rating"),
        ),
    ),
)
