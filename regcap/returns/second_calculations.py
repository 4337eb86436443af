"""The figures that no row of the result holds, because they need the calculation to be made again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from regcap.capital.approach import Stages
from regcap.capital.tables import ScopedSensitivities, ScopedSets, ScopedTrades
from regcap.capital.transitional import with_alpha_add_on
from regcap.exposure.margin import unmitigated
from regcap.exposure.measurement import measure
from regcap.problems import Findings
from regcap.returns.cells import Figure, Parts
from regcap.returns.measures import Measure
from regcap.returns.run import Run, Test, always
from regcap.returns.selections import Selection
from regcap.table import Floats, Mask, among, changed, filled, referenced

Scoped: TypeAlias = ScopedTrades | ScopedSets | ScopedSensitivities


def is_present(run: Run) -> Mask:
    """The netting sets that have anything to report."""
    sets = run.sets
    return np.asarray(
        (sets.live_trades + sets.financing_trades > 0) | (sets.ead > 0) | among(sets.measured_by, "measured elsewhere")
    )


def exposure_before_mitigation(run: Run) -> Floats:
    """With netting, but with no collateral or margin agreement (EBA Q&A 2022_6348)."""
    book, rules, sets = run.book, run.rules, run.sets
    bare = measure(unmitigated(book), rules, run.calculation.approach.exposure, sets.default_risk_weight, Findings())
    ead = with_alpha_add_on(book, bare.netting_sets, rules, Findings()).ead
    mitigated = sets.margined | (sets.vm_received + sets.vm_posted + sets.im_received + sets.im_posted > 0)
    unknown = among(sets.measured_by, "measured elsewhere") | (among(sets.measured_by, "imm") & mitigated)
    stated = unknown | (filled(sets.ead_pre_crm) & among(sets.measured_by, "imm"))
    return np.asarray(np.where(stated, sets.ead_pre_crm, ead))


@dataclass(frozen=True, eq=False)
class Transactions:
    """Some transactions. `picks` is given each table of the scope: trades, netting sets and sensitivities."""

    words: str
    picks: Callable[[Run, Scoped], Mask]

    def netting_sets(self, run: Run) -> Mask:
        """Those that hold any of them."""
        scope = run.calculation.scope
        without_trades = (scope.netting_sets.live_trades == 0) & is_present(run)
        with_trades = referenced(scope.trades.set[self.picks(run, scope.trades)], len(run.sets))
        return np.asarray(with_trades | (self.picks(run, scope.netting_sets) & without_trades))

    def lack_sensitivities(self, run: Run) -> bool:
        """A netting set that is carved out of SA-CVA needs none."""
        if run.charge.method != "sa" or self.have_sensitivities(run):
            return False
        return bool((self.netting_sets(run) & ~among(run.calculation.scope.netting_sets.cva_method, "ba")).any())

    def have_sensitivities(self, run: Run) -> bool:
        return bool(self.picks(run, run.calculation.scope.sensitivities).any())

    def exist(self, run: Run) -> bool:
        return run.keep(self, lambda: bool(self.netting_sets(run).any()) or self.have_sensitivities(run))


def rescoped(run: Run, in_scope: Callable[[Scoped], Mask], index_hedges: bool = True) -> Run:
    """The run's own method on another choice of trades."""
    calculation = replace(run.calculation, stages=Stages.of(run.calculation.approach))
    if not index_hedges:
        book, hedges = run.book, run.book.hedges
        only_names = changed(hedges, amount=hedges.amount * ~among(hedges.type, "index"))
        calculation = replace(calculation, book=replace(book, tables={**book.tables, "hedges": only_names}))
    sets, charge = calculation.rescoped(calculation.scope.choosing(lambda rows: in_scope(cast(Scoped, rows))))
    return Run(replace(calculation, sets=sets, charge=charge))


