"""COREP C 34.08 and EU CCR5: the composition of collateral."""

from collections.abc import Iterable, Mapping

from regcap.returns.measures import Sum
from regcap.returns.rows import collateral as held
from regcap.returns.rows.collateral import kind, purpose, received, repos, segregated
from regcap.returns.run import Run, Test, once
from regcap.returns.selections import EVERY, Selection
from regcap.returns.template import Need, Template, grid, note

_TYPE_ROWS = {
    "0010": kind("domestic cash"),
    "0020": kind("other cash"),
    "0050": kind("agency"),
    "0060": kind("corporate"),
    "0070": kind("equity"),
    "0080": kind("other"),
    "0090": EVERY,
}
_SOVEREIGN_ROWS = {"0030": kind("domestic sovereign"), "0040": kind("other sovereign")}


def _applies(run: Run) -> bool:
    return held.ROWS.size(run) + len(held.repos_without_securities(run)) > 0


def _has_no(selection: Selection) -> Test:
    return once(lambda run: not selection.finds_any(run))


def _has_every_security(run: Run) -> bool:
    return not len(held.repos_without_securities(run))


def _lacks_home(run: Run) -> bool:
    return not run.book.settings.country and kind("some sovereign").finds_any(run)


def _columns(codes: Iterable[str]) -> str:
    return " ".join(f"c{code}" for code in codes)


def _needs(margin: Iterable[str], securities: Iterable[str]) -> list[Need]:
    country, sovereign = "the country of each issuer of sovereign debt", "r0030 r0040"
    enter = "Enter issuer_country; or government_agency, for the debt of an agency or an international body"
    return [
        Need("no_issuer_country", country, enter, held.margin_without_country, sovereign, "issuer_country"),
        Need("no_issuer_country", country, enter, held.securities_without_country, sovereign, "issuer_country"),
        Need("missing_input:country", "the bank's own country", "Enter the setting country", _lacks_home, sovereign),
        Need(
            "missing_input:margin_types",
            "the type and fair value of the margin that is given only as totals",
            "Set margin_totals to cash, if all of it is unsegregated cash in the settlement currency; "
            "list any other margin in the collateral sheet, in place of its total",
            kind("unknown").finds_any,
            _columns(margin),
        ),
        Need(
            "no_sft_securities",
            "the securities of repos that are measured elsewhere",
            "List them in the collateral sheet, with purpose sft_security",
            held.repos_without_securities,
            _columns(securities),
            "netting_set_id",
        ),
    ]


_DOMESTIC = note("Domestic means the reporting currency, and the bank's own country.", _applies)
_CASH_LEGS = note("The cash leg of a repo or securities loan is not counted as collateral.", repos.finds_any)


def _composition(name: str, columns: Mapping[str, Selection], securities: tuple[str, str]) -> Template:
    """`securities` are the columns that take those of repos. A total is after haircuts, so it blanks its column."""
    blocks = []
    for code, column in columns.items():
        whole = column.when(_applies).when(_has_no(column & kind("unknown")))
        amounts = {code: Sum(held.value).of(whole.when(_has_every_security) if code in securities else whole)}
        blocks += [
            grid(_TYPE_ROWS, amounts),
            grid(_SOVEREIGN_ROWS, amounts, when=_has_no(column & kind("some sovereign"))),
        ]
    return Template(name, blocks, notes=[_DOMESTIC, _CASH_LEGS], needs=_needs(columns, securities))


_INITIAL, _VARIATION, _SECURITY = purpose("independent"), purpose("variation"), purpose("sft_security")
_PURPOSE_COLUMNS = {
    "0010": ~repos & received & segregated & _INITIAL,
    "0020": ~repos & received & segregated & _VARIATION,
    "0030": ~repos & received & ~segregated & _INITIAL,
    "0040": ~repos & received & ~segregated & _VARIATION,
    "0050": ~repos & ~received & segregated & _INITIAL,
    "0060": ~repos & ~received & segregated & _VARIATION,
    "0070": ~repos & ~received & ~segregated & _INITIAL,
    "0080": ~repos & ~received & ~segregated & _VARIATION,
    "0090": repos & received & segregated & _INITIAL,
    "0100": repos & received & segregated & _VARIATION,
    "0110": repos & received & ~segregated & _INITIAL,
    "0120": repos & received & ~segregated & _VARIATION,
    "0130": received & _SECURITY,
    "0140": repos & ~received & segregated & _INITIAL,
    "0150": repos & ~received & segregated & _VARIATION,
    "0160": repos & ~received & ~segregated & _INITIAL,
    "0170": repos & ~received & ~segregated & _VARIATION,
    "0180": ~received & _SECURITY,
}
C_34_08 = _composition("C 34.08", _PURPOSE_COLUMNS, securities=("0130", "0180"))

_DISCLOSED_COLUMNS = {
    "0010": ~repos & received & segregated,
    "0020": ~repos & received & ~segregated,
    "0030": ~repos & ~received & segregated,
    "0040": ~repos & ~received & ~segregated,
    "0050": repos & received & segregated,
    "0060": repos & received & ~segregated,
    "0070": repos & ~received & segregated,
    "0080": repos & ~received & ~segregated,
}
EU_CCR5 = _composition("EU CCR5", _DISCLOSED_COLUMNS, securities=("0060", "0080"))
