"""The best use of a budget for hedges, for regulatory capital and for model capital."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from regcap.analysis.changes.what_if import edited
from regcap.analysis.model.least_squares import least_squares
from regcap.analysis.model.study import Study
from regcap.book.book import Book
from regcap.book.sheets.hedges import HEDGES
from regcap.book.tables import Hedges
from regcap.capital.charge import FormulaCharge
from regcap.capital.formula.pooling import descriptions
from regcap.capital.formula.tables import ChargedHedges
from regcap.capital.modelled.expected_shortfall import Positions
from regcap.engine import run
from regcap.inputs.export import as_frame
from regcap.inputs.resolving import resolve
from regcap.problems import Findings, refusal
from regcap.table import Floats, Ints, Mask, Table, among, filled, first_rows, groups, lookup, pick, ratio, sum_by


@dataclass(frozen=True)
class Advice:
    """What to buy for one objective. Both capitals come from a whole run with those hedges."""

    bought: pd.DataFrame  # hedge_id, notional, cost, capital_saved, cost_per_unit_saved
    regulatory_capital: float
    es_capital: float
    sheets: dict[str, pd.DataFrame]  # the book's hedges with the advice taken
    capital_saved: float  # of the objective's own capital, with hedges pooled by name
    ticket_relief: float  # any further fall that the reading `by_ticket` gives
    covers: pd.Series  # the counterparty_id of each row of `bought`; blank for an index

    @property
    def cost(self) -> float:
        return float(self.bought["cost"].sum())

    @property
    def cost_per_unit_saved(self) -> float | None:
        return self.cost / self.capital_saved if self.capital_saved > 0 else None


@dataclass(frozen=True)
class _Offer:
    """By row of the book's hedges. Nothing more can be had of one whose `limit` is zero."""

    owned: Floats
    price: Floats  # of one unit of notional, in the reporting currency
    limit: Floats
    budget: float


def advise(study: Study, budget: float, candidates: Mapping[str, Table]) -> dict[str, Advice]:
    """Buy more of the book's hedges that have a `cost`; or of `candidates`, each up to its notional if that is not
    zero."""
    calculation = study.calculation
    if not isinstance(calculation.charge, FormulaCharge):
        raise refusal(
            f"hedge advice needs the standardised charge or BA-CVA, not {calculation.approach.cva}",
            "Choose it with --cva",
        )
    book = edited(calculation.book, candidates, [], {}) if candidates else calculation.book
    listed = book.hedges
    is_new = np.arange(len(listed)) >= len(calculation.book.hedges)
    offered = is_new if candidates else filled(listed.cost)
    _check_offer(listed, offered, budget)
    limit = np.where(is_new & (listed.notional > 0), listed.notional, np.where(offered, np.inf, 0.0))
    price = np.nan_to_num(listed.cost) * lookup(listed.currency, book.fx_rates, 1.0)
    offer = _Offer(listed.notional * ~is_new, price, limit, budget)

    # With one unit of each, every hedge's weight per unit is known, and so is each part of an index that is split.
    unit, now = _holding(study, book, np.ones(len(listed))), _holding(study, book, offer.owned)
    advice, covers = {}, pd.Series(pick(book.counterparties.id, now.hedges.counterparty[: len(listed)][offered]))
    for objective, per_unit, positions in (
        ("regulatory", unit.formula_per_unit, now.pooled),
        ("model", unit.model_per_unit, now.model),
    ):
        loading = per_unit * unit.hedges.amount
        extra = _best(positions, loading, now.hedges, offer)
        after = _holding(study, book, offer.owned + (_as_one_ticket(now, extra) if study.by_ticket else extra))
        relief = after.ticket_relief - study.ticket_relief
        fall = calculation.cva_capital - after.calculation.cva_capital - relief
        saved = fall if objective == "regulatory" else study.model_capital() - after.model_capital()
        saved *= bool(extra.any())
        bought = _bought(listed, extra, price, saved * _shares_of_saving(positions, loading, now.hedges.hedge, extra))
        capitals = after.calculation.cva_capital, after.model_capital()
        sheets = _sheets(after.calculation.book, calculation.book)
        advice[objective] = Advice(bought[offered].reset_index(drop=True), *capitals, sheets, saved, relief, covers)
    return advice


def _check_offer(listed: Hedges, offered: Mask, budget: float) -> None:
    findings, no_cost = Findings(), offered & ~filled(listed.cost)
    findings.error(listed, no_cost, "cost", "the candidate has no cost", "Enter its cost per unit of notional")
    if not offered.any() or not budget >= 0:
        findings.add(
            "hedge advice needs a budget of zero or more, and a hedge with a cost",
            "Fill cost in the hedges sheet, or give --candidates",
        )
    findings.raise_errors()


def _holding(study: Study, book: Book, notionals: Floats) -> Study:
    """The same study of `book`, with these notionals for its hedges."""
    hedged = resolve.edited(book, hedges=book.sheets["hedges"].with_columns({"notional": notionals}))
    return Study(run(hedged, study.calculation.stages), study.assumptions)


