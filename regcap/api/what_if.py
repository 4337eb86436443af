"""Trying a change to the book, and finding the changes that save most."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.analysis.changes.scenario.command import command
from regcap.analysis.changes.scenario.ranking import Ranking, Saving, ranked
from regcap.analysis.changes.scenario.scenario import Scenario, Terms, WithTerms, agreements_of, ids_of, with_terms
from regcap.analysis.changes.scenario.telling import Outcome, savings_in_words
from regcap.analysis.changes.scenario.trial import tried
from regcap.api.changed import Changed
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report, records
from regcap.api.result import Result, book_of, calculation_of, sources_of
from regcap.book.book import Book
from regcap.inputs.loading import load_additions
from regcap.problems import refusal
from regcap.render.document import Document
from regcap.render.pages import what_if as pages
from regcap.render.terminal import console
from regcap.rules.choice import overlay_of, parse_choice
from regcap.table import Table


class WhatIf(Changed):
    """`scenario` says what was changed, and `assumed` on what terms. `steps` has what each kind of change moved."""

    _stem = "what_if"

    def __init__(self, before: Result, after: Result, outcome: Outcome) -> None:
        super().__init__(outcome, before, after)
        self._outcome, self.steps = outcome, outcome.steps
        self.scenario, self.assumed = [each.action for each in outcome.trial.said], outcome.trial.assumed

    @property
    def in_words(self) -> list[str]:
        return self._outcome.in_words

    def summary(self) -> dict[str, Any]:
        told = {"in_words": self.in_words, "scenario": self.scenario, "assumed": self.assumed}
        return super().summary() | told | {"steps": records(self.steps)}

    def _document(self) -> Document:
        return pages.what_if(self._outcome)


def what_if(
    portfolio: Portfolio | PathArgument,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    *,
    add: PathArgument | Mapping[str, Any] | None = None,
    remove: Iterable[str] = (),
    downgrade: Mapping[str, str | None] | None = None,
    margin: WithTerms | None = None,
    net: Iterable[str] | Iterable[Iterable[str]] | None = None,
    clear: WithTerms | Mapping[str, Terms | str | None] | None = None,
    rate: Mapping[str, str] | None = None,
    hedge: Mapping[str, Terms] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> WhatIf:
    """The book before and after any of these changes.

    add: a file, or DataFrames by sheet name.
    remove: the ids of trades or hedges.
    downgrade, rate: a new rating by counterparty. To downgrade with None is one step.
    margin: terms by id, as `{"ISDA-1": {"threshold": 1e6, "mta": 5e5, "remargin_days": 5, "im_received": 2e6}}`.
    net: the ids to put under one agreement, or a list of such lists.
    clear: terms by id, as `{"ISDA-1": {"ccp": "LCH", "only": "clearable", "im_posted": 2e6, "default_fund": 1e6}}`.
    hedge: terms by counterparty, as `{"BANK1": {"notional": 5e6, "end_date": "5Y"}}`.
    settings: new values, for the after side only.

    For `margin`, `net` and `clear` an id is a netting set's, a trade's or a counterparty's. Every term of `margin` and
    `clear` has a default, so a list of ids will do.
    """

    def additions(book: Book) -> dict[str, Table]:
        return {} if add is None else load_additions(add if isinstance(add, Mapping) else Path(add), book.settings)

    scenario = Scenario(
        settings=settings or {},
        add=additions,
        remove=ids_of(remove),
        net=agreements_of(net),
        clear=with_terms(clear, "ccp"),
        margin=with_terms(margin),
        downgrade=downgrade or {},
        rate=rate or {},
        hedge=with_terms(hedge),
    )
    calculation = calculation_of(book_of(portfolio), rules, exposure, cva)
    trial = tried(calculation, scenario, parse_choice(rules, exposure, cva))
    sources = sources_of(portfolio, overlay_of(rules), overlay_of(scenario.settings.get("rules")), add)
    before, after = Result(trial.before, None, sources), Result(trial.after, None, sources)
    return WhatIf(before, after, Outcome(before._record, after._record, trial))


class Savings(Report):
    """`savings` has a row for each, the largest first. Its `arguments` are the keywords that make `what_if` give that
    `saving` in total RWA, and its `command` does the same. `left_out` says what could not be tried."""

    _stem = "savings"

    def __init__(self, before: Result, ranking: Ranking, commands: list[str]) -> None:
        self.before, self._ranking, self.left_out = before, ranking, list(ranking.left_out)
        columns = [field.name for field in fields(Saving)]
        self.savings = pd.DataFrame(map(asdict, ranking.savings), columns=columns).assign(command=commands)

    @property
    def in_words(self) -> list[str]:
        return savings_in_words(self._ranking)

    def summary(self) -> dict[str, Any]:
        found = {"savings": records(self.savings), "left_out": self.left_out}
        return {"before": self.before.summary(), "in_words": self.in_words} | found

    def _document(self) -> Document:
        return pages.savings(self.before._record, self._ranking, self.savings["command"].tolist())

    def _print(self) -> None:
        """A command is never wrapped, so that it can be copied."""
        super()._print()
        lines = [f"{number:>2}. {text}" for number, text in enumerate(self.savings["command"], 1)]
        for line in ["", *["To see one in full, with what it assumes:"] * bool(lines), *lines, *self.left_out]:
            console().print(line, soft_wrap=True)


def savings(
    portfolio: Portfolio | PathArgument,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    *,
    top: int = 10,
    grade: str = "BBB",
) -> Savings:
    """The `top` largest falls in total RWA from margining, netting, clearing, a missing rating and hedging, and then
    the largest of any other of those kinds. `grade` is the rating that an unrated counterparty is assumed to get."""
    if top < 1:
        raise refusal(f"top is {top}", "Ask for one saving or more")
    book, files = book_of(portfolio), sources_of(portfolio)
    ranking = ranked(calculation_of(book, rules, exposure, cva), parse_choice(rules, exposure, cva), top, grade)
    overrides, path = (dict(book.overrides), book.source.path.absolute()) if book.source else ({}, "BOOK")
    entity = overrides.pop("entity", None) if book.perimeter and book.perimeter.entity else None
    mapping = book.mapping and next(iter(files[1:]), "MAPPING")
    options = {"mapping": mapping, "entity": entity, "rules": rules, "exposure": exposure, "cva": cva}
    commands = [command(path, options, overrides, each.arguments) for each in ranking.savings]
    return Savings(Result(ranking.before, None, sources_of(portfolio, overlay_of(rules))), ranking, commands)
