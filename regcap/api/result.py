"""Calculating, and the result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.analysis import frames
from regcap.analysis.changes.jumps import jumps
from regcap.analysis.changes.period import Period, since, told
from regcap.analysis.changes.reporters import reporter_doubts
from regcap.analysis.record import Record
from regcap.api.portfolio import Portfolio, load
from regcap.api.report import PathArgument
from regcap.book.book import Book
from regcap.engine import Calculation, choose, run
from regcap.inputs.loading import of_entity
from regcap.problems import InputError, Problem, refusal
from regcap.returns.comparatives import disclosed
from regcap.returns.filing import Filing, file_returns
from regcap.returns.questions import filing_questions
from regcap.returns.readiness import verdict
from regcap.returns.rows.imm_flows import opening_facts
from regcap.returns.run import Run
from regcap.rules.choice import overlay_of, parse_choice
from regcap.runs.reopening import StoredRun, is_run
from regcap.runs.saving.folder import MANIFEST, sha256
from regcap.runs.verification.verifying import verification
from regcap.runs.writing import write_run


class Result:
    """One book under one rule set. Amounts are in the reporting currency, and the tables are built when first read.

    `seal` is the SHA-256 of the manifest of the folder last written, and None before that.
    """

    _period: Period | None = None  # since the previous run

    def __init__(
        self,
        calculation: Calculation,
        previous: Mapping[str, Any] | None = None,
        sources: Sequence[Path] = (),
        period: Period | None = None,
    ) -> None:
        self._calculation, self._previous, self._sources, self._period = calculation, previous, sources, period
        self._show(Record.of(calculation))

    def _show(self, record: Record) -> None:
        self._record, summary = record, record.summary
        self.rules: str = summary["rules"]
        self.exposure_method: str = summary["exposure_method"]
        self.cva_method: str = summary["cva_method"]
        self.pro_forma: bool = summary["pro_forma"]
        self.ead: float = summary["ead"]
        self.ccr_rwa: float = summary["ccr_rwa"]
        self.cva_capital: float = summary["cva_capital"]
        self.cva_rwa: float = summary["cva_rwa"]
        self.default_fund_rwa: float = summary["default_fund_rwa"]
        self.total_rwa: float = summary["total_rwa"]
        self.seal: str | None = None
        self._folder: Path | None = None  # that has the seal

    def __repr__(self) -> str:
        return (
            f"Result({self.rules}, {self.exposure_method}, {self.cva_method}: ead={self.ead:,.2f}, "
            f"cva_capital={self.cva_capital:,.2f})"
        )

    @cached_property
    def _asked(self) -> Calculation:
        """With the returns' questions too."""
        return self._calculation.raising(self._questions_of(self._calculation))

    def _questions_of(self, calculation: Calculation) -> list[Problem]:
        previous = self._previous or {}
        return filing_questions(Run(calculation, previous.get("sa_rwa"), previous=previous))

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        return self._asked.warnings

    @cached_property
    def answered(self) -> tuple[Problem, ...]:
        return self._asked.answered

    @cached_property
    def ready(self) -> bool:
        """The run is not pro forma, no question is open, and no check on the returns has failed."""
        return self._asked.ready and not self._filing.failed(strict=True)

    @cached_property
    def trades(self) -> pd.DataFrame:
        return self._record.table("trades")

    @cached_property
    def netting_sets(self) -> pd.DataFrame:
        return self._record.table("netting_sets")

    @cached_property
    def counterparties(self) -> pd.DataFrame:
        return self._record.table("counterparties")

    @cached_property
    def hedges(self) -> pd.DataFrame:
        return self._record.table("hedges")

    @cached_property
    def financing(self) -> pd.DataFrame:
        return frames.financing_frame(self._calculation)

    @cached_property
    def default_funds(self) -> pd.DataFrame:
        return frames.default_fund_frame(self._calculation)

    @property
    def components(self) -> dict[str, float]:
        return dict(self._record.summary["components"])

    @cached_property
    def _filing(self) -> Filing:
        return file_returns(self._calculation, self._previous["sa_rwa"] if self._previous else None, self._previous)

    @property
    def returns(self) -> pd.DataFrame:
        """Every filled cell of the returns, as in returns.csv."""
        return self._filing.frame()

    @property
    def checks(self) -> pd.DataFrame:
        """The outcome of each validation rule and tie."""
        return pd.DataFrame(map(asdict, self._filing.checks))

    def summary(self) -> dict[str, Any]:
        """What `regcap run --json` prints."""
        return frames.summary(self._calculation) | verdict(self._asked, self._filing) | told(self._period)

    def write(
        self,
        folder: PathArgument,
        force: bool = False,
        fill: PathArgument | None = None,
        audit_sets: Sequence[str] = (),
    ) -> Path:
        """Write the run folder, and return it. Warnings from `fill` join `warnings`."""
        theirs = Path(fill) if fill else None
        found = write_run(
            self._asked,
            self._filing,
            Path(folder),
            force,
            theirs,
            audit_sets,
            self._previous,
            self._sources,
            self._period,
        )
        self._folder = Path(folder).absolute()
        self.warnings, self.seal = (*self._asked.warnings, *found), sha256(Path(folder) / MANIFEST)
        return Path(folder)


