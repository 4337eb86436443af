"""What each kind of trade needs, and what its rows must agree on."""

import numpy as np
import pandas as pd

from regcap.book.settings import Settings
from regcap.book.tables import MarginGroups, NettingSetRows, TradeLines, Trades
from regcap.book.vocabulary import COMMODITY_TYPES, NAME_TYPES
from regcap.inputs.resolving.drivers import underlying_keys
from regcap.problems import Findings
from regcap.products.catalogue import GENERIC, RATES, SETTLEMENT, whose
from regcap.products.dates import into_swap
from regcap.table import Mask, among, disagreeing, either, filled, find, groups, sum_by

# The rows of one trade may differ in its risks, but not in whom it faces or how it is treated.
_OF_THE_TRADE = (
    "netting_set_id", "counterparty_id", "margin_agreement_id", "clearing", "cva_exemption", "cva_reintegrated",
    "wrong_way", "credit_protection", "cva_hedge",
)  # fmt: skip
_LONGEST_LAG = 0.6  # years from a last fixing to its payment


def check_trades(trades: TradeLines, sets: NettingSetRows, settings: Settings, findings: Findings) -> None:
    if not len(trades):
        return
    _check_parties(trades, sets, findings)
    _check_dates(trades, findings)
    _check_direction_and_currency(trades, findings)
    _check_underlyings(trades, findings)
    _check_credit(trades, findings)
    _check_one_description(trades, findings)
    _check_fx(trades.take(trades.is_fx), settings.reporting_currency, findings)
    _check_options(trades, findings)
    _check_rate_options(trades, findings)
    if filled(trades.leg).any():
        _check_legs(trades, findings)
    else:
        findings.error(trades, ~filled(trades.mtm), "mtm", "mtm is blank", "Fill it in; nothing is assumed")


def check_positions(trades: Trades, margins: MarginGroups, findings: Findings) -> None:
    """What shows only once the live trades have their risk drivers and margin terms."""
    if trades.settled_daily.any():
        findings.error(
            trades,
            trades.settled_daily & margins.margined[trades.group],
            "settlement_type",
            "a future that is settled daily counts as unmargined, but this one is under margin terms",
            "Put it in a netting set that is not margined, or leave settlement_type blank",
        )
    if not trades.counts.all():
        _check_overlaps(trades.take(filled(trades.leg) & ~trades.further), findings)


def _check_overlaps(legs: Trades, findings: Findings) -> None:
    """The paid and the received leg of a swap are one position, which may not be split (CRE52.43)."""
    one_sided = legs.is_fx & filled(legs.product) & ~among(legs.product, *GENERIC) & ~filled(legs.currency_2)
    strike = np.where(legs.is_option, legs.option_strike, np.nan)
    terms = (legs.start, legs.end, legs.maturity, legs.attachment, strike, legs.exercise_date_years)
    alike, first = groups(
        legs.number,
        np.where(one_sided, -1, legs.driver),
        legs.is_call.view(np.int8),
        *(pd.factorize(np.round(each, 6))[0] for each in terms),
    )
    several = np.bincount(alike, minlength=len(first))[alike] > 1
    same_size = ~disagreeing(alike, np.round(legs.trade_notional))
    findings.error(
        legs,
        several & (same_size | one_sided | disagreeing(alike, legs.sign)),
        "leg",
        "legs of one trade have the same risk driver and dates, so they would cancel or double",
        "Enter a swap as one row; or join the rows of its legs with [trades.legs] in a mapping file",
        tolerable=True,
    )


def _check_parties(trades: TradeLines, sets: NettingSetRows, findings: Findings) -> None:
    findings.error(
        trades,
        ~filled(trades.netting_set_id) & ~filled(trades.counterparty_id),
        "netting_set_id",
        "the trade has neither a netting_set_id nor a counterparty_id",
        "Enter one of them",
    )
    netted = trades.where(trades.set >= 0)
    if len(netted) and len(trades.counterparty_id.categories):
        named = find(netted.counterparty_id, sets.counterparty_id.categories)
        findings.error(
            netted,
            filled(netted.counterparty_id) & (named != sets.counterparty_id.codes[netted.set]),
            "counterparty_id",
            "counterparty_id conflicts with that of the netting set",
            "Correct one of them",
        )
    if len(netted) and filled(trades.clearing).any():
        of_set = sets.clearing[netted.set]
        clearing = either(either(netted.clearing, of_set), "bilateral")
        differs = filled(of_set) & (np.asarray(clearing, dtype=object) != np.asarray(of_set, dtype=object))
        findings.error(
            netted,
            differs | (~filled(of_set) & disagreeing(netted.set, clearing)),
            "clearing",
            "clearing conflicts within the netting set",
            "State it once, on the netting set",
        )


