"""From a prepared book to the `sensitivities` sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from regcap.capital.sa_cva.fingerprints import fingerprints
from regcap.pricing.preparation import Prepared
from regcap.pricing.scenarios import Progress, Scenario, simulate, tasks_in, with_margin_periods
from regcap.pricing.sensitivities import hedges, terms
from regcap.pricing.sensitivities.bumps import Bump, market_bumps
from regcap.pricing.sensitivities.rows import COLUMNS, factor_of, party_names, plain, spread_factor
from regcap.pricing.sensitivities.spreads import widened, with_tenors
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.sampling import Sample, with_error
from regcap.pricing.tables import rounded
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, filled, first_rows, labels, pick, referenced

_BATCHES = 40  # simulated at once, so that memory does not grow with the book
_NIL = 1e-9  # of a set's CVA: a smaller change is rounding

_Part = tuple[pd.DataFrame, Floats]  # rows with their `set`, and their values by scramble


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
        self._today = Scenario(credits=[credit, *wider])
        self._scenarios = {bump: self._scenario(bump) for bump in bumps if set(bump.moved) & used}
        self._work = list(self._shares())

    def _scenario(self, bump: Bump) -> Scenario:
        """Par spreads stay as they are, so a move in the discount curve is bootstrapped again."""
        credit, home = self._prepared.credit, self._prepared.home
        is_refitted = bump.measure == "delta" and home.name in bump.moved
        return Scenario(bump.move, [credit.fitted(bump.move(home).rates)] if is_refitted else (), bump.after)

    def _shares(self) -> Iterator[tuple[Prepared, list[Bump]]]:
        """Batches with the same assets, and the bumps that reach them."""

        def assets(batch: Batch) -> tuple[str, ...]:
            return batch.layout.assets

        wanted = sorted((batch for batch in self._prepared.batches if self._taken[batch.sets].any()), key=assets)
        for names, group in groupby(wanted, assets):
            alike, bumps = list(group), [bump for bump in self._scenarios if set(bump.moved) & set(names)]
            for first in range(0, len(alike), _BATCHES):
                yield replace(self._prepared, batches=alike[first : first + _BATCHES]), bumps

    def _markets(self, bumps: Sequence[Bump]) -> list[Scenario]:
        return [self._today, *(self._scenarios[bump] for bump in bumps)]

    @property
    def tasks(self) -> int:
        return sum(tasks_in(share, self._markets(bumps)) for share, bumps in self._work)

    def run(self, progress: Progress) -> Sensitivities:
        """`progress` is called once for each of its tasks."""
        cva = np.zeros((len(self._taken), len(Sample.of(self._prepared.request.paths).sizes)))
        parts: list[_Part] = [(pd.DataFrame({"set": np.zeros(0, dtype=int)}), cva[:0])]
        for share, bumps in self._work:
            sets = np.sort(np.concatenate([batch.sets for batch in share.batches]))
            found = [
                each.adjustments["cva"][:, self._taken[sets]]
                for each in simulate(share, self._markets(bumps), progress)
            ]
            sets, (today, *wider) = sets[self._taken[sets]], found[0]
            cva[sets] = today
            moves = [(spread_factor(tenor), self._law.shifts["spread"]) for tenor in self._law.spread_tenors]
            moves += [(factor_of(bump), bump.shift) for bump in bumps]
            bumped = [*wider, *(each[0] for each in found[1:])]
            for number, ((factor, shift), moved) in enumerate(zip(moves, bumped, strict=True)):
                # A set keeps its first row even if that is nil, to show that it was measured.
                kept = (np.abs(moved - today).max(axis=1) > _NIL * today.mean(axis=1)) | (number == 0)
                parts.append((pd.DataFrame({"set": sets[kept], **factor}), (moved - today)[kept] / shift))
        rows = pd.concat([rows for rows, _ in parts], ignore_index=True).sort_values("set", kind="stable")
        scrambles = np.concatenate([values for _, values in parts])[rows.index]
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
