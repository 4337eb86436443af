"""SA-CCR's hedging sets and add-ons (CRR Art 277a, 280 to 280f; CRE52.56 to 52.73)."""

from dataclasses import dataclass

import numpy as np

from regcap.book.book import Book
from regcap.book.vocabulary import INVESTMENT_GRADE, STEP_OF_RATING
from regcap.exposure.admission import categories, refuse_other_risks
from regcap.exposure.tables import AddOns
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Ints,
    Table,
    among,
    deferred,
    either,
    filled,
    first_label,
    groups,
    lookup,
    only,
    relabel,
    sum_by,
)


def supervisory_drivers(book: Book, rules: RuleSet, findings: Findings, simplified: bool = False) -> Table:
    """The risk drivers, each with its supervisory parameters and the key of its hedging set."""
    law = rules.sa_ccr
    drivers = (
        book.drivers if "other" in law.factors else refuse_other_risks(book, f"SA-CCR under {rules.name}", findings)
    )
    _refuse_unnamed(book, drivers, findings)
    credit, commodity = among(drivers.asset_class, "credit"), among(drivers.asset_class, "commodity")
    by_name = credit | among(drivers.asset_class, "equity")
    index = among(drivers.underlying_type, "index")
    named = [
        (among(drivers.asset_class, name) & rows, f"{name}_{kind}")
        for name in ("credit", "equity")
        for rows, kind in ((index, "index"), (~index, "single_name"))
    ]
    category = either(first_label(named), categories(drivers, "electricity"))
    factor = lookup(category, law.factors).astype(float)
    if credit.any():
        factor[credit] = _credit_factors(book, drivers, rules, findings)[credit]
    kind = relabel(drivers.hedging_set_type, dict.fromkeys(("basis", "volatility") if simplified else (), "ordinary"))
    entity = either(only(drivers.underlying_type, by_name), first_label([(commodity, "commodity")]))
    family = relabel(only(drivers.underlying_type, commodity), law.commodity_sets)
    pair = only(drivers.underlying, among(kind, "basis") | among(drivers.asset_class, "other"))
    hedging_key, _ = groups(drivers.asset_class.codes, kind.codes, drivers.market.codes, family.codes, pair.codes)
    own = only(drivers.underlying, filled(entity))
    return drivers.assign(
        category=category,
        supervisory_factor=factor,
        hedging_set_type=kind,
        hedging_set_factor=lookup(kind, {} if among(kind, "ordinary").all() else law.hedging_set_factors, 1.0),
        # Rates, FX and other risks have one position to a hedging set, for which 1 gives the absolute value.
        correlation=lookup(entity, law.correlations if filled(entity).any() and not simplified else {}, 1.0),
        is_rates=among(category, "interest_rate"),
        commodity_set=family,
        hedging_set_name=either(either(pair, drivers.market), family),
        hedging_key=hedging_key,
        netting_key=groups(hedging_key, own.codes, entity.codes)[0],
    )


def _credit_factors(book: Book, drivers: Table, rules: RuleSet, findings: Findings) -> Floats:
    law = rules.sa_ccr
    step, index = lookup(drivers.rating, STEP_OF_RATING, -1), among(drivers.underlying_type, "index")
    factor = np.array([np.nan, *law.credit_factors])[step]
    if (unrated := (step == 0) & ~index).any():
        factor[unrated] = law.unrated_credit_factor
        if drivers.high_risk.any() and "high_risk_credit_factor" in law:
            factor[unrated & drivers.high_risk] = law.high_risk_credit_factor
    if (step == 0).any():
        findings.warn(
            book.trades,
            (step == 0)[book.trades.driver],
            "underlying_rating",
            "the credit reference is unrated: a name takes the unrated factor, and an index the speculative one",
            "Enter its rating, or the rating that your internal one maps to",
        )
    good, weak = law.credit_index_factors
    return np.where(index, np.where(among(drivers.rating, *INVESTMENT_GRADE), good, weak), factor)


def _refuse_unnamed(book: Book, drivers: Table, findings: Findings) -> None:
    """Without `underlying` there is no telling what nets, unless the trade is alone in its class."""
    needs_name = ~filled(drivers.market) | among(drivers.hedging_set_type, "basis")
    if (unnamed := needs_name & ~filled(drivers.underlying)).any():
        trades = book.trades.take(needs_name[book.trades.driver])
        peers, _ = groups(trades.set, drivers.asset_class.codes[trades.driver])
        findings.error(
            trades,
            unnamed[trades.driver] & (np.bincount(peers)[peers] > 1),
            "underlying",
            "underlying is blank, so SA-CCR cannot tell which trades net",
            "Name the entity or commodity, or for a basis trade the pair as A/B",
        )


