"""A trade's asset class, option type and kind of hedging set, from its product."""

import numpy as np
import pandas as pd

from regcap.book.tables import TradeRows
from regcap.book.tables.products import Classification, ClassifiedTrades
from regcap.book.vocabulary import COMMODITY_TYPES, METALS, NOT_DERIVATIVES
from regcap.problems import Findings
from regcap.products.catalogue import GENERIC, PRODUCTS, RATES, has_products, implied, whose
from regcap.products.columns import differ
from regcap.table import Labels, Mask, Table, among, changed, constant, either, filled, first_label, no_labels, only

_ELSEWHERE = {
    "repo": (
        "a repo or securities loan is not a derivative",
        "Move it to the financing sheet, with its cash and its security",
    ),
    "bond": (
        "a bond is not a derivative, and has no counterparty credit risk",
        "Remove the row. A contract on a bond is a bond_future, bond_forward or bond_option",
    ),
}
_INSTEAD = {
    "collar": "; on a price, enter a risk_reversal, which buys the call and sells the put",
    "basis_swap": "; between two currencies, enter a cross_currency_swap",
}


class Implied(Table):
    """What the product says of each; blank where it leaves that open."""

    asset_class: Labels
    option_type: Labels
    hedging_set_type: Labels


def classified(trades: TradeRows, findings: Findings) -> ClassifiedTrades:
    _refuse_other_business(trades, findings)
    size = len(trades)
    class_from, apart, combined = no_labels(size), constant(False, size), constant(False, size)
    if has_products(trades):
        trades, apart = _without_inflation_as_rates(trades), _taken_apart(trades)
        one_option = apart & filled(trades.option_type) & ~filled(trades.strike_2)
        combined = whose(trades, lambda product: product.second) & ~one_option
        class_from = first_label([(~filled(trades.asset_class), "product")])
        said = _implied_terms(trades, combined)
        _refuse_contradictions(trades, said, apart, findings)
        trades = _filled_in(trades, said)
    _refuse_unclassified(trades, findings)
    is_option, is_fx = filled(trades.option_type), among(trades.asset_class, "fx")
    found = Classification(
        class_from=class_from, is_option=is_option, is_fx=is_fx, taken_apart=apart, combined=combined
    )
    return ClassifiedTrades.joined(trades, found)


def _without_inflation_as_rates(trades: TradeRows) -> TradeRows:
    """Many systems book inflation under rates; SA-CCR gives it a hedging set of its own (CRR Art 277a(1))."""
    booked = among(trades.product, "inflation_swap") & among(trades.asset_class, "interest_rate")
    return changed(trades, asset_class=only(trades.asset_class, ~booked))


def _taken_apart(trades: TradeRows) -> Mask:
    named = filled(trades.leg)
    return named & pd.Series(trades.id).duplicated(keep=False).to_numpy() if named.any() else named


def _implied_terms(trades: TradeRows, combined: Mask) -> Implied:
    option_type = implied(trades, lambda product: product.option.replace("either", ""))
    return Implied(
        asset_class=_implied_class(trades),
        option_type=only(option_type, combined | ~whose(trades, lambda product: product.second)),
        hedging_set_type=implied(trades, lambda product: product.hedging_set),
    )


def _filled_in(trades: TradeRows, said: Implied) -> TradeRows:
    return changed(
        trades,
        asset_class=either(trades.asset_class, said.asset_class),
        option_type=either(trades.option_type, said.option_type),
        hedging_set_type=either(trades.hedging_set_type, said.hedging_set_type),
    )


