"""One row for each CVA hedge, under each method that considered it."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from regcap.capital.charge import AdvancedCharge, FormulaCharge, SaCharge
from regcap.capital.formula.hedges import EXEMPT_NAME, reference_names
from regcap.capital.formula.tables import RecognisedHedges, ReferencedHedges
from regcap.returns.rows.charges import METHODS
from regcap.returns.rows.counterparties import with_any
from regcap.returns.run import Run, once
from regcap.returns.second_calculations import is_present
from regcap.returns.selections import Link, ResultRows
from regcap.table import (
    Ints,
    Labels,
    Mask,
    Table,
    among,
    any_by,
    concat,
    either,
    filled,
    find,
    first_label,
    one_label,
    pick,
    referenced,
)

_CREDIT_CLASSES = {"counterparty_spread", "reference_spread"}


class _Verdict(Table):
    counts: Mask
    reason: Labels


class _SaHedges(ReferencedHedges, _Verdict): ...


_Hedges: TypeAlias = RecognisedHedges | _SaHedges


def _in_sensitivities(run: Run) -> _SaHedges:
    """The live hedges that belong to SA-CVA. One on a name outside the charge does not count."""
    assert isinstance(run.charge, SaCharge)
    hedges, sets = reference_names(run.book), run.sets
    outside = with_any(run, is_present(run)) & ~any_by(sets.counterparty, sets.in_scope, len(run.book.counterparties))
    idle = pick(outside, hedges.counterparty)
    unplaced = idle & ~among(hedges.cva_method, "ba") & (run.charge.formula is None)
    found = _SaHedges.joined(hedges, _Verdict(counts=~idle, reason=first_label([(idle, EXEMPT_NAME)])))
    found = found.take((hedges.maturity > 0) & (run.charge.takes_hedges | unplaced))
    return concat(found, _hedging_trades(run, run.charge)) if run.book.trades.cva_hedge.any() else found


def _hedging_trades(run: Run, charge: SaCharge) -> Table:
    """The market hedges among the trades, which simulated sensitivities name."""
    trades = run.book.trades.take(run.book.trades.cva_hedge & run.book.trades.counts)
    trades = trades.take(referenced(find(charge.sensitivities.priced_hedge, trades.id), len(trades)))
    other = one_label("other", len(trades))
    return Table(id=trades.id, amount=trades.trade_notional, instrument=other, counts=trades.counts)


@once
def _by_method(run: Run) -> dict[str, _Hedges]:
    found: dict[str, _Hedges] = {"sa": _in_sensitivities(run)} if isinstance(run.charge, SaCharge) else {}
    return found | {
        each.method: each.hedges for each in run.charges if isinstance(each, FormulaCharge | AdvancedCharge)
    }


def _each(read: Callable[[_Hedges], Any]) -> Callable[[Run], Any]:
    return lambda run: np.concatenate([np.asarray(read(each)) for each in _by_method(run).values()] or [np.zeros(0)])


def _method(run: Run) -> Any:
    return np.repeat(np.array(list(_by_method(run)), dtype=object), [len(each) for each in _by_method(run).values()])


def _of_formula(run: Run) -> Ints:
    return np.flatnonzero(_method(run) == (run.charge.formula and run.charge.formula.method))


ROWS = ResultRows("hedges", _each(lambda hedges: hedges.id))
cva_method = ROWS.classes("CVA method", METHODS, _method)
recognised = ROWS.flag("are recognised", "are not recognised", _each(lambda hedges: hedges.counts))
on_exempt_name = ROWS.flag(
    "are on a name outside the charge",
    "are on a name in the charge",
    _each(lambda hedges: among(hedges.reason, EXEMPT_NAME)),
)
cds = ROWS.flag(
    "are credit default swaps",
    "are other instruments",
    _each(lambda hedges: among(either(hedges.instrument, "cds"), "cds", "contingent_cds")),
)
index = ROWS.flag("are on an index", "are on a single name", _each(lambda hedges: hedges.is_index))
notional = ROWS.amount("the notional", _each(lambda hedges: hedges.amount), Link("hedges", "amount", _of_formula))


def _hedged_classes(run: Run) -> set[str]:
    if not isinstance(run.charge, SaCharge):
        return set()
    rows = run.charge.sensitivities
    return set(rows.risk_class[(np.nan_to_num(rows.hedge) != 0) & ~filled(rows.priced_hedge)])  # those are listed


def lack_credit_hedges(run: Run) -> bool:
    return bool(_hedged_classes(run) & _CREDIT_CLASSES) and not (cva_method("sa") & cds).finds_any(run)


def lack_other_instruments(run: Run) -> bool:
    return bool(_hedged_classes(run) - _CREDIT_CLASSES) and not (cva_method("sa") & ~cds).finds_any(run)
