"""Calculating, and the result."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from regcap.analysis import frames
from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument
from regcap.engine import Calculation, choose, run
from regcap.problems import Problem, refusal
from regcap.returns.filing import Filing, file_returns
from regcap.runs import reopening
from regcap.runs.writing import write_run


class Result:
    """One book under one rule set. Amounts are in the reporting currency, and the tables are built when first read."""

    def __init__(self, calculation: Calculation, previous_sa_rwa: float | None = None) -> None:
        self._calculation, self._previous_sa_rwa = calculation, previous_sa_rwa
        basis = calculation.basis
        self.rules: str = basis.rules.name
        self.exposure_method: str = basis.exposure
        self.cva_method: str = basis.cva
        self.pro_forma: bool = bool(calculation.pro_forma_reasons)
        self.ead: float = calculation.ead
        self.ccr_rwa: float = calculation.ccr_rwa
        self.cva_capital: float = calculation.cva_capital
        self.cva_rwa: float = calculation.cva_rwa
        self.ready: bool = calculation.ready
        self.warnings: tuple[Problem, ...] = calculation.warnings
        self.answered: tuple[Problem, ...] = calculation.answered

    def __repr__(self) -> str:
        return (
            f"Result({self.rules}, {self.exposure_method}, {self.cva_method}: ead={self.ead:,.2f}, "
            f"cva_capital={self.cva_capital:,.2f})"
        )

    @cached_property
    def trades(self) -> pd.DataFrame:
        return frames.trade_frame(self._calculation)

    @cached_property
    def netting_sets(self) -> pd.DataFrame:
        return frames.netting_set_frame(self._calculation)

    @cached_property
    def counterparties(self) -> pd.DataFrame:
        return frames.counterparty_frame(self._calculation)

    @cached_property
    def hedges(self) -> pd.DataFrame:
        return frames.hedge_frame(self._calculation)

    @property
    def components(self) -> dict[str, float]:
        return dict(self.summary()["components"])

    @cached_property
    def _filing(self) -> Filing:
        return file_returns(self._calculation, self._previous_sa_rwa)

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
        return frames.summary(self._calculation)

    def write(
        self,
        folder: PathArgument,
        force: bool = False,
        fill: PathArgument | None = None,
        audit_sets: Sequence[str] = (),
    ) -> Path:
        """Write the run folder, and return it. Warnings from `fill` join `warnings`."""
        found = write_run(
            self._calculation, self._filing, Path(folder), force, Path(fill) if fill else None, audit_sets
        )
        self.warnings = (*self._calculation.warnings, *found)
        return Path(folder)


def calculation_of(
    portfolio: Portfolio, rules: PathArgument | None, exposure: str | None, cva: str | None
) -> Calculation:
    book = portfolio._book
    return run(book, choose(book, rules if rules is None or isinstance(rules, str) else Path(rules), exposure, cva))


def calculate(
    portfolio: Portfolio,
    rules: PathArgument | None = None,
    exposure: str | None = None,
    cva: str | None = None,
    previous: Result | PathArgument | None = None,
) -> Result:
    """Exposure, default-risk RWA and CVA capital. `previous` is last period's run, for the flow statement."""
    calculation = calculation_of(portfolio, rules, exposure, cva)
    if previous is None:
        return Result(calculation)
    earlier = previous.summary() if isinstance(previous, Result) else reopening.stored_summary(Path(previous))
    settings = calculation.book.settings
    if earlier["as_of"] >= settings.as_of.isoformat() or earlier["currency"] != settings.reporting_currency:
        raise refusal("is not of an earlier date in the same currency", "Name last period's run", str(previous))
    return Result(calculation, earlier["components"].get("sa_capital", 0.0) * calculation.rules.general.rwa_multiple)


def verify(folder: PathArgument) -> list[str]:
    """Check a run folder's hashes and recompute its figures. Returns what differs; nothing, if all is well."""
    return reopening.differences(Path(folder))
