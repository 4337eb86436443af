"""Counterparty risk by class: under IRB in C 34.07 and EU CCR4, and standardised in EU CCR3."""

from collections.abc import Iterable, Mapping

from regcap.returns.declared.set_inputs import of_sets
from regcap.returns.layouts import layout_for
from regcap.returns.measures import Distinct, Measure, Ratio, Sum, weighted_average
from regcap.returns.rows import irb, weight_bands
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run, once
from regcap.returns.selections import EVERY, Classes, ResultColumn, Selection
from regcap.returns.template import Cells, Doubt, Need, Template, grid, note, numbered
from regcap.table import Table, any_by, filled

_IRB_COLUMNS: dict[str, Measure] = {
    "0010": Sum(sets.exposure_value),
    "0020": weighted_average(irb.pd, sets.exposure_value),
    "0030": Distinct(sets.counterparty),
    "0040": weighted_average(irb.lgd, sets.exposure_value),
    "0050": weighted_average(irb.maturity, sets.exposure_value),
    "0060": Sum(sets.rwa),
    "0070": Ratio(sets.rwa, sets.exposure_value),
}
NO_SHEET = "This layout has no sheet for"
_APPROACHES = (~irb.advanced, irb.advanced)


def _sheets(classes: Classes, codes: Mapping[str, tuple[str, str]]) -> dict[str, Selection]:
    """Each class has the EBA's codes for its foundation sheet and its advanced one, if it has those."""
    return {
        code if ":" in code else f"eba_qAE:{code}": classes(name) & approach
        for name, pair in codes.items()
        for code, approach in zip(pair, _APPROACHES, strict=True)
        if code
    }


def _by_pd(bands: Mapping[str, Selection], total: str, sheets: Mapping[str, Selection]) -> list[Cells]:
    """A sheet or a band with no netting set is blank. So is every band while any set has no PD."""
    used = {code: (irb.REPORTED & each).when(irb.exist).if_any() for code, each in sheets.items()}
    rows = {code: band.when(irb.pds_are_known).if_any() for code, band in bands.items()}
    return [grid(rows | {total: EVERY}, _IRB_COLUMNS, used)]


def _of_obligors(column: str, what: str, amount: ResultColumn, cells: str) -> Need:
    def lacking(run: Run) -> Table:
        parties = run.book.counterparties
        return parties.take(any_by(run.sets.counterparty, irb.lacking(run, amount), len(parties)))

    remedy = f"Enter {column} beside its default_risk_weight, as a decimal or with its percent sign"
    return Need(f"missing_{column}", f"the counterparty's {what}", remedy, lacking, cells, column)


def _projects(run: Run) -> Table:
    parties = run.book.counterparties
    unstated = parties.infrastructure_project & ~filled(parties.reporting_class)
    return parties.take(unstated & any_by(run.sets.counterparty, irb.reported(run), len(parties)))


def _irb_needs(bands: Iterable[str]) -> list[Need]:
    return [
        _of_obligors("pd", "PD", irb.pd, " ".join(["c0020", *(f"r{row}" for row in bands)])),
        _of_obligors("irb_lgd", "LGD", irb.lgd, "c0040"),
        of_sets("maturity", "effective maturity", "c0050", lambda run: irb.lacking(run, irb.maturity)),
    ]


