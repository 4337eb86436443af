"""The UK's OF 25.01 and OF 25.02, and the rows of OF 02.00 that take their totals."""

from regcap.capital.grounds import legacy_grounds
from regcap.capital.transitional import discount_scalar, uses_scalar
from regcap.returns import lapsing
from regcap.returns.declared.corep_cva import IDIOSYNCRATIC, SYSTEMATIC, under
from regcap.returns.declared.cva_doubts import cross_product
from regcap.returns.declared.notes import NO_REPOS
from regcap.returns.declared.set_inputs import of_sets
from regcap.returns.measures import Measure, Stated, Sum
from regcap.returns.rows import charges, uk_charges
from regcap.returns.rows import netting_sets as sets
from regcap.returns.rows.charges import CAPITAL, METHODS, RWA, RWA_MULTIPLE, uses
from regcap.returns.run import Run
from regcap.returns.selections import EVERY
from regcap.returns.template import Cells, Doubt, Need, Template, across, down, grid
from regcap.table import Mask, among, filled

METHOD_ROWS = {"0010": "ba-reduced", "0020": "ba-full", "0030": "sa", "0040": "alternative"}
TOTAL_ROWS = {"sa": "0020", "ba-full": "0030", "ba-reduced": "0040", "alternative": "0050"}


def _date(setting: str, method: str) -> Measure:
    def read(run: Run) -> str | None:
        return (day := getattr(run.book.settings, setting)) and str(day)

    return Stated(f"the setting {setting}", read).when(uses(method))


def _date_need(setting: str, method: str, what: str, cell: str) -> Need:
    def lacking(run: Run) -> bool:
        return uses(method)(run) and getattr(run.book.settings, setting) is None

    return Need(f"missing_input:{setting}", what, f"Add the setting {setting}", lacking, cell)


_USED = {row: Stated(f"whether any netting sets {METHODS[name]}", uses(name)) for row, name in METHOD_ROWS.items()}
_DATES = {"0030": _date("sa_cva_approval_date", "sa"), "0040": _date("alternative_notice_date", "alternative")}
METHODS_USED = Template(
    "OF 25.01.01.01",
    [down("0010", _USED), down("0020", _DATES)],
    needs=[
        _date_need("sa_cva_approval_date", "sa", "the date on which the PRA approved SA-CVA", "r0030c0020"),
        _date_need(
            "alternative_notice_date", "alternative", "the date of the notice of the alternative approach", "r0040c0020"
        ),
    ],
)


def _lacks_notional(run: Run) -> Mask:
    return uk_charges.UNCLEARED_DERIVATIVES.mask(run, sets.ROWS) & ~filled(sets.notional.of(run))


UNCLEARED_NOTIONAL = Template(
    "OF 25.01.01.02",
    [across("0010", {"0010": Sum(sets.notional).of(uk_charges.UNCLEARED_DERIVATIVES)})],
    needs=[of_sets("notional", "notional", "r0010c0010", _lacks_notional)],
    doubts=[cross_product("", (uk_charges.UNCLEARED_DERIVATIVES & sets.cross_product).finds_any)],
)


def _totals(row: str, method: str | None) -> Cells:
    charged = under(method) if method else EVERY
    repos = uk_charges.repos_share(f"the charge under {method}" if method else "the whole charge", charged)
    columns = {"0010": RWA.of(charged), "0020": repos.times(RWA_MULTIPLE), "0030": CAPITAL.of(charged), "0040": repos}
    return across(row, columns)


TOTALS = Template(
    "OF 25.01.01.03",
    [_totals("0010", None), *(_totals(row, method) for method, row in TOTAL_ROWS.items())],
    notes=[NO_REPOS],
    doubts=[
        cross_product("c0020 c0040"),
        Doubt(
            "c0020 c0040",
            "The repos' share of the whole charge, by Euler's theorem",
            "A fresh calculation on the repos alone, which is usually larger",
            lambda run: bool((run.sets.is_sft & run.sets.in_scope).any()) and not uses("alternative")(run),
        ),
    ],
)


def _chose_scalar(run: Run) -> bool:
    return uses_scalar(run.book.settings, run.rules) and run.book.settings.as_of.year <= lapsing.last_year(run.rules)


