"""The points of the CVA templates that no published text settles. Each is marked only where its readings differ."""

from regcap.book.interpretations import READINGS
from regcap.returns.rows import counterparties as parties
from regcap.returns.rows import transactions
from regcap.returns.run import Run, Test, always
from regcap.returns.second_calculations import has_repos_in_scope
from regcap.returns.selections import Selection
from regcap.returns.template import Doubt

_CHARGES = ("0070", "0090", "0100", "0110", "0270", "0280", "0290")  # the others add up, or are parts of these


def open_point(interpretation: str, cells: str, when: Test = always) -> Doubt:
    def assumed(run: Run) -> str:
        return ": ".join(run.book.settings.reading(interpretation))

    def otherwise(run: Run) -> str:
        taken = getattr(run.book.settings, interpretation)
        others = ((name, words) for name, words in READINGS[interpretation].items() if name != taken)
        return "; ".join(f"{words}, with the setting {interpretation} = {name}" for name, words in others)

    return Doubt(cells, assumed, otherwise, when)


def _has_incurred_cva(selection: Selection) -> Test:
    return lambda run: bool(parties.incurred_cva.of(run)[selection.mask(run, parties.ROWS)].any())


def _subset(row: str, when: Test) -> Doubt:
    return open_point("cva_subsets", " ".join(f"r{row}c{column}" for column in _CHARGES), when)


def cross_product(
    cells: str, when: Test = lambda run: bool((run.sets.cross_product & run.sets.in_scope).any())
) -> Doubt:
    return Doubt(
        cells,
        "A set that nets derivatives with repos counts wholly as derivatives",
        "Its repos are parted from them, which only the bank's model can do",
        when,
    )


IN_C_25_01 = (
    cross_product("r0020"),
    open_point("ba_cva_components", "r0010c0090 r0020c0090"),
    open_point("ba_cva_terms", "r0230 r0240"),
    open_point("ba_cva_terms_scope", "r0230 r0240", transactions.EXEMPT.exist),
    open_point("cva_exposure_column", "r0010c0010 r0020c0010", _has_incurred_cva(parties.in_scope)),
    open_point("incurred_cva_column", "r0010c0040", _has_incurred_cva(~parties.in_scope)),
    _subset("0020", has_repos_in_scope),
    _subset("0030", transactions.REINTEGRATED.exist),
    _subset("0130", transactions.FAIR_VALUED_REPOS.exist),
)
IN_BASEL_CVA2 = Doubt("r1 r2", "K is shown as capital, before the discount scalar", "It could be scaled as row 3 is")
