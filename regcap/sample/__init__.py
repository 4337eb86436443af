"""A mid-sized bank that does not exist, for `regcap demo` and `regcap init --sample`."""

from importlib.resources import files

import numpy as np
import pandas as pd

from regcap.sample.financing import financing_sheets, securities_measured_elsewhere
from regcap.sample.market import market_sheets
from regcap.sample.parties import AS_OF, FX_RATES, IDENTITY, agreement_sheets, hedge_sheets, with_variation_margin
from regcap.sample.subsidiary import with_subsidiary
from regcap.sample.trades import trade_sheet

SETTINGS = {
    "as_of": AS_OF,
    "reporting_currency": "EUR",
    "rules": "eu",
    **IDENTITY,
    "sft_cva_risk": "material",
    "consolidation": "consolidated",
    "accounting_framework": "ifrs",
    "total_assets": 41_800_000_000,
    "margin_totals": "cash",
    "other_risks": "commodity",
}
ANSWERS = {
    "unread_column:trades:desk": "The desk that booked the trade. It is only for attribution.",
    "other_asset_class:X00003": "A longevity swap.",
}
_GROUP_ANSWERS = {
    f"internal_hedge:{trade}": "A position of the credit desk. It hedges no CVA."
    for trade in ("T01718", "T01723", "T01724", "M01755")
}

# What the bank's old system reported. docs/architecture.md says how to take the figures again.
EXPECTED_EAD = files(__name__) / "expected_ead.csv"
_DEFAULT_PROBABILITIES = {"COR027": 0.0006, "COR028": 0.0022, "COR029": 0.0014, "COR031": 0.0055}


def _answers(notes: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame({"question": list(notes), "note": list(notes.values())})


def derivative_frames() -> dict[str, pd.DataFrame]:
    """The parent's derivatives, as a book of one company."""
    random = np.random.default_rng(2026)
    counterparties, netting_sets = agreement_sheets(random)
    trades = trade_sheet(random, counterparties, netting_sets)
    size = {
        "month_end": pd.to_datetime(["2026-07-31", "2026-08-31", "2026-09-30"]),
        "long": [96_400_000, 104_900_000, 99_300_000],
        "short": [71_200_000, 80_600_000, 76_800_000],
        "total_assets": [41_250_000_000, 41_520_000_000, SETTINGS["total_assets"]],
    }
    return {
        "settings": pd.DataFrame({"key": list(SETTINGS), "value": list(SETTINGS.values())}),
        "counterparties": counterparties,
        "netting_sets": with_variation_margin(random, netting_sets, trades),
        "trades": _with_products(trades),
        **hedge_sheets(counterparties),
        "fx_rates": pd.DataFrame({"currency": list(FX_RATES), "units_per_reporting": list(FX_RATES.values())}),
        "derivative_size": pd.DataFrame(size),
        "answers": _answers(ANSWERS),
        **market_sheets(),
    }


def _with_internal_ratings(counterparties: pd.DataFrame) -> pd.DataFrame:
    rated = counterparties["counterparty_id"].map(_DEFAULT_PROBABILITIES)
    return counterparties.assign(credit_approach=np.where(rated.notna(), "irb", "standardised"), pd=rated)


def _with_products(trades: pd.DataFrame) -> pd.DataFrame:
    """C 34.09 tells credit default swaps from total return swaps."""
    return trades.assign(
        product=trades.reindex(columns=["product"])["product"]
        .astype(object)
        .mask(trades["asset_class"] == "credit", "cds")
    )


def _with_expected_ead(netting_sets: pd.DataFrame) -> pd.DataFrame:
    with EXPECTED_EAD.open() as file:
        return netting_sets.merge(pd.read_csv(file), on="netting_set_id", how="left")


def sample_frames() -> dict[str, pd.DataFrame]:
    """Each part has a random stream of its own, so that a change to one leaves the others' trades as they are."""
    sheets, financing = derivative_frames(), financing_sheets(np.random.default_rng(2027))
    agreements = pd.concat([sheets["netting_sets"], financing["netting_sets"]], ignore_index=True)
    sheets = with_subsidiary(np.random.default_rng(2028), sheets | financing | {"netting_sets": agreements})
    return sheets | {
        "counterparties": _with_internal_ratings(sheets["counterparties"]),
        "trades": _with_products(sheets["trades"]),
        "netting_sets": _with_expected_ead(sheets["netting_sets"]),
        "collateral": securities_measured_elsewhere(sheets["netting_sets"]),
        "answers": _answers(ANSWERS | _GROUP_ANSWERS),
    }
