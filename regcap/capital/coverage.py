"""The exposure and effective maturity that each netting set brings to the CVA charge."""

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Trades
from regcap.capital.approach import Approach, Stages
from regcap.capital.scope import Scope
from regcap.capital.tables import Coverage, CoveredSets, EffectiveMaturity
from regcap.exposure.measured import MeasuredSets, WeightedSets
from regcap.exposure.measurement import Exposure, measure
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, either, filled, lookup, max_by, ratio, sum_by


def covered_sets(
    book: Book, sets: WeightedSets, scope: Scope, stages: Stages, findings: Findings
) -> tuple[CoveredSets, Exposure | None]:
    """The netting sets, and the second measurement of any that are partly exempt."""
    trades = scope.trades
    count = sum_by(trades.set, trades.in_scope & trades.counts, len(sets))
    in_scope = np.where(sets.live_trades > 0, count > 0, scope.netting_sets.in_scope)
    partly = in_scope & (count < sets.live_trades)
    ead, again = _exposure_in_scope(book, sets, scope, partly, stages.exposure, findings)
    ead = ead * in_scope
    cva_ead = ead * sets.kept_share if book.settings.incurred_cva_deduction == "both" else ead
    coverage = Coverage(in_scope=in_scope, partly_exempt=partly, trades_in_scope=count, scope_ead=ead, cva_ead=cva_ead)
    averaged = trades.where(trades.counts & (trades.in_scope | ~partly[trades.set]))
    maturity = effective_maturity(sets, coverage, averaged, stages.maturity.rules, book.settings, findings)
    return CoveredSets.joined(sets, coverage, maturity), again


def _exposure_in_scope(
    book: Book, sets: WeightedSets, scope: Scope, partly: Mask, approach: Approach, findings: Findings
) -> tuple[Floats, Exposure | None]:
    """A partly exempt netting set is measured again, without its exempt trades."""
    if not partly.any():
        return sets.measured_ead, None
    findings.interpret("part_exempt")
    findings.ask_rows(
        "unsplit_profile",
        sets,
        partly & among(sets.measured_by, "imm"),
        "netting_set_id",
        "a profile cannot be split, so the set's exempt trades stay in the CVA charge",
        "Give the trades in scope their own netting set and profile",
    )
    kept = book.keeping(scope.trades.in_scope & partly[scope.trades.set])
    again = measure(kept, approach.rules, approach.exposure, sets.default_risk_weight, Findings())
    return np.where(partly, again.netting_sets.ead, sets.measured_ead), again


def effective_maturity(
    sets: MeasuredSets, coverage: Coverage, trades: Trades, rules: RuleSet, settings: Settings, findings: Findings
) -> EffectiveMaturity:
    """Notional-weighted, with a floor but no five-year cap (CRR Art 162(2), 384; MAR50.15)."""
    notional = sum_by(trades.set, trades.trade_notional, len(sets))
    weighted = sum_by(trades.set, trades.trade_notional * trades.remaining, len(sets))
    average, floor = either(sets.stated_maturity, ratio(weighted, notional)), maturity_floor(sets, rules)
    findings.interpret("effective_maturity", ~filled(sets.stated_maturity) & coverage.in_scope)
    if (short := coverage.in_scope & (average < floor) & (coverage.cva_ead > 0)).any():
        longest = either(sets.stated_maturity, max_by(trades.set, trades.remaining, len(sets)))
        findings.interpret("maturity_floor", short & (longest < floor))
        if settings.maturity_floor == "longest_trade":
            floor = np.minimum(floor, longest)
    return EffectiveMaturity(
        maturity_notional=notional,
        notional_years=weighted,
        average_maturity=average,
        maturity_floor=floor,
        maturity=np.maximum(average, floor),
    )


def maturity_floor(sets: MeasuredSets, rules: RuleSet) -> Floats:
    """In years; some days only, if the set is fully collateralised (CRR Art 162(2)(b) to (d); CRE32.49 to 32.54)."""
    floor = np.full(len(sets), float(rules.maturity.floor_years))
    if not sets.fully_collateralised.any():
        return floor
    days = lookup(either(sets.transaction_type, "derivative"), rules.maturity.collateralised_floor_days)
    return np.where(sets.fully_collateralised, days / rules.general.business_days, floor)