@dataclass(frozen=True)
class Netting:
    """Which trades net: the position of each trade, and the hedging set of each position."""

    position: Ints
    slot: Ints  # of each trade: three to a position, one for each maturity bucket
    positions: Table
    hedging_sets: Table
    units: int


def netting(book: Book, drivers: Table, bucket: Ints, unit: Ints, subset: Ints) -> Netting:
    """`unit` and `subset` are given for each margin group. Trades net only within a subset of a unit."""
    trades = book.trades
    if len(unit) == len(book.netting_sets) and drivers.netting_key.max(initial=-1) + 1 == len(drivers):
        position, group, driver = trades.position, book.positions.set, book.positions.driver
    else:
        position, first = groups(subset[trades.group], drivers.netting_key[trades.driver])
        group, driver = trades.group[first], trades.driver[first]
    hedging_set, first = groups(subset[group], drivers.hedging_key[driver])
    scale, own_share = drivers.hedging_set_factor * drivers.supervisory_factor, 1 - drivers.correlation**2
    positions = (
        drivers.assign(scale=scale, own_share=own_share).take(driver).assign(driver=driver, hedging_set=hedging_set)
    )
    hedging_sets = drivers.take(driver[first]).assign(unit=unit[group[first]])
    slot = position * 3
    slot += bucket
    return Netting(position, slot, positions, hedging_sets, int(unit.max(initial=-1)) + 1)


def maturity_buckets(trades: Table, rules: RuleSet) -> Ints:
    short, long = rules.sa_ccr.bucket_bounds
    past_first = trades.end > short if rules.sa_ccr.first_bucket_includes_bound else trades.end >= short
    return np.asarray(past_first.view(np.int8) + (trades.end > long))


def aggregate(net: Netting, notional: Floats, correlations: list[float] | None, offsets: bool) -> AddOns:
    """Add-ons from the trades' effective notionals. Without `correlations`, rate buckets do not offset;
    without `offsets`, nor do entities."""
    parents, size = net.positions.hedging_set, len(net.hedging_sets)

    def detail() -> Table:
        return _position_add_ons(net, notional, correlations, offsets)

    found = detail()
    if offsets:
        systematic, idiosyncratic = (sum_by(parents, found[name], size) for name in ("systematic", "idiosyncratic"))
        total = np.sqrt(systematic**2 + idiosyncratic)
        hedging_sets = net.hedging_sets.assign(systematic=systematic, idiosyncratic=idiosyncratic, add_on=total)
    else:
        hedging_sets = net.hedging_sets.assign(add_on=sum_by(parents, found.absolute_add_on, size))
    positions = net.positions.assign(**deferred(detail, found.names))
    return AddOns(net.position, positions, hedging_sets, sum_by(hedging_sets.unit, hedging_sets.add_on, net.units))


def _position_add_ons(net: Netting, notional: Floats, correlations: list[float] | None, offsets: bool) -> Table:
    positions = net.positions
    short, medium, long = sum_by(net.slot, notional, 3 * len(positions)).reshape(-1, 3).T
    effective = short + medium + long
    rates = np.flatnonzero(positions.is_rates)
    d1, d2, d3 = short[rates], medium[rates], long[rates]
    if correlations:
        near, far = correlations
        effective[rates] = np.sqrt(np.maximum(d1**2 + d2**2 + d3**2 + 2 * (near * d2 * (d1 + d3) + far * d1 * d3), 0))
    else:
        effective[rates] = np.abs(d1) + np.abs(d2) + np.abs(d3)
    add_on = positions.scale * effective
    found = Table(bucket_1=short, bucket_2=medium, bucket_3=long, effective_notional=effective, add_on=add_on)
    if offsets:
        return found.assign(systematic=positions.correlation * add_on, idiosyncratic=add_on**2 * positions.own_share)
    return found.assign(absolute_add_on=np.abs(add_on))


def subsets(unit: Ints, days: Floats) -> Ints:
    """Within a unit, trades net only with those of the same margin period (CRR Art 274(4); CRE52.74)."""
    if len(unit) == unit.max(initial=-1) + 1:
        return unit
    return groups(unit, np.unique(np.nan_to_num(days), return_inverse=True)[1])[0]
