"""Each risk driver's hedging set and supervisory parameters (CRR Art 277a, 280 to 280f; CRE52.72, 52.73)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Baskets, Drivers, Trades
from regcap.exposure.admission import categories, refuse_other_risks
from regcap.exposure.sa_ccr.credit import basket_rows, credit_factor
from regcap.exposure.tables.sa_ccr import HedgingSetKeys, SupervisedDrivers, SupervisoryParameters
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import SaCcr
from regcap.table import Floats, Ints, Labels, Mask, among, either, filled, first_label, groups, lookup, only, relabel


def supervised_drivers(book: Book, rules: RuleSet, findings: Findings, simplified: bool = False) -> SupervisedDrivers:
    law, trades, drivers = rules.sa_ccr, book.trades, book.drivers
    if "other" not in law.factors:
        drivers = refuse_other_risks(drivers, trades, book.settings, f"SA-CCR under {rules.name}", findings)
    _refuse_unnamed(drivers, trades, findings)
    basket = basket_rows(drivers, book, law, findings)
    category, entity = supervisory_category(drivers), _kind_of_entity(drivers)
    parameters = SupervisoryParameters(
        category=category,
        is_rates=among(category, "interest_rate"),
        supervisory_factor=supervisory_factor(drivers, category, book.baskets, basket, law),
        # Rates, FX and other risks have one position to a hedging set, for which 1 gives the absolute value.
        correlation=lookup(entity, law.correlations if filled(entity).any() and not simplified else {}, 1.0),
        basket=basket,
        article=relabel(
            relabel(drivers.asset_class, {"inflation": "interest_rate"}),
            {name.removesuffix("_add_on"): article for name, article in law.articles.items()},
        ),
    )
    apart = volatility_apart(drivers, law, book.settings, findings) if not simplified else np.zeros(len(drivers), bool)
    return SupervisedDrivers.joined(drivers, parameters, hedging_set_keys(drivers, entity, apart, law, simplified))


def volatility_apart(drivers: Drivers, law: SaCcr, settings: Settings, findings: Findings) -> Mask:
    """The volatility drivers that are each a hedging set of their own (CRR Art 277a(2); not so in CRE52.47)."""
    named = among(drivers.hedging_set_type, "volatility") & filled(drivers.underlying)
    if not named.any():
        return named
    open_to_choice = law.volatility_sets == "either"
    findings.interpret("volatility_sets", open_to_choice and named.sum() > 1)
    return named & bool((settings.volatility_sets if open_to_choice else law.volatility_sets) == "per_driver")


def supervisory_category(drivers: Drivers) -> Labels:
    """The rows of the table in CRE52.72."""
    index = among(drivers.underlying_type, "index")
    named = [
        (among(drivers.asset_class, name) & rows, f"{name}_{kind}")
        for name in ("credit", "equity")
        for rows, kind in ((index, "index"), (~index, "single_name"))
    ]
    category: Labels = either(first_label(named), categories(drivers, "electricity"))
    return category


def _kind_of_entity(drivers: Drivers) -> Labels:
    """single_name, index or commodity; blank in the classes that have no entities."""
    by_name, commodity = among(drivers.asset_class, "credit", "equity"), among(drivers.asset_class, "commodity")
    kind: Labels = either(only(drivers.underlying_type, by_name), first_label([(commodity, "commodity")]))
    return kind


def hedging_set_keys(drivers: Drivers, entity: Labels, apart: Mask, law: SaCcr, simplified: bool) -> HedgingSetKeys:
    """CRR Art 277a, 280. The simplified approach has no basis or volatility sets (Art 281(2))."""
    kind = relabel(drivers.hedging_set_type, dict.fromkeys(("basis", "volatility") if simplified else (), "ordinary"))
    family = relabel(only(drivers.underlying_type, among(drivers.asset_class, "commodity")), law.commodity_sets)
    pair = only(drivers.underlying, among(kind, "basis") | among(drivers.asset_class, "other") | apart)
    key, _ = groups(drivers.asset_class.codes, kind.codes, drivers.market.codes, family.codes, pair.codes)
    return HedgingSetKeys(
        hedging_set_type=kind,
        hedging_set_factor=lookup(kind, {} if among(kind, "ordinary").all() else law.hedging_set_factors, 1.0),
        commodity_set=family,
        hedging_set_name=either(either(pair, drivers.market), family),
        hedging_key=key,
        netting_key=groups(key, only(drivers.underlying, filled(entity)).codes, entity.codes)[0],
    )


def supervisory_factor(drivers: Drivers, category: Labels, baskets: Baskets, basket: Ints, law: SaCcr) -> Floats:
    """CRR Art 280a to 280f; CRE52.72."""
    factor, credit = lookup(category, law.factors).astype(float), among(drivers.asset_class, "credit")
    return np.where(credit, credit_factor(drivers, baskets, basket, law), factor) if credit.any() else factor


def _refuse_unnamed(drivers: Drivers, trades: Trades, findings: Findings) -> None:
    """Without `underlying` there is no telling what nets, unless the trade is alone in its class."""
    needs_name = ~filled(drivers.market) | among(drivers.hedging_set_type, "basis")
    if (unnamed := needs_name & ~filled(drivers.underlying)).any():
        trades = trades.take(needs_name[trades.driver])
        peers, _ = groups(trades.set, drivers.asset_class.codes[trades.driver])
        findings.error(
            trades,
            unnamed[trades.driver] & (np.bincount(peers)[peers] > 1),
            "underlying",
            "underlying is blank, so SA-CCR cannot tell which trades net",
            "Name the entity or commodity, or for a basis trade the pair as A/B",
        )