def _check_dates(trades: TradeLines, findings: Findings) -> None:
    last = "maturity_date" if "maturity_date" in trades.origin.letters else "end_date"
    unread = any(p.sheet == trades.origin.sheet and p.column == "end_date" for p in findings.problems)
    if last == "end_date" or not unread:
        findings.error(trades, ~filled(trades.end), last, "the trade has no end_date or maturity_date", "Enter one")
    live = trades.maturity > 0
    out_of_order = (
        ("trade_date", trades.original_maturity < 0, "is after the trade's maturity"),
        ("trade_date", trades.trade_date_years > 0, "is after the reporting date"),
        ("start_date", trades.start_date_years > trades.end, "is after end_date"),
        ("exercise_date", trades.exercise_date_years > trades.maturity, "is after the trade's maturity"),
        ("exercise_date", live & (trades.exercise_date_years < 0), "has passed, but the option is still live"),
        ("next_reset_date", trades.next_reset_date_years > trades.maturity, "is after the trade's maturity"),
        ("next_reset_date", live & (trades.next_reset_date_years < 0), "has passed"),
    )
    for column, rows, fault in out_of_order:
        findings.error(trades, rows, column, f"{column} {fault}", "Correct the dates, which are out of order")


def _check_direction_and_currency(trades: TradeLines, findings: Findings) -> None:
    findings.error(
        trades,
        filled(trades.direction) & filled(trades.asset_class) & (trades.side == 0),
        "direction",
        "direction is ambiguous for this kind of trade",
        "Use long or short: long gains when the risk driver rises; a bought option or future is long, and so is an FX "
        "swap or cross-currency swap that receives currency at its end",
    )
    findings.error(
        trades,
        among(trades.asset_class, "interest_rate", "inflation", "fx") & ~filled(trades.currency),
        "currency",
        "currency is blank",
        "Rates, inflation and FX trades need one",
    )


def _check_underlyings(trades: TradeLines, findings: Findings) -> None:
    kind = trades.underlying_type
    findings.error(
        trades,
        among(trades.asset_class, "commodity") & ~among(kind, *COMMODITY_TYPES),
        "underlying_type",
        "a commodity trade needs its kind in underlying_type",
        f"Use one of: {', '.join(COMMODITY_TYPES)}",
    )
    findings.error(
        trades,
        among(trades.asset_class, "credit", "equity") & among(kind, *COMMODITY_TYPES),
        "underlying_type",
        "underlying_type is that of a commodity",
        f"Use one of: {', '.join(NAME_TYPES)}",
    )
    findings.error(
        trades,
        among(trades.asset_class, "credit") & among(trades.underlying_rating, "IG", "HY") & ~among(kind, "index"),
        "underlying_rating",
        "a single name has a grade, not a rating",
        "Enter its rating, or set underlying_type to index",
    )
    findings.error(
        trades,
        trades.is_fx & among(trades.hedging_set_type, "basis"),
        "hedging_set_type",
        "an FX trade cannot be a basis trade",
        "Leave it blank: a cross-currency swap is ordinary FX",
    )


def _check_credit(trades: TradeLines, findings: Findings) -> None:
    tranche = filled(trades.attachment) | filled(trades.detachment)
    findings.error(
        trades,
        tranche & ~((trades.attachment < trades.detachment) & among(trades.asset_class, "credit") & ~trades.is_option),
        "attachment",
        "a tranche needs attachment below detachment, on a credit trade that is no option",
        "Correct both points, or leave both blank",
    )
    findings.error(
        trades,
        trades.credit_protection & ~(among(trades.asset_class, "credit") & (trades.side >= 0)),
        "credit_protection",
        "only bought credit protection can be credit risk mitigation",
        "Leave it blank",
    )


