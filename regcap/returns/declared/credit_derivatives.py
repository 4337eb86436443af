"""Credit derivatives: C 34.09, and EU CCR6, which has the same datapoints."""

from regcap.returns.declared.set_inputs import trades_of
from regcap.returns.measures import Measure, Sum
from regcap.returns.rows import credit_derivatives as credit
from regcap.returns.run import Run
from regcap.returns.selections import EVERY, ResultColumn
from regcap.returns.template import Cells, Doubt, Need, Template, grid
from regcap.table import among
from regcap.wording import and_more

_KINDS = {
    "0010": credit.kind("single_name"),
    "0020": credit.kind("index"),
    "0030": credit.kind("total_return"),
    "0040": credit.kind("option"),
    "0050": credit.kind("other"),
    "0060": EVERY,
}


def _without_product(run: Run) -> str:
    ids = credit.taken_for_swaps(run).id
    return f"the product of credit trade {ids[0]}{and_more(len(ids) - 1)}"


_NEEDS = [
    Need(
        "missing_input:credit_product",
        _without_product,
        "Enter cds or total_return_swap as the product, or answer that a credit trade with none is always a CDS",
        lambda run: len(credit.taken_for_swaps(run)) > 0,
        "r0010 r0020 r0030",
        "trades",
        "each is shown as a credit default swap",
    ),
    Need(
        "missing_input:hedge_trades",
        "the CVA hedges among the trades, which buy less protection than the hedges sheet lists",
        "List each hedge on the trades sheet too",
        credit.misses_hedges,
        where="hedges",
        meanwhile="only the trades are shown",
    ),
    trades_of(
        "unlisted_credit_trades", "credit derivatives", "r0060", lambda run: among(run.sets.underlying_class, "credit")
    ),
]
_DOUBTS = [
    Doubt(
        "r0040",
        "An option buys protection if it gains as the spread widens, so a bought receiver sells it",
        "Every bought option could count as protection bought",
        credit.has_puts,
    ),
    Doubt(
        "r0050",
        "Tranches and nth-to-default swaps are other credit derivatives",
        "They could be shown with index credit default swaps",
        credit.has_tranches,
    ),
]


def _sides(column: ResultColumn, bought: str, sold: str) -> dict[str, Measure]:
    return {bought: Sum(column).of(credit.bought), sold: Sum(column).of(~credit.bought)}


def _template(name: str, value_columns: tuple[str, str], *more: Cells) -> Template:
    blocks = [
        grid(_KINDS, _sides(credit.notional, "0010", "0020"), when=credit.exist),
        grid({"0070": EVERY}, _sides(credit.positive_value, *value_columns), when=credit.exist),
        grid({"0080": EVERY}, _sides(credit.negative_value, *value_columns), when=credit.exist),
    ]
    return Template(name, [*blocks, *more], needs=_NEEDS, doubts=_DOUBTS)


C_34_09 = _template(
    "C 34.09", ("0030", "0040"), grid(_KINDS, _sides(credit.fair_value, "0030", "0040"), when=credit.exist)
)
EU_CCR6 = _template("EU CCR6", ("0010", "0020"))
