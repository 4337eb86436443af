"""What each change would save with each counterparty, from one run of them all.

Default risk adds up over counterparties. The CVA formula does not, but it needs only a few sums, so its result with
any one counterparty's change follows from that run too. The figures decide what is rerun, and are never shown.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis.changes import what_if as rows
from regcap.analysis.changes.scenario.clearing import cleared
from regcap.analysis.changes.scenario.draft import deals_of
from regcap.analysis.changes.scenario.hedging import hedged
from regcap.analysis.changes.scenario.margining import margined
from regcap.analysis.changes.scenario.netting import netted
from regcap.analysis.changes.scenario.selection import Scope
from regcap.book.book import Book
from regcap.capital.approach import Stages
from regcap.capital.charge import AdvancedCharge, FormulaCharge, SaCharge
from regcap.capital.formula.one_factor import formula_of
from regcap.engine import Calculation, run
from regcap.problems import InputError
from regcap.table import Floats, Ints, among, ratio, referenced, sum_by

INDEX = "Financials", {"type": "index", "sector": "financial", "rating": "A"}
_FINANCIAL = ("bank", "investment_firm", "other_financial", "pension_fund")
_PROBE = 1e6  # a notional, to learn what one unit protects
_MOST_FAILURES = 12


@dataclass(frozen=True)
class Candidate:
    kind: str
    party: int  # -1 if it is no counterparty's
    estimate: float
    arguments: Mapping[str, Any]  # of `what_if`


class Screen:
    def __init__(self, before: Calculation, grade: str) -> None:
        self.before, self.grade, book = before, grade, before.book
        self.scope, self.deals = Scope(rows.modelled_sets(before), strict=False), deals_of(book)
        self.ids: list[str] = book.counterparties.id.tolist()
        others = pd.concat(map(pd.Series, (book.netting_set_rows.id, book.margin_agreements.id, self.deals.id)))
        shared = pd.Series(book.counterparties.id).isin(others)
        self.spelled = [f"counterparty:{name}" if twice else name for name, twice in zip(self.ids, shared, strict=True)]
        self.failed: dict[str, str] = {}  # a kind -> why some of its candidates could not be tried

    def candidates(self) -> list[Candidate]:
        book, parties = self.before.book, self.before.book.counterparties
        bilateral = ~among(parties.type, "qccp", "ccp")
        trading = bilateral & referenced(self.deals.counterparty[self.deals.live], len(parties))
        exposed = referenced(book.netting_sets.counterparty, len(parties))
        exposed |= referenced(book.sensitivities.counterparty, len(parties))
        financial, simple = (
            among(parties.type, *_FINANCIAL),
            self.before.approach.exposure in ("oem", "simplified-sa-ccr"),
        )

        def margin(party: int) -> dict[str, Any]:
            under_emir = {"clearing": "emir_margined"} if simple and financial[party] else {}
            return {self.spelled[party]: {"margined": "yes", "threshold": 0, "remargin_days": 1} | under_emir}

        kinds: list[tuple[str, str, Any, Callable[[int], Any]]] = [
            ("margining", "margin", trading, margin),
            ("netting", "net", trading, lambda party: [[self.ids[party]]]),
            ("clearing", "clear", trading, lambda party: {self.spelled[party]: {"only": "clearable"}}),
            (
                "rating",
                "rate",
                bilateral & exposed & among(parties.rating, "unrated"),
                lambda party: {self.ids[party]: self.grade},
            ),
        ]
        found = [
            each for kind, name, chosen, make in kinds for each in self._tried(kind, name, np.flatnonzero(chosen), make)
        ]
        return sorted([*found, *self._hedges()], key=lambda each: -each.estimate)

    def _tried(self, kind: str, name: str, parties: Ints, make: Callable[[int], Any]) -> Iterator[Candidate]:
        """Where the book refuses them together, each half is tried apart."""
        waiting, failures = [parties] * bool(len(parties)), 0
        while waiting and failures < _MOST_FAILURES:
            own = {party: make(party) for party in waiting.pop().tolist()}
            try:
                gains = self._gains(run(self._edited(name, list(own.values())), self.before.stages))
            except InputError as error:
                failures, halves = failures + 1, np.array_split(list(own), 2) if len(own) > 1 else []
                waiting += halves
                if not halves or failures == _MOST_FAILURES:
                    self.failed[kind] = error.problems[0].message
                continue
            yield from (Candidate(kind, party, gains[party], {name: each}) for party, each in own.items())

    def _edited(self, name: str, changes: list[Any]) -> Book:
        book = self.before.book
        if name == "net":
            return netted(book, [each[0] for each in changes], self.scope).book
        together = {key: terms for each in changes for key, terms in each.items()}
        if name == "rate":
            return rows.edited(book, {}, (), together)
        return {"margin": margined, "clear": cleared}[name](book, together, self.scope).book

    def _gains(self, after: Calculation) -> Floats:
        before, size, live = self.before, len(self.ids), self.deals.live
        owner = after.sets.counterparty.copy()  # a cleared set counts for the counterparty that it left
        owner[deals_of(after.book).set[live]] = self.deals.counterparty[live]
        default = sum_by(before.sets.counterparty, before.sets.rwa, size) - sum_by(owner, after.sets.rwa, size)[:size]
        if isinstance(before.charge, FormulaCharge) and isinstance(after.charge, FormulaCharge):
            names = after.charge.counterparties
            cva = before.cva_capital - _capital(before, names.scva[:size], names.net[:size], names.hma[:size])
        else:
            cva = np.nan_to_num(before.charge.contribution - after.charge.contribution[:size])
        return default + cva * before.rules.general.rwa_multiple

    def _hedges(self) -> Iterator[Candidate]:
        """Each is one contract on the name itself, or on an index, and never protects more than there is to lose."""
        base, switch = self.before, {}
        if not base.charge.formula or isinstance(base.charge, AdvancedCharge):
            return
        if base.approach.cva == "ba-reduced" and base.stages.formula.cva == "ba-reduced":
            base = run(base.book, Stages.of(replace(base.approach, cva="ba-full")))
            switch = {"settings": {"cva": "ba-full"}}
            yield Candidate("hedging", -1, self.before.total_rwa - base.total_rwa, switch)
        charge = base.charge.formula
        assert charge
        names, rho = charge.counterparties, formula_of(base.book, base.stages).rho
        carved_out = {"cva_method": "ba"} if isinstance(base.charge, SaCharge) else {}
        systematic, parties = rho * names.net.sum() - charge.figures.index_hedges, np.flatnonzero(names.net > 0)
        hedges = {self.ids[party]: carved_out for party in parties} | {INDEX[0]: INDEX[1] | carved_out}
        each_unit = _protection(base, hedges)
        useful = np.append(np.minimum(names.net, rho * systematic + (1 - rho**2) * names.net)[parties], systematic)
        notional = _rounded_down(ratio(useful, each_unit))
        bought = notional * each_unit
        net = names.net - sum_by(parties, bought[:-1], len(names))
        capital = np.append(
            _capital(base, names.scva, net, names.hma)[parties],
            _capital(base, names.scva, names.net, names.hma, bought[-1])[:1],
        )
        fall = _capital(base, names.scva, names.net, names.hma)[0] - capital
        gains = self.before.total_rwa - base.total_rwa + fall * base.rules.general.rwa_multiple
        for party, (name, terms), size, gain in zip([*parties, -1], hedges.items(), notional, gains, strict=True):
            if size > 0:
                yield Candidate("hedging", party, gain, switch | {"hedge": {name: {"notional": int(size), **terms}}})


def _protection(base: Calculation, hedges: Mapping[str, Mapping[str, Any]]) -> Floats:
    """RW × M × DF of each, as the rules have it; zero if they do not recognise it."""
    book = hedged(base.book, {name: {"notional": _PROBE, **terms} for name, terms in hedges.items()}).book
    charge = run(book, base.stages).charge.formula
    assert charge
    return sum_by(charge.hedges.hedge, charge.hedges.weighted, len(book.hedges))[len(base.book.hedges) :] / _PROBE


def _rounded_down(amounts: Floats) -> Floats:
    """To whole units and two figures, as a dealer would quote."""
    step = 10 ** np.maximum(np.floor(np.log10(np.maximum(amounts, 1))) - 1, 0)
    return np.asarray(np.floor(np.maximum(amounts, 0) / step + 1e-9) * step)


def _capital(base: Calculation, scva: Floats, net: Floats, hma: Floats, more_index: float = 0.0) -> Floats:
    """For each counterparty: the formula's capital if it alone took its new amounts (MAR50.14, 50.20, 50.21)."""
    charge, formula = base.charge.formula, formula_of(base.book, base.stages)
    assert charge

    def k(old: Floats, new: Floats, index: float, misalignment: Floats | float) -> Floats:
        systematic = formula.rho * (old.sum() - old + new) - index
        own = (1 - formula.rho**2) * (np.square(old).sum() - old**2 + new**2)
        return np.asarray(np.sqrt(np.maximum(systematic**2 + own + misalignment, 0)))

    names, index = charge.counterparties, charge.figures.index_hedges + more_index
    reduced, with_hedges = k(names.scva, scva, 0.0, 0.0), k(names.net, net, index, names.hma.sum() - names.hma + hma)
    blend = formula.reduced_share * reduced + formula.hedged_share * with_hedges
    return formula.scalar * blend * base.charge.transitional_scalar