class FiledResult(Result):
    """A run folder, with the figures and tables that it filed."""

    def __init__(self, folder: Path) -> None:
        self._stored = stored = StoredRun(folder)
        self._show(stored.record())
        self._previous = stored.manifest.get("previous") or {"sa_rwa": stored.manifest.get("previous_sa_rwa")}
        self.seal, self._folder, self._sources = stored.seal, folder.absolute(), [folder.absolute()]

    @cached_property
    def _calculation(self) -> Calculation:  # type: ignore[override]
        """Only one that gives the filed figures may stand for them."""
        if not self._record.calculation or self._record.is_restated:
            raise refusal("does not recompute to what it filed", "Use its own files", str(self._stored.folder))
        return self._record.calculation

    @cached_property
    def _as_filed(self) -> Calculation | None:
        """The returns' questions that the run did not raise are not raised now."""
        if not (found := self._record.calculation):
            return None
        known = {*self._record.summary.get("questions", ()), *found.book.answers}
        return found.raising(each for each in self._questions_of(found) if each.question in known)

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        return self._as_filed.warnings if self._as_filed else ()

    @cached_property
    def answered(self) -> tuple[Problem, ...]:
        return self._as_filed.answered if self._as_filed else ()

    @cached_property
    def ready(self) -> bool:
        return bool(self._record.summary.get("ready", not self.pro_forma))

    @cached_property
    def financing(self) -> pd.DataFrame:
        return self._stored.table("financing") if self._stored.has_table("financing") else frames.financing_frame(None)

    @cached_property
    def default_funds(self) -> pd.DataFrame:
        stored = self._stored
        return stored.table("default_funds") if stored.has_table("default_funds") else frames.default_fund_frame(None)

    @property
    def returns(self) -> pd.DataFrame:
        self._stored.require("returns.csv")
        return self._stored.typed_returns()

    def summary(self) -> dict[str, Any]:
        record = self._record
        return {"version": record.release, "ready": self.ready, "questions": [], "failed_checks": []} | {
            **record.summary,
            **record.beside(),
        }


def result_of(source: Result | PathArgument) -> Result:
    return source if isinstance(source, Result) else FiledResult(_folder(source))


def _folder(source: object) -> Path:
    if not isinstance(source, str | PathLike):
        raise refusal(f"a {type(source).__name__} is no result or run folder", "Give what regcap.calculate returns")
    return Path(source)


