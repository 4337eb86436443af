"""The CVA exemptions that end with UK Basel 3.1: whose they are, what that costs, and the way to soften it."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import cast

import numpy as np

from regcap import engine
from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.capital.approach import Approach, Stages
from regcap.capital.charge import Charge
from regcap.capital.scope import GROUNDS, Scope
from regcap.capital.tables import Decision, ScopedSensitivities, ScopedSets, ScopedTrades
from regcap.engine import Calculation
from regcap.problems import Findings, InputError
from regcap.returns.run import Run, once
from regcap.returns.second_calculations import Scoped, Transactions
from regcap.rules.loader import load_rules
from regcap.rules.ruleset import RuleSet
from regcap.table import Labels, Mask, among, either, filled, find, pick

_METHODS = {"ba-reduced": "reduced BA-CVA", "ba-full": "full BA-CVA", "sa": "SA-CVA"}
_CHOICE = (
    "set cva_transitional to legacy_exemption (earlier trades stay exempt; it needs trade_date) or to scalar "
    "(a discount on the charge; it needs k1_basel31 and k1_crr)"
)


def _claim(scope: Scope, book: Book, rows: Scoped) -> Labels:
    if isinstance(rows, ScopedSets):
        return rows.claim
    if isinstance(rows, ScopedTrades):
        return either(rows.cva_exemption, pick(scope.netting_sets.claim, rows.set))
    assert isinstance(rows, ScopedSensitivities)
    stated = either(rows.cva_exemption, pick(scope.netting_sets.claim, find(rows.priced_set, scope.netting_sets.id)))
    return either(stated, pick(book.counterparties.cva_exemption, rows.counterparty))


def _resting_on(*grounds: str) -> Transactions:
    """Those that have no other ground for staying out of the charge."""

    def picks(run: Run, rows: Scoped) -> Mask:
        claimed = among(_claim(run.calculation.scope, run.book, rows), *grounds)
        return claimed & (~filled(rows.ground) | among(rows.ground, *grounds))

    return Transactions("the transactions whose exemption lapses", picks)


@dataclass(frozen=True)
class Lapse:
    rules: RuleSet  # those that end the exemptions
    grounds: list[str]  # those of them that the book claims


@once
def lapse(run: Run) -> Lapse | None:
    rules = run.rules
    if rules.family != "uk":
        return None
    if not rules.has("transitional"):
        if not rules.end:
            return None
        rules = load_rules(rules.family, rules.end + timedelta(days=1))
    grounds = [name for name in rules.transitional.legacy_exemptions if _resting_on(name).exist(run)]
    return Lapse(rules, grounds) if grounds else None


def last_year(rules: RuleSet) -> int:
    return max(map(int, rules.transitional.weights))


def ask_about_transitional(run: Run, findings: Findings) -> None:
    settings = run.book.settings
    if settings.cva_transitional or not run.rules.has("transitional") or settings.as_of.year > last_year(run.rules):
        return
    if lapse(run):
        findings.ask(
            "transitional_not_chosen:settings",
            f"exemptions in the book lapsed on {run.rules.transitional.start}, and no transitional was applied",
            "Set cva_transitional to legacy_exemption, scalar or none",
            "settings",
        )


def _without_transitional(book: Book) -> Book:
    return replace(book, settings=Settings({**book.settings.given, "cva_transitional": "none"}))


def _charges(calculation: Calculation, lapsing: Transactions) -> tuple[Charge, Charge]:
    """Without the transactions, and with them all; before any scalar."""
    run, approach = Run(calculation), calculation.stages.formula
    if approach.cva == "sa" and not lapsing.have_sensitivities(run):  # it would find that they cost nothing
        approach = replace(approach, cva="ba")
    plain = replace(calculation, book=_without_transitional(calculation.book), stages=Stages.of(approach))

    def charge(counted: bool) -> Charge:
        def in_scope(rows: Decision) -> Mask:
            return np.where(lapsing.picks(run, cast(Scoped, rows)), counted, rows.in_scope)

        return plain.rescoped(calculation.scope.choosing(in_scope))[1]

    return charge(False), charge(True)


def _money(run: Run, amount: float) -> str:
    return f"{run.book.settings.reporting_currency} {amount:,.0f}"


def _cost(run: Run, found: Lapse) -> str:
    """A second calculation. Before the new rules begin, it takes today's book under them."""
    calculation, is_ahead = run.calculation, found.rules is not run.rules
    if calculation.charge.method == "alternative" and not is_ahead:
        return "That costs nothing under the alternative approach, which counts every netting set."
    try:
        if is_ahead:
            approach = Approach(found.rules, calculation.approach.exposure, "ba")
            calculation = engine.run(_without_transitional(run.book), approach)
        exempt, charged = _charges(calculation, _resting_on(*found.rules.transitional.legacy_exemptions))
    except InputError as error:
        first = next(each for each in error.problems if each.severity == "error")
        return f"The cost could not be calculated: {first.message}."
    basis = f"On today's book under {found.rules.name}" if is_ahead else "Before any transitional"
    basis += ", and by BA-CVA as they have no sensitivities" * (calculation.charge.method == "sa" != charged.method)
    return (
        f"{basis}, that costs {_money(run, charged.capital - exempt.capital)} of CVA capital: "
        f"{_METHODS[charged.method]} is {_money(run, charged.capital)}, against {_money(run, exempt.capital)} "
        "with the exemptions."
    )


def _relief(run: Run, rules: RuleSet) -> str:
    chosen, until = run.book.settings.cva_transitional, f"until the end of {last_year(rules)}"
    if rules is not run.rules or chosen in (None, "none"):
        return f"A transitional exists {until} ({rules.cite('transitional.start')}): {_CHOICE}."
    return f"The transitional {chosen} applies {until}; with it, CVA capital is {_money(run, run.charge.capital)}."


@once
def notice(run: Run) -> str | None:
    """Nothing is said once the transitional has ended."""
    if not (found := lapse(run)) or run.book.settings.as_of.year > last_year(found.rules):
        return None
    start, names = found.rules.transitional.start, ", ".join(GROUNDS[name].lower() for name in found.grounds)
    verb = "lapsed" if run.book.settings.as_of >= start else "lapse"
    lead = f"CVA exemptions that this book claims {verb} on {start}: {names}."
    return f"{lead} {_cost(run, found)} {_relief(run, found.rules)}"
