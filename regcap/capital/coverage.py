"""The exposure and effective maturity that each netting set brings to the CVA charge."""

import numpy as np

from regcap.book.book import Book
from regcap.book.tables import Trades
from regcap.capital.approach import Approach, Stages
from regcap.capital.scope import Scope
from regcap.capital.tables import Coverage, CoveredSets, EffectiveMaturity
from regcap.exposure.maturity_floor import ask_about_floor_terms, maturity_floor
from regcap.exposure.measured import MeasuredSets, WeightedSets
from regcap.exposure.measurement import Exposure, measure
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, either, filled, max_by, ratio, sum_by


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
    coverage = Coverage(
        in_scope=in_scope,
        partly_exempt=partly,
        trades_in_scope=count + sets.financing_trades * in_scope,
        scope_ead=ead,
        cva_ead=cva_ead,
    )
    averaged = trades.where(trades.counts & (trades.in_scope | ~partly[trades.set]))
    maturity = effective_maturity(book, sets, coverage, averaged, stages.maturity.rules, findings)
    _ask_if_material(book, sets.is_sft & in_scope & (ead > 0), stages.scope.rules, findings)
    return CoveredSets.joined(sets, coverage, maturity), again


def _ask_if_material(book: Book, charged: Mask, rules: RuleSet, findings: Findings) -> None:
    if charged.any() and "sft_cva_risk" not in book.settings.given and rules.financing.presumed_immaterial:
        findings.ask(
            "sft_cva_risk:settings",
            "securities financing is in the CVA charge, though the supervisor expects its CVA risk to be immaterial",
            "Add the setting sft_cva_risk, with the value immaterial or material",
        )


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
    book: Book, sets: MeasuredSets, coverage: Coverage, trades: Trades, rules: RuleSet, findings: Findings
) -> EffectiveMaturity:
    """Notional-weighted, with a floor but no five-year cap (CRR Art 162(2), 384; MAR50.15)."""
    notional = sum_by(trades.set, trades.trade_notional, len(sets))
    weighted = sum_by(trades.set, trades.trade_notional * trades.remaining, len(sets))
    average, floor = either(sets.stated_maturity, ratio(weighted, notional)), maturity_floor(book, rules)
    charged = coverage.in_scope & (coverage.cva_ead > 0)
    ask_about_floor_terms(book, rules, floor, charged & (average < rules.maturity.floor_years), findings)
    findings.interpret("effective_maturity", ~filled(sets.stated_maturity) & coverage.in_scope)
    if (short := charged & (average < floor)).any():
        longest = either(sets.stated_maturity, max_by(trades.set, trades.remaining, len(sets)))
        longest = np.where(sets.by_haircuts, sets.longest_maturity, longest)
        findings.interpret("maturity_floor", short & (longest < floor))
        if book.settings.maturity_floor == "longest_trade":
            floor = np.minimum(floor, longest)
    return EffectiveMaturity(
        maturity_notional=notional,
        notional_years=weighted,
        average_maturity=average,
        maturity_floor=floor,
        maturity=np.maximum(average, floor),
    )
