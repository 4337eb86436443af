"""The methods that a bank could use, what each needs, and the next version of its rules."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, product

import pandas as pd

from regcap.analysis.wording import Money, is_nil, percent
from regcap.book.book import Book
from regcap.capital.approach import Approach
from regcap.capital.eligibility import Outcome, eligibility
from regcap.engine import Calculation, choose, run
from regcap.problems import InputError, Problem, refusal
from regcap.rules.loader import rule_sets
from regcap.rules.ruleset import RuleSet
from regcap.wording import listed

ALLOWED, BARRED, UNTESTED, PERMISSION, DATA = "allowed", "not allowed", "not tested", "needs permission", "needs data"
NAMES = {
    "mtm": "the mark-to-market method",
    "oem": "the original exposure method",
    "sm": "the standardised method",
    "imm": "the internal model method",
    "sa-ccr": "SA-CCR",
    "simplified-sa-ccr": "simplified SA-CCR",
    "standardised": "the standardised charge",
    "advanced": "the advanced method",
    "alternative": "the alternative approach",
    "ba-full": "full BA-CVA",
    "ba-reduced": "reduced BA-CVA",
    "sa": "SA-CVA",
}
REMEDIES = {
    BARRED: "Use another method",
    UNTESTED: "Supply what the test needs",
    PERMISSION: "Once the bank holds it, list it in the permissions setting",
    DATA: "Supply it, or use another method",
}
_HOME = "countries.home"
_BY_PERMISSION = ("imm", "advanced", "sa")
_BINDING = ("imm", "advanced")  # a bank may not simply go back from these (CRR Art 283(5); Art 383(1) of 2013)
# Questions that only a method raises, and that show that its figure cannot stand.
_LACKS = {
    "unused_hedge": (BARRED, "a book with no eligible hedge, since one calls for full BA-CVA"),
    "no_sensitivity": (DATA, "sensitivities for every counterparty in scope"),
}


@dataclass(frozen=True)
class Need:
    status: str  # ALLOWED once it is met
    text: str

    @property
    def in_short(self) -> str:
        """Without the figures of a size test that was made."""
        return self.text.partition(": ")[0] if self.status in (ALLOWED, BARRED) else self.text


@dataclass(frozen=True, eq=False)
class Option:
    """A pair of methods under one rule set. One that the bank may not use is priced only if it might come to."""

    approach: Approach
    needs: list[Need]
    calculation: Calculation | None

    @property
    def label(self) -> str:
        return f"{self.approach.rules.name}:{self.approach.exposure}:{self.approach.cva}"

    @property
    def methods(self) -> tuple[str, str]:
        return self.approach.exposure, self.approach.cva

    @property
    def name(self) -> str:
        return " with ".join(NAMES[method] for method in self.methods)

    @property
    def unmet(self) -> list[Need]:
        return [need for need in self.needs if need.status != ALLOWED]

    @property
    def status(self) -> str:
        found = {need.status for need in self.needs}
        return next((each for each in (BARRED, PERMISSION, DATA, UNTESTED) if each in found), ALLOWED)

    @property
    def total_rwa(self) -> float:
        return self.calculation.total_rwa if self.calculation else float("nan")


@dataclass(frozen=True)
class Menu:
    """Under one rule set: the bank's own methods first, every open pair, and one pair for each other method."""

    options: list[Option]

    @property
    def own(self) -> Option:
        return self.options[0]

    @property
    def rules(self) -> RuleSet:
        return self.own.approach.rules

    @property
    def open(self) -> list[Option]:
        return [each for each in self.options if each.status == ALLOWED]

    @property
    def cheapest(self) -> Option | None:
        """Of equals, the one that changes least."""
        least = min((each.total_rwa for each in self.open), default=0.0)
        equals = [each for each in self.open if is_nil(each.total_rwa - least, least)]
        return min(equals, key=lambda each: _changes(each, self.own), default=None)


