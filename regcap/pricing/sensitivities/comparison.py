"""SA-CVA beside BA-CVA. Both are real capital runs, of the book with its new sensitivities."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap import engine
from regcap.book.book import Book
from regcap.book.tables.sensitivities import Sensitivities as SensitivityRows
from regcap.book.tables.sensitivities import SensitivityCells
from regcap.capital.approach import Approach, Stages
from regcap.capital.charge import FormulaCharge, SaCharge
from regcap.capital.formula import one_factor
from regcap.engine import Calculation
from regcap.inputs.resolving.buckets import bucketing
from regcap.pricing.sensitivities.bumping import Sensitivities
from regcap.pricing.sensitivities.rows import COLUMNS
from regcap.pricing.simulation.sampling import standard_error, with_error
from regcap.problems import Findings, InputError
from regcap.rules.ruleset import RuleSet
from regcap.table import (
    Floats,
    Mask,
    Table,
    among,
    changed,
    either,
    filled,
    find,
    first_label,
    labels,
    ratio,
    sum_rows_by,
)


class MovedHedges(NamedTuple):
    """Hedges in SA-CVA that would do more good against the sets that are carved out."""

    capital: float  # the whole book's, with them there
    ids: list[str]


@dataclass(frozen=True, eq=False)
class Comparison:
    found: Sensitivities
    standardised: Calculation  # SA-CVA, and BA-CVA on what is carved out
    basic: Calculation  # BA-CVA on the whole book
    same_sets: FormulaCharge  # BA-CVA on the sets that SA-CVA takes
    moved: MovedHedges | None = None

    @property
    def charge(self) -> SaCharge:
        assert isinstance(self.standardised.charge, SaCharge)
        return self.standardised.charge

    @property
    def covered(self) -> Mask:
        return self.charge.netting_sets.in_scope

    @property
    def carved_out(self) -> Mask:
        return self.standardised.sets.in_scope & ~self.covered

    @property
    def sizes(self) -> Floats:
        """Of each netting set in the charge: EAD times maturity."""
        sets = self.standardised.sets
        return np.where(sets.in_scope, sets.cva_ead * sets.maturity, 0)

    def error(self, *keys: tuple[str, str]) -> float:
        """Of the charge on those risk classes and measures: a row's Euler share moves in step with the row."""
        scrambles, total = self.found.scrambles, np.zeros(self.found.scrambles.shape[1])
        for rows in (self.charge.weighted[key] for key in keys):
            rows = rows.take(rows.row < len(scrambles))
            total += ratio(rows.share, scrambles[rows.row].mean(axis=1)) @ scrambles[rows.row]
        return float(standard_error(total))

    @property
    def by_factor(self) -> pd.DataFrame:
        """The rows in the charge, added over netting sets and names. Their errors are not independent."""
        found, weighted = self.found, self.charge.weighted.values()
        place = np.concatenate([np.zeros(0, dtype=int), *(each.row for each in weighted)])
        rows = found.sheet.iloc[place].assign(share=np.concatenate([[], *(each.share for each in weighted)]))
        grouped = rows.fillna({"risk_factor": ""}).groupby(COLUMNS[:4], sort=False)
        sums, number = grouped[["cva", "hedge", "share"]].sum().reset_index(), grouped.ngroup().to_numpy()
        simulated = place < len(found.scrambles)
        scrambles = sum_rows_by(number[simulated], found.scrambles[place[simulated]], len(sums))
        return sums.assign(cva_error=standard_error(scrambles))

    @property
    def figures(self) -> dict[str, float]:
        cva, cva_error = with_error(self.found.cva[self.covered].sum(axis=0)).tolist()
        return {
            "sa_cva": self.charge.sa_capital,
            "sa_cva_error": self.error(*self.charge.by_class),
            "ba_cva": float(self.same_sets.capital),
            "book_sa_cva": self.standardised.cva_capital,
            "book_sa_cva_moved_hedges": self.moved.capital if self.moved else self.standardised.cva_capital,
            "book_ba_cva": self.basic.cva_capital,
            "share_covered": float(ratio(self.sizes[self.covered].sum(), self.sizes.sum())),
            "netting_sets_covered": int(self.covered.sum()),
            "netting_sets_carved_out": int(self.carved_out.sum()),
            "regulatory_cva": cva,
            "regulatory_cva_error": cva_error,
        }


def compare(book: Book, found: Sensitivities, rules: RuleSet, findings: Findings) -> Comparison | None:
    """None, with a warning, if the book can be priced but not run."""
    book = replace(book, tables={**book.tables, "sensitivities": _as_read(book, found.sheet)})
    try:
        approach = replace(engine.choose(book, rules, cva="sa"), rules=rules)
        standardised, basic = engine.run(book, approach), engine.run(book, replace(approach, cva="ba"))
    except InputError as refused:
        why = next(each.message for each in refused.problems if each.severity == "error")
        message = f"SA-CVA is not set beside BA-CVA, because the capital run is refused: {why}"
        findings.add(message, "Mend what regcap check lists", "sensitivities", "warning")
        return None
    sets, covered = standardised.sets, standardised.charge.netting_sets.in_scope
    sets = changed(sets, in_scope=covered, cva_ead=sets.cva_ead * covered)
    withheld = [(among(book.hedges.cva_method, "ba") | ~covered.any(), "it hedges netting sets that are carved out")]
    same = one_factor.charge(book, sets, Stages.of(replace(approach, cva="ba")), Findings(), withheld)
    compared = Comparison(found, standardised, basic, same)
    return replace(compared, moved=_moved_hedges(book, approach, compared))


def _moved_hedges(book: Book, approach: Approach, compared: Comparison) -> MovedHedges | None:
    """A hedge goes whole to one method, and the bank chooses which. An index, or a name with sets under both, goes
    to SA-CVA by default, which can leave one part over-hedged and the other bare."""
    hedges, carved = book.hedges, compared.carved_out
    free = compared.charge.takes_hedges & ~filled(hedges.cva_method) & carved.any()
    indices = free & among(hedges.type, "index")
    names = free & ~indices & np.isin(hedges.counterparty, compared.standardised.sets.counterparty[carved])
    choices = [each for each in (indices, names) if each.any()]
    found = []
    for rows in [*choices, indices | names] if len(choices) == 2 else choices:
        moved = changed(hedges, cva_method=either(hedges.cva_method, first_label([(rows, "ba")])))
        capital = engine.run(replace(book, tables={**book.tables, "hedges": moved}), approach).cva_capital
        found.append(MovedHedges(capital, list(hedges.id[rows])))
    return min((each for each in found if each.capital < compared.standardised.cva_capital), default=None)


def _as_read(book: Book, sheet: pd.DataFrame) -> SensitivityRows:
    columns = {
        name: column.to_numpy() if column.dtype == float else labels(*pd.factorize(column))
        for name, column in sheet.assign(cva_exemption=pd.array([None] * len(sheet), dtype="str")).items()
    }
    party = find(columns["counterparty_id"], book.counterparties.id)
    cells = SensitivityCells.joined(Table(row=np.arange(len(sheet)), counterparty=party).with_columns(columns))
    return SensitivityRows.joined(cells, bucketing(cells, book.counterparties, None))
