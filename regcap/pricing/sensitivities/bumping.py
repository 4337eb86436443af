"""From a prepared book to the `sensitivities` sheet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regcap.capital.sa_cva.fingerprints import fingerprints
from regcap.pricing.market.credit import Credit
from regcap.pricing.preparation import Prepared
from regcap.pricing.scenarios import with_margin_periods
from regcap.pricing.sensitivities import hedges, terms
from regcap.pricing.sensitivities.bumps import Bump, market_bumps
from regcap.pricing.sensitivities.revaluing import Default, bumped_cva
from regcap.pricing.sensitivities.rows import COLUMNS, factor_of, party_names, plain, spread_factor
from regcap.pricing.sensitivities.spreads import widened, with_tenors
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.paths import piers
from regcap.pricing.simulation.sampling import Sample, with_error
from regcap.pricing.simulation.workers import runner
from regcap.pricing.tables import rounded
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, filled, first_rows, labels, pick, referenced

_NIL = 1e-9  # of a set's CVA: a smaller change is rounding


@dataclass(frozen=True, eq=False)
class Sensitivities:
    sheet: pd.DataFrame  # in the reporting currency
    scrambles: Floats  # of `cva`, for the sheet's first rows: those that were simulated
    cva: Floats  # regulatory CVA: the book's netting sets by scrambles; zero if carved out
    carved_out: Labels  # why, for each of the book's netting sets
    without_vega: list[str]  # currencies whose rates have no factor


class Bumping:
    """Everything is checked on the way in, before any path is drawn."""

    def __init__(self, prepared: Prepared, rules: RuleSet, findings: Findings) -> None:
        book, self._law, home = prepared.book, rules.sensitivity, prepared.home
        uses = terms.assets_by_trade(prepared)
        faults = terms.trade_faults(prepared, uses)
        self._reasons = terms.carve_outs(prepared, faults, rules)
        self._taken: Mask = referenced(prepared.trades.set, len(book.netting_sets)) & ~filled(self._reasons)
        flagged = hedges.usable_trades(prepared, faults, findings)
        used = {name for name, rows in uses.items() if (rows & (flagged | self._taken[prepared.trades.set])).any()}
        buckets = terms.price_buckets(prepared, used, findings)
        findings.raise_errors()
        self._without_vega = sorted(used & terms.still_currencies(prepared))
        for name in self._without_vega:
            message = f"{name} rates have no factor, so their vega is left out of the sensitivities"
            findings.add(message, f"Add a hull_white row for {name}", "factors", "warning")
        bumps = market_bumps(prepared.assets, buckets, terms.tenor_currencies(book, rules), self._law)
        self._hedges = [*hedges.cds_rows(prepared, bumps, self._law, findings)]
        self._hedges += hedges.trade_rows(prepared, flagged, bumps)

        credit = with_tenors(prepared.credit, self._law.spread_tenors, home.rates)
        self._prepared = with_margin_periods(replace(prepared, credit=credit), terms.margin_years(book, rules))
        wider = widened(credit, self._law.spread_tenors, self._law.shifts["spread"], home.rates)
        self._credits = [credit, *wider]
        self._bumps = {bump: self._refitted(bump) for bump in bumps if set(bump.moved) & used}
        self._batches = [batch for batch in self._prepared.batches if self._taken[batch.sets].any()]

    def _refitted(self, bump: Bump) -> Credit | None:
        """Par spreads stay as they are, so a move in the discount curve is bootstrapped again."""
        credit, home = self._prepared.credit, self._prepared.home
        return credit.fitted(bump.move(home).rates) if bump.measure == "delta" and home.name in bump.moved else None

    def _blocks(self, batch: Batch) -> list[Sample]:
        return Sample.of(self._prepared.request.paths).blocks(batch.layout.block_paths)

    def _reaching(self, batch: Batch) -> list[Bump]:
        return [bump for bump in self._bumps if any(batch.reach.get(name, 0) > bump.after for name in bump.moved)]

    @property
    def tasks(self) -> int:
        return sum(len(self._blocks(batch)) for batch in self._batches)

    def _tasks(self) -> Iterator[tuple[Any, ...]]:
        """The arguments of `bumped_cva`: today, each wider spread, and then each bump that reaches the batch."""
        for batch in self._batches:
            bumps, defaults = self._reaching(batch), [(0, Default.of(batch, credit)) for credit in self._credits]
            for number, refitted in enumerate(map(self._bumps.get, bumps), 1):
                defaults.append((number, Default.of(batch, refitted) if refitted else defaults[0][1]))
            moves = [{name: bump.moved[name] for name in bump.moved if name in batch.reach} for bump in bumps]
            yield from (
                (batch, self._prepared.request, moves, defaults, *each) for each in enumerate(self._blocks(batch))
            )

    def _simulated(self, advance: Callable[[], None]) -> Iterator[tuple[Batch, Floats]]:
        request = self._prepared.request
        with runner(request.workers, request.scheduler) as spread:
            found = spread(bumped_cva, self._tasks())
            for batch in self._batches:
                blocks = []
                for _ in self._blocks(batch):
                    blocks.append(next(found))
                    advance()
                yield batch, Sample.of(request.paths).estimates(np.concatenate(blocks, axis=-1))
        piers.cache_clear()

    def run(self, advance: Callable[[], None]) -> Sensitivities:
        """`advance` is called once for each of its tasks."""
        cva, law = np.zeros((len(self._taken), len(Sample.of(self._prepared.request.paths).sizes))), self._law
        factors = [*map(spread_factor, law.spread_tenors), *map(factor_of, self._bumps)]
        shifts = np.array([law.shifts["spread"]] * len(law.spread_tenors) + [bump.shift for bump in self._bumps])
        place = {bump: number for number, bump in enumerate(self._bumps, len(law.spread_tenors))}
        parts = [(np.zeros(0, dtype=int), np.zeros(0, dtype=int), cva[:0])]
        for batch, found in self._simulated(advance):
            sets, found = batch.sets[self._taken[batch.sets]], found[:, self._taken[batch.sets]]
            cva[sets], changes = found[0], found[1:] - found[0]
            kept = np.abs(changes).max(axis=2) > _NIL * found[0].mean(axis=1)
            kept[0] = True  # even if it is nil, to show that the set was measured
            numbers = np.array([*range(len(law.spread_tenors)), *map(place.get, self._reaching(batch))])
            factor, own = np.nonzero(kept)
            parts.append((sets[own], numbers[factor], changes[kept] / shifts[numbers[factor], None]))
        sets, factor, scrambles = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((factor, sets))
        rows = pd.DataFrame(factors).iloc[factor[order]].assign(set=sets[order])
        scrambles = scrambles[order]
        return Sensitivities(self._sheet(rows, scrambles), scrambles, cva, self._reasons, self._without_vega)

    def _sheet(self, rows: pd.DataFrame, scrambles: Floats) -> pd.DataFrame:
        """CVA's rows, set by set; then one for each set that is carved out; then the hedges'."""
        book, carved = self._prepared.book, np.flatnonzero(filled(self._reasons))
        sets, (cva, error) = book.netting_sets, with_error(scrambles)
        place = {"risk_class": "interest_rate", "measure": "vega", "bucket": book.settings.reporting_currency}
        left = pd.DataFrame({"set": carved, "carved_out": plain(self._reasons[carved]), **place})
        rows = pd.concat([rows.assign(cva=cva, cva_error=error), left], ignore_index=True)
        owner = rows["set"].to_numpy()
        names = party_names(book).iloc[sets.counterparty[owner]].reset_index(drop=True)
        by_name = rows["risk_class"] == "counterparty_spread"
        booked = plain(pick(book.trades.entity, first_rows(book.trades.set, len(sets))))
        rows = rows.assign(
            priced_set=plain(sets.id)[owner],
            entity=np.where(filled(sets.entity), plain(sets.entity), booked)[owner],
            counterparty_id=names["counterparty_id"],
            bucket=names["bucket"].where(by_name, rows["bucket"]),
            **{column: names[column].where(by_name) for column in ("name", "rating")},
        )
        sheet = pd.concat([rows, *(each for each in self._hedges if len(each))], ignore_index=True)
        sheet = sheet.reindex(columns=COLUMNS)
        whose = (labels(*pd.factorize(sheet[name].astype("str"))) for name in ("priced_set", "priced_hedge"))
        return _finished(sheet.assign(priced_from=plain(fingerprints(book, *whose))))


def _finished(sheet: pd.DataFrame) -> pd.DataFrame:
    """A hedge on a legal relative puts two names in one group, on every row of either."""
    by_name, group = sheet["risk_class"] == "counterparty_spread", sheet["group"].astype(object)
    group = group.where(group.notna() | ~sheet["name"].isin(group.dropna()), sheet["name"])
    amounts = ("cva", "hedge", "cva_error")
    group = group.groupby(sheet["name"].astype(object)).transform("first").where(by_name)
    sheet = rounded(sheet.assign(group=group, **{name: sheet[name].fillna(0) for name in amounts}), amounts)
    return sheet.astype({name: "str" for name in COLUMNS if name not in amounts})
