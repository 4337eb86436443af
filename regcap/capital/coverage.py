"""The exposure and effective maturity that each netting set brings to the CVA charge."""

import numpy as np

from regcap.book.book import Book
from regcap.capital.basis import Stages
from regcap.capital.scope import Scope
from regcap.exposure.measurement import Exposure, measure
from regcap.problems import Findings
from regcap.table import Table, among, either, filled, lookup, max_by, ratio, sum_by


def covered_sets(
    book: Book, sets: Table, scope: Scope, stages: Stages, findings: Findings
) -> tuple[Table, Exposure | None]:
    """The netting sets with `in_scope`, `cva_ead` and `maturity`; and the second measurement of any partly exempt."""
    trades, size = scope.trades, len(sets)
    inside = sets.live_trades if trades.in_scope.all() else sum_by(trades.set, trades.in_scope & trades.counts, size)
    in_scope = np.where(sets.live_trades > 0, inside > 0, scope.netting_sets.in_scope)
    partly = in_scope & (inside < sets.live_trades)
    ead, again = sets.measured_ead, None
    if partly.any():
        findings.interpret("part_exempt")
        findings.warn(
            sets,
            partly & among(sets.basis, "imm"),
            "netting_set_id",
            "a profile cannot be split, so the set's exempt trades stay in the CVA charge",
            "Give the trades in scope their own netting set and profile",
        )
        kept = book.keeping(trades.in_scope & partly[trades.set])
        again = measure(kept, stages.exposure.rules, stages.exposure.exposure, sets.default_risk_weight, Findings())
        ead = np.where(partly, again.netting_sets.ead, ead)
    ead = ead * in_scope
    sets = sets.assign(
        in_scope=in_scope,
        partly_exempt=partly,
        trades_in_scope=inside,
        scope_ead=ead,
        cva_ead=ead * sets.kept_share if book.settings.incurred_cva_deduction == "both" else ead,
    )
    counted = trades.counts & (trades.in_scope | ~partly[trades.set]) if partly.any() else trades.counts
    return _with_maturity(book, sets, trades.where(counted), stages, findings), again


def _with_maturity(book: Book, sets: Table, trades: Table, stages: Stages, findings: Findings) -> Table:
    """Notional-weighted, with no five-year cap (CRR Art 162(2), 384; MAR50.15)."""
    rules, size = stages.maturity.rules, len(sets)
    notional = sum_by(trades.set, trades.trade_notional, size)
    weighted = sum_by(trades.set, trades.trade_notional * trades.remaining, size)
    average = either(sets.stated_maturity, ratio(weighted, notional))
    findings.interpret("effective_maturity", ~filled(sets.stated_maturity) & sets.in_scope)
    floor = np.full(size, float(rules.maturity.floor_years))
    if sets.fully_collateralised.any():
        days = lookup(either(sets.transaction_type, "derivative"), rules.maturity.collateralised_floor_days)
        floor = np.where(sets.fully_collateralised, days / rules.general.business_days, floor)
    if (short := sets.in_scope & (average < floor) & (sets.cva_ead > 0)).any():
        longest = either(sets.stated_maturity, max_by(trades.set, trades.remaining, size))
        findings.interpret("maturity_floor", short & (longest < floor))
        if book.settings.maturity_floor == "longest_trade":
            floor = np.minimum(floor, longest)
    return sets.assign(
        maturity_notional=notional,
        notional_years=weighted,
        average_maturity=average,
        maturity_floor=floor,
        maturity=np.maximum(average, floor),
    )