@dataclass(frozen=True, eq=False)
class AsIf:
    """A row whose measures are taken from a second calculation of the CVA charge."""

    words: str
    calculate: Callable[[Run], Run | None]  # None if there are no such transactions, which gives zeros
    less: Callable[[Run], Run] | None = None  # whose figure is then taken off
    applies: Test = always

    def around(self, measure: Measure) -> Measure:
        return _Recalculated(self, measure).when(self.applies)


def alone(chosen: Transactions, when: Test = always) -> AsIf:
    def calculate(run: Run) -> Run | None:
        if not chosen.exist(run):
            return None
        found = rescoped(run, lambda rows: chosen.picks(run, rows), index_hedges=False)
        return replace(found, unmodelled=chosen.lack_sensitivities(run))

    return AsIf(f"on {chosen.words} alone, without index hedges", calculate, applies=when)


def marginal_impact(chosen: Transactions, when: Test = always) -> AsIf:
    def calculate(run: Run) -> Run | None:
        if not chosen.exist(run):
            return None
        found = rescoped(run, lambda rows: rows.in_scope | chosen.picks(run, rows))
        return replace(found, unmodelled=chosen.lack_sensitivities(run))

    return AsIf(f"with {chosen.words} brought in, less the actual figure", calculate, lambda run: run, when)


def added_by(chosen: Transactions, when: Test = always) -> AsIf:
    def without(run: Run) -> Run:
        return rescoped(run, lambda rows: rows.in_scope & ~chosen.picks(run, rows))

    return AsIf(f"with {chosen.words}, less the figure without them", marginal_impact(chosen).calculate, without, when)


def including(chosen: Transactions) -> AsIf:
    return AsIf(f"with {chosen.words} brought in", lambda run: marginal_impact(chosen).calculate(run) or run)


def has_repos_in_scope(run: Run) -> bool:
    return bool((run.sets.is_sft & run.sets.in_scope).any())


def _without_repos(run: Run) -> Run:
    return rescoped(run, lambda rows: rows.in_scope & ~rows.is_sft) if has_repos_in_scope(run) else run


def _only_repos(run: Run) -> Run:
    return rescoped(run, lambda rows: rows.in_scope & rows.is_sft, index_hedges=False)


DERIVATIVES_ONLY = AsIf("without the securities financing transactions", _without_repos)
DERIVATIVES_ADDED = AsIf(
    "on all in scope, less the figure on the securities financing transactions alone",
    lambda run: replace(run) if has_repos_in_scope(run) else run,
    _only_repos,
)


@dataclass(frozen=True)
class _Recalculated(Measure):
    row: AsIf
    measure: Measure

    def figure(self, run: Run, selection: Selection) -> Figure | None:
        other, actual = run.keep(self.row, lambda: self.row.calculate(run)), self.measure.figure(run, selection)
        if other is run:
            return actual
        if other is None:
            return actual and Figure(0.0, "There are no such transactions.")
        if not (found := self.measure.figure(other, selection)):
            return None
        found = replace(found, how=f"A second calculation, {self.row.words}. {found.how}", formula=lambda _: None)
        if not (less := self.row.less):
            return found
        base = self.measure.figure(run.keep(less, lambda: less(run)), selection)
        return _less(found, base) if base else found


def _less(found: Figure, actual: Figure) -> Figure:
    def parts() -> Parts | None:
        after, before = found.parts(), actual.parts()
        if after and before and after.rows == "sensitivities":  # each calculation lists only those in its scope
            both = pd.concat([pd.Series(after.amounts, after.names), -pd.Series(before.amounts, before.names)])
            moved = both.groupby(level=0, sort=False).sum()
            return replace(after, amounts=moved.to_numpy(), names=moved.index.to_numpy())
        if after and before:
            return replace(after, amounts=after.amounts - before.amounts)
        return Parts(np.array([found.value, -actual.value]), "calculations", ["With them", "Less: without them"])

    value = float(found.value) - float(actual.value)
    return replace(found, value=value, parts=parts, steps_of=found.steps_of + actual.steps_of)
