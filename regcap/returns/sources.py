"""What the templates are filled from: one calculation, and the reruns that some cells need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regcap.capital.basis import Charge, Stages
from regcap.capital.transitional import with_alpha_add_on
from regcap.engine import Calculation
from regcap.exposure.margin import is_cleared, unmitigated
from regcap.exposure.measurement import measure
from regcap.problems import Findings
from regcap.table import Floats, Labels, Mask, Table, among, either, filled, first_label, relabel

# The counterparty classes of C 25.01 and EU CVA 3, in their order there.
SECTOR_ROWS = (
    ("central_bank",),
    ("sovereign", "local_government", "public_sector"),
    ("bank", "multilateral"),
    ("investment_firm",),
    ("other_financial", "pension_fund", "qccp", "ccp"),
    ("corporate",),
)


@dataclass(frozen=True)
class Sources:
    calculation: Calculation
    previous_sa_rwa: float | None = None

    @cached_property
    def sets(self) -> Table:
        """The netting sets that have anything to report, with the columns that the templates sum."""
        calculation = self.calculation
        sets, parties = calculation.sets, calculation.book.counterparties
        elsewhere, value = among(sets.basis, "measured elsewhere"), sets.market_value
        irb = among(parties.credit_approach, "irb")[sets.counterparty]
        vm, nica = sets.vm_received - sets.vm_posted, sets.im_received - sets.im_posted
        return sets.assign(
            present=(sets.live_trades > 0) | (sets.ead > 0) | elsewhere,
            approach=self._approach(sets),
            with_ccp=among(parties.type, "qccp", "ccp")[sets.counterparty] | among(sets.clearing, "ccp", "client"),
            cleared=is_cleared(calculation.book),
            transactions=np.where(
                sets.live_trades > 0,
                sets.live_trades,
                either(sets.trade_count, np.where(sets.ead > 0, np.nan, 0) * 1.0),
            ),
            gross_notional=np.where(
                sets.live_trades > 0, sets.live_notional, either(sets.notional, np.where(sets.ead > 0, np.nan, 0) * 1.0)
            ),
            positive_value=np.maximum(value, 0),
            negative_value=np.maximum(-value, 0),
            net_vm_received=np.maximum(vm, 0),
            net_vm_posted=np.maximum(-vm, 0),
            nica_received=np.maximum(nica, 0),
            nica_posted=np.maximum(-nica, 0),
            standardised_value=sets.exposure_value * ~irb,
            irb_value=sets.exposure_value * irb,
            standardised_rwa=sets.rwa * ~irb,
            irb_rwa=sets.rwa * irb,
            pre_crm=self._pre_crm,
        )

    def _approach(self, sets: Table) -> Labels:
        """A set measured elsewhere by no method that the templates know goes with the run's, or with repos."""
        default = self.calculation.exposure.workings.method.removesuffix("-2013")
        repo = first_label([(sets.is_sft & ~among(sets.method, "imm", "simple", "var"), "comprehensive")])
        return either(repo, relabel(sets.method, dict.fromkeys(("other", "mtm", "sm"), default)))

    def _pre_crm(self) -> Floats:
        """A second run, with netting but with no collateral or margin agreement (EBA Q&A 2022_6348)."""
        calculation = self.calculation
        book, basis, sets = calculation.book, calculation.basis, calculation.sets
        bare = measure(
            unmitigated(book), basis.rules, basis.exposure, sets.default_risk_weight, Findings()
        ).netting_sets
        ead = with_alpha_add_on(book, bare, basis.rules, Findings()).ead
        mitigated = sets.margined | (sets.vm_received + sets.vm_posted + sets.im_received + sets.im_posted > 0)
        unknown = among(sets.basis, "measured elsewhere") | (among(sets.basis, "imm") & mitigated)
        stated = unknown | (filled(sets.ead_pre_crm) & among(sets.basis, "imm"))
        return np.asarray(np.where(stated, sets.ead_pre_crm, ead))

    def rescoped(self, rule: Callable[[Table], Mask], index_hedges: bool = True) -> tuple[Table, Charge]:
        """The run's own method on another choice of trades."""
        calculation = replace(self.calculation, stages=Stages.of(self.calculation.basis))
        scope = calculation.scope.choosing(rule)
        if not index_hedges:
            book, hedges = calculation.book, calculation.book.tables["hedges"]
            only_names = hedges.assign(amount=hedges.amount * ~among(hedges.type, "index"))
            calculation = replace(calculation, book=replace(book, tables={**book.tables, "hedges": only_names}))
        return calculation.rescoped(scope)

    def any_rows(self, rule: Callable[[Table], Mask]) -> tuple[bool, bool]:
        """Whether the rule picks any exposure, and any sensitivity."""
        scope = self.calculation.scope
        sets = scope.netting_sets
        exposures = rule(scope.trades).any() or (rule(sets) & (sets.live_trades == 0) & self.sets.present).any()
        return bool(exposures), bool(rule(scope.sensitivities).any())

    @cached_property
    def has_repos(self) -> bool:
        return bool(self.sets.is_sft.any())