def book_of(portfolio: Portfolio | PathArgument, entity: str | None = None) -> Book:
    if isinstance(portfolio, Portfolio):
        return of_entity(portfolio._book, entity) if entity else portfolio._book
    if not isinstance(portfolio, str | PathLike):
        raise refusal(f"a {type(portfolio).__name__} is no portfolio", "Give what regcap.load returns, or a path")
    if is_run(Path(portfolio)):
        raise refusal("is a run folder, and not a book", "Name the book, which is in its input folder", str(portfolio))
    return load(portfolio, entity=entity)._book


def sources_of(*given: object) -> list[Path]:
    """The files and folders behind some arguments, which `write` must not replace."""
    found: list[Path] = []
    for each in given:
        if isinstance(each, Portfolio):
            found += each._sources
        elif isinstance(each, Result):
            found += filter(None, [each._folder])
        elif isinstance(each, str | PathLike):
            found.append(Path(each).absolute())
    return found


def calculation_of(book: Book, rules: PathArgument | None, exposure: str | None, cva: str | None) -> Calculation:
    """`rules` may name its methods after colons, as `eu-crr:oem:alternative` does."""
    choice = parse_choice(rules, exposure, cva)
    return run(book, choose(book, choice.rules, choice.exposure, choice.cva))


def calculate(
    portfolio: Portfolio | PathArgument,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    previous: Result | PathArgument | None = None,
    entity: str | None = None,
) -> Result:
    """Exposure, default-risk RWA and CVA capital. `previous` is last period's run, for the flow statement and for
    questions about large moves. `entity` is one company of a group's book."""
    calculation = calculation_of(book_of(portfolio, entity), rules, exposure, cva)
    sources = sources_of(portfolio, overlay_of(rules), previous)
    if previous is None:
        return Result(calculation, None, sources)
    if isinstance(previous, Result):
        earlier, seal, repos = previous._record, previous.seal, previous.financing
        printed = disclosed(previous.returns)
    else:
        stored = StoredRun(_folder(previous))
        earlier, seal = stored.figures(), stored.seal
        repos = stored.table("financing") if stored.has_table("financing") else pd.DataFrame()
        printed = disclosed(stored.typed_returns()) if stored.is_intact("returns.csv") else {}
    filed, settings = earlier.summary, calculation.book.settings
    if filed["as_of"] >= settings.as_of.isoformat() or filed["currency"] != settings.reporting_currency:
        raise refusal("is not of an earlier date in the same currency", "Name last period's run", str(previous))
    moves = reporter_doubts(filed, frames.summary(calculation))
    trades = pd.concat(
        each[["trade_id", "cva_status"]] for each in (earlier.table("trades"), *[repos] * (len(repos) > 0))
    )
    moves += jumps(calculation, trades, *map(earlier.table, ("counterparties", "netting_sets")))
    multiple = round(filed["cva_rwa"] / filed["cva_capital"], 12) if filed["cva_capital"] else 0.0  # the filed run's
    sa_rwa = filed["components"].get("sa_capital", 0.0) * multiple
    kept, sets = (
        {"as_of": filed["as_of"], "seal": seal, "disclosures": printed, "sa_rwa": sa_rwa},
        earlier.table("netting_sets"),
    )
    if "imm" in {*sets["method"].unique(), *calculation.sets.method.unique()}:
        kept |= opening_facts(previous.returns if isinstance(previous, Result) else stored.returns, sets)
    period = since(earlier if isinstance(previous, Result) else _with_its_book(stored), Record.of(calculation))
    return Result(calculation.raising(moves), kept, sources, period)


def _with_its_book(stored: StoredRun) -> Record:
    """If its input was edited since, the filed figures still say what moved, though not why."""
    try:
        return stored.record()
    except InputError as error:
        return replace(stored.figures(), obstacle=str(error))


def verify(folder: PathArgument, seal: str | None = None) -> list[str]:
    """What is wrong with a run folder's files, outputs and figures, or with its `seal`; nothing, if all is well.

    A restatement of an earlier release's run is no fault.
    """
    return verification(_folder(folder), seal).differences
