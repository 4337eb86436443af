"""The hedges' sensitivities: CDS on the `hedges` sheet, and the trades that are flagged `cva_hedge` (MAR50.37)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.capital.formula.hedges import reference_names
from regcap.capital.formula.tables import ReferencedHedges
from regcap.capital.modelled.spreads import DEFAULT_LGD
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.credit import Credit, read_credit
from regcap.pricing.preparation import Prepared
from regcap.pricing.sensitivities.bumps import Bump
from regcap.pricing.sensitivities.rows import factor_of, grade, party_names, plain, spread_factor
from regcap.pricing.sensitivities.spreads import cds_legs, widened, with_tenors
from regcap.pricing.simulation.plan import make_plan, moved_plan
from regcap.problems import Findings
from regcap.rules.sections import Sensitivity
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    among,
    either,
    filled,
    find,
    first_label,
    labels,
    pick,
    ratio,
    sum_by,
)

_NIL = 1e-10  # of notional: a smaller change in value is rounding


def trade_rows(prepared: Prepared, flagged: Mask, bumps: Sequence[Bump]) -> Iterator[pd.DataFrame]:
    """A market hedge is a whole trade, valued today in each market."""

    for batch in (batch for batch in prepared.batches if flagged[batch.trades].any()):
        plan, trades = make_plan(batch, prepared.request), prepared.trades.take(batch.trades)
        for bump in (bump for bump in bumps if set(bump.moved) & set(batch.layout.assets)):
            change = moved_plan(plan, [bump.move(asset) for asset in batch.assets]).values_today() - plan.values
            own = flagged[batch.trades] & (np.abs(change) > _NIL * trades.trade_notional)
            whose = {"priced_hedge": plain(trades.id[own]), "entity": plain(trades.entity[own])}
            yield pd.DataFrame({"hedge": change[own] / bump.shift, **whose, **factor_of(bump)})


def usable_trades(prepared: Prepared, faults: Labels, findings: Findings) -> Mask:
    """Of the priced trades, the market hedges that can be bumped."""
    usable, every = prepared.trades.cva_hedge & ~filled(faults), prepared.book.trades
    findings.warn(
        every,
        every.cva_hedge & every.counts & ~np.isin(every.number, prepared.trades.number[usable]),
        "cva_hedge",
        "the hedge cannot be valued in a bumped market, so it is left out of the sensitivities",
        "Give it its terms and factors, in a netting set that is priced. List a CDS on the hedges sheet",
    )
    return np.asarray(usable)


def cds_rows(prepared: Prepared, bumps: Sequence[Bump], law: Sensitivity, findings: Findings) -> Iterator[pd.DataFrame]:
    """Protection is valued on the same bootstrap as CVA. With no `contract_spread` it is at par."""
    book, home = prepared.book, prepared.home
    hedges = reference_names(book)
    if not len(hedges := hedges.take((hedges.maturity > 0) & ~among(hedges.cva_method, "ba"))):
        return
    party = _referenced_party(book, hedges, findings)
    credit = _curves(prepared, hedges, party)
    usable = _usable(hedges, credit, findings)
    names, credit = _names(book, hedges, party, law, prepared.assumptions), credit.fitted(home.rates)
    credit = with_tenors(credit, law.spread_tenors, home.rates)
    whose = pd.DataFrame({"priced_hedge": plain(hedges.id), "entity": plain(hedges.entity)})
    protection, annuity = _legs(prepared, hedges, credit, {})
    coupon = either(hedges.contract_spread, protection / annuity)

    def change(moved: Credit, assets: Mapping[str, Asset]) -> Floats:
        new_protection, new_annuity = _legs(prepared, hedges, moved, assets)
        return np.asarray(hedges.amount * (new_protection - protection - coupon * (new_annuity - annuity)))

    shift, least = law.shifts["spread"], _NIL * hedges.amount
    for tenor, moved in zip(law.spread_tenors, widened(credit, law.spread_tenors, shift, home.rates), strict=True):
        found = change(moved, {})
        yield whose.join(names).assign(hedge=found / shift, **spread_factor(tenor))[usable & (np.abs(found) > least)]
    for bump in bumps:
        if bump.measure == "delta" and set(bump.moved) & {home.name, *hedges.currency.dropna()}:
            found = change(credit.fitted(bump.move(home).rates), bump.moved)
            yield whose.assign(hedge=found / bump.shift, **factor_of(bump))[usable & (np.abs(found) > least)]


def _legs(prepared: Prepared, hedges: ReferencedHedges, credit: Credit, moved: Mapping[str, Asset]) -> Floats:
    """Protection and annuity by hedges, for one unit of today's notional in the reporting currency."""
    legs, terms = np.zeros((2, len(hedges))), pd.DataFrame({"currency": plain(hedges.currency), "end": hedges.maturity})
    terms["currency"] = terms["currency"].where(terms["currency"].isin(list(prepared.assets)), prepared.home.name)
    for (currency, maturity), rows in terms.groupby(["currency", "end"]).indices.items():
        today = prepared.assets[currency]
        asset = moved.get(today.name, today)
        legs[:, rows] = np.array(cds_legs(credit, np.asarray(rows), maturity, asset.rates)) * asset.spot / today.spot
    return legs


