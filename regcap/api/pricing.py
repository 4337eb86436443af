"""Simulated exposure and accounting CVA."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regcap.api.portfolio import Portfolio
from regcap.api.report import PathArgument, Report
from regcap.api.result import book_of
from regcap.engine import SIMULATED, WITH_STAND_INS
from regcap.pricing.request import BUMPED_PATHS, BUMPED_TRADES, PATHS, STRESSES, Request
from regcap.pricing.run import Outcome, run
from regcap.pricing.scenarios import Progress
from regcap.pricing.tables import rounded
from regcap.render.delimited import write_csv
from regcap.render.document import Document
from regcap.render.pages import pricing_capital
from regcap.render.pages.pricing import pricing_document

# Beyond these sizes the files are made compact.
MOST_SETS, MOST_TRADES, MOST_PROFILE_ROWS = 1000, 10_000, 100_000
LARGEST = 100  # netting sets that then stay in profile_measures.csv


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    """Dates and booked amounts stay as they are."""
    return rounded(frame, frame.select_dtypes(float).columns.difference(["time", "mtm", "notional"]))


def _number(value: float) -> float | None:
    return None if pd.isna(value) else float(value)


def _keyed(frame: pd.DataFrame) -> dict[str, Any]:
    """Each row under its first column, with null for a blank."""
    rows = frame.drop_duplicates(frame.columns[0]).set_index(frame.columns[0]).astype(object)
    return dict(rows.where(rows.notna(), None).to_dict("index"))


class Pricing(Report):
    """`cva` and `dva` are unilateral, and None without the spreads for them. A column `x_error` is the standard error
    of `x`. Unless `complete`, the totals leave out `netting_sets_not_priced` and any counterparty with no spread.
    `stand_in_shares` says how much of each total rests on the stand-ins of `trades_not_priced`.
    """

    _stem = "pricing"

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, totals = outcome, outcome.totals
        self.cva, self.dva, self.bcva = _number(totals["cva"]), _number(totals["dva"]), _number(totals["bcva"])
        self.standard_error, self.complete = _number(totals["cva_error"]), outcome.is_complete
        self.profiles, self.stresses = outcome.profiles.published(), outcome.stresses.published()
        self.trades = outcome.trades.published()
        self.netting_sets, self.counterparties = outcome.netting_sets.published(), outcome.counterparties.published()
        self.netting_sets_not_priced = outcome.sets_not_priced.published()
        self.trades_not_priced = outcome.trades_not_priced.published()
        self.stand_in_shares = {name: _number(share) for name, share in outcome.stand_in_shares.items()}
        self.calibration = outcome.prepared.calibration.published()
        self.defaults, self.warnings = dict(outcome.prepared.assumptions), outcome.warnings
        self.sa_cva = outcome.comparison.figures if outcome.comparison else None

    def __repr__(self) -> str:
        return f"<Pricing of {len(self.netting_sets):,} netting sets: CVA {self.cva}, DVA {self.dva}>"

    @property
    def exposure_profiles(self) -> pd.DataFrame:
        """As the input sheet of that name, and so in the book's `amounts_in`."""
        sets, ids = self.netting_sets, self.profiles["netting_set_id"]
        stands_in = ids.isin(sets["netting_set_id"][sets["stand_ins"] > 0])
        sheet = self.profiles[["netting_set_id", "time", "ee", "ene"]].assign(
            stressed_ee=float("nan"),
            source=np.where(stands_in, WITH_STAND_INS, SIMULATED),
            discounted_ee=self.profiles["discounted_ee"],
        )
        return self._in_books_unit(sheet, "ee", "ene", "discounted_ee")

    @property
    def sensitivities(self) -> pd.DataFrame | None:
        """As the input sheet of that name, and so in the book's `amounts_in`. None unless they were asked for."""
        found = self._outcome.sensitivities
        return self._in_books_unit(found.sheet, "cva", "hedge", "cva_error") if found else None

    def _in_books_unit(self, sheet: pd.DataFrame, *amounts: str) -> pd.DataFrame:
        unit = self._outcome.prepared.book.settings.amounts_in or 1
        return sheet.assign(**{name: sheet[name] / unit for name in amounts})

    def _write_sheet(self, sheet: pd.DataFrame, path: Path) -> None:
        """With the book's decimal mark, so that it can be put in the book as it is."""
        if self._outcome.prepared.book.settings.decimal_mark == "comma":
            numbers = sheet.select_dtypes(float)
            sheet = sheet.assign(**{name: numbers[name].astype("str").str.replace(".", ",") for name in numbers})
        write_csv(sheet, path)

    def summary(self) -> dict[str, Any]:
        outcome = self._outcome
        request, settings = outcome.prepared.request, outcome.prepared.book.settings
        compact = _rounded if len(self.netting_sets) > MOST_SETS else lambda frame: frame
        has_many_trades = len(self.trades) > MOST_TRADES
        return {
            "cva": self.cva,
            "dva": self.dva,
            "standard_error": self.standard_error,
            **{
                name: _number(value)
                for name, value in outcome.totals.items()
                if name not in ("cva", "dva", "cva_error")
            },
            "as_of": str(settings.as_of),
            "currency": settings.reporting_currency,
            "paths": int(request.paths),
            "seed": int(request.seed),
            "estimator": request.estimator,
            "sampling": request.sampling,
            "default_times": request.default_times,
            "quantile": request.quantile,
            "complete": self.complete,
            "coverage": outcome.coverage,
            "stand_in_shares": self.stand_in_shares,
            "calibration": self.calibration.to_dict("records"),
            **(self._sa_cva_summary() if request.sensitivities else {}),
            "not_priced": {
                "netting_sets": _keyed(self.netting_sets_not_priced),
                "trades": _keyed(self.trades_not_priced),
            },
            "defaults": self.defaults,
            "stresses": _keyed(self.stresses),
            "counterparties": _keyed(compact(self.counterparties)),
            "netting_sets": _keyed(compact(self.netting_sets)),
            "trades": {} if has_many_trades else _keyed(compact(self.trades)),
            "trades_file": "priced_trades.csv" if has_many_trades else None,
        }

    def _sa_cva_summary(self) -> dict[str, Any]:
        if not (compared := self._outcome.comparison):
            return {"sa_cva": None, "in_words": []}
        about = {"rules": compared.basic.rules.name, "pro_forma": True, "components": compared.charge.components}
        sums = compared.by_factor
        names = [" ".join(each).strip() for each in sums.select_dtypes(exclude=float).itertuples(index=False)]
        about["factors"] = dict(zip(names, sums.select_dtypes(float).to_dict("records"), strict=True))
        return {"sa_cva": compared.figures | about, "in_words": pricing_capital.opening(compared)}

    def _document(self) -> Document:
        return pricing_document(self._outcome)

    def _write_more(self, folder: Path) -> None:
        if len(self.trades) > MOST_TRADES:
            write_csv(_rounded(self.trades), folder / "priced_trades.csv")
        if (sensitivities := self.sensitivities) is not None:
            self._write_sheet(sensitivities, folder / "sensitivities.csv")
        exposures, measures = self.exposure_profiles, self.profiles
        if len(measures) > MOST_PROFILE_ROWS:
            exposures, measures = _rounded(exposures), _rounded(measures)
            single = dict.fromkeys(measures.select_dtypes(float).columns.drop("time"), "float32")
            measures.astype(single).to_parquet(folder / "profile_measures.parquet", index=False, compression="zstd")
            largest = self.netting_sets.sort_values(["cva", "ead"], ascending=False)["netting_set_id"].head(LARGEST)
            measures = measures[measures["netting_set_id"].isin(largest)]
        self._write_sheet(exposures, folder / "exposure_profiles.csv")
        write_csv(measures, folder / "profile_measures.csv")


