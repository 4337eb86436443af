"""Each risk driver's hedging set and supervisory parameters (CRR Art 277a, 280 to 280f; CRE52.72, 52.73)."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Drivers, Trades
from regcap.book.vocabulary import INVESTMENT_GRADE, STEP_OF_RATING
from regcap.exposure.admission import categories, refuse_other_risks
from regcap.exposure.tables.sa_ccr import HedgingSetKeys, SupervisedDrivers, SupervisoryParameters
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import SaCcr
from regcap.table import Floats, Labels, among, either, filled, first_label, groups, lookup, only, relabel


def supervised_drivers(book: Book, rules: RuleSet, findings: Findings, simplified: bool = False) -> SupervisedDrivers:
    law, trades, drivers = rules.sa_ccr, book.trades, book.drivers
    if "other" not in law.factors:
        drivers = refuse_other_risks(drivers, trades, book.settings, f"SA-CCR under {rules.name}", findings)
    _refuse_unnamed(drivers, trades, findings)
    _warn_if_unrated(drivers, trades, findings)
    category, entity = supervisory_category(drivers), _kind_of_entity(drivers)
    parameters = SupervisoryParameters(
        category=category,
        is_rates=among(category, "interest_rate"),
        supervisory_factor=supervisory_factor(drivers, category, law),
        # Rates, FX and other risks have one position to a hedging set, for which 1 gives the absolute value.
        correlation=lookup(entity, law.correlations if filled(entity).any() and not simplified else {}, 1.0),
    )
    return SupervisedDrivers.joined(drivers, parameters, hedging_set_keys(drivers, entity, law, simplified))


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


def hedging_set_keys(drivers: Drivers, entity: Labels, law: SaCcr, simplified: bool) -> HedgingSetKeys:
    """CRR Art 277a, 280. The simplified approach has no basis or volatility sets (Art 281(2))."""
    kind = relabel(drivers.hedging_set_type, dict.fromkeys(("basis", "volatility") if simplified else (), "ordinary"))
    family = relabel(only(drivers.underlying_type, among(drivers.asset_class, "commodity")), law.commodity_sets)
    pair = only(drivers.underlying, among(kind, "basis") | among(drivers.asset_class, "other"))
    key, _ = groups(drivers.asset_class.codes, kind.codes, drivers.market.codes, family.codes, pair.codes)
    return HedgingSetKeys(
        hedging_set_type=kind,
        hedging_set_factor=lookup(kind, {} if among(kind, "ordinary").all() else law.hedging_set_factors, 1.0),
        commodity_set=family,
        hedging_set_name=either(either(pair, drivers.market), family),
        hedging_key=key,
        netting_key=groups(key, only(drivers.underlying, filled(entity)).codes, entity.codes)[0],
    )


def supervisory_factor(drivers: Drivers, category: Labels, law: SaCcr) -> Floats:
    """CRR Art 280a to 280f; CRE52.72."""
    factor, credit = lookup(category, law.factors).astype(float), among(drivers.asset_class, "credit")
    return np.where(credit, credit_factor(drivers, law), factor) if credit.any() else factor


def credit_factor(drivers: Drivers, law: SaCcr) -> Floats:
    """CRR Art 280c(5), Tables 3 and 4."""
    step, index = lookup(drivers.rating, STEP_OF_RATING, -1), among(drivers.underlying_type, "index")
    factor = np.array([np.nan, *law.credit_factors])[step]
    if (unrated := (step == 0) & ~index).any():
        factor[unrated] = law.unrated_credit_factor
        if drivers.high_risk.any() and "high_risk_credit_factor" in law:
            factor[unrated & drivers.high_risk] = law.high_risk_credit_factor
    good, weak = law.credit_index_factors
    return np.where(index, np.where(among(drivers.rating, *INVESTMENT_GRADE), good, weak), factor)


def _warn_if_unrated(drivers: Drivers, trades: Trades, findings: Findings) -> None:
    unrated = lookup(drivers.rating, STEP_OF_RATING, -1) == 0
    if unrated.any() and among(drivers.asset_class, "credit").any():
        findings.warn(
            trades,
            unrated[trades.driver],
            "underlying_rating",
            "the credit reference is unrated: a name takes the unrated factor, and an index the speculative one",
            "Enter its rating, or the rating that your internal one maps to",
        )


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