def _check_one_description(trades: TradeLines, findings: Findings) -> None:
    named = trades.take(among(trades.asset_class, "credit", "equity", "commodity") & filled(trades.underlying))
    entity, _ = groups(named.asset_class.codes, underlying_keys(named)[0].codes)
    kind, rating = either(named.underlying_type, "single_name"), either(named.underlying_rating, "unrated")
    for column, rows in (
        ("underlying_type", disagreeing(entity, kind)),
        ("underlying_rating", disagreeing(entity, rating) & among(named.asset_class, "credit")),
    ):
        findings.error(
            named, rows, column, f"{column} conflicts between trades on one underlying", "Give them all the same value"
        )


def _check_fx(fx: TradeLines, reporting: str | None, findings: Findings) -> None:
    if not len(fx) or not reporting:
        return
    second = either(fx.currency_2, reporting)
    same = find(fx.currency, second.categories) == second.codes
    findings.error(
        fx,
        same,
        "currency_2",
        "both legs of the FX trade are in one currency",
        "Enter the other currency in currency_2; blank means the reporting currency"
        + (". If each row is one leg, join them with [trades.legs] in a mapping file" if filled(fx.leg).any() else ""),
    )
    findings.error(
        fx,
        ~same & ~among(second, reporting) & ~filled(fx.notional_2),
        "notional_2",
        "the foreign second leg has no notional_2",
        "Enter its amount in currency_2",
    )


def _check_options(trades: TradeLines, findings: Findings) -> None:
    terms = {
        "strike": trades.strike,
        "underlying_price": trades.underlying_price,
        "exercise_date": trades.exercise_date_years,
    }
    for column, values in terms.items():
        findings.error(
            trades,
            trades.is_option & ~filled(values),
            column,
            f"the option has no {column}",
            "Enter it; the supervisory delta needs it",
        )
    priced = among(trades.asset_class, "fx", "equity", "credit", "other") & trades.is_option
    for column in ("strike", "underlying_price"):
        findings.error(
            trades,
            priced & (terms[column] <= 0),
            column,
            f"{column} is not above zero",
            "Only rate and commodity options can have such a value",
        )
    optional = filled(trades.digital_payoff) | whose(trades, lambda product: product.option)
    optional |= filled(terms["exercise_date"]) & ~among(trades.product, "callable_swap")
    findings.error(
        trades,
        optional & ~trades.is_option,
        "option_type",
        "the trade has option terms but no option_type",
        "Enter call or put; if it is no option, leave those terms blank",
    )


def _check_rate_options(trades: TradeLines, findings: Findings) -> None:
    if (on_rates := trades.is_option & among(trades.asset_class, *RATES)).any():
        # A cap's last fixing is near its end too, but so is its maturity.
        goes_on = (trades.maturity - trades.end > _LONGEST_LAG) | into_swap(trades)
        findings.error(
            trades,
            on_rates & goes_on & (trades.maturity > 0) & (trades.end - trades.exercise_date_years < SETTLEMENT),
            "end_date" if "end_date" in trades.origin.letters else "maturity_date",
            "the rate option's referenced period ends on its exercise date, so this looks like its expiry",
            "For a swaption, enter the day on which its swap would end as end_date, and would start as start_date",
            tolerable=True,
        )


def _check_legs(trades: TradeLines, findings: Findings) -> None:
    trade = pd.factorize(trades.id, use_na_sentinel=False)[0]

    def count(rows: Mask) -> Mask:
        return np.asarray(sum_by(trade, rows, len(trades))[trade])

    valued = filled(trades.mtm) & (trades.mtm != 0)
    findings.error(trades, count(filled(trades.mtm)) == 0, "mtm", "mtm is blank", "Fill it in; nothing is assumed")
    findings.error(
        trades,
        valued & (count(valued) > 1),
        "mtm",
        "several legs of one trade have an mtm",
        "Put the whole trade's value on one leg",
    )
    findings.error(
        trades,
        valued & (trades.maturity <= 0) & (count(trades.maturity > 0) > 0),
        "mtm",
        "the mtm is on a leg that has ended",
        "Move it to a live leg",
    )
    for column in _OF_THE_TRADE:
        findings.error(
            trades,
            disagreeing(trade, trades.column(column)),
            column,
            f"{column} conflicts between the legs of one trade",
            "Give every leg the same value",
        )