def _referenced_party(book: Book, hedges: ReferencedHedges, findings: Findings) -> Ints:
    """The counterparty that each hedge's reference name is, if it is one. Case and spacing do not matter."""

    def keys(names: Any) -> Any:
        return pd.Series(names, dtype="str").str.casefold().str.replace(r"\s", "", regex=True)

    parties, wanted = book.counterparties, labels(*pd.factorize(keys(hedges.reference)))
    named = find(hedges.reference, parties.id)
    for names in (parties.id, parties.name):
        named = np.where(named >= 0, named, find(wanted, keys(names)))
    findings.warn(
        hedges,
        hedges.presumed_direct & filled(hedges.reference) & (named < 0),
        "reference",
        "the reference is no counterparty's id or name, but with no relation the hedge is on its counterparty's spread",
        "If it is another name, enter its relation, sector and rating",
    )
    is_own = among(hedges.relation, "direct") & ~(hedges.presumed_direct & (named >= 0))
    return np.where(is_own, hedges.counterparty, np.where(hedges.is_index, -1, named))


def _curves(prepared: Prepared, hedges: ReferencedHedges, party: Ints) -> Credit:
    """A row for each hedge: its name's curve, or its own spread, or else a proxy."""
    book, note = prepared.book, prepared.assumptions.note
    every = np.ones(len(book.counterparties), dtype=bool)
    known = read_credit(book, every, prepared.credit.is_shortcut, Findings(lenient=True), Assumptions())
    curves = np.vstack([known.spreads[:-1], np.full(len(known.tenors), np.nan)])
    is_named = filled(curves[party, 0])
    spreads = either(curves[party], either(hedges.spread, hedges.contract_spread)[:, None])
    quoted = curves[filled(curves[:, 0])]
    average = quoted.mean(axis=0) if len(quoted) else curves[-1]
    proxy = np.where(hedges.is_index[:, None], average, curves[hedges.counterparty])
    note("Hedge with no spread: its counterparty's, or for an index the average of all", ~filled(spreads[:, 0]))
    return replace(
        known,
        spreads=either(spreads, proxy),
        quoted=known.quoted[party] | ~is_named[:, None],
        lgd=np.where(is_named, known.lgd[party], DEFAULT_LGD),
    )


def _usable(hedges: ReferencedHedges, credit: Credit, findings: Findings) -> Mask:
    reasons = first_label(
        [
            (~among(either(hedges.instrument, "cds"), "cds"), "it is no plain CDS"),
            (~filled(credit.spreads[:, 0]), "it has no spread"),
        ]
    )
    for reason in reasons.categories:
        message = f"the hedge is left out of the sensitivities, because {reason}"
        findings.warn(hedges, among(reasons, reason), "hedge_id", message, "Correct it, or add its rows yourself")
    return ~filled(reasons)


def _names(book: Book, hedges: ReferencedHedges, party: Ints, law: Sensitivity, notes: Assumptions) -> pd.DataFrame:
    """The name of each hedge's spread. A legal relative takes the group of the counterparty that it hedges."""
    parties, sector, rating = book.counterparties, *_index_classes(book, hedges, law)
    notes.note("Index hedge: a qualified index, and so one name", hedges.is_index)
    stated = np.where(hedges.is_index, plain(hedges.index_name), plain(hedges.reference))
    family = np.where(filled(parties.group), plain(parties.group), plain(parties.id))
    legal = among(hedges.relation, "legal")
    own = pd.DataFrame(
        {
            "name": np.where(filled(stated), stated, "hedge " + plain(hedges.id)),
            "bucket": np.where(hedges.is_index, sector, plain(either(hedges.cva_sector, "other"))),
            "rating": np.where(hedges.is_index, rating, grade(hedges.rating)),
        }
    )
    own = own.assign(**own.groupby("name")[["bucket", "rating"]].transform("first"), counterparty_id=None)
    listed = party_names(book).reindex(party).reset_index(drop=True)
    names = own.astype(object).where(pd.Series(party < 0), listed[own.columns], axis=0)
    group = pd.Series(plain(pick(parties.group, party)))
    return names.assign(group=group.where(group.notna() | ~legal, pd.Series(family).reindex(hedges.counterparty).array))


def _index_classes(book: Book, hedges: ReferencedHedges, law: Sensitivity) -> tuple[Floats, Floats]:
    """An index that lies mostly in one sector is a single name there (MAR50.50). Its grade is that of most of it."""
    members, size, parties = book.index_constituents, len(book.hedges), book.counterparties
    weight = either(members.weight, 1.0)
    total = sum_by(members.hedge, weight, size)

    def share(rows: Mask) -> Floats:
        return np.asarray(ratio(sum_by(members.hedge, weight * rows, size), total)[hedges.hedge])

    sectors = either(members.sector, pick(parties.cva_sector, members.counterparty))
    listed, most = total[hedges.hedge] > 0, law.index_sector_share
    sector = np.where(listed, "index", plain(either(hedges.sector, "index")))
    for name in sectors.categories:
        sector[share(among(sectors, name)) > most] = name
    good = share(among(either(members.rating, pick(parties.rating, members.counterparty)), *INVESTMENT_GRADE)) > 0.5
    by_members = listed & among(hedges.rating, "unrated")
    return sector, np.where(by_members, np.where(good, "IG", "HY"), grade(hedges.rating))