def menus(book: Book) -> tuple[Menu, Menu | None]:
    """Under the bank's own rule set, and under the next one of its family, if one is known."""
    if not book.settings.rules:
        remedy = f"Add the rules setting ({_suggestion(book)}), or give --rules once for each rule set to compare"
        raise refusal("the book does not say which rules apply to the bank", remedy)
    today = run(book, choose(book, None))
    menu, coming = _menu(book, today.approach, today), _next_version(today.rules, book)
    return menu, _menu(book, _carried_over(book, today, coming), today) if coming else None


def _suggestion(book: Book) -> str:
    """Only the bank can say which law binds it, but its country or its currency is a good hint."""
    country, currency = str(book.settings.country or "").upper(), book.settings.reporting_currency
    if not country:
        return f"such as --set rules={'uk' if currency == 'GBP' else 'eu'}"
    homes = (each for each in rule_sets() if each.start and _HOME in each.parameters)
    family = next((each.family for each in homes if country in each.parameters[_HOME].value), "basel")
    return f"for a bank in {country}, the nearest is --set rules={family}"


def as_option(found: Calculation) -> Option:
    """A run that was asked for by name, with what its methods need."""
    book, approach = found.book, found.approach
    tests = _size_tests(book, approach.rules)
    needs = (_needs(each, book, approach.rules, tests.get(each), found) for each in (approach.exposure, approach.cva))
    return Option(approach, [*chain(*needs), *_bound_to_advanced(book, approach), *_shown_by_running(found)], found)


def _size_tests(book: Book, rules: RuleSet) -> dict[str, Outcome]:
    return {each.method: each for each in map(Outcome._make, eligibility(book, rules).to_numpy())}


def _next_version(rules: RuleSet, book: Book) -> RuleSet | None:
    later = (
        each.fresh()
        for each in rule_sets()
        if each.family == rules.family and each.start and (not rules.start or each.start > rules.start)
    )
    return next((each for each in later if not each.end or each.end >= book.settings.as_of), None)


def _carried_over(book: Book, today: Calculation, rules: RuleSet) -> Approach:
    """Today's methods, where the next rules keep them."""
    now = today.approach
    exposure = now.exposure if now.exposure in rules.exposure_methods else rules.exposure_methods[0]
    approach = Approach(rules, exposure, now.cva if now.cva in rules.cva_methods else rules.cva_methods[0])
    return approach if approach.cva != "ba-full" or len(book.hedges) else Approach(rules, exposure, "ba-reduced")


def _changes(option: Option, own: Option) -> int:
    return len(set(option.methods) - set(own.methods))


def _menu(book: Book, own: Approach, today: Calculation) -> Menu:
    rules, methods = own.rules, [*own.rules.exposure_methods, *own.rules.cva_methods]
    tests = _size_tests(book, rules)
    needs = {method: list(_needs(method, book, rules, tests.get(method), today)) for method in methods}
    pairs = dict.fromkeys([(own.exposure, own.cva), *product(rules.exposure_methods, rules.cva_methods)])
    found = [
        _priced(book, Approach(rules.fresh(), exposure, cva), needs[exposure] + needs[cva], today)
        for exposure, cva in pairs
        if (exposure, cva) == (own.exposure, own.cva) or _go_together(rules, exposure, cva)
    ]
    shown = [found[0], *sorted((each for each in found[1:] if each.status == ALLOWED), key=lambda each: each.total_rwa)]
    for method in methods:
        having = [each for each in found if method in each.methods]
        if having and not any(method in each.methods for each in shown):
            shown.append(min(having, key=lambda each: (len(each.unmet), _changes(each, found[0]))))
    return Menu(shown)


def _go_together(rules: RuleSet, exposure: str, cva: str) -> bool:
    law = rules.alternative
    return cva != "alternative" or "exposure_methods" not in law or exposure in law.exposure_methods