def _sheets(advised: Book, book: Book) -> dict[str, pd.DataFrame]:
    """To take the place of the book's own: so in its units, and with the rows that this run leaves out."""
    whole, frames = (book.perimeter or book).sheets, {}
    for name in ("hedges", "index_constituents"):
        others = whole[name].where(~np.isin(whole[name].column("row"), book.sheets[name].column("row")))
        if parts := [as_frame(name, rows) for rows in (advised.sheets[name], others) if len(rows)]:
            frames[name] = pd.concat(parts, ignore_index=True)
    hedges = frames["hedges"].assign(notional=frames["hedges"]["notional"] / (book.settings.amounts_in or 1))
    if book.perimeter and (book.perimeter.is_group or "entity" in hedges):
        # A group's figure is the same whichever company buys, but every row must name one.
        named = hedges.reindex(columns=["entity"])["entity"].astype(object)
        is_new = ~hedges["hedge_id"].isin(whole["hedges"].column("id"))
        hedges["entity"] = named.mask(named.isna() & is_new, [*named.mode(), *book.perimeter.companies][0])
    return frames | {"hedges": hedges}


def _bought(listed: Hedges, extra: Floats, price: Floats, saved: Floats) -> pd.DataFrame:
    columns = {"hedge_id": listed.id, "notional": extra, "cost": extra * price, "capital_saved": saved}
    return pd.DataFrame(columns | {"cost_per_unit_saved": ratio(extra * price, np.maximum(saved, 0), np.nan)})


def _best(positions: Positions, loading: Floats, parts: ChargedHedges, offer: _Offer) -> Floats:
    """The deviation is the length of a vector that is linear in the notionals, so the least found is the least there
    is. The vector has a term for each reference name, one for each counterparty, and one for the common factor."""
    rho, single, size = positions.rho, positions.party >= 0, len(offer.price)

    def terms(row: Ints, count: int, values: Floats) -> csr_array:
        return csr_array((values * loading, (row, parts.hedge)), (count, size))

    apart, net = np.sqrt(1 - rho**2), positions.net()
    blocks = [
        terms(positions.pool, len(parts), positions.own_loading),
        terms(np.maximum(positions.party, 0), max(len(net), 1), apart * positions.xi * single),
        terms(np.zeros(len(parts), dtype=np.intp), 1, np.where(single, rho * positions.xi, 1.0)),
    ]
    of_names = apart * net if len(net) else [0.0]
    target = np.concatenate([-_held_unmatched(positions, parts), of_names, [rho * net.sum() - positions.index()]])
    found = least_squares(csr_array(vstack(blocks)), target, offer.price, offer.limit, offer.budget)
    return _cheapest_first(found, _substitutes(positions, loading, parts.hedge, size), np.abs(loading[:size]), offer)


def _held_unmatched(positions: Positions, parts: ChargedHedges) -> Floats:
    """By pool. A hedge with no reference counts against every name that it could be on, since it will join the
    largest."""
    count, alike, held = len(parts), descriptions(parts), positions.own_loading * positions.hedges
    named = filled(parts.reference) & ~among(parts.relation, "direct")
    unnamed = sum_by(alike, held * ~named, count)[alike[first_rows(positions.pool, count)]]
    in_use = np.bincount(positions.pool, minlength=count) > 0
    return np.asarray(sum_by(positions.pool, held * named, count) + unnamed * in_use)


def _substitutes(positions: Positions, loading: Floats, hedge: Ints, size: int) -> Ints:
    """One number for hedges that differ only in strength and price: the tenors of a name, or whole indices."""
    split = np.bincount(hedge, minlength=size) > 1
    pool = np.where(positions.party < 0, -1, positions.pool)
    keys = (pool, pd.factorize(positions.xi)[0], np.sign(loading).astype(np.intp))
    return groups(np.where(split, np.arange(size), -1), *(key[:size] for key in keys))[0]


def _cheapest_first(found: Floats, kind: Ints, strength: Floats, offer: _Offer) -> Floats:
    """The same protection from the fewest and cheapest tickets. The search spreads it over all that are as good."""
    order = np.lexsort((ratio(offer.price, strength, np.inf), kind))
    wanted = sum_by(kind, found * strength, len(kind))[kind]
    room = np.minimum(offer.limit, ratio(wanted, strength))
    given = pd.Series((room * strength)[order]).groupby(kind[order]).cumsum().to_numpy()
    left = np.empty(len(kind))
    left[order] = (wanted + room * strength)[order] - given
    bought = np.minimum(ratio(left * (left > 1e-9 * wanted), strength), room)
    return np.where(np.bincount(kind)[kind] > 1, bought, found)


def _as_one_ticket(now: Study, extra: Floats) -> Floats:
    """Where the bank squares each ticket alone, a purchase is added to the first ticket on the same terms."""
    size, frame = len(extra), as_frame("hedges", now.calculation.book.sheets["hedges"])
    terms = (name for name in HEDGES.columns if name in frame and name not in ("hedge_id", "notional", "cost"))
    keys = [pd.factorize(frame[name])[0] for name in terms if name not in ("reference", "end_date")]
    alone = np.where(now.pooled.own_loading[:size] > 0, -1, np.arange(size))
    same, first = groups(alone, now.pooled.pool[:size], pd.factorize(now.hedges.end_date_years[:size])[0], *keys)
    return sum_by(first_rows(same, len(first))[same], extra, size)


def _shares_of_saving(positions: Positions, loading: Floats, hedge: Ints, extra: Floats) -> Floats:
    """The squared deviation is quadratic, so each purchase times the slope half way adds up to the whole fall."""
    added = loading * extra[hedge]
    parts = sum_by(hedge, added * replace(positions, hedges=positions.hedges + added / 2).by_hedge(), len(extra))
    return ratio(parts, parts.sum()) + 0.0
