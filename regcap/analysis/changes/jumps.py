"""Large moves since the last run, which is how a lost extract or a changed unit first shows.

Each id holds the reporting date, so that an answer never covers next quarter's jump.
"""

import pandas as pd

from regcap.analysis.frames import counterparty_frame
from regcap.analysis.wording import party_names
from regcap.engine import Calculation
from regcap.problems import Findings, Problem

BOOK_JUMP = 0.25  # of the earlier number of live trades, or of their notional
FEWEST_TRADES = 3  # a smaller change in their number is no jump, however small the book
EXPOSURE_JUMP = 0.5  # of the counterparty's earlier exposure
MATERIAL = 0.02  # of the whole book's exposure, on whichever date that is larger

_REMEDY = "Check that both extracts are whole and in the same units; if the move is real, say why in the answer"


def jumps(
    calculation: Calculation, trades: pd.DataFrame, counterparties: pd.DataFrame, netting_sets: pd.DataFrame
) -> list[Problem]:
    """The questions that the earlier run's tables raise about this one. `trades` includes its financing."""
    findings = Findings()
    _ask_about_trades(calculation, trades, int(netting_sets["trades"].sum()), findings)
    _ask_about_notional(calculation, float(netting_sets["notional"].sum()), findings)
    _ask_about_exposures(calculation, counterparties, findings)
    return findings.problems


def _ask_about_trades(calculation: Calculation, earlier: pd.DataFrame, before: int, findings: Findings) -> None:
    book, sets = calculation.book, calculation.book.netting_sets
    now = int((sets.live_trades + sets.financing_trades).sum())
    if abs(now - before) < FEWEST_TRADES or abs(now - before) <= BOOK_JUMP * before:
        return
    were_live = earlier.loc[earlier["cva_status"] != "matured", "trade_id"].drop_duplicates()
    kept = int(were_live.isin(book.live_ids).sum())
    findings.ask(
        f"jump_in_trades:{book.settings.as_of}",
        f"the number of live trades went from {before:,} in the previous run to {now:,}, "
        f"with {now - kept:,} new and {before - kept:,} gone",
        _REMEDY,
    )


def _ask_about_notional(calculation: Calculation, before: float, findings: Findings) -> None:
    settings, sets = calculation.book.settings, calculation.book.netting_sets
    now = float((sets.live_notional + sets.financing_notional).sum())
    if abs(now - before) > BOOK_JUMP * before:
        findings.ask(
            f"jump_in_notional:{settings.as_of}",
            f"the total notional went from {settings.reporting_currency} {before:,.0f} in the previous run "
            f"to {now:,.0f}",
            _REMEDY,
        )


def _ask_about_exposures(calculation: Calculation, earlier: pd.DataFrame, findings: Findings) -> None:
    settings = calculation.book.settings
    parties = counterparty_frame(calculation)
    before, now = _exposures(earlier).align(_exposures(parties), fill_value=0.0)
    move = (now - before).abs()
    large = (move > EXPOSURE_JUMP * before) & (move > MATERIAL * max(before.sum(), now.sum()))
    names = party_names(earlier, parties)
    for name in move[large].sort_values(ascending=False, kind="stable").index:
        findings.ask(
            f"jump_in_exposure:{name}:{settings.as_of}",
            f"the exposure to {names[name]} went from {settings.reporting_currency} {before[name]:,.0f} in the "
            f"previous run to {now[name]:,.0f}",
            "Check its trades, netting and collateral with regcap diff; if the move is real, say why in the answer",
        )


def _exposures(counterparties: pd.DataFrame) -> "pd.Series[float]":
    return pd.Series(counterparties["ead"].to_numpy(float), counterparties["counterparty_id"].astype(str))