def _needs(method: str, book: Book, rules: RuleSet, test: Outcome | None, today: Calculation) -> Iterator[Need]:
    held = book.settings.permissions
    if method in _BY_PERMISSION or (method == "alternative" and rules.alternative.needs_permission):
        if method in held:
            yield Need(ALLOWED, f"the permission for {NAMES[method]}, which the bank holds")
        else:
            yield Need(PERMISSION, f"the supervisor's permission for {NAMES[method]}")
    own = today.approach.exposure if method in rules.exposure_methods else today.approach.cva
    if own in _BINDING and own in held and own != method and own in (*rules.exposure_methods, *rules.cva_methods):
        yield Need(PERMISSION, f"the supervisor's permission to leave {NAMES[own]}")
    if test and "size_derogation" in held and test.share_limit > 0:
        yield Need(ALLOWED, "the derogation from the size test, which the bank holds")
    elif test:
        yield _size_need(test, Money(book.settings.reporting_currency))
    elif method == "oem":  # before 2021 its test was of the trading book, which a book of derivatives does not show
        status = ALLOWED if today.approach.exposure == method else UNTESTED
        yield Need(status, "a small trading book (CRR Art 94), which regcap cannot test")


def _bound_to_advanced(book: Book, approach: Approach) -> Iterator[Need]:
    """A bank with that permission shall use it wherever it uses the IMM (CRR Art 383(1) of 2013)."""
    applies = "advanced" in book.settings.permissions and "advanced" in approach.rules.cva_methods
    if applies and approach.exposure == "imm" and approach.cva != "advanced":
        yield Need(PERMISSION, f"the supervisor's permission to leave {NAMES['advanced']}")


def _size_need(test: Outcome, money: Money) -> Need:
    verdict, _, why = test.verdict.partition(": ")
    if verdict == UNTESTED:
        return Need(UNTESTED, f"a size test, which cannot be made: {why}")
    what = "derivative business" if test.share_limit > 0 else "notional that is not centrally cleared"
    sizes = [f"{money(test.size)} (limit {money(test.limit)})"] * (test.size >= 0 and test.limit >= 0)
    sizes += [f"{percent(test.share)} of assets (limit {test.share_limit:.0%})"] * (test.share >= 0)
    detail = f"the {what} is {listed(sizes)}" if sizes else f"the {what} is over a limit"
    if verdict == "allowed":
        return Need(ALLOWED, f"a size test, which the bank passes: {detail}")
    waiting = why.startswith("after")
    return Need(BARRED, f"a size test, which the bank fails: {why if waiting else detail}")


def _priced(book: Book, approach: Approach, needs: list[Need], today: Calculation) -> Option:
    own, needs = today.approach, list(dict.fromkeys([*needs, *_bound_to_advanced(book, approach)]))
    is_own = (approach.rules.name, approach.exposure, approach.cva) == (own.rules.name, own.exposure, own.cva)
    if not is_own and any(need.status == BARRED for need in needs):
        return Option(approach, needs, None)
    try:
        found = today if is_own else run(book, approach)
    except InputError as error:
        return Option(approach, [*needs, *list(dict.fromkeys(map(_lack, error.problems)))[:2]], None)
    return Option(approach, [*needs, *_shown_by_running(found)], found)


def _lack(problem: Problem) -> Need:
    if sheet := re.search(r"needs (the \w+ sheet)", problem.message):
        return Need(DATA, sheet[1])
    return Need(DATA, f"other input ({f'{problem.where}: '.removeprefix(': ')}{problem.message})")


def _shown_by_running(found: Calculation) -> Iterator[Need]:
    asked = {name.partition(":")[0] for name in found.questions}
    yield from (Need(*_LACKS[kind]) for kind in _LACKS if kind in asked)
    if any("simulated" in reason for reason in found.pro_forma_reasons):
        yield Need(DATA, "exposure profiles from an approved model, and not from regcap price")


def option_frame(*found: Menu) -> pd.DataFrame:
    """`change` is against the bank's own methods under the same rules."""
    rows = [
        (each.label, menu.rules.name, *each.methods, each.total_rwa, each.total_rwa - menu.own.total_rwa, each.status,
         "; ".join(need.text for need in each.unmet or each.needs), each is menu.own)
        for menu in found
        for each in menu.options
    ]  # fmt: skip
    columns = ["label", "rules", "exposure_method", "cva_method", "total_rwa", "change", "status", "needs", "own"]
    return pd.DataFrame(rows, columns=columns)
