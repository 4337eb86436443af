"""A mid-sized bank that does not exist, for `regcap demo` and `regcap init --sample`."""

import numpy as np
import pandas as pd

from regcap.sample.market import market_sheets
from regcap.sample.parties import AS_OF, FX_RATES, agreement_sheets, hedge_sheets
from regcap.sample.trades import trade_sheet

SETTINGS = {
    "as_of": AS_OF,
    "reporting_currency": "EUR",
    "rules": "eu",
    "institution": "Nordhavel Landesbank AG",
    "lei": "DEMO00NORDHAVEL00041",
    "country": "DE",
    "sft_cva_risk": "material",
    "consolidation": "individual",
    "accounting_framework": "ifrs",
    "total_assets": 41_800_000_000,
    "other_risks": "commodity",
}
ANSWERS = {
    "unread_column:trades:desk": "The desk that booked the trade. It is only for attribution.",
    "other_asset_class:X00003": "A longevity swap.",
}


def sample_frames() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(2026)
    counterparties, netting_sets = agreement_sheets(random)
    trades = trade_sheet(random, counterparties, netting_sets)
    value = netting_sets["netting_set_id"].map(trades.groupby("netting_set_id")["mtm"].sum())
    # Margin lags the market by a day or so.
    called = (value * random.uniform(0.93, 1.02, len(value))).round(-4).where(netting_sets["margined"] == "yes")
    due = (called.abs() - netting_sets["threshold"]).clip(lower=0)
    netting_sets = netting_sets.assign(vm_received=due.where(called > 0), vm_posted=due.where(called < 0))
    size = {
        "month_end": pd.to_datetime(["2026-07-31", "2026-08-31", "2026-09-30"]),
        "long": [96_400_000, 104_900_000, 99_300_000],
        "short": [71_200_000, 80_600_000, 76_800_000],
        "total_assets": [41_250_000_000, 41_520_000_000, SETTINGS["total_assets"]],
    }
    return {
        "settings": pd.DataFrame({"key": list(SETTINGS), "value": list(SETTINGS.values())}),
        "counterparties": counterparties,
        "netting_sets": netting_sets,
        "trades": trades,
        **hedge_sheets(counterparties),
        "fx_rates": pd.DataFrame({"currency": list(FX_RATES), "units_per_reporting": list(FX_RATES.values())}),
        "derivative_size": pd.DataFrame(size),
        "answers": pd.DataFrame({"question": list(ANSWERS), "note": list(ANSWERS.values())}),
        **market_sheets(),
    }