def _legacy_ratio(run: Run) -> float:
    return discount_scalar(0.0, run.book.settings, run.rules.transitional).legacy_exempt_ratio


_CHOSEN: dict[str, Measure] = {
    "0010": Stated(
        "whether legacy trades stay exempt, by the setting cva_transitional",
        lambda run: bool(legacy_grounds(run.book.settings, run.rules)),
        "transitional.legacy_exemptions",
    ),
    "0020": Stated(
        "whether the scalar applies, by the setting cva_transitional", _chose_scalar, "transitional.weights"
    ),
}
_RATIO = Stated("k1_basel31 less k1_crr, as a share of k1_basel31", _legacy_ratio, "transitional.weights")
TRANSITIONAL = Template(
    "OF 25.01.01.04",
    [down("0010", _CHOSEN), across("0020", {"0020": _RATIO}, when=_chose_scalar)],
    doubts=[
        Doubt(
            "r0010c0010",
            "No, because the bank uses no transitional",
            "Yes, because the label also names the full reintegration of legacy trades",
            lambda run: run.book.settings.cva_transitional in (None, "none") and lapsing.lapse(run) is not None,
        )
    ],
)


def before_scalar(method: str) -> Measure:
    return CAPITAL.of(under(method)).over(charges.TRANSITIONAL_SCALAR)


def after_scalar(method: str) -> Measure:
    return CAPITAL.of(under(method)).when(_chose_scalar)


def _terms(rows: str) -> Doubt:
    bare, with_rho = "The components are before rho", "They are the roots of the formula's terms, so with rho"
    return Doubt(
        rows,
        lambda run: bare if run.book.settings.ba_cva_terms == "bare" else with_rho,
        lambda run: f"{with_rho if run.book.settings.ba_cva_terms == 'bare' else bare} (the setting ba_cva_terms)",
    )


_FULL_CAPITAL = {
    "0010": charges.K_REDUCED,
    "0040": charges.K_HEDGED,
    "0080": uk_charges.K_FULL,
    "0090": before_scalar("ba-full"),
    "0100": after_scalar("ba-full"),
}
_COMPONENTS = {"0020": SYSTEMATIC, "0030": IDIOSYNCRATIC}
_HEDGED = {
    "0050": uk_charges.HEDGED_SYSTEMATIC,
    "0060": uk_charges.HEDGED_IDIOSYNCRATIC,
    "0070": uk_charges.MISALIGNMENT,
}
FULL = Template(
    "OF 25.02.01.01",
    [down("0010", _FULL_CAPITAL, when=uses("ba-full")), down("0020", _COMPONENTS | _HEDGED, when=uses("ba-full"))],
    doubts=[
        _terms("r0020 r0030 r0050 r0060"),
        Doubt(
            "r0070",
            "The root of the summed misalignment, so an amount of money like the other components",
            "The sum itself, as it stands under the formula's root",
            lambda run: bool(run.charge.formula and run.charge.formula.figures.hedge_misalignment),
        ),
    ],
)
_REDUCED_CAPITAL = {"0010": charges.K_REDUCED, "0040": before_scalar("ba-reduced"), "0050": after_scalar("ba-reduced")}
REDUCED = Template(
    "OF 25.02.01.02",
    [down("0010", _REDUCED_CAPITAL, when=uses("ba-reduced")), down("0020", _COMPONENTS, when=uses("ba-reduced"))],
    doubts=[_terms("c0020")],
)


def _rests_on_a_model(run: Run) -> bool:
    sets = run.sets
    return uses("sa")(run) or bool((among(sets.method, "imm", "var") & (sets.ead > 0)).any())


OF_02_00 = Template(
    "OF 02.00",
    [
        grid({"0640": EVERY, "0641": under("sa"), "0643": under("alternative")}, {"0010": RWA}),
        grid({"0640": EVERY, "0642": uk_charges.basic.if_any()}, {"0020": RWA}),
    ],
    notes=[NO_REPOS],
    doubts=[
        Doubt(
            "c0020",
            "Every CVA method counts as standardised, on the exposures as the bank measures them",
            "The charge is worked out again with no model: without SA-CVA, IMM or VaR",
            _rests_on_a_model,
        )
    ],
)
