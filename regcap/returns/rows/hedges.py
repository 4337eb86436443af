"""One row for each CVA hedge, under each method that considered it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from regcap.capital.basis import Charge
from regcap.capital.formula.hedges import EXEMPT_NAME, reference_names
from regcap.returns.rows.charges import METHODS
from regcap.returns.rows.counterparties import with_any
from regcap.returns.run import Run, once
from regcap.returns.second_calculations import is_present
from regcap.returns.selections import Link, Rows
from regcap.table import Ints, Table, among, any_by, either, first_label, pick


def _in_sensitivities(run: Run) -> Table:
    """The live hedges that belong to SA-CVA. One on a name outside the charge does not count."""
    hedges, sets = reference_names(run.book), run.sets
    hedges = hedges.take((hedges.maturity > 0) & ~among(hedges.cva_method, "ba"))
    outside = with_any(run, is_present(run)) & ~any_by(sets.counterparty, sets.in_scope, len(run.book.counterparties))
    idle = pick(outside, hedges.counterparty)
    return hedges.assign(counts=~idle, reason=first_label([(idle, EXEMPT_NAME)]))


@once
def _by_method(run: Run) -> list[tuple[Charge, Table]]:
    return [
        (each, _in_sensitivities(run) if each.method == "sa" else each.tables["hedges"])
        for each in run.charges
        if each.method != "alternative"
    ]


def _each(read: Callable[[Table], Any]) -> Callable[[Run], Any]:
    return lambda run: np.concatenate([np.asarray(read(hedges)) for _, hedges in _by_method(run)] or [np.zeros(0)])


def _method(run: Run) -> Any:
    return np.array([each.method for each, hedges in _by_method(run) for _ in range(len(hedges))], dtype=object)


def _of_formula(run: Run) -> Ints:
    return np.flatnonzero(_method(run) == (run.charge.formula and run.charge.formula.method))


ROWS = Rows("hedges", _each(lambda hedges: hedges.id))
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