class _Unstated(int):
    """A default that can be told from the same number, given."""


_USUAL_PATHS = _Unstated(PATHS)


def price(
    portfolio: Portfolio | PathArgument,
    paths: int | None = _USUAL_PATHS,
    seed: int = 1,
    *,
    estimator: str = "plain",
    default_times: str = "bootstrap",
    decay: float = 0.4,
    steps_per_year: int | None = None,
    quantile: float = 0.95,
    stresses: Iterable[Sequence[float]] | None = STRESSES,
    by_trade: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    sampling: str = "sobol",
    sensitivities: bool = False,
) -> Pricing:
    """Simulate each netting set's exposure, and value CVA and DVA. It is no approved model, and needs no rule set.

    `estimator` is plain, least-squares or multilevel. `default_times` is bootstrap or shortcut (from spreads), or
    migration or contagion (from ratings; `decay` is how fast an event's effect fades, a year). `stresses` are moves
    in rates and spreads, in basis points. `by_trade` defaults to on for up to 2,000 trades. `scheduler` is the address
    of a Dask cluster; neither it nor `workers` changes a figure. `progress` is called with the tasks done and in all.
    `sampling` is sobol (scrambled, and much less noisy) or random. `sensitivities` adds those of SA-CVA, and sets that
    method beside BA-CVA in `sa_cva`. `paths` is 10,000 by default. With `sensitivities` it is 2,048, and a book of
    over 200 trades has `stresses` and `by_trade` only if they are given.
    """
    book = book_of(portfolio)
    is_brief = sensitivities and len(book.trades) > BUMPED_TRADES
    usual = () if is_brief else STRESSES
    moves = tuple(map(tuple, usual if stresses is None or stresses is STRESSES else stresses))
    request = Request(
        (BUMPED_PATHS if sensitivities else PATHS) if paths is None or paths is _USUAL_PATHS else paths,
        seed,
        estimator,
        default_times,
        decay,
        steps_per_year,
        quantile,
        moves,
        False if by_trade is None and is_brief else by_trade,
        workers,
        scheduler,
        sampling,
        sensitivities,
    )
    return Pricing(run(book, request, progress))