_IRB_DOUBTS = [
    Doubt(
        "c0050",
        "The maturity is in years, with its decimals, and is rounded only in the xBRL",
        "The Data Point Model types it as a whole number, so it could be wanted rounded",
    ),
    Doubt(
        "c0050",
        "It is the maturity in the formula, after the cap of one year on sets that bear the CVA charge",
        "It could be the maturity before that cap",
        irb.has_capped_maturity,
    ),
    Doubt(
        "c0040 c0050",
        "Beside a given weight, the LGD and the maturity are those that regcap's formula would read",
        "Your IRB system may have used others",
        irb.has_given_weights,
    ),
]
_BANDS = {row: irb.band(n) for n, row in enumerate(("0010", "0040", "0050", "0060", "0070", "0100", "0130", "0170"), 1)}
_SUB_BANDS = {"0020": 1, "0030": 2, "0080": 6, "0090": 7, "0110": 8, "0120": 9, "0140": 10, "0150": 11, "0160": 12}
_ALL_BANDS = _BANDS | {row: irb.sub_band(number) for row, number in _SUB_BANDS.items()}
_COREP_SHEETS = {
    "sovereign": ("qx2020", "qx2021"),
    "local_government": ("qx2072", "qx2071"),
    "public_sector": ("qx2074", "qx2073"),
    "institution": ("qx2018", ""),
    "specialised_lending": ("qx2014", "qx2015"),
    "corporate_receivables": ("qx2076", "qx2075"),
    "other_corporate": ("qx2012", "qx2013"),
    "residential": ("", "qx2068"),
    "revolving": ("", "qx2009"),
    "retail_receivables": ("", "qx2055"),
    "other_retail": ("", "qx2081"),
}
_TOTALS = dict(zip(("eba_qAE:qx2022", "eba_qAE:qx2023"), _APPROACHES, strict=True))
_ADVANCED_INSTITUTIONS = note(
    f"{NO_SHEET} institutions with own estimates of LGD, which are in the total only.",
    (irb.REPORTED & irb.exposure_class("institution") & irb.advanced).finds_any,
)
_SPECIALISED = Need(
    "missing_reporting_class",
    "to know whether this infrastructure project is specialised lending",
    "Set reporting_class to specialised_lending or other",
    _projects,
    "r0180c0010",
    "reporting_class",
    "it is shown among other corporates",
)
C_34_07 = Template(
    "C 34.07",
    _by_pd(_ALL_BANDS, "0180", _TOTALS | _sheets(irb.exposure_class, _COREP_SHEETS)),
    notes=[_ADVANCED_INSTITUTIONS],
    needs=[*_irb_needs(_ALL_BANDS), _SPECIALISED],
    doubts=_IRB_DOUBTS,
)

_DISCLOSED_BANDS = numbered(map(irb.band, range(1, 9)))
_DISCLOSED_SHEETS = {
    "sovereign": ("qx2020", "qx2021"),
    "public_body": ("eba_qEC:qx2097", "eba_qEC:qx2098"),
    "institution": ("qx2018", ""),
    "corporate": ("qx2086", "qx2085"),
    "retail": ("", "qx2083"),
}


def _has_public_bodies_but_no_sheet(run: Run) -> bool:
    codes = {sheet.code for sheet in layout_for("EU CCR4", run.book.settings.as_of).sheets}
    return codes.isdisjoint(_DISCLOSED_SHEETS["public_body"]) and (
        irb.REPORTED & irb.broad_class("public_body")
    ).finds_any(run)


EU_CCR4 = Template(
    "EU CCR4",
    [
        *_by_pd(_DISCLOSED_BANDS, "0090", _sheets(irb.broad_class, _DISCLOSED_SHEETS)),
        grid({"0100": irb.REPORTED}, _IRB_COLUMNS, when=irb.exist),
    ],
    notes=[
        _ADVANCED_INSTITUTIONS,
        note(
            f"{NO_SHEET} local government or the public sector, which are in the total only.",
            _has_public_bodies_but_no_sheet,
        ),
    ],
    needs=_irb_needs(_DISCLOSED_BANDS),
    doubts=_IRB_DOUBTS,
)

_STANDARDISED = sets.present & ~sets.with_ccp & ~sets.irb
_VALUE = Sum(weight_bands.exposure_value)
_CLASS_ROWS = numbered(map(weight_bands.exposure_class, weight_bands.CLASSES))
_WEIGHT_COLUMNS = numbered(
    _VALUE.of(weight_bands.weight(each)) for each in (*weight_bands.WEIGHTS, weight_bands.OTHER_WEIGHT)
)
EU_CCR3 = Template(
    "EU CCR3",
    [
        grid(
            _CLASS_ROWS | {"0110": EVERY},
            _WEIGHT_COLUMNS | {"0120": _VALUE},
            {"": _STANDARDISED.when(once(_STANDARDISED.finds_any))},
        )
    ],
    doubts=[
        Doubt(
            "r0010c0120 r0020c0120 r0030c0120",
            "A public body that takes its government's weight stays in its own class",
            "It could be shown with central governments",
            lambda run: bool((weight_bands.weighted_as_government(run) & _STANDARDISED.mask(run, sets.ROWS)).any()),
        )
    ],
)
