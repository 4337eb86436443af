"""The UK's OF 25.03: SA-CVA by risk class, and each class by bucket."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from regcap.returns.cells import Return
from regcap.returns.declared.uk_cva import after_scalar, before_scalar
from regcap.returns.layouts import Heading, Layout
from regcap.returns.measures import Common, Measure
from regcap.returns.rows import charges
from regcap.returns.rows import uk_buckets as buckets
from regcap.returns.rows.charges import uses
from regcap.returns.run import Run
from regcap.returns.template import Doubt, Template, across, grid, numbered

_CLASSES = ("interest_rate", "fx", "counterparty_spread", "reference_spread", "equity", "commodity")
_K = charges.SA_CAPITAL
_DELTA_AND_VEGA = {"0010": _K.of(charges.delta), "0020": _K.of(~charges.delta)}
BY_CLASS = Template(
    "OF 25.03.01.01",
    [
        grid(numbered(map(charges.risk_class, _CLASSES)), _DELTA_AND_VEGA | {"0040": _K}, when=uses("sa")),
        across("0070", _DELTA_AND_VEGA | {"0030": charges.SA_MULTIPLIER, "0040": before_scalar("sa")}, uses("sa")),
        across("0080", {"0040": after_scalar("sa")}),
    ],
)

_KB: dict[str, Measure] = {
    f"{3 * side + number:03}0": column.of(measure.if_any())
    for side, measure in enumerate((buckets.delta, ~buckets.delta))
    for number, column in enumerate((buckets.KB, buckets.CORRELATED, buckets.DISALLOWED), 1)
}
_TERMS = Doubt(
    "c0020 c0030 c0050 c0060",
    "The roots of Kb's two terms, the correlated sensitivities and the hedging disallowance; their squares add up to "
    "its square",
    "The two terms themselves, as they stand under the root",
)


def _by_bucket(name: str, risk_class: str, names: Sequence[str], *doubts: Doubt) -> Template:
    rows = numbered(buckets.bucket(risk_class, each) for each in names)
    columns = dict(list(_KB.items())[:3]) if risk_class == "counterparty_spread" else _KB  # it has no vega
    return Template(name, [grid(rows, columns, when=uses("sa"))], doubts=[_TERMS, *doubts])


def _parted(rows: str, first: str, second: str) -> Doubt:
    return Doubt(
        rows,
        "These two rows are one bucket, and each shows the Kb of its own sensitivities alone",
        "The whole bucket's Kb, which is the one in the charge, is shown once",
        buckets.has_both(first, second),
    )


_CURRENCIES = ("GBP", "EUR", "USD", "AUD", "CAD", "SEK", "JPY")


@dataclass(frozen=True)
class _OtherCurrencies(Template):
    """As many rows as the bank has such currencies."""

    risk_class: str = ""

    def fill(self, run: Run, layout: Layout) -> Return | None:
        if not uses("sa")(run):
            return None
        names = buckets.other_currencies(run, self.risk_class, _CURRENCIES)
        rows = {str(number): buckets.bucket(self.risk_class, name) for number, name in enumerate(names, 1)}
        slots = {("", row, column): slot for row in rows for (_, at, column), slot in layout.slots.items() if at == "1"}
        declared = Template(self.name, [grid(rows, {"0001": Common(buckets.currency)} | _KB)], doubts=[_TERMS])
        return declared.fill(run, replace(layout, rows=[Heading(row, "") for row in rows], slots=slots))


_GOVERNMENTS = ("sovereign", "local_government")
_INDUSTRIES = ("basic_materials", "consumer", "technology", "health_utilities")
_GRADED = [f"{sector} {grade}" for grade in ("IG", "HY") for sector in (*_GOVERNMENTS, "financial", *_INDUSTRIES)]
_LARGE_CAPS = [
    f"large_{economy}_{sector}"
    for economy in ("emerging", "advanced")
    for sector in ("consumer", "industrial", "materials", "financial")
]
_COMMODITIES = (
    "solid_fuels", "liquid_fuels", "electricity", "freight", "base_metals", "gas", "precious_metals", "grains",
    "livestock", "softs", "other",
)  # fmt: skip

COUNTERPARTY_SPREAD = _by_bucket(
    "OF 25.03.01.02",
    "counterparty_spread",
    [*_GOVERNMENTS, "financial", "pension_fund", *_INDUSTRIES, "other", "index"],
    _parted("r0010 r0020", *_GOVERNMENTS),
    _parted("r0030 r0040", "financial", "pension_fund"),
)
RATES = _by_bucket("OF 25.03.01.03", "interest_rate", _CURRENCIES)
OTHER_RATES = _OtherCurrencies("OF 25.03.01.04", [], risk_class="interest_rate")
FX = _by_bucket("OF 25.03.01.05", "fx", _CURRENCIES)
OTHER_FX = _OtherCurrencies("OF 25.03.01.06", [], risk_class="fx")
REFERENCE_SPREAD = _by_bucket("OF 25.03.01.07", "reference_spread", [*_GRADED, "other", "index IG", "index HY"])
EQUITY = _by_bucket(
    "OF 25.03.01.08",
    "equity",
    [*_LARGE_CAPS, "small_emerging", "small_advanced", "other", "large_advanced_index", "other_index"],
)
COMMODITY = _by_bucket("OF 25.03.01.09", "commodity", _COMMODITIES)