def _implied_class(trades: TradeRows) -> Labels:
    """The product's own; or, for one that any class can have, the class that the other terms leave no doubt of."""
    settled = implied(trades, lambda product: product.asset_class)
    is_open = whose(trades, lambda product: not product.asset_class)
    two_currencies = differ(trades.currency, trades.currency_2) | filled(trades.notional_2)
    bare = ~(filled(trades.underlying) | filled(trades.underlying_type) | two_currencies)
    swap, goods = among(trades.product, "swap", "total_return_swap"), among(trades.underlying_type, *COMMODITY_TYPES)
    evident = first_label(
        [
            (goods & (is_open | among(trades.product, "basis_swap", "swaption")), "commodity"),
            (is_open & ~swap & (two_currencies | among(trades.currency, *METALS)), "fx"),
            (among(trades.product, "total_return_swap", "swaption") & filled(trades.underlying_rating), "credit"),
            (among(trades.product, "swap", "future") & bare, "interest_rate"),
        ]
    )
    found: Labels = either(evident, settled)
    return found


def _refuse_other_business(trades: TradeRows, findings: Findings) -> None:
    for name in NOT_DERIVATIVES:
        by_product = among(trades.product, name)
        findings.error(trades, by_product, "product", *_ELSEWHERE[name])
        findings.error(trades, among(trades.asset_class, name) & ~by_product, "asset_class", *_ELSEWHERE[name])


def _refuse_unclassified(trades: TradeRows, findings: Findings) -> None:
    missing = ~filled(trades.asset_class)
    if not missing.any():
        return
    if not {"asset_class", "product"} & set(trades.origin.letters):
        remedy = "Add one of them, or name your own header in a mapping file, which regcap check drafts"
        findings.add("has no column asset_class or product", remedy, trades.origin.sheet)
        return
    for earlier in findings.problems:  # a product that was refused or could not be read
        if (earlier.severity, earlier.sheet, earlier.column) == ("error", trades.origin.sheet, "product"):
            missing = missing & ~np.isin(trades.row, earlier.rows)
    findings.error(
        trades,
        missing & ~filled(trades.product),
        "asset_class" if "asset_class" in trades.origin.letters else "product",
        "asset_class is blank, and so is product",
        "Fill in one of them; nothing is assumed",
    )
    findings.error(
        trades,
        missing & filled(trades.product),
        "product",
        "the product can be of several classes, and the trade has no asset_class",
        "Enter asset_class, or a product that settles it, such as interest_rate_swap, fx_forward or equity_option",
    )


def _refuse_contradictions(trades: TradeRows, said: Implied, apart: Mask, findings: Findings) -> None:
    def refuse(rows: Mask, column: str, what: str, hint: str = "") -> None:
        findings.error(trades, rows, column, f"{column} contradicts the product{what}", f"Correct one of them{hint}")

    asset_class = either(trades.asset_class, said.asset_class)
    rate_leg = apart & among(trades.product, "cross_currency_swap") & among(asset_class, "interest_rate")
    stated = filled(trades.asset_class) & ~among(trades.asset_class, *NOT_DERIVATIVES) & ~rate_leg
    for name in sorted(set(trades.product[stated].unique()) & set(PRODUCTS) - set(GENERIC)):
        classes = PRODUCTS[name].classes
        wrong = stated & among(trades.product, name) & ~among(asset_class, *classes)
        refuse(wrong, "asset_class", f": {name} is {' or '.join(classes)}", _INSTEAD.get(name, ""))
    specific = filled(trades.product) & ~(among(trades.product, *GENERIC) & filled(trades.asset_class))
    linear = specific & whose(trades, lambda product: not product.option)
    refuse(linear & filled(trades.option_type), "option_type", ", which is no option")
    refuse(differ(trades.option_type, said.option_type), "option_type", "", ", or leave option_type blank")
    refuse(differ(trades.hedging_set_type, said.hedging_set_type), "hedging_set_type", "")
    refuse(
        specific & ~rate_leg & among(asset_class, *RATES) & differ(trades.currency, trades.currency_2),
        "currency_2",
        ", which has one currency",
        "; between two currencies, enter a cross_currency_swap",
    )
    untranched = specific & ~among(trades.product, "cds", "swap")
    refuse(untranched & filled(trades.attachment), "attachment", ": a tranche is a cds")
    refuse(untranched & filled(trades.detachment), "detachment", ": a tranche is a cds")
